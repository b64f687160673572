"""`Prefer: wait`."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from fastapi import Request
from fastapi.testclient import TestClient

from nldcev_service.api.waiting import MOST_SECONDS, seconds_asked
from nldcev_service.app import create_app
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
