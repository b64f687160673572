"""A store as each format's first release left it, when killed. Never regenerate these samples."""

import json
import sqlite3
from contextlib import closing

import pytest

from tests.service.test_reference import assert_matches
from tests.support.files import DATA
from tests.support.jobs import SHORT, finished, submit


@pytest.mark.parametrize("dump", sorted(DATA.glob("jobs-format-*.sql")), ids=lambda path: path.stem)
def test_a_stored_sample_opens_whole_and_its_unfinished_jobs_finish(on_sqlite, tmp_path, dump):
    with closing(sqlite3.connect(tmp_path / "jobs.sqlite")) as store:
        store.executescript(dump.read_text(encoding="utf-8"))
        assert store.execute("SELECT DISTINCT serialization FROM workflow_status").fetchall() == [
            ("portable_json",)
        ]
    client = on_sqlite.server(job_retention_days=10_000).client
    stored = {job["id"]: job for job in json.loads(dump.with_suffix(".json").read_bytes())}
    for job in stored.values():
        assert_matches(job, client.get(f"/v1/jobs/{job['id']}").json(), {})
    replayed = submit(client, {**SHORT, "paths": 1000}, headers={"Idempotency-Key": "stored"})
    assert replayed.rpartition("/")[2] in stored

    unfinished = {job["id"] for job in client.get("/v1/jobs").json()["jobs"]} - set(stored)
    assert len(unfinished) >= 2
    for job in unfinished:
        assert finished(client, f"/v1/jobs/{job}")["status"] == "succeeded"
