"""The connection to the job store, which fails quickly where DBOS's own would wait and retry."""

import sqlite3
import time
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, error

from nldcev_service.jobs.records import APPLICATION

# What a call raises when the store is down, missing or locked.
UNREACHABLE = (sa.exc.SQLAlchemyError, error.DBOSQueryTimeoutError, OSError)

# These go in the URL, so that they also reach the connections that DBOS makes. Without
# `client_encoding`, a database in SQL_ASCII answers in bytes.
_POSTGRES_OPTIONS = {"connect_timeout": "2", "tcp_user_timeout": "10000", "client_encoding": "utf8"}


class _SqliteConnection(sqlite3.Connection):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # Deleting a workflow relies on cascades, which SQLite has off by default.
        self.execute("PRAGMA foreign_keys=ON")
        # 128 KiB. Each connection has its own cache, so large ones make memory grow with the file.
        self.execute("PRAGMA cache_size=-128")
        # Before SQLite 3.42, DBOS stamps jobs with strftime('%s', 'now'), which drops fractions.
        if sqlite3.sqlite_version_info < (3, 42):
            self.create_function("strftime", 2, _seconds_now)


def _seconds_now(form: str, when: str) -> float | None:
    """A stand-in for SQLite's strftime('%s', 'now') that keeps fractions of a second."""
    return time.time() if (form, when) == ("%s", "now") else None


class Database:
    """The job store's engine and DBOS client. `file` is SQLite's file, or None on PostgreSQL."""

    def __init__(self, url: sa.URL) -> None:
        self.file = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        self._url = url if self.file else url.set(query={**_POSTGRES_OPTIONS, **url.query})
        self.connect_args: dict[str, Any] = {"factory": _SqliteConnection} if self.file else {}
        self.engine = self.new_engine()
        self.client = DBOSClient(
            system_database_engine=self.engine,
            serializer=DBOSPortableJSONSerializer(),
            application_name=APPLICATION,
            lazy=True,
            retry_connection_errors=False,
        )

    @property
    def address(self) -> str:
        """The store's URL, for DBOS. It includes the password, so never log it."""
        if self.file:
            return f"sqlite:///{self.file}"
        return self._url.render_as_string(hide_password=False)

    def new_engine(self) -> sa.Engine:
        waits = {"timeout": 30, "isolation_level": "IMMEDIATE"} if self.file else {}
        return sa.create_engine(
            self._url,
            connect_args=waits | self.connect_args,
            pool_pre_ping=True,
            pool_timeout=5,
            max_overflow=3,
            hide_parameters=True,
        )

    def prepare(self) -> None:
        """Create the store, or bring its tables up to date."""
        if self.file:
            self.file.parent.mkdir(parents=True, exist_ok=True)
            with self.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode=WAL")
        DBOS.migrate(self.address)

    def close(self) -> None:
        self.client.destroy()
        self.engine.dispose()
