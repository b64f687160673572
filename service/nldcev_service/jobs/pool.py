"""The processes that do the work of jobs."""

import logging
import multiprocessing
import os
import threading
from collections.abc import Callable
from concurrent import futures
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from pebble import ProcessExpired, ProcessPool
from threadpoolctl import threadpool_limits

from nldcev import NldcevError, warm_up
from nldcev_service.jobs.kinds import Json
from nldcev_service.problems import Refusal

_log = logging.getLogger(__name__)
_ATTEMPTS = 5
_SECONDS_OF_GRACE = 0.5
_SECONDS_BETWEEN_LOOKS = 0.5


class Pool:
    """A pool of child processes that run tasks, started on first use.

    It uses Pebble, which loses only one task when a child dies, and can end a running task.
    """

    def __init__(self, processes: int) -> None:
        self.processes = processes
        self._pool: ProcessPool | None = None
        self._closed = False
        self._lock = threading.Lock()
        self._free_children = threading.Semaphore(processes)

    def run(
        self, function: Callable[..., Json], *arguments: Any, watch: Callable[[], None]
    ) -> Json:
        """Run `function` in a child, and return {"part": its result} or {"error": a problem}.

        The task starts again if its child dies. `watch` is called at intervals, and can end the
        task by raising.
        """
        for _ in range(_ATTEMPTS):
            try:
                return self._run_once(function, arguments, watch)
            except (ProcessExpired, BrokenProcessPool, futures.CancelledError) as error:
                _log.warning("A job process was lost (%r); its task starts again.", error)
        watch()
        detail = f"A job process died {_ATTEMPTS} times on one task. It may be short of memory."
        return {"error": Refusal("internal_error", detail).problem.model_dump()}

    def _run_once(
        self, function: Callable[..., Json], arguments: Any, watch: Callable[[], None]
    ) -> Json:
        # Pebble starts even a cancelled task, and only then kills its child. So tasks wait here,
        # where dropping them costs nothing, until a child is free.
        while not self._free_children.acquire(timeout=_SECONDS_BETWEEN_LOOKS):
            watch()
        try:
            watch()
            future = self._schedule(function, arguments)
            try:
                while not futures.wait([future], _SECONDS_BETWEEN_LOOKS).done:
                    watch()
                return future.result()
            finally:
                self._end(future)
        finally:
            self._free_children.release()

    def _end(self, future: "futures.Future[Json]") -> None:
        """Cancel a task, once it has had a moment of running in which to finish.

        Cancelling kills the child, and a new child costs more than a task that is nearly done.
        """
        while not (self._closed or future.done()):
            was_running = future.running()
            futures.wait([future], _SECONDS_OF_GRACE)
            if was_running or not (self._pool and self._pool.active):
                break
        future.cancel()

    def close(self) -> None:
        with self._lock:
            self._closed = True
            self._stop()

    def _schedule(self, function: Callable[..., Json], arguments: Any) -> "futures.Future[Json]":
        with self._lock:
            if self._closed:
                return futures.Future()
            if self._pool is None or not self._pool.active:
                self._stop()
                spawn: Any = multiprocessing.get_context("spawn")
                self._pool = ProcessPool(self.processes, initializer=_start_child, context=spawn)
            return self._pool.schedule(_attempt, [function, arguments])

    def _stop(self) -> None:
        if self._pool is not None:
            self._pool.stop()  # type: ignore[no-untyped-call]
            self._pool.join()


def _attempt(function: Callable[..., Json], arguments: Any) -> Json:
    try:
        return {"part": function(*arguments)}
    except NldcevError as refusal:
        return {"error": Refusal.of_core(refusal).problem.model_dump()}


def _start_child() -> None:
    threading.Thread(target=_die_with_parent, daemon=True).start()
    threadpool_limits(limits=1)
    if hasattr(os, "nice"):
        os.nice(10)  # Prices come first when the cores are full.
    warm_up()  # Otherwise the first task's reported time would include loading the kernels.


def _die_with_parent() -> None:
    """Exit this child when its parent ends, even by kill -9.

    The parent's end of a pipe closes when it dies. Kernels release the GIL, so this thread can run
    in the middle of a task.
    """
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
