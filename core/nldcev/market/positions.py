"""A position in a VIX option or future."""

import datetime
from dataclasses import dataclass

from nldcev.market.symbols import ContractType


@dataclass(frozen=True)
class Position:
    """A number of contracts, negative if short: by symbol, or by type, expiry and strike.

    The multiplier is dollars per index point: by default 100, but 1,000 for a full future.
    """

    quantity: float
    symbol: str | None = None
    type: ContractType | None = None
    strike: float | None = None
    maturity: float | None = None
    date: datetime.date | None = None
    multiplier: float | None = None
