"""Dates, files and calibration, over HTTP and from the command line."""

import json
import subprocess
import sys

import pytest

import nldcev
from nldcev_service.api import examples
from nldcev_service.commands import main
from tests.core.files.test_chains import CBOE, PLAIN
from tests.support.files import ROOT, market_file
from tests.support.jobs import finished, submit

VALUED = {**examples.START, "valuation_time": "2023-02-15T16:15:00-05:00"}
CHAIN = ROOT / "examples/files/chain.csv"
CALIBRATION = "/v1/jobs/calibration"


def test_a_date_settles_at_half_past_eight_in_chicago(client):
    years = (34 * 24 + 16.25) / 8760
    for route, extra in (("futures", {}), ("options", {"strikes": [20]})):
        request = VALUED | {
            "expiries": [{"date": "2023-03-22"} | extra, {"maturity": years} | extra]
        }
        (answers,) = (
            client.post(f"/v1/{route}/price", json=request | ({"rate": 0} if extra else {}))
            .json()
            .values()
        )
        assert answers[0]["maturity"] == pytest.approx(years, rel=1e-14)
    law = client.post("/v1/distribution", json=VALUED | {"date": "2023-03-22"}).json()
    assert (law["maturity"], len(law["points"])) == (pytest.approx(years), 101)


@pytest.mark.parametrize(
    ("valuation_time", "expiry", "pointer"),
    [
        (None, {"date": "2023-03-22"}, "/valuation_time"),
        ("2023-02-15T16:15:00", {"date": "2023-03-22"}, "/valuation_time"),
        (1676495700, {"date": "2023-03-22"}, "/valuation_time"),
        ("2023-02-15T16:15:00Z", {"date": "2023-02-15"}, "/expiries/0/date"),
        ("2023-02-15T16:15:00Z", {"date": "2023-02-30"}, "/expiries/0/date"),
        ("2023-02-15T16:15:00Z", {"date": 1679443200}, "/expiries/0/date"),
        ("0001-01-01T00:00:00+14:00", {"date": "9999-12-31"}, "/expiries/0/date"),
        ("2023-02-15T16:15:00Z", {"date": "2023-03-22", "maturity": 1}, "/expiries/0/maturity"),
        ("2023-02-15T16:15:00Z", {}, "/expiries/0/maturity"),
    ],
)
def test_a_date_that_gives_no_maturity_is_refused(client, valuation_time, expiry, pointer):
    request = examples.START | {"valuation_time": valuation_time, "expiries": [expiry]}
    response = client.post("/v1/futures/price", json=request)
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, pointer)


def test_the_calendar_names_the_parameter_at_fault(client):
    response = client.get("/v1/calendar/expiries?from=2024-01-01&to=2023-01-01")
    assert response.json()["errors"][0]["pointer"] == "/to"


def test_the_query_fills_in_what_a_file_lacks(client):
    query = {"spot": 18.23, "valuation_time": VALUED["valuation_time"]}
    plain = client.post("/v1/imports/option-chain", content=PLAIN, params=query).json()
    assert plain == client.post("/v1/imports/option-chain", content=CBOE).json()
    assert len(client.post("/v1/imports/option-chain", content=PLAIN).json()["notes"]) == 3
    assert (
        client.post("/v1/imports/option-chain", content=b"\0\1").json()["code"] == "unreadable_file"
    )
    assert client.post("/v1/imports/option-chain", files={"file": PLAIN}).status_code == 415


@pytest.mark.system
def test_a_file_becomes_a_model_that_prices_and_warm_starts(client):
    market = client.post("/v1/imports/option-chain?rate=0.04", content=CHAIN.read_bytes()).json()[
        "market"
    ]
    market["expiries"][0]["quotes"].append({"strike": -1, "bid": None})
    market["expiries"].append({"date": "2020-01-22", "forward": 13})
    result = finished(client, submit(client, {"market": market, "regime_count": 2}, CALIBRATION))[
        "result"
    ]
    assert result["fit"]["inside_spread"] > 0.95
    assert {"invalid", "expired", "zero_bid"} <= {each["reason"] for each in result["dropped"]}

    quote, future = result["residuals"][0], result["futures"][0]
    expiry = {
        "maturity": quote["maturity"],
        "forward": future["forward"],
        "strikes": [quote["strike"]],
    }
    start = {"model": result["model"], "state": result["state"]}
    priced = client.post(
        "/v1/options/price", json=start | {"rate": 0.04, "expiries": [expiry]}
    ).json()
    assert priced["chains"][0]["options"][0]["implied_vol"] == pytest.approx(
        quote["model_vol"], abs=1e-5
    )
    for initial in (start, result["model"]):
        request = {"market": market, "regime_count": 2, "initial": initial}
        warm = finished(client, submit(client, request, CALIBRATION))["result"]
        assert warm["fit"] == pytest.approx(result["fit"], abs=0.02)


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"beta": 2}, "assumption_violated"),
        ({"regime_count": 9}, "limit_exceeded"),
        ({"initial": examples.START}, "invalid_request"),
    ],
)
def test_a_calibration_that_cannot_start_is_refused_at_once(client, change, code):
    request = {"market": examples.MARKET, "regime_count": 1} | change
    assert client.post(CALIBRATION, json=request).json()["code"] == code


