"""Padé steps of the forward equations, and of their derivatives by the parameters.

Each factor of a step solves (pole·mass − step·operator) y = mass·q. An element's inner nodes are
eliminated within the element, eight elements at a time. That leaves a short chain of equations for
the ends that elements share. A derivative of y solves the same system, with the operator's
derivative times y added to its right side.
"""

import numpy as np

from nldcev.laws.pde.forward import Equations
from nldcev.numerics import Complexes, Floats, kernel
from nldcev.numerics.lanes import LANES, in_every_lane, load, real_part, reciprocal, store
from nldcev.numerics.pade import FACTORS


class Stepper:
    """Holds the memory of the factorisations on one mesh."""

    def __init__(self, elements: int, order: int, regime_count: int) -> None:
        size, poles = (order + 1) * regime_count, len(FACTORS.poles)
        self._inner = np.empty((poles, -(-elements // LANES), size, size, 2, LANES))
        self._ends = np.empty((poles, elements, 2 * regime_count, 2 * regime_count), np.complex128)

    def advance(
        self, equations: Equations, densities: Floats, changes: Floats, duration: float, steps: int
    ) -> None:
        """In place. `densities[0]` holds a q for each start.

        `densities[1 + d]` holds their derivatives in the direction d, along which the equations'
        coefficients change by `changes[d]`.
        """
        step, factored = duration / steps, (self._inner, self._ends)
        _factor(equations, step, FACTORS.poles, *factored)
        flat = densities.reshape(*densities.shape[:3], -1, 2, LANES)
        _advance(
            equations, flat, changes, *factored, FACTORS.constants, FACTORS.residues, step, steps
        )


def work_per_element(size: int, factorisations: int, solves: int) -> float:
    """`size` counts an element's unknowns."""
    return size * (factorisations * size * (size / 4 + 8) + solves * (2 * size + 10))


def bytes_per_element(size: int) -> int:
    return len(FACTORS.poles) * 16 * size**2


@kernel
def _factor(
    equations: Equations, step: float, poles: Complexes, inner: Floats, ends: Complexes
) -> None:
    """LU factors by pole, with pivots inverted. The shift by the pole makes pivoting needless."""
    parts, masses, damping, top_mode, coefficients = equations
    points, count, lanes = len(top_mode), coefficients.shape[1], masses.shape[-1]
    pivots = (points - 2) * count
    own = np.empty((count, points, points, 2, lanes))
    for g in range(len(masses)):
        for j in range(count):
            a, speed, variance = coefficients[0, j], coefficients[1, j], coefficients[2, j]
            damped = load(damping, (g, 0, j)) * a + load(damping, (g, 1, j)) * speed
            for test in range(points):
                for trial in range(points):
                    entry = damped * (top_mode[test] * top_mode[trial])
                    entry = entry + load(parts, (g, 0, test, trial)) * a
                    entry = entry + load(parts, (g, 1, test, trial)) * speed
                    entry = entry + load(parts, (g, 2, test, trial)) * variance
                    store(own, (j, test, trial), entry * -step)
        for f, pole in enumerate(poles):
            block = inner[f, g]
            for row in range(points * count):
                test, j = row // count, row % count
                for trial in range(points):
                    for i in range(count):
                        column = trial * count + i
                        entry = load(own, (j, test, trial)) if i == j else in_every_lane(0j)
                        if test == trial:
                            shift = (pole if i == j else 0j) - step * coefficients[3 + i, j]
                            entry = entry + load(masses, (g, test)) * shift
                        for k in range(min(row, column, pivots)):
                            entry = entry - load(block, (row, k)) * load(block, (k, column))
                        if column < min(row, pivots):
                            entry = entry * load(block, (column, column))
                        elif column == row < pivots:
                            entry = reciprocal(entry)
                        store(block, (row, column), entry)
    for f in range(len(poles)):
        _factor_ends(inner[f], ends[f])


@kernel
def _factor_ends(inner: Floats, ends: Complexes) -> None:
    """What elimination left of each element is a block, which overlaps the next in one end."""
    elements, size, _ = ends.shape
    count, first, lanes = size // 2, inner.shape[1] - size, inner.shape[-1]
    for e in range(elements):
        g, lane = e // lanes, e % lanes
        pivots = size if e == elements - 1 else count
        for i in range(size):
            for j in range(size):
                entry = complex(
                    inner[g, first + i, first + j, 0, lane], inner[g, first + i, first + j, 1, lane]
                )
                if e > 0 and max(i, j) < count:
                    entry += ends[e - 1, count + i, count + j]
                for k in range(min(i, j, pivots)):
                    entry -= ends[e, i, k] * ends[e, k, j]
                if j < min(i, pivots):
                    entry *= ends[e, j, j]
                elif i == j < pivots:
                    entry = entry.conjugate() * (1 / (entry.real**2 + entry.imag**2))
                ends[e, i, j] = entry


@kernel
def _advance(
    equations: Equations,
    densities: Floats,
    changes: Floats,
    inner: Floats,
    ends: Complexes,
    constants: Floats,
    residues: Complexes,
    step: float,
    steps: int,
) -> None:
    masses, count = equations.masses, equations.coefficients.shape[1]
    columns, starts, groups, size, _, lanes = densities.shape
    solved, terms = np.empty((groups, size, 2, lanes)), np.empty((groups, 4, size, 2, lanes))
    shared = np.empty((ends.shape[1] + 1) * count, np.complex128)
    for factor in range(steps * len(constants)):
        f = factor % len(constants)
        for start in range(starts):
            for column in range(columns):
                q = densities[column, start]
                for g in range(groups):
                    for place in range(size // count):
                        for i in range(place * count, (place + 1) * count):
                            store(solved, (g, i), load(q, (g, i)) * load(masses, (g, place)))
                if column:
                    _add_change(changes[column - 1], step, terms, solved)
                _solve(inner[f], ends[f], solved, shared)
                if column == 0 and columns > 1:
                    _apply_each_part(equations, solved, terms)
                for g in range(groups):
                    for i in range(size):
                        moved = real_part(load(solved, (g, i)) * residues[f])
                        store(q, (g, i), load(q, (g, i)) * constants[f] + moved)


@kernel
def _apply_each_part(equations: Equations, y: Floats, terms: Floats) -> None:
    """What multiplies a, A and C² in the operator times y, and then what multiplies Q."""
    parts, masses, damping, top_mode, coefficients = equations
    points, count = len(top_mode), coefficients.shape[1]
    for g in range(len(masses)):
        for j in range(count):
            top = in_every_lane(0j)
            for trial in range(points):
                top = top + load(y, (g, trial * count + j)) * top_mode[trial]
            for test in range(points):
                i = test * count + j
                store(terms, (g, 3, i), load(y, (g, i)) * load(masses, (g, test)))
                for kind in range(3):
                    total = in_every_lane(0j)
                    if kind < 2:
                        total = load(damping, (g, kind, j)) * top * top_mode[test]
                    for trial in range(points):
                        value = load(y, (g, trial * count + j))
                        total = total + load(parts, (g, kind, test, trial)) * value
                    store(terms, (g, kind, i), total)


@kernel
def _add_change(change: Floats, step: float, terms: Floats, right: Floats) -> None:
    count = change.shape[1]
    for kind in range(len(change)):
        for j in range(count):
            weight = step * change[kind, j]
            if weight != 0:
                part, source = (kind, j) if kind < 3 else (3, kind - 3)
                for g in range(len(right)):
                    for node in range(0, right.shape[1], count):
                        term = load(terms, (g, part, node + source)) * weight
                        store(right, (g, node + j), load(right, (g, node + j)) + term)


@kernel
def _solve(inner: Floats, ends: Complexes, vector: Floats, shared: Complexes) -> None:
    """L U x = vector, in place. Elements' shares of the right side at a common end add up."""
    groups, size, _, lanes = vector.shape
    elements, count = len(ends), ends.shape[1] // 2
    pivots = size - 2 * count
    for g in range(groups):
        for i in range(1, size):
            total = load(vector, (g, i))
            for k in range(min(i, pivots)):
                total = total - load(inner, (g, i, k)) * load(vector, (g, k))
            store(vector, (g, i), total)

    # Unsigned indices spare the test for negative ones.
    index = np.uint64
    for i in range(count):
        shared[i] = 0.0
    for e in range(elements):
        group, lane, base = index(e // lanes), index(e % lanes), e * count
        for i in range(2 * count):
            row = index(pivots + i)
            value = complex(vector[group, row, 0, lane], vector[group, row, 1, lane])
            if i < count:
                value += shared[index(base + i)]
            for k in range(i if e == elements - 1 else min(i, count)):
                value -= ends[e, i, k] * shared[index(base + k)]
            shared[index(base + i)] = value
    for e in range(elements - 1, -1, -1):
        group, lane, base = index(e // lanes), index(e % lanes), e * count
        for i in range(2 * count - 1, -1, -1):
            value, row = shared[index(base + i)], index(pivots + i)
            if i < count or e == elements - 1:
                for k in range(2 * count - 1, i, -1):
                    value -= ends[index(e), index(i), index(k)] * shared[index(base + k)]
                value = shared[index(base + i)] = value * ends[index(e), index(i), index(i)]
            vector[group, row, 0, lane], vector[group, row, 1, lane] = value.real, value.imag

    for g in range(groups):
        for i in range(pivots - 1, -1, -1):
            total = load(vector, (g, i))
            for k in range(size - 1, i, -1):
                total = total - load(inner, (g, i, k)) * load(vector, (g, k))
            store(vector, (g, i), total * load(inner, (g, i, i)))
