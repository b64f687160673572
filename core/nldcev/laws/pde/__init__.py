"""The second method: the coupled PDEs by spectral elements, refined until two solutions agree.

Each resolution raises the order, narrows the elements, takes more time steps and reaches further
into the tails. So the gap between two covers every source of error at once, their separate
rounding errors included, and is in effect the error of the rougher. The finer is the answer.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nldcev.laws.law import Answer, Error, Horizon, Question, Value
from nldcev.laws.pde import forward
from nldcev.laws.pde.elements import lobatto_element
from nldcev.laws.pde.mesh import Envelope, element_edges
from nldcev.laws.pde.solution import Solution
from nldcev.numerics import Floats
from nldcev.numerics.accuracy import Accuracy

_MOST_WORK = 4e9
_MOST_BYTES = 128 * 2**20
_RESOLUTIONS = 8
_SAFETY = 2.0


class _Resolution(NamedTuple):
    """A solution for each start. About e^(−depth) of the law lies beyond their mesh."""

    solutions: list[Solution]
    steps: int
    depth: float


class _CheckedLaw:
    """One resolution, with a rougher one to judge it by."""

    terms = None

    def __init__(self, horizon: Horizon, rough: _Resolution, fine: _Resolution) -> None:
        self._horizon, self._rough, self._fine = horizon, rough.solutions, fine.solutions
        self._beyond_mesh = 20 * math.exp(-fine.depth)
        self._rounding = horizon.stepping_rounding(fine.steps)
        # Two solutions can cross by chance at one strike, but not in every element.
        self._probes = self._rough[0].probes(horizon.exponent or 1.0)
        self._probe_gap = self._calls_and_gap(0, self._probes)[1]

    def moment(self) -> tuple[float, Error]:
        # A moment has no kink, so it converges well ahead of the probes.
        moment = self._fine[0].moment
        return moment, self._error(
            abs(moment - self._rough[0].moment) + self._probe_gap / 10, moment
        )

    def calls(self, strikes: Floats) -> tuple[Floats, Error]:
        calls, gap = self._calls_and_gap(0, strikes)
        return calls, self._error(float(np.maximum(gap, self._probe_gap)), self._fine[0].moment)

    def sensitivities(self, strikes: Floats) -> tuple[Floats, list[Error]]:
        table, errors = np.empty((3, 1 + len(strikes))), []
        for row in (1, 2, 3):
            calls, gap = self._calls_and_gap(row, np.concatenate((strikes, self._probes)))
            table[row - 1, 0], table[row - 1, 1:] = self._fine[row].moment, calls[: len(strikes)]
            gap += abs(self._fine[row].moment - self._rough[row].moment)
            errors.append(self._error(gap, float(np.abs(calls).max())))
        return table, errors

    def distribution(self, levels: Floats) -> list[tuple[Floats, Error]]:
        points = np.concatenate((levels, self._rough[0].probes(1 / self._horizon.process.power)))
        pairs = zip(
            self._fine[0].distribution(points), self._rough[0].distribution(points), strict=True
        )
        return [
            (fine[: len(levels)], self._error(float(np.abs(fine - rough).max()), float(fine.max())))
            for fine, rough in pairs
        ]

    def _calls_and_gap(self, row: int, strikes: Floats) -> tuple[Floats, float]:
        calls = self._fine[row].calls(strikes)
        return calls, float(np.abs(calls - self._rough[row].calls(strikes)).max())

    def _error(self, gap: float, size: float) -> Error:
        return Error(_SAFETY * gap + abs(size) * self._beyond_mesh, 0.0, abs(size) * self._rounding)


def attempts(
    horizon: Horizon, question: Question[Value], accuracy: Accuracy
) -> Iterator[Answer[Value]]:
    """Ever better answers, until the next resolution would cost too much."""
    for rough, fine in pairwise(_resolutions(horizon, accuracy)):
        value, error = question(_CheckedLaw(horizon, rough, fine))
        yield Answer(value, error.total, "pde")


def _resolutions(horizon: Horizon, accuracy: Accuracy) -> Iterator[_Resolution]:
    regimes = horizon.process.regime_count
    envelope = Envelope.of(horizon)
    first_steps = 4 + envelope.travel / 2.5
    if not first_steps < _MOST_WORK:
        return
    for resolution in range(_RESOLUTIONS):
        order = min(9 + 2 * resolution, 15)
        width = 2.2 * 0.9 ** min(resolution, 3) * 0.7 ** max(resolution - 3, 0)
        depth = 7 + 3 * resolution - math.log(accuracy.tolerance)
        steps = math.ceil(first_steps * 1.6**resolution)
        work = forward.work_per_element(horizon, order, steps)
        most = int(min(_MOST_WORK / work, _MOST_BYTES / forward.bytes_per_element(regimes, order)))
        edges = element_edges(horizon, envelope, width, depth, most)
        if edges is None:
            return
        accuracy.budget.spend(work * len(edges))
        element = lobatto_element(order)
        equations = forward.Equations(horizon, edges, element)
        densities = equations.starting_densities()
        equations.advance(densities, horizon.maturity, steps)
        yield _Resolution([Solution(horizon, edges, element, q) for q in densities], steps, depth)
