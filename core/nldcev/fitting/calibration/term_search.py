"""The search for a model with a period for each expiry.

A constant fit, the anchor, comes first. It fixes β, and holds after the last expiry. From each of
the best anchors the periods are fitted one by one. The best result is then refitted, all at once.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from nldcev.daycount import in_years
from nldcev.errors import NldcevError, NotConverged
from nldcev.fitting.budgets import ANCHOR
from nldcev.fitting.calibration import terms
from nldcev.fitting.calibration.candidates import Candidate
from nldcev.fitting.calibration.diagnostics import MISSED_FUTURE, diagnose_periods
from nldcev.fitting.calibration.fit import measure_fit
from nldcev.fitting.calibration.objective import Aims, Objective
from nldcev.fitting.calibration.passes import PASSES
from nldcev.fitting.calibration.report import Calibration
from nldcev.fitting.calibration.surface import COARSE
from nldcev.fitting.calibration.task import Task, nothing_repriced
from nldcev.fitting.search import Attempt, AttemptResult, Round, Search
from nldcev.fitting.space import Point
from nldcev.model import Model, State
from nldcev.model.regimes import Period
from nldcev.numerics import Floats
from nldcev.pricing.futures import price_futures

# An earlier fit needs only a short refit if its periods' ends and its futures are this close.
_NEAR_YEARS, _NEAR_SHARE = in_years(1), 0.03


class TermSearch(Search[Calibration]):
    """The search that fits an anchor, and then a period for each expiry.

    In the phases that fit periods, a vector is the anchor's followed by `TermObjective`'s.
    """

    def __init__(self, task: Task, response_days: float | None) -> None:
        self._task, self._response_days = task, response_days
        self._ends, self._size = terms.period_ends(task.smiles), len(task.space.names)
        count, initial = task.space.count, task.initial
        if initial is None:
            rounds, start = ANCHOR.rounds(count), None
        elif initial.periods:
            rounds, start = [], self._carried_over(initial)
        else:
            rounds, start = [Round(count, "settle", 1)], task.encoded(initial).tolist()
        if initial and initial.periods and self._is_near(initial):
            rounds = [Round(count, "follow", 1)]
        else:
            rounds += [
                Round(count, "periods", rounds[-1].size if rounds else 1),
                Round(count, "join", 1),
            ]
        super().__init__(task.space, [*rounds, Round(count, "finish", 1)], start)

    def attempt(self, attempt: Attempt) -> AttemptResult:
        task, space, vector = self._task, self.space(attempt.regimes), np.array(attempt.vector)
        if attempt.phase in ANCHOR.iterations:
            quotes = sum(len(smile.quotes) for smile in task.smiles)
            aims = Aims.of_an_anchor(space.reference, quotes, self._response_days)
            objective = Objective(space, task.market.spot, task.smiles, COARSE, aims)
            return objective.descend(attempt, ANCHOR)
        anchor = Candidate.constant(space, task.market.spot, vector[: self._size])
        start = vector[self._size :]
        if not start.size:
            start = np.append(anchor.log_odds, np.tile(anchor.logs, len(self._ends)))
        term_objective = terms.TermObjective(
            anchor, task.smiles, task.weighting, self._response_days
        )
        found = term_objective.descend(start, PASSES[attempt.phase], attempt.allowance)
        return found._replace(vector=attempt.vector[: self._size] + found.vector)

    def conclude(self, outcomes: Sequence[AttemptResult]) -> Calibration:
        was_cut = any(each.was_cut for each in outcomes)
        rounds = [ranked for each, ranked in self.finished(outcomes) if each.phase in PASSES]
        found: list[Calibration] = []
        for outcome in (outcome for ranked in reversed(rounds) for outcome in ranked):
            with suppress(NotConverged):
                found.append(self._report(np.array(outcome.vector), was_cut))
                # A missed future may mean that coarse prices misled the search, so try the next.
                if _worst_future(found[-1]) <= MISSED_FUTURE:
                    return found[-1]
        if not found:
            raise nothing_repriced()
        return min(found, key=_worst_future)

    def _report(self, vector: Floats, was_cut: bool) -> Calibration:
        task, space = self._task, self._task.space
        anchor, *points = self._points(vector)
        pairs = zip(self._ends, map(space.model, points), strict=True)
        periods = [Period(end, model.regimes, model.generator) for end, model in pairs]
        model = replace(space.model(anchor), periods=periods, as_of=task.market.valuation_time)
        state = State(task.market.spot, regime_probabilities=anchor.probabilities.tolist())
        fit, on_bound = measure_fit(model, state, task.market, task.smiles), space.on_bounds(anchor)
        found = task.report(
            model, state, fit, on_bound, (), self.warnings_about(anchor, was_cut), was_cut
        )
        return found._with_cautions(
            *found._cautions, *diagnose_periods(found.fit, self._response_days)
        )

    def _points(self, vector: Floats) -> list[Point]:
        """The anchor and then each period as points, with regimes in the anchor's order of level.

        All carry today's probabilities.
        """
        space, odds = self._task.space, self._task.space.count - 1
        beta, logs, _ = space.parts(vector[: self._size])
        log_odds, of_periods = np.split(vector[self._size :], [odds])
        free_beta = [beta] if space.fixed_beta is None else []
        points = [
            space.decode(np.concatenate((free_beta, row, log_odds)))
            for row in (logs, *of_periods.reshape(len(self._ends), -1))
        ]
        return [point.reordered(points[0].by_level) for point in points]

    def _is_near(self, initial: Model) -> bool:
        """Whether an earlier fit has nearly the same periods and futures as this market."""
        ends = np.array([period.maturity for period in initial.periods])[-len(self._ends) :]
        if len(ends) != len(self._ends) or np.abs(ends - self._ends).max() > _NEAR_YEARS:
            return False
        smiles, state = self._task.smiles, self._task.initial_state
        try:
            futures = price_futures(
                initial, state, [each.maturity for each in smiles], tolerance=1e-2
            )
        except NldcevError:
            return False
        pairs = zip(futures, smiles, strict=True)
        return all(abs(future.price / smile.forward - 1) < _NEAR_SHARE for future, smile in pairs)

    def _carried_over(self, initial: Model) -> list[float]:
        """The starting vector taken from an earlier fit with periods.

        Each new period starts from the parameters that held at its midpoint, so expiries may have
        settled or been listed since.
        """
        task, anchor = self._task, self._task.encoded(initial)
        rows = [anchor, task.space.parts(anchor)[2]]
        for start, end in pairwise((0.0, *self._ends)):
            held = initial.after((start + end) / 2).stretches[0]
            vector = task.encoded(Model(initial.beta, held.regimes, held.generator))
            rows.append(task.space.parts(vector)[1])
        return list(np.concatenate(rows).tolist())


def _worst_future(calibration: Calibration) -> float:
    return max(abs(future.residual) for future in calibration.fit.futures)
