"""The positions in the sections that a reader has chosen.

A position that went missing would be a wrong hedge. So a row with a quantity that may be on the VIX
is read, or else it refuses the file. Other lines are passed over, with a warning.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from nldcev import limits
from nldcev.files.books.columns import BookLayout, recognise
from nldcev.files.books.findings import Context, Doubt
from nldcev.files.books.rows import RowReader, names_on_the_vix
from nldcev.files.books.sections import AMOUNT, BookSection, is_a_title
from nldcev.files.tables.cells import Row, is_missing, lone_cell, shown, trimmed, unreadable
from nldcev.files.tables.headers import Lacking, too_many_cells
from nldcev.files.tables.shifts import whole_and_damaged
from nldcev.files.tables.workbooks import UNCOMPUTED
from nldcev.market.mentions import holds_a_contract
from nldcev.market.notations import standard_symbol
from nldcev.market.positions import Position
from nldcev.market.underlyings import mentions_the_vix, root_of, starts_on_the_vix
from nldcev.words import folded

_TOTAL = re.compile(r"(\w+ ?)?totals?:?( \(.*\))?|(gesamt|summe):?")
_LABEL = re.compile(
    r"\b((sub)?totals?|net|sum|delta|gamma|vega|theta|exposure|value|margin|cash|count|p&l)\b"
)
_CASH = re.compile(r"(cash|overall|equity|available|pending activity|futures cash)\b.*|usd")
_SAYS_SHORT = re.compile(r"\b(short|sell|sold)s?\b|^(s|credit)$")
_LOWEST_FUTURE = 9
_JUST_SHORT = re.compile(r"shorts?( positions)?:?|sell")
_FORMULA_ERROR = re.compile(r"#(REF!|NAME\?|VALUE!|N/A|NV|DIV/0!|BEZUG!|WERT!)")
_A_KIND = re.compile(r"c|p|calls?|puts?|fut|futures?", re.IGNORECASE)
_TERMS = ("quantity", "long", "short", "multiplier", "expiry", "strike")


class Held(NamedTuple):
    """A position, with the row and the section that it is from."""

    position: Position
    row: Row
    section: BookSection


def positions_in(sections: list[BookSection], context: Context) -> list[Held]:
    """The positions in order of line. Sections with the same header are read as one table."""
    tables: dict[tuple[str, ...], list[BookSection]] = {}
    for section in sections:
        if isinstance(section.layout, Lacking):
            _check_nothing_is_held(section, section.layout, context)
        else:
            tables.setdefault(tuple(section.names), []).append(section)
    rows = sum(len(section.rows) for table in tables.values() for section in table)
    limits.check_total(rows, 2 * limits.MAX_POSITIONS, "rows", ())
    held = [each for table in tables.values() for each in _of_table(table, context)]
    return sorted(held, key=lambda each: each.row.line)


def _of_table(table: list[BookSection], context: Context) -> list[Held]:
    header, layout = table[0].header, table[0].layout
    assert isinstance(layout, BookLayout)
    section_of = {row.line: section for section in table for row in section.rows}
    rows = [row for each in table for row in each.rows if not _is_a_comment(row, layout, context)]
    names = {row.line: names_on_the_vix(row, layout) for row in rows}
    reader = RowReader([r for r in rows if names[r.line]], layout, table[0].separator, context)
    _check_cells(rows, table[0], layout, reader)
    held, sums = list[Held](), defaultdict[str | None, float](float)
    # A subtotal is the difference between the running total and one of its earlier values.
    running, earlier, is_after_the_vix = 0.0, {0.0}, True
    for row in rows:
        is_total = any(_TOTAL.fullmatch(folded(c)) for c in layout.facts(row) if len(c) < 40)
        is_named, amount = any(map(row.cell, layout.symbols)), reader.amount(row)
        if not names[row.line]:
            if not (is_named or is_total) and is_after_the_vix and amount:
                _check_nameless(row, layout, amount, is_a_subtotal=running - amount in earlier)
            if not is_total:
                _leave_out(row, layout, reader, context)
            is_after_the_vix = is_after_the_vix and not is_named
        elif is_total or _is_a_label(row, names[row.line], reader):
            _check_total(row, reader, sums)
            if amount or holds_a_contract(names[row.line][0]):
                context.add(Doubt.NO_POSITION, row.line, names[row.line][0])
        else:
            held.append(Held(position := reader.position(row), row, section_of[row.line]))
            sums[position.symbol] += position.quantity
            if re.fullmatch(r"\w+ +[A-Z]{3}\d{4}", names[row.line][0]):
                context.notes.append("A future named only by its month is taken as the monthly.")
            is_after_the_vix = True
        if is_named and not is_total:
            earlier.add(running := running + (amount or 0.0))
    if layout.rivals:
        used, other = shown(layout.cell(header, "quantity")), shown(header.cell(layout.rivals[0]))
        context.notes.append(f"The quantities are from the column {used}, not {other}.")
    context.doubts[Doubt.SIDE].update(_words_for_short(held, layout))
    context.doubts[Doubt.PRICE].update(_prices_in_a_footer(held))
    return held


def _prices_in_a_footer(held: list[Held]) -> Iterator[tuple[int, str]]:
    """By line, the last rows' futures whose quantities have a fraction and the size of a price."""
    for position, row, _ in reversed(held[1:]):
        symbol, quantity = position.symbol or "", position.quantity
        if not symbol.startswith("VX") or quantity < _LOWEST_FUTURE or quantity % 1 == 0:
            return
        yield row.line, f"{symbol} {quantity:g}"


