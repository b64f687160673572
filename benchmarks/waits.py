"""What a user waits for, here and in another installation, timed in turns.

usage: python -m benchmarks.waits OTHER_PYTHON [surface] [ticks] [fits] [commands]

OTHER_PYTHON is that of a virtual environment in which an earlier release is installed.
"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from unittest.mock import patch

from benchmarks.http import cluster, poster
from benchmarks.measuring import seconds, show, timed
from benchmarks.risk import real_tick
from benchmarks.surface_requests import (
    CONSTANT_FIT,
    FIT_WITH_PERIODS,
    cold_fit_request,
    pricing_request,
    warm_fit_request,
)
from tests.support.files import MARKET_DATA
from tests.support.jobs import submit

FITS = {"constant parameters": CONSTANT_FIT, "periods": FIT_WITH_PERIODS}


def compare(what, measures, rounds):
    """Show the median times of two measures, taken in turns. Each measure returns seconds."""
    times = zip(*([measure() for measure in measures] for _ in range(rounds)), strict=True)
    own, other = map(statistics.median, times)
    show(what, f"{own:.3g} s against {other:.3g} s: {other / own:.2f}× as fast")


def surface(servers, market):
    for name, file in FITS.items():
        for tolerance in (1e-6, 1e-3):
            request = pricing_request(market, file) | {"tolerance": tolerance}
            posts = [poster(s.port, "/v1/options/price", request, market["spot"]) for s in servers]
            measures = [partial(seconds, post, 0.2) for post in posts]
            compare(f"The surface with {name}, at {tolerance:g}", measures, 9)


def ticks(servers, _):
    for count in (400, 20):
        posts = [poster(each.port, "/v1/fits/risk", real_tick(count), 18.23) for each in servers]
        compare(f"A tick of {count} positions", [partial(seconds, p, 0.2) for p in posts], 15)
    requests = (real_tick(400) | {"value_at_risk": {}}, real_tick(400))
    pairs = zip(servers, requests, strict=True)
    posts = [poster(server.port, "/v1/fits/risk", request, 18.23) for server, request in pairs]
    measures = [partial(seconds, post, 0.2) for post in posts]
    compare("Value at risk of 400 positions, against the other's tick", measures, 15)


def fitted(server, request):
    job = submit(server.client, request, "/v1/jobs/calibration")
    while "result" not in (answer := server.client.get(job).json()):
        assert answer["status"] in ("queued", "running"), answer
        time.sleep(0.05)
    return answer["result"]


def fits(servers, market):
    cold = cold_fit_request(market)
    results = [fitted(server, cold) for server in servers]  # This also starts the pools.
    warm = [warm_fit_request(market, each) for each in results]
    for what, requests, rounds in (("A cold fit", [cold] * 2, 3), ("A warm refit", warm, 7)):
        works = [partial(fitted, *pair) for pair in zip(servers, requests, strict=True)]
        compare(f"{what}, as a job", [partial(timed, work) for work in works], rounds)
    show("Inside the spread", " against ".join(f"{r['fit']['inside_spread']:.1%}" for r in results))


def commands(pythons):
    with tempfile.TemporaryDirectory() as folder:

        def cache_of(place):
            return {"NUMBA_CACHE_DIR": f"{folder}/{place}"}

        def run(place, words):
            command = [pythons[place], "-m", "nldcev_service", *words.format(place).split()]
            cache = os.environ | cache_of(place)
            return timed(
                partial(
                    subprocess.run, command, cwd=folder, env=cache, check=True, capture_output=True
                )
            )

        def serve(place):
            with cluster(pythons[place]) as nodes, patch.dict(os.environ, cache_of(place)):
                return timed(partial(nodes.server, job_processes=0))

        run(0, "examples")
        fit = "calibrate chain.csv --rate 0.04 --term-structure --output {}.json"
        walks = [[run(i, fit), run(i, "risk {}.json book.csv"), serve(i)] for i in (0, 1)]
        figures = (f"{' + '.join(f'{t:.1f}' for t in each)} = {sum(each):.0f} s" for each in walks)
        show("The first fit, risk and server, with nothing compiled", " against ".join(figures))
        price = [partial(run, i, "price {}.json VIX250219C00020000") for i in (0, 1)]
        compare("`nldcev price` of one option", price, 7)


if __name__ == "__main__":
    pythons, parts = (
        [sys.executable, sys.argv[1]],
        sys.argv[2:] or ["surface", "ticks", "fits", "commands"],
    )
    if "commands" in parts:
        commands(pythons)
    market = json.loads((MARKET_DATA / "options-2023-02-15.json").read_bytes())
    with cluster(pythons[0]) as own, cluster(pythons[1]) as other:
        servers = [each.server(job_processes=2) for each in (own, other)]
        for part in (each for each in (surface, ticks, fits) if each.__name__ in parts):
            part(servers, market)
