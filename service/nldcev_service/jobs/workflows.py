"""The two workflows: a job hands out chunks and gathers their parts, and a chunk runs one task.

Each is one step that can safely start over. A chunk's id follows from its place in the job, so a
recovered job finds its finished chunks again. Nothing depends on the order of recorded steps, which
leaves later releases free to change the code.
"""

import logging
import threading
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import TypeVar

from dbos import DBOS, SetWorkflowID, WorkflowSerializationFormat, WorkflowStatus, error

from nldcev import NldcevError
from nldcev_service.jobs import records
from nldcev_service.jobs.database import UNREACHABLE, Database
from nldcev_service.jobs.kinds import Json, Kind
from nldcev_service.jobs.pool import Pool
from nldcev_service.jobs.store import enqueue_options
from nldcev_service.problems import Refusal

_log = logging.getLogger(__name__)
_Result = TypeVar("_Result")
_CHUNKS_OUT_AT_ONCE = 128
_ENQUEUED_AT_ONCE = 16
_MOST_RESTARTS = 10_000
_POLL_SECONDS = (0.03, 0.5)
# After this long, a round's remaining chunks go to the queue, where other workers share them.
_SECONDS_KEPT_HERE = 0.8


class Interrupted(BaseException):
    """Ends a workflow with no outcome stored. DBOS stores an error only for an `Exception`."""


