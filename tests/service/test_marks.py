"""From a saved fit to prices and risk, by the commands and over HTTP."""

import csv
import json
from datetime import UTC, datetime
from pathlib import Path

import pytest

from nldcev import Calibration, Estimation
from nldcev_service.api import examples
from nldcev_service.api.exposures import BookRisk
from nldcev_service.commands import main, marks
from tests.service.test_reference import assert_matches
from tests.support.files import DATA, ROOT
from tests.support.jobs import finished, submit

OLD, BOOK = str(DATA / "saved-calibration-1.json"), str(ROOT / "examples/files/book.csv")
CALL, TIME = "VIX250219C00020000", "2025-01-15T16:15:00-05:00"


@pytest.fixture(scope="module")
def fit(tmp_path_factory):
    path, chain = tmp_path_factory.mktemp("fit") / "fit.json", ROOT / "examples/files/chain.csv"
    main(["calibrate", str(chain), "--rate", "0.04", "--initial", OLD, "--output", str(path)])
    return path


@pytest.fixture
def run(capsys):
    def output(*words):
        capsys.readouterr()
        main([str(word) for word in words])
        return capsys.readouterr()

    return output


def test_the_command_gives_the_routes_risk(client, fit, run):
    saved = json.loads(fit.read_bytes())
    positions = client.post("/v1/imports/book", content=Path(BOOK).read_bytes()).json()["positions"]
    request = {name: saved[name] for name in ("model", "state", "rate", "valuation_time")} | {
        "expiries": [{"date": f["date"], "forward": f["forward"]} for f in saved["futures"]],
        "positions": positions,
        "dynamics": "market",
        "scenarios": [{"name": "a, b", "spot": 24.6, "days": 3, "vol_shift": -0.1, "regime": 2}],
    }
    served = client.post("/v1/risk", json=request).json()
    scenario = "spot=+50%,days=3,vol=-0.1,regime=2,name=a, b"
    printed = json.loads(run("risk", fit, BOOK, "--json", "--scenario", scenario).out)
    for name in ("total", "expiries", "monthly_hedges"):
        assert printed[name] == served[name]
    for name, value in served["scenarios"][0].items():
        assert printed["scenarios"][0][name] == pytest.approx(value)


def test_the_table_leads_with_the_monthly_hedge_and_shows_the_tail(fit, run, tmp_path):
    (book := tmp_path / "book.csv").write_text("VIXW250129C00019000,-100\nVIX250219C00030000,50\n")
    lines = run("risk", fit, book).out.splitlines()
    found = json.loads(run("risk", fit, book, "--json", "--stresses").out)
    (hedge,) = found["monthly_hedges"]
    assert lines[1] == f"Hedge: buy {hedge['hedge']:.1f} VXG25"
    assert max(each["spot"] for each in found["scenarios"]) == pytest.approx(3 * 16.4)
    assert sum("replay" in each["name"] for each in found["scenarios"]) == 6
    for each in found["scenarios"]:
        (line,) = (line for line in lines if line.startswith(f"{each['name']} "))
        assert line.endswith(f"{each['monthly_hedged_profit']:+,.0f}")
    assert "replay" not in run("risk", fit, book, "--dynamics", "model").out


def test_a_scenario_takes_a_replay_or_a_curve_of_moves(fit, run):
    factors = {"14d": 2.0378, f"{30 / 365}y": 1.9311, "60d": 1.7151, "90d": 1.5}
    days = 365 * Calibration.load(fit).futures[0].maturity
    curve = "spot=30,moves=" + "/".join(f"{time}:{factor}" for time, factor in factors.items())
    words = ("--scenario", "replay=2018-02-05", "--scenario", curve, "--json")
    (row,) = json.loads(run("price", fit, "VXG25", *words).out)["prices"]
    replayed, written = (each / row["price"] for each in row["scenario_prices"])
    assert written == pytest.approx(1.9311 * (1.7151 / 1.9311) ** ((days - 30) / 30))
    assert 1.85 < replayed < 1.95


