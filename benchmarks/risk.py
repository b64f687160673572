"""A book's risk, against pricing the same options."""

import json
from datetime import date, datetime

import numpy as np

import nldcev
from benchmarks.http import cluster, poster
from benchmarks.measuring import nudge, ratio, seconds, show
from benchmarks.scaling import peak_bytes
from nldcev_service.api import examples
from nldcev_service.api.shapes import CevModel
from tests.support.files import MARKET_DATA, ROOT

NOW = datetime.fromisoformat("2023-02-15T16:15:00-05:00")
CONTRACTS = nldcev.settlements(date(2023, 2, 16), date(2023, 10, 18), weeklies=True)
DATES = [each.date for place, each in enumerate(CONTRACTS) if each.monthly or place < 4]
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
    request = {"model": FITTED["model"], "state": FITTED["state"] | {"spot": "SPOT"}}
    request |= {"rate": 0.04, "valuation_time": NOW.isoformat(), "dynamics": "market"}
    request["positions"] = [{"quantity": 10, "symbol": symbol} for symbol in symbols(400)]

    def stress(scenarios, **more):
        return poster(port, "/v1/risk", request | {"scenarios": scenarios} | more, 18.23)

    ladder = [{"spot": spot} for spot in np.linspace(12, 50, 20)]
    show("  Marking 400 positions", f"{1e3 * seconds(stress([])):.0f} ms")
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
        totals, each = (
            ratio(stress(scenarios, position_profits=p), stress([])) for p in (False, True)
        )
        show(
            f"  2,000 {name} against marking; with each position's profit",
            f"{totals:.1f}×; {each:.1f}×",
        )


def tick_over_http(port):
    """A whole fit of the real chain in the body, against its model and futures on /v1/risk."""
    if not (chain := MARKET_DATA / "layouts/chain-cboe.csv").exists():
        return show("  A tick", "skipped: set NLDCEV_TEST_MARKET_DATA to the folder of quotes")
    fit = nldcev.calibrate(nldcev.read_option_chain(chain), 3, rate=0.046, term_structure=True)
    whole = fit.to_dict()
    for count in (400, 20):
        positions = [{"quantity": 10, "symbol": row["symbol"]} for row in fit.price()]
        book = {"positions": positions[:: len(positions) // count][:count]}
        bare = book | {name: whole[name] for name in ("model", "rate", "valuation_time")}
        bare |= {"state": whole["state"] | {"spot": "SPOT"}, "dynamics": "market"}
        bare["expiries"] = [{"date": f["date"], "forward": f["forward"]} for f in whole["futures"]]
        live = book | {"fit": whole, "spot": "SPOT", "valuation_time": "2023-02-16T11:00:00-05:00"}
        live["futures"] = [{"symbol": "VXH23", "forward": 20.5}]
        tick = poster(port, "/v1/fits/risk", live, 18.23)
        figure = f"{ratio(tick, poster(port, '/v1/risk', bare, 18.23), rounds=15):.2f}×"
        show(
            f"  A tick of {count} positions, against /v1/risk",
            f"{figure} ({1e3 * seconds(tick):.0f} ms)",
        )
    return None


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
        tick_over_http(port)
        for name, (model, probabilities) in models.items():
            show(name, "")
            in_the_library(CevModel(**model).core, probabilities)
            over_http(port, model, probabilities)
