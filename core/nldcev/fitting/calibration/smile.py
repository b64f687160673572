"""One expiry's quotes, in the form that a calibration fits."""

from dataclasses import dataclass

from nldcev.numerics import Floats


@dataclass(frozen=True, eq=False)
class Smile:
    """One expiry's forward, and its usable quotes as bid and ask vols.

    `expiry` is its index in the market, and `quotes` holds the indices of the kept quotes.
    `weights` multiply their errors in a fit, and start as 1.
    """

    expiry: int
    maturity: float
    forward: float
    forward_from_parity: bool
    quotes: list[int]
    strikes: Floats
    bid_vols: Floats
    ask_vols: Floats
    weights: Floats

    @property
    def mid_vols(self) -> Floats:
        return (self.bid_vols + self.ask_vols) / 2
