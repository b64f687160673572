"""What the API does with jobs: submit, read, list, cancel and delete."""

import hashlib
import json
import re
import threading
import uuid
from collections import Counter
from collections.abc import Collection
from datetime import UTC, datetime
from functools import partial

from dbos import EnqueueOptions, WorkflowSerializationFormat, WorkflowStatus

from nldcev import Fault
from nldcev_service.jobs import records
from nldcev_service.jobs.database import Database
from nldcev_service.jobs.kinds import Json
from nldcev_service.jobs.records import JobRecord
from nldcev_service.problems import Refusal

# A job's position in a listing: the millisecond of its creation, and its id.
Place = tuple[int, str]


def enqueue_options(workflow: str, queue: str, workflow_id: str) -> EnqueueOptions:
    return {
        "workflow_name": workflow,
        "queue_name": queue,
        "workflow_id": workflow_id,
        "app_version": records.ENGINE_VERSION,
        "serialization_type": WorkflowSerializationFormat.PORTABLE,
    }


class JobStore:
    def __init__(self, database: Database, most_unfinished: int, keys: int) -> None:
        self._client = database.client
        self._most_unfinished, self._keys = most_unfinished, max(keys, 1)
        self._admission = threading.Lock()
        self._rows = partial(
            self._client.list_workflows,
            name=records.JOB_WORKFLOW,
            load_input=False,
            load_output=False,
        )

    def check(self) -> None:
        """Raise if the store cannot be read."""
        self._rows(limit=1)

    def unfinished(self) -> Counter[str]:
        """The number of unfinished jobs in each status, across all owners."""
        return Counter(JobRecord.of(row).status for row in self._rows(status=records.UNFINISHED))

    def submit(
        self, owner: str, kind: str, request: Json, key: str | None, defaults: Json
    ) -> JobRecord:
        """Queue a job and return it, or return the job that the idempotency `key` already made.

        `defaults`, such as a seed chosen for this call, fill in the request. They are ignored when
        it is compared with the key's first request.
        """
        job = str(uuid.uuid4()) if key is None else self._job_of(owner, key)
        fingerprint, run = _digest([kind, request]), uuid.uuid4().hex
        options = enqueue_options(records.JOB_WORKFLOW, records.JOB_QUEUE, job)
        options["authenticated_user"] = owner
        options["attributes"] = {"kind": kind, "run": run, "fingerprint": fingerprint}
        order = {"format": records.FORMAT, "kind": kind, "run": run, "request": defaults | request}
        with self._admission:
            if not self._rows(workflow_ids=[job]):
                self._check_room(owner)
                self._client.enqueue(options, order)
        row = self._row(owner, job, load_output=True)
        # DBOS keeps the first job with an id, even if replicas race, and never compares requests.
        if (row.attributes or {})["fingerprint"] != fingerprint:
            raise Refusal(
                "idempotency_conflict",
                f"This Idempotency-Key made job {job} from another request. Send a new key.",
            )
        return JobRecord.of(row)

    def get(self, owner: str, job: str) -> JobRecord:
        return JobRecord.of(self._row(owner, job, load_output=True))

    def is_unfinished(self, owner: str, job: str) -> bool:
        return self._row(owner, job).status in records.UNFINISHED

    def unfinished_among(self, jobs: Collection[str]) -> set[str]:
        rows = self._rows(workflow_ids=list(jobs), status=records.UNFINISHED)
        return {row.workflow_id for row in rows}

    def page(self, owner: str, cursor: str | None, size: int) -> tuple[list[JobRecord], str | None]:
        """A page of jobs without their results, newest first, and the next page's cursor."""
        after = None if cursor is None else _read_cursor(cursor)
        end = None if after is None else _instant(after[0] - 1)
        rows = self._rows(user=owner, end_time=end, sort_desc=True, limit=size + 1)
        # DBOS orders only by millisecond, so fetch every job in the one at each edge of the page.
        for millisecond in {place[0] for place in (after, *map(_place, rows[-1:])) if place}:
            rows += self._rows(
                user=owner, start_time=_instant(millisecond), end_time=_instant(millisecond)
            )
        by_place = {_place(row): row for row in rows if after is None or _place(row) < after}
        places = sorted(by_place, reverse=True)
        shown = [by_place[place] for place in places[:size]]
        if failed := [row.workflow_id for row in shown if row.status == "ERROR"]:
            whole = {
                row.workflow_id: row for row in self._rows(workflow_ids=failed, load_output=True)
            }
            shown = [whole.get(row.workflow_id, row) for row in shown]
        following = "{}_{}".format(*places[size - 1]) if len(places) > size else None
        return [JobRecord.of(row) for row in shown], following

    def cancel(self, owner: str, job: str) -> JobRecord:
        """Cancel a job if it is unfinished, and return it. Its running chunks notice, and stop."""
        if (row := self._row(owner, job)).status in records.UNFINISHED:
            self._client.cancel_workflow(job)
            self._delete_chunks(row)
        return self.get(owner, job)

    def delete(self, owner: str, job: str) -> None:
        row = self._row(owner, job)
        self._client.delete_workflow(job)
        self._delete_chunks(row)

    def _row(self, owner: str, job: str, load_output: bool = False) -> WorkflowStatus:
        rows = (
            self._rows(user=owner, workflow_ids=[job], load_output=load_output)
            if _is_id(job)
            else []
        )
        if not rows:
            raise Refusal("not_found", "No job has this id. It may have been deleted, or expired.")
        return rows[0]

    def _job_of(self, owner: str, key: str) -> str:
        """The job id for an owner's idempotency key.

        abc and the standard's quoted form "abc" are one key. An earlier release made the id from
        the key as it was sent, so a job stored under either form is found.
        """
        quoted = re.fullmatch(r'"((?:[^"\\]|\\["\\])+)"', key)
        bare = re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else key
        forms = (key, bare, '"{}"'.format(re.sub(r'(["\\])', r"\\\1", bare)))
        ids = [str(uuid.UUID(_digest([owner, form])[:32], version=4)) for form in forms]
        stored = {row.workflow_id for row in self._rows(workflow_ids=ids)}
        return next((job for job in ids if job in stored), ids[1])

    def _check_room(self, owner: str) -> None:
        """Refuse with `overloaded` if there is no room for another of this owner's jobs.

        Half the places are reserved for the API keys in equal shares. Any key may take the rest.
        """
        most, share = self._most_unfinished, max(self._most_unfinished // (2 * self._keys), 1)
        held = Counter(row.authenticated_user for row in self._rows(status=records.UNFINISHED))
        if self._keys > 1 and held[owner] < share:
            return
        others = sorted((count for user, count in held.items() if user != owner), reverse=True)
        kept = share * (self._keys - 1) - sum(
            min(count, share) for count in others[: self._keys - 1]
        )
        if held.total() + kept >= most:
            rest = f", and {kept} places are kept for other keys" if kept else ""
            raise Refusal(
                "overloaded", f"{held.total()} jobs are unfinished{rest}. The limit is {most}."
            )

    def _delete_chunks(self, job: WorkflowStatus) -> None:
        prefix = records.chunk_prefix(job.workflow_id, records.run_of(job))
        chunks = self._rows(name=records.CHUNK_WORKFLOW, workflow_id_prefix=prefix)
        self._client.delete_workflows([chunk.workflow_id for chunk in chunks])


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _is_id(text: str) -> bool:
    try:
        return str(uuid.UUID(text)) == text
    except ValueError:
        return False


def _place(row: WorkflowStatus) -> Place:
    return row.created_at or 0, row.workflow_id


def _instant(millisecond: int) -> str:
    """The middle of a millisecond as an ISO time, which DBOS rounds down to that millisecond."""
    return datetime.fromtimestamp((millisecond + 0.5) / 1000, UTC).isoformat()


def _read_cursor(cursor: str) -> Place:
    millisecond, _, job = cursor.partition("_")
    if not (millisecond.isdecimal() and len(millisecond) == 13 and _is_id(job)):
        detail = "Received a cursor that this service did not give; pass `next_cursor` unchanged."
        raise Refusal.of_faults("invalid_request", [Fault(("cursor",), detail)])
    return int(millisecond), job
