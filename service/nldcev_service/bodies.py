"""Reading a request's body: bounded in size, and strictly JSON where a route takes JSON."""

import asyncio
import inspect
from contextlib import nullcontext
from typing import Any

from fastapi import Request, Response
from starlette.requests import ClientDisconnect

from nldcev_service.parsing import MAX_BODY_BYTES, BadJson, parse_json
from nldcev_service.problems import Refusal, quoted
from nldcev_service.queries import Handler, StrictRoute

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
    """A route that reads its body, if it takes one, as strict JSON of bounded size.

    If its endpoint is a plain function, a request with a body also waits for a turn to calculate.
    """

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
    """A request whose body is already read and parsed, so that FastAPI does not parse it again."""

    def __init__(self, request: Request, body: bytes) -> None:
        super().__init__(request.scope, request.receive)
        try:
            self._bytes, self._parsed = body, parse_json(body)
        except BadJson as error:
            raise Refusal(error.code, str(error)) from None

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


def _too_large() -> Refusal:
    detail = f"The body is over the limit of {MAX_BODY_BYTES:,} bytes. Split the request."
    return Refusal("limit_exceeded", detail, status=413)
