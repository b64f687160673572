"""The one middleware: it gives each request an id, then authorises, admits, times and logs it."""

import logging
import re
import time
import uuid
from contextlib import nullcontext
from http import HTTPMethod

from starlette.datastructures import Headers
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from nldcev_service.operation import metrics
from nldcev_service.operation.capacity import Capacity
from nldcev_service.operation.keys import Keys
from nldcev_service.operation.logs import REQUEST_ID
from nldcev_service.problems import Refusal, internal_error

_log = logging.getLogger("nldcev.requests")
_USABLE_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
# Everything else needs a key, so a new route is closed until someone opens it here.
_OPEN = re.compile(r"/(healthz|readyz|docs|openapi\.json|(static-offline-docs|workbench)/.*)?")


def is_open(path: str) -> bool:
    """Whether a path is served without an API key."""
    return bool(_OPEN.fullmatch(path))


class Gate:
    def __init__(self, app: ASGIApp, keys: Keys, capacity: Capacity, prefix: str) -> None:
        self._app, self._keys, self._capacity, self._prefix = app, keys, capacity, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        headers, start, status = Headers(scope=scope), time.perf_counter(), 0
        offered = headers.get("x-request-id", "")
        request_id = offered if _USABLE_ID.fullmatch(offered) else uuid.uuid4().hex
        REQUEST_ID.set(request_id)
        state, path, prefix = scope.setdefault("state", {}), scope["path"], self._prefix
        if prefix and path == prefix:  # The workbench's links are relative to the slash.
            await RedirectResponse(f"{prefix}/")(scope, receive, send)
            return
        if prefix:  # A proxy may pass the prefix on, or strip it.
            path = path.removeprefix(prefix) if path.startswith(f"{prefix}/") else path
            scope.update(root_path=prefix, path=prefix + path)

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id.encode())]
            await send(message)

        try:
            if not is_open(path):
                state["owner"] = self._keys.owner(headers.get("authorization", ""))
            with self._capacity.admission() if path.startswith("/v1/") else nullcontext():
                await self._app(scope, receive, send_with_id)
        except Exception as error:
            if not isinstance(error, Refusal):
                _log.exception("A request failed.")
            if not status:
                refusal = error if isinstance(error, Refusal) else internal_error()
                await refusal.response(scope)(scope, receive, send_with_id)
        _record(scope, status, time.perf_counter() - start)


def _record(scope: Scope, status: int, seconds: float) -> None:
    """Add an answered request to the metrics and the log."""
    template, code = getattr(scope.get("route"), "path", None), scope["state"].get("refused")
    is_routed = template and scope["method"] in HTTPMethod.__members__
    route = f"{scope['method']} {template}" if is_routed else "other"
    metrics.LATENCY.labels(route, status).observe(seconds)
    if code:
        metrics.REFUSALS.labels(code).inc()
    # Log the route, not the path or query: a key pasted into either must not reach the log.
    fields = {"route": route, "status": status, "code": code, "seconds": round(seconds, 6)}
    _log.info("answered", extra={"fields": fields})
