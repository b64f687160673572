"""A history of the index."""

import math
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nldcev import limits
from nldcev.cautions import Caution, texts_of
from nldcev.errors import InvalidInput
from nldcev.market.calendar import is_closed, trading_days_between
from nldcev.numerics import Floats, Numbers, read_only
from nldcev.records.printing import NamedRow, Rows, rows_of

_FEW_GAPS = 10


class Spacing(NamedTuple):
    name: str
    years: float
    usual_days: range
    longest_days: int

    def gaps(self, dates: Sequence[date]) -> list[date]:
        """The dates that come after an unusually long wait."""
        return [day for before, day in pairwise(dates) if (day - before).days > self.longest_days]


_DAILY = Spacing("daily", 1 / 252, range(1, 5), 7)
_SPACINGS = (
    _DAILY,
    Spacing("weekly", 1 / 52, range(5, 10), 13),
    Spacing("monthly", 1 / 12, range(26, 35), 45),
)


def spacing_of(dates: Sequence[date]) -> Spacing | None:
    """The dates' spacing: daily, weekly or monthly, or None for a mixture or any other.

    It goes by the median gap, which holidays and missing rows do not move.
    """
    gaps = [(b - a).days for a, b in pairwise(dates)] or [1]
    usual = statistics.median_low(gaps)
    others = sum(
        gap in s.usual_days for s in _SPACINGS if usual not in s.usual_days for gap in gaps
    )
    if others > max(_FEW_GAPS, len(gaps) / 10):
        return None
    return next((spacing for spacing in _SPACINGS if usual in spacing.usual_days), None)


@dataclass(frozen=True, repr=False)
class History(Rows):
    """A history of the index: levels in points, oldest first, and usually `step` years apart.

    Without a step, the dates give it: 1/252, 1/52 or 1/12. Without dates either, it is 1/252.
    With dates, each step lasts the trading days that it spans.
    """

    levels: Numbers
    dates: Sequence[date] | None = None
    step: float | None = None

    def __post_init__(self) -> None:
        limits.check_count(self.levels, limits.MAX_OBSERVATIONS, "levels", ("levels",))
        levels = limits.LEVEL.check_each(self.levels, "levels")
        object.__setattr__(self, "levels", tuple(levels.tolist()))
        if self.dates is not None:
            object.__setattr__(self, "dates", tuple(self.dates))
            self._check_dates(self.dates)
        limits.STEP.check(self.years_per_step, "step")

    @property
    def years_per_step(self) -> float:
        if self.step is not None:
            return self.step
        spacing = spacing_of(self.dates or ())
        if spacing is None:
            raise InvalidInput.at(
                ("step",), "The dates are not all daily, weekly or monthly; give the step in years."
            )
        return spacing.years

    @cached_property
    def step_lengths(self) -> Floats:
        """The length of each step between two levels, in years.

        A trading day is 1/252, unless an unusual `step` sets another scale.
        """
        if self.dates is None or len(self.dates) == 1:
            return read_only(np.full(len(self.levels) - 1, float(self.years_per_step)))
        # A close published on a holiday is a real observation.
        days, spacing = np.maximum(trading_days_between(self.dates), 1), spacing_of(self.dates)
        usual = (_DAILY.years, (spacing or _DAILY).years)
        if any(math.isclose(self.years_per_step, years, rel_tol=1e-9) for years in usual):
            return read_only(days * _DAILY.years)
        return read_only(days * (self.years_per_step / statistics.median_low(days.tolist())))

    @cached_property
    def fillers(self) -> tuple[int, ...]:
        """The indices of the levels that only repeat the last close, on a day without trading."""
        if self.dates is None or spacing_of(self.dates) is not _DAILY:
            return ()
        repeats = (np.flatnonzero(np.diff(self.levels) == 0) + 1).tolist()
        if len(repeats) == len(self.levels) - 1:  # Where nothing ever moves, a repeat says nothing.
            return ()
        return tuple(place for place in repeats if is_closed(self.dates[place]))

    @property
    def warnings(self) -> tuple[str, ...]:
        return texts_of(self._cautions)

    @property
    def warning_codes(self) -> tuple[str, ...]:
        return tuple(each.code for each in self._cautions)

    @property
    def _cautions(self) -> tuple[Caution, ...]:
        if not (self.dates and self.fillers):
            return ()
        return (
            Caution(
                "filler_closes",
                f"{len(self.fillers):,} levels repeat the close before on a weekend or a holiday, "
                f"the first on {self.dates[self.fillers[0]]}. They count as days on which the "
                "index stood still, which makes it look calmer than it is. Leave them out.",
            ),
        )

    def __iter__(self) -> Iterator[NamedRow]:
        return rows_of(({"date": self.dates} if self.dates else {}) | {"level": self.levels})

    def _lines(self) -> list[str]:
        span = f" from {self.dates[0]} to {self.dates[-1]}" if self.dates else ""
        low, high, last = min(self.levels), max(self.levels), self.levels[-1]
        return [f"{len(self.levels):,} closes{span}: {low:g} to {high:g}, the last {last:g}"]

    def _check_dates(self, dates: Sequence[date]) -> None:
        if len(dates) != len(self.levels):
            raise InvalidInput.at(
                ("dates",),
                f"Received {len(dates)} dates; give {len(self.levels)}, one for each level.",
            )
        for index, (before, day) in enumerate(pairwise(dates), start=1):
            if day <= before:
                raise InvalidInput.at(
                    ("dates", index),
                    f"Received {day} after {before}; dates must rise, oldest first.",
                )
