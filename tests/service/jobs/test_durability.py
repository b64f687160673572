"""Real processes, really killed."""

import json
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict

import pytest

import nldcev
from nldcev_service.api import examples
from nldcev_service.api.validation import ValidationRequest
from tests.support.files import ROOT
from tests.support.jobs import (
    ENDLESS,
    LONG,
    SHORT,
    VALIDATION,
    eventually,
    finished,
    numbers,
    submit,
    under_way,
)
from tests.support.processes import free_port, is_dead

FUTURE = {**examples.START, "expiries": [{"maturity": 0.1}]}


@pytest.fixture(scope="module")
def assert_undisturbed():
    """Against one run in this process, with no store, pool or JSON in between."""
    report = json.loads(json.dumps(asdict(nldcev.validate(ValidationRequest(**LONG).core()))))
    checks = [{k: v for k, v in check.items() if v is not None} for check in report["checks"]]

    def check(client, location):
        result = numbers(finished(client, location))
        assert (result["checks"], result["convergence"]) == (checks, report["convergence"])

    return check


def assert_goes_idle(*nodes):
    def is_idle():
        before = sum(node.work_done() for node in nodes)
        time.sleep(1)
        return 0 <= sum(node.work_done() for node in nodes) - before < 0.05

    eventually(is_idle, seconds=30)


def test_a_killed_pool_child_a_killed_server_and_a_stopped_one(on_sqlite, assert_undisturbed):
    server = on_sqlite.server()
    job = submit(server.client, LONG)
    under_way(server.client, job, 0.1)
    server.pool()[0].kill()
    under_way(server.client, job, 0.3)
    assert "process was lost" in server.log.read_text()
    server.kill()

    server = on_sqlite.server()
    under_way(server.client, job, 0.55)
    children = server.process.children(recursive=True)
    server.process.terminate()
    server.process.wait(60)
    eventually(lambda: all(map(is_dead, children)))
    assert "Traceback" not in server.log.read_text()

    assert_undisturbed(on_sqlite.server(job_processes=2).client, job)


def test_a_fit_that_is_killed_among_its_chunks_ends_with_the_same_result(on_sqlite):
    server, route = on_sqlite.server(), "/v1/jobs/calibration"
    chain = (ROOT / "examples/files/chain.csv").read_bytes()
    market = server.client.post("/v1/imports/option-chain?rate=0.04", content=chain).json()[
        "market"
    ]
    request = {"market": market, "regime_count": 3, "term_structure": True}
    undisturbed = numbers(finished(server.client, submit(server.client, request, route)))
    job = submit(server.client, request, route)
    under_way(server.client, job, 0.2)
    server.kill()
    assert numbers(finished(on_sqlite.server().client, job)) == undisturbed


def test_one_of_two_workers_is_killed_for_good(on_postgres, assert_undisturbed):
    first = on_postgres.worker()
    api = on_postgres.server(job_processes=0)
    under_way(api.client, blocker := submit(api.client, ENDLESS))
    job = submit(api.client, LONG)
    under_way(api.client, job)  # So the worker that dies holds the job itself, and not only chunks.
    second = on_postgres.worker()
    eventually(lambda: second.work_done() > 0)
    api.client.delete(blocker)
    first.kill()
    assert api.client.get(job).json()["status"] != "succeeded"
    assert_undisturbed(api.client, job)


def test_postgres_restarts_and_pricing_never_stops(on_postgres, postgres, assert_undisturbed):
    client = on_postgres.server().client
    job = submit(client, LONG)
    under_way(client, job, 0.2)
    postgres.stop()
    try:
        assert client.post("/v1/futures/price", json=FUTURE).status_code == 200
        for refused in (
            client.get(job),
            client.get("/readyz"),
            client.post(VALIDATION, json=SHORT),
        ):
            assert (refused.status_code, refused.json()["code"]) == (503, "unavailable")
            assert "retry-after" in refused.headers
        late = on_postgres.server(probe="/healthz").client
        assert late.post("/v1/futures/price", json=FUTURE).status_code == 200
    finally:
        postgres.start()
    assert_undisturbed(late, job)


def test_chunks_spread_over_workers_and_another_replica_cancels_them(on_postgres):
    workers = [on_postgres.worker(), on_postgres.worker()]
    one, other = (on_postgres.server(job_processes=0).client for _ in range(2))
    job = submit(one, ENDLESS)
    eventually(lambda: all(worker.work_done() > 3 for worker in workers))
    assert other.get(job).json()["status"] == "running"
    assert other.post(f"{job}/cancel").json()["status"] == "cancelled"
    assert_goes_idle(*workers)
    assert one.get(job).json()["status"] == "cancelled"
    assert finished(one, submit(other, SHORT))["status"] == "succeeded"
    assert not any("Traceback" in worker.log.read_text() for worker in workers)


def test_fifty_jobs_at_once_on_two_servers_that_share_a_sqlite_file(on_sqlite):
    clients = [on_sqlite.server().client for _ in range(2)]
    with ThreadPoolExecutor(50) as threads:
        jobs = list(threads.map(lambda n: submit(clients[n % 2], {**SHORT, "seed": n}), range(50)))
    assert [numbers(finished(clients[0], job))["seed"] for job in jobs] == list(range(50))


def test_a_full_queue_refuses_while_prices_flow_and_old_jobs_expire(on_sqlite):
    server = on_sqlite.server(max_unfinished_jobs=2, job_retention_days=2 / 86_400)
    client, key = server.client, {"Idempotency-Key": "first"}
    kept, deleted = submit(client, ENDLESS, headers=key), submit(client, ENDLESS)
    refused = client.post(VALIDATION, json=SHORT)
    assert (refused.status_code, refused.json()["code"]) == (429, "overloaded")
    assert "retry-after" in refused.headers
    assert submit(client, ENDLESS, headers=key) == kept
    eventually(lambda: server.work_done() > 2)
    assert client.post("/v1/futures/price", json=FUTURE).status_code == 200

    assert client.delete(deleted).status_code == 204
    client.post(f"{(brief := submit(client, SHORT))}/cancel")
    eventually(lambda: client.get(brief).status_code == 404)
    assert client.get(kept).json()["status"] == "running"
    client.delete(kept)
    assert_goes_idle(server)


def test_a_bad_setting_is_named_without_its_password(on_sqlite):
    node = on_sqlite.start(
        ["serve", "--port", str(free_port())], database_url="mysql://u:hunter2@h/d"
    )
    assert node.process.wait(60) == 1
    assert "NLDCEV_DATABASE_URL" in node.log.read_text()
    assert "hunter2" not in node.log.read_text()


def test_a_storm_of_deletes_under_one_key_leaves_the_worker_whole(on_sqlite, assert_undisturbed):
    client, key = on_sqlite.server().client, {"Idempotency-Key": "again"}
    for round_ in range(25):
        job = submit(client, {**ENDLESS, "seed": round_}, headers=key)
        time.sleep(0.02 * round_)
        assert client.delete(job).status_code == 204
    job = submit(client, LONG, headers=key)
    assert_undisturbed(client, job)
    assert submit(client, LONG, headers=key) == job
