"""Every error as RFC 9457 problem details, rendered in one place."""

import json
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any, Literal, cast

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field, ValidationError
from starlette.exceptions import HTTPException
from starlette.routing import Match
from starlette.types import Scope

from nldcev import Fault, NldcevError
from nldcev_service.faults import pointer, printable, summary

MEDIA_TYPE = "application/problem+json"

Code = Literal[
    "malformed_request",
    "unauthorized",
    "not_found",
    "method_not_allowed",
    "unsupported_media_type",
    "invalid_request",
    "assumption_violated",
    "moment_not_finite",
    "no_unique_long_run",
    "not_converged",
    "limit_exceeded",
    "unreadable_file",
    "idempotency_conflict",
    "overloaded",
    "internal_error",
    "unavailable",
]

_KINDS: dict[Code, tuple[int, str]] = {
    "malformed_request": (400, "The request cannot be read"),
    "unauthorized": (401, "The request needs a key"),
    "not_found": (404, "Nothing is here"),
    "method_not_allowed": (405, "The route does not take this method"),
    "unsupported_media_type": (415, "The body has the wrong media type"),
    "invalid_request": (422, "The request is not valid"),
    "assumption_violated": (422, "The parameters are outside the model"),
    "moment_not_finite": (422, "The moment is infinite"),
    "no_unique_long_run": (422, "The long run depends on the start"),
    "not_converged": (422, "No method could vouch for the tolerance"),
    "limit_exceeded": (422, "The request is past a limit"),
    "unreadable_file": (422, "The file cannot be read, or could mean two things"),
    "idempotency_conflict": (422, "The key belongs to another request"),
    "overloaded": (429, "The service has too much to do"),
    "internal_error": (500, "The service failed"),
    "unavailable": (503, "The service is not available"),
}
_RETRY_SECONDS = 2
_MOST_ERRORS = 20

_brief = reprlib.Repr()
_brief.maxlevel, _brief.maxstring = 2, 60


class FieldError(BaseModel):
    """One field at fault."""

    pointer: str = Field(
        description="The field, as a JSON Pointer into the body, or `/name` for a parameter."
    )
    detail: str = Field(description="The value received, the rule, and what would satisfy it.")


class Problem(BaseModel):
    """An error, as RFC 9457 problem details."""

    type: str = Field(description="The code, as a URI.")
    title: str = Field(description="The kind of error, in words.")
    status: int = Field(description="The HTTP status.")
    code: Code = Field(description="The kind of error. Programs should branch on this.")
    detail: str = Field(description="What went wrong this time.")
    errors: list[FieldError] = Field(
        description=f"The fields at fault, if any; the first {_MOST_ERRORS}."
    )


