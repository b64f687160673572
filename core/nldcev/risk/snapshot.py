"""The market at one instant: all that marking needs."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from nldcev.daycount import years_between
from nldcev.model import Model, State


@dataclass(frozen=True)
class Forward:
    """The market's future in index points, at a maturity in years or on a date."""

    forward: float
    maturity: float | None = None
    date: datetime.date | None = None


@dataclass(frozen=True)
class Snapshot:
    """The model, its state, the rate and the market's futures at one instant.

    An expiry that has none of the `futures` takes the model's.
    """

    model: Model
    state: State
    rate: float
    time: datetime.datetime | None
    futures: Sequence[Forward] = ()

    def years_until(self, time: datetime.datetime | None) -> float:
        return years_between(self.time, time) if self.time and time else 0.0
