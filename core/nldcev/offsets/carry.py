"""What holding a future earns: its drift under the real-world model, less interest.

The future f(t, R, i) has no drift under the pricing model. So its real-world drift is the
difference of the two generators applied to f, which is exactly 0 where the models agree.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.polynomial import legendre
from scipy import sparse

from nldcev.accuracy import Budget
from nldcev.errors import NotConverged
from nldcev.laws.law import Horizon
from nldcev.laws.pde.elements import lobatto_element
from nldcev.laws.pde.forward import Equations, work_per_element
from nldcev.laws.pde.mesh import Envelope, element_edges
from nldcev.model import Model
from nldcev.numerics import Floats
from nldcev.process import SwitchingCir

_WIDTH_IN_LOG_LEVEL = 1.0
_DEPTH = 25.0
_MOST_ELEMENTS = 400


class Carry:
    """On the levels spot·e^y, which are in order. `order` sets the resolution of the future."""

    def __init__(
        self, pricing: Model, real_world: Model, spot: float, y: Floats, maturity: float, order: int
    ) -> None:
        count, p = len(pricing.regimes), pricing.power
        process = SwitchingCir.of(pricing, spot, np.full(count, 1 / count))
        self._horizon, self._order = Horizon(process, maturity), order
        self._edges = _covering(self._horizon, np.sort(p * y[[0, -1]]))
        self._levels = spot * np.exp(y)[:, None]
        self._readers = _readers(self._edges, order, p, y)
        (drift, variance), (pricing_drift, pricing_variance) = (
            _in_logs(model, self._levels) for model in (real_world, pricing)
        )
        self._drift, self._variance = drift - pricing_drift, variance - pricing_variance
        self._switching = (real_world.rates - pricing.rates).T

    def backwards(
        self, deadline: float, steps: int, budget: Budget
    ) -> Iterator[tuple[Floats, Floats]]:
        """The future and its drift by level and regime, one step before the deadline and on to
        today.
        """
        horizon, first_steps = self._horizon, 2 * self._order
        budget.spend(len(self._edges) * work_per_element(horizon, self._order, steps + first_steps))
        equations = Equations(horizon, self._edges, lobatto_element(self._order), backward=True)
        over_level = np.ones((1, len(equations.nodes), horizon.process.regime_count))
        if horizon.maturity > deadline:
            equations.advance(over_level, horizon.maturity - deadline, first_steps)
        step = equations.stepper(deadline / steps)
        for _ in range(steps):
            step(over_level, 1)
            w, w_y, w_yy = (reader @ over_level[0] for reader in self._readers)
            future, slope, bend = self._levels * (w, w + w_y, w + 2 * w_y + w_yy)
            yield future, self._drift * slope + self._variance * bend / 2 + future @ self._switching


def _in_logs(model: Model, levels: Floats) -> tuple[Floats, Floats]:
    """The drift and variance of ln R, by level and regime."""
    kappa, theta, sigma = np.array(
        [(r.kappa, r.theta, r.sigma) for r in model.regimes], dtype=np.float64
    ).T
    steepness = levels**-model.power
    return (kappa * theta - sigma**2 / 2) * steepness - kappa, sigma**2 * steepness


def _covering(horizon: Horizon, ends: Floats) -> Floats:
    """Even edges, since a future is smooth, out to wherever paths from either end can go."""
    reach = []
    for end, side in zip(ends, (0, -1), strict=True):
        restarted = Horizon(horizon.process.restarted_at(math.exp(end)), horizon.maturity)
        # Only the extent is wanted, so no narrow regime needs resolving.
        envelope = Envelope.of(restarted)._replace(destinations=np.ones(0), deviations=np.ones(0))
        edges = element_edges(restarted, envelope, 2.0, _DEPTH, 10**6)
        reach.append(end + (math.nan if edges is None else edges[side]))
    p = abs(horizon.process.power)
    elements = (reach[1] - reach[0]) / min(1.5, p * _WIDTH_IN_LOG_LEVEL)
    if not elements < _MOST_ELEMENTS:
        raise NotConverged.at(
            ("pricing_model",), "The two models range over levels too far apart for one mesh."
        )
    return np.linspace(reach[0], reach[1], max(8, math.ceil(elements)) + 1)


def _readers(edges: Floats, order: int, power: float, y: Floats) -> list[sparse.csr_array]:
    """Matrices from the nodes' values to the value at each y, and its two derivatives in y."""
    half = (edges[1] - edges[0]) / 2
    e = np.clip(np.searchsorted(edges, power * y) - 1, 0, len(edges) - 2)
    element = lobatto_element(order)
    basis = legendre.legvander((power * y - edges[e]) / half - 1, order)
    weights = basis @ np.linalg.inv(legendre.legvander(element.nodes, order))
    places = (
        np.repeat(np.arange(len(y)), order + 1),
        (e[:, None] * order + np.arange(order + 1)).ravel(),
    )
    readers = []
    for _ in range(3):
        readers.append(
            sparse.csr_array(
                (weights.ravel(), places), shape=(len(y), (len(edges) - 1) * order + 1)
            )
        )
        weights = weights @ element.derivative * (power / half)
    return readers
