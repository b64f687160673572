"""Reading a request's body: bounded in size, and strictly JSON where a route takes JSON."""

import asyncio
import inspect
import json
from collections import Counter
from contextlib import nullcontext, suppress
from typing import Any

import jiter
from fastapi import Request, Response
from starlette.requests import ClientDisconnect

from nldcev_service.problems import Refusal, quoted
from nldcev_service.queries import Handler, StrictRoute

MAX_BODY_BYTES = 8 * 2**20
# Keeps parsing and validation, which hold the interpreter's lock, to a fraction of a second.
MAX_JSON_VALUES = 500_000
_SECONDS_TO_SEND = 30


async def read_body(request: Request) -> bytes:
    declared = request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > MAX_BODY_BYTES:
        raise _too_large()
    body = bytearray()
    try:
        async with asyncio.timeout(_SECONDS_TO_SEND):
            async for chunk in request.stream():
                body += chunk
                if len(body) > MAX_BODY_BYTES:
                    raise _too_large()
    except (ClientDisconnect, TimeoutError):
        detail = f"The whole body did not arrive within {_SECONDS_TO_SEND} seconds."
        raise Refusal("malformed_request", detail) from None
    return bytes(body)


class JsonRoute(StrictRoute):
    """A route whose body, if it takes one, is read by this module's rules."""

    def get_route_handler(self) -> Handler:
        handle = super().get_route_handler()
        calculates = not inspect.iscoroutinefunction(self.endpoint)

        async def handle_json(request: Request) -> Response:
            _check_media_type(request)
            body = await read_body(request)
            async with request.app.state.capacity.calculation() if calculates else nullcontext():
                return await handle(_ParsedRequest(request, body))

        return handle_json if self.body_field else handle


class _ParsedRequest(Request):
    def __init__(self, request: Request, body: bytes) -> None:
        super().__init__(request.scope, request.receive)
        self._bytes, self._parsed = body, parse_json(body)

    async def body(self) -> bytes:
        return self._bytes

    async def json(self) -> Any:
        return self._parsed


def _check_media_type(request: Request) -> None:
    received = request.headers.get("content-type")
    media_type = (received or "").partition(";")[0].strip().lower()
    is_json_dialect = media_type.startswith("application/") and media_type.endswith("+json")
    if media_type != "application/json" and not is_json_dialect:
        raise Refusal(
            "unsupported_media_type",
            f"Received {'no Content-Type' if received is None else quoted(received)}; "
            "send the header 'Content-Type: application/json'.",
        )


def parse_json(body: bytes) -> Any:
    """From bytes, `json` takes UTF-8, -16 and -32, with or without a byte-order mark."""
    if body.count(b",") + body.count(b"[") > MAX_JSON_VALUES:
        raise Refusal("limit_exceeded", f"The body holds over {MAX_JSON_VALUES:,} JSON values.")
    with suppress(ValueError):  # It is four times as fast, but reads only plain UTF-8.
        return jiter.from_json(body, catch_duplicate_keys=True, cache_mode="keys")
    try:
        return json.loads(body, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        cause = f"{error.msg} at line {error.lineno}, column {error.colno}"
    except UnicodeDecodeError as error:
        cause = f"byte {error.start} is not {error.encoding}; save the text as UTF-8"
    except RecursionError:
        cause = "it is nested too deeply"
    except ValueError:
        cause = "a number has too many digits"
    raise Refusal("malformed_request", f"The body is not JSON that can be read: {cause}.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Parsers differ on which of two values wins, and a guess could price the wrong one."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        name, _ = Counter(name for name, _ in pairs).most_common(1)[0]
        raise Refusal(
            "malformed_request", f"The field {quoted(name)} is given twice; give it once."
        )
    return fields


def _too_large() -> Refusal:
    detail = f"The body is over the limit of {MAX_BODY_BYTES:,} bytes. Split the request."
    return Refusal("limit_exceeded", detail, status=413)
