"""The OpenAPI document, finished so that generated clients get the right types."""

import json
from collections.abc import Iterator
from typing import Any

from fastapi import FastAPI

from nldcev_service.operation.gate import is_open
from nldcev_service.problems import Problem, documented

_KEY = {"type": "http", "scheme": "bearer", "description": "Needed where NLDCEV_API_KEYS is set."}
_FORMATS = {"number": "double", "integer": "int64"}


def install(app: FastAPI) -> None:
    generate = app.openapi
    finished: dict[str, Any] = {}

    def document() -> dict[str, Any]:
        if not finished:
            finished.update(_finish(generate()))
        return finished

    app.openapi = document  # type: ignore[method-assign]


def as_text(app: FastAPI) -> str:
    return json.dumps(app.openapi(), indent=2, ensure_ascii=False) + "\n"


def _finish(document: dict[str, Any]) -> dict[str, Any]:
    problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
    schemas = document["components"]["schemas"]
    schemas.update(problem.pop("$defs"), Problem=problem)
    document["components"]["securitySchemes"] = {"key": _KEY}
    for path, operations in document["paths"].items():
        for operation in operations.values() if not is_open(path) else ():
            operation["security"] = [{"key": []}, {}]
            statuses = (401, 429) if path.startswith("/v1/") else (401,)
            operation["responses"] |= {
                str(code): each for code, each in documented(*statuses).items()
            }
    sent = set(_schemas_in(_request_bodies(document), schemas))
    for name, schema in schemas.items():
        # Strict clients would reject a field that a later release adds to a response.
        if name not in sent:
            schema.pop("additionalProperties", None)
        for field in schema.get("properties", {}).values():
            field.pop("title", None)
    for node in _objects_in(document):
        # Without a format, Java and C# clients get decimals and 32-bit integers.
        if isinstance(kind := node.get("type"), str) and kind in _FORMATS:
            node.setdefault("format", _FORMATS[kind])
    return document


def _request_bodies(document: dict[str, Any]) -> list[object]:
    operations = (operation for path in document["paths"].values() for operation in path.values())
    return [operation.get("requestBody") for operation in operations]


def _schemas_in(node: object, schemas: dict[str, Any]) -> Iterator[str]:
    for each in _objects_in(node):
        if "$ref" in each:
            name = each["$ref"].rpartition("/")[2]
            yield name
            yield from _schemas_in(schemas[name], schemas)


def _objects_in(node: object) -> Iterator[dict[str, Any]]:
    if isinstance(node, dict):
        yield node
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _objects_in(child)
