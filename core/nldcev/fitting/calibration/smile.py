"""An expiry as a calibration sees it."""

from dataclasses import dataclass

from nldcev.numerics import Floats


@dataclass(frozen=True, eq=False)
class Smile:
    """What is kept of one expiry. `quotes` holds the indices of the kept quotes.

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
