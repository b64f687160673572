"""The positions in the sections that a reader has chosen.

A position that went missing would be a wrong hedge. So a row with a quantity that may be on the VIX
is read, or else it refuses the file. Other lines are passed over, with a warning.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from nldcev import limits
from nldcev.files.books.columns import Layout, recognise
from nldcev.files.books.findings import Doubt, Findings
from nldcev.files.books.rows import RowReader, facts, names_on_the_vix
from nldcev.files.books.sections import AMOUNT, Section, is_a_title
from nldcev.files.tables.cells import Row, is_missing, lone_cell, shown, trimmed, unreadable
from nldcev.files.tables.dates import DateOrder
from nldcev.files.tables.headers import Lacking, too_many_cells
from nldcev.files.tables.shifts import whole_and_damaged
from nldcev.files.tables.workbooks import UNCOMPUTED
from nldcev.market.mentions import has_terms, holds_a_contract
from nldcev.market.notations import standard_symbol
from nldcev.market.positions import Position
from nldcev.market.underlyings import mentions_the_vix, root_of, starts_on_the_vix
from nldcev.words import folded

_TOTAL = re.compile(r"(\w+ ?)?totals?:?( \(.*\))?|(gesamt|summe):?")
_LABEL = re.compile(
    r"\b((sub)?totals?|net|sum|delta|gamma|vega|theta|exposure|value|margin|cash|count|p&l)\b"
)
_CASH = re.compile(r"(cash|overall|equity|available|pending activity|futures cash)\b.*|usd")
_SAYS_SHORT = re.compile(r"\b(short|sell|sold)s?\b")
_FORMULA_ERROR = re.compile(r"#(REF!|NAME\?|VALUE!|N/A|NV|DIV/0!|BEZUG!|WERT!)")
_A_KIND = re.compile(r"c|p|calls?|puts?|fut|futures?", re.IGNORECASE)
_MOST_TABLES = 200


class Held(NamedTuple):
    """A position, with the row and the section that it is from."""

    position: Position
    row: Row
    section: Section


def positions_in(
    sections: Sequence[Section], date_order: DateOrder | None, findings: Findings
) -> list[Held]:
    """The positions in order of line. Sections with the same header are read as one table."""
    tables: dict[tuple[str, ...], list[Section]] = {}
    for section in sections:
        if isinstance(section.layout, Lacking):
            _check_nothing_is_held(section, section.layout, findings)
        else:
            tables.setdefault(tuple(section.names), []).append(section)
    limits.check_total(len(tables), _MOST_TABLES, "different headers", ())
    rows = sum(len(section.rows) for table in tables.values() for section in table)
    limits.check_total(rows, 2 * limits.MAX_POSITIONS, "rows", ())
    held = [each for table in tables.values() for each in _of_table(table, date_order, findings)]
    return sorted(held, key=lambda each: each.row.line)


def _of_table(table: list[Section], order: DateOrder | None, findings: Findings) -> list[Held]:
    first, layout = table[0], table[0].layout
    assert isinstance(layout, Layout)
    section_of = {row.line: section for section in table for row in section.rows}
    rows = [row for each in table for row in each.rows if not _is_a_comment(row, layout, findings)]
    names = {row.line: names_on_the_vix(row, layout) for row in rows}
    reader = RowReader([row for row in rows if names[row.line]], layout, first.separator, order)
    _check_cells(rows, first, layout, reader)
    above, sums = list[Held](), defaultdict[str | None, float](float)
    running, earlier, is_after_the_vix = 0.0, {0.0}, True
    for row in rows:
        is_total = any(_TOTAL.fullmatch(folded(c)) for c in facts(row, layout) if len(c) < 40)
        is_named, amount = any(map(row.cell, layout.symbols)), reader.amount(row)
        if not names[row.line]:
            if not (is_named or is_total) and is_after_the_vix and amount:
                _check_nameless(row, layout, amount, is_a_subtotal=running - amount in earlier)
            if not is_total:
                _leave_out(row, layout, reader, findings)
            is_after_the_vix = is_after_the_vix and not is_named
        elif is_total or _is_a_label(row, names[row.line], reader):
            _check_total(row, reader, sums)
            if amount or holds_a_contract(names[row.line][0]):
                findings.add(Doubt.NO_POSITION, row.line, names[row.line][0])
        else:
            above.append(Held(position := reader.position(row), row, section_of[row.line]))
            sums[position.symbol] += position.quantity
            if re.fullmatch(r"\w+ +[A-Z]{3}\d{4}", names[row.line][0]):
                findings.notes.append("A future named only by its month is taken as the monthly.")
            is_after_the_vix = True
        if is_named and not is_total:
            earlier.add(running := running + (amount or 0.0))
    if layout.quantity is not None and layout.rivals:
        used, other = (shown(first.header.cell(c)) for c in (layout.quantity, layout.rivals[0]))
        findings.notes.append(f"The quantities are from the column {used}, not {other}.")
    findings.doubts[Doubt.SIDE] |= _maybe_short(above, layout)
    return above


def _is_a_label(row: Row, names: list[str], reader: RowReader) -> bool:
    """Whether a row that mentions the VIX is a heading, a footer or the index's level."""
    if reader.symbol(row) or ((text := lone_cell(row.cells)) and not is_a_title(text)):
        return False
    name, amount = folded(names[0]), reader.amount(row)
    if _LABEL.search(name) or (lone_cell(row.cells) and " " in name):
        return True
    terms = has_terms("".join([*names, reader.cell(row, "strike"), reader.cell(row, "expiry")]))
    if amount is None or not amount.is_integer():  # Contracts are whole.
        return not (terms and (starts_on_the_vix(name) or root_of(name)))
    is_only_words = mentions_the_vix(name) and len(names) == 1 and not (terms or root_of(name))
    return is_only_words and not re.search("call|put|fut", name)


