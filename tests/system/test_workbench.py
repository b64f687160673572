"""The page, in headless Chromium. Set SCREENSHOTS to a folder to keep pictures of it."""

import csv
import json
import os
import shutil
import subprocess

import pytest
from selenium import webdriver
from selenium.webdriver.support.ui import Select

from nldcev import Calibration, NaturalRegime, Scenario, calibrate, read_book, read_option_chain
from tests.support.files import DATA, ROOT, market_file
from tests.support.jobs import eventually
from tests.support.pages import Page

VIEWS = ("moments", "smiles", "distribution", "paths", "offset")
FILES, FIT = ROOT / "examples/files", DATA / "releases/c7c2667/fit.json"
BOOK, MORNING = read_book(FILES / "book.csv"), "2025-01-16T11:00:00-05:00"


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
    page.unfold()
    page.open("views")
    page.status("offset")
    return page


@pytest.fixture
def desk(page):
    page.choose("#saved", FIT)
    page.says("#origin", "fit.json")
    page.open("price")
    page.drop("book.csv", (FILES / "book.csv").read_text())
    page.says("#book .tables", "Stresses")
    return page


def stress_rows(risk):
    return [
        [
            each.name,
            f"{each.spot:.1f}",
            f"{each.profit:+,.0f}",
            f"{each.monthly_hedged_profit:+,.0f}",
        ]
        for each in risk.scenarios
    ]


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


def test_risk_leads_with_the_graph_the_totals_and_the_hedge(desk, tmp_path):
    risk = Calibration.load(FIT).risk(BOOK, stresses=True)
    assert desk.rows("book", "Stresses") == stress_rows(risk)
    assert desk.rows("book", "Monthly hedge")[0][::2] == [
        "Feb 19 '25 future VXG25",
        f"buy {risk.monthly_hedges[0].hedge:.1f}",
    ]
    assert f"Per index point{risk.total.index_delta:,.0f}" in desk.text(".totals")
    assert "since the fit" not in desk.text(".totals")
    tables = (
        f"table[aria-label='{each}']" for each in ("Monthly hedge", "Stresses", "By position")
    )
    tops = [desk.top_of(each) for each in (".graph", ".totals", ".at-risk", *tables)]
    assert tops == sorted(tops)
    assert desk.top_of(".graph") == desk.top_of(".histogram")
    assert "Error at most" in desk.status("prices")
    assert "Error at most" not in desk.text("#book")
    mark = "return getComputedStyle(document.querySelector('.loss'), '::before').content"
    assert "▼" in desk.driver.execute_script(mark)
    losses = desk.driver.find_elements("css selector", "[aria-label=Stresses] .loss")
    assert len(losses) == sum(cell[0] == "-" for row in stress_rows(risk) for cell in row)
    desk.keep_picture("risk")
    desk.resize(390)
    assert desk.top_of("#book") < min(map(desk.top_of, ("#editor", "#explain", "#prices")))
    desk.resize(1366)

    path = desk.downloaded("[aria-label='Stresses as CSV']", tmp_path / "stresses.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert [float(row["P&L"]) for row in rows] == pytest.approx(
        [each.profit for each in risk.scenarios]
    )
    desk.reload()
    assert len(desk.rows("book", "By position")) == 5
    desk.type("#book [name=text]", "VXH25 1\nVXZ24 1")
    desk.says("#book .error", "Line 2, VXZ24")


def test_the_live_market_and_a_what_if_can_be_typed(desk):
    typed = {"spot": "18", "valuation_time": MORNING, "VXG25": "18.6"}
    for name, text in (typed | {"if_spot": "35", "days": "1", "vol_points": "+10"}).items():
        desk.type(f"#book [name={name}]", text)
    fit, live = (
        Calibration.load(FIT),
        {"spot": 18, "valuation_time": MORNING, "futures": {"VXG25": 18.6}},
    )
    what_if = Scenario("your what-if in 1 day", spot=35, days=1, vol_shift=0.1)
    risk = fit.risk(BOOK, scenarios=[what_if], stresses=True, days_later=1, **live)
    assert desk.rows("book", "Stresses") == stress_rows(risk)
    assert desk.text("#book .warning") == "".join(risk.warnings)
    (call,) = fit.price("VIX250219C00020000", **live)
    shown = next(row for row in desk.rows("prices", "Prices") if call["symbol"] in row[0])
    assert shown[0] == "Feb 19 '25 20 call VIX250219C00020000"
    assert [shown[1], shown[3]] == [f"{call['price']:.3f}", f"{call['delta']:.4f}"]
    assert "Error at most" not in desk.status("prices")
    assert desk.text(".totals").startswith(f"P&L since the fit{risk.total.profit:+,.0f}")
    assert [row[2:4] for row in desk.rows("book", "By position")] == [
        [f"{each['profit']:+,.0f}", f"{each['value']:,.0f}"] for each in risk.positions
    ]
    desk.keep_picture("live")
    desk.type("#book [name=VXJ25]", "-1")
    assert "-1" in desk.find("#book [name=VXJ25] + .error").text
    desk.choose("#saved", FIT)
    eventually(lambda: desk.find("#book [name=spot]").get_property("value") == "")


