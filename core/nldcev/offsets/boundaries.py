"""The exercise boundaries of an exit policy: the index levels at which waiting is worth nothing."""

import math
from dataclasses import dataclass

import numpy as np

from nldcev import limits
from nldcev.numerics import Floats
from nldcev.offsets.waiting import Waiting


@dataclass(frozen=True)
class Interval:
    """A range of index levels. An end that is None runs on to that end of `level_range`."""

    lower: float | None
    upper: float | None

    def __contains__(self, level: float) -> bool:
        return (self.lower or 0.0) <= level <= (self.upper or math.inf)


@dataclass(frozen=True)
class Boundary:
    """The ranges of index levels in which to close, in one regime (from 1) at one time (years)."""

    regime: int
    time: float
    close: tuple[Interval, ...]


def closing_boundaries(waiting: Waiting, deadline: float) -> tuple[tuple[Boundary, ...], float]:
    """The boundary for each regime and reported time, and the widest grid cell that holds one."""
    levels, boundaries, gaps = waiting.levels, [], [0.0]
    for regime in range(waiting.worths.shape[2]):
        for index, worth in enumerate(waiting.worths[:, :, regime]):
            closing = worth <= 0
            changes = np.flatnonzero(closing[1:] != closing[:-1])
            gaps += (levels[changes + 1] - levels[changes]).tolist()
            placed = [_place(levels, worth, change) for change in changes.tolist()]
            ends = [*([None] if closing[0] else []), *placed, *([None] if closing[-1] else [])]
            close = tuple(map(Interval, ends[::2], ends[1::2]))
            boundaries.append(Boundary(regime + 1, deadline * index / limits.REPORTED_TIMES, close))
        boundaries.append(Boundary(regime + 1, deadline, (Interval(None, None),)))
    return tuple(boundaries), max(gaps)


def _place(levels: Floats, worth: Floats, cell: int) -> float:
    """The index level, within a cell, at which the value of waiting W reaches 0.

    W meets 0 with no slope (smooth pasting), so √W is nearly a line, and is extrapolated.
    """
    near, far = (cell, cell - 1) if worth[cell] > 0 else (cell + 1, cell + 2)
    if not (0 <= far < len(levels) and worth[far] > worth[near]):
        return float(levels[cell] + levels[cell + 1]) / 2
    back = 1 / (math.sqrt(worth[far] / worth[near]) - 1 + 1e-12)
    return float(
        np.clip(levels[near] + back * (levels[near] - levels[far]), levels[cell], levels[cell + 1])
    )