def _is_a_comment(row: Row, layout: Layout, findings: Findings) -> bool:
    """Whether a row starts with #. Before anything but the symbol, that may be part of a name."""
    if not row.cells[0].startswith("#") or _FORMULA_ERROR.fullmatch(row.cells[0]):
        return False
    contracts = [name for cell in row.cells if holds_a_contract(name := cell.lstrip("# "))]
    if contracts and 0 in layout.notes and any(map(standard_symbol, row.cells)):
        return False
    if contracts and 0 not in layout.symbols and len(trimmed(row.cells)) > 1:
        raise unreadable(
            row.line,
            f"{shown(contracts[0])} is in a row that starts with #, which may be a comment or part "
            "of a name. Delete the # if the position is held, and otherwise the row.",
        )
    if contracts:
        findings.add(Doubt.NO_POSITION, row.line, contracts[0])
    return True


def _check_cells(rows: list[Row], section: Section, layout: Layout, reader: RowReader) -> None:
    """Refuse a row whose cells are not computed, or may be under the wrong columns."""
    width, gap = len(section.names), [*section.names, ""].index("")
    is_beside_another = gap < width and isinstance(recognise(section.names[:gap]), Layout)
    shifted = {row.line for row in whole_and_damaged(rows, layout.last_used)[1]}
    for row in rows:
        name, cause = row.cell(layout.symbols[0]), ""
        is_ours = any(map(holds_a_contract, facts(row, layout))) or any(map(root_of, row.cells))
        has_values = (
            is_ours and any(map(AMOUNT.match, row.cells)) and not _LABEL.search(folded(name))
        )
        is_whole = len(row.cells) >= width and (reader.amount(row) or 0.0).is_integer()
        if name == UNCOMPUTED or (is_ours and UNCOMPUTED in map(row.cell, layout.terms)):
            cause = "it holds a formula that was never computed. Open the workbook, and save it."
        elif _FORMULA_ERROR.fullmatch(name):
            cause = f"its symbol is the spreadsheet's error {name}."
        elif is_beside_another and any(map(standard_symbol, row.cells[gap:])):
            cause = "it seems to run into a second table. Put one table below the other."
        elif has_values and any(row.cells[width:]):
            cause = too_many_cells(len(trimmed(row.cells)), width, section.separator)
        elif has_values and row.line in shifted and not is_whole:
            cause = "it has lost a cell, so its quantity is in doubt."
        if cause:
            raise unreadable(row.line, cause)


