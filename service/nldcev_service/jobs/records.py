"""How jobs and chunks are stored in DBOS's tables. A later release must still read all of this.

    job     input {format, kind, run, request}    output {format, result}    error: a problem
            attributes {kind, run, fingerprint, progress-<run>}    user: the key's owner
    chunk   input {format, kind, run, request, job, task}    output {format, part or error}

A chunk is the workflow that runs one task of a job, and a part is that task's result.
A run is a random token for one submission. An idempotency key can bring a deleted job's id back,
and the run keeps the new job apart from what the old one left behind.
"""

import json
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

from dbos import WorkflowStatus

from nldcev_service.jobs.kinds import Json
from nldcev_service.problems import Problem, Refusal

FORMAT = 1
APPLICATION = "nldcev"
# Never change this. DBOS's default, a hash of the code, strands unfinished jobs at each release.
ENGINE_VERSION = "1"
JOB_WORKFLOW = JOB_QUEUE = "job"
CHUNK_WORKFLOW = "chunk"
# Renumber this when tasks, parts or their numbers change. An unfinished job then starts over
# under the new release, and never mixes parts from two.
CHUNK_QUEUE = "chunk-3"

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]

UNFINISHED = ["ENQUEUED", "PENDING"]
FINISHED = ["SUCCESS", "ERROR", "CANCELLED", "MAX_RECOVERY_ATTEMPTS_EXCEEDED"]
_STATUSES: dict[str, Status] = {
    "ENQUEUED": "queued",
    "PENDING": "running",
    "SUCCESS": "succeeded",
    "CANCELLED": "cancelled",
}


@dataclass(frozen=True)
class JobRecord:
    id: str
    kind: str
    status: Status
    progress: float
    created_at: datetime
    result: Json | None
    error: Problem | None

    @staticmethod
    def of(row: WorkflowStatus) -> "JobRecord":
        attributes, status = row.attributes or {}, _STATUSES.get(row.status, "failed")
        return JobRecord(
            id=row.workflow_id,
            kind=attributes["kind"],
            status=status,
            progress=1.0
            if status == "succeeded"
            else attributes.get(progress_key(run_of(row)), 0.0),
            created_at=datetime.fromtimestamp((row.created_at or 0) / 1000, UTC),
            result=row.output["result"] if row.output else None,
            error=_problem(row.error) if status == "failed" else None,
        )


class JobFailed(Exception):
    """A job's failure. Its message is the problem as JSON, since the store keeps the message."""

    def __init__(self, problem: Json) -> None:
        super().__init__(json.dumps(problem))


def unexpected_failure() -> Problem:
    return Refusal("internal_error", "The job failed. The workers' log has the details.").problem


def run_of(row: WorkflowStatus) -> str:
    return str((row.attributes or {})["run"])


def progress_key(run: str) -> str:
    return f"progress-{run}"


def chunk_prefix(job: str, run: str) -> str:
    """The start of the id of every chunk of this run, whichever release made the chunk."""
    return f"{job}/{run}/"


def chunk_id(job: str, run: str, index: int) -> str:
    return f"{chunk_prefix(job, run)}{CHUNK_QUEUE}/{index}"


def is_chunk(workflow_id: str) -> bool:
    """Whether the id is a chunk's. A job's id is a UUID, which has no slash."""
    return "/" in workflow_id


def owner_of(chunk: str) -> tuple[str, str]:
    """The job and the run that a chunk belongs to."""
    job, run, _ = chunk.split("/", 2)
    return job, run


def _problem(error: Exception | None) -> Problem:
    """The problem that a stored `JobFailed` carries, or a general one for any other error."""
    try:
        return Problem.model_validate_json(str(error))
    except ValueError:
        return unexpected_failure()
