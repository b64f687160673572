"""Days and years, counted actual/365."""

from datetime import datetime, timedelta, timezone
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

DAYS_A_YEAR = 365

_Time = TypeVar("_Time", float, NDArray[np.float64])


def in_days(years: _Time) -> _Time:
    return DAYS_A_YEAR * years


def in_years(days: _Time) -> _Time:
    return days / DAYS_A_YEAR


def years_between(start: datetime, end: datetime) -> float:
    """The years from `start` to `end`, actual/365. They are negative if `end` is the earlier."""
    # Python subtracts times of one zone by the wall clock, which ignores daylight saving.
    if start.tzinfo is end.tzinfo:
        start = start.replace(tzinfo=timezone(start.utcoffset() or timedelta()))
        end = end.replace(tzinfo=timezone(end.utcoffset() or timedelta()))
    return (end - start) / timedelta(days=DAYS_A_YEAR)
