import copy
import json
import re

import pytest

from nldcev_service.api import examples
from tests.service.test_openapi import JSON_BODIES

JSON = {"Content-Type": "application/json"}
OPTIONS = "/v1/options/price"
REQUEST = JSON_BODIES[OPTIONS]["examples"][0]


def problem(response, status, code):
    assert response.headers["content-type"] == "application/problem+json"
    body = response.json()
    assert (response.status_code, body["status"], body["code"]) == (status, status, code)
    return body


def changed(request, pointer, value):
    request = copy.deepcopy(request)
    *steps, last = [int(step) if step.isdigit() else step for step in pointer.split("/")[1:]]
    node = request
    for step in steps:
        node = node[step]
    node[last] = value
    return request


def pointers(node, prefix=""):
    children = (
        node.items()
        if isinstance(node, dict)
        else enumerate(node)
        if isinstance(node, list)
        else ()
    )
    for key, child in children:
        yield f"{prefix}/{key}"
        yield from pointers(child, f"{prefix}/{key}")


@pytest.mark.parametrize(
    ("pointer", "value", "code"),
    [
        ("/rate", True, "invalid_request"),
        ("/rate", "0.04", "invalid_request"),
        ("/rate", float("nan"), "invalid_request"),
        ("/rate", 4.6, "limit_exceeded"),
        ("/tolerance", 1e-9, "invalid_request"),
        ("/method", "fast", "invalid_request"),
        ("/surprise", 1, "invalid_request"),
        ("/model/beta", 2, "assumption_violated"),
        ("/model/beta", 9, "limit_exceeded"),
        ("/model/regimes", examples.MODEL["regimes"] * 5, "limit_exceeded"),
        ("/model/regimes/1/kappa", 4, "assumption_violated"),
        ("/model/regimes/1/name", "\ud800", "invalid_request"),
        ("/model/generator/1", [0.2, 0.8], "assumption_violated"),
        ("/state/spot", -1, "invalid_request"),
        ("/state/regime", 3, "invalid_request"),
        ("/state/regime", True, "invalid_request"),
        ("/expiries", [], "invalid_request"),
        ("/expiries", REQUEST["expiries"] * 201, "limit_exceeded"),
        ("/expiries", [{"maturity": 1, "strikes": [20] * 10_001}] * 2, "limit_exceeded"),
        ("/expiries/0/maturity", -1, "invalid_request"),
        ("/expiries/0/maturity", 51, "limit_exceeded"),
        ("/expiries/0/strikes/1", 0, "invalid_request"),
        ("/expiries/0/strikes/1", 10**400, "invalid_request"),
        ("/expiries/0/forward", float("inf"), "invalid_request"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_an_error_points_at_its_field(client, pointer, value, code):
    body = json.dumps(changed(REQUEST, pointer, value))
    (error,) = problem(client.post(OPTIONS, content=body, headers=JSON), 422, code)["errors"]
    assert error["pointer"] == pointer


@pytest.mark.parametrize(
    "body",
    [b"", b"{", b'{"a": "\xe9"}', b"[" * 100_000, b"1" * 5000, b'{"rate": 1, "rate": 2}'],
    ids=["empty", "cut", "latin-1", "deep", "digits", "repeated"],
)
def test_a_body_that_cannot_be_read(client, body):
    problem(client.post(OPTIONS, content=body, headers=JSON), 400, "malformed_request")


@pytest.mark.parametrize(
    "body",
    ["null", "[]", "3", '{"\\ud800": 1}', '{"model":' + "[" * 900 + "]" * 900 + "}"],
    ids=range(5),
)
def test_json_that_is_not_a_request(client, body):
    problem(client.post(OPTIONS, content=body, headers=JSON), 422, "invalid_request")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_body_as_windows_saves_it(client, encoding):
    response = client.post(OPTIONS, content=json.dumps(REQUEST).encode(encoding), headers=JSON)
    assert response.json() == client.post(OPTIONS, json=REQUEST).json()
    assert response.status_code == 200


def test_errors_of_http_itself(client):
    problem(client.get("/v1/nothing"), 404, "not_found")
    problem(response := client.get(OPTIONS), 405, "method_not_allowed")
    assert response.headers["allow"] == "POST"
    assert client.put("/v1/jobs/any").headers["allow"] == "GET, DELETE"
    assert client.post("/workbench/main.js").headers["allow"] == "GET, HEAD"
    assert client.head("/healthz").status_code == 200
    problem(client.post(OPTIONS, data={"rate": "1"}), 415, "unsupported_media_type")


@pytest.mark.parametrize(
    ("method", "address", "pointer"),
    [
        ("GET", "/v1/calendar/expiries?from=2025-01-01&to=2025-02-01&weekly=true", "/weekly"),
        ("GET", "/v1/jobs?limit=1&limit=2", "/limit"),
        ("POST", "/v1/imports/option-chain?rates=0.04", "/rates"),
        ("POST", f"{OPTIONS}?tolerance=1e-8", "/tolerance"),
    ],
)
def test_a_misspelt_or_repeated_parameter_is_not_ignored(client, method, address, pointer):
    response = client.request(method, address, json={})
    problem(response, 422, "invalid_request")
    assert response.json()["errors"][0]["pointer"] == pointer


def test_bodies_past_the_limits(client):
    megabytes = [b" " * 2**20] * 9
    problem(client.post(OPTIONS, content=b"".join(megabytes), headers=JSON), 413, "limit_exceeded")
    problem(client.post(OPTIONS, content=iter(megabytes), headers=JSON), 413, "limit_exceeded")
    problem(client.post(OPTIONS, json=[0] * 600_000), 422, "limit_exceeded")


def test_the_total_work_is_capped_though_each_field_is_allowed(client, monkeypatch):
    monkeypatch.setattr("nldcev.numerics.accuracy.Budget.__init__.__defaults__", (1e7,))
    request = {**REQUEST, "method": "pde"}
    assert client.post(OPTIONS, json=request).status_code == 200
    request["expiries"] = [REQUEST["expiries"][0] | {"maturity": n / 200} for n in range(1, 201)]
    assert "Split" in problem(client.post(OPTIONS, json=request), 422, "limit_exceeded")["detail"]


def test_a_future_that_does_not_converge_points_at_its_expiry(client):
    request = changed(JSON_BODIES["/v1/futures/price"]["examples"][0], "/state/spot", 1e9)
    request |= {"expiries": [{"maturity": 0}, {"maturity": 1e-15}], "tolerance": 1e-8}
    body = problem(client.post("/v1/futures/price", json=request), 422, "not_converged")
    assert body["errors"][0]["pointer"] == "/expiries/1"


@pytest.mark.system
@pytest.mark.parametrize("path", [path for path in JSON_BODIES if "/jobs/" not in path])
def test_no_value_in_any_field_gives_a_server_error(client, path):
    request = JSON_BODIES[path]["examples"][0]
    for pointer in pointers(request):
        if path.startswith("/v1/fits") and re.search(r"/(periods|futures)/[1-9]", pointer):
            continue  # A fit has many, all alike.
        for value in (0, -1, 5e-324, 1e-40, -1e40, 1e40, 1.7e308, None, "x", []):
            response = client.post(path, json=changed(request, pointer, value))
            assert response.status_code in (200, 422), (pointer, value)
