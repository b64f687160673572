"""The OpenAPI document, as its consumers use it."""

import json
import os
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import nldcev
from tests.support.files import RELEASES, ROOT

TOOLS, OPENAPI = Path(sys.executable).parent, ROOT / "openapi"
JAVA = OPENAPI / "clients/java/src/main"
DIRECT = os.environ | {"no_proxy": "*"}
FILES = ROOT / "examples/files"


@pytest.fixture(scope="module")
def expected():
    """What each example prints, by the library."""
    fit, later = (
        nldcev.calibrate(nldcev.read_option_chain(FILES / name), rate=0.04, term_structure=True)
        for name in ("chain.csv", "chain-next-day.csv")
    )
    book = nldcev.read_book(FILES / "book.csv")
    live = {"spot": 18, "valuation_time": "2025-01-16T11:00:00-05:00", "futures": {"VXG25": 18.4}}
    risk = fit.risk(book, **live, scenarios=[nldcev.Scenario(spot=35, days=1)])
    return (
        f"hedge {risk.monthly_hedges[0].hedge:.2f} VXG25, spike {risk.scenarios[0].profit:.0f}\n"
        "warning futures_estimated\n"
        f"call {fit.price('VIX250219C00020000').prices[0]:.2f}\n"
        f"profit {fit.explain(later, book).total.profit:.0f}\n"
        "error invalid_request /after/valuation_time\n"
    )


def breaks(current, release):
    command = ["node", "breaks.js", release / "openapi.json", current]
    return subprocess.run(command, cwd=OPENAPI, capture_output=True, text=True)


def test_the_python_client(live, expected):
    environment = DIRECT | {"PYTHONPATH": "clients/python"}
    output = subprocess.check_output(
        [sys.executable, "example.py", live.url, FILES, "a-key"],
        cwd=OPENAPI,
        env=environment,
        text=True,
    )
    assert output == expected


def test_the_typescript_client(live, expected):
    command = ["npm", "run", "--silent", "example", "--", live.url, FILES, "a-key"]
    assert (
        subprocess.run(command, cwd=OPENAPI, stdout=subprocess.PIPE, text=True).stdout == expected
    )


def test_the_java_client(live, expected, tmp_path):
    # The generator's own jar holds Jackson's module for dates, which Debian does not package.
    (jackson,) = Path(find_spec("openapi_generator_cli").origin).parent.glob("*.jar")
    path = f"{tmp_path}:{jackson}:/usr/share/java/geronimo-annotation-1.3-spec.jar"
    sources = [*JAVA.rglob("*.java"), OPENAPI / "Example.java"]
    subprocess.run(
        [
            "javac",
            "-nowarn",
            "-proc:none",
            "-encoding",
            "UTF-8",
            "-cp",
            path,
            "-d",
            tmp_path,
            *sources,
        ],
        check=True,
    )
    output = subprocess.check_output(
        ["java", "-cp", path, "Example", live.url, FILES, "a-key"], text=True
    )
    assert output == expected


def test_java_gets_doubles_and_named_types():
    sources = {path.stem: path.read_text() for path in JAVA.rglob("model/*.java")}
    del sources["AbstractOpenApiSchema"]
    assert set(sources) == set(
        json.loads((OPENAPI / "openapi.json").read_bytes())["components"]["schemas"]
    )
    assert "private Double price;" in sources["OptionValue"]
    assert "private Long paths;" in sources["ValidationRequest"]
    assert "private ValidationResult result;" in sources["ValidationJob"]
    for untyped in (
        "private BigDecimal",
        "<BigDecimal>",
        "private Float",
        "private Object",
        "List<Object>",
    ):
        assert [name for name, text in sources.items() if untyped in text and name != "Job"] == []


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_nothing_breaks_a_release(release):
    result = breaks("openapi.json", release)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.parametrize(
    "damage",
    [
        lambda paths, schemas: paths.pop("/v1/paths"),
        lambda paths, schemas: schemas["FuturePrice"]["properties"].pop("price"),
        lambda paths, schemas: schemas["OptionsRequest"]["properties"].pop("greeks"),
        lambda paths, schemas: schemas["OptionsRequest"]["required"].append("tolerance"),
        lambda paths, schemas: schemas["Problem"]["properties"]["code"]["enum"].remove(
            "not_converged"
        ),
    ],
    ids=["route", "response field", "request field", "newly required", "error code"],
)
def test_a_break_is_caught(tmp_path, damage):
    document = json.loads((OPENAPI / "openapi.json").read_bytes())
    damage(document["paths"], document["components"]["schemas"])
    (tmp_path / "broken.json").write_text(json.dumps(document))
    result = breaks(tmp_path / "broken.json", OPENAPI)
    assert (result.returncode, result.stderr) == (1, "")


def test_schemathesis_finds_no_server_error_and_nothing_outside_the_schema(live, tmp_path):
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,"
    checks += "response_schema_conformance"
    command = [
        *(
            TOOLS / "schemathesis",
            "run",
            f"{live.url}/openapi.json",
            "-H",
            "Authorization: Bearer a-key",
        ),
        *("--checks", checks, "--phases", "examples,fuzzing", "--suppress-health-check", "all"),
        *(
            "--seed",
            os.environ.get("FUZZ_SEED", "1"),
            "--max-examples",
            os.environ.get("FUZZ_EXAMPLES", "8"),
        ),
        *("--generation-database", "none", "--request-timeout", "120"),
    ]
    result = subprocess.run(command, cwd=tmp_path, env=DIRECT, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-6000:]
