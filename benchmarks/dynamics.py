"""How well each dynamics foretells real changes in options' prices, and which delta hedges best.

usage: python -m benchmarks.dynamics FOLDER

It reads calls-daily.csv and chains-daily.csv, or whichever the folder has. It fits a day on that
day's quotes alone, and marks the same options on the next trading day and one to three weeks on.
Every day of the chains counts. Of the calls, it takes each day before a move of over 10% in the
index and every eighth of the others, and for a row of their own, all days with the index over 25.

The plain rule needs no model: each option keeps the vol of its own mid, and its future moves by the
usual response and does not roll.
"""

import math
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from datetime import date, time, timedelta
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy import stats
from threadpoolctl import threadpool_limits

import nldcev
from benchmarks.closes import RATE, Day, Option, read_days
from nldcev.market.calendar import trading_days_between

# Each file's time in New York, and how many of its ordinary days there are to each one fitted.
FILES = {"calls-daily.csv": (time(16), 8), "chains-daily.csv": (time(16, 15), 1)}
LARGE_MOVE, HIGH_INDEX = 0.1, 25
RULES = ("Model dynamics", "The plain rule", "Market dynamics")
UP, DOWN, LARGE = "Index up over 10%", "Index down over 10%", "Either large move"
OTHER, NEXT, KNOWN = "Other days", "One day on", f"{UP}, futures known"
WEEKS = {"One week on": 1, "Two weeks on": 2, "Three weeks on": 3}
HIGH = f"One week on, from an index over {HIGH_INDEX}"
ROWS = (UP, DOWN, LARGE, OTHER, NEXT, *WEEKS, HIGH, KNOWN)
HEDGES = ("two constant regimes", "three regimes with periods")


def chosen(days: dict[date, Day], every: int) -> list[tuple[Day, dict[str, Day]]]:
    """Each day to fit, with the later day for each row of the table that it counts in."""
    found, others = [], 0
    for today, tomorrow in pairwise(days):
        rows = []
        if trading_days_between([today, tomorrow])[0] == 1:
            move = days[tomorrow].spot / days[today].spot - 1
            if abs(move) > LARGE_MOVE:
                rows = [NEXT, LARGE, UP, KNOWN] if move > 0 else [NEXT, LARGE, DOWN]
            elif (others := others + 1) % every == 0:
                rows = [NEXT, OTHER]
        dates = dict.fromkeys(rows, tomorrow)
        if rows or every == 1:
            dates |= {row: today + timedelta(weeks=weeks) for row, weeks in WEEKS.items()}
        if days[today].spot > HIGH_INDEX:
            dates[HIGH] = today + timedelta(weeks=1)
        if laters := {row: days[each] for row, each in dates.items() if each in days}:
            found.append((days[today], laters))
    return found


def own_vol(day: Day, option: Option) -> float:
    quote = nldcev.PricedOption(option.strike, option.type, sum(day.quotes[option]) / 2)
    priced = nldcev.PricedExpiry(day.years_to(option.expiry), day.futures[option.expiry], [quote])
    return float(nldcev.implied_vols([priced], rate=RATE)[0].implied_vols[0])


def comparable(day: Day, later: Day) -> list[Option]:
    """The options that have a quote and a future on both days, and a vol on the first."""
    expiries = day.futures.keys() & later.futures.keys()
    shared = (each for each in day.quotes if each in later.quotes and each.expiry in expiries)
    return [each for each in shared if not math.isnan(own_vol(day, each))]


def by_the_plain_rule(day: Day, later: Day, option: Option, knows: bool) -> float:
    expiry, side, strike = option
    years, sign = later.years_to(expiry), 1 if side == "call" else -1
    usual = day.futures[expiry] * (later.spot / day.spot) ** math.exp(-math.sqrt(365 * years / 60))
    future = later.futures[expiry] if knows else usual
    deviation = own_vol(day, option) * math.sqrt(years)
    d1 = math.log(future / strike) / deviation + deviation / 2
    n1, n2 = stats.norm.cdf([sign * d1, sign * (d1 - deviation)])
    return sign * math.exp(-RATE * years) * (future * n1 - strike * n2)


