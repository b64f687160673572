"""The history of daily moves that value at risk and replays use, rebuilt from Cboe's prices.

usage: python -m scripts.build_moves FOLDER > core/nldcev/market/moves.csv

The folder holds three CSV files, with dates as YYYY-MM-DD. Headings may be in either case, rows
may be in any order, and other columns are ignored.

    vix-daily.csv            date, close           The index's close.
    vvix-daily.csv           date, vvix            VVIX's close.
    futures-settlements.csv  date, expiry, settle  The daily settlement, not the last trade, of each
                                                   monthly VX future, out to 180 days or more.
                                                   `expiry` is the day that it settles.

To extend the history, add the later days to all three and run this again. The output covers only
the days in the files, and the shipped history starts from the close of 2007-04-02.

A day counts if all three files have it, and its row holds the changes in logarithms since the last
day that counted. A row that spans more than one trading day is named on standard error.

    vvix      VVIX at the close before, as a level.
    index     The index's move.
    future_N  A future's move beyond its roll, with N days left. The moves of the monthlies that
              trade on both days, with the index's at 0, are interpolated linearly in √days.
    vol       The move of 30-day vols at a fixed strike: VVIX's move, less the 1 − exp(−future_30)
              that held vols would give.
"""

import csv
import math
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nldcev.daycount import in_years
from nldcev.market.ageing import rolled_futures
from nldcev.market.calendar import trading_days_between
from nldcev.market.moves import FUTURE_DAYS, FUTURE_TIMES, VVIX_DAYS
from nldcev.numerics import Floats

HEADINGS = ("date", "vvix", "index", *(f"future_{days}" for days in FUTURE_DAYS), "vol")
DECIMALS = 4
# From 15:00 to 08:30 in Chicago. Half days and changes of the clocks are ignored.
_DAYS_SHORT = 6.5 / 24


class BadPrices(Exception):
    """The files cannot give a history, and the message says why."""


class Close(NamedTuple):
    """One day's prices, with the futures by expiry."""

    day: date
    spot: float
    vvix: float
    futures: Mapping[date, float]


def read_prices(path: Path, *columns: str) -> dict[tuple[date, ...], float]:
    """The prices in the last of these columns, by the dates in the others."""
    prices: dict[tuple[date, ...], float] = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = csv.DictReader(file, restval="")
        rows.fieldnames = [name.strip().lower() for name in rows.fieldnames or ()]
        if missing := [name for name in columns if name not in rows.fieldnames]:
            raise BadPrices(f"{path} has no column named {missing[0]}.")
        for row in rows:
            *dates, figure = (row[name].strip() for name in columns)
            place = f"{path}, line {rows.line_num}"
            try:
                key, price = tuple(map(date.fromisoformat, dates)), float(figure)
            except ValueError as fault:
                raise BadPrices(f"{place}: {fault}.") from None
            if not 0 < price < math.inf:
                raise BadPrices(f"{place}: {figure} is not a positive price.")
            if prices.setdefault(key, price) != price:
                raise BadPrices(f"{place}: an earlier line gives {prices[key]}, not {figure}.")
    return prices


def read_futures(folder: Path) -> dict[date, dict[date, float]]:
    """The settlements by day, and then by expiry."""
    futures: dict[date, dict[date, float]] = defaultdict(dict)
    prices = read_prices(folder / "futures-settlements.csv", "date", "expiry", "settle")
    for (day, expiry), price in prices.items():
        futures[day][expiry] = price
    return dict(futures)


def read_closes(folder: Path) -> list[Close]:
    """The days that all three files have, in order."""
    index = read_prices(folder / "vix-daily.csv", "date", "close")
    vvix = read_prices(folder / "vvix-daily.csv", "date", "vvix")
    return [
        Close(day, index[day,], vvix[day,], futures)
        for day, futures in sorted(read_futures(folder).items())
        if (day,) in index and (day,) in vvix
    ]


def moves_between(before: Close, after: Close) -> list[float]:
    """The figures of the later day's row, unrounded."""
    # A future that settles that morning has only its final value, which is not a closing price.
    expiries = sorted(each for each in after.futures if each in before.futures and each > after.day)
    earlier, later = _years_left(before.day, expiries), _years_left(after.day, expiries)
    if not expiries or later[-1] < FUTURE_TIMES[-1]:
        raise BadPrices(
            f"No future with {FUTURE_DAYS[-1]} days left has a settlement on both {before.day} "
            f"and {after.day}."
        )
    old, new = (np.array([close.futures[each] for each in expiries]) for close in (before, after))
    beyond_roll = np.log(new / rolled_futures(old, before.spot, earlier, later))
    index = math.log(after.spot / before.spot)
    futures = np.interp(np.sqrt(FUTURE_TIMES), np.sqrt([0, *later]), [index, *beyond_roll])
    with_vols_held = 1 - math.exp(-futures[FUTURE_DAYS.index(VVIX_DAYS)])
    vol = math.log(after.vvix / before.vvix) - with_vols_held
    return [before.vvix, index, *futures.tolist(), vol]


def lines_of(closes: Sequence[Close]) -> Iterator[str]:
    """The lines of moves.csv."""
    if len(closes) < 2:
        raise BadPrices("The three files have fewer than two days in common.")
    yield ",".join(HEADINGS)
    for before, after in pairwise(closes):
        # Adding zero turns −0.0 into 0.0.
        figures = (round(each, DECIMALS) + 0.0 for each in moves_between(before, after))
        yield ",".join([str(after.day), *(f"{each:g}" for each in figures)])


def _years_left(day: date, expiries: Sequence[date]) -> Floats:
    return in_years(np.array([(expiry - day).days - _DAYS_SHORT for expiry in expiries]))


def main(arguments: Sequence[str]) -> None:
    if len(arguments) != 1 or arguments[0].startswith("-"):
        sys.exit(__doc__)
    try:
        closes = read_closes(Path(arguments[0]))
        lines = list(lines_of(closes))
    except (BadPrices, OSError, UnicodeError) as fault:
        sys.exit(str(fault))
    days = [close.day for close in closes]
    for day, span in zip(days[1:], trading_days_between(days), strict=True):
        if span > 1:
            print(f"The row of {day} spans {span} trading days.", file=sys.stderr)
    print(*lines, sep="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