def _is_a_label(row: Row, names: list[str], reader: RowReader) -> bool:
    """Whether a row that mentions the VIX is a heading, a footer or the index's level."""
    if reader.symbol(row) or ((text := lone_cell(row.cells)) and not is_a_title(text)):
        return False
    name, amount = folded(names[0]), reader.amount(row)
    if _LABEL.search(name) or (lone_cell(row.cells) and " " in name):
        return True
    is_prose = mentions_the_vix(name) and not (root_of(name) or re.search("call|put|fut", name))
    if amount is not None and amount.is_integer():
        return is_prose and len(names) == 1 and not reader.has_terms(row)
    if amount and is_prose and name[-2:].isalpha():  # Contracts are whole, so this is a level.
        return True
    return not (reader.has_terms(row) and (starts_on_the_vix(name) or root_of(name)))


def _is_a_comment(row: Row, layout: BookLayout, context: Context) -> bool:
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
        context.add(Doubt.NO_POSITION, row.line, contracts[0])
    return True


def _check_cells(
    rows: list[Row], section: BookSection, layout: BookLayout, reader: RowReader
) -> None:
    """Refuse a row whose cells are not computed, or may be under the wrong columns."""
    width, gap = len(section.names), [*section.names, ""].index("")
    is_beside_another = gap < width and isinstance(recognise(section.names[:gap]), BookLayout)
    terms = layout.sides + [place for role, place in layout.roles.items() if role in _TERMS]
    shifted = {row.line for row in whole_and_damaged(rows, max(layout.symbols[0], *terms))[1]}
    for row in rows:
        name, cause = row.cell(layout.symbols[0]), ""
        is_ours = any(map(holds_a_contract, layout.facts(row))) or any(map(root_of, row.cells))
        is_a_label = _LABEL.search(folded(name)) or not any(map(AMOUNT.match, row.cells))
        is_whole = len(row.cells) >= width and (reader.amount(row) or 0.0).is_integer()
        if name == UNCOMPUTED or (is_ours and UNCOMPUTED in map(row.cell, terms)):
            cause = "it holds a formula that was never computed. Open the workbook, and save it."
        elif _FORMULA_ERROR.fullmatch(name):
            cause = f"its symbol is the spreadsheet's error {name}."
        elif is_beside_another and any(map(standard_symbol, row.cells[gap:])):
            cause = "it seems to run into a second table. Put one table below the other."
        elif is_ours and not is_a_label and any(row.cells[width:]):
            cause = too_many_cells(len(trimmed(row.cells)), width, section.separator)
        elif is_ours and not is_a_label and row.line in shifted and not is_whole:
            cause = "it has lost a cell, so its quantity is in doubt."
        if cause:
            raise unreadable(row.line, cause)