def errors(fit: nldcev.Calibration, day: Day, later: Day, options: list, knows: bool) -> np.ndarray:
    """The actual changes, and then each rule's errors. `knows` gives it the later futures too."""
    book = [nldcev.Position(1, type=side, strike=k, date=expiry) for expiry, side, k in options]
    futures = [nldcev.Forward(price, date=expiry) for expiry, price in later.futures.items()]
    live = {"spot": later.spot, "valuation_time": later.time, "futures": futures if knows else []}
    today, actual = fit.risk(book).positions.price, later.mids(options) - day.mids(options)
    model, market = (
        fit.risk(book, **live, dynamics=d).positions.price - today for d in ("model", "market")
    )
    plain = [by_the_plain_rule(day, later, each, knows) for each in options] - day.mids(options)
    return np.array([actual, model - actual, plain - actual, market - actual])


def both_deltas(fit: nldcev.Calibration, day: Day, option: Option) -> tuple[float, float]:
    """The model's delta to the future, and Black's."""
    expiry, side, strike = option
    terms = nldcev.OptionExpiry(day.years_to(expiry), [strike], day.futures[expiry])
    (chain,) = nldcev.price_options(fit.model, fit.state, [terms], rate=RATE, greeks=True)
    greeks = chain.greeks.calls if side == "call" else chain.greeks.puts
    return greeks.futures_delta[0], greeks.black.delta[0]


def hedged_squares(fit: nldcev.Calibration, day: Day, later: Day, options: list) -> np.ndarray:
    """The sums of squares of the options' changes, hedged with the model's delta and Black's."""
    deltas = np.array([both_deltas(fit, day, each) for each in options])
    moves = np.array([[later.futures[each.expiry] - day.futures[each.expiry]] for each in options])
    left = (later.mids(options) - day.mids(options))[:, None] - deltas * moves
    return (left[~np.isnan(left).any(axis=1)] ** 2).sum(axis=0)


def study(day: Day, laters: dict[str, Day]) -> dict[str, np.ndarray]:
    """One day's errors by row, and its hedged squares by fit."""
    found = {}
    with threadpool_limits(limits=1):
        fit = nldcev.calibrate(day.market(), 3, term_structure=True)
        for row, later in laters.items():
            if not (options := comparable(day, later)):
                continue
            found[row] = errors(fit, day, later, options, knows=row == KNOWN)
            if row == NEXT:
                for name, each in zip(
                    HEDGES, (nldcev.calibrate(day.market(), 2), fit), strict=True
                ):
                    found[name] = hedged_squares(each, day, later, options)
    return found


def report(results: dict[str, list[np.ndarray]]) -> None:
    print(f"| Days | Count | Actual mean change | {' | '.join(RULES)} |\n{'|---' * 6}|")
    for row in filter(results.get, ROWS):
        actual, *misses = np.hstack(results[row])
        cells = (f"{each.mean():+.2f}, {np.sqrt(np.mean(each**2)):.3f}" for each in misses)
        print(f"| {row} | {len(results[row])} | {actual.mean():+.2f} | {' | '.join(cells)} |")
    print()
    for name in filter(results.get, HEDGES):
        squares = np.array(results[name])
        draws = np.random.default_rng(0).choice(squares, (2000, len(squares))).sum(axis=1)
        low, high = np.quantile(draws[:, 0] / draws[:, 1], [0.05, 0.95])
        print(
            f"Under {name}, the model's delta left {np.divide(*squares.sum(axis=0)):.2f} times "
            f"Black's variance over {len(squares)} days (90% interval {low:.2f} to {high:.2f})."
        )


def main(folder: Path) -> None:
    if not (names := [name for name in FILES if (folder / name).exists()]):
        sys.exit(f"{folder} has neither {' nor '.join(FILES)}.")
    for name in names:
        close, every = FILES[name]
        results = defaultdict(list)
        with ProcessPoolExecutor() as pool:
            days = chosen(read_days(folder / name, close), every)
            for task in [pool.submit(study, *each) for each in days]:
                for row, figures in task.result().items():
                    results[row].append(figures)
        print(f"\n{name}\n")
        report(results)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
