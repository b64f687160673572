"""The second method: the coupled PDEs by spectral elements, refined until two solutions agree.

Each resolution raises the order, narrows the elements, takes more time steps and reaches further
into the tails. So the gap between two covers every source of error at once, their separate
rounding errors included, and is in effect the error of the rougher. The finer is the answer.
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from nldcev.accuracy import Accuracy
from nldcev.laws.law import Answer, Error, Horizon, Question, Value
from nldcev.laws.pde import forward
from nldcev.laws.pde.elements import lobatto_element
from nldcev.laws.pde.mesh import Envelope, element_edges
from nldcev.laws.pde.solution import Solution
from nldcev.numerics import Floats

_MOST_WORK = 4e9
_MOST_BYTES = 128 * 2**20
_RESOLUTIONS = 8
_SAFETY = 2.0


class _CheckedSolution:
    """A solution, with a rougher one to judge it by."""

    terms = None

    def __init__(self, horizon: Horizon, rough: Solution, fine: Solution, depth: float) -> None:
        self._rough, self._fine = rough, fine
        # Two solutions can cross by chance at one strike, but not in every element.
        probes = rough.probes()
        self._probe_gap = self._gap(probes, fine.calls(probes))
        self._beyond_mesh = abs(fine.moment) * 20 * math.exp(-depth)
        self._rounding = abs(fine.moment) * horizon.stepping_rounding(fine.steps)

    def moment(self) -> tuple[float, Error]:
        # A moment has no kink, so it converges well ahead of the probes.
        gap = abs(self._fine.moment - self._rough.moment) + self._probe_gap / 10
        return self._fine.moment, self._error(gap)

    def calls(self, strikes: Floats) -> tuple[Floats, Error]:
        calls = self._fine.calls(strikes)
        return calls, self._error(float(np.maximum(self._gap(strikes, calls), self._probe_gap)))

    def _gap(self, strikes: Floats, calls: Floats) -> float:
        return float(np.abs(calls - self._rough.calls(strikes)).max())

    def _error(self, gap: float) -> Error:
        return Error(_SAFETY * gap + self._beyond_mesh, 0.0, self._rounding)


def attempts(
    horizon: Horizon, question: Question[Value], accuracy: Accuracy
) -> Iterator[Answer[Value]]:
    """Ever better answers, until the next resolution would cost too much."""
    for (rough, _), (fine, depth) in pairwise(_solutions(horizon, accuracy)):
        value, error = question(_CheckedSolution(horizon, rough, fine, depth))
        yield Answer(value, error.total, "pde")


def _solutions(horizon: Horizon, accuracy: Accuracy) -> Iterator[tuple[Solution, float]]:
    """Each with its depth: about e^(−depth) of the law lies beyond its mesh."""
    regimes = horizon.process.regime_count
    envelope = Envelope.of(horizon)
    first_steps = 4 + envelope.travel / 2.5
    for resolution in range(_RESOLUTIONS):
        order = min(9 + 2 * resolution, 15)
        width = 2.2 * 0.9 ** min(resolution, 3) * 0.7 ** max(resolution - 3, 0)
        depth = 7 + 3 * resolution - math.log(accuracy.tolerance)
        steps = math.ceil(first_steps * 1.6**resolution)
        work = forward.work_per_element(regimes, order, steps)
        most = int(min(_MOST_WORK / work, _MOST_BYTES / forward.bytes_per_element(regimes, order)))
        edges = element_edges(horizon, envelope, width, depth, most)
        if edges is None:
            return
        accuracy.budget.spend(work * len(edges))
        yield Solution(horizon, edges, lobatto_element(order), steps), depth
