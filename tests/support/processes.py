"""Real servers, workers and a real PostgreSQL, all on loopback."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

import httpx2
import psutil
import psycopg
import pytest

from tests.support.jobs import eventually


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def is_dead(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Node:
    """`nldcev serve` or `nldcev worker`."""

    def __init__(self, command, environment, log):
        self.log = log
        with log.open("w") as output:
            self.process = psutil.Popen(command, env=environment, stdout=output, stderr=output)

    def pool(self):
        with suppress(psutil.NoSuchProcess):
            return [
                child
                for child in self.process.children()
                if "spawn_main" in " ".join(child.cmdline())
            ]
        return []

    def work_done(self):
        return sum(child.cpu_times().user for child in self.pool())

    def kill(self):
        """kill -9, of this process alone."""
        children = self.process.children(recursive=True)
        self.process.kill()
        self.process.wait()
        eventually(lambda: all(map(is_dead, children)))


class Cluster:
    def __init__(self, folder, database_url, python=sys.executable):
        self._folder, self.database_url, self.nodes = folder, database_url, []
        self._python = python

    def run(self, command, environment):
        self.nodes.append(Node(command, environment, self._folder / f"{len(self.nodes)}.log"))
        return self.nodes[-1]

    def start(self, arguments, **settings):
        settings = {"database_url": self.database_url, "job_processes": 1} | settings
        environment = {k: v for k, v in os.environ.items() if not k.startswith("NLDCEV_")}
        environment |= {f"NLDCEV_{name.upper()}": str(value) for name, value in settings.items()}
        return self.run([self._python, "-m", "nldcev_service", *arguments], environment)

    def worker(self, **settings):
        return self.start(["worker"], **settings)

    def server(self, probe="/readyz", **settings):
        port = free_port()
        node = self.start(["serve", "--port", str(port)], **settings)
        node.port = port
        node.url = f"http://127.0.0.1:{port}"
        node.client = httpx2.Client(base_url=node.url, timeout=60, trust_env=False)

        def answers():
            assert node.process.poll() is None, node.log.read_text()
            with suppress(httpx2.TransportError):
                return node.client.get(probe).is_success
            return False

        eventually(answers)
        return node

    def close(self):
        for node in self.nodes:
            if node.process.poll() is None:
                node.kill()


class Postgres:
    def __init__(self):
        found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
        if not any(found):
            (pytest.fail if os.environ.get("CI") else pytest.skip)("PostgreSQL is not installed")
        self._programs = Path([path for path in found if path][-1]).resolve().parent
        self._folder, self._port = Path(tempfile.mkdtemp()), free_port()
        self._user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("initdb", "--auth=trust", "--username=nldcev", "--encoding=UTF8", "--no-sync")
        self.start()

    def _run(self, program, *arguments, check=True):
        command = [self._programs / program, "-D", self._folder / "data", *arguments]
        subprocess.run(command, check=check, user=self._user, cwd=self._folder, capture_output=True)

    def start(self):
        options = f"-h 127.0.0.1 -p {self._port} -k {self._folder} -c fsync=off"
        self._run("pg_ctl", "start", "--wait", "-l", self._folder / "log", "-o", options)

    def stop(self):
        self._run("pg_ctl", "stop", "--mode=fast", check=False)

    def new_database(self, options=""):
        server, name = f"postgresql://nldcev@127.0.0.1:{self._port}", f"jobs_{uuid.uuid4().hex}"
        with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return f"{server}/{name}"

    def close(self):
        self.stop()
        shutil.rmtree(self._folder)
