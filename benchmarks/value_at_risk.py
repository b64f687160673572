"""One-day value at risk at 99%, walked forward through real futures and calls.

usage: python -m benchmarks.value_at_risk FOLDER

It reads the three files that scripts/build_moves.py describes, and calls-daily.csv if it is there.
At each close it builds the books afresh, puts them through the days of the shipped history up to
that close, and compares the value at risk with what they lost by the next close. The three methods
differ only in the history: its last 500 days as they were; all of it, scaled by the index's recent
vol; and all of it, scaled by Cboe's VVIX, as the product does. No model is fitted.

The first month is the first future that still trades at the next close. The calls are those of the
first expiry that is at least 14 days away, marked at their mids and at those mids' own vols. A book
is left out on a day when one of its calls has no quote at the next close.

A pinball loss is the quantile loss over that of the first method, averaged over the books, and
lower is better. Kupiec's p is the chance of a count of failures so unlikely, were 1% the true rate.
"""

import sys
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import fields, replace
from datetime import date, datetime, time, timedelta
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import special, stats
from threadpoolctl import threadpool_limits

import nldcev
from benchmarks.closes import RATE, Day, Option, read_days
from nldcev import limits
from nldcev.market.calendar import closing_time, days_to_next_session
from nldcev.market.moves import PastDays, past_days
from nldcev.pricing.black import call_deltas
from nldcev.risk.contracts import Book
from nldcev.risk.marks import Marks
from nldcev.risk.value_at_risk import shocks_of_days, tail_of
from scripts.build_moves import Close, read_closes, read_futures

CONFIDENCE, HIGH_VVIX = 0.99, 110
WINDOW, DECAY, SEED_DAYS = 500, 0.94, 30
# Three years of history come before the first forecast.
FIRST_ROWS = 750
FEWEST_CALL_DAYS = 14
METHODS = (
    f"The last {WINDOW} days, unscaled",
    f"Scaled by recent vol (λ = {DECAY})",
    "Scaled by VVIX",
)
# The contracts held in each of the first four months.
FUTURES_BOOKS = {
    "Long the first month": (1, 0, 0, 0),
    "Short the first month": (-1, 0, 0, 0),
    "Short the second": (0, -1, 0, 0),
    "Long the fourth": (0, 0, 0, 1),
    "Long the first, short the second": (1, -1, 0, 0),
    "Short the first, long the second": (-1, 1, 0, 0),
    "Long the first, short 1.5 of the second": (1, -1.5, 0, 0),
    "Short the first, long 1.5 of the second": (-1, 1.5, 0, 0),
    "A fly, long the second and fourth": (0, 1, -2, 1),
}
# The future that hedges a call at the money, that call, the call at a delta of 0.25, and the next
# month's call at the first one's strike.
CALL_BOOKS = {
    "Long at a delta of 0.25": (0, 0, 1, 0),
    "Short at a delta of 0.25": (0, 0, -1, 0),
    "Long at the money, hedged": (1, 1, 0, 0),
    "Short at the money, hedged": (-1, -1, 0, 0),
    "Long one at the money, short two at 0.25": (0, 1, -2, 0),
    "Short at the money, long at 0.25": (0, -1, 1, 0),
    "A calendar, short the near month": (0, -1, 0, 1),
}


class Leg(NamedTuple):
    """A future, or a call if it has a strike. `change` is its next day's, or NaN if unknown."""

    expiry: date
    future: float
    change: float
    quantity: float = 1.0
    strike: float | None = None
    vol: float = 0.0

    def position(self) -> nldcev.Position:
        kind = "call" if self.strike else "future"
        terms = {"type": kind, "strike": self.strike, "date": self.expiry, "multiplier": 1}
        return nldcev.Position(self.quantity, **terms)


class Trial(NamedTuple):
    """One close, with the legs that the books are made of."""

    time: datetime
    spot: float
    vvix: float
    legs: list[Leg]


