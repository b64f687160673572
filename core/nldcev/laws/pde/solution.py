"""Expectations under one solution of the forward equations."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre

from nldcev.laws.law import Horizon
from nldcev.laws.pde.elements import Element
from nldcev.numerics import Floats, kernel


class Solution:
    """One q, given by node and regime, as a polynomial in ln V on each element."""

    def __init__(
        self, horizon: Horizon, edges: Floats, element: Element, by_regime: Floats
    ) -> None:
        self._horizon, self._edges, self._element = horizon, edges, element
        self._density = by_regime.sum(axis=1)
        # Below the mesh q is the exponential e^((shape + r) x). Near an infinite moment, that
        # tail is most of the answer.
        self._lowest, shapes = by_regime[0], horizon.process.shapes
        self._tail = float(self._lowest @ (1 / (shapes + horizon.exponent)))
        self.moment = self._tail + _mass(edges, element.weights, self._density)

    def calls(self, strikes: Floats) -> Floats:
        """E[(V^r − K)⁺] = ∫ q (1 − K/V^r) over V^r > K, with the strike's element cut exactly."""
        exponent = self._horizon.exponent or 1.0
        # In ln V^r, so that the calls are always the upper side.
        edges, density = self._edges * exponent, self._density / abs(exponent)
        if exponent > 0:
            return _integrate_calls(edges, self._element, density, strikes)
        within = _integrate_calls(edges[::-1].copy(), self._element, density[::-1].copy(), strikes)
        unweighted_tail = self._lowest @ (1 / self._horizon.process.shapes) * np.exp(-edges[0])
        beyond = np.where(np.log(strikes) < edges[0], self._tail - strikes * unweighted_tail, 0.0)
        return within + beyond

    def distribution(self, levels: Floats) -> tuple[Floats, Floats]:
        """P(R/spot ≤ level) and the density of ln R, for a solution without a weight."""
        edges, process = self._edges, self._horizon.process
        x, order = process.power * np.log(levels), len(self._element.nodes) - 1
        halves = np.diff(edges) / 2
        by_element = sliding_window_view(self._density, order + 1)[::order]
        running = self._element.integral @ by_element.T * halves
        before = self._tail + np.concatenate(([0.0], running.sum(axis=0).cumsum()))
        e = np.clip(np.searchsorted(edges, x) - 1, 0, len(halves) - 1)
        t = np.clip((x - edges[e]) / halves[e] - 1, -1, 1)
        below = before[e] + legendre.legval(t, running[:, e], tensor=False)
        density = legendre.legval(t, legendre.legder(running)[:, e], tensor=False) / halves[e]
        tails = self._lowest * np.exp(np.outer(np.minimum(x - edges[0], 0), process.shapes))
        below = np.where(x < edges[0], tails @ (1 / process.shapes), below)
        density = np.where(x < edges[0], tails.sum(axis=1), density * (x <= edges[-1]))
        return below if process.power > 0 else 1 - below, abs(process.power) * density

    def probes(self, exponent: float) -> Floats:
        """A value of V^exponent inside each element."""
        inside = 0.6 * self._edges[:-1] + 0.4 * self._edges[1:]
        return np.exp(np.clip(inside * exponent, -200.0, 200.0))


@kernel
def _mass(edges: Floats, weights: Floats, density: Floats) -> float:
    total, order = 0.0, len(weights) - 1
    for e in range(len(edges) - 1):
        for g in range(order + 1):
            total += (edges[e + 1] - edges[e]) / 2 * weights[g] * density[e * order + g]
    return total


@kernel
def _integrate_calls(edges: Floats, element: Element, density: Floats, strikes: Floats) -> Floats:
    elements, order = len(edges) - 1, len(element.nodes) - 1
    # For q and for q/V^r: the running integral within each element, and all from its left edge up.
    running = np.zeros((elements, 2, order + 2))
    above = np.zeros((elements + 1, 2))
    for e in range(elements - 1, -1, -1):
        half = (edges[e + 1] - edges[e]) / 2
        above[e, 0], above[e, 1] = above[e + 1, 0], above[e + 1, 1]
        for g in range(order + 1):
            weighted = half * density[e * order + g]
            plain = weighted * np.exp(min(-(edges[e] + half * (1 + element.nodes[g])), 300.0))
            above[e, 0] += element.weights[g] * weighted
            above[e, 1] += element.weights[g] * plain
            for k in range(order + 2):
                running[e, 0, k] += element.integral[k, g] * weighted
                running[e, 1, k] += element.integral[k, g] * plain

    calls = np.zeros(len(strikes))
    for i, strike in enumerate(strikes):
        cut = max(np.log(strike), edges[0])
        if not cut < edges[-1]:
            continue
        e, end = 0, elements
        while end - e > 1:
            middle = (e + end) // 2
            e, end = (middle, end) if edges[middle] <= cut else (e, middle)
        t = 2 * (cut - edges[e]) / (edges[e + 1] - edges[e]) - 1
        calls[i] = above[e, 0] - strike * above[e, 1]
        legendre, before = 1.0, 0.0
        for k in range(order + 2):
            calls[i] -= (running[e, 0, k] - strike * running[e, 1, k]) * legendre
            legendre, before = ((2 * k + 1) * t * legendre - k * before) / (k + 1), legendre
    return calls
