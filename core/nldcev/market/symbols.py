"""A contract and its symbol: OCC's for an option, and the exchange's for a future."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Literal

from nldcev.cautions import Caution
from nldcev.errors import InvalidInput
from nldcev.market.calendar import (
    FIRST_DAY,
    LAST_DAY,
    MONTH_CODES,
    Settlement,
    nearest_settlement,
    settlements,
)

ContractType = Literal["call", "put", "future"]

OPTION_MULTIPLIER, FUTURE_MULTIPLIER, MINI_MULTIPLIER = 100.0, 1000.0, 100.0

_OPTION = re.compile(r"([A-Z][A-Z0-9]{0,5}) {0,5}(\d\d)(\d\d)(\d\d)([CP])(\d{8})", re.ASCII)
_FUTURE = re.compile(rf"VX(M?)(\d\d|)/?([{MONTH_CODES}])(\d\d?|20\d\d)", re.ASCII)
_OPTION_ON_A_FUTURE = re.compile(
    rf"\W*(VXM?|UX[1-5A-E]?)(\d\d)?/?[{MONTH_CODES}]\d\d?\W*([CP]\W*\d|(?<=\W)\d[\d.]*\W*(C|P|CALL|PUT)\b).*"
)
_FUTURES_ROOT = re.compile(r"VXM?|UX\w?\w?")
# Cboe's roots give the week of the month, and then the weekday.
_WEEKDAY_ROOT = re.compile(r"(?<![A-Z0-9])UX[1-5][A-E]")
USUAL_STRIKES = (5, 250)
_FORMS = (
    "Write an option as VIX250219C00020000 or VIXW250212P00015500, and a future as VXH25, VX/H5, "
    "VX07G25 or VXMH25."
)
_LONGEST = 40
ON_A_FUTURE = "is an option on a VX future; only options on the index are priced"


@dataclass(frozen=True)
class Contract:
    """An option's or a future's terms. `multiplier` is dollars per index point."""

    type: ContractType
    date: date
    strike: float | None
    multiplier: float


def option_symbol(kind: str, settles: date, strike: float, root: str | None = None) -> str:
    """OCC's symbol for an option, unpadded. With no root, the calendar picks VIX or VIXW."""
    if root is None:
        contract = nearest_settlement(settles)
        root = "VIXW" if contract and not contract.monthly else "VIX"
    return f"{root}{settles:%y%m%d}{kind[0].upper()}{round(1000 * strike):08}"


def usual_multiplier(symbol: str) -> float:
    """The contract multiplier of a standard symbol, in dollars per index point."""
    if not (future := _FUTURE.fullmatch(symbol)):
        return OPTION_MULTIPLIER
    return MINI_MULTIPLIER if future[1] else FUTURE_MULTIPLIER


def is_option_on_a_future(symbol: str) -> bool:
    text = symbol[: 2 * _LONGEST].upper()
    if option := _OPTION.fullmatch(text):
        return bool(_FUTURES_ROOT.fullmatch(option[1]))
    return bool(_WEEKDAY_ROOT.search(text) or _OPTION_ON_A_FUTURE.fullmatch(text))


def strike_warnings(symbols: Iterable[str | None]) -> list[Caution]:
    """A warning that names the options whose strikes are far outside the listed range.

    OCC's symbols give strikes in thousandths, which are easily off by a digit.
    """
    options = filter(None, (_OPTION.fullmatch(each.upper()) for each in symbols if each))
    strikes = {found[0]: int(found[6]) / 1000 for found in options}
    odd = [
        (name, k) for name, k in strikes.items() if not USUAL_STRIKES[0] <= k <= USUAL_STRIKES[1]
    ]
    if not odd:
        return []
    named = ", ".join(f"{name} is struck at {strike:,g}" for name, strike in odd[:5])
    more = f", and {len(odd) - 5:,} more are like them" if len(odd) > 5 else ""
    return [
        Caution(
            "strike_implausible", f"{named}{more}. No VIX option is listed there; check the scale."
        )
    ]


def read_standard(symbol: str, this_year: int | None = None) -> Contract:
    """The contract that a standard symbol names.

    A year of one digit is taken as the one nearest to `this_year`.
    """
    text = symbol.strip().upper() if len(symbol) <= _LONGEST and symbol.isascii() else ""
    try:
        if found := _FUTURE.fullmatch(text):
            return _future(*found.groups(), this_year=this_year)
        option = _OPTION.fullmatch(text)
        if is_option_on_a_future(text):
            raise ValueError(ON_A_FUTURE)
        if option:
            return _option(*option.groups())
        raise ValueError("is not the symbol of a VIX option or future")
    except ValueError as cause:
        raise InvalidInput.at(("symbol",), f"{symbol[:_LONGEST]!r} {cause}. {_FORMS}") from None


def _option(*parts: str) -> Contract:
    root, year, month, day, kind, thousandths = parts
    if root not in ("VIX", "VIXW"):
        adjusted = "; a digit marks an adjusted contract" if root[:-1] in ("VIX", "VIXW") else ""
        raise ValueError(f"is an option on {root}, not on the VIX{adjusted}")
    if not int(thousandths):
        raise ValueError("has a strike of 0")
    try:
        settles = date(2000 + int(year), int(month), int(day))
    except ValueError:
        raise ValueError(f"has {year}{month}{day} for its date, which must be YYMMDD") from None
    return Contract(
        "call" if kind == "C" else "put", settles, int(thousandths) / 1000, OPTION_MULTIPLIER
    )


def _future(*parts: str, this_year: int | None) -> Contract:
    mini, week, month, digits = parts
    year = 2000 + int(digits) % 100
    if len(digits) == 1:
        if this_year is None:
            raise ValueError("has a year of one digit, which needs the valuation time")
        year = this_year + (int(digits) - this_year + 5) % 10 - 5
    if not FIRST_DAY.year <= year <= LAST_DAY.year:
        raise ValueError(f"is of {year}, outside the calendar")
    listed = _contracts_of(year)
    if (found := listed.get(f"VX{week}{month}{year % 100:02}")) is None:
        of_the_month = ", ".join(name for name in listed if name[-3] == month)
        raise ValueError(f"names no contract; that month has {of_the_month}")
    return Contract("future", found.date, None, MINI_MULTIPLIER if mini else FUTURE_MULTIPLIER)


@cache
def _contracts_of(year: int) -> dict[str, Settlement]:
    first, last = max(date(year - 1, 12, 24), FIRST_DAY), min(date(year + 1, 1, 7), LAST_DAY)
    found = settlements(first, last, weeklies=True)
    return {each.symbol: each for each in found if each.symbol.endswith(f"{year % 100:02}")}
