"""The settings, which are NLDCEV_* environment variables."""

import os
from pathlib import Path

from platformdirs import user_data_path
from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

PREFIX = "NLDCEV_"


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    database_url: SecretStr | None = None
    job_processes: int = Field(default_factory=lambda: min(_usable_cores(), 8), ge=0, le=256)
    max_unfinished_jobs: int = Field(100, ge=1, le=10_000)
    job_retention_days: float = Field(30, gt=0, le=10_000)

    @property
    def database(self) -> URL:
        if self.database_url is None:
            return URL.create("sqlite", database=str(user_data_path("nldcev") / "jobs.sqlite"))
        return _parse_database(self.database_url)

    @field_validator("database_url")
    @classmethod
    def _names_a_database(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            _parse_database(url)
        return url


def _parse_database(text: SecretStr) -> URL:
    rule = "give postgresql://user:password@host:port/database or sqlite:///file"
    try:
        url = make_url(text.get_secret_value())
    except (ArgumentError, ValueError):
        raise ValueError(rule) from None
    if not url.database or url.database == ":memory:":
        raise ValueError(rule)
    if url.get_backend_name() in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite":
        return URL.create("sqlite", database=str(Path(url.database).expanduser().resolve()))
    raise ValueError(rule)