def test_the_command_writes_a_summary_the_model_and_a_picture(tmp_path, capsys):
    path = market_file("layouts/chain-cboe.csv")
    main(["calibrate", str(path), "--rate", "0.046", "--plot", str(tmp_path / "smiles.png")])
    output = capsys.readouterr()
    assert json.loads(output.out)["fit"]["implied_vol_rmse"] < 0.1
    assert "implied-vol RMSE" in output.err
    assert (tmp_path / "smiles.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ([], "--spot and --valuation-time"),
        (
            ["--spot", "18", "--valuation-time", "2023-02-15T16:15:00Z", "--regimes", "0"],
            "--regimes",
        ),
        (["--output", "missing/fit.json"], "folder that exists"),
        (["--output", "chain.csv"], "overwritten"),
    ],
)
def test_the_command_says_what_is_wrong(tmp_path, monkeypatch, options, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "chain.csv").write_text(PLAIN)
    with pytest.raises(SystemExit, match=message):
        main(["calibrate", "chain.csv", *options])


def test_a_chain_takes_its_time_as_the_other_commands_do(tmp_path, capsys):
    (chain := tmp_path / "chain.csv").write_text(PLAIN)
    words = ["calibrate", str(chain), "--spot", "18", "--regimes", "1", "--valuation-time"]
    main([*words, "2023-02-15 16:15"])
    assert json.loads(capsys.readouterr().out)["valuation_time"] == "2023-02-15T16:15:00-05:00"
    with pytest.raises(SystemExit):
        main([*words, "noon"])
    assert "--valuation-time: 'noon' is not a time" in capsys.readouterr().err


def test_the_library_the_command_and_the_route_give_the_same_fit(client, capsys):
    def command(*words):
        main([*map(str, words), "--regimes", "1", "--beta", "3"])
        return json.loads(capsys.readouterr().out)

    def route(kind, **request):
        job = submit(client, request | {"regime_count": 1, "beta": 3}, f"/v1/jobs/{kind}")
        return finished(client, job)["result"]

    def imported(kind, path, **query):
        headers = {"Content-Type": "text/csv"}
        return client.post(
            f"/v1/imports/{kind}", content=path.read_bytes(), params=query, headers=headers
        ).json()

    chain, history = nldcev.read_option_chain(CHAIN), CHAIN.with_name("history.csv")
    fit = nldcev.calibrate(chain, 1, rate=0.04, beta=3).to_dict()
    assert command("calibrate", CHAIN, "--rate", 0.04) == fit
    assert route("calibration", market=imported("option-chain", CHAIN, rate=0.04)["market"]) == fit
    without_a_rate = nldcev.calibrate(chain, 1, beta=3).to_dict()
    assert "zero_rate" in without_a_rate["warning_codes"]
    assert command("calibrate", CHAIN) == without_a_rate
    estimate = nldcev.estimate(nldcev.read_history(history), 1, beta=3).to_dict()
    assert command("estimate", history) == estimate
    assert route("estimation", history=imported("history", history)["history"]) == estimate


def test_only_the_commands_that_serve_load_the_servers_libraries(tmp_path):
    files, small = CHAIN.parent, ["--regimes", "1", "--beta", "3"]
    fit, later, book = (
        files / name for name in ("saved-fit.json", "saved-fit-next-day.json", "book.csv")
    )
    trade = ["--future", "VXH25", "--price", "18.08", "--side", "short", "--deadline", "28"]
    commands = [
        ["calibrate", CHAIN, *small],
        ["estimate", files / "history.csv", *small],
        ["close", files / "history.csv", *trade, *small, "--json"],
        ["price", fit],
        ["risk", fit, book],
        ["explain", fit, later, book],
        ["examples", tmp_path],
    ]
    script = f"""
import sys
from nldcev_service.commands import main
for words in {[list(map(str, each)) for each in commands]!r}:
    main(words)
try:
    main(["calibrate", {str(CHAIN)!r}, "--beta", "2"])
except SystemExit as refusal:
    print(refusal, "Loaded:", *sys.modules)
"""
    output = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    before, loaded = output.decode().split("Loaded:")
    assert "nldcev: --beta" in before
    assert not {"fastapi", "dbos", "sqlalchemy", "pydantic", "nldcev_service.api"} & {
        *loaded.split()
    }
