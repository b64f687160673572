"""Reading a book of positions, as a broker or a spreadsheet saves it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from nldcev import limits
from nldcev.cautions import Warned, as_fields
from nldcev.errors import UnreadableFile
from nldcev.files.books import brokers
from nldcev.files.books.columns import recognise
from nldcev.files.books.findings import Context, Doubt, NoPositions, with_lines
from nldcev.files.books.plain import HINTING_TITLE
from nldcev.files.books.sections import read_rows
from nldcev.files.tables.dates import DateOrder
from nldcev.files.tables.headers import no_header
from nldcev.files.tables.sheets import Sheet, read_sheets
from nldcev.files.tables.sources import Source, content_of
from nldcev.market import symbols
from nldcev.market.positions import Position
from nldcev.records import printing
from nldcev.words import folded

_EXPECTED = "a header with a symbol and a quantity, such as: symbol,quantity"


@dataclass(frozen=True, repr=False)
class BookFile(printing.Rows, Warned):
    """A file's positions, under their standard symbols. `warnings` name what was left out."""

    positions: tuple[Position, ...]
    lines: tuple[int, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def __iter__(self) -> Iterator[dict[str, object]]:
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
    brokers.check_format(content := content_of(content))
    sheets, second_best, refusal = [], None, None
    for sheet in read_sheets(content):
        sheets.append(sheet)
        name = folded(sheet.name)
        is_doubtful = HINTING_TITLE.search(name) or re.search("price|quote", name)
        try:
            book = _book_in(sheet, date_order)
        except UnreadableFile as cause:
            if not (is_doubtful or isinstance(cause, NoPositions)):
                raise
            book, refusal = None, refusal or UnreadableFile(*cause.faults)
        if book and not is_doubtful and "may_be_trades" not in book.warning_codes:
            return book
        second_best = second_best or book
    if second_best:
        return second_best
    raise refusal or no_header(sheets, recognise, _EXPECTED)


def _book_in(sheet: Sheet, date_order: DateOrder | None) -> BookFile | None:
    """The book on one sheet, or None if no line of it is a header or a position."""
    if (found := read_rows(sheet.lines)) is None:
        return None
    context = Context(date_order)
    held = {row.line: position for position, row, _ in brokers.extract(*found, context)}
    limits.check_total(len(held), limits.MAX_POSITIONS, "positions", ())
    if not held:
        day = " on its latest day" if context.doubts[Doubt.EARLIER] else ""
        more = f" It has {with_lines(others)}." if (others := context.doubts[Doubt.OTHER]) else ""
        if closed := context.doubts[Doubt.CLOSED]:
            more += f" These are trades that it says are closed: {with_lines(closed)}."
        raise NoPositions.at((), f"The file holds no VIX option or future{day}.{more}")
    for line, each in held.items():
        if each.multiplier not in (None, symbols.usual_multiplier(each.symbol or "")):
            context.add(Doubt.MULTIPLIER, line, each.symbol or "")
    strikes = symbols.strike_warnings(each.symbol for each in held.values())
    warnings = (*sheet.warnings, *context.warnings(), *strikes)
    notes = tuple(dict.fromkeys(context.notes))
    return BookFile(tuple(held.values()), tuple(held), notes, **as_fields(warnings))
