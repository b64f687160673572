"""The clients, proxies, hosts and databases that people really have."""

import json
import re
import socket
from http.client import HTTPConnection

import pytest
from pydantic import ValidationError

from nldcev_service.settings import Settings
from tests.service.test_operation import FUTURE, FUTURES, ONE, OTHER, service
from tests.support.jobs import LONG, SHORT, VALIDATION, eventually, finished, submit, under_way


def test_a_server_starts_under_web_concurrency_and_answers_an_offer_of_http_2(
    on_sqlite, monkeypatch
):
    monkeypatch.setenv("WEB_CONCURRENCY", "2")
    server = on_sqlite.server(job_processes=0)
    connection = HTTPConnection("127.0.0.1", server.port)
    headers = {
        "Connection": "Upgrade, HTTP2-Settings",
        "Upgrade": "h2c",
        "HTTP2-Settings": "AAMAAABk",
    }
    for _ in range(2):
        connection.request(
            "POST", FUTURES, json.dumps(FUTURE), headers | {"Content-Type": "application/json"}
        )
        response = connection.getresponse()
        assert (response.status, "futures" in json.load(response)) == (200, True)
    assert "upgrade" not in server.log.read_text()


def test_a_worker_stops_while_postgres_is_down_and_loses_no_job(on_postgres, postgres):
    client, worker = on_postgres.server(job_processes=0).client, on_postgres.worker()
    location = submit(client, LONG | {"paths": 12_000_000})
    under_way(client, location)
    postgres.stop()
    try:
        eventually(lambda: "failed" in worker.log.read_text())
        worker.process.terminate()
        assert worker.process.wait(100) == 0  # The compose file's grace period is 110 seconds.
    finally:
        postgres.start()
    on_postgres.worker()
    assert finished(client, location)["result"]["passed"]


def test_a_database_that_never_answers_is_reported(on_sqlite):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"postgresql://user:hunter%402@127.0.0.1:{silent.getsockname()[1]}/jobs"
        worker = on_sqlite.worker(database_url=url)
        eventually(lambda: "timeout" in worker.log.read_text(), seconds=100)
    assert "hunter" not in worker.log.read_text()


def test_a_database_in_sql_ascii_works(on_sqlite, postgres):
    url = postgres.new_database("ENCODING 'SQL_ASCII' LOCALE 'C' TEMPLATE template0")
    client = on_sqlite.server(database_url=url).client
    named = {"beta": 1, "regimes": [{"kappa": 4, "theta": 20, "sigma": 4, "name": "σ café"}]}
    assert finished(client, submit(client, SHORT | {"model": named}))["result"]["passed"]


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://user:my@hunter2@host/jobs",
        "postgresql://user:my@hun/ter2@host/jobs",
        "postgresql://user:my@hun:ter2@host/jobs",
        "postgresql://user:my@hun/ter?2@host/jobs",
        "postgresql://host:5432/jobs?password=my@hun/ter2",
    ],
)
def test_a_bare_at_sign_in_a_password_is_refused_with_the_remedy(url):
    with pytest.raises(ValidationError) as refusal:
        Settings(database_url=url)
    message = refusal.value.errors()[0]["msg"]
    assert ("%40" in message, "hun" in message) == (True, False)


def test_an_at_sign_may_be_in_the_user_or_escaped():
    settings = Settings(database_url="postgresql://me@cloud:my%40hunter2@host/jobs")
    assert (settings.database.password, "hunter" in settings.database_label) == (
        "my@hunter2",
        False,
    )


@pytest.mark.parametrize("passed_on", ["/desk/vix", ""], ids=["passed on", "stripped"])
def test_the_service_lives_under_a_prefix(tmp_path, passed_on):
    with service(tmp_path, path_prefix="/desk/vix/", api_keys="secret-one") as client:
        links = re.findall(
            r"""(?:src=|href=|url: )["'](/[^"']+)""", client.get(f"{passed_on}/docs").text
        )
        assert len(links) >= 3
        for link in [*links, "/desk/vix/", "/desk/vix/workbench/main.js"]:
            assert link.startswith("/desk/vix/")
            assert client.get(link.replace("/desk/vix", passed_on)).status_code == 200
        assert client.get(f"{passed_on}/openapi.json").json()["servers"] == [{"url": "/desk/vix"}]
        assert client.post(passed_on + VALIDATION, json=SHORT).status_code == 401
        location = client.post(passed_on + VALIDATION, json=SHORT, headers=ONE).headers["location"]
        assert location.startswith("/desk/vix/v1/jobs/")
        assert client.get(location, headers=ONE).is_success
        assert client.get("/desk/vix", follow_redirects=False).headers["location"] == "/desk/vix/"


def test_nothing_redirects_and_head_works(client):
    assert client.get("/v1/jobs/", follow_redirects=False).status_code == 404
    eventually(lambda: client.head("/readyz").is_success)
    assert [client.head(path).status_code for path in ("/", "/healthz")] == [200, 200]


def test_jobs_are_listed_newest_first_within_a_second(tmp_path):
    with service(tmp_path) as client:
        ids = [submit(client, SHORT).rpartition("/")[2] for _ in range(12)]
        assert [job["id"] for job in client.get("/v1/jobs").json()["jobs"]] == ids[::-1]


def test_a_key_in_quotes_is_the_same_key_and_finds_a_job_stored_with_them(tmp_path, monkeypatch):
    def job(key):
        return submit(client, SHORT, headers={"Idempotency-Key": key})

    with service(tmp_path) as client:
        assert job('"abc"') == job("abc") != job("abd")
        assert job('a"b') == job('"a\\"b"')
        with monkeypatch.context() as as_released:
            as_released.setattr("nldcev_service.jobs.store.re.fullmatch", lambda *_: None)
            stored = job('"old"')
        assert job('"old"') == job("old") == stored


def test_a_key_at_its_limit_does_not_shut_the_others_out(tmp_path):
    with service(tmp_path, api_keys="secret-one,secret-two", max_unfinished_jobs=8) as client:
        for key, places in ((ONE, 6), (OTHER, 2)):
            statuses = [
                client.post(VALIDATION, json=SHORT, headers=key).status_code for _ in range(7)
            ]
            assert statuses == [202] * places + [429] * (7 - places)
