"""Stores as releases left them when killed, and the fits that they saved. Never regenerate them."""

import json
import sqlite3
from contextlib import closing

import pytest

from nldcev import Calibration
from nldcev_service.api import examples
from nldcev_service.api.calibration import CalibrationResult
from nldcev_service.api.estimation import EstimationResult
from nldcev_service.commands import main
from tests.service.test_reference import assert_matches
from tests.support.files import DATA, ROOT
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

    if dump.stem != "jobs-format-1":
        request = {"market": examples.MARKET, "regime_count": 1, "weighting": "equal"}
        replayed = submit(
            client, request, "/v1/jobs/calibration", headers={"Idempotency-Key": "stored-fit"}
        )
        assert replayed.rpartition("/")[2] in stored

    unfinished = {job["id"] for job in client.get("/v1/jobs").json()["jobs"]} - set(stored)
    assert len(unfinished) >= 2
    for job in unfinished:
        assert finished(client, f"/v1/jobs/{job}")["status"] == "succeeded"


@pytest.mark.parametrize(
    ("name", "shape"), [("calibration", CalibrationResult), ("estimation", EstimationResult)]
)
def test_a_saved_fit_opens_whole(name, shape):
    saved = json.loads((DATA / f"saved-{name}-1.json").read_bytes())
    assert_matches(saved, shape.model_validate(saved).model_dump(mode="json"), {})


@pytest.mark.parametrize(
    "path", sorted(DATA.glob("releases/*/fit.json")), ids=lambda path: path.parent.name
)
def test_a_releases_fit_opens_whole_with_its_warning_codes(path):
    saved, fit = json.loads(path.read_bytes()), Calibration.load(path)
    assert list(fit.warning_codes) == saved.get("warning_codes", [])
    assert_matches(saved, json.loads(fit.to_json()), {"relative": 1e-14})
    assert_matches(saved, CalibrationResult.model_validate(saved).model_dump(mode="json"), {})


def test_a_saved_calibration_starts_the_next_and_is_found_again(capsys):
    saved = DATA / "saved-calibration-1.json"
    chain = ROOT / "examples/files/chain.csv"
    main(["calibrate", str(chain), "--rate", "0.04", "--initial", str(saved)])
    found = json.loads(capsys.readouterr().out)["fit"]
    assert_matches(json.loads(saved.read_bytes())["fit"], found, {"absolute": 1e-3})
