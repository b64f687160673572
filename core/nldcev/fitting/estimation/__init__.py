"""Fitting a real-world model to the index's history, by maximum likelihood."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from nldcev.cautions import Caution, Warned, as_fields
from nldcev.errors import InvalidInput
from nldcev.files.histories.reader import HistoryFile, history_in
from nldcev.fitting import summaries
from nldcev.fitting.budgets import ESTIMATION
from nldcev.fitting.estimation.likelihood import Observed, filter_regimes, forward_backward
from nldcev.fitting.estimation.score import Score
from nldcev.fitting.profiles import RegimeProfile, regime_profiles
from nldcev.fitting.search import Attempt, AttemptResult, Search
from nldcev.fitting.space import Point, Space
from nldcev.market.history import History
from nldcev.model import Model, State
from nldcev.numerics import Floats
from nldcev.records.printing import Printed, warned
from nldcev.records.saving import LEFT_OUT_IF_EMPTY, Document, Saved, decoded, encoded

_FEWEST_OBSERVATIONS = 30
_OBSERVATIONS_PER_PARAMETER = 5
_DAILY_SWAPS = 150.0
_FLAT = 1e-10
_UNDETERMINED = 100.0
_REMEDY = "Give a longer history, or fit fewer regimes."


@dataclass(frozen=True)
class RegimeErrors:
    """The standard errors of one regime's κ, θ and σ, and of its speed, level and vol."""

    kappa: float | None
    theta: float | None
    sigma: float | None
    speed: float | None
    level: float | None
    vol: float | None


@dataclass(frozen=True)
class StandardErrors:
    """The standard errors of an estimated model, in the shape and units of its parameters.

    An error is None where the parameter is fixed, on a bound, or not determined by the history.
    """

    beta: float | None
    regimes: tuple[RegimeErrors, ...]
    generator: tuple[tuple[float | None, ...], ...]


@dataclass(frozen=True, repr=False)
class Estimation(Printed, Saved, Warned):
    """The result of `estimate`: a real-world model, and the state on the history's last day.

    The regimes are in order of level.
    """

    model: Model
    state: State
    log_likelihood: float
    aic: float
    bic: float
    standard_errors: StandardErrors
    parameters_on_bound: tuple[str, ...]
    warnings: tuple[str, ...]
    regime_profiles: tuple[RegimeProfile, ...] = field(default=(), metadata=LEFT_OUT_IF_EMPTY)
    reached_budget: bool = False

    def _lines(self) -> list[str]:
        return [
            *summaries.regimes_in_words(self.model, self.state, self.regime_profiles),
            f"Log-likelihood {self.log_likelihood:.2f}, AIC {self.aic:.2f}, BIC {self.bic:.2f}",
            *warned(self.warnings),
        ]

    def to_dict(self) -> Document:
        return summaries.as_saved(encoded(self), self.model, self.warning_codes)

    @classmethod
    def _from_document(cls, document: Document) -> Self:
        return decoded(cls, document | summaries.saved_warnings(document))


def estimate(
    history: History | HistoryFile,
    regime_count: int = 2,
    *,
    beta: float | None = None,
    on_progress: Callable[[int, int], object] | None = None,
) -> Estimation:
    """Fit a real-world model to the index's closes, by maximum likelihood.

    Args:
        history: The closes, from `read_history` or of your own.
        regime_count: How many regimes to fit.
        beta: Holds β at this value. By default it is fitted.
        on_progress: Called with the number of attempts done, and the total.

    Returns:
        The model, the state on the last day, standard errors and the likelihood.

    Raises:
        InvalidInput: The history is too short for so many parameters, or hardly moves.

    Example:
        >>> from nldcev import estimate, read_history
        >>> found = estimate(read_history("history.csv"), 1)  # `nldcev examples` writes it.
        >>> found.state.spot
        16.4
    """
    found = EstimationSearch(history_in(history), regime_count, beta).run(on_progress)
    return found._with_cautions(*history._cautions, *found._cautions)  # A file has its own.


