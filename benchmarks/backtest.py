"""The closing advice, walked forward through real futures with no sight of what came later.

usage: python -m benchmarks.backtest FOLDER

Each month it takes the future that has just come within 57 days of settling, with a deadline of
20 trading days. Two regimes are estimated each January, on the closes of the years before. The
boundaries are those given on the first day; each later close is filtered, and held against them.
"""

import csv
import sys
from bisect import bisect_left, bisect_right
from collections import defaultdict
from datetime import date
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

import nldcev
from nldcev.market.calendar import closing_time

ENTRY_DAYS = range(50, 58)
TRADING_DAYS = 20
SIGNS = {"long": 1, "short": -1}


class Trade(NamedTuple):
    """Gains are over closing at once, in index points. The advice chose `closed_on`."""

    opened_on: date
    position: str
    closed_on: date
    expected: float
    realised: float
    expected_if_held: float
    realised_if_held: float
    realised_if_renewed: float


def read_settlements(path: Path) -> dict[date, dict[date, float]]:
    """By contract, and then by day."""
    prices = defaultdict(dict)
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            prices[date.fromisoformat(row["expiry"])][date.fromisoformat(row["date"])] = float(
                row["settle"]
            )
    return prices


def first(history: nldcev.History, count: int) -> nldcev.History:
    return nldcev.History(history.levels[:count], history.dates[:count])


def walk(history, settlements, regimes=2):
    """Yields each trade, long and then short."""
    models, known = {}, set(history.dates)
    for expiry, prices in sorted(settlements.items()):
        days = [
            day for day in sorted(prices) if day in known and (expiry - day).days < ENTRY_DAYS.stop
        ]
        days = days[: TRADING_DAYS + 1]
        if len(days) <= TRADING_DAYS or (expiry - days[0]).days not in ENTRY_DAYS:
            continue
        year = days[0].year
        if year not in models:
            earlier = first(history, bisect_left(history.dates, date(year, 1, 1)))
            models[year] = nldcev.estimate(earlier, regimes).model
        for position in SIGNS:
            yield follow(
                models[year], history, expiry, {day: prices[day] for day in days}, position
            )


def follow(model, history, expiry, prices, position) -> Trade | None:
    """None if the advice is refused."""
    (today, *_, deadline), sign = prices, SIGNS[position]

    @cache
    def state_on(day):
        return nldcev.filter_regimes(model, first(history, bisect_right(history.dates, day))).state

    def says_close(day):
        """What the advice would be on that day, at that day's price."""
        maturity = nldcev.years_to_settlement(closing_time(day), expiry)
        return (
            sign * (nldcev.price_futures(model, state_on(day), [maturity])[0].price - prices[day])
            <= 0
        )

    state = state_on(today)
    terms = {"today": today, "settlement": expiry, "deadline": deadline, "forward": prices[today]}
    try:
        advice = nldcev.advise_closing(model, state, position, **terms)
    except nldcev.NldcevError as refusal:
        print(f"{today}, {position}: {refusal}")
        return None
    closed_on = today
    for day in advice.days[1:] if advice.action == "hold" else ():
        if day.date in prices:
            closed_on, then = day.date, state_on(day.date)
            if day.action(then.spot, then.regime_probabilities) == "close":
                break
    # The real world moves the index until the deadline, and the pricing model prices it from there.
    held = nldcev.Period((deadline - today).days / 365, model.regimes, model.generator)
    pricing = advice.policy.pricing_model
    both = nldcev.Model(model.beta, pricing.regimes, pricing.generator, [held])
    maturity = nldcev.years_to_settlement(closing_time(today), expiry)
    (forecast,) = nldcev.price_futures(both, state, [maturity])
    return Trade(
        today,
        position,
        closed_on,
        advice.expected_gain,
        sign * (prices[closed_on] - prices[today]),
        sign * (forecast.price - prices[today]),
        sign * (prices[deadline] - prices[today]),
        sign * (prices[next(filter(says_close, prices), deadline)] - prices[today]),
    )


def mean(values) -> str:
    return f"{np.mean(values):+.2f} ± {np.std(values, ddof=1) / np.sqrt(len(values)):.2f}"


def main(folder: Path) -> None:
    history = nldcev.read_history((folder / "vix-daily.csv").read_bytes()).history
    attempts = list(walk(history, read_settlements(folder / "futures-settlements.csv")))
    trades = [trade for trade in attempts if trade]
    print(f"{trades[0].opened_on} to {trades[-1].opened_on}; {attempts.count(None)} refused")
    print("| | Trades | Expected | Realised | Worst trade |")
    for position in SIGNS:
        own = [trade for trade in trades if trade.position == position]
        expected, realised, expected_if_held, if_held, renewed = np.array(
            [trade[3:] for trade in own]
        ).T
        for way, hoped, got in (
            ("by the advice", expected, realised),
            ("held to the deadline", expected_if_held, if_held),
        ):
            print(
                f"| {position.capitalize()}, {way} | {len(own)} | {mean(hoped)} | {mean(got)} | "
                f"{got.min():+.1f} |"
            )
        print(
            f"| {position.capitalize()}, asking again each day | {len(own)} | | {mean(renewed)} | "
            f"{renewed.min():+.1f} |"
        )
        at_once = sum(trade.closed_on == trade.opened_on for trade in own)
        print(
            f"  advice less holding {mean(realised - if_held)}; closed at once {at_once} times; "
            f"one trade's deviation {realised.std(ddof=1):.1f}; "
            f"correlation of expected and realised {np.corrcoef(expected, realised)[0, 1]:.2f}"
        )


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        main(Path(sys.argv[1]))
