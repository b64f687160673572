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
        self._lowest, self._shapes = by_regime[0], horizon.process.shapes
        self._density, self._tail, self.moment = _totals(
            edges, element.weights, by_regime, self._shapes + horizon.exponent
        )

    def calls(self, strikes: Floats) -> Floats:
        """E[(V^r − K)⁺] = ∫ q (1 − K/V^r) over V^r > K, with the strike's element cut exactly."""
        law = (self._edges, self._element, self._density, self._lowest / self._shapes, self._tail)
        return _calls(*law, self._horizon.exponent or 1.0, strikes)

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
def _totals(
    edges: Floats, weights: Floats, by_regime: Floats, decays: Floats
) -> tuple[Floats, float, float]:
    """q over all regimes, its mass below the mesh, and its whole mass.

    Below the mesh q is e^((shape + r) x). Near an infinite moment, that tail is most of the answer.
    """
    density, tail = np.zeros(len(by_regime)), 0.0
    for j, decay in enumerate(decays):
        tail += by_regime[0, j] / decay
        for node in range(len(density)):
            density[node] += by_regime[node, j]
    total, order = 0.0, len(weights) - 1
    for e in range(len(edges) - 1):
        for g in range(order + 1):
            total += (edges[e + 1] - edges[e]) / 2 * weights[g] * density[e * order + g]
    return density, tail, tail + total


@kernel
def _calls(
    edges: Floats,
    element: Element,
    density: Floats,
    plain_tails: Floats,
    tail: float,
    exponent: float,
    strikes: Floats,
) -> Floats:
    """In ln V^r, so that the calls are always the upper side. For r < 0 that holds the tail."""
    logs, rising = np.empty(len(edges)), np.empty(len(density))
    for e in range(len(edges)):
        logs[e] = exponent * edges[e if exponent > 0 else -1 - e]
    for node in range(len(density)):
        rising[node] = density[node if exponent > 0 else -1 - node] / abs(exponent)
    calls = _integrate_calls(logs, element, rising, strikes)
    if exponent < 0:
        end, plain_tail = np.exp(logs[-1]), plain_tails.sum()
        for i, strike in enumerate(strikes):
            if strike < end:
                calls[i] += tail - strike / end * plain_tail
    return calls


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
