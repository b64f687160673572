"""Reading an option chain, in any of the layouts that `layouts` describes."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime
from functools import cache
from itertools import groupby
from typing import get_args
from zoneinfo import ZoneInfo

from nldcev import limits
from nldcev.errors import UnreadableFile
from nldcev.files.chains import checks
from nldcev.files.chains.chain_file import ChainFile
from nldcev.files.chains.headings import last_trade_in, read_heading
from nldcev.files.chains.layouts import ChainLayout, QuoteColumns, recognise
from nldcev.files.chains.times import time_of_quotes
from nldcev.files.tables import dates, numbers
from nldcev.files.tables.cells import Row, is_missing, lines_named, shown, unreadable
from nldcev.files.tables.dates import DateOrder
from nldcev.files.tables.headers import Table, read_table
from nldcev.files.tables.sheets import read_sheets
from nldcev.files.tables.skipped import Skipped
from nldcev.files.tables.sources import Source, content_of
from nldcev.market.calendar import closing_time
from nldcev.market.option_terms import OptionTerms, read_terms
from nldcev.market.quotes import OptionType, Quote
from nldcev.market.written_dates import readings
from nldcev.words import folded

_EXPECTED = "bids and asks, with each option's expiry, type and strike, or with its symbol"
_EXPIRY_TITLE = re.compile(r"\bexp(?:iry|iration|iring|ires)?\b(?: date)?\W*(.*)")
_TYPES: dict[str, OptionType] = {
    **dict.fromkeys(("c", "call", "calls", "call option", "call options"), "call"),
    **dict.fromkeys(("p", "put", "puts", "put option", "put options"), "put"),
}


def read_option_chain(
    content: Source,
    *,
    date_order: DateOrder | None = None,
    expiry: date | None = None,
    valuation_time: datetime | None = None,
) -> ChainFile:
    """Read option quotes from a CSV or .xlsx file, or from Cboe's JSON.

    Args:
        content: A path, an open file, or the file's bytes.
        date_order: How to read a date such as 01/02/2023, if the file does not settle it.
        expiry: The settlement date, for a file that does not give it.
        valuation_time: The time of the quotes, with its offset. Without it the file's stamp is
            taken, and moved back to the last close if it is outside trading hours.

    Returns:
        The quotes, with the spot and the time if the file has them. `calibrate` takes it as it is.

    Raises:
        UnreadableFile: The layout is unknown, or a line could mean two things. The message names
            it.
        LimitExceeded: The file is too large.

    Example:
        >>> from nldcev import read_option_chain
        >>> read_option_chain("chain.csv").spot  # `nldcev examples` writes it.
        16.4
    """
    table = read_table(read_sheets(content_of(content)), recognise, _EXPECTED)
    reader = _Reader(table, date_order, expiry)
    by_date, notes = reader.read()
    notes += table.notes
    quotes = [quote for each in by_date.values() for quote in each]
    checks.check_scale(quotes, reader.strikes_per_point > 1)
    limits.check_total(len(by_date), limits.MAX_EXPIRIES, "expiries", ())
    limits.check_total(len(quotes), limits.MAX_STRIKES, "quotes", ())
    if table.layout.assumed:
        checks.check_sides(by_date)
    spot, instant = read_heading(table.preamble_rows(), table.preamble, reader.date_order)
    if spot is None and (spot := reader.spot()) and not table.layout.vendor.note:
        notes.append(f"The spot is from the column {shown(table.header[table.layout.spot or 0])}.")
    if valuation_time is not None:
        limits.check_instant(valuation_time, "valuation_time")
    elif stamp := instant or reader.instant():
        valuation_time, of_the_time = time_of_quotes(stamp, last_trade_in(table.preamble_rows()))
        notes += of_the_time
    else:
        notes += reader.notes_on_the_time()
    return ChainFile(by_date, spot, valuation_time, tuple(notes))


class _Reader:
    """Reads a table's quotes. Each term comes from its column, or else from the symbol."""

    def __init__(
        self, table: Table[ChainLayout], date_order: DateOrder | None, expiry: date | None
    ) -> None:
        self._layout, self._given, self._skipped = table.layout, expiry, Skipped(table.damaged)
        self._terms_of, self._is_foreign = (
            cache(read_terms),
            cache(checks.names_another_underlying),
        )
        layout = table.layout
        self._symbols = sorted({column for side in layout.sides for column in side.symbols})
        self._rows, self._other_roots = self._on_the_vix(table.rows)
        columns = {column for side in layout.sides for column in (side.strike, side.bid, side.ask)}
        cells = ((row.line, row.cell(c)) for row in self._rows for c in columns if c is not None)
        self._mark = numbers.decimal_mark(cells, table.separator)
        self.date_order = date_order or self._order_from_symbols()
        # A user may have divided a vendor's thousandths already.
        strikes = (self._number(row, layout.sides[0].strike) for row in self._rows)
        is_vendors_unit = (
            layout.vendor.strikes_per_point > 1
            and statistics.median([each for each in strikes if each] or [0]) >= 1000
        )
        self.strikes_per_point = layout.vendor.strikes_per_point if is_vendors_unit else 1
        self._disagreements: dict[date, date] = {}

    def read(self) -> tuple[dict[date, tuple[Quote, ...]], list[str]]:
        layout, listed = self._layout, _Listed()
        futures: dict[tuple[str, date], None] = {}
        self._check_nothing_is_unsaid()
        for row, written in zip(self._rows, self._written_expiries(), strict=True):
            if written and layout.expiry is None and len(row.cells) - row.cells.count("") == 1:
                continue  # This row is the title that gave the expiry.
            for expiry, quote in self._quotes(row, written):
                if not listed.add(expiry, quote, row.line):
                    self._skipped.repeated(row.line)
                limits.check_total(len(listed), limits.MAX_STRIKES, "quotes or more", ())
                named = filter(checks.names_a_future, map(row.cell, self._symbols))
                futures |= {(future, expiry): None for future in named}
        by_date = listed.by_date()
        notes = self._skipped.notes(kept=sum(map(len, by_date.values()))) + listed.notes()
        if layout.vendor.note:
            notes.append(layout.vendor.note)
        for root, lines in list(self._other_roots.items())[:5]:
            notes.append(
                f"Skipped {len(lines):,} rows of the root {shown(root)}: {lines_named(lines)}."
            )
        if self._given and list(by_date) != [self._given]:
            notes.append(f"The file gives its own expiries, so {self._given} was not used.")
        # Options that name a future may be on that future, and those do expire on other days.
        if not (on_futures := checks.of_futures_options(futures)):
            by_date, moved = checks.by_settlement(by_date)
            notes += moved
        kept = {day: coded for day, coded in self._disagreements.items() if day in by_date}
        return by_date, notes + checks.of_symbols_dates(kept) + on_futures

    def spot(self) -> float | None:
        """The level in the spot's column, or None unless all rows agree on it.

        A column that varies holds futures, or quotes from several moments.
        """
        levels = {self._number(row, self._layout.spot) for row in self._rows} - {None}
        level = levels.pop() if len(levels) == 1 else None
        return level if level and level in limits.LEVEL else None

    def instant(self) -> datetime | None:
        cells, early = self._stamps(), self._layout.vendor.before_the_close
        if len(cells) != 1:
            return None
        text = cells.pop()
        if early is not None:
            (day,) = dates.read_dates(
                [(self._rows[0].line, text)], self.date_order or self._proven_order()
            )
            if day is None:
                return None
            # On a half day both of DataShop's snapshots come as much earlier as the close does.
            return (closing_time(day) - early).astimezone(ZoneInfo("America/New_York"))
        return _in_new_york(text, self.date_order or self._proven_order())

    def notes_on_the_time(self) -> list[str]:
        """Notes that say why the column of times gave no valuation time, and what to do."""
        stamps = self._stamps()
        if len(stamps) > 1:
            return [f"The quotes are stamped at {len(stamps):,} times. Give the valuation time."]
        return [
            f"The time {shown(text)} could have its day or its month first. Give date_order "
            "(--date-order), or the valuation time."
            if _in_new_york(text, "month_first")
            else f"The stamp {shown(text)} is not a date with a time. Give the valuation time."
            for text in stamps
        ]

    def _stamps(self) -> set[str]:
        column = self._layout.quoted
        return set() if column is None else {row.cell(column) for row in self._rows} - {""}

    def _proven_order(self) -> DateOrder | None:
        """The order of day and month, if some expiry can be read only one way."""
        for cell in {row.cell(self._layout.expiry or 0) for row in self._rows}:
            day_first, month_first, _ = readings(cell)
            if (day_first is None) != (month_first is None):
                return "day_first" if day_first else "month_first"
        return None

    def _on_the_vix(self, rows: list[Row]) -> tuple[list[Row], dict[str, list[int]]]:
        """The rows on the VIX, and the line numbers of the rows skipped for another root.

        A row on another underlying refuses the file.
        """
        layout, kept, roots = self._layout, [], defaultdict[str, list[int]](list)
        for row in rows:
            is_data = len(row.cells) - row.cells.count("") > 2
            foreign = [
                column
                for column in self._symbols
                if is_data and self._is_foreign(row.cell(column), column in layout.tickers)
            ]
            if not foreign:
                kept.append(row)
            elif foreign == [layout.root] and len(layout.tickers) > 1:
                roots[row.cell(foreign[0])].append(row.line)
            elif any(cell[:1].isdigit() for cell in row.cells):
                raise unreadable(
                    row.line,
                    f"{shown(row.cell(foreign[0]))} is not on VIX. Only VIX and VIXW options are "
                    "read.",
                )
            else:
                kept.append(row)
        return kept, roots

    def _check_nothing_is_unsaid(self) -> None:
        layout, rows = self._layout, self._rows
        if not rows or any(self._terms(row, side) for row in rows for side in layout.sides):
            return
        if layout.sides[0].strike is None:
            is_future = any(
                checks.names_a_future(row.cell(c)) for row in rows for c in self._symbols
            )
            what = (
                "are futures' prices, not options"
                if is_future
                else "have no strikes, and no option's symbol to give them"
            )
            raise unreadable(rows[0].line, f"the rows from here on {what}.")
        has_type = layout.types or layout.sides[0].type or any(row.type_title for row in rows)
        if not has_type:
            raise UnreadableFile.at(
                (),
                "The strikes, bids and asks were found, but nothing says which are calls and "
                "which puts. Add a column named type.",
            )
        if layout.expiry is None and self._given is None and not any(self._written_expiries()):
            raise UnreadableFile.at(
                ("expiry",),
                "The types, strikes, bids and asks were found. Only the expiry is missing: give "
                "it as a date.",
            )

    def _written_expiries(self) -> list[date | None]:
        if self._layout.expiry is None:
            titles = ((row.line, _EXPIRY_TITLE.search(row.title)) for row in self._rows)
            cells = [(line, found[1] if found else "") for line, found in titles]
            return dates.read_dates(cells, self.date_order)
        return dates.read_dates(
            [(row.line, row.cell(self._layout.expiry)) for row in self._rows], self.date_order
        )

    def _quotes(self, row: Row, written: date | None) -> Iterator[tuple[date, Quote]]:
        layout, skip = self._layout, self._skipped.unreadable
        for side in layout.sides:
            terms = self._terms(row, side)
            given = self._given if layout.expiry is None else None
            expiry = written or (terms.expiry if terms else given)
            if expiry is None:
                cause = "no symbol or title gives its expiry"
                if layout.expiry is not None:
                    cause = f"{shown(row.cell(layout.expiry))} is not a date"
                skip(row.line, cause)
                return
            kind = side.type or self._type(row, terms)
            cells = [row.cell(c) for c in (side.strike, side.bid, side.ask) if c is not None]
            values = [numbers.read_number(cell, self._mark) for cell in cells]
            if kind is None:
                skip(row.line, "its type is neither call nor put")
            elif any(map(is_missing, cells)):
                self._skipped.missing(row.line)
            elif None in values:
                skip(row.line, f"{shown(cells[values.index(None)])} is not a number")
            elif (strike := self._strike(values[:-2], terms)) is None or (
                terms and terms.type != kind
            ):
                skip(row.line, "its symbol gives another strike or type than its columns, or none")
            else:
                if terms and terms.expiry != expiry:
                    self._disagreements.setdefault(expiry, terms.expiry)
                yield expiry, Quote(strike, kind, *values[-2:])

    def _terms(self, row: Row, side: QuoteColumns) -> OptionTerms | None:
        """The option's terms from a symbol in the row, preferring a symbol of this side's type."""
        found = [each for column in side.symbols if (each := self._terms_of(row.cell(column)))]
        own = next((each for each in found if side.type in (None, each.type)), None)
        return own or (found[0] if len(self._layout.sides) == 1 and found else None)

    def _type(self, row: Row, terms: OptionTerms | None) -> OptionType | None:
        for column in self._layout.types:
            if written := _as_type(row.cell(column)):
                return written
        if terms:
            return terms.type
        return None if self._layout.types else _as_type(row.type_title)

    def _strike(self, written: list[float | None], terms: OptionTerms | None) -> float | None:
        if not written:
            return terms.strike if terms else None
        strike = (written[0] or 0.0) / self.strikes_per_point
        if terms is None or abs(strike - terms.strike) < 1e-6:
            return strike
        return terms.strike if abs(strike - 1000 * terms.strike) < 1e-6 else None

    def _number(self, row: Row, column: int | None) -> float | None:
        return None if column is None else numbers.read_number(row.cell(column), self._mark)

    def _order_from_symbols(self) -> DateOrder | None:
        if not self._symbols:
            return None
        layout = self._layout
        for row in self._rows[:: 1 + len(self._rows) // 1000]:
            if layout.expiry is not None and (terms := self._terms(row, layout.sides[0])):
                options = zip(get_args(DateOrder), readings(row.cell(layout.expiry)), strict=True)
                orders: list[DateOrder] = [order for order, day in options if day == terms.expiry]
                if len(orders) == 1:
                    return orders[0]
        return None


def _in_new_york(text: str, order: DateOrder | None) -> datetime | None:
    """The instant in a timestamp. With no zone it is New York's, as vendors' stamps are."""
    return dates.read_instant(text, order) or dates.read_instant(f"{text} ET", order)


def _as_type(cell: str) -> OptionType | None:
    return _TYPES.get(folded(cell).rstrip(".:"))


class _Listed:
    """The quotes read so far, by contract, each with its line number."""

    def __init__(self) -> None:
        self._lines = defaultdict[tuple[date, float, str], dict[Quote, int]](dict)

    def __len__(self) -> int:
        return len(self._lines)

    def add(self, expiry: date, quote: Quote, line: int) -> bool:
        """Keep a quote, and return whether it is new and not an exact repeat."""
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
        """A note on the options that are quoted twice at different prices.

        If over a tenth of them are, the file holds several snapshots, and is refused.
        """
        twice = [list(lines.values()) for lines in self._lines.values() if len(lines) > 1]
        if len(twice) > (len(self._lines) + 9) // 10:
            first, again = twice[0][:2]
            raise unreadable(
                again,
                f"its option has other prices in line {first}, and {len(twice):,} options are "
                "quoted more than once. Keep the quotes of one moment.",
            )
        later = sorted({lines[-1] for lines in twice})
        return [f"Kept a second quote for the same option: {lines_named(later)}."] if later else []
