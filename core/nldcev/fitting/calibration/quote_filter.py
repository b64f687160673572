"""Sifting a market into the quotes that can be fitted, as vols, and those that cannot."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nldcev import limits
from nldcev.fitting.calibration.forwards import Pair, is_out_of_line, parity_forward
from nldcev.fitting.calibration.smile import Smile
from nldcev.market.quotes import Dropped, DropReason, Market, OptionType, Quote, QuotedExpiry
from nldcev.pricing import black

_MOST_VOL = 20.0
_MOST_MONEYNESS = 1000.0
# The least time value at the ask, in index points and as a share of the forward. A smaller one
# would be lost in the tolerance of the prices that judge the fit.
_LEAST_WORTH, _LEAST_SHARE = 100 * limits.DEFAULT_TOLERANCE, 1e-8
_OUT_OF_LINE = "out of line with the spot and the other forwards"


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
    """Split a market's quotes into smiles to fit, and dropped quotes with their reasons."""
    smiles, dropped, curve = [], [], _Curve(market)
    for index, expiry in enumerate(market.expiries):
        smile, refusals = _sift(index, expiry, market.rate, curve)
        if smile:
            smiles.append(smile)
        for place, refusal in sorted(refusals.items(), key=lambda item: item[0] or 0):
            strike = None if place is None else expiry.quotes[place].strike
            dropped.append(Dropped(index, place, strike, refusal.reason, refusal.detail))
    return smiles, dropped


class _Curve:
    """The forwards that a market gives or implies. Entries of one maturity pool their quotes."""

    def __init__(self, market: Market) -> None:
        live = [each for each in market.expiries if 0 < each.maturity <= limits.TIME.highest]
        pooled = defaultdict[float, list[Quote]](list)
        for expiry in live:
            pooled[expiry.maturity] += expiry.quotes
        self._spot = market.spot
        self.implied = {
            time: forward
            for time, quotes in pooled.items()
            if (forward := parity_forward(_pairs(quotes, math.exp(market.rate * time))))
        }
        given = {e.maturity: e.forward for e in live if e.forward and e.forward in limits.LEVEL}
        self._all = self.implied | given

    def admits(self, maturity: float, forward: float) -> bool:
        return forward in limits.LEVEL and not is_out_of_line(
            maturity, forward, self._spot, self._all
        )


def _sift(
    index: int, expiry: QuotedExpiry, rate: float, curve: _Curve
) -> tuple[Smile | None, dict[int | None, _Unusable]]:
    """One expiry's smile, or None if it has no usable forward or maturity, and what was dropped.

    The drops are keyed by the quote's index, or by None for the given forward.
    """
    refusals: dict[int | None, _Unusable] = {}
    if not 0 < expiry.maturity <= limits.TIME.highest:
        refusal = (
            _Unusable("expired", "It has settled.")
            if expiry.maturity <= 0
            else _Unusable("invalid", f"It settles after more than {limits.TIME.highest:g} years.")
        )
        places: list[int | None] = [] if expiry.forward is None else [None]
        places += range(len(expiry.quotes))
        return None, dict.fromkeys(places, refusal)

    spreads = {}
    for place, quote in enumerate(expiry.quotes):
        try:
            spreads[place] = _two_sided(quote)
        except _Unusable as refusal:
            refusals[place] = refusal
    growth, given = math.exp(rate * expiry.maturity), expiry.forward
    if given is not None and not curve.admits(expiry.maturity, given):
        detail = f"The forward {given:g} is {_OUT_OF_LINE}."
        refusals[None], given = _Unusable("invalid", detail), None
    forward = given or curve.implied.get(expiry.maturity)
    if forward is None or not curve.admits(expiry.maturity, forward):
        detail = (
            "Give a forward, or a call and a put at one strike."
            if forward is None
            else f"Parity gives a forward of {forward:g}, {_OUT_OF_LINE}."
        )
        return None, refusals | dict.fromkeys(spreads, _Unusable("no_forward", detail))

    listed = {(quote.strike, quote.type) for quote in expiry.quotes}
    kept = {}
    for place, spread in spreads.items():
        try:
            vols = _as_vols(spread, forward, expiry.maturity, growth)
            outside = "call" if spread.strike >= forward else "put"
            if spread.type not in (None, outside) and (spread.strike, outside) in listed:
                raise _Unusable("in_the_money", f"Only the {outside} at this strike can count.")
            kept[place] = (spread.strike, *vols, 1.0)
        except _Unusable as refusal:
            refusals[place] = refusal
    columns = np.array(list(kept.values()), dtype=np.float64).reshape(-1, 4).T.copy()
    return Smile(
        index, float(expiry.maturity), float(forward), given is None, list(kept), *columns
    ), refusals


def _two_sided(quote: Quote) -> _Spread:
    in_vols = quote.bid is None and quote.ask is None
    bid, ask = (quote.bid_vol, quote.ask_vol) if in_vols else (quote.bid, quote.ask)
    if quote.strike is None or quote.strike not in limits.LEVEL:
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


def _pairs(quotes: list[Quote], growth: float) -> Iterator[Pair]:
    spreads = {}
    for quote in quotes:
        with suppress(_Unusable):
            spread = _two_sided(quote)
            spreads[spread.strike, spread.type] = spread
    for (strike, kind), call in spreads.items():
        if kind == "call" and (put := spreads.get((strike, "put"))):
            lowest, highest = growth * (call.bid - put.ask), growth * (call.ask - put.bid)
            yield Pair(strike, (lowest + highest) / 2, highest - lowest)


def _as_vols(
    spread: _Spread, forward: float, maturity: float, growth: float
) -> tuple[float, float]:
    """The quote's bid and ask vols. `growth` is e^(rate · maturity), which undiscounts a price."""
    if not 1 / _MOST_MONEYNESS < spread.strike / forward < _MOST_MONEYNESS:
        raise _Unusable("invalid", f"The strike is out of all scale with the forward, {forward:g}.")
    if spread.type is None:
        with np.errstate(all="ignore"):
            worth = black.time_values(
                np.array([spread.ask]), np.array([spread.strike]), forward, maturity
            )
        _check_worth(float(worth[0]), forward)
        return spread.bid, spread.ask
    intrinsic = max((forward - spread.strike) * (1 if spread.type == "call" else -1), 0.0)
    time_values = growth * np.array([spread.bid, spread.ask]) - intrinsic
    if time_values[1] > 0:
        _check_worth(float(time_values[1]), forward)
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


def _check_worth(at_the_ask: float, forward: float) -> None:
    least = max(_LEAST_WORTH, _LEAST_SHARE * forward)
    if not at_the_ask > least:
        raise _Unusable(
            "invalid",
            f"It is too small to judge a fit by: its time value at the ask is {at_the_ask:.2g}, "
            f"and must be above {least:.2g}.",
        )
