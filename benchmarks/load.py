"""The service under the heaviest requests that its limits allow, and under long mixed load."""

import json
import random
import re
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import psutil

from benchmarks.http import cluster
from benchmarks.measuring import show
from benchmarks.scaling import ladder
from nldcev import Model, NaturalRegime, settlements
from nldcev_service.api import examples
from nldcev_service.api.shapes import CevModel
from tests.support.files import ROOT

MEMORY_CAP = 1024 * 2**20
AT_ONCE = 4
SOAK_MINUTES = 10


def as_json(model):
    return CevModel.model_validate(model, from_attributes=True).model_dump(mode="json")


def heavy_requests():
    eight = ladder(8)
    rows = np.linspace([6, 15, 0.012], [4, 60, 0.012], 8)
    narrow = Model.from_natural(3, [NaturalRegime(*row) for row in rows], eight.generator)
    start = {"model": as_json(eight), "state": {"spot": 17, "regime": 1}}

    def chains(count, **more):
        expiries = [
            {"maturity": 0.5 + n / 4000, "strikes": np.linspace(5, 200, 20_000 // count).tolist()}
            for n in range(count)
        ]
        return start | {"rate": 0.04, "expiries": expiries, "method": "pde", "greeks": True} | more

    hard = {"model": as_json(narrow), "greeks": False}
    moments = {"maturities": np.linspace(0.1, 50, 600).tolist(), "orders": list(range(-32, 0))}
    faster = Model(3, eight.regimes, 3 * eight.rates)
    trade = {"position": "long", "maturity": 1, "deadline": 1, "rate": 0.04, "tolerance": 1e-8}
    days = (date(1900, 1, 1) + timedelta(n) for n in range(99_000))
    return {
        "20,000 strikes, 200 expiries, 8 regimes, Greeks": ("options/price", chains(200)),
        "17 expiries of 8 narrow regimes": ("options/price", chains(17, **hard)),
        "200 such expiries": ("options/price", chains(200, **hard)),
        "19,200 closed-form moments": ("moments/conditional", start | moments),
        "A policy for 8 regimes at 1e-8": (
            "offsets/policy",
            {
                "pricing_model": start["model"],
                "real_world_model": as_json(faster),
                "state": start["state"],
            }
            | trade,
        ),
        "500,000 points of paths": ("paths", start | {"horizon": 1, "steps": 49, "paths": 10_000}),
        "A filter of 100,000 closes": (
            "regimes/filter",
            {"model": start["model"], "history": {"levels": [17, 18] * 50_000}},
        ),
        "A file of 99,000 closes": (
            "imports/history",
            "Date,Close,Note\n" + "".join(f"{day},17.5,{'x' * 64}\n" for day in days),
        ),
    }


def heavy_marks():
    """Each route that takes a fit, at its limits, with the longest names."""
    fit = json.loads((ROOT / "examples/files/saved-fit.json").read_bytes())
    later = json.loads((ROOT / "examples/files/saved-fit-next-day.json").read_bytes())
    days = [each.date for each in settlements(date(2025, 1, 21), date(2028, 9, 1), weeklies=True)]
    symbols = [f"VIX{day:%y%m%d}C{10_000 + 500 * n:08}" for n in range(110) for day in days][
        :20_000
    ]
    positions = [{"symbol": symbol, "quantity": 1} for symbol in symbols]
    scenarios = [
        {"name": f"{'波' * 95}{n}", "spot": 12 + n / 500, "days": n / 999} for n in range(10_000)
    ]
    losses = {"value_at_risk": {"confidence": 0.9, "include_profits": True}, "graph": True}
    return {
        "100 symbols in 10,000 named scenarios": (
            "fits/price",
            {"fit": fit, "symbols": symbols[:100], "scenarios": scenarios},
        ),
        "20,000 symbols in 50": (
            "fits/price",
            {"fit": fit, "symbols": symbols, "scenarios": scenarios[:50]},
        ),
        "2,000 positions in 10,000, with value at risk": (
            "fits/risk",
            {"fit": fit, "positions": positions[:2000], "scenarios": scenarios}
            | {"position_profits": False}
            | losses,
        ),
        "20,000 positions in 50, with value at risk": (
            "fits/risk",
            {"fit": fit, "positions": positions, "scenarios": scenarios[:50]} | losses,
        ),
        "20,000 positions explained": (
            "fits/explain",
            {"before": fit, "after": later, "positions": positions},
        ),
    }


def outcome_of(server, route, body):
    """The answer's size, or the refusal's code. An answer is not kept, since it can be huge."""
    content = body if isinstance(body, str) else json.dumps(body, ensure_ascii=False)
    options = {"content": content, "headers": {"Content-Type": "application/json"}, "timeout": 300}
    with server.client.stream("POST", f"/v1/{route}", **options) as response:
        if response.is_success:
            return f"{sum(map(len, response.iter_bytes())) / 1e6:.0f} MB"
        return json.loads(response.read())["code"]


def heaviest():
    """Send each heavy request, and those that take a fit several at once. Linux only.

    The cap is on the data segment, which also counts memory that is only reserved.
    """
    with cluster() as nodes, ThreadPoolExecutor(AT_ONCE) as threads:
        server = nodes.server(job_processes=0, max_calculations=AT_ONCE)
        server.process.rlimit(psutil.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        for requests, count in ((heavy_requests(), 1), (heavy_marks(), AT_ONCE)):
            for name, (route, body) in requests.items():
                start = time.perf_counter()
                sent = [threads.submit(outcome_of, server, route, body) for _ in range(count)]
                outcomes = ", ".join({each.result() for each in sent})
                seconds = time.perf_counter() - start
                status = Path(f"/proc/{server.process.pid}/status").read_text()
                peak = int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1e3
                show(
                    f"{count} × {name}", f"{outcomes} in {seconds:.1f} s; peak so far {peak:.0f} MB"
                )


def soak():
    """Every route's example with a moving spot, a tenth of them spoilt, from four clients."""
    document = json.loads((ROOT / "openapi/openapi.json").read_bytes())
    requests = [
        (
            path,
            document["components"]["schemas"][body["schema"]["$ref"].rpartition("/")[2]][
                "examples"
            ][0],
        )
        for path, item in document["paths"].items()
        if (
            body := item.get("post", {})
            .get("requestBody", {})
            .get("content", {})
            .get("application/json")
        )
    ]
    weights = [0.05 if "jobs" in path or "policy" in path else 1 for path, _ in requests]
    chain, end = (
        (ROOT / "examples/files/chain.csv").read_bytes(),
        time.monotonic() + 60 * SOAK_MINUTES,
    )

    def keep_asking(client, chance):
        statuses = Counter()
        while time.monotonic() < end:
            ((path, body),) = chance.choices(requests, weights)
            if "state" in body:
                body = body | {"state": examples.STATE | {"spot": chance.uniform(12, 40)}}
            answers = [
                client.post(path, json=body | ({"model": 1} if chance.random() < 0.1 else {}))
            ]
            if chance.random() < 0.05:
                answers += [
                    client.get("/v1/jobs"),
                    client.get("/metrics"),
                    client.post("/v1/imports/option-chain", content=chain),
                ]
            statuses.update(answer.status_code for answer in answers)
            time.sleep(0.05)
        return statuses

    with cluster() as nodes, ThreadPoolExecutor() as threads:
        server, megabytes = nodes.server(), []
        clients = [threads.submit(keep_asking, server.client, random.Random(n)) for n in range(4)]
        for _ in range(SOAK_MINUTES):
            time.sleep(60)
            megabytes.append(
                [round(p.memory_info().rss / 1e6) for p in (server.process, *server.pool())]
            )
        show("Answers by status", dict(sum((each.result() for each in clients), Counter())))
        show("MB by the minute: the server, and its pool", megabytes)
