"""`Prefer: wait`."""

from concurrent.futures import ThreadPoolExecutor, as_completed

import pytest
from fastapi import Request
from fastapi.testclient import TestClient

from nldcev_service.api.waiting import MOST_SECONDS, seconds_asked
from nldcev_service.app import create_app
from nldcev_service.jobs.store import JobStore
from tests.service.test_periods import example
from tests.support.jobs import SHORT, eventually, sqlite_settings, submit


@pytest.mark.parametrize(
    ("headers", "seconds"),
    [
        (["wait=5"], 5),
        (['respond-async, WAIT = "7"; x=1, wait=9'], 7),
        (["handling=lenient", "wait=3"], 3),
        (["wait=" + "9" * 5000], MOST_SECONDS),
        (["wait=-1"], 0),
        (["wait=1.5, await=4"], 0),
        ([], 0),
    ],
)
def test_the_header_is_read_as_the_standard_says(headers, seconds):
    scope = {"type": "http", "headers": [(b"prefer", each.encode()) for each in headers]}
    assert seconds_asked(Request(scope)) == seconds


def test_one_request_waits_for_the_result(client):
    response = client.get(submit(client, SHORT), headers={"Prefer": "wait=600"})
    assert response.json()["status"] == "succeeded"
    assert response.headers["preference-applied"] == f"wait={MOST_SECONDS}"
    assert response.headers["vary"] == client.get(response.url).headers["vary"] == "Prefer"
    assert client.get("/v1/jobs/none", headers={"Prefer": "wait=60"}).status_code == 404


def test_a_waiting_request_holds_no_place_and_ends_with_its_job_or_its_time(tmp_path):
    settings = sqlite_settings(tmp_path, job_processes=0, max_requests=1, max_calculations=1)
    with TestClient(create_app(settings)) as client, ThreadPoolExecutor() as threads:
        location = submit(client, SHORT)
        assert client.get(location, headers={"Prefer": "wait=1"}).json()["status"] == "queued"
        waiting = threads.submit(client.get, location, headers={"Prefer": "wait=60"})
        eventually(lambda: client.app.state.capacity._waiting)
        assert client.post("/v1/futures/price", json=example("futures/price")).status_code == 200
        assert client.get(location, headers={"Prefer": "wait=60"}).status_code == 429
        client.post(f"{location}/cancel")
        assert waiting.result().json()["status"] == "cancelled"


def test_one_poll_serves_all_the_waiters(tmp_path, monkeypatch):
    asked, usual = [], JobStore.unfinished_among
    monkeypatch.setattr(
        JobStore, "unfinished_among", lambda store, jobs: asked.append(jobs) or usual(store, jobs)
    )
    settings = sqlite_settings(tmp_path, job_processes=0)
    with TestClient(create_app(settings)) as client, ThreadPoolExecutor(12) as threads:
        locations = [submit(client, SHORT) for _ in range(3)]
        waits = [
            threads.submit(client.get, at, headers={"Prefer": "wait=60"}) for at in locations * 4
        ]
        eventually(lambda: len(client.app.state.waiters._job_of) == 12)
        monkeypatch.setattr(JobStore, "is_unfinished", None)  # No waiter may ask by itself again.
        eventually(lambda: list(map(len, asked)).count(3) > 2)
        client.delete(locations[0])
        assert [each.result().status_code for each in waits[::3]] == [404] * 4
        assert not any(each.done() for each in waits[1::3])
        for location in locations[1:]:
            client.post(f"{location}/cancel")
        assert {each.result().json()["status"] for each in waits[1::3]} == {"cancelled"}


def test_a_server_that_is_told_to_stop_answers_its_waiters_at_once(on_sqlite):
    server = on_sqlite.server(job_processes=0, max_requests=1)
    location = submit(server.client, SHORT)

    def wait(seconds):
        return server.client.get(location, headers={"Prefer": f"wait={seconds}"}, timeout=30)

    with ThreadPoolExecutor() as threads:
        # One of the two gets the only place, and the other is refused.
        waits = as_completed([threads.submit(wait, 60) for _ in range(2)])
        assert next(waits).result().status_code == 429
        server.process.terminate()
        assert next(waits).result().json()["status"] == "queued"
    server.process.wait(30)
