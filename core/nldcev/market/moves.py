"""The market's move on every trading day since 2007, for replays and value at risk.

moves.csv is derived from Cboe's closes of the VIX and VVIX, and Cboe Futures Exchange's
settlements of VX futures. scripts/build_moves.py rebuilds it.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from importlib.resources import files

import numpy as np

from nldcev.daycount import in_days, in_years
from nldcev.errors import InvalidInput
from nldcev.market.calendar import is_closed
from nldcev.numerics import Floats, read_only

FUTURE_DAYS = (7, 14, 30, 60, 90, 120, 180)
FUTURE_TIMES = read_only(in_years(np.array(FUTURE_DAYS, np.float64)))
# VVIX is the vol of the index over this many days.
VVIX_DAYS = 30
_SHORTEST_VOL_DAYS = 7


@dataclass(frozen=True, eq=False)
class PastDays:
    """The history of daily market moves, in order of date, as log returns.

    `vvix` is VVIX at the close before. `futures` has a column for each of the `FUTURE_TIMES`, and
    gives a future's move beyond its roll. `vol` is the move of 30-day vols at a fixed strike.
    """

    dates: tuple[date, ...]
    vvix: Floats
    index: Floats
    futures: Floats
    vol: Floats

    def scaled_to(self, vvix: float) -> "PastDays":
        """The same days, with each one's moves multiplied by this VVIX over its own."""
        factors = vvix / self.vvix
        return replace(
            self,
            index=factors * self.index,
            futures=factors[:, None] * self.futures,
            vol=factors * self.vol,
        )

    def place_of(self, day: date) -> int:
        """The row of a day in the history. A day that has none is refused, with the reason."""
        place, first, last = bisect_left(self.dates, day), self.dates[0], self.dates[-1]
        if not first <= day <= last:
            raise InvalidInput.at((), f"Received {day}; the history runs from {first} to {last}.")
        if self.dates[place] != day:
            cause = "the exchange was closed" if is_closed(day) else "the history lacks a price"
            raise InvalidInput.at(
                (),
                f"Received {day:%A} {day}, when {cause}. The nearest days are "
                f"{self.dates[place - 1]} and {self.dates[place]}.",
            )
        return place


@cache
def past_days() -> PastDays:
    """The history that ships with the package, which is read on first use."""
    _, *lines = files(__package__).joinpath("moves.csv").read_text(encoding="utf-8").splitlines()
    figures = read_only(np.loadtxt(lines, delimiter=",", usecols=range(1, len(FUTURE_DAYS) + 4)))
    dates = tuple(date.fromisoformat(line.partition(",")[0]) for line in lines)
    return PastDays(dates, figures[:, 0], figures[:, 1], figures[:, 2:-1], figures[:, -1])


def vol_factors(vol_moves: Floats, maturities: Floats) -> Floats:
    """The factors on the vols at these maturities, given log moves of the 30-day vols.

    Nearer vols move further: exp(move √(30 / max(days, 7))).
    """
    days = np.maximum(in_days(maturities), _SHORTEST_VOL_DAYS)
    return np.asarray(np.exp(vol_moves * np.sqrt(VVIX_DAYS / days)))
