"""Fitting a pricing model, and today's regime probabilities, to quotes."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nldcev.errors import InvalidInput, NotConverged
from nldcev.fitting.calibration.fit import Fit, measure_fit, squared_errors
from nldcev.fitting.calibration.misfit import Misfit
from nldcev.fitting.calibration.sifting import usable_quotes
from nldcev.fitting.calibration.surface import COARSE, FINE
from nldcev.fitting.calibration.suspects import suspect_quotes
from nldcev.fitting.calibration.weights import Weighting, weighted
from nldcev.fitting.search import Attempt, Outcome, Round, Search
from nldcev.fitting.space import Point, Space, calm_to_stressed
from nldcev.market.quotes import Dropped, Market
from nldcev.model import Model, State

_ITERATIONS = {"scout": 12, "settle": 100, "polish": 60}
# Starts grown from two regimes lead early, and often into a worse minimum than the others reach.
_SCOUTING_THREE = 22
_FINALISTS_REPRICED = 4
_LEAST_NOISE = 1e-4


@dataclass(frozen=True)
class Calibration:
    """The fitted model, its regimes in order of level from calm to stressed.

    Parameters are named as beta, speed_1, level_1, vol_1, rate_1_2 and probability_2.
    """

    model: Model
    state: State
    fit: Fit
    dropped: tuple[Dropped, ...]
    parameters_on_bound: tuple[str, ...]
    undetermined_parameters: tuple[str, ...]
    warnings: tuple[str, ...]


def calibrate(
    market: Market,
    regime_count: int,
    *,
    beta: float | None = None,
    weighting: Weighting = "equal",
    initial_model: Model | None = None,
    initial_state: State | None = None,
    on_progress: Callable[[int, int], object] | None = None,
) -> Calibration:
    """Least squares on mid vols and on futures, with β free unless given.

    With the weighting 'spread', quotes wider than the median count for less, in proportion.
    With an initial model, such as yesterday's, the search starts from it alone.
    `on_progress` is told how many attempts are done, and how many there will be.
    """
    search = CalibrationSearch(market, regime_count, beta, weighting, initial_model, initial_state)
    return search.run(on_progress)


class CalibrationSearch(Search[Calibration]):
    def __init__(
        self,
        market: Market,
        regime_count: int,
        beta: float | None,
        weighting: Weighting,
        initial_model: Model | None,
        initial_state: State | None,
    ) -> None:
        self._market = market
        smiles, self._dropped = usable_quotes(market)
        if not smiles:
            reasons = Counter(each.reason for each in self._dropped)
            raise InvalidInput.at(
                ("market", "expiries"),
                "Nothing is left to fit: an expiry that is still to settle needs a forward, or a "
                f"call and a put at one strike. Dropped: {dict(reasons) or 'nothing'}.",
            )
        self._smiles = weighted(smiles, weighting)
        levels = np.array([market.spot, *(smile.forward for smile in self._smiles)])
        space = Space.around(levels, regime_count, beta, has_probabilities=True)
        if initial_model is None:
            super().__init__(
                space, [each for n in range(1, regime_count + 1) for each in _rounds(n)]
            )
        else:
            rounds = [Round(regime_count, "settle", 1), Round(regime_count, "polish", 1)]
            super().__init__(space, rounds, _warm_start(space, initial_model, initial_state))

    def attempt(self, attempt: Attempt) -> Outcome:
        misfit = self._misfit(attempt.regimes, is_fine=attempt.phase == "polish")
        vector, cost = misfit.descend(np.array(attempt.vector), _iterations(attempt))
        return Outcome(vector.tolist(), cost)

    def conclude(self, outcomes: Sequence[Outcome]) -> Calibration:
        best: tuple[Point, Fit] | None = None
        for points in self.finalists(outcomes):
            for point in points[:_FINALISTS_REPRICED]:
                with suppress(NotConverged):
                    fit = measure_fit(
                        *self._priced_by(self.padded(point)), self._market, self._smiles
                    )
                    if best is None or _is_better(fit, best[1]):
                        best = point, fit
                        break
        if best is None:
            raise NotConverged.at(
                ("market",),
                "No fit could be repriced within the tolerance. Check the quotes' units.",
            )
        return self._report(*best)

    def _priced_by(self, point: Point) -> tuple[Model, State]:
        point = calm_to_stressed(point)
        state = State(self._market.spot, regime_probabilities=point.probabilities.tolist())
        return self.space(point.count).model(point), state

    def _misfit(self, count: int, is_fine: bool) -> Misfit:
        return Misfit(
            self.space(count), self._market.spot, self._smiles, FINE if is_fine else COARSE
        )

    def _report(self, found: Point, fit: Fit) -> Calibration:
        point = calm_to_stressed(self.padded(found))
        space, misfit = self.space(point.count), self._misfit(point.count, is_fine=False)
        on_bound = space.on_bounds(point)
        freedom = max(misfit.size - len(space.names), 1)
        noise = max(math.sqrt(sum(map(sum, squared_errors(fit))) / freedom), _LEAST_NOISE)
        slopes = misfit.jacobian(space.encode(point))[: misfit.size] / noise
        curvatures, directions = np.linalg.eigh(slopes.T @ slopes)
        deviations = np.sqrt(directions**2 @ (1 / np.maximum(curvatures, 1e-4)))
        loose = [
            n for n, d in zip(space.names, deviations, strict=True) if d > 1 and n not in on_bound
        ]
        warnings = self.warnings_about(found, on_bound) + suspect_quotes(fit, self._smiles)
        if misfit.size < len(space.names):
            warnings.append(
                f"{misfit.size} quotes and futures cannot determine {len(space.names)} parameters."
            )
        if not fit.quotes:
            warnings.append(
                "Futures say little about vols or β. Do not price options with this model."
            )
        if loose:
            warnings.append(
                f"The data do not determine {', '.join(loose)}: very different values fit as well."
            )
        return Calibration(
            *self._priced_by(point),
            fit,
            tuple(self._dropped),
            tuple(on_bound),
            tuple(loose),
            tuple(warnings),
        )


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


def _warm_start(space: Space, model: Model, state: State | None) -> Point:
    count = len(model.regimes)
    if count != space.count:
        raise InvalidInput.at(
            ("initial",),
            f"Received a model of {count} regimes; regime_count is {space.count}, and they must "
            "match.",
        )
    try:
        probabilities = np.full(count, 1 / count) if state is None else state.probabilities(model)
    except InvalidInput as refusal:
        raise refusal.under("initial") from None
    # A probability near 0 has no slope in log-odds, and could never come back.
    return space.point(model, np.maximum(probabilities, 0.02))


def _is_better(fit: Fit, than: Fit) -> bool:
    """On the objective, and no worse on vols, which is the figure that people compare."""
    own, other = ([sum(part) for part in squared_errors(each)] for each in (fit, than))
    return sum(own) < sum(other) and own[0] <= other[0]
