"""The settings, which are NLDCEV_* environment variables."""

import re
from pathlib import Path

from platformdirs import user_data_path
from pydantic import Field, SecretStr, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from nldcev.cores import usable_cores

PREFIX = "NLDCEV_"


class Settings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    database_url: SecretStr | None = None
    api_keys: SecretStr | None = None
    path_prefix: str = ""
    max_requests: int = Field(128, ge=1, le=100_000)
    max_calculations: int = Field(default_factory=lambda: 2 * min(usable_cores(), 8), ge=1, le=32)
    job_processes: int = Field(default_factory=lambda: min(usable_cores(), 8), ge=0, le=256)
    max_unfinished_jobs: int = Field(100, ge=1, le=10_000)
    job_retention_days: float = Field(30, gt=0, le=10_000)

    @property
    def database(self) -> URL:
        if self.database_url is None:
            return URL.create("sqlite", database=str(user_data_path("nldcev") / "jobs.sqlite"))
        return _parse_database(self.database_url)

    @property
    def database_label(self) -> str:
        """The database's URL for logs: the password masked, and no query, which may hold one."""
        return str(self.database.set(query={}))

    @property
    def keys(self) -> list[str]:
        return _parse_keys(self.api_keys)

    @field_validator("api_keys")
    @classmethod
    def _holds_keys(cls, text: SecretStr | None) -> SecretStr | None:
        """Refuse an empty list or a malformed key, so a slip cannot leave the service open."""
        keys = _parse_keys(text)
        if text is not None and not (keys and all(re.fullmatch("[!-~]+", key) for key in keys)):
            raise ValueError("give keys of printable ASCII without spaces, separated by commas")
        return text

    @field_validator("path_prefix")
    @classmethod
    def _is_a_path(cls, prefix: str) -> str:
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*/?", prefix, re.ASCII):
            raise ValueError("give a path such as /pricing/vix")
        return prefix.rstrip("/")

    @field_validator("database_url")
    @classmethod
    def _names_a_database(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            _parse_database(url)
        return url


def _parse_keys(text: SecretStr | None) -> list[str]:
    keys = (text.get_secret_value() if text else "").split(",")
    return [key.strip() for key in keys if key.strip()]


def _parse_database(text: SecretStr) -> URL:
    rule = (
        "give postgresql://user:password@host:port/database or sqlite:///file. In a password, "
        "write @ as %40, and % as %25"
    )
    try:
        url = make_url(text.get_secret_value())
    except (ArgumentError, ValueError):
        raise ValueError(rule) from None
    if not url.database or url.database == ":memory:":
        raise ValueError(rule)
    if url.get_backend_name() in ("postgres", "postgresql"):
        # After an unescaped @, the rest of a password would pass for the host or the database.
        after_user = text.get_secret_value().partition("//")[2].partition(":")[2]
        if url.password and (
            after_user.count("@") > 1 or "?password=" in after_user.partition("@")[0]
        ):
            raise ValueError(rule)
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() == "sqlite":
        return URL.create("sqlite", database=str(Path(url.database).expanduser().resolve()))
    raise ValueError(rule)
