"""Expectations under solutions of the forward equations."""

import math

import numpy as np
from numpy.polynomial import legendre

from nldcev.laws.pde.elements import Element
from nldcev.laws.pde.forward import Mesh
from nldcev.numerics import Floats, kernel


class Solution:
    """Several weighted densities q at one time, as polynomials in x = ln V on each element.

    Moments and calls have a row for each q. Below the mesh a regime's q is continued in proportion
    to e^((shape + r) x). Near an infinite moment, that tail is most of the answer.
    """

    def __init__(self, mesh: Mesh, densities: Floats, shapes: Floats) -> None:
        self.mesh, self._shapes = mesh, shapes
        self._q, self._lowest = mesh.unpacked(densities)
        self._beyond = _accumulate(
            mesh.edges,
            mesh.element.weights,
            mesh.unweights,
            self._q,
            self._lowest,
            shapes,
            mesh.tilt,
        )
        self.moments: Floats = self._beyond[:, -1, 0]

    def in_the_money(self, strikes: Floats) -> tuple[Floats, Floats]:
        """E[V^r; V^r > K] and P(V^r > K), with the strike's element cut exactly."""
        mesh = self.mesh
        return _in_the_money(
            mesh.edges,
            mesh.element,
            mesh.unweights,
            self._q,
            self._beyond,
            mesh.tilt or 1.0,
            strikes,
        )

    def calls(self, strikes: Floats) -> Floats:
        shares, chances = self.in_the_money(strikes)
        return shares - strikes * chances

    def distribution(self, levels: Floats, power: float) -> tuple[Floats, Floats]:
        """P(R/spot ≤ level) and the density of ln R, from the first q. The mesh must have r = 0."""
        edges, x = self.mesh.edges, power * np.log(levels)
        halves = np.diff(edges) / 2
        running = self.mesh.element.integral @ self._q[0].T * halves
        tail = self._lowest[0] @ (1 / self._shapes)
        before = tail + np.concatenate(([0.0], running.sum(axis=0).cumsum()))
        e = np.clip(np.searchsorted(edges, x) - 1, 0, len(halves) - 1)
        t = np.clip((x - edges[e]) / halves[e] - 1, -1, 1)
        below = before[e] + legendre.legval(t, running[:, e], tensor=False)
        density = legendre.legval(t, legendre.legder(running)[:, e], tensor=False) / halves[e]
        tails = self._lowest[0] * np.exp(np.outer(np.minimum(x - edges[0], 0), self._shapes))
        below = np.where(x < edges[0], tails @ (1 / self._shapes), below)
        density = np.where(x < edges[0], tails.sum(axis=1), density * (x <= edges[-1]))
        return below if power > 0 else 1 - below, abs(power) * density


@kernel
def _accumulate(
    edges: Floats,
    weights: Floats,
    unweights: Floats,
    q: Floats,
    lowest: Floats,
    shapes: Floats,
    tilt: float,
) -> Floats:
    """The running integrals of the mesh's density q and of q/V^r, at each edge of the mesh.

    They start from the end where V^r is largest. The tail below the mesh comes first if r < 0, and
    otherwise last, in an entry of its own.
    """
    columns, elements, points = q.shape
    beyond = np.empty((columns, elements + 2, 2))
    for column in range(columns):
        tail = plain_tail = 0.0
        for j, shape in enumerate(shapes):
            if lowest[column, j]:
                tail += lowest[column, j] / (shape + tilt)
                plain_tail += lowest[column, j] / shape * unweights[0, 0]
        total, plain = (tail, plain_tail) if tilt < 0 else (0.0, 0.0)
        for passed in range(elements):
            beyond[column, passed, 0], beyond[column, passed, 1] = total, plain
            e = passed if tilt < 0 else elements - 1 - passed
            half = (edges[e + 1] - edges[e]) / 2
            for g in range(points):
                mass = half * weights[g] * q[column, e, g]
                total, plain = total + mass, plain + mass * unweights[e, g]
        beyond[column, -2, 0], beyond[column, -2, 1] = total, plain
        beyond[column, -1, 0], beyond[column, -1, 1] = total + (0.0 if tilt < 0 else tail), plain
    return beyond


@kernel
def _in_the_money(
    edges: Floats,
    element: Element,
    unweights: Floats,
    q: Floats,
    beyond: Floats,
    tilt: float,
    strikes: Floats,
) -> tuple[Floats, Floats]:
    columns, elements, points = q.shape
    shares, chances = np.zeros((columns, len(strikes))), np.zeros((columns, len(strikes)))
    weights = np.empty(points)
    for i, strike in enumerate(strikes):
        cut = np.log(strike) / tilt
        if cut >= edges[-1] if tilt > 0 else cut <= edges[0]:
            continue
        e, end = 0, elements
        while end - e > 1:
            middle = (e + end) // 2
            e, end = (middle, end) if edges[middle] <= cut else (e, middle)
        half = (edges[e + 1] - edges[e]) / 2
        t = np.minimum(np.maximum((cut - edges[e]) / half - 1, -1.0), 1.0)
        # The quadrature weights of the element's part below the cut, or above it if r > 0.
        for g in range(points):
            weights[g] = element.weights[g] if tilt > 0 else 0.0
        polynomial, before = -math.copysign(1.0, tilt), 0.0
        for k in range(points + 1):
            for g in range(points):
                weights[g] += element.integral[k, g] * polynomial
            polynomial, before = ((2 * k + 1) * t * polynomial - k * before) / (k + 1), polynomial
        passed = e if tilt < 0 else elements - 1 - e
        for column in range(columns):
            share = chance = 0.0
            for g in range(points):
                mass = weights[g] * q[column, e, g]
                share, chance = share + mass, chance + mass * unweights[e, g]
            shares[column, i] = beyond[column, passed, 0] + half * share
            chances[column, i] = beyond[column, passed, 1] + half * chance
    return shares, chances