class Workflows:
    def __init__(
        self, database: Database, pool: Pool, kinds: Iterable[Kind], stopping: threading.Event
    ) -> None:
        self._client, self._pool, self._stopping = database.client, pool, stopping
        self._kinds = {kind.name: kind for kind in kinds}
        # One chunk more than there are processes, so that no process waits for the store.
        self.most_chunks = pool.processes + 1
        self.running: list[str] = []
        self._workflows: dict[str, Callable[[Json], Json]] = {}
        self._started_here: set[str] = set()

    def register(self) -> None:
        self._register(records.JOB_WORKFLOW, self._run_job)
        self._register(records.CHUNK_WORKFLOW, self._run_chunk)

    def _register(self, name: str, body: Callable[[str, Json], Json]) -> None:
        @DBOS.workflow(
            name=name,
            serialization_type=WorkflowSerializationFormat.PORTABLE,
            max_recovery_attempts=_MOST_RESTARTS,
        )
        def workflow(order: Json) -> Json:
            workflow_id = str(DBOS.workflow_id)
            self.running.append(workflow_id)
            try:
                outcome = DBOS.run_step({"name": name}, lambda: body(workflow_id, order))
            finally:
                self.running.remove(workflow_id)
            return {"format": records.FORMAT, **outcome}

        self._workflows[name] = workflow

    def _run_chunk(self, _: str, order: Json) -> Json:
        watch = partial(self._check_wanted, order["job"], order["run"])
        work = self._kinds[order["kind"]].work
        return self._pool.run(work, order["request"], order["task"], watch=watch)

    def _run_job(self, job: str, order: Json) -> Json:
        kind, request = self._kinds[order["kind"]], order["request"]
        parts: list[Json] = []
        try:
            while (plan := kind.plan(request, parts))[0]:
                parts += self._gather(job, order, *plan, done_before=len(parts))
        except NldcevError as refusal:
            raise records.JobFailed(Refusal.of_core(refusal).problem.model_dump()) from None
        watch = partial(self._check_wanted, job, order["run"])
        return {"result": _part(self._pool.run(kind.finish, request, parts, watch=watch))}

    def _gather(
        self, job: str, order: Json, tasks: list[Json], total: int, done_before: int
    ) -> list[Json]:
        """Run one round's tasks as chunks, report progress, and return their parts in order."""
        places = {
            records.chunk_id(job, order["run"], place): place
            for place in range(done_before, done_before + len(tasks))
        }
        parts: dict[str, Json] = {}
        pause, reported, began, ended = _POLL_SECONDS[0], 0.0, time.monotonic(), threading.Event()
        while True:
            ended.clear()
            self._check_wanted(job, order["run"])
            window = list(
                islice((chunk for chunk in places if chunk not in parts), _CHUNKS_OUT_AT_ONCE)
            )
            ours = self._started_here.intersection(window)
            rows = {row.workflow_id: row for row in self._patiently(partial(self._rows, window))}
            waiting = (chunk for chunk in window if chunk not in rows and chunk not in ours)
            is_young = time.monotonic() - began < _SECONDS_KEPT_HERE
            for chunk in islice(waiting, _ENQUEUED_AT_ONCE):
                chunk_order = order | {"job": job, "task": tasks[places[chunk] - done_before]}
                if is_young and self._has_room():
                    self._start_here(chunk, chunk_order, ended)
                    ours.add(chunk)
                elif not (is_young and ours):
                    self._patiently(partial(self._enqueue, chunk, places[chunk], chunk_order))
            parts |= {
                chunk: _part(row.output)
                for chunk, row in rows.items()
                if row.status in records.FINISHED
            }
            if (progress := (done_before + len(parts)) / (total + 1)) > reported:
                self._patiently(partial(self._report, job, order["run"], progress))
                reported = progress
            if len(parts) == len(tasks):
                return [parts[chunk] for chunk in places]
            ended.wait(pause if not (is_young and ours) else _SECONDS_KEPT_HERE / 2)
            pause = min(pause * 1.1, _POLL_SECONDS[1] if len(window) > 4 else 3 * _POLL_SECONDS[0])

    def _has_room(self) -> bool:
        """Whether this worker can start another chunk."""
        chunks = self._started_here.union(filter(records.is_chunk, self.running))
        return len(chunks) < self.most_chunks

    def _start_here(self, chunk: str, order: Json, ended: threading.Event) -> None:
        """Start a chunk in a thread of this worker, and set `ended` when it ends.

        This bypasses the queue, whose polling would take longer than a fit's chunk does.
        """

        def run() -> None:
            try:
                with SetWorkflowID(chunk):
                    self._workflows[records.CHUNK_WORKFLOW](order)
            except (Exception, Interrupted) as cause:  # The job reads the outcome in the store.
                _log.debug("Chunk %s ended with %r.", chunk, cause)
            finally:
                self._started_here.discard(chunk)
                ended.set()

        self._started_here.add(chunk)
        threading.Thread(target=run, name="chunk", daemon=True).start()

    def _report(self, job: str, run: str, progress: float) -> None:
        key = records.progress_key(run)
        # A recovered job replays its rounds, and its progress must not go backwards.
        for row in self._rows([job]):
            if progress > (row.attributes or {}).get(key, 0):
                with suppress(error.DBOSNonExistentWorkflowError):
                    self._client.update_workflow_attributes(job, {key: progress}, merge=True)

    def _enqueue(self, chunk: str, place: int, order: Json) -> None:
        options = enqueue_options(records.CHUNK_WORKFLOW, records.CHUNK_QUEUE, chunk)
        options["priority"] = 1 + place  # Early chunks go first, so a short job passes a long one.
        self._client.enqueue(options, order)

    def _rows(self, ids: list[str]) -> list[WorkflowStatus]:
        return self._client.list_workflows(workflow_ids=ids, load_input=False)

    def _check_wanted(self, job: str, run: str) -> None:
        """Raise `Interrupted` if this run has ended or been deleted, or the worker is stopping."""
        with suppress(*UNREACHABLE):  # The work goes on through an outage.
            rows = [] if self._stopping.is_set() else self._rows([job])
            if not any(
                row.status in records.UNFINISHED and records.run_of(row) == run for row in rows
            ):
                raise Interrupted

    def _patiently(self, call: Callable[[], _Result]) -> _Result:
        """Return `call()`, retrying while the store is down, until the worker stops."""
        while not self._stopping.is_set():
            try:
                return call()
            except UNREACHABLE as cause:
                _log.debug("A job waits for the store: %s", cause)
                self._stopping.wait(1)
        raise Interrupted


def _part(outcome: Json | None) -> Json:
    """The part in a task's outcome. Raises `JobFailed` if the outcome is an error or missing."""
    if outcome is None or "error" in outcome:
        raise records.JobFailed(
            outcome["error"] if outcome else records.unexpected_failure().model_dump()
        )
    part: Json = outcome["part"]
    return part
