"""The field types, base schemas and routers that the routes share."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache, partial
from itertools import chain
from typing import Annotated, Any, get_args

import orjson
from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse
from pydantic import (
    AfterValidator,
    AwareDatetime,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    model_validator,
)

from nldcev import InvalidInput, Method, MethodChoice, limits
from nldcev.cautions import Caution, as_fields
from nldcev_service.bodies import JsonRoute
from nldcev_service.problems import documented, quoted
from nldcev_service.queries import StrictRoute

_CHUNK_BYTES = 2**20
_as_json = partial(orjson.dumps, option=orjson.OPT_SERIALIZE_NUMPY)


class Schema(BaseModel):
    """Unknown fields are refused, and so are numbers that are not finite, coming or going."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _without_nulls(cls, value: Any) -> Any:
        """Take null as leaving an optional field out, since generated clients often send it."""
        if type(value) is not dict or None not in value.values():
            return value
        dropped = _with_defaults(cls)
        return {
            name: each for name, each in value.items() if each is not None or name not in dropped
        }


@cache
def _with_defaults(schema: type[Schema]) -> frozenset[str]:
    """The names of a schema's optional fields in which null has no meaning of its own."""
    return frozenset(
        name
        for name, field in schema.model_fields.items()
        if not field.is_required() and type(None) not in get_args(field.annotation)
    )


def example(value: dict[str, Any]) -> ConfigDict:
    return ConfigDict(json_schema_extra={"examples": [value]})


def plain_router(prefix: str, tag: str, *statuses: int) -> APIRouter:
    """A router for routes that take no JSON body, and that can refuse with these statuses."""
    return APIRouter(
        prefix=prefix, tags=[tag], route_class=StrictRoute, responses=documented(*statuses)
    )


def json_router(prefix: str, tag: str) -> APIRouter:
    return APIRouter(
        prefix=prefix, tags=[tag], route_class=JsonRoute, responses=documented(400, 413, 415, 422)
    )


def json_response(document: dict[str, Any]) -> Response:
    """A response that writes a result's JSON form directly, without its schema.

    The core has checked that its numbers are finite. Passing a million numbers through a schema
    would take longer than computing them. A field that is an iterator is written item by item, and
    a large answer is sent as it is written, so its size does not set the memory. That matters
    because orjson crashes when it cannot allocate.
    """
    chunks = _in_chunks(_as_pieces(document))
    first, second = next(chunks), next(chunks, None)
    if second is None:
        return Response(first, media_type="application/json")
    return StreamingResponse(chain((first, second), chunks), media_type="application/json")


def _as_pieces(document: dict[str, Any]) -> Iterator[bytes]:
    for place, (name, value) in enumerate(document.items()):
        yield (b"," if place else b"{") + _as_json(name) + b":"
        if isinstance(value, Iterator):
            yield b"["
            yield from (
                (b"," if index else b"") + _as_json(each) for index, each in enumerate(value)
            )
            yield b"]"
        else:
            yield _as_json(value)
    yield b"}"


def _in_chunks(pieces: Iterator[bytes]) -> Iterator[bytes]:
    chunk = bytearray()
    for piece in pieces:
        if len(chunk) > _CHUNK_BYTES:
            yield bytes(chunk)
            chunk.clear()
        chunk += piece
    yield bytes(chunk)


def absent_if_none(description: str) -> Any:
    """An optional field that a response leaves out, where it would be null."""
    return Field(None, description=description, exclude_if=lambda value: value is None)


def bounds(allowed: limits.Range) -> Any:
    """A field that shows a range in the OpenAPI document. The core is what enforces it."""
    return Field(json_schema_extra={"minimum": allowed.lowest, "maximum": allowed.highest})


def counts(lowest: int, highest: int) -> Any:
    """A field that shows a whole number's range in the OpenAPI document, as `bounds` does."""
    return Field(json_schema_extra={"minimum": lowest, "maximum": highest})


def _checked(allowed: limits.Range) -> AfterValidator:
    return AfterValidator(lambda value: allowed.check(value))


def _whole(value: object) -> object:
    """A whole float as an int, and any other value as it is. People write a million as 1e6."""
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) <= 2**53
    return int(value) if is_whole and isinstance(value, float) else value


def _written_as(pattern: str, form: str) -> BeforeValidator:
    """A validator that accepts a date or a time only as text that matches `pattern`.

    Left to itself, Pydantic would also read a number as seconds since 1970.
    """

    def check(value: object) -> object:
        if isinstance(value, date) or (isinstance(value, str) and re.fullmatch(pattern, value)):
            return value
        raise InvalidInput.at((), f"Received {quoted(value)}; write it as {form}.")

    return BeforeValidator(check)


Day = Annotated[date, _written_as(r"\d{4}-\d\d-\d\d", "2023-03-22")]
Instant = Annotated[
    AwareDatetime,
    _written_as(
        r"\d{4}-\d\d-\d\d[Tt ].*([Zz]|[+-]\d\d:\d\d)", "2023-02-15T16:15:00-05:00, with its offset"
    ),
]
Number = Annotated[float, Field(strict=True)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
Flag = Annotated[bool, Field(strict=True)]

Years = Annotated[Number, bounds(limits.TIME), _checked(limits.TIME)]
Rate = Annotated[Number, bounds(limits.RATE), _checked(limits.RATE)]
Level = Annotated[Number, bounds(limits.LEVEL)]
Order = Annotated[Number, bounds(limits.ORDER)]
Cost = Annotated[Number, bounds(limits.COST)]
Probability = Annotated[Number, bounds(limits.PROBABILITY)]


class Calculation(Schema):
    tolerance: Annotated[Number, bounds(limits.TOLERANCE)] = Field(
        limits.DEFAULT_TOLERANCE,
        description="The largest error to accept: in index points for a price, relative for a "
        "moment. A result that misses it is refused.",
    )
    method: MethodChoice = Field(
        "auto",
        description="`auto` takes a closed form where one exists, else the Laguerre series, else "
        "the PDE. A method asked for by name is the only one tried.",
    )


class Computed(Schema):
    method: Method = Field(description="The method that gave the result.")


WARNING_CODES = "A stable code for each warning, in the same order, for programs to branch on."


class Warned(Schema):
    warnings: list[str] | None = Field(
        None,
        description="The answer is right for what was asked, but that is probably a mistake. "
        "Absent if there are none.",
        exclude_if=lambda warnings: not warnings,
    )
    warning_codes: list[str] | None = Field(
        None,
        description=WARNING_CODES,
        exclude_if=lambda codes: not codes,
    )


def warned(cautions: Iterable[Caution]) -> dict[str, Any]:
    """A response's `warnings` and `warning_codes`, as a dict that is empty if nothing is wrong."""
    return {name: each for name, each in as_fields(cautions).items() if each}
