"""Reading an option chain: Cboe's download, with calls and puts side by side, or a plain table."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from typing import NamedTuple, get_args

from nldcev import limits
from nldcev.files import dates, numbers
from nldcev.files.chain_headings import read_heading
from nldcev.files.dates import DateOrder
from nldcev.files.tables import (
    Row,
    Skipped,
    Table,
    folded,
    lines_named,
    read_table,
    shown,
    unreadable,
)
from nldcev.market.quotes import OptionType, Quote

_EXPECTED = (
    "the columns expiry, type, strike, bid and ask, or those of Cboe's option-chain download"
)
_EXPIRY = {
    "expiry",
    "expiration",
    "expirationdate",
    "expirydate",
    "expdate",
    "exdate",
    "maturity",
    "maturitydate",
}
_STRIKE = {"strike", "strikeprice"}
_TYPE = {"type", "optiontype", "callput", "putcall", "cp", "cpflag", "right"}
_SYMBOL = re.compile("calls|puts|root|underlying|contractname|.*(symbol|ticker)")
_BID, _ASK = {"bid", "bidprice", "bestbid"}, {"ask", "askprice", "offer", "bestoffer"}
_TYPES: dict[str, OptionType] = {
    "c": "call",
    "call": "call",
    "calls": "call",
    "p": "put",
    "put": "put",
    "puts": "put",
}
_ROOT = re.compile(r"(?:[a-z]+:)?[\^.$_]*([a-z]+)\s*(\d{6})?", re.ASCII)
# The index in words, or one of its futures.
_OTHER_NAMES = re.compile(r"cboe volatility index|/?vx(\d\d)?[fghjkmnquvxz]\d{1,2}")


@dataclass(frozen=True)
class ChainFile:
    """Quotes by settlement date, then strike, then call before put. Nothing is judged yet."""

    quotes: dict[date, tuple[Quote, ...]]
    spot: float | None
    valuation_time: datetime | None
    notes: tuple[str, ...]


class _Side(NamedTuple):
    type: OptionType | int  # The type itself, or the column that gives it.
    bid: int
    ask: int


class _Layout(NamedTuple):
    expiry: int
    strike: int
    sides: list[_Side]
    symbols: list[int]


def read_option_chain(content: bytes, *, date_order: DateOrder | None = None) -> ChainFile:
    """Read a CSV file's bytes. `date_order` is needed only where the file does not settle it."""
    table = read_table(content, _recognise, _EXPECTED)
    layout, rows = table.layout, table.rows
    columns = [layout.strike, *(column for side in layout.sides for column in side[1:])]
    mark = numbers.decimal_mark(
        ((row.line, row.cell(c)) for row in rows for c in columns), table.separator
    )
    date_order = date_order or _order_from_symbols(table)
    expiries = dates.read_dates([(row.line, row.cell(layout.expiry)) for row in rows], date_order)

    skipped, listed = Skipped(), _Listed()
    for row, expiry in zip(rows, expiries, strict=True):
        if expiry is None:
            skipped.unreadable(row.line, f"{shown(row.cell(layout.expiry))} is not a date")
            continue
        _check_symbols(row, layout)
        for quote in _quotes(row, layout, mark, skipped):
            if not listed.add(expiry, quote, row.line):
                skipped.repeated(row.line)
    by_date = listed.by_date()
    strikes = [quote.strike or 0 for quotes in by_date.values() for quote in quotes]
    notes = skipped.notes(kept=len(strikes)) + listed.notes()
    numbers.check_index_points(statistics.median(strikes), "strike", "a VIX chain")
    limits.check_total(len(by_date), limits.MAX_EXPIRIES, "expiries", ())
    limits.check_total(len(strikes), limits.MAX_STRIKES, "quotes", ())
    return ChainFile(by_date, *read_heading(table.preamble, date_order), tuple(notes))


