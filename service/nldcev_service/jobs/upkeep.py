"""What DBOS leaves to us: adopting a dead worker's jobs, and deleting old ones."""

import logging
import time
from collections import Counter
from functools import partial

from dbos import DBOS

from nldcev_service.jobs import records
from nldcev_service.jobs.database import Database
from nldcev_service.jobs.presence import Presence

_log = logging.getLogger(__name__)
# After a restart of PostgreSQL every lock is free, until its worker's next round.
_ROUNDS_UNTIL_ADOPTION = 3
_ROUNDS_UNTIL_RETRY = 10
_BATCH = 500


class Upkeep:
    """A worker's periodic chores. Any worker may do them at any time, and twice is harmless."""

    def __init__(
        self, database: Database, presence: Presence, worker: str, retention_seconds: float
    ) -> None:
        self._client, self._presence, self._worker = database.client, presence, worker
        self._rows = partial(self._client.list_workflows, load_input=False, load_output=False)
        self._retention = retention_seconds
        self._rounds_missing = Counter[str]()
        self._rounds_idle = Counter[str]()
        self._next_sweep = 0.0

    def round(self, running_here: list[str]) -> None:
        self._presence.hold()
        self._recover(running_here)
        if time.monotonic() >= self._next_sweep:
            self._delete_expired_jobs()
            self._delete_spent_chunks()
            self._next_sweep = time.monotonic() + min(30, self._retention / 2)

    def _recover(self, running_here: list[str]) -> None:
        """Requeue the workflows of dead workers, and this worker's if one has lost its thread."""
        pending = self._rows(status="PENDING")
        others = {str(row.executor_id) for row in pending} - {self._worker}
        gone = filter(self._presence.is_gone, others)
        self._rounds_missing = Counter({each: self._rounds_missing[each] + 1 for each in gone})
        lost = [w for w, rounds in self._rounds_missing.items() if rounds >= _ROUNDS_UNTIL_ADOPTION]
        # After an outage, the store may assign this worker a workflow that no thread here runs.
        ours = {row.workflow_id for row in pending if row.executor_id == self._worker}
        idle = ours.difference(running_here)
        self._rounds_idle = Counter({each: self._rounds_idle[each] + 1 for each in idle})
        if max(self._rounds_idle.values(), default=0) >= _ROUNDS_UNTIL_RETRY:
            self._rounds_idle.clear()
            self._delete_spent_chunks()
            if self._rows(workflow_ids=list(idle), status="PENDING"):
                lost.append(self._worker)
        if lost:
            _log.info(
                "Requeued %d workflows of workers %s.", len(DBOS.recover_workflows(lost)), lost
            )

    def _delete_expired_jobs(self) -> None:
        cutoff = time.strftime(
            "%Y-%m-%dT%H:%M:%S+00:00", time.gmtime(time.time() - self._retention)
        )
        while rows := self._rows(
            name=records.JOB_WORKFLOW,
            status=records.FINISHED,
            completed_before=cutoff,
            limit=_BATCH,
        ):
            self._client.delete_workflows([row.workflow_id for row in rows])

    def _delete_spent_chunks(self) -> None:
        """Delete the chunks that belong to no unfinished job."""
        # Read chunks before jobs, or the chunks of a job submitted in between would look spent.
        chunks = [row.workflow_id for row in self._rows(name=records.CHUNK_WORKFLOW)]
        jobs = self._rows(name=records.JOB_WORKFLOW, status=records.UNFINISHED)
        wanted = {(row.workflow_id, records.run_of(row)) for row in jobs}
        spent = [chunk for chunk in chunks if records.owner_of(chunk) not in wanted]
        for start in range(0, len(spent), _BATCH):
            self._client.delete_workflows(spent[start : start + _BATCH])
