"""Parsing strict JSON, from a request's body or a command's file."""

import json
from collections import Counter
from contextlib import suppress
from typing import Any, Literal

import jiter

MAX_BODY_BYTES = 8 * 2**20
# Keeps parsing and validation, which hold the interpreter's lock, to a fraction of a second.
MAX_JSON_VALUES = 500_000


class BadJson(Exception):
    def __init__(self, code: Literal["malformed_request", "limit_exceeded"], detail: str) -> None:
        super().__init__(detail)
        self.code = code


def parse_json(body: bytes) -> Any:
    """The value of a JSON document. Raises `BadJson` if it is malformed or has too many values.

    It may be in UTF-8, -16 or -32, with or without a byte-order mark.
    """
    if len(body) > MAX_JSON_VALUES and body.count(b",") + body.count(b"[") > MAX_JSON_VALUES:
        raise BadJson("limit_exceeded", f"The body holds over {MAX_JSON_VALUES:,} JSON values.")
    with suppress(ValueError):  # jiter is four times as fast as json, but reads only plain UTF-8.
        return jiter.from_json(body, catch_duplicate_keys=True)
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
    raise BadJson("malformed_request", f"The body is not JSON that can be read: {cause}.")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """An object's fields as a dict, refusing a name that is given twice.

    Parsers differ on which of two values wins, and a guess could price the wrong one.
    """
    fields = dict(pairs)
    if len(fields) < len(pairs):
        name, _ = Counter(name for name, _ in pairs).most_common(1)[0]
        raise BadJson("malformed_request", f"The field {name[:60]!r} is given twice; give it once.")
    return fields
