"""Every route honours periods, or refuses them by name."""

import copy

import pytest

from nldcev_service.api import examples
from tests.service.test_openapi import JSON_BODIES
from tests.support.jobs import finished, submit

PERIOD = {
    "maturity": 0.05,
    "regimes": [each | {"theta": 0.7 * each["theta"]} for each in examples.MODEL["regimes"]],
    "generator": [[-9, 9], [1, -1]],
}
MODEL = examples.MODEL | {"periods": [PERIOD, PERIOD | {"maturity": 0.08}]}
HONOURING = [
    "moments/conditional",
    "futures/price",
    "options/price",
    "distribution",
    "offsets/time",
    "paths",
]
CALIBRATION = "/v1/jobs/calibration"


def example(route, **changes):
    return JSON_BODIES[f"/v1/{route}"]["examples"][0] | changes


@pytest.mark.parametrize("route", HONOURING)
def test_periods_count_from_as_of_only_with_a_valuation_time(client, route):
    def answer(**changes):
        response = client.post(f"/v1/{route}", json=example(route, **changes))
        assert response.status_code == 200, response.text
        return response.json()

    dated = MODEL | {"as_of": "2025-01-15T16:15:00-05:00"}
    assert answer(model=dated) == answer(model=MODEL) != answer()
    ended = answer(model=dated, valuation_time="2025-03-15T16:15:00Z")
    assert ("has ended" in str(ended.pop("warnings", ""))) == (route in HONOURING[1:4])
    assert ended.pop("warning_codes", ["periods_ended"]) == ["periods_ended"]
    assert ended == answer()


@pytest.mark.parametrize(
    ("route", "field"),
    [
        ("regimes/filter", "model"),
        ("offsets/policy", "pricing_model"),
        ("offsets/policy", "real_world_model"),
    ],
)
def test_a_route_that_cannot_honour_periods_names_them(client, route, field):
    changes = {field: MODEL} | ({"forward": None} if field == "pricing_model" else {})
    response = client.post(f"/v1/{route}", json=example(route, **changes))
    assert (response.status_code, response.json()["errors"][0]["pointer"]) == (
        422,
        f"/{field}/periods",
    )


@pytest.mark.parametrize(
    ("change", "code", "pointer"),
    [
        ({"maturity": 0.05}, "invalid_request", "maturity"),
        ({"maturity": -1}, "invalid_request", "maturity"),
        ({"maturity": 51}, "limit_exceeded", "maturity"),
        ({"regimes": PERIOD["regimes"][:1]}, "invalid_request", "regimes"),
        ({"generator": None}, "invalid_request", "generator"),
        ({"generator": [[-1, 2], [1, -1]]}, "assumption_violated", "generator/0"),
        (
            {"regimes": [{"kappa": 1, "theta": 1, "sigma": 1}] * 2},
            "assumption_violated",
            "regimes/0/kappa",
        ),
    ],
)
def test_a_bad_period_is_named(client, change, code, pointer):
    model = copy.deepcopy(MODEL)
    model["periods"][1] |= change
    problem = client.post("/v1/futures/price", json=example("futures/price", model=model)).json()
    assert (problem["code"], problem["errors"][0]["pointer"]) == (
        code,
        f"/model/periods/1/{pointer}",
    )
    check = client.post("/v1/models/check", json={"model": model})
    assert check.status_code == (200 if code == "assumption_violated" else 422)
    assert not check.json().get("valid")


def test_too_many_periods_are_refused(client):
    model = MODEL | {"periods": [PERIOD | {"maturity": n / 100} for n in range(1, 258)]}
    problem = client.post("/v1/futures/price", json=example("futures/price", model=model)).json()
    assert (problem["code"], problem["errors"][0]["pointer"]) == (
        "limit_exceeded",
        "/model/periods",
    )


def test_a_job_fits_periods_that_still_line_up_later(client):
    request = {"market": examples.MARKET, "regime_count": 1, "term_structure": True}
    fit = finished(client, submit(client, request, CALIBRATION))["result"]
    assert (fit["rate"], fit["valuation_time"]) == (0.04, fit["model"]["as_of"])
    assert [future["date"] for future in fit["futures"]] == ["2025-02-19", "2025-04-16"]
    assert [future["response"] for future in fit["futures"]] == pytest.approx(
        [0.468, 0.292], abs=0.02
    )
    expiries = [{"date": future["date"]} for future in fit["futures"]]
    later = {"valuation_time": "2025-01-15T16:16:00-05:00", "expiries": expiries}
    priced = client.post(
        "/v1/futures/price", json={"model": fit["model"], "state": fit["state"]} | later
    )
    assert [future["price"] for future in priced.json()["futures"]] == pytest.approx(
        [future["forward"] for future in fit["futures"]], abs=0.01
    )

    free = finished(client, submit(client, request | {"response_days": None}, CALIBRATION))[
        "result"
    ]
    assert abs(free["futures"][0]["response"] - 0.468) > 0.05


def test_the_default_weighting_stated_is_the_same_request(client):
    for default, more in (("equal", {}), ("spread", {"term_structure": True})):
        request, key = (
            {"market": examples.MARKET, "regime_count": 1} | more,
            {"Idempotency-Key": default},
        )
        location = submit(client, request, CALIBRATION, headers=key)
        assert (
            submit(client, request | {"weighting": default}, CALIBRATION, headers=key) == location
        )
        client.delete(location)
