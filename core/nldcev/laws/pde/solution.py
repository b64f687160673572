"""Expectations under one solution of the forward equations."""

import numpy as np

from nldcev.laws.law import Horizon
from nldcev.laws.pde.elements import Element
from nldcev.laws.pde.forward import weighted_density
from nldcev.numerics import Floats, kernel


class Solution:
    """The law at one resolution, as a polynomial in ln V on each element."""

    def __init__(self, horizon: Horizon, edges: Floats, element: Element, steps: int) -> None:
        self.edges = edges
        self.steps = steps
        self._horizon = horizon
        self._element = element
        by_regime = weighted_density(horizon, edges, element, steps)
        self._density = by_regime.sum(axis=1)
        # Below the mesh q is the exponential e^((shape + r) x). Near an infinite moment, that
        # tail is most of the answer.
        shapes = horizon.process.shapes
        self._tail = float(by_regime[0] @ (1 / (shapes + horizon.exponent)))
        self._unweighted_tail = by_regime[0] @ (1 / shapes) * np.exp(-horizon.exponent * edges[0])
        self.moment = self._tail + _mass(edges, element.weights, self._density)

    def calls(self, strikes: Floats) -> Floats:
        """E[(V^r − K)⁺] = ∫ q (1 − K/V^r) over V^r > K, with the strike's element cut exactly."""
        exponent = self._horizon.exponent or 1.0
        # In ln V^r, so that the calls are always the upper side.
        edges, density = self.edges * exponent, self._density / abs(exponent)
        if exponent > 0:
            return _integrate_calls(edges, self._element, density, strikes)
        within = _integrate_calls(edges[::-1].copy(), self._element, density[::-1].copy(), strikes)
        beyond: Floats = np.maximum(self._tail - strikes * self._unweighted_tail, 0.0)
        return within + beyond

    def probes(self) -> Floats:
        """A strike inside each element."""
        inside = 0.6 * self.edges[:-1] + 0.4 * self.edges[1:]
        return np.exp(np.clip(inside * (self._horizon.exponent or 1.0), -200.0, 200.0))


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
