"""A search's prices and their slopes: the pricers' march, at one coarse resolution.

It makes no error estimate, so nothing that it computes is ever reported.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nldcev.fitting.calibration.smile import Smile
from nldcev.laws.law import Horizon, starting_weights
from nldcev.laws.pde import stepping
from nldcev.laws.pde.elements import lobatto_element
from nldcev.laws.pde.envelope import element_edges
from nldcev.laws.pde.forward import Mesh
from nldcev.laws.pde.march import March, Tangents
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats
from nldcev.pricing import black

_MOST_STEPS = 14


class Resolution(NamedTuple):
    """`price_floor`, as a share of the forward, is where its prices drown in their errors."""

    order: int
    width: float
    depth: float
    first_steps: int
    restart_steps: int
    most_elements: int
    price_floor: float


COARSE = Resolution(6, 3.2, 11, first_steps=3, restart_steps=1, most_elements=40, price_floor=2e-5)
FINE = Resolution(9, 2.6, 17, first_steps=4, restart_steps=2, most_elements=80, price_floor=2e-7)


class Priced(NamedTuple):
    """The first row holds values, and each later one their slopes in one direction.

    `vols` are at each smile's strikes in turn, with the law scaled to its forward. `responses` are
    d ln F / d ln R.
    """

    vols: Floats
    futures: Floats
    responses: Floats


class Surface:
    """The quotes of a run of smiles, in order of maturity. `work` counts what pricing them took."""

    def __init__(self, smiles: Sequence[Smile], resolution: Resolution, responses: bool) -> None:
        self._smiles, self._resolution, self._rows = smiles, resolution, 1 + responses
        self._stops = sorted({smile.maturity for smile in smiles})
        sizes = [len(smile.strikes) for smile in smiles]
        self._seams = np.cumsum([0, *sizes]).tolist()
        self._strikes = np.concatenate([smile.strikes for smile in smiles])
        self.maturities = np.array([smile.maturity for smile in smiles])
        self.forwards = np.array([smile.forward for smile in smiles])
        self._forwards = np.repeat(self.forwards, sizes)
        self._times = np.repeat(self.maturities, sizes)
        self.bids, self.mids, self.asks = (
            self._as_vols(black.time_values(vols, self._strikes, self._forwards, self._times))[0]
            for vols in np.hstack(
                [(each.bid_vols, each.mid_vols, each.ask_vols) for each in smiles]
            )
        )
        self.work = 0.0

    def prices(
        self,
        process: SwitchingCir,
        tangents: Tangents | None = None,
        near: SwitchingCir | None = None,
    ) -> Priced:
        """On a mesh made for the process, or for one `near` it.

        Finite differences need that: a mesh that moved with the parameters would add its own noise.
        """
        march, mesh, steps = self._plan(near or process, process.power)
        directions = 0 if tangents is None else len(tangents.starts)
        time_values = np.zeros((1 + directions, len(self._strikes)))
        futures, responses = np.zeros((2, 1 + directions, len(self._smiles)))
        starts = starting_weights(process)[: self._rows]
        if tangents is not None:
            tangents = tangents._replace(starts=tangents.starts[:, : self._rows])
        solutions = zip(
            self._stops, march.solutions(process, mesh, starts, steps, tangents), strict=True
        )
        reached, solves = 0.0, 0
        for index, smile in enumerate(self._smiles):
            if smile.maturity > reached:
                reached, solution = next(solutions)
            means = solution.moments[:: self._rows]
            growths = means[1:] / means[0]
            unit = smile.forward / means[0]
            moneyness = smile.strikes / unit
            shares, chances = (each[:: self._rows] for each in solution.in_the_money(moneyness))
            calls = shares - moneyness * chances
            calls[1:] -= growths[:, None] * shares[0]  # A higher mean is scaled down again.
            time_values[: len(means), self._seams[index] : self._seams[index + 1]] = unit * calls
            futures[: len(means), index] = process.spot * means
            if self._rows > 1:
                responses[: len(means), index] = solution.moments[1::2] / means[0]
                responses[1 : len(means), index] -= responses[0, index] * growths
            solves += len(solution.moments) * sum(steps) // len(self._smiles)
        size = len(mesh.element.nodes) * process.regime_count
        self.work += len(mesh.edges) * stepping.work_per_element(size, len(steps), solves)
        self.work += 1e5 * (5 + len(steps)) + (300 + 30 * directions) * len(self._strikes)
        time_values[0] -= np.maximum(self._forwards - self._strikes, 0.0)
        vols, slopes = self._as_vols(time_values[0])
        return Priced(np.vstack((vols, slopes * time_values[1:])), futures, responses)

    def _plan(self, process: SwitchingCir, power: float) -> tuple[March, Mesh, list[int]]:
        resolution, last = self._resolution, Horizon(process, self._stops[-1])
        march, edges = March(last, self._stops), None
        for widening in range(40):
            width = resolution.width * 1.3**widening
            edges = element_edges(
                last, march.envelope, width, float(resolution.depth), resolution.most_elements
            )
            if edges is not None:
                break
        log_levels = (np.array([-1.0, 0.0, 1.0]) if edges is None else edges) / process.power
        mesh = Mesh(np.sort(log_levels * power), lobatto_element(resolution.order), 1 / power)
        steps = march.steps(resolution.first_steps, resolution.restart_steps, travel_per_step=6)
        return march, mesh, [max(math.ceil(min(_MOST_STEPS, each)), 1) for each in steps]

    def _as_vols(self, time_values: Floats) -> tuple[Floats, Floats]:
        """With their slopes. A floor, for model and market alike, keeps tiny prices invertible."""
        ceilings, values = np.minimum(self._strikes, self._forwards), np.maximum(time_values, 0.0)
        floored = np.hypot(values, self._resolution.price_floor * ceilings)
        held = np.minimum(floored, 0.999 * ceilings)
        # Black's formula scales with the forward and with the root of time.
        moneyness, roots = self._strikes / self._forwards, np.sqrt(self._times)
        vols = black.implied_vols(held / self._forwards, moneyness, 1.0, 1.0, 0.0, math.inf) / roots
        vegas = black.vegas(vols, self._strikes, self._forwards, self._times)
        return vols, np.where(held < floored, 0.0, values / (floored * vegas))