class EstimationSearch(Search[Estimation]):
    """The multi-start search for the maximum of a history's likelihood."""

    def __init__(self, history: History, regime_count: int, beta: float | None) -> None:
        self._history, self._observed = history, Observed.of(history)
        self._levels = self._observed.levels
        space = Space.around(self._levels, regime_count, beta, has_probabilities=False)
        needed = max(_FEWEST_OBSERVATIONS, _OBSERVATIONS_PER_PARAMETER * len(space.names))
        if len(self._levels) < needed:
            raise InvalidInput.at(
                ("history", "levels"),
                f"Received {len(self._levels)} levels, which is too short a history; "
                f"{len(space.names)} parameters need at least {needed}.",
            )
        moves = np.count_nonzero(np.abs(np.diff(np.log(self._levels))) > 1e-9)
        if 2 * moves < len(self._levels):
            raise InvalidInput.at(
                ("history", "levels"),
                f"The history is constant, or nearly: it moves in {moves} of its "
                f"{len(self._levels) - 1} steps. The model needs a move in most of them.",
            )
        super().__init__(space, ESTIMATION.rounds(regime_count))

    def starts(self, space: Space, simpler: Point | None, size: int) -> list[Point]:
        """The usual starts, with the last replaced by two regimes that swap from day to day.

        Such a pair acts as a fat tail, and lies far from the other starts.
        """
        if simpler is None:
            return super().starts(space, simpler, size)
        regime = int(simpler.probabilities.argmax())
        twins = simpler.split(regime, 0.5).with_last(0.3, 1.0, 0.5)
        twins.rates[regime, -1] = twins.rates[-1, regime] = _DAILY_SWAPS
        return [*super().starts(space, simpler, size - 1), twins]

    def attempt(self, attempt: Attempt) -> AttemptResult:
        return self._score(attempt.regimes).climb(attempt, ESTIMATION)

    def conclude(self, outcomes: Sequence[AttemptResult]) -> Estimation:
        found = max((points[0] for points in self.finalists(outcomes)), key=self._log_likelihood)
        padded, was_cut = self.padded(found), any(each.was_cut for each in outcomes)
        point = padded.reordered(padded.by_level)
        space = self.space(point.count)
        model, on_bound = space.model(point), space.on_bounds(point)
        regimes = filter_regimes(model, self._history)
        errors, is_flat = self._standard_errors(point, on_bound)
        warnings = [*self._history._cautions, *self.warnings_about(found, was_cut)]
        if on_bound:
            warnings.append(
                Caution(
                    "parameters_on_bound",
                    f"On a bound of the search: {', '.join(on_bound)}. {_REMEDY}",
                )
            )
        if is_flat:
            warnings.append(
                Caution(
                    "parameters_undetermined",
                    "The history does not determine every parameter; some have no standard error. "
                    + _REMEDY,
                )
            )
        parameters, deviance = len(space.names), -2 * regimes.log_likelihood
        return Estimation(
            model=model,
            state=regimes.state,
            log_likelihood=regimes.log_likelihood,
            aic=deviance + 2 * parameters,
            bic=deviance + parameters * math.log(len(self._levels) - 1),
            standard_errors=errors,
            parameters_on_bound=tuple(on_bound),
            **as_fields(warnings),
            regime_profiles=regime_profiles(model, regimes.state.spot),
            reached_budget=was_cut,
        )

    def _score(self, count: int) -> Score:
        return Score(self.space(count), self._observed)

    def _log_likelihood(self, point: Point) -> float:
        model = self.space(point.count).model(point)
        return forward_backward(model, self._observed).log_likelihood

    def _standard_errors(self, point: Point, on_bound: list[str]) -> tuple[StandardErrors, bool]:
        """The standard errors, and whether the history leaves any parameter undetermined.

        They come from the observed information by the delta method. Parameters on a bound are held
        there.
        """
        space, score = self.space(point.count), self._score(point.count)
        vector = space.encode(point)
        free = np.array([name not in on_bound for name in space.names])
        curvatures, directions = np.linalg.eigh(score.information(vector)[np.ix_(free, free)])
        values = _parameters(score.model(vector))
        bumps = 1e-7 * np.eye(len(vector))[free]
        slopes = (
            np.array([_parameters(score.model(vector + bump)) - values for bump in bumps]).reshape(
                -1, len(values)
            )
            / 1e-7
        )
        errors = np.sqrt((1 / np.maximum(curvatures, _FLAT)) @ (directions.T @ slopes) ** 2)
        sizes = np.append(1.0, np.abs(values[1:]))
        is_free = errors > _UNDETERMINED * sizes
        beta, *rest = (
            None if free or e < 1e-7 * s else float(e)
            for e, s, free in zip(errors, sizes, is_free, strict=True)
        )
        count = point.count
        regimes = tuple(RegimeErrors(*rest[6 * i : 6 * i + 6]) for i in range(count))
        rates = tuple(tuple(rest[(6 + i) * count : (7 + i) * count]) for i in range(count))
        return StandardErrors(beta, regimes, rates), bool(is_free.any())


def _parameters(model: Model) -> Floats:
    pairs = zip(model.regimes, model.natural_regimes, strict=True)
    regimes = [(r.kappa, r.theta, r.sigma, n.speed, n.level, n.vol) for r, n in pairs]
    return np.concatenate(([model.beta], np.ravel(regimes), model.rates.ravel()))
