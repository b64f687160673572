"""Reading a book of positions, as a broker or a spreadsheet saves it.

A position that went missing would be a wrong hedge. So a row that may be on the VIX is read, or
else it refuses the file. Other holdings are named in a warning.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from nldcev import limits
from nldcev.cautions import Caution, Warned
from nldcev.errors import UnreadableFile
from nldcev.files import notations
from nldcev.files.books.brokers import DOUBTFUL_TITLE
from nldcev.files.books.days import of_other_days
from nldcev.files.books.layouts import Layout, recognise
from nldcev.files.books.sorting import DOUBTS, Sorted, sort_rows
from nldcev.files.books.statements import (
    BARE_LINE,
    Holdings,
    NoPositions,
    Statement,
    read_statement,
)
from nldcev.files.tables.cells import Row, folded, shown, unreadable
from nldcev.files.tables.dates import DateOrder
from nldcev.files.tables.headers import no_header
from nldcev.files.tables.sheets import Sheet, read_sheets
from nldcev.files.tables.sources import Source, content_of
from nldcev.market import symbols
from nldcev.market.positions import Position
from nldcev.records import printing

_EXPECTED = "a header with a symbol and a quantity, such as: symbol,quantity"
_MOST_NAMED = 8


@dataclass(frozen=True, repr=False)
class BookFile(printing.Rows, Warned):
    """Positions under their standard symbols, with their `lines`. `warnings` name the rest."""

    positions: tuple[Position, ...]
    lines: tuple[int, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __iter__(self) -> Iterator[printing.Row]:
        for each, line in zip(self.positions, self.lines, strict=True):
            yield {
                "symbol": each.symbol,
                "quantity": each.quantity,
                "multiplier": each.multiplier,
                "line": line,
            }

    def _lines(self) -> list[str]:
        rows = ([each.symbol or "", f"{each.quantity:,.10g}"] for each in self.positions)
        table = printing.table(["symbol", "quantity"], rows, names=1)
        return [*table, *self.notes, *printing.warned(self.warnings)]


def read_book(content: Source, *, date_order: DateOrder | None = None) -> BookFile:
    """Read a broker's statement, or any CSV or .xlsx file with symbols and quantities.

    Args:
        content: A path, an open file, or the file's bytes.
        date_order: How to read a date such as 01/02/2023, if the file does not settle it.

    Returns:
        The VIX options and VX futures that are held. Its `warnings` name what else was there.

    Raises:
        UnreadableFile: The layout is unknown, or a line could mean two things. The message names
            it.
        LimitExceeded: The file is too large.

    Example:
        >>> from nldcev import read_book
        >>> (position,) = read_book(b"Symbol,Qty\\nVIX 02/19/2025 20.00 C,-10").positions
        >>> position.symbol, position.quantity
        ('VIX250219C00020000', -10.0)
    """
    statement, of_the_sheets = _statement(content_of(content), date_order)
    rows = sum(len(table.rows) for table in statement.tables)
    limits.check_total(rows, 2 * limits.MAX_POSITIONS, "rows", ())
    parts = [sort_rows(table, date_order) for table in statement.tables]
    held = dict(sorted(item for part in parts for item in part.held.items()))
    datings = statement.datings | {k: v for part in parts for k, v in part.datings.items()}
    earlier, of_the_days = of_other_days(
        datings, {line: each.symbol for line, each in held.items()}
    )
    held = {line: each for line, each in held.items() if line not in earlier}
    _check_none_is_listed_twice(parts, held)
    limits.check_total(len(held), limits.MAX_POSITIONS, "positions or more", ())

    doubts = defaultdict[str, dict[int, str]](dict)
    for part in parts:
        for doubt, named in part.doubts.items():
            doubts[doubt] |= {line: name for line, name in named.items() if line not in earlier}
    if not held:
        more = f" It has {_named(doubts['other'])}." if doubts["other"] else ""
        day = " on its latest day" if earlier else ""
        raise UnreadableFile.at((), f"The file holds no VIX option or future{day}.{more}")
    doubts["multiplier"] = {
        line: each.symbol or ""
        for line, each in held.items()
        if each.multiplier not in (None, _usual_multiplier(each.symbol or ""))
    }
    warnings = (
        *of_the_sheets,
        *(
            Caution(code, f"{words}: {_named(doubts[key])}.")
            for key, (code, words) in DOUBTS.items()
            if doubts[key]
        ),
        *symbols.strike_warnings(each.symbol for each in held.values()),
    )
    notes = [*statement.notes, *of_the_days, *(note for part in parts for note in part.notes)]
    return BookFile(tuple(held.values()), tuple(held), tuple(dict.fromkeys(notes)), warnings)


def _statement(content: bytes, date_order: DateOrder | None) -> tuple[Statement, Sequence[str]]:
    """That of the first sheet to have positions on the VIX, with a warning of the other sheets."""
    seen: list[Sheet] = []
    second_best, refusal = None, None
    for sheet in read_sheets(content):
        seen.append(sheet)
        try:
            statement = _without_a_header(sheet.lines) or read_statement(sheet.lines, date_order)
        except NoPositions as cause:
            statement, refusal = None, refusal or UnreadableFile(*cause.faults)
        if statement and _is_likely(sheet, statement):
            return statement, sheet.notes
        second_best = second_best or (statement and (statement, sheet.notes))
    if second_best:
        return second_best
    raise refusal or no_header(seen, recognise, _EXPECTED)


def _is_likely(sheet: Sheet, statement: Statement) -> bool:
    name = folded(sheet.name)
    return not (DOUBTFUL_TITLE.search(name) or re.search("price|quote", name)) and any(
        notations.mentions_the_vix(cell) and not notations.names_a_fund(cell)
        for table in statement.tables
        for row in table.rows
        for cell in row.cells
    )


def _without_a_header(lines: list[str]) -> Statement | None:
    """Two columns need none, as when they are typed or pasted."""
    rows = []
    for number, text in enumerate(map(str.strip, lines), start=1):
        if found := BARE_LINE.fullmatch(text):
            rows.append(Row(number, list(found.groups())))
        elif text:
            return None
    table = Holdings(["symbol", "quantity"], Layout([0], 1, [], [], {}), ",", rows)
    return Statement([table]) if rows else None


def _check_none_is_listed_twice(parts: Sequence[Sorted], held: dict[int, Position]) -> None:
    """Accounts and groups share one header. Under another, a contract is probably a summary."""
    seen: dict[str | None, tuple[int, int]] = {}
    for index, part in enumerate(parts):
        for line in filter(held.__contains__, part.held):
            table, first = seen.setdefault(held[line].symbol, (index, line))
            if table != index:
                raise unreadable(
                    line,
                    f"{held[line].symbol} is also in line {first}, under another header, so one "
                    "table may repeat the other. Keep only that of the open positions.",
                )


def _usual_multiplier(symbol: str) -> float:
    if symbol.startswith("VIX"):
        return symbols.OPTION_MULTIPLIER
    is_mini = re.fullmatch(r"VXM\d*[A-Z]\d+", symbol)  # VXM25 is June's full future.
    return symbols.MINI_MULTIPLIER if is_mini else symbols.FUTURE_MULTIPLIER


def _named(rows: dict[int, str]) -> str:
    first = (f"{shown(name)} (line {line})" for line, name in islice(rows.items(), _MOST_NAMED))
    return ", ".join(first) + (", …" if len(rows) > _MOST_NAMED else "")
