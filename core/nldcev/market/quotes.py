"""A market as a desk has it, and the part of it that can be fitted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nldcev import limits
from nldcev.numerics import Floats
from nldcev.pricing import black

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

_PAIRS_FOR_PARITY = 5
_MOST_VOL = 20.0
_MOST_MONEYNESS = 1000.0
_LEAST_WORTH = 1e-8


@dataclass(frozen=True)
class Quote:
    """A strike with a type, bid and ask in index points, or with Black-76 vols as decimals."""

    strike: float | None
    type: OptionType | None = None
    bid: float | None = None
    ask: float | None = None
    bid_vol: float | None = None
    ask_vol: float | None = None


@dataclass(frozen=True)
class QuotedExpiry:
    """A maturity in years, with its future, its options, or both."""

    maturity: float
    forward: float | None = None
    quotes: Sequence[Quote] = ()


@dataclass(frozen=True)
class Market:
    """The index in points, the annual continuous rate, and the quotes."""

    spot: float
    rate: float
    expiries: Sequence[QuotedExpiry]

    def __post_init__(self) -> None:
        limits.LEVEL.check(self.spot, "spot")
        limits.RATE.check(self.rate, "rate")
        limits.check_count(self.expiries, limits.MAX_EXPIRIES, "expiries", ("expiries",))
        total = sum(len(expiry.quotes) for expiry in self.expiries)
        limits.check_total(total, limits.MAX_STRIKES, "quotes in all", ("expiries",))


@dataclass(frozen=True)
class Dropped:
    """A quote, or an expiry's forward if `quote` is None, by its indices in the market from 0."""

    expiry: int
    quote: int | None
    strike: float | None
    reason: DropReason
    detail: str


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


class _Unusable(Exception):
    def __init__(self, reason: DropReason, detail: str) -> None:
        self.reason, self.detail = reason, detail


@dataclass(frozen=True)
class _Spread:
    """A two-sided quote: in prices if it has a type, and otherwise in vols."""

    strike: float
    type: OptionType | None
    bid: float
    ask: float


def usable_quotes(market: Market) -> tuple[list[Smile], list[Dropped]]:
    """Every quote ends up in one of the two lists."""
    smiles, dropped = [], []
    for index, expiry in enumerate(market.expiries):
        smile, refusals = _sift(index, expiry, market.rate)
        smiles += [smile] if smile else []
        for place, refusal in sorted(refusals.items(), key=lambda item: item[0] or 0):
            strike = None if place is None else expiry.quotes[place].strike
            dropped.append(Dropped(index, place, strike, refusal.reason, refusal.detail))
    return smiles, dropped


def _sift(
    index: int, expiry: QuotedExpiry, rate: float
) -> tuple[Smile | None, dict[int | None, _Unusable]]:
    refusals: dict[int | None, _Unusable] = {}
    if not 0 < expiry.maturity <= limits.TIME.highest:
        refusal = (
            _Unusable("expired", "It has settled.")
            if expiry.maturity <= 0
            else _Unusable("invalid", f"It settles after more than {limits.TIME.highest:g} years.")
        )
        places = [None] * (expiry.forward is not None) + [*range(len(expiry.quotes))]
        return None, dict.fromkeys(places, refusal)

    spreads = {}
    for place, quote in enumerate(expiry.quotes):
        try:
            spreads[place] = _two_sided(quote)
        except _Unusable as refusal:
            refusals[place] = refusal
    growth, given = math.exp(rate * expiry.maturity), expiry.forward
    if given is not None and not _is_level(given):
        refusals[None], given = _Unusable("invalid", f"The forward {given!r} is not a level."), None
    forward = given or _parity_forward(list(spreads.values()), growth)
    if forward is None:
        unanchored = _Unusable("no_forward", "Give a forward, or a call and a put at one strike.")
        return None, refusals | dict.fromkeys(spreads, unanchored)

    listed = {(quote.strike, quote.type) for quote in expiry.quotes}
    kept = {}
    for place, spread in spreads.items():
        try:
            vols = _as_vols(spread, forward, expiry.maturity, growth)
            outside = "call" if spread.strike >= forward else "put"
            if spread.type not in (None, outside) and (spread.strike, outside) in listed:
                raise _Unusable("in_the_money", f"The {outside} at this strike speaks for it.")
            kept[place] = (spread.strike, *vols, 1.0)
        except _Unusable as refusal:
            refusals[place] = refusal
    columns = np.array(list(kept.values()), dtype=np.float64).reshape(-1, 4).T.copy()
    return Smile(
        index, float(expiry.maturity), float(forward), given is None, list(kept), *columns
    ), refusals


