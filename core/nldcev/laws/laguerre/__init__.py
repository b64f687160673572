"""The main method: a Laguerre series in V, lengthened until its error is within the tolerance."""

import math
from collections.abc import Callable
from typing import NamedTuple

from nldcev.laws.laguerre.basis import Basis
from nldcev.laws.laguerre.coefficients import Evolution
from nldcev.laws.laguerre.series import Series
from nldcev.laws.law import Answer, Horizon, Question, Value
from nldcev.numerics.accuracy import Accuracy

_FIRST_TERMS = 64
_FIRST_STEPS = 3
_LARGEST_NU = 1e13
# Time steps summed over the stretches. Each holds up to 6 kB of memory.
_MOST_STEPS_IN_ALL = 16_384


class _Effort(NamedTuple):
    """The limits at which the series gives up.

    `widenings` are the bases to try in turn. Each lengthening must multiply the truncation error by
    at most `least_progress`.
    """

    widenings: tuple[float, ...]
    most_terms: int
    most_steps: int
    least_progress: float


# With the PDE to fall back on, stop where that becomes the cheaper way.
_WITH_FALLBACK = _Effort(widenings=(2,), most_terms=1024, most_steps=32, least_progress=0.7)
_BRIEF = _Effort(widenings=(2,), most_terms=256, most_steps=8, least_progress=0.7)
_ALONE = _Effort(widenings=(2, 4, 1.25), most_terms=8192, most_steps=256, least_progress=10)


def attempt(
    horizon: Horizon,
    question: Question[Value],
    accuracy: Accuracy,
    briefly: bool,
    accept: Callable[[Answer[Value]], bool],
) -> bool:
    """Offer ever more accurate answers to `accept`, and return whether it took one.

    With `briefly`, method 'auto' gives up sooner in favour of the PDE.
    """
    effort = _ALONE if accuracy.method != "auto" else _BRIEF if briefly else _WITH_FALLBACK
    for widening in effort.widenings:
        if _refine(horizon, Basis.fitted(horizon, widening), question, accuracy, effort, accept):
            return True
    return False


def _refine(
    horizon: Horizon,
    basis: Basis,
    question: Question[Value],
    accuracy: Accuracy,
    effort: _Effort,
    accept: Callable[[Answer[Value]], bool],
) -> bool:
    """Add terms or time steps in one basis, and return whether an answer was accepted."""
    if not (0 < basis.scale < math.inf and basis.nu < _LARGEST_NU):
        return False
    budget, tolerance = accuracy.budget, accuracy.tolerance
    evolution = Evolution(horizon, basis, _FIRST_STEPS, _FIRST_STEPS + 1, budget)
    terms, truncation_before = _FIRST_TERMS, math.inf
    while True:
        steps = evolution.steps
        value, error = question(Series(horizon, basis, evolution.first(terms), steps, budget))
        if accept(Answer(value, error.total, "laguerre", terms)):
            return True
        if not math.isfinite(error.total):
            return False
        if error.stepping > max(error.truncation, tolerance) / 2:
            if 2 * steps > min(effort.most_steps, _MOST_STEPS_IN_ALL // len(horizon.durations)):
                return False
            evolution = Evolution(horizon, basis, steps, 2 * steps, budget)
            continue
        if (
            terms >= effort.most_terms
            or error.truncation > effort.least_progress * truncation_before
        ):
            return False
        truncation_before = error.truncation
        growth = _growth_needed(error.truncation, tolerance)
        if effort is _BRIEF and terms * growth > 1.5 * effort.most_terms:
            return False
        terms = min(effort.most_terms, math.ceil(terms * min(max(growth, 1.5), 4) / 8) * 8)


def _growth_needed(error: float, tolerance: float) -> float:
    """A guess at the factor by which the number of terms must grow to meet the tolerance.

    It assumes that the correct digits grow as terms^0.7, from an error of about 1.
    """
    wanted, reached = -math.log(tolerance / 2), -math.log(min(max(error, 1e-300), 0.5))
    return math.pow(wanted / reached, 1 / 0.7)
