"""The least-squares problem of a calibration with constant parameters."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from nldcev import limits
from nldcev.fitting.budgets import SearchBudget
from nldcev.fitting.calibration.candidates import Candidate
from nldcev.fitting.calibration.descent import descend
from nldcev.fitting.calibration.smile import Smile
from nldcev.fitting.calibration.surface import Priced, Resolution, Surface
from nldcev.fitting.calibration.weights import FUTURES_WEIGHT
from nldcev.fitting.search import Attempt, AttemptResult
from nldcev.fitting.space import Space
from nldcev.market.response import observed_responses
from nldcev.numerics import Floats

_BUMP = 1e-6
_WORST_RESIDUAL = 10.0


class Aims(NamedTuple):
    """The weights of the objective's terms, other than the quotes'.

    `futures` weighs a future's error in points, `response` the error in its d ln F / d ln R, and
    `restraint` each log parameter's distance outside its ordinary range.
    """

    futures: float = FUTURES_WEIGHT
    response: float = 0.0
    response_days: float = limits.DEFAULT_RESPONSE_DAYS
    restraint: float = 0.0

    @staticmethod
    def of_an_anchor(level: float, quotes: int, response_days: float | None) -> "Aims":
        """The weights for an anchor: the constant fit that a term structure starts from.

        Futures count for little, since the periods will match them. Matching them here takes
        extreme regimes, from which no period can reach the target response. With fewer quotes to
        keep the regimes ordinary, the restraint is stronger.
        """
        aims = Aims(futures=1 / level, restraint=0.01 + 1 / (10 + quotes))
        return aims._replace(response=0.1, response_days=response_days) if response_days else aims


class Objective:
    """The residuals of a constant fit, and their Jacobian.

    The first `size` are the weighted errors in mid vol and in the futures. The rest only guide the
    search: errors in response, and penalties on the Feller bound and on unusual parameters.
    """

    def __init__(
        self, space: Space, spot: float, smiles: Sequence[Smile], resolution: Resolution, aims: Aims
    ) -> None:
        smiles = sorted(smiles, key=lambda smile: smile.maturity)
        self._space, self._spot, self._aims = space, spot, aims
        self._surface = Surface(smiles, resolution, responses=aims.response > 0)
        self._responses = observed_responses(self._surface.maturities, aims.response_days)
        self._weights = np.concatenate([smile.weights for smile in smiles])
        self._worst = _WORST_RESIDUAL * max(1.0, float(self._surface.forwards.max()))
        self.size = len(self._weights) + len(smiles)

    def descend(self, attempt: Attempt, budget: SearchBudget) -> AttemptResult:
        """Minimise the sum of squares from the attempt's start."""
        start = np.array(attempt.vector)
        # A slight pull to the start holds still whatever the quotes leave free.
        pull = 1e-5 if len(self._weights) else 1e-3
        found = descend(
            lambda vector: np.append(self.residuals(vector), pull * (vector - start)),
            lambda vector: np.vstack((self.jacobian(vector), pull * np.eye(len(start)))),
            start,
            self._space.bounds,
            iterations=budget.iterations_of(attempt),
            least_gain=budget.least_gain,
            allowance=attempt.allowance,
            spent=lambda: self._surface.work,
        )
        counted = self.size if self._aims == Aims() else -len(start)
        cost = float(np.sum(found.residuals[:counted] ** 2))
        return AttemptResult(found.vector.tolist(), cost, found.work, found.was_cut)

    def residuals(self, vector: Floats) -> Floats:
        candidate = Candidate.constant(self._space, self._spot, vector)
        with np.errstate(all="ignore"):
            residuals = self._table(candidate, self._surface.prices(candidate.process))[0]
        return np.asarray(
            np.clip(np.nan_to_num(residuals, nan=self._worst), -self._worst, self._worst)
        )

    def jacobian(self, vector: Floats) -> Floats:
        candidate = Candidate.constant(self._space, self._spot, vector)
        process, odds = candidate.process, self._space.count - 1
        with np.errstate(all="ignore"):
            priced = self._surface.prices(process, candidate.tangents(range(1), with_odds=True))
            table = self._table(candidate, priced)
            slopes = [table[1 + odds :], table[1 : 1 + odds]]
            if self._space.fixed_beta is None:  # β changes the variable itself, so it is bumped.
                bump = _BUMP if vector[0] + _BUMP < self._space.bounds[1][0] else -_BUMP
                moved = replace(candidate, beta=self._space.parts(vector + bump)[0])
                bumped = self._table(moved, self._surface.prices(moved.process, near=process))
                slopes.insert(0, (bumped - table[0]) / bump)
            jacobian = np.vstack(slopes).T
            return np.where(
                np.isfinite(jacobian) & (abs(table[0]) < self._worst)[:, None], jacobian, 0.0
            )

    def _table(self, candidate: Candidate, priced: Priced) -> Floats:
        """The residuals in the first row, and below it their derivatives in each direction."""
        (vols, futures, responses), aims = priced, self._aims
        vols[0] -= self._surface.mids
        futures[0] -= self._surface.forwards
        responses[0] -= self._responses
        (logs,), (lowest, highest) = candidate.logs, self._space.usual_logs
        unusual = logs - np.clip(logs, lowest, highest)
        odds = self._space.count - 1 if len(vols) > 1 else None
        restraints = np.zeros((len(vols), len(logs)))
        restraints[0] = unusual
        if odds is not None:
            restraints[1 + odds :] = np.diag(unusual != 0)
        guides = np.hstack((candidate.feller_excess(range(1), odds), aims.restraint * restraints))
        return np.hstack(
            (self._weights * vols, aims.futures * futures, aims.response * responses, guides)
        )
