"""The levels on which the exit policy is solved, and a model as a Markov chain on them."""

import math
from typing import NamedTuple

import numpy as np

from nldcev.laws.law import Horizon
from nldcev.laws.pde.envelope import Envelope, Legs, element_edges
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats

_MOST_CELLS = 5_000
_REPORTED_DEPTH = 10.0
_GROWTH = 1.5
_WIDEST_CELL = 0.6
_FURTHEST = 100.0


class Unresolved(Exception):
    """No finer grid can solve the exit policy. The message is shown to the user."""


class Grid(NamedTuple):
    """Increasing cell edges in y = ln(R/spot), one of them 0, and the range of y to report."""

    edges: Floats
    lowest_reported: float
    highest_reported: float

    @staticmethod
    def covering(real_world: Horizon, pricing: Horizon, depth: float) -> "Grid":
        """The grid that covers the index's real-world range, and a future's paths from there.

        It is the PDE's mesh for `real_world`, extended as far as `pricing` can carry the index.
        """
        edges, reported = (_mesh(real_world, each) for each in (depth, _REPORTED_DEPTH))
        # A boundary that passes close to the spot needs fine cells there.
        spot = int(np.searchsorted(edges, 0.0))
        edges = np.union1d(edges, np.outer(edges[[spot - 1, spot + 1]], [0.5, 0.25, 0.125]))
        low, high = float(reported[0]), float(reported[-1])
        return Grid(edges, low, high)._out_to(
            _reach(pricing, low, depth)[0], _reach(pricing, high, depth)[-1]
        )

    def lengthened(self, by: float) -> "Grid":
        """The grid extended by `by` in y: upwards, or downwards if it is negative."""
        return self._out_to(self.edges[0] + min(by, 0), self.edges[-1] + max(by, 0))

    def nodes(self, cuts: int) -> Floats:
        """The values of y with each cell cut into `cuts` equal parts. A doubling keeps them all."""
        places = np.arange((len(self.edges) - 1) * cuts + 1) / cuts
        return np.interp(places, np.arange(len(self.edges)), self.edges)

    def _out_to(self, low: float, high: float) -> "Grid":
        below = -_continued(-self.edges[::-1], -low)[::-1]
        return self._replace(edges=_continued(below, high))


class Chain(NamedTuple):
    """A model as a Markov chain on the grid.

    It holds the rates of moving a level down and up, by level and regime, and of switching regime.
    """

    down: Floats
    up: Floats
    switching: Floats

    @staticmethod
    def of(process: SwitchingCir, y: Floats, *, monotone: bool = False) -> "Chain":
        """The chain on the nodes y, by central differences in R, which match drift and variance.

        Where drift swamps noise they make a rate negative. `monotone` adds just enough noise to
        prevent that. Otherwise less is added, of second order, to keep oscillations from growing.
        """
        r, inverse_v = 1 / process.power, np.exp(-process.power * y)[:, None]
        drift = r * ((process.inflow + (r - 1) * process.variance / 2) * inverse_v - process.speed)
        variance = r * r * process.variance * inverse_v
        cells = np.diff(y)
        fall = -np.expm1(-np.append(cells[0], cells))[:, None]
        rise = np.expm1(np.append(cells, cells[-1]))[:, None]
        share = 1.0 if monotone else np.minimum(2 * (1 + abs(process.power)) * fall, 1.0)
        variance = np.maximum(variance, share * np.maximum(drift * rise, -drift * fall))
        down = (variance - drift * rise) / (fall * (fall + rise))
        up = (variance + drift * fall) / (rise * (fall + rise))
        # The ends reflect.
        down[0], up[0] = 0.0, np.maximum(up[0], drift[0] / rise[0]).clip(min=0.0)
        up[-1], down[-1] = 0.0, np.maximum(down[-1], -drift[-1] / fall[-1]).clip(min=0.0)
        return Chain(down, up, process.generator[0])


def _envelope(horizon: Horizon) -> Envelope:
    return Envelope.of(horizon.process, Legs.through(horizon.process, [horizon.maturity]))


def _mesh(horizon: Horizon, depth: float) -> Floats:
    return _in_log_levels(horizon, _envelope(horizon), 1.0, depth)


def _reach(horizon: Horizon, start: float, depth: float) -> Floats:
    process = horizon.process.restarted_at(math.exp(horizon.process.power * start))
    restarted = Horizon(process, horizon.maturity)
    # Only the extent is wanted, so no narrow law needs resolving.
    lowest, highest, spread, *_ = _envelope(restarted)
    envelope = Envelope(
        lowest, highest, max(spread, 1e-4 * highest), np.ones((1, 0)), np.ones((0, 0))
    )
    return start + _in_log_levels(restarted, envelope, 2.0, depth)


def _in_log_levels(horizon: Horizon, envelope: Envelope, width: float, depth: float) -> Floats:
    edges = element_edges(horizon, envelope, width, depth, _MOST_CELLS)
    if edges is None:
        raise Unresolved("A regime has too little noise beside its drift. Check the units.")
    return np.sort(edges / horizon.process.power)


def _continued(edges: Floats, end: float) -> Floats:
    """The edges, continued upwards in ever wider cells as far as `end`."""
    longer = edges.tolist()
    while longer[-1] < min(end, _FURTHEST) and len(longer) < 2 * _MOST_CELLS:
        longer.append(longer[-1] + min(_GROWTH * (longer[-1] - longer[-2]), _WIDEST_CELL))
    return np.array(longer)
