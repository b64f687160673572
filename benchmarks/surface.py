"""The real surface of 2023-02-15: pricing it over HTTP, and fitting it as a job."""

import json

import numpy as np
from scipy import optimize

from benchmarks.http import cluster, poster
from benchmarks.measuring import cir_calls, seconds, show, show_in_units, timed
from benchmarks.surface_requests import (
    CONSTANT_FIT,
    FIT_WITH_PERIODS,
    cold_fit_request,
    pricing_request,
    warm_fit_request,
)
from tests.support.files import MARKET_DATA
from tests.support.jobs import finished, submit

FITS = {"three constant regimes": CONSTANT_FIT, "three regimes with periods": FIT_WITH_PERIODS}


def raw_svi(expiry):
    """Whether a raw SVI fit to one expiry is inside the spread, for each quote.

    Gatheral's five parameters are fitted by least squares, with misses measured in half spreads.
    """
    strikes, bids, asks = np.array(
        [(q["strike"], q["bid_vol"], q["ask_vol"]) for q in expiry["quotes"]]
    ).T
    k, mids, years = np.log(strikes / expiry["forward"]), (bids + asks) / 2, expiry["maturity"]

    def misses(parameters):
        a, b, rho, m, sigma = parameters
        variances = a + b * (rho * (k - m) + np.hypot(k - m, sigma))
        return (np.sqrt(np.maximum(variances, 1e-8) / years) - mids) / ((asks - bids) / 2)

    least = years * mids.min() ** 2
    bounds = ([-np.inf, 0, -1, -2, 1e-3], [np.inf, np.inf, 1, 2, 5])
    return (
        np.abs(optimize.least_squares(misses, [least / 2, 0.3, 0.6, -0.2, 0.2], bounds=bounds).fun)
        <= 1
    )


def fit_as_a_job(client, name, request):
    jobs, unit = [], seconds(cir_calls)

    def work():
        jobs.append(finished(client, submit(client, request, "/v1/jobs/calibration")))

    taken, result = timed(work), jobs[0]["result"]
    units = 2 * taken / (unit + seconds(cir_calls))
    worst = max(abs(future["residual"]) for future in result["futures"])
    show(
        name,
        f"{units:,.0f} U; {result['fit']['inside_spread']:.1%} inside; worst future {worst:.4f}",
    )
    return result


def measure():
    if not (MARKET_DATA / "options-2023-02-15.json").exists():
        show("Skipped", "set NLDCEV_TEST_MARKET_DATA to the folder of quotes")
        return
    market = json.loads((MARKET_DATA / "options-2023-02-15.json").read_bytes())
    with cluster() as nodes:
        server = nodes.server(job_processes=2)
        for name, file in FITS.items():
            request = pricing_request(market, file)
            show_in_units(
                f"401 options over HTTP, {name}",
                poster(server.port, "/v1/options/price", request, market["spot"]),
            )

        request = cold_fit_request(market)
        finished(
            server.client,
            submit(server.client, request | {"regime_count": 1}, "/v1/jobs/calibration"),
        )  # Starts the pool.
        cold = fit_as_a_job(
            server.client, "A cold three-regime fit with periods, as a job", request
        )
        warm = warm_fit_request(market, cold)
        fit_as_a_job(server.client, "Warm, after a 2% move in spot and 0.1 in the futures", warm)
        fit_as_a_job(
            server.client,
            "A cold fit of three constant regimes, as a job",
            request | {"term_structure": False},
        )
    inside = np.concatenate(list(map(raw_svi, market["expiries"]))).mean()
    show_in_units(
        f"Raw SVI for each expiry in SciPy, {inside:.1%} inside",
        lambda: list(map(raw_svi, market["expiries"])),
        rounds=3,
    )