def _is_level(value: float) -> bool:
    return limits.LEVEL.lowest <= value <= limits.LEVEL.highest


def _two_sided(quote: Quote) -> _Spread:
    in_vols = quote.bid is None and quote.ask is None
    bid, ask = (quote.bid_vol, quote.ask_vol) if in_vols else (quote.bid, quote.ask)
    if quote.strike is None or not _is_level(quote.strike):
        raise _Unusable("invalid", "It needs a strike above 0.")
    if not in_vols and (quote.bid_vol, quote.ask_vol) != (None, None):
        raise _Unusable("invalid", "It has both prices and vols; give one or the other.")
    if not in_vols and quote.type not in ("call", "put"):
        raise _Unusable("invalid", "A price needs its type, call or put.")
    if bid == 0:
        raise _Unusable("zero_bid", "Nobody bids for it.")
    if bid is None or ask is None or not (0 < bid < math.inf and 0 <= ask < math.inf):
        raise _Unusable("invalid", "It needs a bid and an ask above 0.")
    if bid > ask:
        raise _Unusable("crossed", f"The bid {bid:g} is above the ask {ask:g}.")
    if in_vols and ask > _MOST_VOL:
        raise _Unusable("invalid", f"The vol {ask:g} is not a decimal; 80% is 0.8.")
    return _Spread(quote.strike, None if in_vols else quote.type, bid, ask)


def _parity_forward(spreads: list[_Spread], growth: float) -> float | None:
    """The median over the strikes nearest the money, so that one stale quote cannot move it."""
    mids = {(each.strike, each.type): (each.bid + each.ask) / 2 for each in spreads}
    gaps = {
        strike: growth * (mid - mids[strike, "put"])
        for (strike, kind), mid in mids.items()
        if kind == "call" and (strike, "put") in mids
    }
    nearest = sorted(gaps, key=lambda strike: (abs(gaps[strike]), strike))[:_PAIRS_FOR_PARITY]
    forward = float(np.median([strike + gaps[strike] for strike in nearest])) if nearest else 0.0
    return forward if _is_level(forward) else None


def _as_vols(
    spread: _Spread, forward: float, maturity: float, growth: float
) -> tuple[float, float]:
    if not 1 / _MOST_MONEYNESS < spread.strike / forward < _MOST_MONEYNESS:
        raise _Unusable("invalid", f"The strike is out of all scale with the forward, {forward:g}.")
    if spread.type is None:
        with np.errstate(all="ignore"):
            worth = black.time_values(
                np.array([spread.ask]), np.array([spread.strike]), forward, maturity
            )
        if not worth[0] > _LEAST_WORTH * forward:
            raise _Unusable("invalid", f"At a vol of {spread.ask:g} it is worth too little to fit.")
        return spread.bid, spread.ask
    intrinsic = max((forward - spread.strike) * (1 if spread.type == "call" else -1), 0.0)
    time_values = growth * np.array([spread.bid, spread.ask]) - intrinsic
    rounding = 1e-13 * max(forward, spread.strike)
    if time_values[0] <= 8 * rounding:
        detail = (
            f"The bid {spread.bid:g} is not above the intrinsic value {intrinsic / growth:.6g}."
        )
        raise _Unusable("below_intrinsic", detail)
    strikes = np.full(2, spread.strike, dtype=np.float64)
    vols = black.implied_vols(time_values, strikes, float(forward), maturity, rounding, math.inf)
    if np.isnan(vols).any():
        raise _Unusable("above_bound", f"The ask {spread.ask:g} is more than the option can pay.")
    return float(vols[0]), float(vols[1])
