"""Telling which workers are alive. Each holds a lock that the system frees when it dies."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Protocol

import sqlalchemy as sa
from filelock import FileLock, Timeout

from nldcev_service.jobs.database import Database


class Presence(Protocol):
    def hold(self) -> None:
        """Take this worker's lock, or take it again after an outage."""

    def is_gone(self, worker: str) -> bool: ...

    def release(self) -> None: ...


def presence_in(database: Database, worker: str) -> Presence:
    """The worker's `Presence`: file locks beside a SQLite store, or PostgreSQL's advisory locks."""
    if database.file:
        return _FileLocks(database.file.with_name(f"{database.file.name}-workers"), worker)
    return _AdvisoryLocks(database.new_engine(), worker)


class _FileLocks:
    def __init__(self, folder: Path, worker: str) -> None:
        self._lock: Callable[[str], FileLock] = lambda name: FileLock(
            folder / name, blocking=False, thread_local=False
        )
        self._own = self._lock(worker)

    def hold(self) -> None:
        if not self._own.is_locked:
            self._own.acquire()

    def is_gone(self, worker: str) -> bool:
        lock = self._lock(worker)
        try:
            lock.acquire()
        except Timeout:
            return False
        _discard(lock)
        return True

    def release(self) -> None:
        _discard(self._own)


def _discard(lock: FileLock) -> None:
    lock.release()
    with suppress(OSError):
        Path(lock.lock_file).unlink()


class _AdvisoryLocks:
    # These let PostgreSQL free the lock of a machine that vanished with its connection open.
    _KEEPALIVES = (
        "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; "
        "SET tcp_keepalives_count = 3; SET tcp_user_timeout = 25000"
    )

    def __init__(self, engine: sa.Engine, worker: str) -> None:
        self._engine = engine.execution_options(isolation_level="AUTOCOMMIT")
        self._worker = worker
        self._connection: sa.Connection | None = None

    def hold(self) -> None:
        try:
            if self._connection is None:
                self._connection = self._engine.connect()
                self._connection.exec_driver_sql(self._KEEPALIVES)
                self._call(self._connection, "pg_advisory_lock", self._worker)
            self._connection.exec_driver_sql("SELECT 1")
        except sa.exc.SQLAlchemyError:
            self.release()
            raise

    def is_gone(self, worker: str) -> bool:
        with self._engine.connect() as connection:
            return self._call(connection, "pg_try_advisory_xact_lock_shared", worker)

    def release(self) -> None:
        if self._connection is not None:
            self._connection.invalidate()
            self._connection = None

    @staticmethod
    def _call(connection: sa.Connection, function: str, worker: str) -> bool:
        statement = sa.text(f"SELECT {function}(hashtextextended(:worker, 0))")
        return bool(connection.scalar(statement, {"worker": worker}))
