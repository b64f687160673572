"""Fast model vols, futures and their derivatives for a search: the PDE at one fixed resolution.

There is no error estimate, so these prices only steer the search and are never reported.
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
_NEARLY_RIGHT = 0.005


class Resolution(NamedTuple):
    """The mesh and time steps of the PDE that prices a search's quotes.

    `price_floor` is the time value below which the PDE's error swamps a price, as a share of the
    lesser of strike and forward. Derivatives only steer the search, and cost most of its time, so
    they use the lower `slope_order` and half the steps.
    """

    order: int
    width: float
    depth: float
    first_steps: int
    restart_steps: int
    most_elements: int
    price_floor: float
    slope_order: int


COARSE = Resolution(6, 3.2, 11, 3, 1, most_elements=40, price_floor=2e-5, slope_order=4)
FINE = Resolution(9, 2.6, 17, 4, 2, most_elements=80, price_floor=2e-7, slope_order=5)


class Priced(NamedTuple):
    """The model's vols, futures and responses, with their derivatives.

    In each array the first row holds the values, and each later row their derivatives in one
    direction. `vols` are at each smile's strikes in turn, with the distribution scaled to the
    market's forward. `responses` are d ln F / d ln R.
    """

    vols: Floats
    futures: Floats
    responses: Floats


class _Plan(NamedTuple):
    """The discretisation for one process: its element edges, and its numbers of time steps."""

    march: March
    edges: Floats
    steps: list[int]


class _Expectations(NamedTuple):
    """Undiscounted calls, futures and responses, with derivatives in later rows as in `Priced`."""

    calls: Floats
    futures: Floats
    responses: Floats


class _Values(NamedTuple):
    expectations: _Expectations
    vols: Floats
    vols_per_call: Floats


class Surface:
    """A pricer for the quotes and futures of some smiles, which must be in order of maturity.

    `work` counts the operations spent so far.
    """

    def __init__(self, smiles: Sequence[Smile], resolution: Resolution, responses: bool) -> None:
        self._smiles, self._resolution, self._rows = smiles, resolution, 2 if responses else 1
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
        self._latest: tuple[bytes, _Plan, _Values] | None = None

    def prices(
        self,
        process: SwitchingCir,
        tangents: Tangents | None = None,
        near: SwitchingCir | None = None,
    ) -> Priced:
        """Price the smiles under this process, with derivatives along any `tangents`.

        With `near`, use the mesh of that nearby process. Finite differences need this: a mesh that
        moved with the parameters would add its own noise.
        """
        plan = self._plan(near, process.power) if near else None
        found, vols, per_call = self._valued(process, plan) if plan else self._values(process)[1]
        if tangents is None:
            return Priced(vols[None].copy(), found.futures.copy(), found.responses.copy())
        calls, futures, responses = self._slopes(process, tangents)
        calls *= per_call
        calls[0], futures[0], responses[0] = vols, found.futures[0], found.responses[0]
        return Priced(calls, futures, responses)

    def _slopes(self, process: SwitchingCir, tangents: Tangents) -> _Expectations:
        """The derivatives along the tangents, from a cheaper solve if that is accurate enough."""
        (plan, (values, *_)), resolution = self._values(process), self._resolution
        halved = plan._replace(steps=[math.ceil(each / 2) for each in plan.steps])
        rough = self._marched(process, halved, resolution.slope_order, tangents)
        gaps = np.append(
            (rough.calls[0] - values.calls[0]) / self._forwards,
            (rough.futures[0] - values.futures[0]) / self.forwards,
        )
        if np.abs(gaps).max() < _NEARLY_RIGHT:
            return rough
        return self._marched(process, plan, resolution.order, tangents)

    def _values(self, process: SwitchingCir) -> tuple[_Plan, _Values]:
        """The plan and the values for this process, cached for the latest one.

        A descent asks for the derivatives at the point that it has just priced.
        """
        key = np.concatenate(
            ([process.power], process.probabilities, process.coefficients), axis=None
        ).tobytes()
        if self._latest is None or self._latest[0] != key:
            plan = self._plan(process, process.power)
            self._latest = key, plan, self._valued(process, plan)
        return self._latest[1:]

    def _valued(self, process: SwitchingCir, plan: _Plan) -> _Values:
        found = self._marched(process, plan, self._resolution.order)
        intrinsic = np.maximum(self._forwards - self._strikes, 0.0)
        return _Values(found, *self._as_vols(found.calls[0] - intrinsic))

    def _marched(
        self, process: SwitchingCir, plan: _Plan, order: int, tangents: Tangents | None = None
    ) -> _Expectations:
        march, edges, steps = plan
        mesh = Mesh(edges, lobatto_element(order), 1 / process.power)
        directions = 0 if tangents is None else len(tangents.starts)
        all_calls = np.zeros((1 + directions, len(self._strikes)))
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
            # Scaling to the market's forward undoes any change in the model's mean.
            calls[1:] -= growths[:, None] * shares[0]
            all_calls[: len(means), self._seams[index] : self._seams[index + 1]] = unit * calls
            futures[: len(means), index] = process.spot * means
            if self._rows > 1:
                responses[: len(means), index] = solution.moments[1::2] / means[0]
                responses[1 : len(means), index] -= responses[0, index] * growths
            solves += len(solution.moments) * sum(steps) // len(self._smiles)
        size = len(mesh.element.nodes) * process.regime_count
        self.work += len(mesh.edges) * stepping.work_per_element(size, len(steps), solves)
        self.work += 1e5 * (5 + len(steps)) + (300 + 30 * directions) * len(self._strikes)
        return _Expectations(all_calls, futures, responses)

    def _plan(self, process: SwitchingCir, power: float) -> _Plan:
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
        steps = march.steps(resolution.first_steps, resolution.restart_steps, travel_per_step=6)
        whole = [max(math.ceil(min(_MOST_STEPS, each)), 1) for each in steps]
        return _Plan(march, np.sort(log_levels * power), whole)

    def _as_vols(self, time_values: Floats) -> tuple[Floats, Floats]:
        """The implied vols of these time values, and the derivative of each vol in its price.

        A floor, for model and market alike, keeps tiny prices invertible.
        """
        ceilings, values = np.minimum(self._strikes, self._forwards), np.maximum(time_values, 0.0)
        floored = np.hypot(values, self._resolution.price_floor * ceilings)
        held = np.minimum(floored, 0.999 * ceilings)
        # Black's formula scales with the forward and with the root of time.
        moneyness, roots = self._strikes / self._forwards, np.sqrt(self._times)
        vols = black.implied_vols(held / self._forwards, moneyness, 1.0, 1.0, 0.0, math.inf) / roots
        vegas = black.vegas(vols, self._strikes, self._forwards, self._times)
        return vols, np.where(held < floored, 0.0, values / (floored * vegas))
