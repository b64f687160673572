"""The second method: the coupled PDEs by spectral elements, refined until two solutions agree.

Each resolution raises the order, narrows the elements, takes more time steps and reaches further
into the tails. So the gap between two covers every source of error at once, their separate
rounding errors included, and is in effect the error of the rougher. The finer is the answer.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate, compress
from typing import NamedTuple

import numpy as np

from nldcev.laws.law import Error, Horizon, Law
from nldcev.laws.pde import stepping
from nldcev.laws.pde.elements import lobatto_element
from nldcev.laws.pde.envelope import element_edges
from nldcev.laws.pde.forward import Mesh
from nldcev.laws.pde.march import March
from nldcev.laws.pde.solution import Solution
from nldcev.numerics import Floats
from nldcev.numerics.accuracy import Accuracy

_MOST_WORK = 2e9
_MOST_BYTES = 128 * 2**20
_RESOLUTIONS = 8
_SAFETY = 2.0
_LOOSER_TOLERANCES = (1e-5, 1e-4, 1e-3)


class _Resolved(NamedTuple):
    """A solution, with the time steps that it took. About e^(−depth) of the law is off its mesh."""

    solution: Solution
    steps: int
    depth: float


class _CheckedLaw:
    """A `Law` from one PDE solution, whose error is estimated by the gap to a rougher one."""

    terms = None

    def __init__(self, horizon: Horizon, rough: _Resolved, fine: _Resolved) -> None:
        self._power, self._rough, self._fine = horizon.process.power, rough.solution, fine.solution
        self._beyond_mesh = 20 * math.exp(-fine.depth)
        self._rounding = horizon.stepping_rounding(fine.steps)
        # Two solutions can cross by chance at one strike, but not in every element.
        probes = self._rough.mesh.probes(horizon.exponent or 1.0)
        self._at_probes, self._probe_gaps = self._calls_and_gaps(probes)
        self._moment_gaps = np.abs(self._fine.moments - self._rough.moments)

    def moment(self) -> tuple[float, Error]:
        # A moment has no kink, so it converges well ahead of the probes.
        moment = float(self._fine.moments[0])
        return moment, self._error(self._moment_gaps[0] + self._probe_gaps[0] / 10, moment)

    def calls(self, strikes: Floats) -> tuple[Floats, Error]:
        calls, gaps = self._calls_and_gaps(strikes)
        return calls[0], self._error(np.maximum(gaps, self._probe_gaps)[0], self._fine.moments[0])

    def slope(self) -> tuple[float, Error]:
        slope = float(self._fine.moments[1])
        return slope, self._error(self._moment_gaps[1] + self._probe_gaps[1] / 10, slope)

    def sensitivities(self, strikes: Floats) -> tuple[Floats, list[Error]]:
        calls, gaps = self._calls_and_gaps(strikes)
        gaps = np.maximum(gaps, self._probe_gaps) + self._moment_gaps
        sizes = np.abs(np.hstack((calls, self._at_probes))).max(axis=1)
        table = np.hstack((self._fine.moments[1:, None], calls[1:]))
        return table, list(map(self._error, gaps[1:], sizes[1:]))

    def distribution(self, levels: Floats) -> list[tuple[Floats, Error]]:
        points = np.concatenate((levels, self._rough.mesh.probes(1 / self._power)))
        both = (each.distribution(points, self._power) for each in (self._fine, self._rough))
        return [
            (fine[: len(levels)], self._error(np.abs(fine - rough).max(), fine.max()))
            for fine, rough in zip(*both, strict=True)
        ]

    def _calls_and_gaps(self, strikes: Floats) -> tuple[Floats, Floats]:
        calls = self._fine.calls(strikes)
        return calls, np.abs(calls - self._rough.calls(strikes)).max(axis=1)

    def _error(self, gap: float, size: float) -> Error:
        size = abs(float(size))
        return Error(_SAFETY * float(gap) + size * self._beyond_mesh, 0.0, size * self._rounding)


def attempts(wanted: dict[int, Horizon], accuracy: Accuracy) -> Iterator[tuple[int, Law]]:
    """Yield (key, law) for each horizon at ever finer resolutions, until one would cost too much.

    The horizons must differ only in their maturities. The caller deletes from `wanted` those that
    are accurate enough, and later resolutions leave them out.
    """
    first = _first_marches(list(wanted.values()), accuracy)
    accuracy.budget.require(sum(each.work for each in first))
    if not first:
        return
    rough: dict[float, _Resolved] = {}
    for resolution in range(_RESOLUTIONS):
        if not wanted:
            return
        plan = (
            first[resolution]
            if resolution < 2
            else _plan(list(wanted.values()), resolution, accuracy)
        )
        if plan is None:
            return
        accuracy.budget.spend(plan.work)
        fine = plan.solve()
        if rough:
            for key, horizon in list(wanted.items()):
                yield key, _CheckedLaw(horizon, rough[horizon.maturity], fine[horizon.maturity])
        rough = fine


def least_work(horizon: Horizon, accuracy: Accuracy) -> float:
    """The work of the PDE's first answer at this horizon, or 0 if it can give none."""
    return sum(each.work for each in _first_marches([horizon], accuracy))


