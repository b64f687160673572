"""A book's prices under one state. Positions at one expiry share one law."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nldcev.errors import NotConverged
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats
from nldcev.numerics.accuracy import Accuracy
from nldcev.pricing import black
from nldcev.pricing.options import OptionChain, OptionExpiry, price_chains
from nldcev.risk.book import Expiry

# As a share of the tolerance: a time value below this is noise, whose vol would be anything.
_LEAST_TIME_VALUE = 1e-3


@dataclass(frozen=True, eq=False)
class Marks:
    """One expiry's future, and the undiscounted time values at its positions' strikes."""

    expiry: Expiry
    maturity: float
    forward: float
    time_values: Floats

    def prices(self, rate: float) -> Floats:
        signs = self.expiry.signs
        intrinsic = np.maximum(signs * (self.forward - self.expiry.strikes), 0.0)
        return np.where(
            signs, math.exp(-rate * self.maturity) * (intrinsic + self.time_values), self.forward
        )

    def shifted(self, vol_shift: float, tolerance: float) -> "Marks":
        """With this added to every implied vol, which stops at 0."""
        if not (vol_shift and self.maturity):
            return self
        terms = (self.expiry.strikes, self.forward, self.maturity)
        ceilings = np.minimum(self.expiry.strikes, self.forward) * (1 - 1e-9)
        held = np.minimum(np.maximum(self.time_values, _LEAST_TIME_VALUE * tolerance), ceilings)
        vols = np.maximum(black.implied_vols(held, *terms, 0.0, math.inf) + vol_shift, 1e-100)
        return Marks(self.expiry, self.maturity, self.forward, black.time_values(vols, *terms))


def chains_of(
    process: SwitchingCir,
    expiries: Sequence[Expiry],
    asked: Sequence[OptionExpiry],
    rate: float,
    derivatives: int,
    accuracy: Accuracy,
) -> tuple[OptionChain, ...]:
    """A refusal points at the first position of the expiry at fault."""
    try:
        return price_chains(process, asked, rate, derivatives, accuracy)
    except NotConverged as refusal:
        (fault,) = refusal.faults
        place = int(expiries[int(fault.path[1])].places[0])
        raise NotConverged.at(("positions", place), fault.detail) from None
