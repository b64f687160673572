"""The running service, on loopback."""

import json
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

import numpy as np

from benchmarks.measuring import MONTH, STRIKES, nudge, ratio, seconds, show, show_in_units, timed
from nldcev.validation.study import Plan
from nldcev_service.api import examples
from nldcev_service.api.validation import ValidationRequest
from tests.support.jobs import ENDLESS, SHORT, eventually, finished, submit
from tests.support.processes import Cluster, free_port


@contextmanager
def cluster(python=sys.executable):
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Cluster(Path(folder), f"sqlite:///{folder}/jobs.sqlite", python)) as nodes,
    ):
        yield nodes


def poster(port, route, request, spot):
    """A function that sends the request by the lightest client at hand, with "SPOT" near `spot`."""
    connection, template = HTTPConnection("127.0.0.1", port), json.dumps(request)

    def post():
        body = template.replace('"SPOT"', str(spot * nudge())).encode()
        connection.request("POST", route, body, {"Content-Type": "application/json"})
        response = connection.getresponse()
        response.read()
        assert response.status == 200

    return post


def pricer(port, maturities=(MONTH,)):
    expiries = [{"maturity": maturity, "strikes": STRIKES.tolist()} for maturity in maturities]
    request = {"model": examples.MODEL, "state": {"spot": "SPOT", "regime": 1}, "rate": 0.04}
    return poster(port, "/v1/options/price", request | {"expiries": expiries}, 17)


def latencies(price):
    p50, p99 = np.percentile([timed(price) for _ in range(2000)], [50, 99])
    return f"p50 {1e3 * p50:.1f} ms, p99 {1e3 * p99:.1f} ms"


def measure():
    with cluster() as nodes:
        show(
            "Ready, with kernels cached",
            f"{timed(lambda: nodes.server(job_processes=os.cpu_count())):.1f} s",
        )
        server = nodes.nodes[0]
        hundred = pricer(server.port, (np.linspace(7, 180, 100) / 365).tolist())
        show_in_units("Per chain, in a request of 100 expiries", hundred, per=100)

        port = free_port()
        nodes.run(
            [sys.executable, "-m", "uvicorn", "benchmarks.idle_app:app", "--port", str(port)],
            os.environ,
        )

        def is_up():
            with suppress(OSError):
                return timed(pricer(port))

        eventually(is_up)
        ours = pricer(server.port)
        figure = f"{ratio(pricer(port), ours, rounds=21):.2f} ({1 / seconds(ours):.0f} a second)"
        show("One-chain requests a second, against a route that computes nothing", figure)
        show("One chain, idle", latencies(pricer(server.port)))
        submit(server.client, ENDLESS)
        eventually(lambda: server.work_done() > 4 * os.cpu_count())
        show("One chain, with the job pool full", latencies(pricer(server.port)))
        own, *pool = (
            process.memory_info().rss / 1e6 for process in (server.process, *server.pool())
        )
        show("Memory of the server; of each pool process", f"{own:.0f} MB; {max(pool):.0f} MB")


def measure_jobs():
    plan = Plan(ValidationRequest(**ENDLESS | {"paths": 10**7}).core())
    with ThreadPoolExecutor() as threads:
        ceiling = 2 * ratio(
            lambda: plan.simulate(0), lambda: list(threads.map(plan.simulate, (0, 1)))
        )
    show("The same chunks on two bare threads, against one", f"{ceiling:.2f}× faster")
    with cluster() as nodes:
        client, durations = nodes.server(job_processes=0).client, []
        for _ in range(2):
            worker = nodes.worker()
            warming = submit(client, ENDLESS)
            eventually(lambda worker=worker: worker.work_done() > 4)
            client.delete(warming)
            finished(client, submit(client, SHORT))
            location = submit(client, {**SHORT, "paths": 2 * 10**8})
            durations.append(timed(lambda location=location: finished(client, location, pause=0.2)))
        show(
            "A long validation on two workers, against one",
            f"{durations[0] / durations[1]:.2f}× faster",
        )
