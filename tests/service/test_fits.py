"""The routes that take a fit: the same answers as the library's and the commands'."""

import json
from datetime import date

import pytest

import nldcev
from nldcev import Calibration, Scenario
from nldcev_service.api.explanations import Explanation
from nldcev_service.api.exposures import BookRisk, ContractPrices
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


def test_two_files_become_a_ticking_book_with_each_answer_passed_on_as_it_came(client):
    def fitted(name, **more):
        chain = client.post(
            "/v1/imports/option-chain?rate=0.04", content=(FILES / name).read_bytes()
        )
        request = {"market": chain.json()["market"], "regime_count": 2, "term_structure": True}
        location = submit(client, request | more, "/v1/jobs/calibration")
        return client.get(location, headers={"Prefer": "wait=60"}).json()

    before = fitted("chain.csv", initial=FIT)
    after = fitted("chain-next-day.csv", initial=before["result"])["result"]
    book = client.post("/v1/imports/book", content=(FILES / "book.csv").read_bytes()).json()
    first, second = (
        answer(client, "risk", fit=fit, positions=book["positions"]) for fit in (before, after)
    )
    total = answer(client, "explain", before=before["result"], after=after)["total"]
    futures = 2000 * (second["positions"][-1]["price"] - first["positions"][-1]["price"])
    assert total["profit"] == pytest.approx(
        second["total"]["value"] - first["total"]["value"] + futures
    )
    assert "warnings" not in first | second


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
