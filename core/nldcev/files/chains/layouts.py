"""How vendors lay out an option chain. A new vendor is a few more names, or one more `Vendor`.

Names are in lower case, with only their letters and digits, and in order of preference.
"""

import re
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

from nldcev.files.tables.headers import Lacking
from nldcev.market.quotes import OptionType

_NAMES = {
    "expiry": (
        *(
            "expiry",
            "expiration",
            "expirationdate",
            "expirydate",
            "expiredate",
            "expirdate",
            "expdate",
            "exdate",
        ),
        *("exp", "maturity", "maturitydate", "lasttradedateorcontractmonth"),
    ),
    "strike": ("strike", "strikeprice", "strikepx", "exerciseprice"),
    "type": (
        *("optiontype", "opttype", "contracttype", "callput", "putcall", "cp", "cpflag", "right"),
        *("optionright", "callorput", "putorcall", "type", "side"),
    ),
    "bid": (
        "bid",
        "bidprice",
        "bestbid",
        "bidpx",
        "pxbid",
        "closebid",
        "bidclose",
        "lastquotebid",
        "bidpx00",
    ),
    "ask": (
        "ask",
        "askprice",
        "offer",
        "bestoffer",
        "bestask",
        "askpx",
        "pxask",
        "closeask",
        "askclose",
        "lastquoteask",
        "askpx00",
    ),
    "spot": (
        "underlyinglast",
        "underlyingprice",
        "underlyingclose",
        "spot",
        "spotprice",
        "spotpx",
        "stockprice",
    ),
    "root": ("root", "optionroot"),
}
# Columns that name an underlying, and those that hold an option's symbol only if it reads as one.
_TICKER = re.compile(
    "calls|puts|root|underlying|contractname|.*(symbol|ticker)([0-9xy]|calls?|puts?)?"
)
_DESCRIPTION = ("", "unnamed0", "option", "contract", "contractid", "description", "code", "name")
_MOST_SYMBOLS = 4
_PLAIN = (*_NAMES["bid"], *_NAMES["ask"])
_AFFIXES: dict[OptionType, tuple[str, ...]] = {
    "call": ("call", "calls", "c"),
    "put": ("put", "puts", "p"),
}
# pandas numbers or letters the second of two columns of one name.
_COPY = re.compile("(?<=[a-z])[12xy]$")


class Vendor(NamedTuple):
    """How one vendor's files depart from the usual layout.

    A file is that vendor's if it has all the columns in `signature`. `names` are (role, column)
    pairs that are tried before the usual names. `quoted` names the column with the quotes' day or
    time. If it gives only the day, the quotes were taken `before_the_close` earlier than that day's
    close. Columns in `misnomers` do not hold what their names say, and are ignored.
    """

    signature: tuple[str, ...] = ()
    names: tuple[tuple[str, str], ...] = ()
    strikes_per_point: int = 1
    quoted: str = ""
    before_the_close: timedelta | None = None
    note: str = ""
    misnomers: tuple[str, ...] = ()


def _datashop(suffix: str, early: timedelta, which: str) -> Vendor:
    names = (("bid", f"bid{suffix}"), ("ask", f"ask{suffix}"), ("spot", f"underlyingbid{suffix}"))
    note = f"Read Cboe DataShop's quotes and spot of {which}."
    return Vendor((f"bid{suffix}", f"ask{suffix}"), names, 1, "quotedate", early, note)


VENDORS = (
    _datashop("eod", timedelta(0), "the end of the day"),
    _datashop("1545", timedelta(minutes=30), "15:45, or of 12:45 on a half day"),
    Vendor(("quotedatetime",), (("spot", "underlyingbid"),), quoted="quotedatetime"),  # DataShop
    Vendor(("quotereadtime",), quoted="quotereadtime"),  # optionsDX
    Vendor(("cpflag", "strikeprice"), strikes_per_point=1000),  # OptionMetrics
    Vendor(("root", "right"), strikes_per_point=1000),  # ThetaData
    # ORATS's stock price for an index is the future of that row's expiry.
    Vendor(("expirdate",), misnomers=("stockprice",)),
    Vendor(("callbidprice", "putaskprice"), misnomers=("stockprice",)),
    Vendor(),
)


class QuoteColumns(NamedTuple):
    """The columns of one quote in a row. Without a `type`, the row or its symbol must say it."""

    type: OptionType | None
    strike: int | None
    bid: int
    ask: int
    symbols: list[int]


class ChainLayout(NamedTuple):
    """The index of each of a chain's columns.

    `assumed` is true if the header does not name the sides, so calls are taken to be on the left.
    """

    vendor: Vendor
    sides: list[QuoteColumns]
    assumed: bool
    tickers: list[int]
    expiry: int | None
    types: list[int]
    spot: int | None
    root: int | None
    quoted: int | None

    @property
    def last_used(self) -> int:
        return max(max(side.strike or 0, side.bid, side.ask) for side in self.sides)


