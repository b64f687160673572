"""How well each dynamics foretells real changes in calls' prices, and which delta hedges best.

usage: python -m benchmarks.dynamics FOLDER

It reads calls-daily.csv. It fits every day before a move of over 10% in the index, and every eighth
of the others, on that day's quotes alone. It then marks the same calls on the next trading day, and
three weeks on. The plain rule needs no model: each call keeps the vol of its own mid, and its
future moves by the usual response and does not roll.
"""

import csv
import math
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

import nldcev
from nldcev.market.calendar import trading_days_between

RATE, LARGE_MOVE, EVERY = 0.045, 0.1, 8
RULES = ("Model dynamics", "The plain rule", "Market dynamics")
ROWS = ("Index up over 10%", "Index down over 10%", "Other days", "Three weeks on")


class Day(NamedTuple):
    """`calls` are bids and asks by expiry and strike."""

    time: datetime
    spot: float
    futures: dict[date, float]
    calls: dict[tuple[date, float], tuple[float, float]]

    def years_to(self, expiry: date) -> float:
        return nldcev.years_to_settlement(self.time, expiry)

    def mids(self, calls: list[tuple[date, float]]) -> np.ndarray:
        return np.array([sum(self.calls[each]) / 2 for each in calls])


def read_days(folder: Path) -> dict[date, Day]:
    days: dict[date, Day] = {}
    with (folder / "calls-daily.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            today, expiry = date.fromisoformat(row["date"]), date.fromisoformat(row["expiry"])
            close = datetime.combine(today, time(16), ZoneInfo("America/New_York"))
            day = days.setdefault(today, Day(close, float(row["vix"]), {}, {}))
            day.futures[expiry] = float(row["future"])
            day.calls[expiry, float(row["strike"])] = float(row["bid"]), float(row["ask"])
    return dict(sorted(days.items()))


def chosen(days: dict[date, Day]) -> list[tuple[Day, dict[str, Day]]]:
    """Each day to fit, with the later day for each row of the table that it counts in."""
    found, others = [], 0
    for today, tomorrow in pairwise(days):
        if trading_days_between([today, tomorrow])[0] != 1:
            continue
        move = days[tomorrow].spot / days[today].spot - 1
        others += abs(move) <= LARGE_MOVE
        if abs(move) > LARGE_MOVE or others % EVERY == 0:
            row = ROWS[0] if move > LARGE_MOVE else ROWS[1] if move < -LARGE_MOVE else ROWS[2]
            later = {row: days[tomorrow], ROWS[3]: days.get(today + timedelta(weeks=3))}
            found.append((days[today], {name: day for name, day in later.items() if day}))
    return found


def market_of(day: Day) -> nldcev.Market:
    expiries = [
        nldcev.QuotedExpiry(
            day.years_to(expiry),
            future,
            [
                nldcev.Quote(k, "call", *spread)
                for (e, k), spread in day.calls.items()
                if e == expiry
            ],
            expiry,
        )
        for expiry, future in day.futures.items()
    ]
    return nldcev.Market(day.spot, RATE, expiries, day.time)


def own_vol(day: Day, expiry: date, strike: float) -> float:
    quote = nldcev.PricedOption(strike, "call", sum(day.calls[expiry, strike]) / 2)
    priced = nldcev.PricedExpiry(day.years_to(expiry), day.futures[expiry], [quote])
    return float(nldcev.implied_vols([priced], rate=RATE)[0].implied_vols[0])


def by_the_plain_rule(day: Day, later: Day, expiry: date, strike: float, knows: bool) -> float:
    years = later.years_to(expiry)
    usual = day.futures[expiry] * (later.spot / day.spot) ** math.exp(-math.sqrt(365 * years / 60))
    future, deviation = (
        later.futures[expiry] if knows else usual,
        own_vol(day, expiry, strike) * math.sqrt(years),
    )
    d1 = math.log(future / strike) / deviation + deviation / 2
    return math.exp(-RATE * years) * (
        future * stats.norm.cdf(d1) - strike * stats.norm.cdf(d1 - deviation)
    )


def errors(fit: nldcev.Calibration, day: Day, later: Day, calls: list, knows: bool) -> np.ndarray:
    """The actual changes, and then each rule's errors. `knows` gives it the later futures too."""
    book = [nldcev.Position(1, type="call", strike=strike, date=expiry) for expiry, strike in calls]
    futures = [nldcev.Forward(price, date=expiry) for expiry, price in later.futures.items()]
    live = {"spot": later.spot, "valuation_time": later.time, "futures": futures if knows else []}
    today, actual = fit.risk(book).positions.price, later.mids(calls) - day.mids(calls)
    model, market = (
        fit.risk(book, **live, dynamics=d).positions.price - today for d in ("model", "market")
    )
    plain = [by_the_plain_rule(day, later, *each, knows) for each in calls] - day.mids(calls)
    return np.array([actual, model - actual, plain - actual, market - actual])


def hedged_squares(fit: nldcev.Calibration, day: Day, later: Day, calls: list) -> np.ndarray:
    """The sums of squares of the calls' changes, hedged with the model's delta and with Black's."""
    expiries = [nldcev.OptionExpiry(day.years_to(e), [k], day.futures[e]) for e, k in calls]
    chains = nldcev.price_options(fit.model, fit.state, expiries, rate=RATE, greeks=True)
    deltas = np.array(
        [(c.greeks.calls.futures_delta[0], c.greeks.calls.black.delta[0]) for c in chains]
    )
    moves = np.array([[later.futures[expiry] - day.futures[expiry]] for expiry, _ in calls])
    left = (later.mids(calls) - day.mids(calls))[:, None] - deltas * moves
    return (left[~np.isnan(left).any(axis=1)] ** 2).sum(axis=0)


def study(day: Day, laters: dict[str, Day]) -> dict[str, np.ndarray]:
    found = {}
    with threadpool_limits(limits=1):
        fit = nldcev.calibrate(market_of(day), 3, term_structure=True)
        for row, later in laters.items():
            shared = (each for each in day.calls if each in later.calls)
            if not (calls := [each for each in shared if not math.isnan(own_vol(day, *each))]):
                continue
            found[row] = errors(fit, day, later, calls, knows=False)
            if row == ROWS[0]:
                found[f"{row}, futures known"] = errors(fit, day, later, calls, knows=True)
            if row != ROWS[3]:
                constant = nldcev.calibrate(market_of(day), 2)
                found["two constant regimes"] = hedged_squares(constant, day, later, calls)
                found["three regimes with periods"] = hedged_squares(fit, day, later, calls)
    return found


def main(folder: Path) -> None:
    results = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for found in pool.map(study, *zip(*chosen(read_days(folder)), strict=True)):
            for name, figures in found.items():
                results[name].append(figures)
    results["Either large move"] = results[ROWS[0]] + results[ROWS[1]]
    print(f"| Days | Count | Actual mean change | {' | '.join(RULES)} |")
    for row in (*ROWS[:2], "Either large move", *ROWS[2:], f"{ROWS[0]}, futures known"):
        actual, *misses = np.hstack(results[row])
        cells = (f"{each.mean():+.2f}, {np.sqrt(np.mean(each**2)):.3f}" for each in misses)
        print(f"| {row} | {len(results[row])} | {actual.mean():+.2f} | {' | '.join(cells)} |")
    for name in ("two constant regimes", "three regimes with periods"):
        squares = np.array(results[name])
        draws = np.random.default_rng(0).choice(squares, (2000, len(squares))).sum(axis=1)
        low, high = np.quantile(draws[:, 0] / draws[:, 1], [0.05, 0.95])
        print(
            f"Under {name}, the model's delta left {np.divide(*squares.sum(axis=0)):.2f} times "
            f"Black's variance over {len(squares)} days (90% interval {low:.2f} to {high:.2f})."
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]))