class Refusal(Exception):
    """Raised anywhere in the service to answer with a problem."""

    def __init__(
        self,
        code: Code,
        detail: str,
        *,
        faults: Sequence[Fault] = (),
        status: int | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        usual_status, title = _KINDS[code]
        self.problem = Problem(
            type=f"urn:nldcev:problem:{code}",
            title=title,
            status=status or usual_status,
            code=code,
            detail=printable(detail),
            errors=[
                FieldError(pointer=pointer(fault.path), detail=printable(fault.detail))
                for fault in faults[:_MOST_ERRORS]
                if fault.path
            ],
        )
        self.headers = dict(headers or {})
        if self.problem.status in (429, 503):
            self.headers["Retry-After"] = str(_RETRY_SECONDS)

    @staticmethod
    def of_faults(code: Code, faults: Sequence[Fault]) -> "Refusal":
        return Refusal(code, summary(faults), faults=faults)

    @staticmethod
    def of_core(error: NldcevError) -> "Refusal":
        return Refusal.of_faults(cast(Code, error.code), error.faults)

    def response(self, scope: Scope) -> Response:
        scope["state"]["refused"] = self.problem.code  # For the log and the metrics.
        return Response(
            self.problem.model_dump_json(), self.problem.status, self.headers, MEDIA_TYPE
        )


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The `responses` of a route that can answer with these statuses."""
    responses: dict[int | str, dict[str, Any]] = {}
    for status in statuses:
        codes = [code for code, (usual, _) in _KINDS.items() if usual == status]
        responses[status] = {
            "description": ", ".join(f"`{code}`" for code in codes or ["limit_exceeded"]),
            "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
        }
    return responses


def quoted(value: object) -> str:
    """A caller's value as text, shortened to fit in a message."""
    return json.dumps(value) if value is None or isinstance(value, bool) else _brief.repr(value)


def handle_errors(app: FastAPI) -> None:
    for kind in (Refusal, NldcevError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _respond)


async def _respond(request: Request, error: Exception) -> Response:
    return _as_refusal(request, error).response(request.scope)


def _as_refusal(request: Request, error: Exception) -> Refusal:
    match error:
        case Refusal():
            return error
        case NldcevError():
            return Refusal.of_core(error)
        case RequestValidationError():
            return from_validation(error.errors())
        case HTTPException(status_code=404):
            return Refusal("not_found", "No route has this path. /docs lists the routes.")
        case HTTPException(status_code=405):
            detail = f"Received {request.method}; the Allow header lists what this route takes."
            return Refusal("method_not_allowed", detail, headers={"Allow": _allowed(request)})
        case HTTPException() if error.status_code < 500:
            return Refusal("malformed_request", error.detail)
    return internal_error()


def _allowed(request: Request) -> str:
    """The Allow header for a 405: the methods of every route with the request's path.

    The router's own header names only those of the first such route.
    """

    def is_routed(method: str) -> bool:
        scope = {**request.scope, "method": method}
        return any(route.matches(scope)[0] is Match.FULL for route in request.app.routes)

    methods = ("GET", "HEAD", "POST", "DELETE")
    return ", ".join(m for m in methods if m != request.method and is_routed(m)) or "GET, HEAD"


def internal_error() -> Refusal:
    return Refusal("internal_error", "This is a fault in the service. Its log has the details.")


def from_validation(errors: Sequence[Mapping[str, Any]]) -> Refusal:
    """A refusal that lists pydantic's validation errors.

    If their codes differ, it takes `invalid_request`, then `limit_exceeded`, then the first other.
    """
    by_code: dict[Code, list[Fault]] = {"invalid_request": [], "limit_exceeded": []}
    for error in errors[: 10 * _MOST_ERRORS]:
        if error["type"] == "default_factory_not_called":  # It only follows from another fault.
            continue
        path = tuple(error["loc"][1:])
        cause = error.get("ctx", {}).get("error")
        if isinstance(cause, NldcevError):
            by_code.setdefault(cast(Code, cause.code), []).extend(cause.under(*path).faults)
        else:
            code: Code = "limit_exceeded" if error["type"] == "too_long" else "invalid_request"
            by_code[code].append(Fault(path, _describe(error)))
    code = next(code for code, faults in by_code.items() if faults)
    return Refusal.of_faults(code, [fault for faults in by_code.values() for fault in faults])


def of_invalid(error: ValidationError) -> Refusal:
    """A refusal for the error of a schema that was validated directly, not as a route's body."""
    return from_validation([{**each, "loc": ("body", *each["loc"])} for each in error.errors()])


def _describe(error: Mapping[str, Any]) -> str:
    match error["type"]:
        case "missing":
            return "This field is required."
        case "extra_forbidden":
            return "No field has this name. Check its spelling against /docs, or leave it out."
        case "too_long":
            count, most = len(error["input"]), error["ctx"]["max_length"]
            return f"Received {count:,} items; the limit is {most:,}."
        case "too_short":
            count, least = len(error["input"]), error["ctx"]["min_length"]
            return f"Received {count} items; give at least {least}."
        case "model_attributes_type" | "model_type":
            return f"Received {quoted(error['input'])}; give a JSON object."
    rule = error["msg"].replace("Input should", "it must")
    return f"Received {quoted(error['input'])}; {rule[0].lower()}{rule[1:]}."
