"""LU factors of pole·mass − step·operator, and solves with them.

An element's inner nodes are eliminated within the element, eight elements at a time. That leaves a
short chain of equations for the ends that elements share. The shift by the pole makes pivoting
needless.
"""

from functools import cache

import numpy as np

from nldcev.laws.pde.forward import Equations
from nldcev.numerics import Complexes, Floats, Integers, kernel
from nldcev.numerics.lanes import in_every_lane, load, minus_product, reciprocal, store

_PLACE, _REGIME, _INDEX, _FIRST = range(4)


@cache
def ordering(points: int, count: int) -> Integers:
    """The order in which an element's unknowns are eliminated, as a table.

    For each row of the LU factors it holds the node, the regime, the index in a vector, and the
    first nonzero column. Inner nodes go regime by regime. Regimes are coupled only at the same
    node, so each row, and likewise each column, then starts with zeros that are never filled.
    """
    inner = points - 2
    rows = [(place, j, place if j else 0) for j in range(count) for place in range(inner)]
    rows += [(place, j, j * inner) for place in (inner, inner + 1) for j in range(count)]
    return np.array([(place, j, place * count + j, first) for place, j, first in rows], np.int64)


@kernel
def factorise(
    equations: Equations,
    step: float,
    poles: Complexes,
    order: Integers,
    inner: Floats,
    ends: Complexes,
) -> None:
    """Fill `inner` and `ends` with the LU factors for each pole. The pivots are stored inverted."""
    parts, masses, damping, top_mode, coefficients = equations
    points, count, lanes = len(top_mode), coefficients.shape[1], masses.shape[-1]
    size, pivots = points * count, (points - 2) * count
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
            for row in range(size):
                test, j = order[row, _PLACE], order[row, _REGIME]
                for column in range(size):
                    trial, i = order[column, _PLACE], order[column, _REGIME]
                    entry = load(own, (j, test, trial)) if i == j else in_every_lane(0j)
                    if test == trial:
                        shift = (pole if i == j else 0j) - step * coefficients[3 + i, j]
                        entry = entry + load(masses, (g, test)) * shift
                    store(block, (row, column), entry)
            _eliminate(block, pivots, order)
    for f in range(len(poles)):
        _factor_ends(inner[f], ends[f])


@kernel
def _eliminate(block: Floats, pivots: int, order: Integers) -> None:
    """Eliminate the first `pivots` unknowns of a block, in place.

    It takes two rows at a time, since fetching the rows above takes longer than the arithmetic.
    """
    size = len(block)
    for row in range(0, size, 2):
        below = min(row + 1, size - 1)
        start = min(order[row, _FIRST], order[below, _FIRST])
        for column in range(start, size):
            if order[column, _FIRST] > below:
                continue
            first, second = load(block, (row, column)), load(block, (below, column))
            for k in range(max(start, order[column, _FIRST]), min(row, column, pivots)):
                above = load(block, (k, column))
                first = minus_product(first, load(block, (row, k)), above)
                second = minus_product(second, load(block, (below, k)), above)
            if column < min(row, pivots):
                first = first * load(block, (column, column))
            elif column == row < pivots:
                first = reciprocal(first)
            store(block, (row, column), first)
            if below > row:
                if row < min(column, pivots):
                    second = minus_product(second, load(block, (below, row)), first)
                if column < min(below, pivots):
                    second = second * load(block, (column, column))
                elif column == below < pivots:
                    second = reciprocal(second)
                store(block, (below, column), second)


@kernel
def _factor_ends(inner: Floats, ends: Complexes) -> None:
    """Fill `ends` with the LU factors of the equations for the elements' end nodes.

    Eliminating the inner nodes leaves a block for each element, which shares one end with the next.
    """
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
def solve(
    inner: Floats, ends: Complexes, order: Integers, vector: Floats, shared: Complexes
) -> None:
    """Solve L U x = vector, in place. Two elements' right sides at a shared end are added up."""
    groups, size, _, lanes = vector.shape
    elements, count = len(ends), ends.shape[1] // 2
    pivots, index = size - 2 * count, np.uint64  # Unsigned, to spare the test for negative indices.
    for g in range(groups):
        for i in range(1, size):
            own = order[index(i), _INDEX]
            total = load(vector, (g, own))
            for k in range(order[index(i), _FIRST], min(i, pivots)):
                known = load(vector, (g, order[index(k), _INDEX]))
                total = total - load(inner, (g, i, k)) * known
            store(vector, (g, own), total)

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
            own = order[index(i), _INDEX]
            total = load(vector, (g, own))
            for k in range(size - 1, i, -1):
                if order[index(k), _FIRST] <= i:
                    known = load(vector, (g, order[index(k), _INDEX]))
                    total = total - load(inner, (g, i, k)) * known
            store(vector, (g, own), total * load(inner, (g, i, i)))
