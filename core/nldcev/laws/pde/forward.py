"""The coupled forward equations for q = V^r · (density of x = ln V), one for each regime.

They are the transpose of the paper's backward equations, so one solve gives the whole law. Against
a test function φ, with no flux through the ends:

    ∫ q̇ⱼ φ = ∫ [(aⱼ/V − Aⱼ) qⱼ − Cⱼ²/(2V) (qⱼ' − r qⱼ)] (φ' + r φ) + Σᵢ Qᵢⱼ ∫ qᵢ φ

The weight V^r makes the moment the mass of q, and a call a bounded payoff, however heavy the tail.
The right side is linear in a, A, C² and Q, so one assembly serves every stretch of time.

Elements lie side by side in lanes, in groups. Each holds its own copy of its two ends, after its
inner nodes.
"""

from typing import NamedTuple

import numpy as np

from nldcev.laws.pde.elements import Element
from nldcev.numerics import Floats, Integers, kernel
from nldcev.numerics.lanes import LANES

_DAMPING = 0.6


class Equations(NamedTuple):
    """The discretised forward equations of one stretch, as arrays of lanes by group of elements.

    The first rows of `coefficients[kind, regime]` are a, A and C², and the rest are those of Q.
    `parts[g, kind, test, trial]` multiplies the first three. `damping[g, kind, regime]`, times the
    outer product of `top_mode` with itself, multiplies the first two.
    """

    parts: Floats
    masses: Floats
    damping: Floats
    top_mode: Floats
    coefficients: Floats

    def by_regime(self) -> list["Equations"]:
        """These forward equations split into one uncoupled system for each regime.

        Each keeps the mass that leaves its regime, and ignores the mass that arrives from others.
        """
        return [
            self._replace(
                damping=self.damping[:, :, j : j + 1].copy(),
                coefficients=self.coefficients[[0, 1, 2, 3 + j], j : j + 1].copy(),
            )
            for j in range(self.coefficients.shape[1])
        ]


