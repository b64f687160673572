"""The workbench in a browser: from a chain to a fit, and from a history to a decision."""

import pytest
from selenium.webdriver.support.ui import Select

from nldcev import Calibration, NaturalRegime
from tests.support.files import DATA, ROOT, market_file
from tests.support.jobs import eventually

FILES = ROOT / "examples/files"


def test_a_chain_becomes_a_fit_that_a_reload_does_not_lose(page, tmp_path):
    page.keep_picture("start")
    page.drop("chain.csv", (FILES / "chain.csv").read_text())
    assert "rate" in page.find("#chain [name=rate] + .error").text
    page.type("#chain [name=rate]", "0.04")
    page.type("#chain [name=regimes]", "2")
    page.find("#chain [name=run]").click()
    eventually(lambda: page.find("#chain progress").is_displayed())
    page.driver.refresh()
    assert page.driver.execute_script("return localStorage['nldcev:/:job:chain']") != "null"
    page.reload()
    assert "a rate of 4.00%" in page.status("chain")
    page.says("#match .status", "42 of 42 quotes are inside")
    assert len(page.driver.find_elements("css selector", "#match .js-plotly-plot")) == 5
    ticks = page.driver.find_elements("css selector", "#match .multiples > :nth-child(2) .xtick")
    assert {"20", "30"} <= {tick.text for tick in ticks}
    assert not page.find("#beta").is_displayed()
    page.keep_picture("fit")

    page.reload()
    page.says("#match .status", "42 of 42")
    fit = Calibration.load(page.saved_fit(tmp_path))
    assert (fit.rate, len(fit.model.periods)) == (0.04, 4)

    page.unfold()
    page.type("[aria-label='level 1']", str(2 * fit.model.natural_regimes[0].level))
    page.says("#match .warning", "edited")
    levels = (
        [NaturalRegime.of(each.regimes[0], model.beta).level for each in model.stretches]
        for model in (fit.model, Calibration.load(page.saved_fit(tmp_path)).model)
    )
    assert [after / before for before, after in zip(*levels, strict=True)] == pytest.approx([2] * 5)


def test_a_real_chain(page):
    page.type("#chain [name=rate]", "0.046")
    page.choose("#chain [name=file]", market_file("layouts/chain-cboe.csv"))
    page.says("#match .status", "of 515 quotes are inside")
    page.keep_picture("real")
    page.open("price")
    page.find("#book [name=example]").click()
    assert page.rows("book", "Monthly hedge")[0][0] == "Mar 22 '23 future VXH23"
    page.keep_picture("real-prices")


def test_an_older_fit_asks_for_what_it_lacks_and_can_be_edited(page, tmp_path):
    page.drop("estimate.json", (DATA / "saved-estimation-1.json").read_text())
    page.says("#editor .error", "does not price")
    page.choose("#saved", DATA / "saved-calibration-1.json")
    page.says("#match .status", "42 of 42")
    page.open("price")
    page.find("#rate + .error")
    page.type("#rate", "0.04")
    page.type("#time", "2025-01-15T16:15:00-05:00")
    page.says("#prices [name=expiry]", "Mar 18 '25")
    page.open("fit")
    page.type("[aria-label='vol 1']", "0.9")
    page.says("#match .warning", "edited")
    edited = Calibration.load(page.saved_fit(tmp_path))
    assert edited.model.natural_regimes[0].vol == pytest.approx(0.9)
    assert edited.model.natural_regimes[1].level == pytest.approx(45.39318925706933, rel=1e-12)
    assert (edited.residuals, len(edited.futures)) == ((), 4)
    assert "edited model's" in page.status("match")
    page.keep_picture("edited")
    page.find("#undo").click()
    page.says("#match .status", "42 of 42")


def test_a_history_becomes_a_decision(page):
    page.open("close")
    page.choose("#history [name=file]", FILES / "history.csv")
    page.says("#decision .status", "2025-01-15, with the index at 16.40")
    index, *chances = page.traces("history")
    assert sum(each["y"][30] for each in chances) == pytest.approx(1)
    assert len(chances[0]["y"]) <= 60
    assert index["y"][-1] == 16.4
    page.type("#decision [name=forward]", "18.08")
    page.says("#decision .verdict", "Hold. Waiting is expected to gain 0.45")
    assert page.rows("decision", "Levels to close at")[-1] == [
        "2025-02-12",
        "any level",
        "any level",
    ]
    page.keep_picture("close")
    Select(page.find("#decision [name=position]")).select_by_visible_text("long")
    page.says("#decision .verdict", "Close now")
    page.type("#decision [name=deadline]", "2025-06-01")
    assert "settlement" in page.find("#decision [name=deadline] + .error").text

    closes = dict(zip(index["x"], index["y"], strict=True))
    page.type("#decision [name=today]", "2024-06-03")
    page.says("#decision .status", f"2024-06-03, with the index at {closes['2024-06-03']:.2f}")
    assert page.traces("history")[0]["x"][-1] == "2024-06-03"
    assert page.text("#decision .verdict") == ""
    page.type("#decision [name=today]", "2025-01-16")
    assert "no close" in page.find("#decision [name=spot] + .error").text
    page.type("#decision [name=spot]", "18.1")
    page.says("#decision .status", "2025-01-16, with the index at 18.10")
