"""The search for constant parameters."""

import math
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from nldcev.cautions import Caution
from nldcev.errors import NotConverged
from nldcev.fitting.calibration.diagnostics import diagnose_quotes
from nldcev.fitting.calibration.fit import Fit, measure_fit, squared_errors
from nldcev.fitting.calibration.objective import Aims, Objective
from nldcev.fitting.calibration.report import Calibration
from nldcev.fitting.calibration.surface import COARSE, FINE
from nldcev.fitting.calibration.task import Task, nothing_repriced
from nldcev.fitting.search import Attempt, Outcome, Round, Search
from nldcev.fitting.space import Point
from nldcev.model import Model, State

_ITERATIONS = {"scout": 12, "settle": 100, "polish": 60}
# Starts grown from two regimes lead early, and often into a worse minimum than the others reach.
_SCOUTING_THREE = 22
_FINALISTS_REPRICED = 4
_LEAST_NOISE = 1e-4


class ConstantSearch(Search[Calibration]):
    def __init__(self, task: Task) -> None:
        self._task, count = task, task.space.count
        if task.initial is None:
            super().__init__(task.space, [each for n in range(1, count + 1) for each in _rounds(n)])
        else:
            rounds = [Round(count, "settle", 1), Round(count, "polish", 1)]
            super().__init__(task.space, rounds, task.encoded(task.initial).tolist())

    def attempt(self, attempt: Attempt) -> Outcome:
        objective = self._objective(attempt.regimes, is_fine=attempt.phase == "polish")
        return objective.descend(np.array(attempt.vector), _iterations(attempt), attempt.allowance)

    def conclude(self, outcomes: Sequence[Outcome]) -> Calibration:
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
        warnings = self.warnings_about(found, on_bound, was_cut)
        warnings += diagnose_quotes(fit, self._task.smiles)
        if objective.size < len(space.names):
            warnings.append(
                Caution(
                    "parameters_undetermined",
                    f"{objective.size} quotes and futures cannot determine {len(space.names)} "
                    "parameters.",
                )
            )
        if loose:
            warnings.append(
                Caution(
                    "parameters_undetermined",
                    f"The data do not determine {', '.join(loose)}: very different values fit as "
                    "well.",
                )
            )
        return self._task.report(*self._priced_by(point), fit, on_bound, loose, warnings, was_cut)


def _rounds(count: int) -> list[Round]:
    scouts, settlers = {1: (3, 1), 2: (16, 2), 3: (16, 3), 4: (4, 1)}.get(count, (2, 1))
    return [
        Round(count, "scout", scouts),
        Round(count, "settle", settlers),
        Round(count, "polish", 1),
    ]


def _iterations(attempt: Attempt) -> int:
    if (attempt.regimes, attempt.phase) == (3, "scout"):
        return _SCOUTING_THREE
    # An iteration costs about the fourth power of the regimes, and a fine one costs most.
    share = min(1.0, 3.5 / attempt.regimes) ** (4 if attempt.phase == "polish" else 2)
    return math.ceil(_ITERATIONS[attempt.phase] * share)


def _is_better(fit: Fit, than: Fit) -> bool:
    """On the objective, and no worse on vols, which is the figure that people compare."""
    own, other = ([sum(part) for part in squared_errors(each)] for each in (fit, than))
    return sum(own) < sum(other) and own[0] <= other[0]
