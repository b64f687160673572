"""The worth W ≥ 0 of being free to wait, backwards in time from W = 0 at the deadline.

    min(∂W/∂τ − (L − rate) W − gain, W) = 0

Steps are BDF2. Each is a linear complementarity problem, solved by Howard's policy iteration, which
assumes nothing about the shape of the region where W = 0.
"""

import numpy as np
from scipy import linalg, sparse

from nldcev.accuracy import Budget
from nldcev.numerics import Floats

_MOST_ITERATIONS = 200


class Obstacle:
    def __init__(
        self, generator: sparse.csr_array, rate: float, step: float, budget: Budget
    ) -> None:
        size = generator.shape[0]
        self._step, self._budget = step, budget
        self._matrix = sparse.csr_array(step * (rate * sparse.eye_array(size) - generator))
        entries = self._matrix.tocoo()
        self._reach = reach = int(np.abs(entries.row - entries.col).max())
        # LAPACK's band storage, with each row scaled to a diagonal near 1.
        self._scales = 1 / (1 + np.abs(self._matrix.diagonal()))
        self._bands = np.zeros((2 * reach + 1, size))
        self._bands[reach + entries.row - entries.col, entries.col] = (
            entries.data * self._scales[entries.row]
        )
        self._rows = np.clip(np.arange(size) + np.arange(-reach, reach + 1)[:, None], 0, size - 1)
        self._recent: list[Floats] = [np.zeros(size)]

    def advance(self, gain: Floats) -> Floats:
        """W one step earlier, given the gain per year of holding then.

        NaN if it does not settle.
        """
        last, before = self._recent[-1], self._recent[0]
        lead, known = (1.0, last) if len(self._recent) == 1 else (1.5, 2 * last - before / 2)
        right = self._scales * (known + self._step * gain)
        worth, holding = np.maximum(2 * last - before, 0.0), None
        for _ in range(_MOST_ITERATIONS):
            residual = self._scales * (lead * worth + self._matrix @ worth) - right
            choice = residual < worth
            if (
                holding is not None
                and np.abs(np.minimum(residual, worth)[choice != holding]).max(initial=0) < 1e-12
            ):
                break
            holding = choice
            self._budget.spend(len(worth) * (60 + self._reach * (15 + self._reach)) + 5e4)
            bands = self._bands * holding[self._rows]
            bands[self._reach] += np.where(holding, lead * self._scales, 1.0)
            worth = holding * linalg.solve_banded(
                (self._reach,) * 2, bands, right * holding, overwrite_ab=True, check_finite=False
            )
        else:
            worth = np.full(len(worth), np.nan)
        self._recent = [last, np.maximum(worth, 0.0)]
        return self._recent[-1]
