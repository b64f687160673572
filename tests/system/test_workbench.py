"""The page, in headless Chromium. Set SCREENSHOTS to a folder to keep pictures of it."""

import json
import os
import shutil
import subprocess

import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select

from tests.support.files import ROOT
from tests.support.jobs import eventually

VIEWS = ("futures", "smiles", "distribution", "paths", "offset")


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    flags = "headless disable-gpu disable-quic no-first-run"
    flags += " disable-background-networking disable-component-update disable-sync"
    for flag in [*flags.split(), "window-size=1700,1100", *["no-sandbox"] * (os.geteuid() == 0)]:
        options.add_argument(f"--{flag}")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


class Page:
    def __init__(self, driver):
        self.driver = driver

    def find(self, selector):
        return eventually(lambda: self.driver.find_elements("css selector", selector))[0]

    def type(self, selector, text):
        self.find(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.TAB)

    def status(self, view):
        read = "return [...document.querySelectorAll(arguments[0])]"
        read += ".map((each) => each.textContent).join('')"
        return eventually(
            lambda: self.driver.execute_script(read, f"#{view} .status, #{view} .error")
        )

    def traces(self, view):
        self.status(view)
        return self.driver.execute_script(f"return document.querySelector('#{view} .chart').data")

    def keep_picture(self, name):
        if folder := os.environ.get("SCREENSHOTS"):
            self.driver.save_screenshot(f"{folder}/{name}.png")


@pytest.fixture
def page(browser, live):
    browser.get(live.url)
    page = Page(browser)
    assert "key" in page.find("#key + .error").text
    page.type("#key", "a-key")
    page.status("offset")
    yield page
    assert [
        e for e in browser.get_log("browser") if e["source"] != "network" and e["level"] == "SEVERE"
    ] == []


def test_every_preset_fills_every_view(page):
    presets = Select(page.find("#preset"))
    for index in range(len(presets.options)):
        presets.select_by_index(index)
        assert all(page.traces(view) for view in VIEWS)
        assert not page.driver.find_elements("css selector", ".error")
        page.keep_picture(f"preset-{index}")
    presets.select_by_index(1)
    assert "after 1.214 years, at 7.11." in page.status("offset")


def test_an_error_appears_beside_its_field_as_text(page):
    kappa = "[data-pointer='/model/regimes/1/kappa']"
    page.type(kappa, "4")
    assert "needs κ < 0" in page.find(f"tr:has({kappa}[aria-invalid]) + tr .error").text
    page.keep_picture("error")
    page.type(kappa, "<b>4</b>")
    eventually(lambda: "<b>4</b>" in page.find("#regimes").text)
    page.type(kappa, "-8")
    page.status("offset")
    page.type("#offset [name=horizon]", "99")
    assert "0 to 50" in page.find("#offset [name=horizon] + .error").text


def test_regimes_can_be_added_and_removed(page):
    for button, curves in (("#add-regime", 5), ("#remove-regime", 4), ("#remove-regime", 3)):
        page.find(button).click()
        assert len(page.traces("futures")) == curves


def test_a_busy_service_is_asked_again(page):
    page.driver.execute_script("""
        const real = fetch, busy = {status: 429, headers: {"Retry-After": "0"}};
        window.refusals = 3;
        fetch = async (...call) => (refusals-- > 0 ? new Response("{}", busy) : real(...call));
    """)
    page.find("#add-regime").click()
    assert len(page.traces("futures")) == 5
    assert page.driver.execute_script("return refusals") < 0


def test_the_copied_command_gives_what_the_view_shows(page):
    shown = page.traces("distribution")[0]["y"]
    page.find("#distribution .curl").click()
    command = page.find("#distribution textarea").get_property("value")
    assert "a-key" not in command
    answer = subprocess.check_output(
        command, shell=True, env=os.environ | {"NLDCEV_KEY": "a-key", "no_proxy": "*"}
    )
    assert [point["density"] for point in json.loads(answer)["points"]] == shown


def test_a_validation_shows_progress_and_convergence_and_can_be_cancelled(page):
    page.type("#validation [name=paths]", "1e9")
    page.find("#validation [name=run]").click()
    eventually(lambda: page.find("#validation progress").get_property("value") > 0)
    page.find("#validation [name=cancel]").click()
    assert "Cancelled" in page.status("validation")
    page.type("#validation [name=paths]", "1e6")
    page.find("#validation [name=run]").click()
    assert page.traces("validation")[0]["x"][-2:] == [500_000, 1_000_000]
    page.keep_picture("workbench")


def test_a_chain_file_is_fitted_and_its_model_can_be_used(page):
    page.find("#fit [name=file]").send_keys(str(ROOT / "examples/files/chain.csv"))
    assert "inside the spread" in page.status("fit")
    assert len(page.traces("fit")) == 8
    page.driver.execute_script("scrollTo(0, 1e4)")
    page.keep_picture("fit")
    page.find("#fit [name=use]").click()
    assert page.traces("futures")[0]["y"][0] == 16.4
