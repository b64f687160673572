import sqlite3
from contextlib import closing

import pytest
from fastapi.testclient import TestClient

from nldcev_service.app import create_app
from tests.support.jobs import SHORT, VALIDATION, finished, numbers, sqlite_settings, submit

UNSEEDED = {name: value for name, value in SHORT.items() if name != "seed"}


@pytest.fixture
def idle(tmp_path):
    """A service whose jobs never start."""
    with TestClient(create_app(sqlite_settings(tmp_path, job_processes=0))) as client:
        yield client


def test_a_missing_seed_is_chosen_and_gives_the_same_numbers_again(client):
    job = finished(client, submit(client, UNSEEDED))
    assert (job["kind"], job["progress"], job["result"]["passed"]) == ("validation", 1, True)
    assert min(job["result"]["timings"].values()) > 0
    again = finished(client, submit(client, {**SHORT, "seed": job["result"]["seed"]}))
    assert numbers(again) == numbers(job)
    assert numbers(finished(client, submit(client, UNSEEDED))) != numbers(job)


def test_a_job_that_cannot_be_priced_fails_with_the_reason(client):
    location = submit(client, {**SHORT, "strikes": [1e9], "rate": -1, "maturities": [20]})
    job = finished(client, location)
    assert (job["status"], job["error"]["code"]) == ("failed", "not_converged")
    assert job["error"]["errors"][0]["pointer"] == "/maturities/0"
    assert job in client.get("/v1/jobs").json()["jobs"]


def test_cancelling_a_finished_job_changes_nothing(client):
    job = finished(client, location := submit(client, SHORT))
    assert client.post(f"{location}/cancel").json() == job


def test_a_key_that_outlives_its_job_starts_a_new_one(client):
    key = {"Idempotency-Key": "used twice"}
    finished(client, location := submit(client, SHORT, headers=key))
    assert client.delete(location).status_code == 204
    assert client.get(location).json()["code"] == "not_found"
    again = finished(client, submit(client, {**SHORT, "seed": 8}, headers=key))
    assert numbers(again) == numbers(finished(client, submit(client, {**SHORT, "seed": 8})))


def test_a_key_returns_the_first_job_and_refuses_another_request(idle):
    key = {"Idempotency-Key": "'; DROP TABLE --/%"}
    first = submit(idle, UNSEEDED, headers=key)
    assert (
        submit(idle, dict(reversed(UNSEEDED.items())) | {"scheme": "exact"}, headers=key) == first
    )
    conflict = idle.post(VALIDATION, json={**UNSEEDED, "paths": 6000}, headers=key)
    assert (conflict.status_code, conflict.json()["code"]) == (422, "idempotency_conflict")
    assert len(idle.get("/v1/jobs").json()["jobs"]) == 1


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"paths": 1}, "invalid_request"),
        ({"paths": 10**11}, "limit_exceeded"),
        ({"paths": 10**9, "scheme": "euler", "steps": 10**6}, "limit_exceeded"),
        ({"steps": 10}, "invalid_request"),
        ({"seed": -1}, "invalid_request"),
        ({"orders": [12]}, "moment_not_finite"),
        ({"maturities": [1, 2], "strikes": [20] * 251}, "limit_exceeded"),
    ],
)
def test_what_can_be_refused_is_refused_at_once(idle, change, code):
    response = idle.post(VALIDATION, json=SHORT | change)
    assert (response.status_code, response.json()["code"]) == (422, code)


def test_pages_hold_each_job_once_even_within_a_millisecond(idle, tmp_path):
    jobs = {submit(idle, SHORT).rpartition("/")[2] for _ in range(11)}
    with closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as store, store:
        store.execute("UPDATE workflow_status SET created_at = 1700000000000 + rowid / 4")
    seen, query = [], {"limit": 3}
    while query.get("cursor", True):
        page = idle.get("/v1/jobs", params=query).json()
        seen += [(job["created_at"].rstrip("Z"), job["id"]) for job in page["jobs"]]
        query["cursor"] = page["next_cursor"]
    assert seen == sorted(seen, reverse=True)
    assert sorted(job for _, job in seen) == sorted(jobs)
    assert idle.get("/v1/jobs", params={"cursor": "x"}).status_code == 422


@pytest.mark.parametrize(
    "name", ["nothing", "%00", "0" * 32, "6f1c1d0e-0000-4000-8000-000000000000"]
)
def test_an_unknown_job_is_not_found(idle, name):
    for response in (
        idle.get(f"/v1/jobs/{name}"),
        idle.post(f"/v1/jobs/{name}/cancel"),
        idle.delete(f"/v1/jobs/{name}"),
    ):
        assert (response.status_code, response.json()["code"]) == (404, "not_found")
