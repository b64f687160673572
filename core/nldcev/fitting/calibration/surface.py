"""A quick pricer for searches: the PDE on one mesh, marched through all the expiries.

It makes no error estimate, so nothing that it computes is ever reported.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nldcev.fitting.calibration.smile import Smile
from nldcev.laws.law import Horizon
from nldcev.laws.pde.elements import lobatto_element
from nldcev.laws.pde.forward import Equations
from nldcev.laws.pde.mesh import Envelope, element_edges
from nldcev.laws.pde.solution import Solution
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats


class Resolution(NamedTuple):
    """`price_floor`, as a share of the forward, is where its prices drown in their errors."""

    order: int
    width: float
    depth: float
    first_steps: int
    most_elements: int
    price_floor: float


COARSE = Resolution(order=6, width=3.2, depth=11, first_steps=3, most_elements=40, price_floor=2e-5)
FINE = Resolution(order=9, width=2.6, depth=17, first_steps=4, most_elements=80, price_floor=2e-7)


class Surface:
    """A mesh made for one process, which also serves those near it.

    Finite differences need that: a mesh that moved with the parameters would add its own noise.
    """

    def __init__(
        self, process: SwitchingCir, smiles: Sequence[Smile], resolution: Resolution
    ) -> None:
        """The smiles must be in order of maturity."""
        self._smiles, self._element = smiles, lobatto_element(resolution.order)
        times = [0.0, *(smile.maturity for smile in smiles)]
        envelopes = [Envelope.of(Horizon(process, time)) for time in times[1:]]
        envelope = envelopes[-1]._replace(
            destinations=np.concatenate([each.destinations for each in envelopes]),
            deviations=np.concatenate([each.deviations for each in envelopes]),
        )
        last, edges = Horizon(process, times[-1]), None
        for widening in 1.3 ** np.arange(40):
            width = resolution.width * float(widening)
            edges = element_edges(
                last, envelope, width, float(resolution.depth), resolution.most_elements
            )
            if edges is not None:
                break
        self._log_levels = (np.array([-1.0, 0.0, 1.0]) if edges is None else edges) / process.power
        # A law that is already smooth needs fewer steps than a point mass.
        needed = resolution.first_steps + min(envelope.travel, 60) / 6
        self._intervals = [
            (end - start, math.ceil(needed * (1 - start / end) ** 1.5))
            for start, end in pairwise(times)
        ]

    def prices(self, process: SwitchingCir) -> tuple[Floats, list[Floats]]:
        """The model's futures, and each smile's time values with the law scaled to its forward."""
        horizon = Horizon(process, self._smiles[-1].maturity)
        edges = np.sort(self._log_levels * process.power)
        equations = Equations(horizon, edges, self._element)
        densities = equations.starting_densities()
        means, time_values = [], []
        for smile, (duration, steps) in zip(self._smiles, self._intervals, strict=True):
            if steps:
                equations.advance(densities, duration, steps)
            solution = Solution(horizon, edges, self._element, densities[0])
            unit = np.float64(smile.forward) / solution.moment
            calls = unit * solution.calls(smile.strikes / unit)
            means.append(solution.moment)
            time_values.append(calls - np.maximum(smile.forward - smile.strikes, 0.0))
        return process.spot * np.array(means), time_values
