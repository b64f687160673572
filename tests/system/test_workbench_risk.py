"""The workbench's risk screen, held against the library's figures."""

import csv

import pytest

from nldcev import Calibration, Scenario, calibrate, read_book, read_option_chain
from tests.support.files import DATA, ROOT
from tests.support.jobs import eventually

FILES, FIT = ROOT / "examples/files", DATA / "releases/c7c2667/fit.json"
BOOK, MORNING = read_book(FILES / "book.csv"), "2025-01-16T11:00:00-05:00"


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
