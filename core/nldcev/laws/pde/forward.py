"""The coupled forward equations for q = V^r · (density of x = ln V), one for each regime.

They are the transpose of the paper's backward equations, so one solve gives the whole law. Against
a test function φ, with no flux through the ends:

    ∫ q̇ⱼ φ = ∫ [(aⱼ/V − Aⱼ) qⱼ − Cⱼ²/(2V) (qⱼ' − r qⱼ)] (φ' + r φ) + Σᵢ Qᵢⱼ ∫ qᵢ φ

The weight V^r makes the moment the mass of q, and a call a bounded payoff, however heavy the tail.
Unknowns are ordered by node and then regime, so the matrix is a chain of dense blocks, one for
each element, that overlap in the node they share.
"""

import numpy as np

from nldcev.laws.law import Horizon
from nldcev.laws.pde.elements import Element
from nldcev.numerics import Complexes, Floats, kernel
from nldcev.numerics.pade import FACTORS

_DAMPING = 0.6


class Equations:
    """The equations of one horizon's process and weight, on one mesh."""

    def __init__(self, horizon: Horizon, edges: Floats, element: Element) -> None:
        self._horizon, self._edges, self._element = horizon, edges, element
        process = horizon.process
        self._stiffness, self._masses = _assemble(
            edges, element, process.inflow, process.speed, process.variance, horizon.exponent
        )

    def starting_densities(self) -> Floats:
        """q today, by start, node and regime. The mesh must have an edge at x = 0."""
        starts, order = self._horizon.starts(), len(self._element.nodes) - 1
        spot = int(np.searchsorted(self._edges, 0.0))
        # What the value at the spot, and its derivatives in V, are in terms of the nodes.
        functionals = np.zeros((3, len(self._masses)))
        functionals[0, spot * order] = 1.0
        if self._horizon.greeks:
            tilt = self._horizon.exponent * np.eye(order + 1)
            for e, node in ((spot - 1, -1), (spot, 0)):
                slope = tilt + self._element.derivative * 2 / (self._edges[e + 1] - self._edges[e])
                nodes = slice(e * order, (e + 1) * order + 1)
                functionals[1, nodes] += slope[node] / 2
                functionals[2, nodes] += (slope[node] @ slope - slope[node]) / 2
        return np.ascontiguousarray((functionals / self._masses).T @ starts)

    def advance(self, densities: Floats, duration: float, steps: int) -> None:
        """In place. All the starts share one factorisation."""
        generator, weights = self._horizon.process.generator, self._element.weights
        factored = _factor(
            self._stiffness, self._edges, weights, generator, duration / steps, FACTORS.poles
        )
        for density in densities:
            _advance(density, self._masses, factored, FACTORS.constants, FACTORS.residues, steps)


def work_per_element(horizon: Horizon, order: int, steps: int) -> float:
    size = (order + 1) * horizon.process.regime_count
    solves = steps * (4 if horizon.greeks else 1)
    return 3 * (size**2 * (size / 4 + 8) + solves * size * (2 * size + 10))


def bytes_per_element(regime_count: int, order: int) -> int:
    return len(FACTORS.poles) * 16 * ((order + 1) * regime_count) ** 2


@kernel
def _assemble(
    edges: Floats, element: Element, inflow: Floats, speed: Floats, variance: Floats, tilt: float
) -> tuple[Floats, Floats]:
    """Each element's drift and diffusion by regime, and the diagonal of the mass matrix."""
    elements, points = len(edges) - 1, len(element.nodes)
    stiffness = np.zeros((elements, len(speed), points, points))
    masses = np.zeros(elements * (points - 1) + 1)
    flux = np.empty(points)
    for e in range(elements):
        half = (edges[e + 1] - edges[e]) / 2
        for g in range(points):
            weight = half * element.weights[g]
            masses[e * (points - 1) + g] += weight
            inverse_level = np.exp(-(edges[e] + half * (1 + element.nodes[g])))
            for j in range(len(speed)):
                diffusion = variance[j] * inverse_level / 2
                for trial in range(points):
                    flux[trial] = -diffusion * element.derivative[g, trial] / half
                drift = inflow[j] * inverse_level - speed[j]
                flux[g] += drift + diffusion * tilt
                # Where drift swamps noise, wiggles from node to node would grow. Damping the top
                # mode stops them, and leaves a resolved law as it is.
                damping = _DAMPING * element.weights[g] * abs(drift)
                for test in range(points):
                    slope = element.derivative[g, test] / half + (tilt if test == g else 0.0)
                    for trial in range(points):
                        stiffness[e, j, test, trial] += (
                            weight * slope * flux[trial]
                            - damping * element.top_mode[test] * element.top_mode[trial]
                        )
    return stiffness, masses


