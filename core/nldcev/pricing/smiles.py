"""An implied vol for every strike, to hold fixed (sticky strike) while the future moves.

A price that is too near a bound gives no vol, yet a large move can bring its strike to the money.
Such a strike takes the vol of the nearest strike that has one. That strike is searched for on the
law itself, so it does not depend on which other strikes were asked for.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nldcev import laws, limits
from nldcev.laws.law import Answer, Error, Horizon, Law
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats
from nldcev.numerics.accuracy import Accuracy
from nldcev.pricing import black
from nldcev.pricing.options import ChainQuestion, OptionChain, Solved

# A move magnifies the error of a small price, so vols are never found more loosely than this.
PRICE_TOLERANCE = limits.DEFAULT_TOLERANCE

# Each round of the search narrows its bracket to one of these steps.
_STEPS, _ROUNDS = np.linspace(0, 1, 33), 3


class FilledVols(NamedTuple):
    """A priced chain with a vol for every strike, none of them NaN.

    Where `is_guessed`, the strike's own price did not determine its vol.
    """

    chain: OptionChain
    vols: Floats
    is_guessed: NDArray[np.bool_]


def price_smiles(
    process: SwitchingCir, questions: Sequence[ChainQuestion], accuracy: Accuracy
) -> list[FilledVols]:
    """Price each expiry's chain, with a vol for every strike.

    The path of a NotConverged is the index of the question that failed.
    """
    horizons = [Horizon(process, each.maturity) for each in questions]
    asks = [partial(_ask, each, accuracy.tolerance) for each in questions]
    smiles = []
    for question, answer in zip(questions, laws.ask(horizons, asks, accuracy), strict=True):
        solved, own_vols, vols = answer.value
        chain = question.priced(Answer(solved, *answer[1:]))
        smiles.append(FilledVols(chain, vols, np.isnan(own_vols)))
    return smiles


def _ask(
    question: ChainQuestion, tolerance: float, law: Law
) -> tuple[tuple[Solved, Floats, Floats], Error]:
    """One expiry's prices, its implied vols, and those vols with NaNs filled; and the error."""
    solved, error = question.ask(law)
    strikes, forward = question.strikes, question.forward(solved.model_forward)
    if not error.total <= tolerance:
        return (solved, strikes, strikes), error  # It will not be accepted.
    unit = forward / law.moment()[0]

    def vols_of(calls: Floats, strikes: Floats) -> Floats:
        time_values = calls - np.maximum(forward - strikes, 0.0)
        return black.implied_vols(
            time_values, strikes, forward, question.maturity, PRICE_TOLERANCE, limits.VOL_TOLERANCE
        )

    def vols_at(strikes: Floats) -> Floats:
        nonlocal error
        calls, own_error = law.calls(strikes / unit)
        error = error.or_worse(own_error.times(unit))
        return vols_of(unit * calls, strikes)

    own_vols = vols_of(solved.undiscounted_calls, strikes)
    vols, has_none = own_vols.copy(), np.isnan(own_vols)
    for wing in (has_none & (strikes < forward), has_none & (strikes >= forward)):
        if wing.any():
            nearest = min(strikes[wing], key=lambda strike: abs(strike - forward))
            vols[wing] = _last_vol(vols_at, forward, nearest)
    return (solved, own_vols, vols), error


def _last_vol(vols_at: Callable[[Floats], Floats], inner: float, outer: float) -> float:
    """The implied vol of the furthest strike from `inner` towards `outer` that has one, or 0.

    Vega falls steadily on either side of its peak, so the strikes with a vol form one interval.
    """
    vol = 0.0
    for _ in range(_ROUNDS):
        strikes = inner * (outer / inner) ** _STEPS
        vols = vols_at(strikes)
        beyond = int(np.append(np.isnan(vols[:-1]), True).argmax())
        if beyond == 0:
            break
        vol, inner, outer = float(vols[beyond - 1]), strikes[beyond - 1], strikes[beyond]
    return vol
