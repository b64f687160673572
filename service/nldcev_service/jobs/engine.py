"""Starting and stopping this process's job worker, and calling the job store from routes."""

import asyncio
import logging
import threading
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import dbos
from dbos import DBOS, DBOSPortableJSONSerializer

from nldcev_service.jobs import records
from nldcev_service.jobs.database import UNREACHABLE, Database
from nldcev_service.jobs.kinds import Kind
from nldcev_service.jobs.pool import Pool
from nldcev_service.jobs.presence import presence_in
from nldcev_service.jobs.store import JobStore
from nldcev_service.jobs.upkeep import Upkeep
from nldcev_service.jobs.workflows import Interrupted, Workflows
from nldcev_service.problems import Refusal
from nldcev_service.settings import Settings

_log = logging.getLogger(__name__)
_Result = TypeVar("_Result")
_JOBS_AT_ONCE = 8
_SECONDS_BETWEEN_ROUNDS = 0.7
_SECONDS_BETWEEN_POLLS = {records.JOB_QUEUE: 0.06, records.CHUNK_QUEUE: 0.15}
_SECONDS_TO_ANSWER = 8


class Engine:
    """This process's access to the job store, and its worker if it has job processes.

    With no job processes, workers elsewhere run the jobs. The engine starts in the background, so
    prices never wait for it.
    """

    def __init__(self, settings: Settings, kinds: Sequence[Kind]) -> None:
        self._processes = settings.job_processes
        self._label = settings.database_label
        self._database = Database(settings.database)
        self._store = JobStore(
            self._database, settings.max_unfinished_jobs, len(set(settings.keys))
        )
        # The store gets its own threads, so that if it hangs it cannot use up those for prices.
        self._callers = ThreadPoolExecutor(4, thread_name_prefix="store")
        self._worker = uuid.uuid4().hex
        self._presence = presence_in(self._database, self._worker)
        retention = settings.job_retention_days * 86_400
        self._upkeep = Upkeep(self._database, self._presence, self._worker, retention)
        self._pool = Pool(self._processes)
        self._stopping, self._tried = threading.Event(), threading.Event()
        self._workflows = Workflows(self._database, self._pool, kinds, self._stopping)
        self._started = False
        self._thread = threading.Thread(target=self._keep_going, name="upkeep", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Stop the worker and disconnect. Unfinished work stays for another worker to adopt.

        DBOS waits without end for a store that is down, so its shutdown gets a time limit.
        """
        self._stopping.set()
        self._thread.join(timeout=5)
        self._pool.close()
        leaving = threading.Thread(target=self._leave_the_store, name="leaving", daemon=True)
        leaving.start()
        leaving.join(_SECONDS_TO_ANSWER)

    def _leave_the_store(self) -> None:
        if self._processes:
            DBOS.destroy(destroy_registry=True)
        self._presence.release()
        self._callers.shutdown(wait=False, cancel_futures=True)
        self._database.close()

    async def ask(self, question: Callable[[JobStore], _Result]) -> _Result:
        """Run `question(store)` in a thread. Refuse with `unavailable` if the store is down."""

        def call() -> _Result:
            self._tried.wait(_SECONDS_TO_ANSWER)
            if not self._started:
                raise TimeoutError
            return question(self._store)

        try:
            answer = asyncio.get_running_loop().run_in_executor(self._callers, call)
            return await asyncio.wait_for(answer, _SECONDS_TO_ANSWER)
        except UNREACHABLE as error:
            _log.debug("The job store did not answer: %r", error)
            raise Refusal("unavailable", "The job store cannot be reached.") from None

    def _keep_going(self) -> None:
        """Launch, then run upkeep until stopped. A lasting failure is retried, but logged once."""
        trouble = None
        while not self._stopping.is_set():
            try:
                if not self._started:
                    self._launch()
                if self._processes:
                    self._upkeep.round(list(self._workflows.running))
            except Exception as error:
                cause = str(error).strip().partition("\n")[0]
                if cause != trouble:
                    _log.error("The job store at %s failed: %s", self._label, cause)
                trouble = cause
            else:
                if trouble:
                    _log.info("The job store is back.")
                trouble = None
            self._tried.set()
            self._stopping.wait(_SECONDS_BETWEEN_ROUNDS)

    def _launch(self) -> None:
        self._database.prepare()
        if self._processes:
            self._presence.hold()
            self._launch_worker()
        self._started = True
        _log.info("Jobs are in %s; %d processes here.", self._label, self._processes)

    def _launch_worker(self) -> None:
        DBOS.destroy(destroy_registry=True)  # A failed launch may have left an instance behind.
        DBOS(
            config={
                "name": records.APPLICATION,
                "system_database_url": self._database.address,
                "application_version": records.ENGINE_VERSION,
                "executor_id": self._worker,
                "serializer": DBOSPortableJSONSerializer(),
                "sys_db_pool_size": 5,
                "db_engine_kwargs": {"connect_args": dict(self._database.connect_args)},
                "log_level": "WARNING",
            }
        )
        logging.getLogger("dbos").addFilter(_is_news)
        self._workflows.register()
        DBOS.listen_queues([records.JOB_QUEUE, records.CHUNK_QUEUE])
        sizes = {records.JOB_QUEUE: _JOBS_AT_ONCE, records.CHUNK_QUEUE: self._workflows.most_chunks}
        for queue, size in sizes.items():
            self._database.client.register_queue(
                queue, worker_concurrency=size, polling_interval_sec=_SECONDS_BETWEEN_POLLS[queue]
            )
        DBOS.launch()


def _is_news(record: logging.LogRecord) -> bool:
    """Whether to keep a DBOS log record: not for a cancelled, deleted or refused job.

    DBOS logs a traceback for each of those, though they are routine.
    """
    cause = record.exc_info[1] if record.exc_info else None
    return not isinstance(
        cause, Interrupted | records.JobFailed | dbos.error.DBOSNonExistentWorkflowError
    )