def test_value_at_risk_is_in_a_table_by_default_and_elsewhere_on_request(client, fit, run):
    found = json.loads(run("risk", fit, BOOK, "--json", "--vvix", 105, "--confidence", 0.975).out)
    saved, terms = json.loads(fit.read_bytes()), {"vvix": 105, "confidence": 0.975}
    positions = [{name: row[name] for name in ("symbol", "quantity")} for row in found["positions"]]
    request = {"positions": positions, "value_at_risk": terms}
    assert client.post("/v1/fits/risk", json=request | {"fit": saved}).json() == found
    request |= {name: saved[name] for name in ("model", "state", "rate", "valuation_time")}
    request["expiries"] = [{"date": f["date"], "forward": f["forward"]} for f in saved["futures"]]
    own = found["value_at_risk"]
    assert (
        client.post("/v1/risk", json=request | {"dynamics": "market"}).json()["value_at_risk"]
        == own
    )
    assert client.post("/v1/risk", json=request).json()["errors"][0]["pointer"] == "/value_at_risk"
    table = run("risk", fit, BOOK, "--vvix", 105, "--confidence", 0.975).out
    assert f"1 day in 40 loses over {own['var']:,.0f} dollars" in table
    assert f"{own['position_shortfalls'][0]:,.0f}\n" in table
    assert "Value at risk" in run("risk", fit, BOOK).out
    assert "Value at risk" not in run("risk", fit, BOOK, "--dynamics", "model").out
    assert "value_at_risk" not in run("risk", fit, BOOK, "--json").out
    assert "shortfall" in run("risk", fit, BOOK, "--csv", "--value-at-risk").out


@pytest.mark.parametrize("book", ["VIX250219C00020000,-100", "VXH25,1", "VX02F25,0"])
def test_the_risk_is_drawn_and_its_json_is_the_routes_shape(fit, run, tmp_path, book):
    (path := tmp_path / "book.csv").write_text(f"symbol,quantity\n{book}\nVXG25,0\n")
    found = json.loads(run("risk", fit, path, "--json", "--plot", tmp_path / "risk.svg").out)
    assert BookRisk.model_validate(found).model_dump(mode="json") == found
    picture = (tmp_path / "risk.svg").read_text(encoding="utf-8")
    assert f"value at risk, {found['value_at_risk']['var']:,.0f}" in picture
    assert "first settlement, Feb 19" in picture


@pytest.mark.parametrize("kind", [Calibration, Estimation])
def test_the_library_saves_what_a_job_gives(client, kind):
    request = (
        {"market": examples.MARKET, "term_structure": True}
        if kind is Calibration
        else {"history": {"levels": examples.CLOSES}}
    )
    route = f"/v1/jobs/{kind.__name__.lower()}"
    job = finished(client, submit(client, request | {"regime_count": 1, "beta": 3}, route))
    assert json.loads(kind.from_json(job).to_json()) == job["result"]


def test_a_table_goes_to_standard_output_and_warnings_do_not(fit, run):
    output = run("price", fit, "--rate", 0.05, ".VIX250219C20", "--spot", 17, "VXH25")
    assert [line.split()[0] for line in output.out.splitlines()] == [
        "Spot",
        "symbol",
        CALL,
        "VXH25",
    ]
    assert output.err.count("Warning") == 1


def test_no_text_in_a_csv_is_a_formula(fit, run, tmp_path):
    scenario = 'spot=20,name==HYPERLINK("x")'
    run("risk", fit, BOOK, "--scenario", scenario, "--output", path := tmp_path / "risk.csv")
    header, *rows = csv.reader(path.read_text().splitlines())
    assert header[-1] == 'profit: =HYPERLINK("x")'
    assert (len(rows), rows[0][0], float(rows[0][5]), rows[-1][8]) == (5, CALL, -100, "")


def test_the_csv_writer_disarms_text_and_leaves_numbers():
    cells = {"=a": "+b", "c": " @d", "e": -1.5, "f": "-g"}
    assert marks._as_csv([cells]) == "'=a,c,e,f\n'+b,' @d,-1.5,'-g\n"


