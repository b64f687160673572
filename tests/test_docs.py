import json
import re

import pytest
from fastapi.testclient import TestClient

from nldcev_service.app import create_app
from nldcev_service.settings import Settings
from tests.service.test_reference import assert_matches
from tests.support.files import ROOT

README = (ROOT / "README.md").read_text(encoding="utf-8")


def block(language):
    return re.search(rf"```{language}\n(.*?)```", README, re.DOTALL)[1]


def test_the_curl_command_gives_the_answer_shown():
    route, file = re.search(r":8000(/v1\S+).*?-d @(\S+)", README, re.DOTALL).groups()
    response = TestClient(create_app(Settings())).post(
        route, json=json.loads((ROOT / file).read_bytes())
    )
    assert_matches(json.loads(block("json")), response.json(), {"absolute": 1e-6})


def test_the_library_example_runs(capsys):
    exec(block("python"), {})
    assert "laguerre" in capsys.readouterr().out


@pytest.mark.parametrize(
    "page",
    [ROOT / "README.md", ROOT / "openapi/README.md", *ROOT.glob("docs/*.md")],
    ids=lambda p: p.name,
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
