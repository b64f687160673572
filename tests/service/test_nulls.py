"""Generated clients send null for what was not set. It means that the field was left out."""

import json

import pytest

from tests.support.files import ROOT

DOCUMENT = json.loads((ROOT / "openapi/openapi.json").read_bytes())
SCHEMAS = DOCUMENT["components"]["schemas"]
BODIES = {
    path: body["schema"]["$ref"].rpartition("/")[2]
    for path, item in DOCUMENT["paths"].items()
    if (
        body := item.get("post", {})
        .get("requestBody", {})
        .get("content", {})
        .get("application/json")
    )
}


def with_nulls(value, schema):
    """The same request, with null in every optional field that it leaves out, at any depth."""
    schema = next((each for each in schema.get("anyOf", ()) if each.get("type") != "null"), schema)
    schema = SCHEMAS[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    if isinstance(value, list):
        return [with_nulls(each, schema.get("items", {})) for each in value]
    if not isinstance(value, dict) or "properties" not in schema:
        return value
    fields = schema["properties"]
    nulls = {name: None for name in fields if name not in schema.get("required", ())}
    return nulls | {name: with_nulls(each, fields.get(name, {})) for name, each in value.items()}


@pytest.mark.parametrize("path", BODIES)
def test_null_in_every_optional_field_changes_nothing(client, path):
    schema = SCHEMAS[BODIES[path]]
    request = schema["examples"][0]
    nulled = with_nulls(request, schema)
    if path == "/v1/jobs/calibration":
        del nulled["response_days"]  # As released, null there leaves the response free.
    headers = {"Idempotency-Key": f"nulls {path}"}
    plain, other = (client.post(path, json=each, headers=headers) for each in (request, nulled))
    assert (plain.is_success, other.is_success) == (True, True), other.text
    if "/jobs/" in path:
        assert other.json()["id"] == plain.json()["id"]
        client.delete(plain.headers["location"])
    else:
        assert other.json() == plain.json()


def test_null_does_not_excuse_a_required_field_or_an_unknown_one(client):
    request = SCHEMAS["RiskRequest"]["examples"][0] | {"rate": None, "ratee": None}
    errors = client.post("/v1/risk", json=request).json()["errors"]
    assert [each["pointer"] for each in errors] == ["/rate", "/ratee"]
