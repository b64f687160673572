"""The unit U, the standard chain, and the way things are timed."""

import math
import statistics
import time
from itertools import count

import numpy as np
from scipy import stats

from nldcev import Model, OptionExpiry, Regime, State, price_options

STRIKES = np.linspace(10, 60, 50)
MONTH = 30 / 365
STANDARD = Model(
    3, [Regime(-6.0, 0.066667, 0.18074), Regime(-4.0, 0.033333, 0.21909)], [[-1.5, 1.5], [4, -4]]
)

_calls = count()


def nudge():
    """A factor near 1 that differs at each call, so that no cached result could serve."""
    return 1 + 0.01 * math.sin(next(_calls))


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def seconds(work, spend=1.0, at_least=5):
    """The median time of a call."""
    work()
    times, end = [], time.perf_counter() + spend
    while len(times) < at_least or time.perf_counter() < end:
        times.append(timed(work))
    return statistics.median(times)


def ratio(work, baseline, rounds=7):
    """In short alternating bursts, since a shared machine's speed drifts."""
    return statistics.median(
        seconds(work, 0.1, 1) / seconds(baseline, 0.1, 1) for _ in range(rounds)
    )


def cir_calls(tail=stats.ncx2.sf):
    """Grünbichler and Longstaff's formula for one regime, on the standard strikes."""
    kappa, theta, sigma, spot = 4, 20, 4, 17 * nudge()
    decay = math.exp(-kappa * MONTH)
    gamma, freedom = 4 * kappa / (sigma**2 * (1 - decay)), 4 * kappa * theta / sigma**2
    tails = [tail(gamma * STRIKES, freedom + more, gamma * decay * spot) for more in (4, 2, 0)]
    return math.exp(-0.04 * MONTH) * (
        decay * spot * tails[0] + theta * (1 - decay) * tails[1] - STRIKES * tails[2]
    )


def standard_chain(**options):
    return price_options(
        STANDARD, State(17 * nudge(), 1), [OptionExpiry(MONTH, STRIKES)], rate=0.04, **options
    )


def show(what, figure):
    print(f"  {what:<72}{figure}", flush=True)


def show_in_units(what, work, per=1, rounds=7):
    units = ratio(work, cir_calls, rounds) / per
    show(what, f"{units:,.{0 if units > 100 else 2}f} U")
