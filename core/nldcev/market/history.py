"""A history of the index."""

import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from nldcev import limits
from nldcev.errors import InvalidInput
from nldcev.numerics import Numbers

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
    """By the middle gap, which holidays and missing rows do not move. None for a mixture."""
    gaps = [(b - a).days for a, b in pairwise(dates)] or [1]
    usual = statistics.median_low(gaps)
    others = sum(
        gap in s.usual_days for s in _SPACINGS if usual not in s.usual_days for gap in gaps
    )
    if others > max(_FEW_GAPS, len(gaps) / 10):
        return None
    return next((spacing for spacing in _SPACINGS if usual in spacing.usual_days), None)


@dataclass(frozen=True)
class History:
    """Levels in index points, oldest first, and `step` years apart.

    Without a step, the dates give it: 1/252, 1/52 or 1/12. Without dates either, it is 1/252.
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