def _check_nothing_is_held(section: BookSection, lacking: Lacking, context: Context) -> None:
    """Refuse the file if a section with no usable header has a row that may be a VIX position."""
    where = f"the header in line {section.header.line} {lacking.cause}"
    for row in section.rows:
        named, lone = list(filter(mentions_the_vix, row.cells)), lone_cell(row.cells)
        if not named or row.cells[0].startswith("#") or (lone and is_a_title(lone)):
            continue
        is_by_terms = any(map(root_of, named)) and any(map(_A_KIND.fullmatch, row.cells))
        is_a_price = not section.names and re.fullmatch(r"\d\d\.(?!0+$)\d+", "".join(row.cells[1:]))
        contracts = [c for c in named if standard_symbol(c) or starts_on_the_vix(c)]
        if lone or is_by_terms or (any(map(holds_a_contract, contracts)) and not is_a_price):
            raise unreadable(
                row.line,
                f"{shown(named[0])} may be a position, but "
                f"{where if section.names else 'it stands above the header'}. If it is held, move "
                "it into the table; otherwise delete it.",
            )
        if any(map(AMOUNT.match, row.cells)):
            context.add(Doubt.NO_POSITION, row.line, named[0])


def _check_nameless(row: Row, layout: BookLayout, amount: float, is_a_subtotal: bool) -> None:
    """Refuse a row that has a whole quantity and no symbol, unless it is a subtotal or a label.

    It may be a further lot of the VIX contract above it.
    """
    terms = [layout.cell(row, role) for role in ("strike", "expiry", "account")]
    is_a_sum = is_a_subtotal and all(map(is_missing, [*terms, *map(row.cell, layout.kinds)]))
    if amount.is_integer() and not (is_a_sum or _LABEL.search(folded(" ".join(row.cells)))):
        raise unreadable(row.line, "it has a quantity, but no symbol. Give its symbol.")


def _leave_out(row: Row, layout: BookLayout, reader: RowReader, context: Context) -> None:
    """Warn of a row that is not on the VIX, unless it is cash or holds nothing."""
    name = next(filter(None, map(row.cell, layout.symbols)), "")
    is_cash = _CASH.fullmatch(folded(name)) or row.title.startswith("cash")
    if is_cash or reader.is_empty(row) or layout.cell(row, "quantity") == "0":
        return
    doubt = Doubt.OTHER if name and reader.amount(row) else Doubt.NO_POSITION
    context.add(doubt, row.line, name or next(filter(None, row.cells)))


def _check_total(row: Row, reader: RowReader, sums: dict[str | None, float]) -> None:
    """Refuse a total that names a contract, unless the rows of that contract add up to it."""
    symbol = reader.symbol(row)
    if symbol and not reader.is_empty(row) and reader.position(row).quantity != sums[symbol]:
        raise unreadable(
            row.line,
            f"it is marked as a total, but the rows of {symbol} above it add up to "
            f"{sums[symbol]:g}. If it is a position, delete that word; otherwise delete the row.",
        )


def _words_for_short(held: list[Held], layout: BookLayout) -> Iterator[tuple[int, str]]:
    """By line, the words that call a long position short. Beside minus signs, fewer words count."""
    is_signed = any(each.position.quantity < 0 for each in held)
    says_short = _JUST_SHORT.fullmatch if is_signed else _SAYS_SHORT.search
    for position, row, _ in held:
        cells = map(row.cell, layout.kinds) if is_signed else row.cells
        if position.quantity > 0 and not layout.cell(row, "quantity").startswith("+"):
            yield from ((row.line, c) for c in [*cells, row.title] if says_short(folded(c)))