def next_session(instant: datetime) -> date:
    return instant.date() + timedelta(days_to_next_session(instant))


def futures_trials(closes: list[Close], futures: dict[date, dict[date, float]]) -> Iterator[Trial]:
    for close in closes:
        now = closing_time(close.day)
        if (tomorrow := next_session(now)) in futures:
            months = sorted(each for each in close.futures.items() if each[0] > tomorrow)[:4]
            later = futures[tomorrow]
            legs = [Leg(day, price, later.get(day, np.nan) - price) for day, price in months]
            yield Trial(now, close.spot, close.vvix, legs)


def call_trials(closes: list[Close], days: dict[date, Day]) -> Iterator[Trial]:
    for close in closes:
        day = days.get(close.day)
        later = day and days.get(next_session(day.time))
        if later and (legs := call_legs(day, later)):
            yield Trial(day.time, day.spot, close.vvix, legs)


def call_legs(day: Day, later: Day) -> list[Leg]:
    """The legs of `CALL_BOOKS`, chosen on the first day's quotes alone."""
    expiries = sorted(e for e in day.futures if (e - day.time.date()).days >= FEWEST_CALL_DAYS)
    if not expiries or not (calls := quoted_calls(day, later, expiries[0])):
        return []
    near, future = expiries[0], day.futures[expiries[0]]
    vols, strikes = np.array([(each.vol, each.strike) for each in calls]).T
    deltas = call_deltas(vols, strikes, future, day.years_to(near))
    middle, high = np.abs(strikes - future).argmin(), np.abs(deltas - 0.25).argmin()
    hedge = Leg(near, future, later.futures.get(near, np.nan) - future, -deltas[middle])
    far = [each for expiry in expiries[1:2] for each in quoted_calls(day, later, expiry)]
    unquoted = calls[middle]._replace(change=np.nan)
    twin = next((each for each in far if each.strike == strikes[middle]), unquoted)
    return [hedge, calls[middle], calls[high], twin]


def quoted_calls(day: Day, later: Day, expiry: date) -> list[Leg]:
    """The calls of one expiry whose mids have a vol."""
    options: list[Option] = [each for each in day.quotes if each.expiry == expiry]
    mids, future = day.mids(options), day.futures[expiry]
    quotes = [nldcev.PricedOption(o.strike, o.type, m) for o, m in zip(options, mids, strict=True)]
    priced = nldcev.PricedExpiry(day.years_to(expiry), future, quotes)
    vols = nldcev.implied_vols([priced], rate=RATE)[0].implied_vols
    return [
        Leg(expiry, future, np.mean(later.quotes.get(each, np.nan)) - mid, 1.0, each.strike, vol)
        for each, mid, vol in zip(options, mids, vols, strict=True)
        if vol > 0
    ]


def marks_of(trial: Trial) -> Marks:
    book = Book([leg.position() for leg in trial.legs], trial.spot, trial.time)
    futures = {leg.expiry: leg.future for leg in trial.legs}
    return Marks(
        book=book,
        rate=RATE,
        response_days=limits.DEFAULT_RESPONSE_DAYS,
        spot=trial.spot,
        maturities=book.maturities,
        forwards=np.array([futures[each.date] for each in book.expiries]),
        vols=np.array([leg.vol for leg in trial.legs]),
        corrections=np.zeros(len(trial.legs)),
    )


@cache
def recent_vols() -> np.ndarray:
    """The index's exponentially weighted vol before each past day, and after the last."""
    squares = past_days().index ** 2
    variances = [squares[:SEED_DAYS].mean()]
    for square in squares:
        variances.append(DECAY * variances[-1] + (1 - DECAY) * square)
    return np.sqrt(variances)


def rows(places: slice) -> PastDays:
    return PastDays(*(getattr(past_days(), each.name)[places] for each in fields(PastDays)))


