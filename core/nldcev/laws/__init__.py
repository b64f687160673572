"""The law (probability distribution) of R at several expiries, and the choice of method for it."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Generic

import numpy as np

from nldcev.errors import NotConverged
from nldcev.laws import pde
from nldcev.laws.law import Answer, Error, Horizon, Law, Question, Value
from nldcev.numerics import EPSILON, Floats
from nldcev.numerics.accuracy import Accuracy, Method

_NEGLIGIBLE_MOVE = 1e-11
_MANY_EXPIRIES, _MANY_PERIODS = 4, 3
_NEARBY, _NEARBY_AMONG_MANY = 1 / 2, 1 / 64
_SAMPLE = 50
# Python's floats raise these where NumPy's would give infinity.
_DIVERGED = (OverflowError, ZeroDivisionError)
_UNKNOWN = Error(math.inf, 0.0, 0.0)
_NAMES = {"laguerre": "The Laguerre series", "pde": "The PDE"}


def ask(
    horizons: Sequence[Horizon], questions: Sequence[Question[Value]], accuracy: Accuracy
) -> list[Answer[Value]]:
    """For each horizon, the first answer to its question that is within the tolerance.

    Under method 'auto' the Laguerre series goes first, unless it is likely to be slow or to fail,
    and the PDE takes the rest. The horizons must differ only in their maturities. The path of a
    NotConverged is the index of the horizon that failed.
    """
    inquiry = _Inquiry(horizons, questions, accuracy)
    pace, failed_at = accuracy.budget.pace, math.inf
    nearby = _NEARBY_AMONG_MANY if len(horizons) >= _MANY_EXPIRIES else _NEARBY
    if any(len(horizon.process.changes) >= _MANY_PERIODS for horizon in horizons):
        # Prefer the PDE, which crosses the periods once. The series would do so for each expiry.
        failed_at = max(horizon.maturity for horizon in horizons)
    # Divergence is an ordinary outcome here: it ends as an error that is infinite or NaN.
    with np.errstate(all="ignore"):
        for index in pace(sorted(range(len(horizons)), key=lambda i: -horizons[i].maturity)):
            horizon = horizons[index]
            # The series would fail near a maturity where it has failed, and the PDE passes there.
            is_hopeless = horizon.maturity > nearby * failed_at and accuracy.method == "auto"
            if inquiry.try_at_expiry(index) or is_hopeless:
                continue
            briefly = len(horizons) >= _MANY_EXPIRIES or len(horizon.durations) > 2
            if not inquiry.try_series(index, briefly or failed_at < math.inf):
                failed_at = horizon.maturity
        if not (together := inquiry.unanswered()):
            return inquiry.in_order()
        inquiry.try_pde(together)
        # One mesh for all the expiries can be too costly where a mesh for each is not.
        if len(rest := inquiry.unanswered()) > 1 and accuracy.method != "laguerre":
            with suppress(*_DIVERGED):
                sample = rest[:: 1 + len(rest) // _SAMPLE]
                work = sum(pde.least_work(horizons[index], accuracy) for index in sample)
                accuracy.budget.require(work * len(rest) / len(sample))
        for index in pace(rest):
            if not (
                (accuracy.method == "auto" and inquiry.try_series(index, briefly=False))
                or (len(together) > 1 and inquiry.try_pde([index]))
            ):
                detail = _explain(horizons[index], accuracy, inquiry.least_errors(index))
                raise NotConverged.at((index,), detail)
    return inquiry.in_order()


class _Inquiry(Generic[Value]):
    """The state of one `ask`: the answers accepted, and each method's least error where it failed.

    Each `try_` method returns whether all that it was asked for is now answered.
    """

    def __init__(
        self, horizons: Sequence[Horizon], questions: Sequence[Question[Value]], accuracy: Accuracy
    ) -> None:
        self._horizons, self._questions, self._accuracy = horizons, questions, accuracy
        self._answers: dict[int, Answer[Value]] = {}
        self._best: dict[tuple[int, str], float] = {}

    def unanswered(self) -> list[int]:
        return [index for index in range(len(self._horizons)) if index not in self._answers]

    def in_order(self) -> list[Answer[Value]]:
        return [self._answers[index] for index in range(len(self._horizons))]

    def least_errors(self, index: int) -> dict[str, float]:
        return {name: self._best.get((index, name), math.inf) for name in _NAMES}

    def try_at_expiry(self, index: int) -> bool:
        horizon = self._horizons[index]
        move = _likely_move(horizon)
        return move < _NEGLIGIBLE_MOVE and self._try(index, _AtExpiry(horizon, move), "closed_form")

    def try_series(self, index: int, briefly: bool) -> bool:
        from nldcev.laws import laguerre  # Slow to load, and a fit with periods seldom needs it.

        horizon, question = self._horizons[index], self._questions[index]
        try:
            return self._accuracy.method != "pde" and laguerre.attempt(
                horizon, question, self._accuracy, briefly, partial(self._accept, index)
            )
        except _DIVERGED:
            return False

    def try_pde(self, indices: Iterable[int]) -> bool:
        wanted = {index: self._horizons[index] for index in indices}
        if self._accuracy.method != "laguerre" and wanted:
            with suppress(*_DIVERGED):
                for index, law in pde.attempts(wanted, self._accuracy):
                    if self._try(index, law, "pde"):
                        del wanted[index]
        return not wanted

    def _try(self, index: int, law: Law, method: Method) -> bool:
        value, error = self._questions[index](law)
        return self._accept(index, Answer(value, error.total, method))

    def _accept(self, index: int, answer: Answer[Value]) -> bool:
        if answer.error <= self._accuracy.tolerance:
            self._answers[index] = answer
        elif answer.error < self._best.get((index, answer.method), math.inf):
            self._best[index, answer.method] = answer.error
        return index in self._answers


@dataclass(frozen=True)
class _AtExpiry:
    """The law at expiry, or too near it to matter: a point mass at the spot."""

    horizon: Horizon
    move: float
    terms: None = None

    def moment(self) -> tuple[float, Error]:
        return 1.0, Error(4 * self.move, 0.0, 0.0)

    def calls(self, strikes: Floats) -> tuple[Floats, Error]:
        return np.maximum(1 - strikes, 0.0), Error(4 * self.move, 0.0, 0.0)

    def slope(self) -> tuple[float, Error]:
        return self.moment()

    def sensitivities(self, strikes: Floats) -> tuple[Floats, list[Error]]:
        """The derivatives of the payoff itself. At the money, the mean of those on either side."""
        process, gaps = self.horizon.process, np.append(1.0, 1 - strikes)
        if self.move and np.abs(gaps).min() < 100 * self.move:
            return np.zeros((3, len(gaps))), [_UNKNOWN] * 3
        r = self.horizon.exponent
        drifts = r * (process.inflow - process.speed + (r - 1) * process.variance / 2)[0]
        in_the_money = np.heaviside(np.where(np.abs(gaps) > 2 * EPSILON, gaps, 0.0), 0.5)
        factors = (1.0, 0.0, float(process.probabilities @ drifts))
        return np.outer(factors, in_the_money), [Error(0.0, 0.0, 0.0)] * 3

    def distribution(self, levels: Floats) -> list[tuple[Floats, Error]]:
        return [(np.zeros_like(levels), _UNKNOWN)] * 2


def _likely_move(horizon: Horizon) -> float:
    """A bound on the index's expected relative move, E|V^r − 1|, valid while that is small."""
    process, maturity = horizon.process, horizon.maturity
    drift = process.most_inflow + process.fastest_rate
    noise = math.sqrt(process.most_variance * maturity)
    return max(1.0, abs(horizon.exponent)) * (drift * maturity + noise)


def _explain(horizon: Horizon, accuracy: Accuracy, best: dict[str, float]) -> str:
    outcomes = [
        f"{label} reached an error of {best[name]:.1e}."
        if best[name] < 1
        else f"{label} could not resolve this law."
        for name, label in _NAMES.items()
        if accuracy.method in ("auto", name)
    ]
    remedy = (
        "Raise the tolerance, or check the parameters' units: a regime with almost no noise "
        "beside its drift is the usual cause."
        if accuracy.method == "auto"
        else "Raise the tolerance, or let method 'auto' try the other method."
    )
    where = f"No result at {horizon.maturity:g} years is within {accuracy.tolerance:g}."
    return " ".join([where, *outcomes, remedy])
