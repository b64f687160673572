"""A book's risk, against pricing the same options."""

import json
from contextlib import ExitStack, closing
from datetime import date, datetime
from functools import cache, partial
from http.client import HTTPConnection

import numpy as np

import nldcev
from benchmarks.http import cluster, poster
from benchmarks.measuring import nudge, ratio, seconds, show
from benchmarks.scaling import peak_bytes
from nldcev_service.api import examples
from nldcev_service.api.shapes import CevModel
from tests.support.files import MARKET_DATA, ROOT
from tests.support.jobs import SHORT, submit

NOW = datetime.fromisoformat("2023-02-15T16:15:00-05:00")
CONTRACTS = nldcev.settlements(date(2023, 2, 16), date(2023, 10, 18), weeklies=True)
DATES = [each.date for place, each in enumerate(CONTRACTS) if each.monthly or place < 4]
CHAIN = MARKET_DATA / "layouts/chain-cboe.csv"
FITTED = json.loads((ROOT / "examples/jobs-validation/periods-2023-02-15.json").read_bytes())


def options(count):
    """By date, strike and side."""
    strikes = np.linspace(10, 93, -(-count // len(DATES))).round(2).tolist()
    return [(day, strike, "CP"[strike < 20]) for strike in strikes for day in DATES][:count]


def symbols(count):
    return [
        f"VIX{day:%y%m%d}{side}{round(1000 * strike):08}" for day, strike, side in options(count)
    ]


def in_the_library(model, probabilities):
    def state():
        return nldcev.State(18.23 * nudge(), regime_probabilities=probabilities)

    def risk(count):
        book = [nldcev.Position(10, symbol) for symbol in symbols(count)]
        return lambda: nldcev.book_risk(model, state(), book, rate=0.04, valuation_time=NOW)

    expiries = [
        nldcev.OptionExpiry(
            nldcev.years_to_settlement(NOW, day), [k for d, k, _ in options(1000) if d == day]
        )
        for day in DATES
    ]
    against_prices = ratio(
        risk(1000), lambda: nldcev.price_options(model, state(), expiries, rate=0.04)
    )
    show("  1,000 positions against their prices, in the library", f"{against_prices:.2f}×")
    few, many = risk(2000), risk(20_000)
    time, memory = seconds(many) / seconds(few), peak_bytes(many) / peak_bytes(few)
    show("  20,000 positions against 2,000", f"{time:.1f}× the time, {memory:.1f}× the memory")


def over_http(port, model, probabilities):
    start = {"model": model, "state": {"spot": "SPOT", "regime_probabilities": probabilities}}
    start |= {"rate": 0.04, "valuation_time": NOW.isoformat()}
    expiries = [
        {"date": str(day), "strikes": [k for d, k, _ in options(1000) if d == day]} for day in DATES
    ]
    positions = [{"quantity": 10, "symbol": symbol} for symbol in symbols(1000)]
    figure = ratio(
        poster(port, "/v1/risk", start | {"positions": positions}, 18.23),
        poster(port, "/v1/options/price", start | {"expiries": expiries}, 18.23),
    )
    show("  1,000 positions against their prices, over HTTP", f"{figure:.2f}×")


def scenarios_over_http(port):
    """Under market dynamics, on a book of 400 options over the real surface's 12 expiries."""
    request = {"model": FITTED["model"], "state": FITTED["state"]}
    request |= {"rate": 0.04, "valuation_time": NOW.isoformat(), "dynamics": "market"}
    request["positions"] = [{"quantity": 10, "symbol": symbol} for symbol in symbols(400)]

    def stress(scenarios, **more):
        return poster(port, "/v1/risk", request | {"scenarios": scenarios} | more, 18.23)

    ladder = [{"spot": spot} for spot in np.linspace(12, 50, 20)]
    anew = stress([], state=FITTED["state"] | {"spot": "SPOT"})
    times = [f"{1e3 * seconds(each):.1f} ms" for each in (anew, stress([]))]
    show("  Marking 400 positions: the first time; again", "; ".join(times))
    show(
        "  A ladder of 20 spots against one scenario",
        f"{ratio(stress(ladder), stress(ladder[:1])):.2f}×",
    )
    factors = np.exp(np.random.default_rng(0).normal(0, 0.08, 2000)).tolist()
    spots = [{"spot": 18.23 * factor} for factor in factors]
    history = [
        each
        | {
            "days": 1,
            "moves": [{"maturity": t, "factor": f**w} for t, w in ((0.05, 0.6), (0.13, 0.4))],
        }
        for each, f in zip(spots, factors, strict=True)
    ]
    for name, scenarios in (("spots", spots), ("days with curves", history)):
        totals, each = (1e3 * seconds(stress(scenarios, position_profits=p)) for p in (False, True))
        show(f"  2,000 {name}; with each position's profit", f"{totals:.0f} ms; {each:.0f} ms")


@cache
def real_fit():
    return nldcev.calibrate(nldcev.read_option_chain(CHAIN), 3, rate=0.046, term_structure=True)


def real_tick(count):
    """A request with the real chain's whole fit, a book of its contracts, and a live market."""
    positions = [{"quantity": 10, "symbol": row["symbol"]} for row in real_fit().price()]
    return {
        "fit": real_fit().to_dict(),
        "positions": [positions[i * len(positions) // count] for i in range(count)],
        "spot": "SPOT",
        "valuation_time": "2023-02-16T11:00:00-05:00",
        "futures": [{"symbol": "VXH23", "forward": 20.5}],
    }


def ticks_over_http(port):
    def tick(count=400, **more):
        return poster(port, "/v1/fits/risk", real_tick(count) | more, 18.23)

    for count in (400, 20):
        show(f"  A tick of {count} positions", f"{1e3 * seconds(tick(count)):.1f} ms")
    horizons = [{"days": days} for days in range(1, 31)]
    figure = ratio(tick(scenarios=horizons), tick(scenarios=horizons[:1]))
    show("  30 horizons against one", f"{figure:.2f}×")
    for count in (400, 4000):
        at_risk = tick(count, value_at_risk={})
        show(
            f"  A tick of {count:,} positions with value at risk",
            f"{1e3 * seconds(at_risk):.0f} ms",
        )


def ticks_beside_waiters(nodes):
    """Two servers are timed in turns. On one, each of 100 requests waits for a job of its own."""
    idle, busy = (nodes.server(job_processes=0) for _ in range(2))
    with ExitStack() as stack:
        for _ in range(100):
            waiter = stack.enter_context(closing(HTTPConnection("127.0.0.1", busy.port)))
            waiter.request("GET", submit(busy.client, SHORT), headers={"Prefer": "wait=60"})
        ticks = [poster(each.port, "/v1/fits/risk", real_tick(20), 18.23) for each in (busy, idle)]
        show("  A tick beside 100 waiters, against an idle server's", f"{ratio(*ticks, 25):.2f}×")


def value_at_risk_in_the_library():
    model, state = CevModel(**FITTED["model"]).core, nldcev.State(**FITTED["state"])
    terms = {"rate": 0.04, "valuation_time": NOW, "dynamics": "market", "value_at_risk": True}
    for count in (2000, 20_000):
        book = [nldcev.Position(10, symbol) for symbol in symbols(count)]
        work = partial(nldcev.book_risk, model, state, book, **terms)
        figures = f"{seconds(work, at_least=3):.2f} s, {peak_bytes(work) / 1e6:.0f} MB"
        show(f"Value at risk of {count:,} positions, in the library", figures)


def measure():
    models = {
        "The fit of 2023-02-15, with periods": (
            FITTED["model"],
            FITTED["state"]["regime_probabilities"],
        ),
        "The standard model": (examples.MODEL, [1, 0]),
    }
    with cluster() as nodes:
        port = nodes.server(job_processes=0).port
        show("Scenarios on the fit of 2023-02-15, over HTTP", "")
        scenarios_over_http(port)
        if CHAIN.exists():
            ticks_over_http(port)
            ticks_beside_waiters(nodes)
        else:
            show("  A tick", "skipped: set NLDCEV_TEST_MARKET_DATA to the folder of quotes")
        value_at_risk_in_the_library()
        for name, (model, probabilities) in models.items():
            show(name, "")
            in_the_library(CevModel(**model).core, probabilities)
            over_http(port, model, probabilities)
