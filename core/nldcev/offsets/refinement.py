"""Refining the grid until the value of waiting is within a tolerance.

The cells and the steps are both halved, and the values extrapolated. The error estimate comes from
the last two changes in the extrapolated value. Extrapolation is unsound where a boundary lies next
to the spot, so there the plain change around the spot is added. A holder can act on a brief
excursion, so the far tail is lengthened until the value stops moving.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nldcev.errors import NotConverged
from nldcev.laws.law import Horizon
from nldcev.numerics import Floats
from nldcev.numerics.accuracy import Accuracy
from nldcev.offsets.grid import Grid, Unresolved
from nldcev.offsets.waiting import Trade, Waiting, solve, work

_MOST_WORK = 2.2e10
# Halving the cells seldom divides the error by even half of this, so a hopeless case can stop.
_BEST_GAIN = 64
_TAIL_LENGTHS = (4, 12, 28, 60)
_TAIL_CUTS = 8
_TAIL_SAFETY = 4
_NEIGHBOURS = 3


class Refined(NamedTuple):
    """The finest solution, with its value at the spot extrapolated by regime, and the error."""

    waiting: Waiting
    at_spot: Floats
    error: float


def refine(trade: Trade, accuracy: Accuracy) -> Refined:
    best, cause = math.inf, "The models range too widely for any grid."
    try:
        with np.errstate(all="ignore"):
            for refined in _attempts(trade, accuracy):
                if refined.error <= accuracy.tolerance:
                    return refined
                best = min(best, refined.error)
    except Unresolved as failure:
        cause = str(failure)
    except (OverflowError, ZeroDivisionError):
        pass  # Python's floats raise where NumPy's would give infinity.
    if best < math.inf:
        cause = f"The error reached {best:.1e}. Raise the tolerance, or shorten the deadline."
    raise NotConverged.at((), f"No policy is within the tolerance. {cause}")


def _attempts(trade: Trade, accuracy: Accuracy) -> Iterator[Refined]:
    grid, tail_error = _long_enough(trade, accuracy)
    solutions: list[Waiting] = []
    affordable = [2**n for n in range(1, 12) if work(trade, grid, 2**n) <= _MOST_WORK]
    if len(affordable) < 4:  # An error estimate takes four solutions.
        return
    for place, cuts in enumerate(affordable, start=1):
        solutions = [*solutions[-3:], solve(trade, grid, cuts, accuracy.budget)]
        if len(solutions) == 4:
            at_spot, error = _extrapolate(solutions)
            yield Refined(solutions[-1], at_spot, error + tail_error)
            if error > accuracy.tolerance * _BEST_GAIN ** (len(affordable) - place):
                return


def _long_enough(trade: Trade, accuracy: Accuracy) -> tuple[Grid, float]:
    """A grid whose tail is long enough for the tolerance, and the error of ending it there.

    A holder can act on a brief excursion, so levels far beyond the law's own range can matter.
    """
    grid = shorter = Grid.covering(
        Horizon(trade.real_world, trade.deadline),
        Horizon(trade.pricing, trade.maturity),
        depth=7 - math.log(accuracy.tolerance),
    )
    worth = solve(trade, grid, _TAIL_CUTS, accuracy.budget).at_spot
    for length in _TAIL_LENGTHS:
        longer = grid.lengthened(-math.copysign(length, trade.real_world.power))
        before, worth = worth, solve(trade, longer, _TAIL_CUTS, accuracy.budget).at_spot
        error = _TAIL_SAFETY * float(np.abs(worth - before).max())
        if error <= accuracy.tolerance / 10:
            return shorter, error
        shorter = longer
    raise Unresolved("The value depends on levels too extreme for any grid.")


def _extrapolate(solutions: list[Waiting]) -> tuple[Floats, float]:
    """The value of waiting at the spot by regime, by Richardson extrapolation, and its error.

    Each solution must halve the cells and the time steps of the one before.
    """
    worths = np.array([each.at_spot for each in solutions])
    limits = worths[1:] + np.diff(worths, axis=0) / 3
    # A boundary falls among the nodes by chance, so one small change proves little.
    earlier, latest = np.abs(np.diff(limits, axis=0))
    errors = np.maximum(2 * latest, earlier / 3) + _near_a_boundary(solutions)
    return np.where(worths[-1] > 0, np.maximum(limits[-1], 0.0), 0.0), float(errors.max())


def _near_a_boundary(solutions: list[Waiting]) -> Floats:
    """By regime, the extra error to allow if any solution has a boundary near the spot, or else 0.

    It is the last refinement's change around the spot. Extrapolation is unsound there: all the
    solutions could put the spot just inside the closing region, and agree.
    """

    def around(solution: Waiting, stride: int = 1) -> Floats:
        reach = stride * _NEIGHBOURS
        return solution.worths[0, solution.spot - reach : solution.spot + reach + 1 : stride]

    holds = np.concatenate([around(each) > 0 for each in solutions])
    change = np.abs(around(solutions[-1], 2) - around(solutions[-2])).max(axis=0)
    return np.asarray(change * (holds.any(axis=0) & ~holds.all(axis=0)))
