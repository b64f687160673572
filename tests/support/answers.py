"""The real answer to each example request in the OpenAPI document, and a real refusal of each kind.

usage: python -m tests.support.answers     (rewrites the service's answers.json)
"""

import json
import tempfile
from pathlib import Path
from unittest.mock import patch

from fastapi.testclient import TestClient

from nldcev_service import openapi
from nldcev_service.app import create_app
from nldcev_service.parsing import MAX_BODY_BYTES
from tests.support.jobs import ENDLESS, eventually, finished, sqlite_settings, submit

CALIBRATION = "/v1/jobs/calibration"
POSITIONS = [{"quantity": -10, "symbol": "VIX250219C00020000"}, {"quantity": 1, "symbol": "VXJ25"}]
LIVE = {
    "spot": 18,
    "valuation_time": "2025-01-16T11:00:00-05:00",
    "futures": [{"symbol": "VXG25", "forward": 17.7}, {"symbol": "VXJ25", "forward": 17.9}],
    "scenarios": [{"name": "spike", "spot": 35, "days": 1}, {"replay": "2018-02-05"}],
}


def request_example(document, operation):
    """As keywords for the test client."""
    query = {
        each["name"]: each["schema"]["examples"][0]
        for each in operation.get("parameters", ())
        if each["schema"].get("examples") and each["in"] == "query"
    }
    for content in operation.get("requestBody", {}).get("content", {}).values():
        if "example" in content:
            return {"params": query, "content": content["example"]}
        name = content["schema"]["$ref"].rpartition("/")[2]
        return {"params": query, "json": document["components"]["schemas"][name]["examples"][0]}
    return {"params": query}


def _damaged(request):
    if "json" in request:
        return {"json": request["json"] | {next(iter(request["json"])): "?"}}
    return {"content": "Date\n"} if "content" in request else {"params": {"page": 2}}


def _requests_with_fits(client, document):
    request = request_example(document, document["paths"][CALIBRATION]["post"])["json"]
    later = request["market"] | {"spot": 17.4, "valuation_time": "2025-01-16T16:15:00-05:00"}
    jobs = [
        finished(client, submit(client, request | more, CALIBRATION))
        for more in ({}, {"market": later})
    ]
    before, after = (job["result"] for job in jobs)
    return jobs[0], {
        "FitRiskRequest": {"fit": before, "positions": POSITIONS, **LIVE},
        "FitPriceRequest": {
            "fit": before,
            "symbols": [each["symbol"] for each in POSITIONS],
            **LIVE,
        },
        "ExplainRequest": {"before": before, "after": after, "positions": POSITIONS},
    }


def _refusals(client):
    route, as_json = "/v1/models/check", {"Content-Type": "application/json"}
    yield client.post(route, content="{", headers=as_json)
    yield client.post(route, json={}, headers={"Authorization": ""})
    yield client.get("/v1/jobs/none")
    yield client.post(route, content=b" " * (MAX_BODY_BYTES + 1), headers=as_json)
    yield client.post(route, content="{}", headers={"Content-Type": "text/plain"})
    with patch.object(client.app.state.capacity, "_in_hand", 10**6):
        yield client.post(route, json={})
    with patch.object(client.app.state.jobs, "_started", False):
        yield client.get("/v1/jobs")


def _answers_of(client, document, job):
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            if method == "delete" or path == "/metrics":
                continue
            url = path.format(id=job["id"])
            if path.endswith("/cancel"):
                url = f"{submit(client, ENDLESS)}/cancel"
            request = request_example(document, operation)
            responses = [client.request(method, url, **request)]
            assert responses[0].is_success, responses[0].text
            if "422" in operation["responses"]:
                responses.append(client.request(method, url, **_damaged(request)))
            if "415" in operation["responses"] and "content" in request:
                responses.append(client.request(method, url, files={"file": b""}))
            yield operation["operationId"], {str(r.status_code): r.json() for r in responses}


def answers(folder):
    app = create_app(sqlite_settings(folder, job_processes=1, api_keys="a-key"))
    with TestClient(app, headers={"Authorization": "Bearer a-key"}) as client:
        eventually(lambda: client.get("/readyz").is_success)
        document = app.openapi()
        job, requests = _requests_with_fits(client, document)
        for name, request in requests.items():
            document["components"]["schemas"][name]["examples"] = [request]
        routes = dict(_answers_of(client, document, job))
        routes["delete_job"] = {"422": client.delete("/v1/jobs/none?page=2").json()}
        refusals = {str(each.status_code): each.json() for each in _refusals(client)}
    return {"requests": requests, "refusals": refusals, "routes": routes}


def _as_text(found):
    """A line for each answer."""
    parts = (
        f'"{part}": {{\n'
        + ",\n".join(f'"{k}": {json.dumps(v, ensure_ascii=False)}' for k, v in entries.items())
        + "\n}"
        for part, entries in found.items()
    )
    return "{\n" + ",\n".join(parts) + "\n}\n"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        openapi.ANSWERS.write_text(_as_text(answers(Path(scratch))), encoding="utf-8")
