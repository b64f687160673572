"""The Docker set-up, without a Docker engine. See `make system-check`.

Buildah builds the Dockerfile as it stands. No registry is asked for its base image: a minimal
Debian with Python in /usr/local stands in for that.
"""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import httpx2
import psutil
import pytest

from tests.support.files import ROOT
from tests.support.jobs import SHORT, eventually, finished, submit
from tests.support.processes import free_port

TOOLS = Path(sys.executable).parent
BASE = re.search(r"^FROM (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[1]


@pytest.fixture(scope="module")
def services():
    command = [TOOLS / "docker-compose", "config", "--format", "json"]
    return json.loads(subprocess.check_output(command, cwd=ROOT, env={"PATH": os.defpath}))[
        "services"
    ]


class Buildah:
    """With a store of its own, and neither a daemon nor namespaces."""

    def __init__(self, folder):
        self.command = ["buildah", "--storage-driver", "vfs", "--root", folder / "store"]
        self.command += ["--runroot", folder / "run"]
        self.environment = {"PATH": os.environ["PATH"], "BUILDAH_ISOLATION": "chroot"}

    def __call__(self, *words):
        return subprocess.check_output(
            [*self.command, *words], env=self.environment, text=True
        ).strip()


def make_the_base(buildah):
    container = buildah("from", "scratch")
    root = Path(buildah("mount", container))
    sources = subprocess.check_output(
        ["apt-get", "indextargets", "--format", "$(RELEASE) $(REPO_URI)"], text=True
    )
    release, mirror = min(line.split() for line in sources.splitlines() if line[0] != " ")
    subprocess.run(
        ["debootstrap", "--variant=minbase", "--include=python3-venv", release, root, mirror],
        check=True,
        stdout=subprocess.DEVNULL,
    )
    subprocess.run(["chroot", root, "/usr/bin/python3", "-m", "venv", "/usr/local"], check=True)
    python = next((root / "usr/local/lib").glob("python3.*")).name.removeprefix("python")
    download = [
        TOOLS / "pip",
        "download",
        "--quiet",
        "--dest",
        root / "wheels",
        "--only-binary",
        ":all:",
    ]
    subprocess.run(
        [
            *download,
            "--python-version",
            python,
            "hatchling",
            "-r",
            ROOT / "requirements/runtime.txt",
        ],
        check=True,
    )
    (root / "etc/pip.conf").write_text("[global]\nno-index = true\nfind-links = /wheels\n")
    shutil.rmtree(root / "var/cache/apt/archives")
    buildah("config", "--env", "PATH=/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", container)
    buildah(
        "commit", "--quiet", "--rm", "--format", "docker", container, f"docker.io/library/{BASE}"
    )


@pytest.fixture(scope="module")
def buildah(tmp_path_factory):
    if os.geteuid() or not all(map(shutil.which, ("buildah", "debootstrap"))):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "it needs root, buildah and debootstrap"
        )
    folder = tmp_path_factory.mktemp("buildah")
    make_the_base(buildah := Buildah(folder))
    buildah("build", "--pull-never", "--format", "docker", "--tag", "nldcev", ROOT)
    yield buildah
    shutil.rmtree(folder, ignore_errors=True)


def test_hadolint_finds_nothing():
    subprocess.run([TOOLS / "hadolint", ROOT / "Dockerfile"], check=True)


def test_only_the_api_is_published_and_an_upgrade_is_built(services):
    published = [
        (name, port["host_ip"]) for name, each in services.items() for port in each.get("ports", [])
    ]
    assert published == [("api", "127.0.0.1")]
    assert services["database"]["volumes"][0]["type"] == "volume"
    assert [services[name]["pull_policy"] for name in ("api", "worker")] == ["build", "build"]


def test_the_image_runs_the_compose_files_commands_as_its_own_user(services, buildah, on_postgres):
    port, container = str(free_port()), buildah("from", "--pull-never", "nldcev")
    config = json.loads(buildah("inspect", "--type", "image", "nldcev"))["Docker"]["config"]
    cache = Path(buildah("mount", container)) / "var/cache/nldcev"
    kernels = {path: path.stat().st_mtime for path in cache.rglob("*.nbc")}

    def inside(command, settings=()):
        on_loopback = (
            word.replace("0.0.0.0", "127.0.0.1").replace("8000", port) for word in command
        )
        variables = (f"--env={name}={value}" for name, value in dict(settings).items())
        return ["run", *variables, container, "--", *on_loopback]

    def is_healthy():
        with suppress(subprocess.CalledProcessError):
            return buildah(*inside(config["Healthcheck"]["Test"][1:])) == ""

    assert not is_healthy()
    try:
        for name in ("api", "worker", "worker"):
            settings = services[name]["environment"] | {
                "NLDCEV_DATABASE_URL": on_postgres.database_url
            }
            on_postgres.run(
                [*buildah.command, *inside(services[name]["command"], settings)],
                buildah.environment,
            )
        eventually(is_healthy)
        with httpx2.Client(
            base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60
        ) as client:
            request = json.loads(
                (ROOT / "examples/options-price/three-regimes-2023-02-15.json").read_bytes()
            )
            (chain,) = client.post("/v1/options/price", json=request).json()["chains"]
            assert chain["options"][0]["call"]["price"] == pytest.approx(1.848983, abs=2e-6)
            assert finished(client, submit(client, SHORT))["result"]["passed"]
            assert all(client.get(path).is_success for path in ("/", "/docs", "/openapi.json"))
        server = on_postgres.nodes[0].process.children(recursive=True)[-1]
        assert (server.name(), server.uids().real) == ("nldcev", 10001)
    finally:
        # Buildah's death would not end what it runs.
        for process in [
            each for node in on_postgres.nodes for each in node.process.children(recursive=True)
        ]:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    assert config["Cmd"] == services["api"]["command"]
    assert kernels
    assert {path: path.stat().st_mtime for path in cache.rglob("*.nbc")} == kernels