class _Plan(NamedTuple):
    last: Horizon
    maturities: list[float]
    march: March
    edges: Floats
    order: int
    steps: list[int]
    depth: float
    work: float

    def solve(self) -> dict[float, _Resolved]:
        """The solution at each maturity."""
        mesh = Mesh(self.edges, lobatto_element(self.order), self.last.exponent)
        solutions = self.march.solutions(self.last.process, mesh, self.last.starts(), self.steps)
        taken = compress(accumulate(self.steps), self.march.legs.is_expiry)
        return {
            maturity: _Resolved(solution, so_far, self.depth)
            for maturity, solution, so_far in zip(self.maturities, solutions, taken, strict=True)
        }


def _first_marches(horizons: Sequence[Horizon], accuracy: Accuracy) -> list[_Plan]:
    """The plans of the first two resolutions, or neither: one alone has no error estimate."""
    rough = _plan(horizons, 0, accuracy)
    fine = rough and _plan(horizons, 1, accuracy, rough.march)
    return [rough, fine] if rough and fine else []


def _first_level(tolerance: float) -> float:
    """The level of refinement to start at: lower for a looser tolerance.

    Level 0 suits a tolerance of 1e-6 on real surfaces.
    """
    return -0.5 * bisect_right(_LOOSER_TOLERANCES, tolerance)


def _plan(
    horizons: Sequence[Horizon], resolution: int, accuracy: Accuracy, march: March | None = None
) -> _Plan | None:
    """The mesh and time steps of one resolution, or None if it is out of reach."""
    last = max(horizons, key=lambda horizon: horizon.maturity)
    maturities = sorted({horizon.maturity for horizon in horizons})
    if maturities[0] == 0:
        return None
    march = march or March(last, maturities)
    start = _first_level(accuracy.tolerance)
    level = start + resolution
    order = min(9 + round(2 * level), 15)
    width = 2.2 * 0.9 ** min(level, 3) * 0.7 ** max(level - 3, 0)
    depth = 7 + 3 * resolution - math.log(accuracy.tolerance)
    needed = march.steps(first=4, restart=4, travel_per_step=2.5)
    if not sum(needed) < _MOST_WORK:
        return None
    # Every leg gains a step at each resolution, or its error could not show.
    steps = [math.ceil(max(each * 1.6**start, 1) * 1.6**resolution) for each in needed]
    size = (order + 1) * last.process.regime_count
    work = stepping.work_per_element(size, len(steps), sum(steps) * (1 + last.derivatives))
    affordable = _MOST_WORK * min(len(steps), 3) / work
    most = int(min(affordable, _MOST_BYTES / stepping.bytes_per_element(size)))
    edges = element_edges(last, march.envelope, width, depth, most)
    if edges is None:
        return None
    return _Plan(last, maturities, march, edges, order, steps, depth, work * len(edges))
