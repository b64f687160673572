"""The routes that take a fit: the same answers as the library's and the commands'."""

import asyncio
import json
import tracemalloc
from datetime import date

import pytest

import nldcev
from nldcev import Calibration, Scenario
from nldcev_service.api.explanations import Explanation
from nldcev_service.api.exposures import BookRisk, ContractPrices
from nldcev_service.api.fits import FitPriceRequest, fit_price
from nldcev_service.commands import main
from tests.support.files import DATA, ROOT
from tests.support.jobs import submit

FILES, NEW, OLD = (
    ROOT / "examples/files",
    DATA / "releases/c7c2667/fit.json",
    DATA / "saved-calibration-1.json",
)
FIT, BOOK = json.loads(NEW.read_bytes()), nldcev.read_book(FILES / "book.csv")
POSITIONS = [{"symbol": each.symbol, "quantity": each.quantity} for each in BOOK.positions]
CALL, TIME, MORNING = "VIX250219C00020000", "2025-01-15T16:15:00-05:00", "2025-01-16T11:00:00-05:00"
SLIM = {name: FIT[name] for name in ("model", "state", "rate", "valuation_time")} | {
    "futures": [{"date": each["date"], "forward": each["forward"]} for each in FIT["futures"]]
}
LATER = SLIM | {"valuation_time": "2025-02-20T16:15:00-05:00", "futures": SLIM["futures"][1:]}
REQUESTS = {
    "price": {"fit": FIT, "symbols": [CALL]},
    "risk": {"fit": FIT, "positions": POSITIONS},
    "explain": {"before": FIT, "after": LATER, "positions": POSITIONS},
}


def answer(client, route, **changes):
    response = client.post(f"/v1/fits/{route}", json=REQUESTS[route] | changes)
    assert response.status_code == 200, response.text
    return response.json()


def printed(capsys, *words):
    main([*map(str, words), "--json"])
    return json.loads(capsys.readouterr().out)


def test_every_step_from_two_files_to_a_ticking_book_takes_the_last_answer_as_it_came(client):
    def fitted(name, **more):
        chain = client.post(
            "/v1/imports/option-chain?rate=0.04", content=(FILES / name).read_bytes()
        )
        request = {"market": chain.json()["market"], "term_structure": True}
        location = submit(client, request | more, "/v1/jobs/calibration")
        return client.get(location, headers={"Prefer": "wait=60"}).json()["result"]

    before = fitted("chain.csv", regime_count=3)
    book = client.post("/v1/imports/book", content=(FILES / "book.csv").read_bytes()).json()
    after = fitted("chain-next-day.csv", initial=before)
    assert len(after["model"]["regimes"]) == 3
    live = {"spot": after["state"]["spot"], "valuation_time": after["valuation_time"]}
    live["futures"] = [{"date": f["date"], "forward": f["forward"]} for f in after["futures"]]
    held = {"positions": book["positions"]}
    tick = answer(client, "risk", fit=before, **held, **live, value_at_risk={})
    first, second = (answer(client, "risk", fit=fit, **held) for fit in (before, after))
    total = answer(client, "explain", before=before, after=after, **held)["total"]
    futures = 2000 * (second["positions"][-1]["price"] - first["positions"][-1]["price"])
    assert total["profit"] == pytest.approx(
        second["total"]["value"] - first["total"]["value"] + futures
    )
    assert tick["total"]["profit"] == pytest.approx(total["profit"] - total["vol"])
    assert "warnings" not in first | second | tick


def test_a_fault_in_a_calibration_brings_no_false_one_after_it(client):
    errors = client.post("/v1/jobs/calibration", json={"regime_count": "3"}).json()["errors"]
    assert sorted(each["pointer"] for each in errors) == ["/market", "/regime_count"]


