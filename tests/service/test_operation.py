"""Keys, capacity, metrics and logs."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families
from pydantic import ValidationError

import nldcev
from nldcev_service.api import examples
from nldcev_service.app import create_app
from nldcev_service.commands import main
from nldcev_service.settings import Settings
from tests.service.test_openapi import DOCUMENT
from tests.support.jobs import SHORT, eventually, sqlite_settings, submit

FUTURES = "/v1/futures/price"
FUTURE = {**examples.START, "expiries": [{"maturity": 0.1}]}
ONE, OTHER = ({"Authorization": f"Bearer {key}"} for key in ("secret-one", "secret-two"))


def service(folder, **settings):
    return TestClient(create_app(sqlite_settings(folder, job_processes=0, **settings)))


@pytest.fixture
def locked(tmp_path):
    with service(tmp_path, api_keys="secret-one, secret-two") as client:
        yield client


def test_everything_but_health_docs_and_the_workbench_needs_a_key(locked):
    closed = [
        (m, path)
        for path, item in DOCUMENT["paths"].items()
        for m in item
        if not path.endswith("z")
    ]
    for method, path in [*closed, ("get", "/nothing")]:
        for header in (
            "",
            "Bearer",
            "Bearer secret",
            "Basic secret-one",
            "Bearer secret-one,secret-two",
        ):
            response = locked.request(method, path, headers={"Authorization": header})
            assert (response.status_code, response.json()["code"]) == (401, "unauthorized")
            assert response.headers["www-authenticate"] == "Bearer"
    for path in (
        "/",
        "/healthz",
        "/docs",
        "/openapi.json",
        "/workbench/main.js",
        "/workbench/plotly.js",
    ):
        assert locked.get(path).status_code == 200
    assert locked.post(FUTURES, json=FUTURE, headers=OTHER).status_code == 200


def test_a_job_belongs_to_its_key_which_is_never_stored(locked, tmp_path):
    mine, theirs = (
        submit(locked, SHORT, headers=key | {"Idempotency-Key": "same"}) for key in (ONE, OTHER)
    )
    assert mine != theirs
    for method, path in (("get", mine), ("post", f"{mine}/cancel"), ("delete", mine)):
        assert locked.request(method, path, headers=OTHER).status_code == 404
    (listed,) = locked.get("/v1/jobs", headers=ONE).json()["jobs"]
    assert (f"/v1/jobs/{listed['id']}", listed["status"]) == (mine, "queued")
    stored = b"".join(path.read_bytes() for path in tmp_path.glob("jobs.sqlite*"))
    assert listed["id"].encode() in stored
    assert b"secret-" not in stored


@pytest.mark.parametrize("keys", [",", " ", "two words", "clé"])
def test_keys_that_would_lock_nothing_stop_the_start(keys):
    with pytest.raises(ValidationError):
        Settings(api_keys=keys)


@pytest.mark.parametrize("setting", ["max_requests", "max_calculations"])
def test_overload_is_refused_while_health_checks_answer(tmp_path, monkeypatch, setting):
    started, released, price = threading.Event(), threading.Event(), nldcev.price_futures

    def held(*arguments, **options):
        started.set()
        released.wait(60)
        return price(*arguments, **options)

    monkeypatch.setattr(nldcev, "price_futures", held)
    monkeypatch.setattr("nldcev_service.operation.capacity._SECONDS_TO_STALL", 0.05)
    with service(tmp_path, **{setting: 1}) as client, ThreadPoolExecutor() as threads:
        assert client.app.state.warming.done.wait(120)
        first = threads.submit(client.post, FUTURES, json=FUTURE)
        assert started.wait(60)
        refusals = [
            client.post(FUTURES, json=FUTURE),
            client.post("/v1/imports/history", content="x"),
        ]
        alive = client.get("/healthz")
        released.set()
        assert [(each.status_code, each.json()["code"]) for each in refusals] == [
            (429, "overloaded")
        ] * 2
        assert "retry-after" in refusals[0].headers
        assert (alive.status_code, first.result().status_code) == (200, 200)
        assert client.post(FUTURES, json=FUTURE).status_code == 200


def test_metrics_count_routes_methods_refusals_and_the_queue(locked):
    def read():
        families = text_string_to_metric_families(locked.get("/metrics", headers=ONE).text)
        return {
            (s.name, *s.labels.values()): s.value for family in families for s in family.samples
        }

    before = read()
    locked.post(FUTURES, json=FUTURE | {"method": "pde"}, headers=ONE)
    locked.get("/v1/jobs/private-text", headers=ONE)
    submit(locked, SHORT, headers=ONE)
    after = read()
    for key in (
        ("nldcev_request_duration_seconds_count", f"POST {FUTURES}", "200"),
        ("nldcev_request_duration_seconds_count", "GET /v1/jobs/{id}", "404"),
        ("nldcev_results_total", "pde"),
        ("nldcev_refusals_total", "not_found"),
        ("nldcev_jobs", "queued"),
    ):
        assert after[key] - before.get(key, 0) == 1
    assert "private-text" not in str(after)


def test_a_fault_of_ours_is_a_problem_with_a_request_id(tmp_path, monkeypatch):
    monkeypatch.setattr(nldcev, "price_futures", lambda *_, **__: 1 / 0)
    response = service(tmp_path).post(FUTURES, json=FUTURE, headers={"X-Request-ID": "no spaces"})
    assert (response.status_code, response.json()["code"]) == (500, "internal_error")
    assert len(response.headers["x-request-id"]) == 32


def test_logs_are_json_without_keys_and_a_shutdown_finishes_its_requests(on_sqlite):
    server = on_sqlite.server(api_keys="secret-one")
    server.client.get(
        "/v1/jobs/secret-one?key=secret-one", headers=ONE | {"X-Request-ID": "trace-1"}
    )
    slow = {
        **examples.START,
        "expiries": [{"maturity": n / 4} for n in range(1, 200)],
        "method": "pde",
        "tolerance": 1e-8,
    }
    with ThreadPoolExecutor() as threads:
        answer = threads.submit(server.client.post, FUTURES, json=slow, headers=ONE)
        eventually(
            lambda: answer.done() or "in_hand 1" in server.client.get("/metrics", headers=ONE).text
        )
        server.process.terminate()
        assert answer.result().status_code == 200
    server.process.wait(60)
    text = server.log.read_text()
    (entry,) = (
        each for each in map(json.loads, text.splitlines()) if each.get("request_id") == "trace-1"
    )
    assert (entry["route"], entry["status"], entry["code"]) == (
        "GET /v1/jobs/{id}",
        422,
        "invalid_request",
    )
    assert "secret-one" not in text


@pytest.mark.parametrize(
    ("host", "keys", "warns"), [("0.0.0.0", "", True), ("0.0.0.0", "k", False), ("::1", "", False)]
)
def test_listening_beyond_loopback_without_keys_warns(monkeypatch, caplog, host, keys, warns):
    monkeypatch.setenv("NLDCEV_API_KEYS", keys)
    monkeypatch.setattr("uvicorn.run", lambda *_, **__: None)
    monkeypatch.setattr("nldcev_service.commands.processes.log_as_json", lambda: None)
    main(["serve", "--host", host])
    assert ("NLDCEV_API_KEYS" in caplog.text) == warns
