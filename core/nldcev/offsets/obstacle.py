"""Backward BDF2 time steps on a chain with generator L, with or without the right to stop:

    ∂W/∂τ = (L − rate) W + gain        or        min(∂W/∂τ − (L − rate) W − gain, W) = 0

The second makes each step a linear complementarity problem. Policy iteration solves it, assuming
nothing about the shape of the region where W = 0. Choosing to hold or stop *during* the
elimination, from each end in turn, lets a boundary cross any number of cells in one sweep.
"""

import numpy as np
from numpy.typing import NDArray

from nldcev.numerics import Floats, kernel
from nldcev.numerics.accuracy import Budget
from nldcev.offsets.grid import Chain, Unresolved

Flags = NDArray[np.bool_]

_MOST_SWEEPS = 40
_ROUNDING = 1e-14


class ObstacleStepper:
    """Steps values, by level and regime, back in time. `can_stop` needs a monotone chain."""

    def __init__(
        self, chain: Chain, rate: float, step: float, start: Floats, can_stop: bool, budget: Budget
    ) -> None:
        levels, count = start.shape
        self._step, self._can_stop, self._budget = step, can_stop, budget
        self._down, self._up = step * chain.down, step * chain.up
        self._within = step * (rate * np.eye(count) - chain.switching)
        self._holding = np.ones((levels, count), dtype=np.bool_)
        self._inverses = np.empty((levels, count, count))
        self._recent = [start]

    def advance(self, gain: Floats | float = 0.0) -> Floats:
        """The values one step earlier, given the gain per year of holding then."""
        last, before = self._recent[-1], self._recent[0]
        lead, known = (1.0, last) if len(self._recent) == 1 else (1.5, 2 * last - before / 2)
        right, values = known + self._step * gain, np.maximum(2 * last - before, 0.0)
        system = (self._down, self._up, self._within + lead * np.eye(len(self._within)), right)
        for sweep in range(_MOST_SWEEPS):
            self._budget.spend(work_per_sweep(*values.shape))
            _sweep(*system, values, self._holding, self._inverses, self._can_stop, sweep % 2 == 0)
            if not self._can_stop or _is_settled(*system, values, self._holding):
                self._recent = [last, values]
                return values
        raise Unresolved("The choice to hold or stop does not settle.")


def work_per_sweep(levels: int, count: int) -> float:
    return 1e4 + levels * (20 + count * (10 + count * (3 + count)))


@kernel
def _sweep(
    down: Floats,
    up: Floats,
    within: Floats,
    right: Floats,
    values: Floats,
    holding: Flags,
    inverses: Floats,
    can_stop: bool,
    upwards: bool,
) -> None:
    """Solve one step's system for `values`, in place, by block elimination from one end.

    With `can_stop` it also updates `holding` on the way, taking `values` as a guess.
    """
    levels, count = values.shape
    behind, ahead = (down, up) if upwards else (up, down)
    first, stride = (0, 1) if upwards else (levels - 1, -1)
    block, reduced, trial = np.empty((count, count)), np.empty(count), np.empty(count)
    for done in range(levels):
        n = first + stride * done
        for i in range(count):
            reduced[i] = right[n, i]
            for j in range(count):
                block[i, j] = within[i, j]
            block[i, i] += down[n, i] + up[n, i]
            if done:
                reduced[i] += behind[n, i] * values[n - stride, i]
                for j in range(count):
                    block[i, j] -= behind[n, i] * inverses[n - stride, i, j] * ahead[n - stride, j]
        following = n + stride if done < levels - 1 else n
        for attempt in range(count + 2):
            _invert_where(block, holding, inverses, n)
            if not can_stop or attempt == count + 1:
                break
            for i in range(count):
                trial[i] = 0.0
                for j in range(count):
                    trial[i] += inverses[n, i, j] * (
                        reduced[j] + ahead[n, j] * values[following, j]
                    )
            changed = False
            for i in range(count):
                if holding[n, i]:
                    holds = trial[i] >= 0
                else:
                    pull = reduced[i] + ahead[n, i] * values[following, i]
                    for j in range(count):
                        pull -= block[i, j] * trial[j]
                    holds = pull > 0
                changed |= holds != holding[n, i]
                holding[n, i] = holds
            if not changed:
                break
        for i in range(count):
            values[n, i] = 0.0
            for j in range(count):
                values[n, i] += inverses[n, i, j] * reduced[j]
    for done in range(levels - 2, -1, -1):
        n = first + stride * done
        for i in range(count):
            for j in range(count):
                values[n, i] += inverses[n, i, j] * ahead[n, j] * values[n + stride, j]


@kernel
def _invert_where(block: Floats, holding: Flags, inverses: Floats, n: int) -> None:
    """Fill inverses[n] with the block's inverse over the regimes that hold, and 0 elsewhere."""
    count = len(block)
    for i in range(count):
        for j in range(count):
            inverses[n, i, j] = block[i, j] if holding[n, i] and holding[n, j] else 0.0
    for pivot in range(count):
        if holding[n, pivot]:
            reciprocal, inverses[n, pivot, pivot] = 1 / inverses[n, pivot, pivot], 1.0
            for j in range(count):
                inverses[n, pivot, j] *= reciprocal
            for i in range(count):
                if i != pivot:
                    multiple, inverses[n, i, pivot] = inverses[n, i, pivot], 0.0
                    for j in range(count):
                        inverses[n, i, j] -= multiple * inverses[n, pivot, j]


@kernel
def _is_settled(
    down: Floats, up: Floats, within: Floats, right: Floats, values: Floats, holding: Flags
) -> bool:
    """Whether no level would gain, beyond rounding, by changing its choice."""
    levels, count = values.shape
    for n in range(levels):
        for i in range(count):
            regret = -values[n, i]
            if not holding[n, i]:
                pull = right[n, i] + down[n, i] * values[max(n - 1, 0), i]
                pull += up[n, i] * values[min(n + 1, levels - 1), i]
                for j in range(count):
                    pull -= within[i, j] * values[n, j]
                regret = pull / (1 + down[n, i] + up[n, i])
            if regret > _ROUNDING:
                return False
    return True
