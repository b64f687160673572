"""The connection to the job store, which fails quickly where DBOS's own would wait and retry."""

import sqlite3
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from dbos import DBOS, DBOSClient, DBOSPortableJSONSerializer, error

from nldcev_service.jobs.records import APPLICATION

# What a call raises when the store is down, missing or locked.
UNREACHABLE = (sa.exc.SQLAlchemyError, error.DBOSQueryTimeoutError, OSError)

_SECONDS_TO_CONNECT = 2


class _SqliteConnection(sqlite3.Connection):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # Deleting a workflow relies on cascades, which SQLite has off by default.
        self.execute("PRAGMA foreign_keys=ON")
        # In KiB. Otherwise each connection's copy of the pages makes memory follow the file's size.
        self.execute("PRAGMA cache_size=-128")


class Database:
    def __init__(self, url: sa.URL) -> None:
        self._url = url
        self.file = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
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
        """With its password: for DBOS, never for a log."""
        if self.file:
            return f"sqlite:///{self.file}"
        return self._url.render_as_string(hide_password=False)

    def new_engine(self) -> sa.Engine:
        waits = (
            {"timeout": 30, "isolation_level": "IMMEDIATE"}
            if self.file
            else {"connect_timeout": _SECONDS_TO_CONNECT, "tcp_user_timeout": 10_000}
        )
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
