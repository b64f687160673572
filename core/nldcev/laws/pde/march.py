"""A march: one solve of the forward equations through several expiries, at one resolution.

The pricers compare two resolutions. A calibration's search takes one, and carries along the law's
derivatives by the parameters.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from nldcev.laws.law import Horizon
from nldcev.laws.pde.envelope import Envelope, Legs
from nldcev.laws.pde.forward import Mesh
from nldcev.laws.pde.solution import Solution
from nldcev.laws.pde.stepping import Stepper
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats


class Tangents(NamedTuple):
    """The derivatives of the starts, and of `SwitchingCir.coefficients`, in several directions.

    A direction costs nothing until the first stretch in which it, or a later one, is not 0.
    """

    starts: Floats
    coefficients: Floats


class March:
    """The time stepping of the forward equations, from today through several maturities.

    The maturities must be positive and increasing, and end at the horizon's.
    """

    def __init__(self, horizon: Horizon, maturities: Sequence[float]) -> None:
        self.legs = Legs.through(horizon.process, maturities)
        self.envelope = Envelope.of(horizon.process, self.legs)
        ends, changes = self.legs.ends.tolist(), (0.0, *horizon.process.changes)
        self._durations = [end - start for start, end in pairwise((0.0, *ends))]
        self._ages = [
            (end, end - changes[s])
            for end, s in zip(ends, self.legs.stretches.tolist(), strict=True)
        ]

    def steps(self, first: float, restart: float, travel_per_step: float) -> list[float]:
        """The number of time steps that each leg needs, not yet rounded.

        A point mass needs `first` steps, and a law that meets new parameters needs `restart`. A law
        long smoothed by the same parameters needs few. Drift adds a step for each `travel_per_step`
        standard deviations that it moves the law.
        """
        legs = zip(self._durations, self._ages, self.envelope.travels.tolist(), strict=True)
        return [
            max(first * (duration / age) ** 1.5, restart * (duration / unchanged) ** 1.5)
            + travel / travel_per_step
            for duration, (age, unchanged), travel in legs
        ]

    def solutions(
        self,
        process: SwitchingCir,
        mesh: Mesh,
        starts: Floats,
        steps: Sequence[int],
        tangents: Tangents | None = None,
    ) -> Iterator[Solution]:
        """Solve the forward equations, and yield the law of V at each maturity in turn.

        Each solution holds q = V^r · (density of ln V) for each of `starts`, and then their
        derivatives in those directions of `tangents` that have had an effect so far. `process` may
        differ a little from the one that this march was planned for, as it does during a fit.
        """
        coefficients = process.coefficients
        if tangents is None:
            changes, awake = np.empty((0, *coefficients.shape)), [0] * len(coefficients)
            densities = mesh.starting_densities(starts[None])
        else:
            changes, awake = tangents.coefficients, _directions_awake(tangents)
            densities = mesh.starting_densities(np.concatenate((starts[None], tangents.starts)))
        stepper = Stepper(len(mesh.edges) - 1, len(mesh.element.nodes) - 1)
        for leg, stretch in enumerate(self.legs.stretches.tolist()):
            moving = densities[: 1 + awake[stretch]]
            along = np.ascontiguousarray(changes[: awake[stretch], stretch])
            equations = mesh.equations(coefficients[stretch])
            stepper.advance(equations, moving, along, self._durations[leg], steps[leg])
            if self.legs.is_expiry[leg]:
                yield Solution(mesh, moving, process.shapes[stretch])


def _directions_awake(tangents: Tangents) -> list[int]:
    """By stretch, how many leading directions to evolve: up to the last that has begun to act."""
    acts = (
        tangents.coefficients.any(axis=(2, 3))
        | np.asarray(tangents.starts.any(axis=(1, 2, 3)))[:, None]
    )
    numbers = np.arange(1, len(acts) + 1)[:, None]
    return list(np.maximum.accumulate((acts * numbers).max(axis=0, initial=0)).tolist())
