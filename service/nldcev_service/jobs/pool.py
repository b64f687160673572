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

from nldcev import NldcevError
from nldcev.warmup import warm_up
from nldcev_service.jobs.kinds import Json
from nldcev_service.problems import Refusal

_log = logging.getLogger(__name__)
_ATTEMPTS = 5
_SECONDS_BETWEEN_LOOKS = 0.2


class Pool:
    """Pebble's pool, which loses only one task when a child dies, and can end a running one."""

    def __init__(self, processes: int) -> None:
        self._processes = processes
        self._pool: ProcessPool | None = None
        self._closed = False
        self._lock = threading.Lock()

    def run(
        self, function: Callable[..., Json], *arguments: Any, watch: Callable[[], None]
    ) -> Json:
        """Returns {part} or {error}. Whatever `watch` raises meanwhile ends the child's work."""
        for _ in range(_ATTEMPTS):
            watch()
            future = self._schedule(function, arguments)
            try:
                while not futures.wait([future], _SECONDS_BETWEEN_LOOKS).done:
                    watch()
                return future.result()
            except (ProcessExpired, BrokenProcessPool, futures.CancelledError) as error:
                _log.warning("A job process was lost (%r); its task starts again.", error)
            finally:
                future.cancel()
        watch()
        detail = f"A job process died {_ATTEMPTS} times on one task. It may be short of memory."
        return {"error": Refusal("internal_error", detail).problem.model_dump()}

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
                self._pool = ProcessPool(self._processes, initializer=_start_child, context=spawn)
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
    warm_up()  # Or the first task's reported time would include the loading of kernels.


def _die_with_parent() -> None:
    """Also after kill -9: the parent's end of a pipe closes, and kernels don't hold the GIL."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
