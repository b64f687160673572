"""The search for a pricing model with constant parameters."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from nldcev.cautions import Caution
from nldcev.errors import NotConverged
from nldcev.fitting.budgets import CONSTANT
from nldcev.fitting.calibration.diagnostics import diagnose_quotes
from nldcev.fitting.calibration.fit import Fit, measure_fit, squared_errors
from nldcev.fitting.calibration.objective import Aims, Objective
from nldcev.fitting.calibration.report import Calibration
from nldcev.fitting.calibration.surface import COARSE, FINE
from nldcev.fitting.calibration.task import Task, nothing_repriced
from nldcev.fitting.search import Attempt, AttemptResult, Round, Search
from nldcev.fitting.space import Point
from nldcev.model import Model, State

_FINALISTS_REPRICED = 4
_LEAST_NOISE = 1e-4
_RARE = 0.01


class ConstantSearch(Search[Calibration]):
    def __init__(self, task: Task) -> None:
        self._task, count = task, task.space.count
        if task.initial is None:
            super().__init__(task.space, CONSTANT.rounds(count))
        else:
            rounds = [Round(count, "settle", 1), Round(count, "polish", 1)]
            super().__init__(task.space, rounds, task.encoded(task.initial).tolist())

    def attempt(self, attempt: Attempt) -> AttemptResult:
        objective = self._objective(attempt.regimes, is_fine=attempt.phase == "polish")
        return objective.descend(attempt, CONSTANT)

    def conclude(self, outcomes: Sequence[AttemptResult]) -> Calibration:
        best: tuple[Point, Fit] | None = None
        for points in self.finalists(outcomes):
            for point in points[:_FINALISTS_REPRICED]:
                with suppress(NotConverged):
                    fit = measure_fit(
                        *self._priced_by(self.padded(point)), self._task.market, self._task.smiles
                    )
                    if best is None or _is_better(fit, best[1]):
                        best = point, fit
                        break
        if best is None:
            raise nothing_repriced()
        return self._report(*best, was_cut=any(each.was_cut for each in outcomes))

    def _priced_by(self, point: Point) -> tuple[Model, State]:
        point = point.reordered(point.by_level)
        state = State(self._task.market.spot, regime_probabilities=point.probabilities.tolist())
        return self.space(point.count).model(point), state

    def _objective(self, count: int, is_fine: bool) -> Objective:
        spot, resolution = self._task.market.spot, FINE if is_fine else COARSE
        return Objective(self.space(count), spot, self._task.smiles, resolution, Aims())

    def _report(self, found: Point, fit: Fit, was_cut: bool) -> Calibration:
        padded = self.padded(found)
        point = padded.reordered(padded.by_level)
        space, objective = self.space(point.count), self._objective(point.count, is_fine=False)
        on_bound = space.on_bounds(point)
        freedom = max(objective.size - len(space.names), 1)
        noise = max(math.sqrt(sum(map(sum, squared_errors(fit))) / freedom), _LEAST_NOISE)
        slopes = objective.jacobian(space.encode(point))[: objective.size] / noise
        curvatures, directions = np.linalg.eigh(slopes.T @ slopes)
        deviations = np.sqrt(directions**2 @ (1 / np.maximum(curvatures, 1e-4)))
        loose = [
            n for n, d in zip(space.names, deviations, strict=True) if d > 1 and n not in on_bound
        ]
        # A probability near 0 has a large standard error in logs, yet is known well enough.
        rare = {f"probability_{i + 1}" for i in np.flatnonzero(point.probabilities < _RARE)}
        doubted = [name for name in loose if name not in rare]
        warnings = self.warnings_about(found, was_cut)
        warnings += diagnose_quotes(fit, self._task.smiles)
        if objective.size < len(space.names):
            warnings.append(
                Caution(
                    "parameters_undetermined",
                    f"{objective.size} quotes and futures cannot determine {len(space.names)} "
                    "parameters. Give more quotes, or fit fewer regimes.",
                )
            )
        elif doubted and not fit._quality.faults:  # A poor fit needs more freedom, not less.
            warnings.append(
                Caution(
                    "parameters_undetermined",
                    f"The data do not determine {', '.join(doubted)}: very different values fit as "
                    "well. Read nothing into them, or fit fewer regimes.",
                )
            )
        return self._task.report(*self._priced_by(point), fit, on_bound, loose, warnings, was_cut)


def _is_better(fit: Fit, than: Fit) -> bool:
    """Whether `fit` has the lower objective, and no larger an error in vols.

    The error in vols is the figure that people compare between fits.
    """
    own, other = ([sum(part) for part in squared_errors(each)] for each in (fit, than))
    return sum(own) < sum(other) and own[0] <= other[0]
