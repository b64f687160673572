import json
import re
import subprocess
import sys

import pytest

from nldcev_service import openapi
from tests.service.test_reference import assert_matches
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


REQUEST_FILES = sorted({*ROOT.glob("examples/*/*.json")} - {*ROOT.glob("examples/files/*")})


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


@pytest.mark.parametrize("path", REQUEST_FILES, ids=lambda path: path.stem)
def test_the_example_files_work(client, path):
    route = "/v1/" + path.parent.name.replace("-", "/", 1)
    request = json.loads(path.read_bytes())
    if route == VALIDATION:
        request["paths"] = 2000
    assert_works(client, route, request)


@pytest.mark.system
def test_every_example_response_is_a_real_answer(tmp_path):
    program = "import json, sys; from tests.support.answers import answers; "
    program += "print(json.dumps(answers(sys.argv[1])))"
    # In a process of its own, since only one worker can run in each.
    real = json.loads(subprocess.check_output([sys.executable, "-c", program, tmp_path], cwd=ROOT))
    operations = [each for item in DOCUMENT["paths"].values() for each in item.values()]
    for operation in operations:
        own = real["refusals"] | real["routes"].get(operation["operationId"], {})
        for status, response in operation["responses"].items():
            content = response.get("content", {})
            for shown in (each["example"] for kind, each in content.items() if "json" in kind):
                assert shown.keys() == own[status].keys()
                if status >= "400":
                    assert (shown["status"], shown["code"]) == (int(status), own[status]["code"])
                    assert f"`{shown['code']}`" in response["description"]


@pytest.mark.parametrize("path", [each for each in JSON_BODIES if "/jobs/" not in each])
def test_an_example_response_has_the_figures_of_its_request(client, path):
    shown = DOCUMENT["paths"][path]["post"]["responses"]["200"]["content"]["application/json"]
    real = client.post(path, json=JSON_BODIES[path]["examples"][0]).json()
    assert_matches(shown["example"], real, {"absolute": 1e-5, "relative": 1e-5})


def test_the_document_opens_with_the_desks_loop():
    assert next(iter(DOCUMENT["paths"])) == "/v1/imports/option-chain"
    named = re.findall(r"(GET|POST) (/[\w/{}-]+)", DOCUMENT["info"]["description"])
    assert len(named) == 6
    assert all(method.lower() in DOCUMENT["paths"][path] for method, path in named)
    used = {each["tags"][0] for item in DOCUMENT["paths"].values() for each in item.values()}
    assert {tag["name"] for tag in DOCUMENT["tags"]} == used


def test_the_docs_page_loads_only_our_own_files(client):
    links = re.findall(r'(?:src|href)="([^"]+)"', client.get("/docs").text)
    assert len(links) >= 2
    for link in links:
        assert link.startswith("/")
        assert client.get(link).status_code == 200
