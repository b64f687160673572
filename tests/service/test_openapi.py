import json
import re

import pytest

from nldcev_service import openapi
from tests.support.files import ROOT
from tests.support.jobs import VALIDATION, finished

COMMITTED = (ROOT / "openapi" / "openapi.json").read_text(encoding="utf-8")
DOCUMENT = json.loads(COMMITTED)
SCHEMAS = DOCUMENT["components"]["schemas"]
JSON_BODIES = {
    path: SCHEMAS[content["schema"]["$ref"].rpartition("/")[2]]
    for path, item in DOCUMENT["paths"].items()
    if (
        content := item.get("post", {})
        .get("requestBody", {})
        .get("content", {})
        .get("application/json")
    )
}


def assert_works(client, route, request):
    response = client.post(route, json=request)
    assert response.is_success, response.text
    if response.status_code == 202:
        job = finished(client, response.headers["location"])
        assert job["status"] == "succeeded", job
        assert job["result"].get("passed", True)


def test_the_committed_document_is_current(client):
    assert openapi.as_text(client.app) == COMMITTED, "run `make openapi`"


def test_every_field_is_described():
    fields = {
        f"{name}.{field}": details
        for name, schema in SCHEMAS.items()
        for field, details in schema.get("properties", {}).items()
    }
    assert len(fields) > 50
    assert [name for name, details in fields.items() if not details.get("description")] == []


def test_every_error_is_documented_as_a_problem():
    assert "HTTPValidationError" not in SCHEMAS
    for item in DOCUMENT["paths"].values():
        for operation in item.values():
            for status, response in operation["responses"].items():
                assert status < "400" or list(response["content"]) == ["application/problem+json"]


@pytest.mark.parametrize("path", JSON_BODIES)
def test_every_route_has_an_example_that_works(client, path):
    assert_works(client, path, JSON_BODIES[path]["examples"][0])


@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*/*.json")), ids=lambda path: path.stem)
def test_the_example_files_work(client, path):
    route = "/v1/" + path.parent.name.replace("-", "/", 1)
    request = json.loads(path.read_bytes())
    if route == VALIDATION:
        request["paths"] = 2000
    assert_works(client, route, request)


def test_the_docs_page_loads_only_our_own_files(client):
    links = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(links) >= 2
    for link in links:
        assert link.startswith("/")
        assert client.get(link).status_code == 200
