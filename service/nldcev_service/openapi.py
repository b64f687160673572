"""The OpenAPI document, finished so that generated clients get the right types."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fastapi import FastAPI

from nldcev_service.operation.gate import is_open
from nldcev_service.problems import Problem, documented

_KEY = {"type": "http", "scheme": "bearer", "description": "Needed where NLDCEV_API_KEYS is set."}
_FORMATS = {"number": "double", "integer": "int64"}
_SHOWN_AS = "x-shown-as"
_AMOUNTS = ("value", "delta", "gamma", "vega", "theta")
# Each schema's required fields, as released. Newer fields are always sent too, but requiring them
# would break programs that build these types.
_REQUIRED_AS_RELEASED = {
    "BookRisk": ("total", "positions", "expiries", "scenarios"),
    "Exposure": _AMOUNTS,
    "ExpiryRisk": (
        *_AMOUNTS,
        "method",
        "maturity",
        "forward",
        "model_forward",
        "response",
        "hedge",
        "error_estimate",
    ),
    "PositionRisk": ("price", *_AMOUNTS),
    "ScenarioProfit": ("profit", "hedged_profit", "forwards"),
}
# Real answers to the example requests. `make openapi` writes them, and a test checks them.
ANSWERS = Path(__file__).with_name("answers.json")


def shown_as(schema: str) -> dict[str, Any]:
    """A JSON schema that documents a field as the named schema, where the core parses the field."""
    return {_SHOWN_AS: schema}


def install(app: FastAPI) -> None:
    """Make `app.openapi()` return the finished document, which is built on first use."""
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
        if is_open(path):
            continue
        for operation in operations.values():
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
    _keep_released_types(schemas)
    for node in _objects_in(document):
        if _SHOWN_AS in node:
            node["$ref"] = f"#/components/schemas/{node.pop(_SHOWN_AS)}"
        # Without a format, Java and C# clients get decimals and 32-bit integers.
        if isinstance(kind := node.get("type"), str) and kind in _FORMATS:
            node.setdefault("format", _FORMATS[kind])
    _add_examples(document, json.loads(ANSWERS.read_bytes()))
    return document


def _keep_released_types(schemas: dict[str, Any]) -> None:
    """Keep the names and required fields of released schemas, which existing programs rely on."""
    del schemas["Market"]["additionalProperties"]  # Imports return it as a response.
    schemas["ImportedMarket"] = schemas["Market"] | {"title": "ImportedMarket", "deprecated": True}
    for name, released in _REQUIRED_AS_RELEASED.items():
        schemas[name]["required"] = list(released)


def _add_examples(document: dict[str, Any], answers: dict[str, Any]) -> None:
    for name, request in answers["requests"].items():
        document["components"]["schemas"][name]["examples"] = [request]
    for operations in document["paths"].values():
        for operation in operations.values():
            known = answers["refusals"] | answers["routes"].get(operation["operationId"], {})
            for status, response in operation["responses"].items():
                if status in known and "content" in response:
                    ((media_type, content),) = response["content"].items()
                    example = content | {"example": known[status]}
                    operation["responses"][status] = response | {"content": {media_type: example}}


def _request_bodies(document: dict[str, Any]) -> list[object]:
    operations = (operation for path in document["paths"].values() for operation in path.values())
    return [operation.get("requestBody") for operation in operations]


def _schemas_in(node: object, schemas: dict[str, Any]) -> Iterator[str]:
    """The names of the schemas that `node` refers to, directly or through other schemas."""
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
