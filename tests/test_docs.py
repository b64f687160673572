"""The docs' commands and Python run, and print what their pages show."""

import doctest
import inspect
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import nldcev
from benchmarks import paper
from tests.service.test_reference import assert_matches
from tests.support.files import ROOT
from tests.support.surface import surface

PAGES = [ROOT / "README.md", ROOT / "openapi/README.md", *sorted(ROOT.glob("docs/*.md"))]
# These build and install, as CI and the system tests do.
NOT_RUN = re.compile(r"^(make|docker|python3 -m venv) .*", re.MULTILINE)
NUMBER = re.compile(r"(?<![\w-])[-+]?\d[\d,]*(?:\.\d+)?(?![\w-])")


def blocks(page):
    found = re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
    return [(kind, code) for kind, text in found if (code := NOT_RUN.sub("", text).strip())]


def assert_alike(shown, printed):
    """Pages show only what is the same on every processor, up to the rounding of its last digit."""
    assert NUMBER.sub("#", printed).split() == NUMBER.sub("#", shown).split()
    for expected, found in zip(NUMBER.findall(shown), NUMBER.findall(printed), strict=True):
        last_digit = 10.0 ** -len(expected.partition(".")[2])
        assert float(found.replace(",", "")) == pytest.approx(
            float(expected.replace(",", "")), abs=1.5 * last_digit
        )


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.stem)
def test_a_page_does_what_it_shows(page, on_sqlite, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    tools = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    address, names, printed = "http://127.0.0.1:8000", {}, None
    for kind, code in blocks(page):
        if kind == "sh":
            if address in code:
                code = code.replace(address, on_sqlite.server(job_processes=0).url)
            result = subprocess.run(
                ["sh", "-ec", f"exec 2>&1\n{code.replace('curl ', 'curl --fail-with-body ')}"],
                env=os.environ | {"PATH": tools, "no_proxy": "*"},
                stdout=subprocess.PIPE,
                text=True,
            )
            assert result.returncode == 0, result.stdout
            printed = result.stdout
        elif kind == "python":
            exec(code, names)
        elif kind == "text":
            assert_alike(code, "\n".join(printed.splitlines()[-len(code.splitlines()) :]))
        elif kind == "json" and printed:
            assert_matches(json.loads(code), json.loads(printed), {"absolute": 1e-6})


def test_a_wrong_figure_is_caught():
    with pytest.raises(AssertionError):
        assert_alike("buy 2.5 VXG25  -5,515", "buy 2.5 VXG25  -5,517")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_and_flags_exist(page):
    text = page.read_text(encoding="utf-8")
    for name, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", text):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{name}#{anchor}"
    flags = {flag for each in surface()["commands"].values() for flag in each}
    assert set(re.findall(r"`(--[a-z-]+)", text)) <= flags


FUNCTIONS = [each for name in nldcev.__all__ if inspect.isfunction(each := getattr(nldcev, name))]
FUNCTIONS += [nldcev.Calibration.price, nldcev.Calibration.risk, nldcev.Calibration.explain]


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__qualname__)
def test_a_function_documents_each_argument_and_its_example_runs(function, monkeypatch):
    monkeypatch.chdir(ROOT / "examples/files")
    text = inspect.getdoc(function)
    documented = re.findall(r"\w+", " ".join(re.findall(r"^    ([\w, ]+):", text, re.MULTILINE)))
    assert set(inspect.signature(function).parameters) - {"self"} <= set(documented)
    example = doctest.DocTestParser().get_doctest(text, {}, function.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > 1
    assert not failed


def test_the_reference_lists_every_public_name_and_every_result_can_be_imported():
    reference = (ROOT / "docs/library.md").read_text(encoding="utf-8").partition("## Reference")[2]
    assert set(nldcev.__all__) <= set(re.findall(r"`(\w+)`", reference))
    reachable = {name.partition(".")[0] for name in surface()["library"]}
    assert reachable <= set(nldcev.__all__)


@pytest.mark.system
def test_the_papers_figures_can_be_redrawn(tmp_path):
    paper.draw(tmp_path)
    shown = {path.name for path in ROOT.glob("docs/pictures/figure-*")}
    assert {path.name for path in tmp_path.iterdir()} == shown