def assert_pictures_show(desk, risk, prefix):
    """`prefix` is that of the library's names for the hedged figures, or empty."""
    graph, at_risk = risk.graph, risk.value_at_risk
    (*lines, marks), layout = desk.picture("graph")
    for drawn, line in zip(lines, graph.lines, strict=True):
        is_chosen = line.days == graph.days_later
        assert drawn["name"] == line.name
        assert (drawn["line"]["width"] > 2) == is_chosen
        assert drawn["x"] == pytest.approx(graph.spots)
        assert drawn["y"] == pytest.approx(getattr(line, f"{prefix}profits"), abs=1e-6)
        if is_chosen:
            assert desk.text(".graph .key b") == line.name
            assert marks["x"] == pytest.approx(getattr(line, f"{prefix}break_evens"))
    assert layout["shapes"][0]["x0"] == risk.spot

    (tail, rest, least, mean), layout = desk.picture("histogram")
    profits, var = getattr(at_risk, f"{prefix}profits"), getattr(at_risk, f"{prefix}var")
    assert (sum(tail["y"]), sum(rest["y"])) == (sum(profits <= -var), sum(profits > -var))
    assert max(tail["x"]) < -var < min(rest["x"])
    shortfall = getattr(at_risk, f"{prefix}expected_shortfall")
    assert [least["x"][0], mean["x"][0]] == pytest.approx([-var, -shortfall])
    assert layout["yaxis"]["type"] == "log"


def test_the_pictures_follow_the_hedge_and_the_days(desk):
    fit, wanted = Calibration.load(FIT), {"graph": True, "value_at_risk": {"include_profits": True}}
    risk = fit.risk(BOOK, **wanted)
    assert_pictures_show(desk, risk, "")
    desk.find("#book [name=hedged]").click()
    assert desk.text(".pictures h3").count("once hedged") == 2
    assert_pictures_show(desk, risk, "hedged_")

    desk.type("#book [name=days]", "7")
    what_if = Scenario("your what-if in 7 days", days=7)
    risk = fit.risk(BOOK, scenarios=[what_if], stresses=True, days_later=7, **wanted)
    assert desk.rows("book", "Stresses") == stress_rows(risk)
    assert_pictures_show(desk, risk, "hedged_")
    desk.keep_picture("hedged")
    desk.type("#book [name=days]", "-1")
    assert "-1" in desk.find("#book [name=days] + .error").text

    # A book that is emptied while its pictures are being drawn leaves no error in the console.
    desk.driver.execute_script("""const field = (name) => document.querySelector(`[name=${name}]`);
        field("hedged").click();
        field("text").value = "";
        field("text").dispatchEvent(new Event("change", {bubbles: true}));""")
    desk.find("#book [name=hedged]").click()
    assert desk.text("#book .lead") == ""


def test_value_at_risk_is_put_in_words_at_the_typed_terms(desk):
    fit, vvix = Calibration.load(FIT), desk.find("#book [name=vvix]")
    usual = fit.risk(BOOK, value_at_risk=True).value_at_risk
    assert vvix.get_property("placeholder") == f"{usual.vvix:.1f}"
    assert desk.find("#book [name=confidence]").get_property("placeholder") == "0.99"
    desk.says(".at-risk", f"99%, by the next trading day, at a VVIX of {usual.vvix:.1f}")

    friday = "2025-01-17T16:00:00-05:00"
    for name, text in {"confidence": "0.975", "vvix": "120", "valuation_time": friday}.items():
        desk.type(f"#book [name={name}]", text)
    terms = {"confidence": 0.975, "vvix": 120}
    found = fit.risk(BOOK, value_at_risk=terms, valuation_time=friday).value_at_risk
    assert desk.rows("book", "Worst days") == [
        [str(each.date), f"{each.spot:.1f}", f"{each.profit:+,.0f}"] for each in found.worst_days
    ]
    assert [row[4] for row in desk.rows("book", "By position")] == [
        f"{each:,.0f}" for each in found.position_shortfalls
    ]
    assert desk.text(".at-risk") == (
        "Value at risk and expected shortfall at 97.5%, by the next trading day "
        f"({found.days:g} calendar days), at a VVIX of 120.0"
        f"Unhedged, 1 day in 40 loses over ${found.var:,.0f}, "
        f"and such days lose ${found.expected_shortfall:,.0f} on average."
        f"Once hedged, 1 day in 40 loses over ${found.hedged_var:,.0f}, "
        f"and such days lose ${found.hedged_expected_shortfall:,.0f} on average."
    )
    for name, text in {"vvix": "0.9", "confidence": "99"}.items():
        desk.type(f"#book [name={name}]", text)
        assert text in desk.find(f"#book [name={name}] + .error").text
    desk.choose("#saved", FIT)
    eventually(lambda: vvix.get_property("value") == "")


