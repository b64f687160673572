import inspect
import threading

import pytest
from fastapi.testclient import TestClient

from nldcev_service.api import (
    distribution,
    examples,
    futures,
    imports,
    models,
    moments,
    offsets,
    options,
    paths,
    policy,
    regimes,
    risk,
    vols,
)
from nldcev_service.app import create_app
from tests.support.jobs import sqlite_settings

CIR = {"kappa": 4, "theta": 20, "sigma": 4}


def check(client, model):
    response = client.post("/v1/models/check", json={"model": model})
    assert response.status_code == 200
    return response.json()


def test_a_valid_model_is_described(client):
    report = check(client, examples.MODEL)
    assert (report["valid"], report["alpha"]) == (True, 1)
    natural = {"speed": 4, "level": 30, "vol": 1.2}
    assert report["natural_parameters"][1] == pytest.approx(natural, rel=1e-4)
    assert report["stationary_law"] == pytest.approx([8 / 11, 3 / 11])
    assert report["finite_moment_orders"] == {"above": None, "below": pytest.approx(7.5555, 1e-4)}


def test_every_broken_assumption_is_listed(client):
    report = check(client, {"beta": 1, "regimes": [{**CIR, "sigma": 13}], "generator": [[1]]})
    assert set(report) == {"valid", "assumptions"}
    assert not report["valid"]
    broken = [each["name"] for each in report["assumptions"] if not each["holds"]]
    assert broken == ["feller", "generator"]


def test_a_chain_without_one_long_run_is_valid(client):
    report = check(client, {"beta": 1, "regimes": [CIR, CIR], "generator": [[0, 0], [0, 0]]})
    assert report["valid"]
    assert "stationary_law" not in report


def test_moments_keep_the_requests_order_and_carry_coefficients(client):
    request = {
        "model": {"beta": 1, "regimes": [CIR]},
        "state": {"spot": 18},
        "maturities": [50, 0],
        "orders": [1, 0.5],
        "include_coefficients": True,
    }
    found = client.post("/v1/moments/conditional", json=request).json()["moments"]
    assert [(m["maturity"], m["order"]) for m in found] == [(50, 1), (50, 0.5), (0, 1), (0, 0.5)]
    assert found[0]["coefficients"] == [pytest.approx([20, 0])]
    assert "coefficients" not in found[1]


def test_a_request_at_the_limits_is_answered(client):
    strikes = [10 + i / 2 for i in range(100)]
    expiries = [{"maturity": (200 - i) / 400, "strikes": strikes} for i in range(200)]
    request = {**examples.START, "rate": 0.04, "expiries": expiries}
    chains = client.post("/v1/options/price", json=request).json()["chains"]
    assert [chain["maturity"] for chain in chains] == [expiry["maturity"] for expiry in expiries]
    assert chains[-1]["options"][-1]["implied_vol"] is None


def test_calculations_run_off_the_event_loop():
    routes = [
        r
        for m in (
            policy,
            regimes,
            distribution,
            imports,
            futures,
            models,
            moments,
            offsets,
            options,
            paths,
            risk,
            vols,
        )
        for r in m.router.routes
    ]
    assert routes
    assert not any(inspect.iscoroutinefunction(route.endpoint) for route in routes)


def test_the_service_is_alive_at_once_and_ready_when_warm(monkeypatch, tmp_path):
    compiled = threading.Event()
    monkeypatch.setattr("nldcev_service.operation.warming.warm_up", compiled.wait)
    with TestClient(create_app(sqlite_settings(tmp_path, job_processes=0))) as client:
        assert client.get("/healthz").status_code == 200
        waiting = client.get("/readyz")
        assert (waiting.status_code, waiting.json()["code"]) == (503, "unavailable")
        assert "retry-after" in waiting.headers
        compiled.set()
        assert client.app.state.warming.done.wait(60)
        assert client.get("/readyz").status_code == 200