def test_a_large_answer_is_written_in_bounded_memory_with_all_its_fields():
    names = [f"{'波' * 90}{number}" for number in range(2000)]
    request = REQUESTS["price"] | {"symbols": [CALL] * 100}
    request["scenarios"] = [{"name": name, "spot": 20} for name in names]

    async def read(chunks):
        size, last = 0, b""
        async for chunk in chunks:
            size, last = size + len(chunk), chunk
        return size, last

    parsed = FitPriceRequest.model_validate(request)
    tracemalloc.start()
    size, last = asyncio.run(read(fit_price(parsed).body_iterator))
    peak, _ = tracemalloc.get_traced_memory()[1], tracemalloc.stop()
    assert (size > 55e6, peak < size / 3, last[-1:]) == (True, True, b"}")


def test_a_streamed_answer_is_the_librarys_and_its_limit_gives_advice_that_fits(client):
    scenarios = [{"name": f"{'x' * 90}{number}", "days": number / 99} for number in range(500)]
    own = Calibration.load(NEW).price(scenarios=[Scenario(**each) for each in scenarios])
    assert answer(client, "price", symbols=None, scenarios=scenarios) == own.to_dict()
    request = REQUESTS["price"] | {"symbols": [CALL] * 2001, "scenarios": scenarios}
    detail = client.post("/v1/fits/price", json=request).json()["detail"]
    assert ("Split the symbols" in detail, "position_profits" in detail) == (True, False)


def test_a_time_in_utc_is_read_both_ways_and_written_with_z(client, capsys):
    for time in ("2025-01-16T16:00:00Z", "2025-01-16T16:00:00+00:00"):
        served = answer(client, "price", valuation_time=time, fit=FIT | {"valuation_time": time})
        own = printed(capsys, "price", NEW, CALL, "--valuation-time", time)
        assert served["valuation_time"] == own["valuation_time"] == "2025-01-16T16:00:00Z"


@pytest.mark.parametrize("dynamics", ["market", "model"])
def test_the_route_the_library_and_the_command_give_one_document(client, capsys, dynamics):
    live = {"spot": 18.0, "valuation_time": MORNING, "dynamics": dynamics}
    asked = live | {
        "futures": [{"symbol": "VXG25", "forward": 18.6}],
        "scenarios": [{"name": "up", "spot": 30}],
    }
    own = live | {"futures": {"VXG25": 18.6}, "scenarios": [Scenario("up", spot=30)]}
    flags = ["--spot", 18, "--valuation-time", MORNING, "--dynamics", dynamics]
    flags += ["--future", "VXG25=18.6", "--scenario", "spot=30,name=up"]
    fit = Calibration.load(NEW)
    risk, prices = answer(client, "risk", **asked), answer(client, "price", **asked, symbols=None)
    assert risk == fit.risk(BOOK, **own).to_dict()
    assert risk == printed(capsys, "risk", NEW, FILES / "book.csv", *flags)
    assert prices == fit.price(**own).to_dict() == printed(capsys, "price", NEW, *flags)
    assert (len(prices["prices"]), risk["warning_codes"][0]) == (46, "futures_estimated")
    for shape, document in ((BookRisk, risk), (ContractPrices, prices)):
        assert shape.model_validate(document).model_dump(mode="json") == document


def test_an_explanation_is_one_document_too(client, capsys, tmp_path):
    (path := tmp_path / "later.json").write_text(json.dumps(LATER))
    served = answer(client, "explain", settlements=[{"date": "2025-02-19", "value": 21}])
    words = ("explain", NEW, path, FILES / "book.csv", "--settlement", "2025-02-19=21")
    found = Calibration.load(NEW).explain(
        Calibration.load(path), BOOK, settlements={date(2025, 2, 19): 21}
    )
    assert served == found.to_dict() == printed(capsys, *words)
    assert Explanation.model_validate(served).model_dump(mode="json") == served
    with pytest.raises(SystemExit, match="wrong order"):
        printed(capsys, "explain", path, NEW, FILES / "book.csv")


