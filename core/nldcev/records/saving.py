"""Records as JSON, in the forms that the HTTP service takes and gives."""

import json
import math
import os
import typing
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from datetime import date, datetime
from functools import cache
from numbers import Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, Literal, Self, TypeVar, Union

import numpy as np

from nldcev import errors
from nldcev.errors import InvalidInput, NldcevError

Document = dict[str, Any]
_Record = TypeVar("_Record")

# A field with this metadata is left out of the JSON where it is None or empty. Others are null.
LEFT_OUT_IF_EMPTY = {"is_left_out_if_empty": True}
_FORMS = {
    float: "a finite number",
    int: "a whole number",
    bool: "true or false",
    str: "text",
    date: "a date such as 2023-03-22",
    datetime: "a time with its offset, such as 2023-02-15T16:15:00-05:00",
}


class Written:
    """A base for records with a JSON form, the same one that the routes and commands give."""

    def to_dict(self) -> Document:
        """The JSON form, as plain dictionaries and lists."""
        return dict(encoded(self))

    def to_json(self) -> str:
        """The JSON form, as text."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False, default=float) + "\n"


class Saved(Written):
    """A base for records that can be saved as JSON and loaded again."""

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self.to_json(), encoding="utf-8")

    @classmethod
    def from_json(cls, document: str | bytes | Mapping[str, Any]) -> Self:
        """Build the record from JSON, as text or parsed, or from a finished job that holds it."""
        if isinstance(document, str | bytes):
            try:
                document = json.loads(document)
            except (ValueError, RecursionError) as cause:
                hint = (
                    f" For a file, call {cls.__name__}.load." if isinstance(document, str) else ""
                )
                raise InvalidInput.at((), f"This is not JSON: {cause}.{hint}") from None
        return cls._from_document(result_in(document))

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        return cls.from_json(Path(path).read_bytes())

    @classmethod
    def _from_document(cls, document: Document) -> Self:
        return decoded(cls, document)


def result_in(document: object) -> Document:
    """A finished job's result, or else the document itself."""
    found = _as_object(document, ())
    if "status" not in found or "kind" not in found:
        return found
    if not found.get("result"):
        raise InvalidInput.at((), f"This job is {found['status']!r:.20}, with no result.")
    return _as_object(found["result"], ("result",))


def encoded(value: Any) -> Any:
    """A value as plain JSON: records become dictionaries, and dates become text."""
    if type(value) in (float, int, str, NoneType):
        return value  # The commonest case, so it is tested first.
    if is_dataclass(value):
        return members(value)
    if isinstance(value, date):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, tuple | list):
        return list(map(encoded, value))
    return value.tolist() if hasattr(value, "tolist") else value


def members(record: Any, *names: str, ready: Mapping[str, object] | None = None) -> Document:
    """A record's public fields as JSON, or only those with these `names`.

    `ready` holds the JSON of any fields that the caller has written in its own way.
    """
    document = {}
    for name, is_optional in _public_fields(record.__class__):
        if not names or name in names:
            value = ready[name] if ready and name in ready else encoded(getattr(record, name))
            if not (is_optional and _is_empty(value)):
                document[name] = value
    return document


def _is_empty(value: object) -> bool:
    return value is None or (isinstance(value, list | np.ndarray) and not len(value))


@cache
def _public_fields(kind: Any) -> list[tuple[str, bool]]:
    """Each field's name and whether it may be left out, in the constructor's order."""
    ordered = sorted(fields(kind), key=lambda each: bool(each.kw_only))
    return [
        (each.name, each.metadata == LEFT_OUT_IF_EMPTY)
        for each in ordered
        if not each.name.startswith("_")
    ]


def decoded(kind: type[_Record], value: object, *path: str | int) -> _Record:
    """A record from parsed JSON, checked against its fields' types."""
    record: _Record = _decode(kind, value, path)
    return record


def _decode(kind: Any, value: Any, path: errors.Path) -> Any:
    if kind is float and type(value) is float and math.isfinite(value):
        return value  # The commonest case, so it is tested first.
    origin, arguments = _parts(kind)
    if origin in (Union, UnionType):
        return None if value is None else _decode(arguments[0], value, path)
    if origin in (tuple, Sequence):
        if not isinstance(value, list | tuple):
            raise _wrong(value, "a list", path)
        return tuple(_decode(arguments[0], each, (*path, i)) for i, each in enumerate(value))
    if origin is Literal:
        if value not in arguments:
            raise _wrong(value, f"one of {arguments}", path)
        return value
    if is_dataclass(kind):
        return value if is_dataclass(value) else _record(kind, _as_object(value, path), path)
    try:
        if kind in (date, datetime) and isinstance(value, str):
            value = kind.fromisoformat(value.upper())
        elif kind is float and isinstance(value, Real) and not isinstance(value, bool):
            value = float(value)
        elif kind is int and isinstance(value, float) and value.is_integer():
            value = int(value)
    except (ValueError, OverflowError):
        pass
    if (
        type(value) is not kind
        or (kind is float and not math.isfinite(value))
        or (kind is datetime and value.utcoffset() is None)
    ):
        raise _wrong(value, _FORMS[kind], path)
    return value


def _record(kind: Any, document: Document, path: errors.Path) -> Any:
    """Build the dataclass `kind` from a JSON object.

    A class may name, in `_kind_for`, another that suits the document better. One that sets
    `_is_input` refuses unknown fields. Others ignore them, since a later release may have written
    the document.
    """
    kind = kind._kind_for(document) if hasattr(kind, "_kind_for") else kind
    hints, values = _hints(kind), {}
    for each in _fields(kind):
        hint = hints[each.name]
        if document.get(each.name) is not None:
            values[each.name] = _decode(hint, document[each.name], (*path, each.name))
        elif each.default is MISSING:
            if NoneType not in _parts(hint)[1]:
                raise InvalidInput.at(
                    (*path, each.name), f"{_named((*path, each.name))} is missing."
                )
            values[each.name] = None
    if getattr(kind, "_is_input", False) and (unknown := [k for k in document if k not in hints]):
        raise InvalidInput.at(
            (*path, str(unknown[0])[:40]),
            f"{_named(path)} has no field {unknown[0]!r:.40}; it has {', '.join(hints)}.",
        )
    try:
        return kind(**values)
    except NldcevError as refusal:
        raise refusal.under(*path) from None


_hints, _fields = cache(typing.get_type_hints), cache(fields)


@cache
def _parts(kind: Any) -> tuple[Any, tuple[Any, ...]]:
    return typing.get_origin(kind), typing.get_args(kind)


def _as_object(value: object, path: errors.Path) -> Document:
    if not isinstance(value, Mapping):
        raise _wrong(value, "a JSON object", path)
    return dict(value)


def _wrong(value: object, form: str, path: errors.Path) -> InvalidInput:
    return InvalidInput.at(path, f"{_named(path)} is {value!r:.40}; it must be {form}.")


def _named(path: errors.Path) -> str:
    steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
    return "".join(steps).lstrip(".") or "The document"
