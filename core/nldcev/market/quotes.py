"""A market's quotes, and the reasons for which a fit may drop one."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal

from nldcev import limits
from nldcev.records.saving import LEFT_OUT_IF_EMPTY

OptionType = Literal["call", "put"]
DropReason = Literal[
    "expired",
    "invalid",
    "crossed",
    "zero_bid",
    "below_intrinsic",
    "above_bound",
    "in_the_money",
    "no_forward",
]


@dataclass(frozen=True)
class Quote:
    """An option's bid and ask: prices in index points with a type, or Black-76 vols as decimals."""

    strike: float | None
    type: OptionType | None = None
    bid: float | None = None
    ask: float | None = None
    bid_vol: float | None = None
    ask_vol: float | None = None

    _is_input = True


@dataclass(frozen=True)
class QuotedExpiry:
    """One expiry's quotes: its future, its options, or both.

    `maturity` is in years, and `date` only labels it.
    """

    maturity: float
    forward: float | None = None
    quotes: Sequence[Quote] = ()
    date: datetime.date | None = None


@dataclass(frozen=True)
class Market:
    """The market to fit: the spot, the rate, each expiry's quotes, and their time if known.

    The spot is in index points, and the rate is annual and continuous.
    """

    spot: float
    rate: float
    expiries: Sequence[QuotedExpiry]
    valuation_time: datetime.datetime | None = None

    def __post_init__(self) -> None:
        limits.LEVEL.check(self.spot, "spot")
        limits.RATE.check(self.rate, "rate")
        if self.valuation_time is not None:
            limits.check_instant(self.valuation_time, "valuation_time")
        limits.check_count(self.expiries, limits.MAX_EXPIRIES, "expiries", ("expiries",))
        total = sum(len(expiry.quotes) for expiry in self.expiries)
        limits.check_total(total, limits.MAX_STRIKES, "quotes in all", ("expiries",))


@dataclass(frozen=True)
class Dropped:
    """A quote that was left out of a fit, or an expiry's forward if `quote` is None.

    `expiry` and `quote` are indices into the market, from 0.
    """

    expiry: int
    quote: int | None = field(metadata=LEFT_OUT_IF_EMPTY)
    strike: float | None = field(metadata=LEFT_OUT_IF_EMPTY)
    reason: DropReason
    detail: str