def test_a_fit_can_be_cut_down_and_a_future_named_by_its_date(client):
    whole = answer(client, "risk", spot=20, futures=[{"symbol": "/VXG25", "forward": 19}])
    by_date = {"spot": 20, "futures": [{"date": "2025-02-19", "forward": 19}]}
    without_quotes = {name: value for name, value in FIT.items() if name != "residuals"}
    for fit in (SLIM, without_quotes, FIT | {"from_a_later_release": 1}):
        assert answer(client, "risk", fit=fit, **by_date) == whole
        loaded = Calibration.from_json(Calibration.from_json(fit).to_json())
        assert loaded.risk(BOOK, spot=20, futures={"VXG25": 19}).to_dict() == whole
    poor = without_quotes | {"fit": FIT["fit"] | {"inside_spread": 0.6}}
    assert answer(client, "risk", fit=poor)["warning_codes"] == ["poor_fit"]
    assert Calibration.from_json(poor).risk(BOOK).warning_codes == ("poor_fit",)


def test_an_old_fit_is_asked_for_just_what_it_lacks(client, capsys):
    old = json.loads(OLD.read_bytes())

    def lacking(route, **changes):
        errors = client.post(f"/v1/fits/{route}", json=REQUESTS[route] | changes).json()["errors"]
        return [each["pointer"] for each in errors]

    assert lacking("risk", fit=old) == ["/rate", "/valuation_time"]
    assert lacking("price", fit=old, rate=0.04) == ["/valuation_time"]
    assert lacking("explain", before=old | {"rate": 0.04}) == ["/before/valuation_time"]
    found = answer(client, "price", fit=old, rate=0.04, valuation_time=TIME)
    assert 0.66 < found["prices"][0]["price"] < 0.69
    words = ("explain", OLD, NEW, FILES / "book.csv", "--rate", 0.04)
    with pytest.raises(SystemExit, match="Give --before-time"):
        printed(capsys, *words)
    assert printed(capsys, *words, "--before-time", TIME)["total"]["time"] == 0


@pytest.mark.parametrize(
    ("route", "changes", "pointer"),
    [
        ("price", {"symbols": [CALL, "SPX"]}, "/symbols/1"),
        ("price", {"symbols": []}, "/symbols"),
        ("price", {"symbols": None, "fit": SLIM | {"futures": []}}, "/symbols"),
        ("price", {"symbols": None, "fit": FIT | {"residuals": [{}]}}, "/fit/residuals/0/expiry"),
        ("risk", {"futures": [{"symbol": CALL, "forward": 1}]}, "/futures/0/symbol"),
        ("risk", {"futures": [{"forward": 18}]}, "/futures/0/symbol"),
        (
            "risk",
            {"futures": [{"symbol": "VXG25", "forward": f} for f in (18, 19)]},
            "/futures/1/forward",
        ),
        ("risk", {"spot": 0}, "/spot"),
        ("risk", {"valuation_time": "2024-01-15T16:15:00-05:00"}, "/valuation_time"),
        ("risk", {"fit": []}, "/fit"),
        ("risk", {"fit": FIT | {"log_likelihood": 1}}, "/fit"),
        ("risk", {"fit": FIT | {"rate": 4}}, "/fit/rate"),
        ("risk", {"fit": FIT | {"state": {"spot": 16}}}, "/fit/state/regime"),
        ("risk", {"fit": FIT | {"model": FIT["model"] | {"beta": 2}}}, "/fit/model/beta"),
        ("risk", {"fit": FIT | {"futures": [{"forward": 18}]}}, "/fit/futures/0/date"),
        (
            "risk",
            {"fit": FIT | {"futures": [SLIM["futures"][0] | {"forward": "18"}]}},
            "/fit/futures/0/forward",
        ),
        (
            "risk",
            {"fit": FIT | {"futures": [SLIM["futures"][0] | {"forward": f} for f in (17, 18)]}},
            "/fit/futures/1/forward",
        ),
        ("explain", {"before": LATER, "after": FIT}, "/after/valuation_time"),
        ("explain", {"settlements": [{"date": "2025-02-19", "value": 0}]}, "/settlements/0/value"),
    ],
)
def test_a_refusal_points_at_its_cause(client, route, changes, pointer):
    response = client.post(f"/v1/fits/{route}", json=REQUESTS[route] | changes)
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, pointer)