def _check_nothing_is_held(section: Section, lacking: Lacking, findings: Findings) -> None:
    """Refuse a position that stands outside any table that can be read."""
    where = f"the header in line {section.header.line} {lacking.cause}"
    for row in section.rows:
        named, lone = list(filter(mentions_the_vix, row.cells)), lone_cell(row.cells)
        if not named or row.cells[0].startswith("#") or (lone and is_a_title(lone)):
            continue
        is_by_terms = any(map(root_of, named)) and any(map(_A_KIND.fullmatch, row.cells))
        if lone or is_by_terms or any(map(_starts_as_a_contract, named)):
            raise unreadable(
                row.line,
                f"{shown(named[0])} may be a position, but "
                f"{where if section.names else 'it stands above the header'}. If it is held, move "
                "it into the table; otherwise delete it.",
            )
        if any(map(AMOUNT.match, row.cells)):
            findings.add(Doubt.NO_POSITION, row.line, named[0])


def _starts_as_a_contract(cell: str) -> bool:
    return bool(standard_symbol(cell) or (starts_on_the_vix(cell) and holds_a_contract(cell)))


def _check_nameless(row: Row, layout: Layout, amount: float, is_a_subtotal: bool) -> None:
    """Refuse a quantity that may be more of the position above it."""
    terms = [*layout.kinds, *map(layout.others.get, ("strike", "expiry", "account"))]
    is_a_sum = is_a_subtotal and all(each is None or is_missing(row.cell(each)) for each in terms)
    if amount.is_integer() and not (is_a_sum or _LABEL.search(folded(" ".join(row.cells)))):
        raise unreadable(row.line, "it has a quantity, but no symbol. Give its symbol.")


def _leave_out(row: Row, layout: Layout, reader: RowReader, findings: Findings) -> None:
    name = next(filter(None, map(row.cell, layout.symbols)), "")
    is_cash = _CASH.fullmatch(folded(name)) or row.title.startswith("cash")
    if is_cash or reader.is_empty(row) or row.cell(layout.quantity or 0) == "0":
        return
    doubt = Doubt.OTHER if name and reader.amount(row) else Doubt.NO_POSITION
    findings.add(doubt, row.line, name or next(filter(None, row.cells)))


def _check_total(row: Row, reader: RowReader, sums: dict[str | None, float]) -> None:
    """Refuse a total that names a contract, unless the rows of that contract add up to it."""
    symbol = reader.symbol(row)
    if symbol and not reader.is_empty(row) and reader.position(row).quantity != sums[symbol]:
        raise unreadable(
            row.line,
            f"it is marked as a total, but the rows of {symbol} above it add up to "
            f"{sums[symbol]:g}. If it is a position, delete that word; otherwise delete the row.",
        )


def _maybe_short(held: list[Held], layout: Layout) -> dict[int, str]:
    """The words that call a long position short, where no sign has settled that."""
    if any(each.position.quantity < 0 for each in held):
        return {
            row.line: row.title
            for position, row, _ in held
            if re.fullmatch("shorts?( positions)?:?", row.title)
            and row.cell(layout.quantity or 0)[:1].isdigit()
            and position.quantity > 0
        }
    cells = ((each.row.line, cell) for each in held for cell in [*each.row.cells, each.row.title])
    return {line: cell for line, cell in cells if _SAYS_SHORT.search(folded(cell))}