class _Listed:
    """The quotes so far, with their lines, by contract."""

    def __init__(self) -> None:
        self._lines = defaultdict[tuple[date, float, str], dict[Quote, int]](dict)

    def add(self, expiry: date, quote: Quote, line: int) -> bool:
        """False for an exact repeat."""
        lines = self._lines[expiry, quote.strike or 0, quote.type or ""]
        is_new = quote not in lines
        lines.setdefault(quote, line)
        return is_new

    def by_date(self) -> dict[date, tuple[Quote, ...]]:
        groups = groupby(sorted(self._lines), key=lambda contract: contract[0])
        return {
            day: tuple(quote for contract in contracts for quote in self._lines[contract])
            for day, contracts in groups
        }

    def notes(self) -> list[str]:
        """Many contracts with two quotes mean several days in one file, which no model fits."""
        twice = [list(lines.values()) for lines in self._lines.values() if len(lines) > 1]
        if len(twice) > (len(self._lines) + 9) // 10:
            first, again = twice[0][:2]
            raise unreadable(
                again,
                f"its option has other prices in line {first}, and {len(twice):,} options are "
                "quoted more than once. Keep the quotes of one moment.",
            )
        later = sorted({lines[-1] for lines in twice})
        return [f"Kept a second quote for the same option: {lines_named(later)}."] * bool(later)


def _recognise(header: list[str]) -> _Layout | None:
    def find(names: set[str], *prefixes: str) -> list[int]:
        spellings = {p + name for p in prefixes or ("",) for name in names} | {
            name + p for p in prefixes for name in names
        }
        return [column for column, name in enumerate(header) if name in spellings]

    expiries, strikes, types, bids, asks = map(find, (_EXPIRY, _STRIKE, _TYPE, _BID, _ASK))
    if len(expiries) != 1 or len(strikes) != 1:
        return None
    named = [find(names, kind, kind + "s") for kind in ("call", "put") for names in (_BID, _ASK)]
    if all(len(found) == 1 for found in named):
        sides = [_Side("call", *named[0], *named[1]), _Side("put", *named[2], *named[3])]
    elif len(bids) == len(asks) == 2 and {"calls", "puts"} <= set(header):
        calls = header.index("calls") > header.index("puts")
        sides = [
            _Side("call", bids[calls], asks[calls]),
            _Side("put", bids[not calls], asks[not calls]),
        ]
    elif len(types) == len(bids) == len(asks) == 1:
        sides = [_Side(types[0], bids[0], asks[0])]
    else:
        return None
    symbols = [column for column, name in enumerate(header) if _SYMBOL.fullmatch(name)]
    return _Layout(expiries[0], strikes[0], sides, symbols)


def _quotes(row: Row, layout: _Layout, mark: str, skipped: Skipped) -> Iterator[Quote]:
    for side in layout.sides:
        kind = (
            _TYPES.get(folded(row.cell(side.type)).rstrip("."))
            if isinstance(side.type, int)
            else side.type
        )
        cells = [row.cell(column) for column in (layout.strike, side.bid, side.ask)]
        values = [numbers.read_number(cell, mark) for cell in cells]
        if kind is None:
            skipped.unreadable(row.line, "its type is neither call nor put")
        elif any(map(numbers.is_missing, cells)):
            skipped.missing(row.line)
        elif None in values:
            skipped.unreadable(row.line, f"{shown(cells[values.index(None)])} is not a number")
        else:
            yield Quote(values[0], kind, values[1], values[2])


def _check_symbols(row: Row, layout: _Layout) -> None:
    for cell in map(row.cell, layout.symbols):
        root = _ROOT.match(cell.lower())
        is_blank_or_vix = numbers.is_missing(cell) or _OTHER_NAMES.fullmatch(cell.lower())
        if root and root[1] not in ("vix", "vixw") and not is_blank_or_vix:
            raise unreadable(
                row.line, f"{shown(cell)} is not on VIX. Only VIX and VIXW options are read."
            )


def _order_from_symbols(table: Table[_Layout]) -> DateOrder | None:
    """An option's symbol holds its expiry as YYMMDD."""
    for row in table.rows[:: 1 + len(table.rows) // 1000] if table.layout.symbols else ():
        root = _ROOT.match(row.cell(table.layout.symbols[0]).lower())
        options = dates.readings(row.cell(table.layout.expiry))
        orders: list[DateOrder] = [
            order
            for order, day in zip(get_args(DateOrder), options, strict=True)
            if root and day and f"{day:%y%m%d}" == root[2]
        ]
        if len(orders) == 1:
            return orders[0]
    return None
