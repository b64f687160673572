"""The main method: a Laguerre series in V, lengthened until it vouches for the tolerance."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from nldcev.accuracy import Accuracy
from nldcev.laws.laguerre import coefficients
from nldcev.laws.laguerre.basis import Basis
from nldcev.laws.laguerre.series import Series
from nldcev.laws.law import Answer, Horizon, Question, Value
from nldcev.numerics import Floats

_FIRST_TERMS = 64
_FIRST_STEPS = (3, 4)
_LARGEST_NU = 1e13


class _Effort(NamedTuple):
    """When to give up. Doubling the terms must multiply the error by at most `least_progress`."""

    widenings: tuple[float, ...]
    most_terms: int
    most_steps: int
    least_progress: float


# With the PDE to fall back on, stop where that becomes the cheaper way.
_WITH_FALLBACK = _Effort(widenings=(2,), most_terms=1024, most_steps=32, least_progress=0.7)
_ALONE = _Effort(widenings=(2, 4, 1.25), most_terms=8192, most_steps=256, least_progress=10)


def attempts(
    horizon: Horizon, question: Question[Value], accuracy: Accuracy
) -> Iterator[Answer[Value]]:
    """Ever better answers, until the series shows that it will not converge."""
    effort = _WITH_FALLBACK if accuracy.method == "auto" else _ALONE
    for widening in effort.widenings:
        yield from _refine(horizon, question, accuracy, widening, effort)


def _refine(
    horizon: Horizon,
    question: Question[Value],
    accuracy: Accuracy,
    widening: float,
    effort: _Effort,
) -> Iterator[Answer[Value]]:
    basis = Basis.fitted(horizon, widening)
    if not (0 < basis.scale < math.inf and basis.nu < _LARGEST_NU):
        return
    terms, (rough_steps, steps) = _FIRST_TERMS, _FIRST_STEPS
    truncation_before = math.inf

    def evolve(step_count: int) -> Floats:
        accuracy.budget.spend(coefficients.work(horizon, terms, step_count))
        return coefficients.laguerre_moments(horizon, basis, terms, step_count)

    rough, fine = evolve(rough_steps), evolve(steps)
    while True:
        value, error = question(Series(horizon, basis, fine, rough, steps, accuracy.budget))
        yield Answer(value, error.total, "laguerre", terms)
        if not math.isfinite(error.total):
            return
        if error.stepping > max(error.truncation, accuracy.tolerance) / 2:
            rough_steps, steps = steps, 2 * steps
            if steps > effort.most_steps:
                return
            rough, fine = fine, evolve(steps)
        else:
            terms *= 2
            stalled = error.truncation > effort.least_progress * truncation_before
            if stalled or terms > effort.most_terms:
                return
            truncation_before = error.truncation
            rough, fine = evolve(rough_steps), evolve(steps)
