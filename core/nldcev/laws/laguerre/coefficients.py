"""The Laguerre moments bₖ,ⱼ = E[ℓₖ(V/s); regime j], evolved directly so that nothing cancels.

With ρₖ = √(k/(k+ν)):

    bₖ' = (Qᵀ − k diag A) bₖ − (k+ν) ρₖ diag(C²/(2s) − A) bₖ₋₁ − diag((a − (ν+1)C²/2)/s) Sₖ
    Sₖ  = ρₖ (Sₖ₋₁ + bₖ₋₁),    S₀ = 0

The system is triangular: cutting it off leaves the kept terms exact, and a shifted solve is one
sweep over k.
"""

import math

import numpy as np

from nldcev.laws.laguerre.basis import Basis
from nldcev.laws.law import Horizon
from nldcev.numerics import Complexes, Floats, Numbers, kernel
from nldcev.numerics.accuracy import Budget
from nldcev.numerics.pade import FACTORS


class Evolution:
    """E[ℓₖ(V/s)] by a given number of time steps. More terms continue from those already known."""

    def __init__(
        self, horizon: Horizon, basis: Basis, starts: Floats, steps: int, budget: Budget
    ) -> None:
        self.steps = steps
        self._horizon, self._basis, self._starts, self._budget = horizon, basis, starts, budget
        shape = (len(starts), steps, len(FACTORS.poles), 2, horizon.process.regime_count)
        self._memory = np.zeros(shape, np.complex128)
        self._known = np.empty((len(starts), 0))

    def first(self, terms: int) -> Floats:
        """A row for each start. `terms` must not fall from one call to the next."""
        process, (rows, known) = self._horizon.process, self._known.shape
        if terms > known:
            count = process.regime_count
            self._budget.spend(
                3 * (terms - known) * (2 * count**3 + rows * self.steps * (count + 2) ** 2)
            )
            self._known = _evolve(
                process.inflow,
                # A tuple's length is known when compiling, which unrolls the loops over regimes.
                tuple(process.speed.tolist()) if count == 2 else process.speed,
                process.variance,
                process.generator,
                self._starts,
                self._basis.scale,
                self._basis.nu,
                self._horizon.maturity / self.steps,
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
    inflow: Floats,
    speed: Numbers,
    variance: Floats,
    generator: Floats,
    starts: Floats,
    scale: float,
    nu: float,
    step: float,
    constants: Floats,
    residues: Complexes,
    poles: Complexes,
    memory: Complexes,
    known: Floats,
    terms: int,
) -> Floats:
    count = len(speed)
    on_previous, on_sum = np.empty(count), np.empty(count)
    for j in range(count):
        on_previous[j] = step * (variance[j] / (2 * scale) - speed[j])
        on_sum[j] = step * (inflow[j] - (nu + 1) * variance[j] / 2) / scale

    # Term by term, each passing through every factor of every step. A factor remembers what its
    # sweep needs from the term before: its solution, and S.
    inverses = np.empty((len(poles), count, count), np.complex128)
    b, right = np.empty(count), np.empty(count, np.complex128)
    totals = np.zeros((len(starts), terms))
    # ℓₖ(V/s) at the spot with its two derivatives in V, and the same for k − 1.
    now, before = (1.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for k in range(terms):
        rho = math.sqrt(k / (k + nu)) if k else 0.0
        root = (k + nu) * rho
        is_new = k >= known.shape[1]
        if is_new:
            _invert_diagonal_blocks(generator, speed, k, step, poles, inverses)
        for row in range(len(starts)):
            if not is_new:
                totals[row, k] = known[row, k]
                continue
            for j in range(count):
                b[j] = now[0] * starts[row, 0, j]
                if row:
                    b[j] += now[1] * starts[row, 1, j] + now[2] * starts[row, 2, j]
            for n in range(memory.shape[1]):
                for f in range(len(poles)):
                    for j in range(count):
                        last = memory[row, n, f, 0, j]
                        total = memory[row, n, f, 1, j] = _scaled(
                            rho, memory[row, n, f, 1, j] + last
                        )
                        right[j] = (
                            b[j] - _scaled(root * on_previous[j], last) - _scaled(on_sum[j], total)
                        )
                    for i in range(count):
                        solved = 0j
                        for j in range(count):
                            solved += inverses[f, i, j] * right[j]
                        memory[row, n, f, 0, i] = solved
                        b[i] = constants[f] * b[i] + (residues[f] * solved).real
            for j in range(count):
                totals[row, k] += b[j]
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
    generator: Floats, speed: Numbers, k: int, step: float, poles: Complexes, inverses: Complexes
) -> None:
    """(pole − h(Qᵀ − k diag A))⁻¹ by Gauss–Jordan. Diagonal dominance makes pivoting needless."""
    count = len(speed)
    for f in range(len(poles)):
        for i in range(count):
            for j in range(count):
                inverses[f, i, j] = -step * generator[j, i]
            inverses[f, i, i] += poles[f] + step * k * speed[i]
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