class Mesh:
    """Spectral elements in x = ln V between increasing edges, one of which is the spot's, at 0.

    `tilt` is r, and `unweights` is V^(−r) by element and node. With r = 0, calls serve only to
    estimate the error, and take r = 1.
    """

    def __init__(self, edges: Floats, element: Element, tilt: float) -> None:
        self.edges, self.element, self.tilt = edges, element, tilt
        order, count = len(element.nodes) - 1, len(edges) - 1
        self._nodes = np.array([*range(1, order), 0, order])
        self._halves = (edges[1:] - edges[:-1]) / 2
        points = edges[:-1, None] + self._halves[:, None] * (1 + element.nodes)
        self._inverse_levels, self._top_mode = np.exp(-points), element.top_mode[self._nodes]
        self.unweights = np.exp(np.minimum(-(tilt or 1.0) * points, 300.0))
        groups = -(-count // LANES)
        self._parts = np.zeros((groups, 3, order + 1, order + 1, 2, LANES))
        self._masses = np.zeros((groups, order + 1, 2, LANES))
        self._masses[:, :, 0] = 1.0  # Spare lanes hold nothing, but must be solvable.
        _assemble(
            self._halves,
            self._inverse_levels,
            element,
            self._nodes,
            tilt,
            self._parts,
            self._masses,
        )

    def probes(self, exponent: float) -> Floats:
        """A value of V^exponent inside each element, at which to compare two solutions."""
        inside = self.edges[:-1] + 0.8 * self._halves
        return np.exp(np.clip(inside * exponent, -200.0, 200.0))

    def equations(self, coefficients: Floats) -> Equations:
        damping = np.zeros((len(self._masses), 2, coefficients.shape[1], 2, LANES))
        _damp(self._inverse_levels, self.element.weights, coefficients, damping)
        return Equations(self._parts, self._masses, damping, self._top_mode, coefficients)

    def starting_densities(self, starts: Floats) -> Floats:
        """The initial q, a point mass at the spot or its derivatives, as an array of lanes.

        `starts[_, _, n, j]` weighs the n-th derivative in V, in regime j.
        """
        densities = np.zeros(
            (*starts.shape[:2], *self._masses.shape[:2], starts.shape[3], 2, LANES)
        )
        above = int(self.edges.searchsorted(0.0))
        _place_starts(self._halves, above, self.element, self._nodes, self.tilt, starts, densities)
        return densities

    def unpacked(self, densities: Floats) -> tuple[Floats, Floats]:
        """Each q out of its lanes, in two arrays.

        The first is q summed over regimes, by element and node. The second is q at the mesh's
        lowest edge, by regime.
        """
        columns = densities.reshape(-1, *densities.shape[-5:])
        return _unpack(columns, self._nodes, len(self._halves)), columns[:, 0, -2, :, 0, 0].copy()


@kernel
def _assemble(
    halves: Floats,
    inverse_levels: Floats,
    element: Element,
    nodes: Integers,
    tilt: float,
    parts: Floats,
    masses: Floats,
) -> None:
    points, lanes = len(nodes), parts.shape[-1]
    slopes, fluxes = np.empty((points, points)), np.empty((points, points))
    for e, half in enumerate(halves):
        group, lane = e // lanes, e % lanes
        # By basis function and then node: φ' + rφ times the node's mass, and −(q' − rq)/(2V).
        for place, node in enumerate(nodes):
            masses[group, place, 0, lane] = half * element.weights[node]
            for g in range(points):
                slope, own = element.derivative[g, node] / half, tilt if g == node else 0.0
                slopes[place, g] = (slope + own) * half * element.weights[g]
                fluxes[place, g] = (own - slope) * inverse_levels[e, g] / 2
        for test in range(points):
            for trial, node in enumerate(nodes):
                diffusion = 0.0
                for g in range(points):
                    diffusion += slopes[test, g] * fluxes[trial, g]
                parts[group, 0, test, trial, 0, lane] = slopes[test, node] * inverse_levels[e, node]
                parts[group, 1, test, trial, 0, lane] = -slopes[test, node]
                parts[group, 2, test, trial, 0, lane] = diffusion


@kernel
def _place_starts(
    halves: Floats,
    above: int,
    element: Element,
    nodes: Integers,
    tilt: float,
    starts: Floats,
    densities: Floats,
) -> None:
    """Fill `densities` with the initial conditions: a point mass at the spot, or its derivatives.

    The spot is the edge between two elements, and each gets half. Their copies of that node then
    differ, but a step begins by adding up their masses.
    """
    points, lanes = len(nodes), densities.shape[-1]
    for e, spot in ((above - 1, points - 1), (above, 0)):
        for place, node in enumerate(nodes):
            # This node's weight in the value at the spot, and in its derivatives in V.
            value = 1.0 if node == spot else 0.0
            slope, bend = element.derivative[spot, node] / halves[e], 0.0
            for g in range(points):
                bend += element.derivative[spot, g] * element.derivative[g, node] / halves[e] ** 2
            first = slope + tilt * value
            second = bend + 2 * tilt * slope + tilt**2 * value - first
            mass = 2 * halves[e] * element.weights[node]
            for a in range(starts.shape[0]):
                for b in range(starts.shape[1]):
                    for j in range(starts.shape[3]):
                        weighed = value * starts[a, b, 0, j] + first * starts[a, b, 1, j]
                        weighed += second * starts[a, b, 2, j]
                        densities[a, b, e // lanes, place, j, 0, e % lanes] = weighed / mass


@kernel
def _damp(inverse_levels: Floats, weights: Floats, coefficients: Floats, damping: Floats) -> None:
    """Fill `damping`, which damps each element's top Legendre mode in proportion to |a/V − A|.

    Where drift swamps noise, oscillations from node to node would grow. This stops them, and leaves
    a resolved law as it is.
    """
    lanes = damping.shape[-1]
    for e in range(len(inverse_levels)):
        for j in range(coefficients.shape[1]):
            of_inflow = of_speed = 0.0
            for g, weight in enumerate(weights):
                rises = coefficients[0, j] * inverse_levels[e, g] > coefficients[1, j]
                signed = _DAMPING * (weight if rises else -weight)
                of_inflow, of_speed = of_inflow - signed * inverse_levels[e, g], of_speed + signed
            damping[e // lanes, 0, j, 0, e % lanes] = of_inflow
            damping[e // lanes, 1, j, 0, e % lanes] = of_speed


@kernel
def _unpack(columns: Floats, nodes: Integers, elements: int) -> Floats:
    lanes = columns.shape[-1]
    totals = np.zeros((len(columns), elements, len(nodes)))
    for column in range(len(columns)):
        for e in range(elements):
            group, lane = e // lanes, e % lanes
            for place, node in enumerate(nodes):
                for j in range(columns.shape[3]):
                    totals[column, e, node] += columns[column, group, place, j, 0, lane]
    return totals
