"""The page, in headless Chromium. Set SCREENSHOTS to a folder to keep pictures of it."""

import json
import os
import shutil
import subprocess

import pytest
from selenium import webdriver
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.ui import Select

from nldcev import Calibration, NaturalRegime, Scenario, read_book
from tests.support.files import DATA, ROOT, market_file
from tests.support.jobs import eventually

VIEWS = ("moments", "smiles", "distribution", "paths", "offset")
FILES = ROOT / "examples/files"


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or ""
    flags = "headless disable-gpu disable-quic no-first-run"
    flags += " disable-background-networking disable-component-update disable-sync"
    for flag in [*flags.split(), "window-size=1366,900", *["no-sandbox"] * (os.geteuid() == 0)]:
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

    def choose(self, selector, path):
        self.find(selector).send_keys(str(path.resolve()))

    def drop(self, name, text):
        self.driver.execute_script(
            """const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([arguments[1]], arguments[0]));
            document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));""",
            name,
            text,
        )

    def open(self, tab):
        self.find(f"nav [href='#{tab}']").click()
        self.find(f"nav [href='#{tab}'][aria-current]")

    def reload(self):
        self.driver.refresh()
        self.find("#key + .error")
        self.type("#key", "a-key")
        self.says("#origin", " ")

    def text(self, selector):
        read = "return [...document.querySelectorAll(arguments[0])]"
        return self.driver.execute_script(f"{read}.map((e) => e.textContent).join('')", selector)

    def says(self, selector, words):
        return eventually(lambda: words in (text := self.text(selector)) and text)

    def status(self, view):
        done = f"#{view}[aria-busy=false]"
        return eventually(lambda: self.text(f"{done} .status, {done} .error"))

    def traces(self, view):
        self.status(view)
        return self.driver.execute_script(f"return document.querySelector('#{view} .chart').data")

    def rows(self, view):
        self.status(view)
        read = f"return [...document.querySelectorAll('#{view} .tables tr')]"
        return self.driver.execute_script(
            f"{read}.map((r) => [...r.cells].map((c) => c.innerText))"
        )

    def saved_fit(self, folder):
        behaviour = {"behavior": "allow", "downloadPath": str(folder)}
        self.driver.execute_cdp_cmd("Browser.setDownloadBehavior", behaviour)
        self.find("#save").click()
        path = folder / "fit.json"
        eventually(lambda: path.exists() and path.read_bytes().endswith(b"}\n"))
        return path

    def keep_picture(self, name):
        wide = "return document.documentElement.scrollWidth > innerWidth"
        clipped = """return [...document.querySelectorAll("aside input")]
            .filter((each) => each.scrollWidth > each.clientWidth).map((each) => each.value)"""
        assert (self.driver.execute_script(wide), self.driver.execute_script(clipped)) == (
            False,
            [],
        )
        if folder := os.environ.get("SCREENSHOTS"):
            self.driver.save_screenshot(f"{folder}/{name}.png")


@pytest.fixture
def page(browser, live):
    browser.get(f"{live.url}/healthz")
    browser.execute_script("localStorage.clear()")
    browser.get(live.url)
    page = Page(browser)
    assert "key" in page.find("#key + .error").text
    page.type("#key", "a-key")
    page.status("match")
    yield page
    assert [
        e for e in browser.get_log("browser") if e["source"] != "network" and e["level"] == "SEVERE"
    ] == []


@pytest.fixture
def views(page):
    page.open("views")
    page.status("offset")
    return page


def test_a_chain_becomes_a_fit_that_is_kept_and_hedges_a_book(page, tmp_path):
    page.keep_picture("start")
    page.drop("chain.csv", (FILES / "chain.csv").read_text())
    assert "rate" in page.find("#chain [name=rate] + .error").text
    page.type("#chain [name=rate]", "0.04")
    page.type("#chain [name=regimes]", "2")
    page.find("#chain [name=run]").click()
    eventually(lambda: page.find("#chain progress").get_property("value") > 0)
    assert "a rate of 4.00%" in page.status("chain")
    page.says("#match .status", "42 of 42 quotes are inside")
    assert len(page.driver.find_elements("css selector", "#match .js-plotly-plot")) == 5
    ticks = page.driver.find_elements("css selector", "#match .multiples > :nth-child(2) .xtick")
    assert {"20", "30"} <= {tick.text for tick in ticks}
    page.keep_picture("fit")

    page.reload()
    page.says("#match .status", "42 of 42")
    fit = Calibration.load(page.saved_fit(tmp_path))
    assert (fit.rate, len(fit.model.periods)) == (0.04, 4)

    page.open("price")
    (call,) = fit.price("VIX250219C00020000")
    shown = next(row for row in page.rows("prices") if row[0] == "20")
    assert [shown[1], shown[5]] == [f"{call['price']:.3f}", f"{call['delta']:.3f}"]
    page.drop("book.csv", (FILES / "book.csv").read_text() + "<b>AAPL</b>,5\n")
    page.says("#book .warning", "<b>AAPL</b>")
    risk = fit.risk(read_book(FILES / "book.csv"), scenarios=[Scenario(spot=32.8)])
    assert page.rows("book")[1][:2] == ["2025-02-19", f"buy {risk.expiries[0].hedge:.1f} VXG25"]
    book, hedged = page.traces("book")
    assert (book["x"][4], book["y"][4]) == (16.4, 0)
    (doubled,) = risk.scenarios
    assert [book["y"][10], hedged["y"][10]] == pytest.approx(
        [doubled.profit, doubled.hedged_profit], abs=1
    )
    page.keep_picture("price")
    page.reload()
    assert len(page.rows("book")) == 11
    page.type("#book [name=text]", "VXH25 1\nVXZ24 1")
    page.says("#book .error", "Line 2, VXZ24")

    page.open("fit")
    page.type("[aria-label='level 1']", str(2 * fit.model.natural_regimes[0].level))
    page.says("#match .warning", "edited")
    (tmp_path / "fit.json").unlink()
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
    assert page.rows("book")[1][0] == "2023-03-22"
    page.driver.execute_script("scrollTo(0, 1e4)")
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
    page.says("#prices [name=expiry]", "2025-03-18")
    page.open("fit")
    page.type("[aria-label='vol 1']", "0.9")
    page.says("#match .warning", "edited")
    edited = Calibration.load(page.saved_fit(tmp_path))
    assert edited.model.natural_regimes[0].vol == pytest.approx(0.9)
    assert edited.model.natural_regimes[1].level == pytest.approx(45.39318925706933, rel=1e-12)
    assert f"{round(42 * edited.fit.inside_spread)} of 42" in page.status("match")
    assert edited.fit.inside_spread < 0.5
    page.keep_picture("edited")
    page.find("#undo").click()
    page.says("#match .status", "42 of 42")


def test_a_history_becomes_a_decision(page):
    page.open("close")
    page.choose("#history [name=file]", FILES / "history.csv")
    page.says("#decision .status", "2025-01-15, with the index at 16.40")
    index, *chances = page.traces("history")
    assert sum(each["y"][700] for each in chances) == pytest.approx(1)
    assert index["y"][-1] == 16.4
    page.type("#decision [name=forward]", "18.08")
    page.says("#decision .verdict", "Hold. Waiting is expected to gain 0.45")
    assert page.rows("decision")[-1] == ["2025-02-12", "any level", "any level"]
    page.keep_picture("close")
    Select(page.find("#decision [name=position]")).select_by_visible_text("long")
    page.says("#decision .verdict", "Close now")
    page.type("#decision [name=deadline]", "2025-06-01")
    assert "settlement" in page.find("#decision [name=deadline] + .error").text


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
