"""Logs as one JSON object a line, each with the id of the request that caused it."""

import json
import logging
import re
from contextvars import ContextVar
from datetime import UTC, datetime

REQUEST_ID: ContextVar[str | None] = ContextVar("request_id", default=None)


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": REQUEST_ID.get(),
            "traceback": self.formatException(record.exc_info) if record.exc_info else None,
            **getattr(record, "fields", {}),
        }
        return json.dumps({name: value for name, value in entry.items() if value is not None})


def log_as_json() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=logging.INFO, handlers=[handler], force=True)
    logging.captureWarnings(True)
    # DBOS adds a plain-text handler unless it finds one in place.
    engine = logging.getLogger("dbos")
    engine.handlers, engine.propagate = [handler], False
    engine.addFilter(lambda record: record.levelno >= logging.WARNING)
    # Declining an offer of HTTP/2 is routine, and Java's client makes one in every request.
    logging.getLogger("uvicorn.error").addFilter(
        lambda record: not re.match("Unsupported upgrade|No supported WebSocket", str(record.msg))
    )
