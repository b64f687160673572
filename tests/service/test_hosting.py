"""The clients, proxies, hosts and databases that people really have."""

import io
import json
import mimetypes
import re
import socket
import threading
from http.client import HTTPConnection

import pytest
from fastapi.testclient import TestClient
from pydantic import ValidationError

from nldcev.cores import usable_cores
from nldcev_service.app import create_app
from nldcev_service.commands import main
from nldcev_service.settings import Settings
from tests.service.test_operation import FUTURE, FUTURES, ONE, OTHER, service
from tests.support.jobs import (
    LONG,
    SHORT,
    VALIDATION,
    eventually,
    finished,
    sqlite_settings,
    submit,
    under_way,
)
from tests.support.surface import surface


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


def test_a_warm_up_that_fails_says_so_and_is_tried_again(tmp_path, monkeypatch):
    is_mended = threading.Event()

    def warm_up():
        if not is_mended.is_set():
            raise EOFError

    monkeypatch.setattr("nldcev_service.operation.warming.warm_up", warm_up)
    monkeypatch.setattr("nldcev_service.operation.warming._SECONDS_BETWEEN_TRIES", 0.05)
    with TestClient(create_app(sqlite_settings(tmp_path, job_processes=0))) as client:
        eventually(lambda: "could not be loaded (EOFError)" in client.get("/readyz").text)
        is_mended.set()
        eventually(lambda: client.get("/readyz").is_success)


def test_scripts_are_served_as_scripts_whatever_the_system_says(tmp_path):
    mimetypes.add_type("text/plain", ".js")
    client = TestClient(create_app(sqlite_settings(tmp_path, job_processes=0)))
    for path in (
        "/workbench/main.js",
        "/workbench/plotly.js",
        "/static-offline-docs/swagger-ui-bundle.js",
    ):
        assert client.get(path).headers["content-type"].startswith("text/javascript")


@pytest.mark.parametrize("command", surface()["commands"])
def test_help_prints_in_any_code_page(command, monkeypatch):
    monkeypatch.setattr("sys.stdout", output := io.TextIOWrapper(io.BytesIO(), "cp1252"))
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    output.seek(0)
    assert output.read().startswith(f"usage: nldcev {command}")


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, 64),
        ({"cpu.max": "max 100000"}, 64),
        ({"cpu.max": "150000 100000"}, 2),
        ({"pod/cpu.max": "300000 100000", "pod/own/cpu.max": "max 100000"}, 3),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64),
    ],
)
def test_a_containers_quota_bounds_the_cores(tmp_path, monkeypatch, files, cores):
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    paths = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (paths | {"proc/self/cgroup": "0::/pod/own"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert usable_cores(tmp_path) == cores
