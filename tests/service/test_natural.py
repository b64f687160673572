"""Speed, level and vol in a request."""

import pytest

from nldcev_service.api import examples
from tests.support.jobs import finished, submit

NATURAL = [{"speed": 6, "level": 16, "vol": 0.5}]
# For β = 3: κ = −speed, θ = 1/level and σ = vol/√level.
PLAIN = [{"kappa": -6, "theta": 1 / 16, "sigma": 0.125}]


def futures(client, model):
    request = {"model": model, "state": {"spot": 17}, "expiries": [{"maturity": 0.5}]}
    return client.post("/v1/futures/price", json=request).json()


def test_they_give_the_same_model(client):
    model, plain = (
        {"beta": 3, **each, "periods": [{"maturity": 0.1, **each}]}
        for each in ({"regimes": NATURAL}, {"regimes": PLAIN})
    )
    assert futures(client, model)["futures"] == futures(client, plain)["futures"]
    checked = client.post("/v1/models/check", json={"model": model}).json()
    assert checked["model"]["periods"][0]["regimes"] == PLAIN
    assert checked["natural_parameters"] == NATURAL
    assert client.post("/v1/models/from-natural", json=model).json() == checked["model"]


def test_a_job_stores_and_uses_them(client):
    request = {
        "market": examples.MARKET,
        "regime_count": 1,
        "initial": {"beta": 3, "regimes": NATURAL},
    }
    assert (
        finished(client, submit(client, request, "/v1/jobs/calibration"))["status"] == "succeeded"
    )


@pytest.mark.parametrize(
    ("beta", "change", "pointer", "code"),
    [
        (3, {"speed": -1}, "0/speed", "invalid_request"),
        (3, {"vol": "0.5"}, "0/vol", "invalid_request"),
        (3, {"level": 1e300}, "0/level", "limit_exceeded"),
        (3, {"theta": 1}, "0/theta", "invalid_request"),
        (1, {"vol": 4}, "0/vol", "assumption_violated"),
        (2, {}, None, "assumption_violated"),
        (1e300, {}, None, "limit_exceeded"),
        ("3", {}, None, "invalid_request"),
    ],
)
def test_a_refusal_points_at_what_was_sent(client, beta, change, pointer, code):
    model = {"beta": beta, "regimes": [NATURAL[0] | change]}
    converted = client.post("/v1/models/from-natural", json=model).json()
    expected = f"/regimes/{pointer}" if pointer else "/beta"
    for problem, within in ((futures(client, model), "/model"), (converted, "")):
        assert (problem["code"], problem["errors"][0]["pointer"]) == (code, within + expected)
