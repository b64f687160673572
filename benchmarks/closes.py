"""Days of real closing quotes, read from calls-daily.csv or chains-daily.csv."""

import csv
from collections.abc import Sequence
from datetime import date, datetime, time
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

import nldcev

RATE, NEW_YORK = 0.045, ZoneInfo("America/New_York")


class Option(NamedTuple):
    expiry: date
    type: str
    strike: float


class Day(NamedTuple):
    """One close: the index, the futures by expiry, and each option's bid and ask."""

    time: datetime
    spot: float
    futures: dict[date, float]
    quotes: dict[Option, tuple[float, float]]

    def years_to(self, expiry: date) -> float:
        return nldcev.years_to_settlement(self.time, expiry)

    def mids(self, options: Sequence[Option]) -> np.ndarray:
        return np.array([sum(self.quotes[each]) / 2 for each in options])

    def market(self) -> nldcev.Market:
        quotes: dict[date, list[nldcev.Quote]] = {}
        for (expiry, side, strike), spread in self.quotes.items():
            quotes.setdefault(expiry, []).append(nldcev.Quote(strike, side, *spread))
        expiries = [
            nldcev.QuotedExpiry(self.years_to(expiry), self.futures.get(expiry), listed, expiry)
            for expiry, listed in quotes.items()
        ]
        return nldcev.Market(self.spot, RATE, expiries, self.time)


def read_days(path: Path, close: time) -> dict[date, Day]:
    """The file's days in order. Where it gives no futures, a fit finds them by put-call parity."""
    days: dict[date, Day] = {}
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            today, expiry = date.fromisoformat(row["date"]), date.fromisoformat(row["expiry"])
            now, spot = datetime.combine(today, close, NEW_YORK), row.get("spot") or row["vix"]
            day = days.setdefault(today, Day(now, float(spot), {}, {}))
            option = Option(expiry, row.get("type", "call"), float(row["strike"]))
            day.quotes[option] = float(row["bid"]), float(row["ask"])
            if "future" in row:
                day.futures[expiry] = float(row["future"])
    for day in days.values():
        if not day.futures:
            quickest = nldcev.calibrate(day.market(), 1, beta=1)
            day.futures.update({each.date: each.forward for each in quickest.futures})
    return dict(sorted(days.items()))