@kernel
def _factor(
    stiffness: Floats,
    edges: Floats,
    weights: Floats,
    generator: Floats,
    step: float,
    poles: Complexes,
) -> Complexes:
    """LU factors of pole·mass − step·operator, by pole and element, with pivots inverted."""
    elements, count, points, _ = stiffness.shape
    size = points * count
    own = size - count
    factored = np.zeros((len(poles), elements, size, size), np.complex128)
    for f in range(len(poles)):
        for e in range(elements):
            block = factored[f, e]
            for test in range(points):
                mass = weights[test] * (edges[e + 1] - edges[e]) / 2
                for j in range(count):
                    row = test * count + j
                    for trial in range(points):
                        block[row, trial * count + j] = -step * stiffness[e, j, test, trial]
                    for i in range(count):
                        block[row, test * count + i] -= step * mass * generator[i, j]
                    block[row, row] += poles[f] * mass
            if e > 0:  # The node shared with the element before was left for this one.
                for i in range(count):
                    for j in range(count):
                        block[i, j] += factored[f, e - 1, own + i, own + j]
            _eliminate(block, size if e == elements - 1 else own)
    return factored


@kernel
def _eliminate(block: Complexes, pivots: int) -> None:
    size = np.uint64(len(block))
    one = np.uint64(1)  # Unsigned indices spare the test for negative ones, so loops vectorise.
    for k in range(np.uint64(pivots)):
        z = block[k, k]
        block[k, k] = z.conjugate() * (1 / (z.real**2 + z.imag**2))
        for i in range(k + one, size):
            if block[i, k] != 0:
                multiple = block[i, k] * block[k, k]
                block[i, k] = multiple
                for j in range(k + one, size):
                    block[i, j] -= multiple * block[k, j]


@kernel
def _advance(
    density: Floats,
    masses: Floats,
    factored: Complexes,
    constants: Floats,
    residues: Complexes,
    steps: int,
) -> None:
    nodes, count = density.shape
    solved = np.empty(nodes * count, np.complex128)
    for _ in range(steps):
        for f in range(len(constants)):
            for node in range(nodes):
                for j in range(count):
                    solved[node * count + j] = masses[node] * density[node, j]
            _substitute(factored[f], count, solved)
            for node in range(nodes):
                for j in range(count):
                    change = (residues[f] * solved[node * count + j]).real
                    density[node, j] = constants[f] * density[node, j] + change


@kernel
def _substitute(blocks: Complexes, count: int, vector: Complexes) -> None:
    """Solve L U x = vector in place."""
    elements, size, _ = blocks.shape
    own = size - count
    for e in range(elements):
        pivots = size if e == elements - 1 else own
        part = vector[e * own :]
        for i in range(1, size):
            total = 0j
            for j in range(np.uint64(min(i, pivots))):
                total += blocks[e, i, j] * part[j]
            part[i] -= total
    for e in range(elements - 1, -1, -1):
        pivots = size if e == elements - 1 else own
        part = vector[e * own :]
        for i in range(pivots - 1, -1, -1):
            total = 0j
            for j in range(np.uint64(i + 1), np.uint64(size)):
                total += blocks[e, i, j] * part[j]
            part[i] = (part[i] - total) * blocks[e, i, i]
