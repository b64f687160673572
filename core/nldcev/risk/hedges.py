"""Hedges that can be traded. Weekly futures hardly do, so their deltas go to the monthlies."""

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
    """`hedge` is the number of VX contracts to buy, and `forward` is their price."""

    symbol: str
    date: datetime.date
    hedge: float
    forward: float


def index_deltas(dynamics: Dynamics, deltas: Floats) -> Floats:
    """Each expiry's dollars for a point of the index, for which its future moves by w F / S."""
    return deltas * dynamics.responses * dynamics.today.forwards / dynamics.today.spot


def monthly_deltas(dynamics: Dynamics, deltas: Floats) -> Floats | None:
    """The same deltas to the index, held in monthlies alone. None where that cannot be done."""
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