def histories(count: int, vvix: float) -> tuple[PastDays, ...]:
    """What each of the `METHODS` makes of the first so many past days."""
    known, vols = rows(slice(count)), recent_vols()
    by_recent_vol = replace(known, vvix=vols[:count]).scaled_to(vols[count])
    return rows(slice(count - WINDOW, count)), by_recent_vol, known.scaled_to(vvix)


def walk(trials: Iterable[Trial], books: dict[str, tuple]) -> tuple[list[date], dict]:
    """The days, and for each book a row a day: VVIX, the loss and each method's value at risk."""
    days, results = [], defaultdict(list)
    for trial in trials:
        if (count := bisect_right(past_days().dates, trial.time.date())) < FIRST_ROWS:
            continue
        marks, horizon = marks_of(trial), days_to_next_session(trial.time)
        changes = np.array([leg.change for leg in trial.legs])
        simulated = [
            marks.moved(shocks_of_days(history, trial.spot, horizon)).prices - marks.prices
            for history in histories(count, trial.vvix)
        ]
        days.append(trial.time.date())
        for name, weights in books.items():
            sizes = marks.book.sizes * weights
            if not np.isnan(loss := -sizes[sizes != 0] @ changes[sizes != 0]):
                at_risk = (tail_of(each @ sizes, CONFIDENCE).var for each in simulated)
                results[name].append((trial.vvix, loss, *at_risk))
    return days, {name: np.array(results[name]) for name in books if results[name]}


def scores(results: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each method's count of days that lost more, and its pinball loss over the first one's."""
    excess = results[:, 1:2] - results[:, 2:]
    pinball = np.maximum(CONFIDENCE * excess, (CONFIDENCE - 1) * excess).sum(axis=0)
    return (excess > 0).sum(axis=0), pinball / pinball[0]


def kupiec(failures: int, days: int) -> float:
    """The p-value of Kupiec's proportion-of-failures test."""
    expected = days * np.array([1 - CONFIDENCE, CONFIDENCE])
    return stats.chi2.sf(2 * special.rel_entr([failures, days - failures], expected).sum(), 1)


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |")


def print_heading(legend: str) -> None:
    print(f"\n{legend}\n")
    print_row("Books", "Days", *METHODS)
    print(f"{'|---' * (2 + len(METHODS))}|")


def print_together(label: str, books: list[np.ndarray]) -> None:
    if books := [each for each in books if len(each)]:
        failures, pinballs = np.array([scores(each) for each in books]).swapaxes(0, 1)
        shares = failures.sum(axis=0) / sum(map(len, books))
        cells = (f"{s:.1%}, {p:.2f}" for s, p in zip(shares, pinballs.mean(axis=0), strict=True))
        print_row(label, f"{max(map(len, books)):,}", *cells)


def report(kind: str, days: list[date], books: dict[str, np.ndarray]) -> None:
    print_heading("The share of days that lost more, and the pinball loss:")
    print_together(f"{len(books)} of {kind}, {days[0]} to {days[-1]}", list(books.values()))
    stressed = [each[each[:, 0] > HIGH_VVIX] for each in books.values()]
    print_together(f"The same, when VVIX was over {HIGH_VVIX}", stressed)
    print_heading("The days that lost more (and their share), Kupiec's p, and the pinball loss:")
    for name, results in books.items():
        count = len(results)
        cells = (
            f"{failures} ({failures / count:.1%}), {kupiec(failures, count):.3f}, {pinball:.2f}"
            for failures, pinball in zip(*scores(results), strict=True)
        )
        print_row(name, f"{count:,}", *cells)


def main(folder: Path) -> None:
    closes = read_closes(folder)
    report("futures", *walk(futures_trials(closes, read_futures(folder)), FUTURES_BOOKS))
    if (path := folder / "calls-daily.csv").exists():
        report("calls", *walk(call_trials(closes, read_days(path, time(16))), CALL_BOOKS))


if __name__ == "__main__":
    with threadpool_limits(limits=1):
        main(Path(sys.argv[1]))