def test_positions_are_named_and_fit_a_phone_even_once_settled(desk, tmp_path):
    book = {"VIXW250122P00015500": 10, "VIX250318C00025000": -12500, "VXH25": 2000}
    live = {"spot": 25, "valuation_time": "2025-01-23T11:00:00-05:00"}
    desk.type("#book [name=text]", "\n".join(f"{symbol} {n}" for symbol, n in book.items()))
    for name, value in live.items():
        desk.type(f"#book [name={name}]", str(value))
    _, *held = Calibration.load(FIT).risk(book, **live).positions
    rows = desk.rows("book", "By position")
    assert rows[0][:4] == ["Jan 22 '25 15.5 put VIXW250122P00015500", "10", "settled", ""]
    assert [row[2] for row in rows[1:]] == [f"{each['profit']:+,.0f}" for each in held]

    path = desk.downloaded("[aria-label='By position as CSV']", tmp_path / "by-position.csv")
    saved = list(csv.DictReader(path.read_text().splitlines()))
    names = ["Jan 22 '25 15.5 put", "Mar 18 '25 25 call", "Mar 18 '25 future"]
    assert [(row["contract"], row["symbol"]) for row in saved] == list(
        zip(names, book, strict=True)
    )
    assert float(saved[1]["value"]) == pytest.approx(held[0]["value"])

    desk.keep_picture("settled")
    desk.resize(390)
    assert {"P&L", "value"} <= set(desk.columns_in_view("By position"))
    assert desk.find("[aria-label='By position'] small").text == "VIXW250122P00015500"
    desk.resize(1366)


def test_a_book_without_risk_is_drawn_flat(desk):
    desk.find("#book [name=hedged]").click()
    desk.type("#book [name=text]", "VXH25 5")
    desk.says(".at-risk", "Once hedged, 1 day in 100 loses over $0,")
    assert "does not cross zero" in desk.text(".graph figcaption")
    desk.keep_picture("flat")


def test_a_changed_file_of_the_same_name_is_read_again(desk, tmp_path):
    for quantity in ("3", "-7"):
        (path := tmp_path / "mine.csv").write_text(f"symbol,qty\nVXH25,{quantity}\n<b>AAPL</b>,5\n")
        desk.choose("#book [name=file]", path)
        row = ["Mar 18 '25 future VXH25", quantity]
        eventually(lambda row=row: desk.rows("book", "By position")[0][:2] == row)
    assert "<b>AAPL</b>" in desk.text("#book .warning")


def test_a_second_fit_explains_the_profit(desk, tmp_path):
    fit = Calibration.load(FIT)
    chain = read_option_chain(FILES / "chain-next-day.csv")
    later = calibrate(chain, rate=0.04, term_structure=True, initial_model=fit.model)
    later.save(path := tmp_path / "later.json")
    total = list(vars(fit.explain(later, BOOK).total).values())
    desk.choose("#explain [name=file]", path)
    desk.says("#explain .status", "from 16.4 to 18.1")
    (steps,) = desk.traces("explain")
    assert (steps["type"], steps["y"]) == ("waterfall", pytest.approx(total))
    first = desk.rows("explain", "P&L by position")[0]
    assert first[0].endswith("VIX250219C00020000")
    assert first[1] == f"{fit.explain(later, BOOK).positions[0].profit:+,.0f}"
    desk.keep_picture("explain")
    desk.choose("#saved", path)
    desk.says("#origin", "later.json")
    desk.find("#explain [name=previous]").click()
    assert desk.traces("explain")[0]["y"] == pytest.approx(total)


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
