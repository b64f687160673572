"""Reading a book of positions, as a broker or a spreadsheet saves it.

A position that went missing would be a wrong hedge. So a row on the VIX that cannot be read
refuses the file, and every other row that holds something is named in a warning.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain, islice

from nldcev import limits
from nldcev.cautions import Caution, Warned, WarningCode
from nldcev.errors import UnreadableFile
from nldcev.files.books.layouts import Layout, recognise
from nldcev.files.books.rows import RowReader
from nldcev.files.notations import is_on_the_vix, standard_symbol, under_root
from nldcev.files.tables.cells import Row, column_name, folded, shown, unreadable
from nldcev.files.tables.dates import DateOrder
from nldcev.files.tables.headers import Lacking, Table, read_table
from nldcev.files.tables.sheets import Sheet, read_sheets
from nldcev.files.tables.sources import Source, content_of
from nldcev.market import symbols
from nldcev.market.positions import Position
from nldcev.records import printing

_EXPECTED = "a header with a symbol and a quantity, such as: symbol,quantity"
_TOTAL = re.compile(r"(\w+ ?)?totals?:?|(gesamt|summe):?")
_SAYS_SHORT = re.compile(r"\b(short|sell|sold)s?\b")
_BARE_LINE = re.compile(
    r'"?([^,;|\t]{1,60}?)(?<! )"?(?: {0,20}[,;|\t] {0,20}| {1,20})"?'
    r'([-+−(]?\d{1,12}(?:\.\d\d?)?\)?|(?<=[\t"])[-+]?\d{1,3}(?:,\d{3})+)"?'
)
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
    """Read a CSV or .xlsx file with at least a symbol and a quantity, negative if short."""
    table = _table(content_of(content))
    limits.check_total(len(table.rows), 2 * limits.MAX_POSITIONS, "rows", ())
    table = replace(table, rows=list(_with_roots(table)))
    reader = RowReader(table, date_order)
    held, others, totals = _sort_rows(table, reader)
    if not held:
        more = f" It has {_named(others)}." if others else ""
        raise UnreadableFile.at((), f"The file holds no VIX option or future.{more}")
    doubts: dict[tuple[WarningCode, str], dict[int, str]] = {
        ("rows_left_out", "Left out, as neither VIX options nor VX futures"): others,
        ("rows_left_out", "Left out, as totals"): totals,
        ("rows_left_out", "Left out, as comments or above the header"): _outside(table),
        (
            "side_in_doubt",
            "Taken as long, for want of a minus sign or a column named side",
        ): _maybe_short(table, reader, held),
        ("unusual_multiplier", "With a multiplier that is not the exchange's"): {
            line: each.symbol or ""
            for line, each in held.items()
            if each.multiplier not in (None, _usual_multiplier(each.symbol or ""))
        },
    }
    warnings = tuple(
        Caution(code, f"{doubt}: {_named(rows)}.") for (code, doubt), rows in doubts.items() if rows
    )
    notes, layout = [], table.layout
    if layout.quantity is not None and layout.rivals:
        used, other = (shown(table.header[c]) for c in (layout.quantity, layout.rivals[0]))
        notes.append(f"The quantities are from the column {used}, not {other}.")
    return BookFile(tuple(held.values()), tuple(held), tuple(notes), (*table.notes, *warnings))


def _table(content: bytes) -> Table[Layout]:
    """Two columns need no header, as when they are typed or pasted."""
    sheets = read_sheets(content)
    first, rows = next(sheets, Sheet([])), []
    for number, text in enumerate(map(str.strip, first.lines), start=1):
        if found := _BARE_LINE.fullmatch(text):
            rows.append(Row(number, list(found.groups())))
        elif text:
            rows = []
            break
    if not rows:
        return read_table(chain([first], sheets), recognise, _EXPECTED)
    return Table([], ["symbol", "quantity"], Layout([0], 1, [], [], {}), ",", rows, [], [], ())


def _with_roots(table: Table[Layout]) -> Iterator[Row]:
    """A root may be written once for the options under it, as in a merged cell."""
    layout, root = table.layout, ""
    column, expiry = layout.symbols[0], layout.others.get("expiry")
    for row in table.rows:
        name = row.cell(column)
        if not any(map(row.cell, layout.symbols)):
            name = root if expiry is not None and row.cell(expiry) else ""
        elif name and " " not in name:
            root = name if re.fullmatch(r"\W?[A-Za-z]{1,6}", name) else ""
        elif root:
            name = under_root(root, name)
        cells = [name if place == column else cell for place, cell in enumerate(row.cells)]
        yield row._replace(cells=cells)


def _sort_rows(
    table: Table[Layout], reader: RowReader
) -> tuple[dict[int, Position], dict[int, str], dict[int, str]]:
    """By line: the positions, the names of other holdings, and those of totals on the VIX."""
    held, others, totals, lots = {}, {}, {}, set()
    for row in table.damaged:
        if any(map(is_on_the_vix, row.cells)):
            raise unreadable(row.line, "it has lost a cell, so its quantity is in doubt.")
    for row in sorted([*table.rows, *table.damaged]):
        if not isinstance(recognise(list(map(column_name, row.cells))), Lacking):
            raise unreadable(
                row.line, "another table starts here. Keep only that of the positions."
            )
        is_total = any(_TOTAL.fullmatch(folded(cell[:40])) for cell in row.cells)
        if not (names := reader.names_on_the_vix(row)):
            if not (
                is_total or reader.is_empty(row) or row.cell(table.layout.quantity or 0) == "0"
            ):
                others[row.line] = next(
                    filter(None, [*map(row.cell, table.layout.symbols), *row.cells])
                )
        elif is_total:
            totals[row.line] = names[0]
        elif position := reader.position(row):
            held[row.line] = position
            limits.check_total(len(held), limits.MAX_POSITIONS, "positions or more", ())
            if folded(reader.cell(row, "detail")) == "lot":
                lots.add(row.line)
    summed_up = {each.symbol for line, each in held.items() if line not in lots}
    repeats = {line for line in lots if held[line].symbol in summed_up}
    return {line: each for line, each in held.items() if line not in repeats}, others, totals


def _outside(table: Table[Layout]) -> dict[int, str]:
    return {
        row.line: symbol
        for row in [*table.preamble_rows(), *table.comments]
        for cell in row.cells
        if (symbol := standard_symbol(cell.lstrip("# ")))
    }


def _maybe_short(
    table: Table[Layout], reader: RowReader, held: dict[int, Position]
) -> dict[int, str]:
    if reader.is_signed or any(each.quantity < 0 for each in held.values()):
        return {}
    return {
        row.line: cell
        for row in table.rows
        for cell in [*row.cells, row.title]
        if row.line in held and _SAYS_SHORT.search(folded(cell))
    }


def _usual_multiplier(symbol: str) -> float:
    if symbol.startswith("VIX"):
        return symbols.OPTION_MULTIPLIER
    is_mini = re.fullmatch(r"VXM\d*[A-Z]\d+", symbol)  # VXM25 is June's full future.
    return symbols.MINI_MULTIPLIER if is_mini else symbols.FUTURE_MULTIPLIER


def _named(rows: dict[int, str]) -> str:
    first = (f"{shown(name)} (line {line})" for line, name in islice(rows.items(), _MOST_NAMED))
    return ", ".join(first) + ", …" * (len(rows) > _MOST_NAMED)
