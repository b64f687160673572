"""The law of R at an expiry, and the choice of the method that computes it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from nldcev.errors import NotConverged
from nldcev.laws import laguerre, pde
from nldcev.laws.law import Answer, Error, Horizon, Question, Value
from nldcev.numerics import EPSILON, Floats
from nldcev.numerics.accuracy import Accuracy

_NEGLIGIBLE_MOVE = 1e-11
_UNKNOWN = Error(math.inf, 0.0, 0.0)
_NAMES = {"laguerre": "The Laguerre series", "pde": "The PDE"}


def ask(horizon: Horizon, question: Question[Value], accuracy: Accuracy) -> Answer[Value]:
    """The first answer whose error is within the tolerance; NotConverged if there is none."""
    best: dict[str, float] = {}
    # Divergence is an ordinary outcome here: it ends as an error that is infinite or NaN.
    with np.errstate(all="ignore"):
        for answer in _attempts(horizon, question, accuracy):
            if answer.error <= accuracy.tolerance:
                return answer
            if answer.error < best.get(answer.method, math.inf):
                best[answer.method] = answer.error
    raise NotConverged.at((), _explain(horizon, accuracy, best))


def _attempts(
    horizon: Horizon, question: Question[Value], accuracy: Accuracy
) -> Iterator[Answer[Value]]:
    move = _likely_move(horizon)
    if move < _NEGLIGIBLE_MOVE:
        value, error = question(_AtExpiry(horizon, move))
        yield Answer(value, error.total, "closed_form")
    for name, method in (("laguerre", laguerre.attempts), ("pde", pde.attempts)):
        if accuracy.method in ("auto", name):
            try:
                yield from method(horizon, question, accuracy)
            except (OverflowError, ZeroDivisionError):
                continue  # Python's floats raise where NumPy's would give infinity.


@dataclass(frozen=True)
class _AtExpiry:
    """The law with no time left, or too little to matter: all at the spot."""

    horizon: Horizon
    move: float
    terms: None = None

    def moment(self) -> tuple[float, Error]:
        return 1.0, Error(4 * self.move, 0.0, 0.0)

    def calls(self, strikes: Floats) -> tuple[Floats, Error]:
        return np.maximum(1 - strikes, 0.0), Error(4 * self.move, 0.0, 0.0)

    def sensitivities(self, strikes: Floats) -> tuple[Floats, list[Error]]:
        """The payoff's own. At the money, the mean of those just in and just out of it."""
        process, gaps = self.horizon.process, np.append(1.0, 1 - strikes)
        if self.move and np.abs(gaps).min() < 100 * self.move:
            return np.zeros((3, len(gaps))), [_UNKNOWN] * 3
        r = self.horizon.exponent
        drifts = r * (process.inflow - process.speed + (r - 1) * process.variance / 2)
        in_the_money = np.heaviside(np.where(np.abs(gaps) > 2 * EPSILON, gaps, 0.0), 0.5)
        factors = (1.0, 0.0, float(process.probabilities @ drifts))
        return np.outer(factors, in_the_money), [Error(0.0, 0.0, 0.0)] * 3

    def distribution(self, levels: Floats) -> list[tuple[Floats, Error]]:
        return [(np.zeros_like(levels), _UNKNOWN)] * 2


def _likely_move(horizon: Horizon) -> float:
    """A bound on E|V^r − 1| while that is small."""
    process, maturity = horizon.process, horizon.maturity
    drift: float = max(process.inflow.tolist()) + process.fastest_rate
    noise = math.sqrt(max(process.variance.tolist()) * maturity)
    return max(1.0, abs(horizon.exponent)) * (drift * maturity + noise)


def _explain(horizon: Horizon, accuracy: Accuracy, best: dict[str, float]) -> str:
    outcomes = [
        f"{label} reached an error of {best[name]:.1e}."
        if best.get(name, math.inf) < 1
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
