"""Padé steps of the forward equations, and of their derivatives by the parameters.

Each factor of a step solves (pole·mass − step·operator) y = mass·q. A derivative of y solves the
same system, with the operator's derivative times y added to its right side.

Solving the regimes together costs the cube of their number. They meet only node by node, so where
they are many, and a switch within a step is unlikely, each is solved alone, in a few sweeps.
"""

import math

import numpy as np

from nldcev.laws.pde.elimination import factorise, ordering, solve
from nldcev.laws.pde.forward import Equations
from nldcev.numerics import Complexes, Floats, Integers, kernel
from nldcev.numerics.lanes import LANES, in_every_lane, load, real_part, store
from nldcev.numerics.pade import FACTORS

_FEWEST_SWEPT = 5
_MOST_SWEEPS = 10
_LEFT_BY_SWEEPS = 1e-13
_LEAST_POLE = float(FACTORS.poles.real.min())


class Stepper:
    """Takes Padé time steps on one mesh, reusing the memory of its LU factors."""

    def __init__(self, elements: int, order: int) -> None:
        self._elements, self._points = elements, order + 1
        self._memory: dict[int, tuple[Floats, Complexes]] = {}

    def advance(
        self, equations: Equations, densities: Floats, changes: Floats, duration: float, steps: int
    ) -> None:
        """Advance `densities` by `duration`, in place, in `steps` equal steps.

        `densities[0]` holds a q for each start. `densities[1 + d]` holds their derivatives in the
        direction d, along which the equations' coefficients change by `changes[d]`.
        """
        step = duration / steps
        sweeps = _sweeps_needed(equations.coefficients[3:], step)
        systems = equations.by_regime() if sweeps else [equations]
        count = systems[0].coefficients.shape[1]
        (inner, ends), order = self._factors(len(systems), count), ordering(self._points, count)
        for index, system in enumerate(systems):
            factorise(system, step, FACTORS.poles, order, inner[index], ends[index])
        flat = densities.reshape(*densities.shape[:3], -1, 2, LANES)
        _advance(
            equations,
            flat,
            changes,
            inner,
            ends,
            order,
            FACTORS.constants,
            FACTORS.residues,
            step,
            steps,
            sweeps,
        )

    def _factors(self, systems: int, count: int) -> tuple[Floats, Complexes]:
        if systems not in self._memory:
            size, outer = self._points * count, (systems, len(FACTORS.poles))
            # Rows of odd length keep a column's entries from competing for one set of the cache.
            self._memory[systems] = (
                np.empty((*outer, -(-self._elements // LANES), size, size | 1, 2, LANES)),
                np.empty((*outer, self._elements, 2 * count, 2 * count), np.complex128),
            )
        return self._memory[systems]


def compile_steps() -> None:
    """Compile the time-stepping kernel, by calling it with no steps to take.

    It is the slowest to compile, so one process can do this while another compiles the rest.
    """
    parts, masses, damping, top_mode, coefficients, changes, inner = (
        np.ones((1,) * dimensions) for dimensions in (6, 4, 5, 1, 2, 3, 7)
    )
    equations = Equations(parts, masses, damping, top_mode, coefficients)
    ends, order = np.ones((1,) * 5, np.complex128), ordering(3, 1)
    _advance(
        equations,
        parts,
        changes,
        inner,
        ends,
        order,
        FACTORS.constants,
        FACTORS.residues,
        0.0,
        0,
        0,
    )


def _sweeps_needed(generator: Floats, step: float) -> int:
    """The number of Gauss–Seidel sweeps over the regimes, or 0 to solve the regimes together.

    Each sweep takes in one more switch. The error that they leave varies with the step, so two
    resolutions would show it.
    """
    if len(generator) < _FEWEST_SWEPT:
        return 0
    chance = -step * float(generator.diagonal().min()) / _LEAST_POLE
    if not chance**_MOST_SWEEPS < _LEFT_BY_SWEEPS:
        return 0
    return math.ceil(math.log(_LEFT_BY_SWEEPS) / math.log(max(chance, _LEFT_BY_SWEEPS)))


def work_per_element(size: int, factorisations: int, solves: int) -> float:
    """The work, in a `Budget`'s units, for one element with `size` unknowns."""
    return size * (factorisations * size * (size / 4 + 8) + solves * (2 * size + 10))


def bytes_per_element(size: int) -> int:
    return len(FACTORS.poles) * 16 * size**2


@kernel
def _advance(
    equations: Equations,
    densities: Floats,
    changes: Floats,
    inner: Floats,
    ends: Complexes,
    order: Integers,
    constants: Floats,
    residues: Complexes,
    step: float,
    steps: int,
    sweeps: int,
) -> None:
    masses, count = equations.masses, equations.coefficients.shape[1]
    columns, starts, groups, size, _, lanes = densities.shape
    solved, terms = np.empty((groups, size, 2, lanes)), np.empty((groups, 4, size, 2, lanes))
    shared = np.empty((ends.shape[2] + 1) * count, np.complex128)
    alone = np.empty((count, groups, size // count, 2, lanes))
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
                if sweeps:
                    _sweep(equations, inner, ends, order, f, step, sweeps, solved, alone, shared)
                else:
                    solve(inner[0, f], ends[0, f], order, solved, shared)
                if column == 0 and columns > 1:
                    _apply_each_part(equations, solved, terms)
                for g in range(groups):
                    for i in range(size):
                        moved = real_part(load(solved, (g, i)) * residues[f])
                        store(q, (g, i), load(q, (g, i)) * constants[f] + moved)


@kernel
def _apply_each_part(equations: Equations, y: Floats, terms: Floats) -> None:
    """Fill `terms` with the four parts of operator·y: those that multiply a, A, C² and Q."""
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
def _sweep(
    equations: Equations,
    inner: Floats,
    ends: Complexes,
    order: Integers,
    f: int,
    step: float,
    sweeps: int,
    vector: Floats,
    alone: Floats,
    shared: Complexes,
) -> None:
    """Solve in place as `solve` does, but by Gauss–Seidel sweeps over the regimes."""
    count, groups, points, _, _ = alone.shape
    for sweep in range(sweeps):
        for j in range(count):
            for g in range(groups):
                for place in range(points):
                    inflow = in_every_lane(0j)
                    for i in range(count if sweep else j):
                        if i != j:
                            inflow = (
                                inflow
                                + load(alone, (i, g, place)) * equations.coefficients[3 + i, j]
                            )
                    inflow = inflow * load(equations.masses, (g, place)) * step
                    store(alone, (j, g, place), load(vector, (g, place * count + j)) + inflow)
            solve(inner[j, f], ends[j, f], order, alone[j], shared)
    for j in range(count):
        for g in range(groups):
            for place in range(points):
                store(vector, (g, place * count + j), load(alone, (j, g, place)))
