"""The workbench's editor of a model, and its views of that model."""

import json
import os
import subprocess

import pytest
from selenium.webdriver.support.ui import Select

from tests.support.jobs import eventually

VIEWS = ("moments", "smiles", "distribution", "paths", "offset")


@pytest.fixture
def views(page):
    page.unfold()
    page.open("views")
    page.status("offset")
    return page


def test_every_preset_fills_every_view(views):
    assert "72% near 14.7" in views.text("#long-run")
    for index in (1, 2, 3, 0):
        name = Select(views.find("#preset")).options[index].text
        Select(views.find("#preset")).select_by_index(index)
        views.says("#origin", name)
        assert all(views.traces(view) for view in VIEWS)
        assert not views.driver.find_elements("css selector", ".error")
        assert ("after 1.214 years, at 7.11." in views.status("offset")) == (index == 1)
        views.keep_picture(f"preset-{index}")


def test_an_error_appears_beside_its_field_as_text(views):
    speed = "[data-pointer='/model/regimes/1/speed']"
    views.type(speed, "-4")
    assert "above 0" in views.find(f"tr:has({speed}[aria-invalid]) + tr .error").text
    views.keep_picture("error")
    views.type(speed, "<b>4</b>")
    views.says("#regimes", "<b>4</b>")
    views.type(speed, "8")
    views.status("offset")
    views.type("#offset [name=horizon]", "99")
    assert "0 to 50" in views.find("#offset [name=horizon] + .error").text


def test_regimes_can_be_added_and_removed(views):
    for button, curves in (("#add-regime", 5), ("#remove-regime", 4), ("#remove-regime", 3)):
        views.find(button).click()
        assert len(views.traces("moments")) == curves


def test_a_busy_service_is_asked_again(views):
    views.driver.execute_script("""
        const real = fetch, busy = {status: 429, headers: {"Retry-After": "0"}};
        window.refusals = 3;
        fetch = async (...call) => (refusals-- > 0 ? new Response("{}", busy) : real(...call));
    """)
    views.find("#add-regime").click()
    assert len(views.traces("moments")) == 5
    assert views.driver.execute_script("return refusals") < 0


def test_the_copied_command_gives_what_the_view_shows(views):
    shown = views.traces("distribution")[0]["y"]
    views.find("#distribution .curl").click()
    command = views.find("#distribution textarea").get_property("value")
    assert "a-key" not in command
    answer = subprocess.check_output(
        command, shell=True, env=os.environ | {"NLDCEV_KEY": "a-key", "no_proxy": "*"}
    )
    assert [point["density"] for point in json.loads(answer)["points"]] == shown


def test_a_validation_shows_progress_and_convergence_and_can_be_cancelled(views):
    views.type("#validation [name=paths]", "1e9")
    views.find("#validation [name=run]").click()
    eventually(lambda: views.find("#validation progress").get_property("value") > 0)
    views.find("#validation [name=cancel]").click()
    assert "Cancelled" in views.status("validation")
    views.type("#validation [name=paths]", "1e6")
    views.find("#validation [name=run]").click()
    assert views.traces("validation")[0]["x"][-2:] == [500_000, 1_000_000]
    views.keep_picture("validation")
