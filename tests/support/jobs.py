"""Submitting jobs and waiting for them."""

import time

from nldcev_service.api import examples
from nldcev_service.settings import Settings

VALIDATION = "/v1/jobs/validation"
SHORT = {**examples.START, "maturities": [0.25], "strikes": [20], "paths": 5000, "seed": 7}
LONG = {**SHORT, "paths": 24_000_000}
ENDLESS = {**SHORT, "paths": 10**10}


def sqlite_settings(folder, **settings):
    return Settings(database_url=f"sqlite:///{folder}/jobs.sqlite", **settings)


def eventually(probe, seconds=120, pause=0.05):
    """The first truthy value. The time is a guard against hanging, not a measure of speed."""
    deadline = time.monotonic() + seconds
    while not (value := probe()):
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(pause)
    return value


def submit(client, request, route=VALIDATION, **options):
    response = client.post(route, json=request, **options)
    assert response.status_code == 202, response.text
    assert response.headers["location"] == f"/v1/jobs/{response.json()['id']}"
    return response.headers["location"]


def job_when(client, location, condition, **waiting):
    def probe():
        response = client.get(location)
        assert response.status_code in (200, 503), response.text
        return response.is_success and condition(job := response.json()) and job

    return eventually(probe, **waiting)


def finished(client, location, **waiting):
    return job_when(
        client, location, lambda job: job["status"] not in ("queued", "running"), **waiting
    )


def under_way(client, location, progress=0.002):
    job = job_when(client, location, lambda job: job["progress"] >= progress)
    assert job["status"] == "running"


def numbers(job):
    assert job["status"] == "succeeded", job
    return {name: value for name, value in job["result"].items() if name != "timings"}
