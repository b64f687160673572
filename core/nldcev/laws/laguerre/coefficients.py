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
from nldcev.numerics import Complexes, Floats, kernel
from nldcev.numerics.accuracy import Budget
from nldcev.numerics.lanes import (
    LANES,
    in_every_lane,
    load,
    load_halves,
    real_part,
    reciprocal,
    scaled,
    store,
)
from nldcev.numerics.pade import FACTORS

# The law and its three derivatives take half the lanes. The rest repeat them in fewer steps.
_HALF = LANES // 2


class Evolution:
    """The series' coefficients E[ℓₖ(V/s)] at a horizon, computed on demand.

    They take `steps` time steps in each stretch, and are repeated with `rough_steps` to estimate
    the error. Asking for more terms continues from those already known.
    """

    def __init__(
        self, horizon: Horizon, basis: Basis, rough_steps: int, steps: int, budget: Budget
    ) -> None:
        self.steps, self._rough_steps = steps, rough_steps
        self._horizon, self._basis, self._budget = horizon, basis, budget
        self._starts = horizon.starts()
        stretches, count = horizon.process.speed.shape
        self._memory = np.zeros((stretches, steps, len(FACTORS.poles), 2, count, 2, LANES))
        self._known = np.empty((2, len(self._starts), 0))

    def first(self, terms: int) -> Floats:
        """The first `terms` coefficients, indexed by fine (0) or rough (1), start, and k.

        `terms` must not fall between calls.
        """
        process, known = self._horizon.process, self._known.shape[-1]
        if terms > known:
            stretches, count = process.speed.shape
            per_term = 4 * count**3 + 2 * self.steps * (count + 2) ** 2
            self._budget.spend(3 * stretches * (terms - known) * per_term)
            self._known = _evolve(
                process.inflow,
                process.speed,
                process.variance,
                process.generator,
                self._starts,
                *self._basis,
                self._horizon.durations,
                FACTORS.constants,
                FACTORS.residues,
                FACTORS.poles,
                self._rough_steps,
                self._memory,
                self._known,
                terms,
            )
        return self._known


@kernel
def _evolve(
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
    rough_steps: int,
    memory: Floats,
    known: Floats,
    terms: int,
) -> Floats:
    count, rows, steps = speed.shape[1], len(starts), memory.shape[1]
    on_previous, on_sum = np.empty(speed.shape), np.empty(speed.shape)
    for s in range(len(durations)):
        for j in range(count):
            on_previous[s, j] = variance[s, j] / (2 * scale) - speed[s, j]
            on_sum[s, j] = (inflow[s, j] - (nu + 1) * variance[s, j] / 2) / scale
    lengths, shifts = np.zeros((len(durations), 2, 2 * _HALF)), np.empty((1, 2, 2 * _HALF))
    for lane in range(2 * _HALF):
        pole = poles[lane % _HALF % len(poles)]
        shifts[0, 0, lane], shifts[0, 1, lane] = pole.real, pole.imag
        for s, duration in enumerate(durations):
            lengths[s, 0, lane] = duration / (steps if lane < _HALF else rough_steps)

    # Term by term, each passing through every factor of every step. A factor remembers what its
    # sweep needs from the term before: its solution, and S.
    inverses = np.empty((count, count, 2, 2 * _HALF))
    b, right = np.zeros((count, 2, 2 * _HALF)), np.empty((count, 2, 2 * _HALF))
    rough, totals = np.empty((count, _HALF)), np.zeros((2, rows, terms))
    # ℓₖ(V/s) at the spot with its two derivatives in V, and the same for k − 1.
    now, before = (1.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for k in range(terms):
        rho = math.sqrt(k / (k + nu)) if k else 0.0
        root = (k + nu) * rho
        is_new = k >= known.shape[2]
        for row in range(rows):
            for j in range(count):
                start = now[0] * starts[row, 0, j]
                if row:
                    start += now[1] * starts[row, 1, j] + now[2] * starts[row, 2, j]
                b[j, 0, row] = b[j, 0, _HALF + row] = start
        for s in range(len(durations)):
            if not is_new:
                break
            _invert_diagonal_blocks(generator, speed, s, k, lengths, shifts, inverses)
            step = load(lengths, (s,))
            for n in range(steps):
                for f in range(len(poles)):
                    for j in range(count):
                        last = load(memory, (s, n, f, 0, j))
                        total = (load(memory, (s, n, f, 1, j)) + last) * rho
                        store(memory, (s, n, f, 1, j), total)
                        pull = last * (root * on_previous[s, j]) + total * on_sum[s, j]
                        store(right, (j,), real_part(load(b, (j,))) - scaled(pull, step))
                    for i in range(count):
                        solved = load_halves(inverses, (i, 0), f) * load(right, (0,))
                        for j in range(1, count):
                            solved = solved + load_halves(inverses, (i, j), f) * load(right, (j,))
                        store(memory, (s, n, f, 0, i), solved)
                        after = load(b, (i,)) * constants[f] + solved * residues[f]
                        store(b, (i,), real_part(after))
                if n + 1 == rough_steps:
                    for j in range(count):
                        for row in range(_HALF):
                            rough[j, row] = b[j, 0, _HALF + row]
            for j in range(count):
                for row in range(_HALF):
                    b[j, 0, _HALF + row] = rough[j, row]
        for half in range(2):
            for row in range(rows):
                if is_new:
                    for j in range(count):
                        totals[half, row, k] += b[j, 0, half * _HALF + row]
                else:
                    totals[half, row, k] = known[half, row, k]
        centre, norm = 2 * k + 1 + (nu - 1 / scale), 1 / math.sqrt((k + 1) * (k + 1 + nu))
        following = (
            (centre * now[0] - root * before[0]) * norm,
            (centre * now[1] - root * before[1] - now[0] / scale) * norm,
            (centre * now[2] - root * before[2] - 2 * now[1] / scale) * norm,
        )
        now, before = following, now
    return totals


@kernel
def _invert_diagonal_blocks(
    generator: Floats,
    speed: Floats,
    s: int,
    k: int,
    lengths: Floats,
    shifts: Floats,
    inverses: Floats,
) -> None:
    """Fill `inverses` with (pole − h(Qᵀ − k diag A))⁻¹, by Gauss–Jordan elimination.

    Diagonal dominance makes pivoting needless. Each half of the lanes has its own step h, and a
    lane for each pole.
    """
    count, step = speed.shape[1], load(lengths, (s,))
    for i in range(count):
        for j in range(count):
            store(inverses, (i, j), step * -generator[s, j, i])
        diagonal = load(shifts, (0,)) + step * (k * speed[s, i])
        store(inverses, (i, i), load(inverses, (i, i)) + diagonal)
    for pivot in range(count):
        inverse = reciprocal(load(inverses, (pivot, pivot)))
        store(inverses, (pivot, pivot), in_every_lane(1 + 0j))
        for j in range(count):
            store(inverses, (pivot, j), load(inverses, (pivot, j)) * inverse)
        for i in range(count):
            if i != pivot:
                multiple = load(inverses, (i, pivot))
                store(inverses, (i, pivot), in_every_lane(0j))
                for j in range(count):
                    removed = multiple * load(inverses, (pivot, j))
                    store(inverses, (i, j), load(inverses, (i, j)) - removed)
