"""As much of the Docker set-up as can be run without Docker. See `make system-check`."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx2
import pytest

from tests.support.files import ROOT
from tests.support.jobs import SHORT, eventually, finished, submit
from tests.support.processes import free_port

TOOLS = Path(sys.executable).parent
INSTRUCTIONS = [
    line.split(maxsplit=1)
    for line in (ROOT / "Dockerfile").read_text().replace("\\\n", "").splitlines()
    if line and not line.startswith("#")
]


@pytest.fixture(scope="module")
def services():
    command = [TOOLS / "docker-compose", "config", "--format", "json"]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env={"PATH": os.defpath}))[
        "services"
    ]


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    """The Dockerfile's COPY and RUN steps in a new virtual environment, but for making the user."""
    root = tmp_path_factory.mktemp("image")
    (workdir := root / "work").mkdir()
    subprocess.run([sys.executable, "-m", "venv", root / "python"], check=True)
    environment = {"PATH": f"{root}/python/bin:{os.defpath}", "NUMBA_CACHE_DIR": f"{root}/kernels"}
    for instruction, argument in INSTRUCTIONS:
        if instruction == "COPY":
            *sources, target = argument.split()
            for source in sources:
                if (ROOT / source).is_dir():
                    shutil.copytree(
                        ROOT / source, workdir / target, ignore=lambda *_: ["__pycache__"]
                    )
                else:
                    (workdir / target).mkdir(exist_ok=True)
                    shutil.copy(ROOT / source, workdir / target)
        elif instruction == "RUN":
            command = re.sub(r"&& (useradd|install -d) [^&]*", "", argument)
            subprocess.run(
                command, shell=True, check=True, cwd=workdir, env=os.environ | environment
            )
    shutil.rmtree(workdir)
    return environment


def test_hadolint_finds_nothing():
    subprocess.run([TOOLS / "hadolint", ROOT / "Dockerfile"], check=True)


def test_only_the_api_is_published_and_only_on_loopback(services):
    published = [
        (name, port["host_ip"]) for name, each in services.items() for port in each.get("ports", [])
    ]
    assert published == [("api", "127.0.0.1")]
    assert services["database"]["volumes"][0]["type"] == "volume"


def test_the_compose_files_commands_run_a_job_on_postgres(services, image, on_postgres):
    port = str(free_port())
    kernels = sorted(Path(image["NUMBA_CACHE_DIR"]).rglob("*.nbc"))

    def on_loopback(command):
        return [word.replace("0.0.0.0", "127.0.0.1").replace("8000", port) for word in command]

    for name in ("api", "worker", "worker"):
        settings = services[name]["environment"] | {"NLDCEV_DATABASE_URL": on_postgres.database_url}
        on_postgres.run(on_loopback(services[name]["command"]), image | settings)
    health_check = on_loopback(json.loads(dict(INSTRUCTIONS)["HEALTHCHECK"].partition("CMD")[2]))

    def is_healthy():
        with suppress(subprocess.CalledProcessError):
            return subprocess.run(health_check, env=image, check=True, capture_output=True)

    eventually(is_healthy)
    with httpx2.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False) as client:
        assert finished(client, submit(client, SHORT))["result"]["passed"]
        assert client.get("/docs").is_success
    assert kernels
    assert sorted(Path(image["NUMBA_CACHE_DIR"]).rglob("*.nbc")) == kernels
