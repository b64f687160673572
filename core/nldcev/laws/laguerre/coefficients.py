"""The Laguerre moments bₖ,ⱼ = E[ℓₖ(V/s); regime j], evolved directly so that nothing cancels.

With ρₖ = √(k/(k+ν)):

    bₖ' = (Qᵀ − k diag A) bₖ − (k+ν) ρₖ diag(C²/(2s) − A) bₖ₋₁ − diag((a − (ν+1)C²/2)/s) Sₖ
    Sₖ  = ρₖ (Sₖ₋₁ + bₖ₋₁),    S₀ = 0

The system is triangular: cutting it off leaves the kept terms exact, and a shifted solve is one
sweep over k. One basis serves all the stretches, so the b pass from each to the next unchanged.
"""

import math

import numpy as np

from nldcev.laws.laguerre.basis import Basis
from nldcev.laws.law import Horizon
from nldcev.numerics import Complexes, Floats, Numbers, kernel
from nldcev.numerics.accuracy import Budget
from nldcev.numerics.pade import FACTORS


class Evolution:
    """E[ℓₖ(V/s)] by so many time steps a stretch. More terms continue from those already known."""

    def __init__(
        self, horizon: Horizon, basis: Basis, starts: Floats, steps: int, budget: Budget
    ) -> None:
        self.steps = steps
        self._horizon, self._basis, self._starts, self._budget = horizon, basis, starts, budget
        stretches, count = horizon.process.speed.shape
        shape = (stretches, len(starts), steps, len(FACTORS.poles), 2, count)
        self._memory = np.zeros(shape, np.complex128)
        self._known = np.empty((len(starts), 0))

    def first(self, terms: int) -> Floats:
        """A row for each start. `terms` must not fall from one call to the next."""
        process, (rows, known) = self._horizon.process, self._known.shape
        if terms > known:
            stretches, count = process.speed.shape
            per_term = 2 * count**3 + rows * self.steps * (count + 2) ** 2
            self._budget.spend(3 * stretches * (terms - known) * per_term)
            self._known = _evolve(
                # A tuple's length is known when compiling, which unrolls the loops over regimes.
                (0.0, 0.0) if count == 2 else process.probabilities,
                process.inflow,
                process.speed,
                process.variance,
                process.generator,
                self._starts,
                self._basis.scale,
                self._basis.nu,
                self._horizon.durations,
                FACTORS.constants,
                FACTORS.residues,
                FACTORS.poles,
                self._memory,
                self._known,
                terms,
            )
        return self._known


@kernel
def _evolve(
    regimes: Numbers,
    inflow: Floats,
    speed: Floats,
    variance: Floats,
    generator: Floats,
    starts: Floats,
    scale: float,
    nu: float,
    durations: Floats,
    constants: Floats,
    residues: Complexes,
    poles: Complexes,
    memory: Complexes,
    known: Floats,
    terms: int,
) -> Floats:
    count, rows, steps = len(regimes), len(starts), memory.shape[2]
    on_previous, on_sum = np.empty((len(durations), count)), np.empty((len(durations), count))
    for s, duration in enumerate(durations):
        for j in range(count):
            on_previous[s, j] = duration / steps * (variance[s, j] / (2 * scale) - speed[s, j])
            on_sum[s, j] = duration / steps * (inflow[s, j] - (nu + 1) * variance[s, j] / 2) / scale

    # Term by term, each passing through every factor of every step. A factor remembers what its
    # sweep needs from the term before: its solution, and S.
    inverses = np.empty((len(poles), count, count), np.complex128)
    b, right = np.empty((rows, count)), np.empty(count, np.complex128)
    totals = np.zeros((rows, terms))
    # ℓₖ(V/s) at the spot with its two derivatives in V, and the same for k − 1.
    now, before = (1.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for k in range(terms):
        rho = math.sqrt(k / (k + nu)) if k else 0.0
        root = (k + nu) * rho
        is_new = k >= known.shape[1]
        for row in range(rows):
            for j in range(count):
                b[row, j] = now[0] * starts[row, 0, j]
                if row:
                    b[row, j] += now[1] * starts[row, 1, j] + now[2] * starts[row, 2, j]
        for s in range(len(durations) * is_new):
            step = durations[s] / steps
            _invert_diagonal_blocks(regimes, generator, speed, s, k, step, poles, inverses)
            for row in range(rows):
                for n in range(steps):
                    for f in range(len(poles)):
                        for j in range(count):
                            last = memory[s, row, n, f, 0, j]
                            total = _scaled(rho, memory[s, row, n, f, 1, j] + last)
                            memory[s, row, n, f, 1, j] = total
                            right[j] = (
                                b[row, j]
                                - _scaled(root * on_previous[s, j], last)
                                - _scaled(on_sum[s, j], total)
                            )
                        for i in range(count):
                            solved = 0j
                            for j in range(count):
                                solved += inverses[f, i, j] * right[j]
                            memory[s, row, n, f, 0, i] = solved
                            b[row, i] = constants[f] * b[row, i] + (residues[f] * solved).real
        for row in range(rows):
            if is_new:
                for j in range(count):
                    totals[row, k] += b[row, j]
            else:
                totals[row, k] = known[row, k]
        centre, norm = 2 * k + 1 + (nu - 1 / scale), 1 / math.sqrt((k + 1) * (k + 1 + nu))
        following = (
            (centre * now[0] - root * before[0]) * norm,
            (centre * now[1] - root * before[1] - now[0] / scale) * norm,
            (centre * now[2] - root * before[2] - 2 * now[1] / scale) * norm,
        )
        now, before = following, now
    return totals


@kernel
def _scaled(factor: float, z: complex) -> complex:
    """Half the work of the complex product that `factor * z` compiles to."""
    return complex(factor * z.real, factor * z.imag)


@kernel
def _invert_diagonal_blocks(
    regimes: Numbers,
    generator: Floats,
    speed: Floats,
    s: int,
    k: int,
    step: float,
    poles: Complexes,
    inverses: Complexes,
) -> None:
    """(pole − h(Qᵀ − k diag A))⁻¹ by Gauss–Jordan. Diagonal dominance makes pivoting needless."""
    count = len(regimes)
    for f in range(len(poles)):
        for i in range(count):
            for j in range(count):
                inverses[f, i, j] = -step * generator[s, j, i]
            inverses[f, i, i] += poles[f] + step * k * speed[s, i]
        for pivot in range(count):
            z = inverses[f, pivot, pivot]
            reciprocal = _scaled(1 / (z.real**2 + z.imag**2), z.conjugate())
            inverses[f, pivot, pivot] = 1.0
            for j in range(count):
                inverses[f, pivot, j] *= reciprocal
            for i in range(count):
                if i != pivot:
                    multiple = inverses[f, i, pivot]
                    inverses[f, i, pivot] = 0.0
                    for j in range(count):
                        inverses[f, i, j] -= multiple * inverses[f, pivot, j]
