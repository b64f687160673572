import json

import pytest

from nldcev import limits
from nldcev_service.api.exposures import BookRisk
from tests.service.test_periods import example
from tests.support.files import DATA

CALL = {"quantity": 1, "type": "call", "strike": 20, "maturity": 0.1}
HOLIDAY = {"date": "2024-06-19"}
MOVE = {"maturity": 0.1, "factor": 1.2}


def in_the_market(**scenario):
    return {"dynamics": "market", "scenarios": [scenario]}


@pytest.mark.parametrize(
    ("changes", "pointer"),
    [
        (
            {"positions": [CALL, {"quantity": 1, "symbol": "SPX250221C05000000"}]},
            "/positions/1/symbol",
        ),
        ({"positions": [{"quantity": 1, "symbol": "VXH25 C20"}]}, "/positions/0/symbol"),
        ({"positions": [{"quantity": 1, "symbol": "VXZ24"}]}, "/positions/0/symbol"),
        ({"positions": [CALL | {"symbol": "VXH25"}]}, "/positions/0/symbol"),
        ({"valuation_time": None}, "/positions/0/symbol"),
        ({"positions": [CALL | {"strike": None}]}, "/positions/0/strike"),
        ({"positions": [CALL | {"type": "future"}]}, "/positions/0/strike"),
        ({"positions": [CALL | {"maturity": None}]}, "/positions/0/maturity"),
        ({"positions": [CALL | {"multiplier": 0}]}, "/positions/0/multiplier"),
        ({"positions": [{"quantity": 1}]}, "/positions/0/type"),
        ({"positions": [CALL | {"maturity": n / 300} for n in range(201)]}, "/positions"),
        (
            {"expiries": [{"date": "2025-02-19", "forward": f} for f in (17, 18)]},
            "/expiries/1/forward",
        ),
        ({"scenarios": [{}, {"regime": 3}]}, "/scenarios/1/regime"),
        (
            {"scenarios": [{"regime": 1, "regime_probabilities": [1, 0]}]},
            "/scenarios/0/regime_probabilities",
        ),
        ({"scenarios": [{"spot": 0}]}, "/scenarios/0/spot"),
        ({"scenarios": [{"days": -1}]}, "/scenarios/0/days"),
        ({"scenarios": [{"vol_shift": 10}]}, "/scenarios/0/vol_shift"),
        ({"positions": [CALL] * 101, "scenarios": [{}] * limits.MAX_SCENARIOS}, "/scenarios"),
        (
            {
                "positions": [CALL] * 2001,
                "scenarios": [{}] * limits.MAX_SCENARIOS,
                "position_profits": False,
            },
            "/scenarios",
        ),
        ({"scenarios": [{"spot": 10 + n / 10} for n in range(501)]}, "/scenarios"),
        ({"scenarios": [{"moves": [MOVE]}]}, "/scenarios/0/moves"),
        ({"scenarios": [{"replay": "2018-02-05"}]}, "/scenarios/0/replay"),
        (in_the_market(replay="2018-02-04"), "/scenarios/0/replay"),
        (in_the_market(replay="2018-02-05", spot=20), "/scenarios/0/replay"),
        (in_the_market(replay="2018-02-05", moves=[MOVE]), "/scenarios/0/replay"),
        (in_the_market(moves=[MOVE, MOVE]), "/scenarios/0/moves"),
        (in_the_market(moves=[MOVE | {"factor": 0}]), "/scenarios/0/moves/0/factor"),
        (in_the_market(moves=[MOVE | {"maturity": 0}]), "/scenarios/0/moves/0/maturity"),
        ({"response_days": 0}, "/response_days"),
    ],
)
def test_a_refusal_points_at_its_cause(client, changes, pointer):
    response = client.post("/v1/risk", json=example("risk", **changes))
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (422, pointer)


def test_the_largest_book_is_answered(client):
    positions = [
        CALL | {"strike": 10 + n / 500, "maturity": (1 + n % 12) / 20}
        for n in range(limits.MAX_POSITIONS)
    ]
    answer = client.post("/v1/risk", json=example("risk", positions=positions, expiries=[])).json()
    assert (len(answer["expiries"]), len(answer["scenarios"][0]["position_profits"])) == (
        12,
        len(positions),
    )


@pytest.mark.system
def test_a_risk_engines_history_is_answered(client):
    positions = [CALL | {"strike": 10 + n / 50, "maturity": (1 + n % 8) / 12} for n in range(2000)]
    curve = [{"maturity": n / 12, "factor": 1.1} for n in range(1, 13)]
    days = [{"spot": 12 + n / 500, "days": 1, "moves": curve} for n in range(10_000)]
    request = example("risk", positions=positions, expiries=[], dynamics="market")
    many, one = (
        client.post("/v1/risk", json=request | more).json()["scenarios"]
        for more in ({"scenarios": days, "position_profits": False}, {"scenarios": days[-1:]})
    )
    assert (len(many), "position_profits" in many[0]) == (10_000, False)
    assert many[-1]["profit"] == pytest.approx(sum(one[0]["position_profits"]), rel=1e-8)


@pytest.mark.parametrize("route", ["options/price", "risk", "distribution"])
def test_a_spot_that_moved_without_its_forward_is_warned_of(client, route):
    fit = json.loads((DATA / "releases/c7c2667/fit.json").read_bytes())
    future = {name: fit["futures"][0][name] for name in ("date", "forward")}
    request = {name: fit[name] for name in ("model", "state", "valuation_time")} | {
        "options/price": {"rate": 0, "expiries": [future | {"strikes": [20]}]},
        "risk": {
            "rate": 0,
            "expiries": [future],
            "positions": [{"quantity": 1, "symbol": "VXG25"}],
        },
        "distribution": future,
    }[route]
    assert "warnings" not in client.post(f"/v1/{route}", json=request).json()
    request["state"]["spot"] *= 1.1
    (warning,) = client.post(f"/v1/{route}", json=request).json()["warnings"]
    assert "without the forwards" in warning


def test_only_an_option_has_a_vol_and_a_sound_request_has_no_warnings(client):
    answer = client.post("/v1/risk", json=example("risk")).json()
    assert BookRisk.model_validate(answer).model_dump(mode="json") == answer
    assert ["implied_vol" in each for each in answer["positions"]] == [True, False]
    assert ("warnings" in answer, answer["scenarios"][0]["name"]) == (False, "spike")


@pytest.mark.parametrize(
    ("route", "changes"),
    [
        ("futures/price", {"expiries": [HOLIDAY, HOLIDAY]}),
        ("options/price", {"expiries": [HOLIDAY | {"strikes": [20]}]}),
        ("options/implied-vol", {"expiries": [HOLIDAY | {"forward": 19, "quotes": []}]}),
        ("distribution", HOLIDAY | {"maturity": None}),
        ("offsets/policy", HOLIDAY | {"maturity": None, "deadline": 0}),
        ("risk", {"positions": [CALL | HOLIDAY | {"maturity": None}], "expiries": []}),
    ],
)
def test_a_date_on_which_nothing_settles_is_warned_of(client, route, changes):
    request = example(route, valuation_time="2024-03-20T16:15:00-04:00", **changes)
    answer = client.post(f"/v1/{route}", json=request).json()
    assert "2024-06-18" in answer["warnings"][0]
    assert answer["warning_codes"] == ["no_such_settlement"]
    assert "warnings" not in client.post(f"/v1/{route}", json=example(route)).json()