def test_a_first_releases_fit_asks_for_just_what_it_lacks(run):
    with pytest.raises(SystemExit, match=r"Give --rate.*--valuation-time"):
        run("price", OLD, CALL)
    with pytest.raises(SystemExit, match="not hold the valuation time of") as refusal:
        run("risk", OLD, BOOK, "--rate", 0.04)
    assert "--rate" not in str(refusal.value)
    output = run("price", OLD, CALL, "--rate", 0.04, "--valuation-time", TIME, "--json")
    assert 0.66 < json.loads(output.out)["prices"][0]["price"] < 0.69
    assert output.err == ""


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["price", "FIT", CALL, "SPX"], "'SPX' is not the symbol"),
        (["price", "FIT", "VXZ24"], "VXZ24: It settled on 2024-12-18"),
        (["price", "FIT", "--future", f"{CALL}=1"], "--future: .* is an option"),
        (["price", "FIT", "--rate", "4"], "--rate: .*0.04 for 4%"),
        (["price", "FIT", "--spot", "-1"], "--spot"),
        (["price", "FIT", "--scenario", "regime=3"], "--scenario 'regime=3': Received regime 3"),
        (["price", "FIT", "--scenario", "replay=2018-02-03"], "Saturday .* nearest days"),
        (["price", "FIT", "--scenario", "replay=2018-02-05", "--dynamics", "model"], "'market'"),
        (["price", "FIT", "--scenario", "date=2025-01-14"], "before the valuation date"),
        (["price", "FIT", "--scenario", "spot=-20"], "--scenario 'spot=-20': Received -3.6"),
        (["price", BOOK], "book.csv: it is not JSON"),
        (["price", DATA / "saved-estimation-1.json"], "does not price"),
        (["risk", "FIT", BOOK, "--confidence", "99"], "--confidence: .*0.99 for 99%"),
        (["risk", "FIT", BOOK, "--vvix", "0.9"], "--vvix: .*such as 95"),
        (["risk", "FIT", BOOK, "--vvix", "95", "--dynamics", "model"], "needs market dynamics"),
        (["risk", "FIT", "FIT"], "fit.json: The file is JSON"),
        (["risk", "FIT", "missing.csv"], "missing.csv: No such file"),
        (["risk", "FIT", BOOK, "--output", BOOK], "overwritten"),
        (
            ["risk", "FIT", BOOK, "--valuation-time", "2025-03-01T00:00Z"],
            f"book.csv: line 2: {CALL}: It settled",
        ),
    ],
)
def test_a_refusal_names_its_cause(fit, run, words, message):
    with pytest.raises(SystemExit, match=message):
        run(*(fit if word == "FIT" else word for word in words))


@pytest.mark.parametrize(
    "scenario",
    [
        "30",
        "days=1,date=2025-02-18",
        "date=18/02/2025",
        "spot=50%",
        "spot=1,spot=2",
        "name=a,spot=1",
        "days=1,name=;=1",
        "moves=30:1.2",
        "moves=3d",
    ],
)
def test_a_scenario_that_could_mean_two_things_is_refused(fit, run, capsys, scenario):
    with pytest.raises(SystemExit):
        run("price", fit, "--scenario", scenario)
    assert "is not a scenario" in capsys.readouterr().err


def test_a_scenario_takes_a_move_in_points_and_a_date(fit, run):
    def price(scenario):
        live = ("--spot", 18, "--valuation-time", "2025-01-16T10:00-06:00", "--json")
        found = run("price", fit, "VXH25", *live, "--scenario", scenario)
        return json.loads(found.out)["prices"][0]["scenario_prices"]

    assert price("spot=+2,date=2025-02-18") == price("spot=20,days=33")
    # The clocks go forward in between.
    assert price("spot=-2,date=2025-03-10") == pytest.approx(price(f"spot=16,days={53 - 1 / 24}"))


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("2025-01-16 11:00", "2025-01-16T11:00:00-05:00"),
        ("2025-03-10t9", None),
        ("2025-01-16", None),
    ],
)
def test_a_time_with_no_offset_is_new_yorks_and_is_printed_back(fit, run, capsys, typed, meant):
    if meant:
        found = run("price", fit, "VXH25", "--valuation-time", typed, "--json")
        assert (json.loads(found.out)["valuation_time"], meant in found.err) == (meant, True)
    else:
        with pytest.raises(SystemExit):
            run("price", fit, "VXH25", "--valuation-time", typed)
        assert "is not a time" in capsys.readouterr().err


def test_now_is_the_clocks_time(fit, run):
    start = datetime.now(UTC).replace(microsecond=0)
    found = run("price", fit, f"VXH{start.year + 1}", "--valuation-time", "now", "--json")
    assert start <= datetime.fromisoformat(json.loads(found.out)["valuation_time"])
    assert datetime.fromisoformat(json.loads(found.out)["valuation_time"]) <= datetime.now(UTC)


def test_the_examples_overwrite_nothing(run, tmp_path):
    (tmp_path / "book.csv").write_text("mine")
    with pytest.raises(SystemExit, match="would be overwritten"):
        run("examples", tmp_path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("book.csv", "mine")]


@pytest.mark.parametrize(
    "words",
    [
        ["risk", BOOK, "--scenario", "spot=26,vol=+0.1"],
        ["price", CALL, "VXH25", "--spot", 18, "--future", "VXG25=18.2", "--scenario", "spot=26"],
    ],
    ids=["risk", "price"],
)
def test_a_released_fit_gives_the_released_json(run, words):
    command, *rest = words
    folder = DATA / "releases/c7c2667"
    released = json.loads((folder / f"{command}.json").read_bytes())
    released.pop("warnings", None)
    printed = json.loads(
        run(command, folder / "fit.json", *rest, "--json", "--dynamics", "model").out
    )
    assert_matches(released, printed, {"absolute": 2e-6, "relative": 1e-5})
