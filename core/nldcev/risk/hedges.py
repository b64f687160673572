"""Hedges in VX futures. Weeklies hardly trade, so their deltas are moved to the monthlies."""

import datetime
from dataclasses import dataclass

import numpy as np

from nldcev.market.symbols import FUTURE_MULTIPLIER
from nldcev.numerics import Floats
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.marks import Marks

# The model's response is good to about 1e-4, and a monthly that hardly moves hedges nothing.
_LEAST_RESPONSE = 1e-3


@dataclass(frozen=True)
class MonthlyHedge:
    """A hedge in one monthly future: buy `hedge` VX contracts, whose price is `forward`."""

    symbol: str
    date: datetime.date
    hedge: float
    forward: float


def index_deltas(dynamics: Dynamics, deltas: Floats) -> Floats:
    """Each expiry's delta to the index, in dollars a point.

    For a point of the index S, a future F with the response w moves by w F / S.
    """
    return deltas * dynamics.responses * dynamics.today.forwards / dynamics.today.spot


def monthly_deltas(dynamics: Dynamics, deltas: Floats) -> Floats | None:
    """The deltas by expiry, with each weekly's moved to its monthly at equal index delta.

    None if an expiry has no monthly, or that monthly hardly moves with the index.
    """
    expiries, responses = dynamics.book.expiries, dynamics.responses
    places = {each.date: place for place, each in enumerate(expiries)}
    moves, moved = responses * dynamics.today.forwards, np.zeros(len(expiries))
    for place, expiry in enumerate(expiries):
        if not expiry.is_held:
            continue
        if expiry.monthly is None or (monthly := places.get(expiry.monthly.date)) is None:
            return None
        if monthly == place:
            moved[monthly] += deltas[place]
        elif responses[monthly] < _LEAST_RESPONSE:
            return None
        else:
            moved[monthly] += deltas[place] * moves[place] / moves[monthly]
    return moved


def monthly_hedges(marks: Marks, deltas: Floats) -> tuple[MonthlyHedge, ...]:
    """The trades that cancel the `monthly_deltas`."""
    rows = zip(marks.book.expiries, deltas.tolist(), marks.forwards.tolist(), strict=True)
    return tuple(
        MonthlyHedge(each.monthly.symbol, each.monthly.date, contracts_against(delta), forward)
        for each, delta, forward in rows
        if each.monthly and each.monthly.date == each.date
    )


def contracts_against(delta: float) -> float:
    return 0.0 - delta / FUTURE_MULTIPLIER
