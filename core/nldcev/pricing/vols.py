"""The Black-76 vols of traded prices. No model takes part."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from nldcev import limits
from nldcev.daycount import in_days
from nldcev.errors import InvalidInput
from nldcev.market.quotes import OptionType
from nldcev.numerics import EPSILON, Floats, read_only
from nldcev.pricing import black
from nldcev.pricing.black import BlackGreeks
from nldcev.records.printing import NamedRow, Rows, rows_of, table

NoVolReason = Literal["below_intrinsic", "no_time_value", "above_bound", "expired"]


@dataclass(frozen=True)
class PricedOption:
    """An option with its traded price. The strike and the price are in index points."""

    strike: float
    type: OptionType
    price: float


@dataclass(frozen=True)
class PricedExpiry:
    """One expiry's option prices, with its maturity in years and its future in index points."""

    maturity: float
    forward: float
    quotes: Sequence[PricedOption]


@dataclass(frozen=True, eq=False, repr=False)
class ImpliedChain(Rows):
    """One expiry's implied vols and Black Greeks, in the order of its quotes.

    Where a quote has no vol, `reasons` says why, and every number but its strike is NaN.
    `error_estimates` bound the error in each vol that comes from the rounding of its price.
    """

    maturity: float
    strikes: Floats
    types: tuple[OptionType, ...]
    implied_vols: Floats
    error_estimates: Floats
    black: BlackGreeks
    reasons: tuple[NoVolReason | None, ...]

    def __iter__(self) -> Iterator[NamedRow]:
        columns: NamedRow = {
            "type": self.types,
            "strike": self.strikes,
            "implied_vol": self.implied_vols,
        }
        columns |= self.black._columns() | {"reason": self.reasons}
        return ({"maturity": self.maturity} | row for row in rows_of(columns))

    def _lines(self) -> list[str]:
        rows = (
            [row["type"], f"{row['strike']:g}", row["reason"] or f"{row['implied_vol']:.2%}"]
            for row in self
        )
        return [
            f"{in_days(self.maturity):.1f} days",
            *table(["type", "strike", "vol"], rows, names=1),
        ]


def implied_vols(expiries: Sequence[PricedExpiry], *, rate: float) -> tuple[ImpliedChain, ...]:
    """The Black-76 vol of each traded price, with Black's Greeks. No model is needed.

    Args:
        expiries: The prices at each maturity, with that expiry's future, in index points.
        rate: The discount rate, annual and continuous, as a decimal.

    Returns:
        A chain for each expiry. A price that has no vol gets a reason, and fails nothing else.

    Raises:
        InvalidInput, LimitExceeded: An argument makes no sense, or is past a stated limit.

    Example:
        >>> from nldcev import PricedExpiry, PricedOption, implied_vols
        >>> (chain,) = implied_vols([PricedExpiry(0.25, 20, [PricedOption(20, "call", 3)])], rate=0)
        >>> print(f"{chain.implied_vols[0]:.1%}")
        75.6%
    """
    rate = limits.RATE.check(rate, "rate")
    limits.check_count(expiries, limits.MAX_EXPIRIES, "expiries", ("expiries",))
    total = sum(len(expiry.quotes) for expiry in expiries)
    limits.check_total(total, limits.MAX_STRIKES, "quotes in all", ("expiries",))
    return tuple(_chain(expiry, ("expiries", index), rate) for index, expiry in enumerate(expiries))


def _chain(expiry: PricedExpiry, path: tuple[str, int], rate: float) -> ImpliedChain:
    maturity = limits.TIME.check(expiry.maturity, *path, "maturity")
    forward = limits.LEVEL.check(expiry.forward, *path, "forward")
    rows = [_checked(quote, (*path, "quotes", index)) for index, quote in enumerate(expiry.quotes)]
    strikes, signs, prices = np.array(rows, dtype=np.float64).reshape(-1, 3).T.copy()
    grown, intrinsic = (
        prices * math.exp(rate * maturity),
        np.maximum(signs * (forward - strikes), 0),
    )
    time_values, ceilings = grown - intrinsic, np.minimum(forward, strikes)
    rounding = (
        4 * EPSILON * (np.abs(grown) + np.where(intrinsic > 0, np.maximum(forward, strikes), 0))
    )
    with np.errstate(all="ignore"):
        vols = black.implied_vols(time_values, strikes, forward, maturity, 0.0, math.inf)
        errors = rounding / black.vegas(vols, strikes, forward, maturity)
        errors += 64 * EPSILON * (vols + 1 / np.sqrt(maturity))
    is_known = (errors <= limits.VOL_TOLERANCE) & (
        np.minimum(time_values, ceilings - time_values) > 2 * rounding
    )
    vols, errors = np.where(is_known, (vols, errors), np.nan)
    of_calls, of_puts = black.greeks(vols, time_values, strikes, forward, maturity, rate)

    def reason(i: int) -> NoVolReason:
        if time_values[i] < -rounding[i]:
            return "below_intrinsic"
        if 2 * time_values[i] > ceilings[i] and (maturity or time_values[i] >= ceilings[i]):
            return "above_bound"
        return "no_time_value" if maturity else "expired"

    return ImpliedChain(
        maturity,
        read_only(strikes),
        tuple(quote.type for quote in expiry.quotes),
        read_only(vols),
        read_only(errors),
        BlackGreeks(*read_only(np.where(is_known, np.where(signs > 0, of_calls, of_puts), np.nan))),
        tuple(None if known else reason(i) for i, known in enumerate(is_known.tolist())),
    )


def _checked(quote: PricedOption, path: tuple[str | int, ...]) -> tuple[float, float, float]:
    if quote.type not in _TYPES:
        raise InvalidInput.at(
            (*path, "type"), f"Received {quote.type!r:.40}; choose from {_TYPES}."
        )
    return (
        limits.LEVEL.check(quote.strike, *path, "strike"),
        1.0 if quote.type == "call" else -1.0,
        limits.PRICE.check(quote.price, *path, "price"),
    )


_TYPES = get_args(OptionType)