def recognise(header: list[str]) -> ChainLayout | Lacking:
    vendor = next(each for each in VENDORS if set(each.signature) <= set(header))

    def names(role: str) -> tuple[str, ...]:
        usual = (name for name in _NAMES[role] if name not in vendor.misnomers)
        return (*(name for own, name in vendor.names if own == role), *usual)

    def column(*choices: str) -> int | None:
        return next((header.index(name) for name in choices if name and name in header), None)

    expiry = column(*names("expiry"))
    types = [place for name in names("type") for place, cell in enumerate(header) if cell == name]
    tickers = [place for place, name in enumerate(header) if _TICKER.fullmatch(name)][
        :_MOST_SYMBOLS
    ]
    symbols = (
        tickers
        + [place for place, name in enumerate(header) if name in _DESCRIPTION][:_MOST_SYMBOLS]
    )
    strikes, bids, asks = (_by_side(header, names(role)) for role in ("strike", "bid", "ask"))
    if (
        0 < len(types) == len({header[place] for place in types})
        and len(bids) > 1
        and not (any(bids.values()) or {"calls", "puts"} <= set(header))
    ):
        # One type a row is one option a row, so any other prices are not a second side's.
        bids, asks = (
            {place: each[place] for place in each if header[place] in _PLAIN}
            for each in (bids, asks)
        )
        if len(bids) != 1:
            return Lacking(5, "has one type, but several bids and asks. Keep one of each")
    has_symbol = any(header[place] for place in symbols)
    if not (
        len(bids) == len(asks) in (1, 2) and len(strikes) <= len(bids) and (strikes or has_symbol)
    ):
        found = {
            "an expiry": expiry is not None,
            "a strike": strikes,
            "a type": types,
            "a symbol": has_symbol,
        }
        return _lacking(header, [name for name in found if found[name]], len(bids), len(asks))
    sides, assumed = _sides(header, strikes, bids, asks, symbols)
    spot, root = column(*names("spot")), column(*names("root"))
    return ChainLayout(
        vendor, sides, assumed, tickers, expiry, types, spot, root, column(vendor.quoted)
    )


def _by_side(header: list[str], names: Sequence[str]) -> dict[int, OptionType | None]:
    """The columns with the first of `names` that the header has, each as call, put or None."""
    for name in names:
        spellings: dict[str, OptionType | None] = {name: None}
        for kind, affixes in _AFFIXES.items():
            spellings |= {
                spelling: kind for each in affixes for spelling in (each + name, name + each)
            }
        bare = (cell if cell in spellings else _COPY.sub("", cell) for cell in header)
        if found := {
            place: spellings[cell] for place, cell in enumerate(bare) if cell in spellings
        }:
            return found
    return {}


def _sides(
    header: list[str],
    strikes: dict[int, OptionType | None],
    bids: dict[int, OptionType | None],
    asks: dict[int, OptionType | None],
    symbols: list[int],
) -> tuple[list[QuoteColumns], bool]:
    if len(bids) == 1:
        ((bid, kind),), (ask,) = bids.items(), asks
        return [QuoteColumns(kind, next(iter(strikes), None), bid, ask, symbols)], False
    headed = {"calls", "puts"} <= set(header)
    puts_first = headed and header.index("puts") < header.index("calls")

    def call_and_put(columns: dict[int, OptionType | None]) -> list[int]:
        left, right = columns.values()
        is_reversed = (left == "put" or right == "call") if left or right else puts_first
        return sorted(columns, reverse=is_reversed)

    sides = []
    shared = next(iter(strikes), None)
    own_strikes = call_and_put(strikes) if len(strikes) == 2 else [shared, shared]
    for kind, strike, bid, ask in zip(
        _AFFIXES, own_strikes, call_and_put(bids), call_and_put(asks), strict=True
    ):
        other = "put" if kind == "call" else "call"
        own = [each for each in symbols if other not in header[each]]
        sides.append(QuoteColumns(kind, strike, bid, ask, own))
    return sides, not (headed or any(bids.values()))


def _lacking(header: list[str], found: list[str], bids: int, asks: int) -> Lacking:
    known = len(found) + bool(bids) + bool(asks)
    has = f"has {', '.join(found)}, but" if found else "is a header with"
    is_option = "a strike" in found or "a type" in found
    if (
        "an expiry" in found
        and not is_option
        and {"price", "settle", "settlement", "settlementprice"} & set(header)
    ):
        return Lacking(known + 1, "heads futures' settlements, not options")
    if not (bids or asks):
        return Lacking(
            known,
            f"{has} no bid and ask columns"
            + ("; a close or a last price cannot be fitted" if is_option else ""),
        )
    if bids != asks or bids > 2:
        return Lacking(
            known, f"has {bids} columns of bids and {asks} of asks, which do not pair up"
        )
    if "a strike" in found:
        return Lacking(known, "has more columns of strikes than of bids")
    return Lacking(known, "has bids and asks, but no strike, and no symbol to give it")
