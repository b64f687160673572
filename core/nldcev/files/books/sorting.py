"""A table's rows, sorted into positions on the VIX and all that is left out."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from nldcev.cautions import WarningCode
from nldcev.files import notations
from nldcev.files.books.brokers import DOUBTFUL_TITLE
from nldcev.files.books.days import Dating
from nldcev.files.books.layouts import Layout, recognise
from nldcev.files.books.roots import with_roots
from nldcev.files.books.rows import RowReader
from nldcev.files.books.statements import Holdings
from nldcev.files.tables import dates
from nldcev.files.tables.cells import (
    Row,
    column_name,
    folded,
    is_missing,
    shown,
    trimmed,
    unreadable,
)
from nldcev.files.tables.dates import DateOrder
from nldcev.files.tables.headers import too_many_cells
from nldcev.files.tables.numbers import read_number
from nldcev.files.tables.shifts import whole_and_damaged
from nldcev.files.tables.workbooks import UNCOMPUTED
from nldcev.market.positions import Position

DOUBTS: dict[str, tuple[WarningCode, str]] = {
    "other": ("rows_left_out", "Left out, as neither VIX options nor VX futures"),
    "total": ("rows_left_out", "Left out, as totals"),
    "comment": ("rows_left_out", "Left out, as comments"),
    "futures": (
        "futures_not_listed",
        "The export gives a value for futures, but does not list them",
    ),
    "side": ("side_in_doubt", "Taken as long, for want of a minus sign or a column named side"),
    "multiplier": ("unusual_multiplier", "With a multiplier that is not the exchange's"),
}

_TOTAL = re.compile(r"(\w+ ?)?totals?:?( \(.*\))?|(gesamt|summe):?")
_CASH = re.compile(r"(cash|overall|equity|available|pending activity|futures cash)\b.*|usd")
_SAYS_SHORT = re.compile(r"\b(short|sell|sold)s?\b")


@dataclass
class Sorted:
    """All by line. `doubts` are names, under the keys of `DOUBTS`."""

    held: dict[int, Position] = field(default_factory=dict)
    doubts: dict[str, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    datings: dict[int, Dating] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def sort_rows(table: Holdings, date_order: DateOrder | None) -> Sorted:
    found, layout = Sorted(), table.layout
    rows = [row for row in table.rows if not _is_a_comment(row, table, found)]
    is_grouped = column_name(table.header[0]) == "instrument" and "Days" in table.header
    table = replace(table, rows=list(with_roots(rows, layout, is_grouped)))
    _check_formulas(table)
    _check_one_table(table)
    reader, totals, lots = RowReader(table, date_order), [], set()
    _check_cells(table, reader)
    running, is_after_the_vix = 0.0, True
    for row in table.rows:
        names, is_total = reader.names_on_the_vix(row), _is_a_total(row)
        if not names:
            is_nameless = not any(map(row.cell, layout.symbols))
            if is_nameless and not is_total and is_after_the_vix:
                _check_nameless(row, table, running)
            elif not is_total:
                _leave_out(row, table, reader, found)
            is_after_the_vix = is_after_the_vix and is_nameless
        elif is_total:
            totals.append((row, names))
        elif position := reader.position(row):
            _check_it_is_open(row, position, reader, is_grouped)
            found.held[row.line], is_after_the_vix = position, True
            if folded(reader.cell(row, "detail")) == "lot":
                lots.add(row.line)
            if not any(map(notations.standard_symbol, names)) and re.search(
                r"[A-Z]{3}\d{4}$", names[0]
            ):
                found.notes.append(
                    "A future that is named only by its month is taken as the monthly."
                )
        if not is_total and any(map(row.cell, layout.symbols)):
            running += read_number(row.cell(layout.quantity or 0), ".") or 0.0

    _drop_lots(found, lots, table, reader)
    _check_totals(totals, found, reader)
    found.datings = _datings(table, reader, date_order)
    found.doubts["side"] = _maybe_short(table, reader, found.held)
    if layout.quantity is not None and layout.rivals:
        used, other = (shown(table.header[c]) for c in (layout.quantity, layout.rivals[0]))
        found.notes.append(f"The quantities are from the column {used}, not {other}.")
    return found


def _is_a_comment(row: Row, table: Holdings, found: Sorted) -> bool:
    """A # before the symbol is meant. One in another column may be part of an account's name."""
    if not row.cells[0].startswith("#") or _is_an_error(row.cells[0]):
        return False
    contracts = [cell for cell in row.cells if notations.holds_a_contract(cell.lstrip("# "))]
    if contracts and 0 not in table.layout.symbols and len(trimmed(row.cells)) > 1:
        raise unreadable(
            row.line,
            f"{shown(contracts[0])} is in a row that starts with #, which may be a comment or part "
            "of a name. Delete the row, or the #.",
        )
    if contracts:
        found.doubts["comment"][row.line] = contracts[0].lstrip("# ")
    return True


def _is_an_error(cell: str) -> bool:
    """A spreadsheet's, where a formula failed."""
    return bool(re.fullmatch(r"#(REF!|NAME\?|VALUE!|N/A|NV|DIV/0!|BEZUG!|WERT!)", cell))


def _is_a_total(row: Row) -> bool:
    return any(_TOTAL.fullmatch(folded(cell)) for cell in row.cells if len(cell) < 40)


def _check_formulas(table: Holdings) -> None:
    layout = table.layout
    terms = (
        layout.others.get(name) for name in ("long", "short", "multiplier", "expiry", "strike")
    )
    columns = [each for each in (layout.quantity, *layout.sides, *terms) if each is not None]
    for row in (row for row in table.rows if not _is_a_total(row)):
        name = row.cell(layout.symbols[0])
        is_ours = notations.mentions_the_vix(" ".join(row.cells))
        if name == UNCOMPUTED or (is_ours and UNCOMPUTED in map(row.cell, columns)):
            raise unreadable(
                row.line,
                "it holds a formula that was never computed. Open the workbook in a spreadsheet, "
                "and save it again.",
            )
        if _is_an_error(name):
            raise unreadable(row.line, f"its symbol is the spreadsheet's error {name}.")


def _check_cells(table: Holdings, reader: RowReader) -> None:
    """A row on the VIX with a cell too many, or too few, has its values under the wrong columns."""
    width = len(table.header)
    for row in table.rows:
        if any(row.cells[width:]) and any(map(notations.mentions_the_vix, row.cells)):
            is_ours = reader.names_on_the_vix(row) or any(
                map(notations.holds_a_contract, row.cells)
            )
            if is_ours and sum(
                cell[:1].isdigit() or cell[:1] in "+-" for cell in row.cells if cell
            ):
                cells = len(trimmed(row.cells))
                raise unreadable(row.line, too_many_cells(cells, width, table.separator))
    for row in whole_and_damaged(table.rows, table.layout.last_used)[1]:
        if any(map(notations.starts_on_the_vix, row.cells)):
            raise unreadable(row.line, "it has lost a cell, so its quantity is in doubt.")


def _check_one_table(table: Holdings) -> None:
    names = list(map(column_name, table.header))
    for gap in (place for place, name in enumerate(names) if not name and any(names[place:])):
        if isinstance(recognise(names[:gap]), Layout):
            for row in table.rows:
                if beside := next(filter(notations.standard_symbol, row.cells[gap:]), None):
                    raise unreadable(
                        row.line,
                        f"{shown(beside)} seems to be in a second table, beside the first. Put "
                        "one below the other.",
                    )
            return


def _check_it_is_open(row: Row, position: Position, reader: RowReader, is_grouped: bool) -> None:
    for label in (reader.cell(row, "status"), "" if is_grouped else row.title):
        if position.quantity and DOUBTFUL_TITLE.search(folded(label)):
            raise unreadable(
                row.line,
                f"{shown(label)} says that {position.symbol} may not be held today. Delete the "
                "row, or those words.",
            )


def _check_nameless(row: Row, table: Holdings, running: float) -> None:
    """Below a position on the VIX, it may be more of the same. A sum of the column is not."""
    quantity = read_number(row.cell(table.layout.quantity or 0), ".")
    terms = [*table.layout.kinds, *map(table.layout.others.get, ("strike", "expiry", "account"))]
    has_terms = any(not is_missing(row.cell(each)) for each in terms if each is not None)
    if quantity and (has_terms or quantity != running):
        raise unreadable(row.line, "it has a quantity, but no symbol. Give one, or delete the row.")


def _leave_out(row: Row, table: Holdings, reader: RowReader, found: Sorted) -> None:
    name = next(filter(None, [*map(row.cell, table.layout.symbols), *row.cells]), "")
    if folded(name) == "futures positions market value" and re.search("[1-9]", "".join(row.cells)):
        found.doubts["futures"][row.line] = name
    is_cash = _CASH.fullmatch(folded(name)) or row.title.startswith("cash")
    if not (is_cash or reader.is_empty(row) or row.cell(table.layout.quantity or 0) == "0"):
        found.doubts["other"][row.line] = name


def _drop_lots(found: Sorted, lots: set[int], table: Holdings, reader: RowReader) -> None:
    """Those that repeat a summary of the same account and day."""
    keys = {
        row.line: (
            found.held[row.line].symbol,
            reader.cell(row, "account"),
            reader.cell(row, "day"),
        )
        for row in table.rows
        if row.line in found.held
    }
    summed_up: dict[tuple[str | None, str, str], int] = {}
    is_flex = "detail" in table.layout.others or "ClientAccountID" in table.header
    is_one_each = is_flex and "Model" not in table.header
    for line, key in keys.items():
        if line not in lots and summed_up.setdefault(key, line) != line and is_one_each and key[1]:
            raise unreadable(
                line,
                f"{key[0]} has a second summary for this account, after line {summed_up[key]}. If "
                "these are of several days, or lots, add the columns ReportDate and LevelOfDetail.",
            )
    for line in (line for line in lots if keys[line] in summed_up):
        del found.held[line]


def _check_totals(totals: list[tuple[Row, list[str]]], found: Sorted, reader: RowReader) -> None:
    """One that names a contract must be the total of the rows that hold it."""
    sums = defaultdict[str | None, float](float)
    for each in found.held.values():
        sums[each.symbol] += each.quantity
    for row, names in totals:
        is_of_a_contract = any(map(notations.standard_symbol, names)) and not reader.is_empty(row)
        if (
            is_of_a_contract
            and (total := reader.position(row))
            and total.quantity != sums[total.symbol]
        ):
            raise unreadable(
                row.line,
                f"it is marked as a total, but the other rows of {total.symbol} add up to "
                f"{sums[total.symbol]:g}. Delete it, or the word.",
            )
        found.doubts["total"][row.line] = names[0]


def _datings(table: Holdings, reader: RowReader, order: DateOrder | None) -> dict[int, Dating]:
    role = "day" if "day" in table.layout.others else "date"
    written = [(row.line, reader.cell(row, role)) for row in table.rows]
    if len({cell for _, cell in written if re.search(r"\d", cell)}) < 2:
        return {}
    if role == "date":  # Only whether two differ matters, so any order will do.
        days = [next(filter(None, dates.readings(cell)), None) for _, cell in written]
    else:
        days = dates.read_dates(written, order)
    # 'As of' can date each row's price. Two reports would have some holding in common.
    names = [row.cell(table.layout.symbols[0]) for row in table.rows]
    is_repeated = len(set(zip(names, days, strict=True))) > len(set(names))
    columns = " ".join(map(column_name, table.header))
    if "asof" in columns and "price" in columns and not is_repeated:
        return {}
    found = {}
    for row, day in zip(table.rows, days, strict=True):
        if day:
            found[row.line] = Dating(day, reader.cell(row, "account"), role == "day")
        elif role == "day" and not _is_a_total(row) and reader.names_on_the_vix(row):
            raise unreadable(row.line, "the file reports on several days, and this row has none.")
    return found


def _maybe_short(table: Holdings, reader: RowReader, held: dict[int, Position]) -> dict[int, str]:
    if reader.is_signed or any(each.quantity < 0 for each in held.values()):
        return {
            row.line: row.title
            for row in table.rows
            if row.line in held
            and re.fullmatch("shorts?( positions)?:?", row.title)
            and row.cell(table.layout.quantity or 0)[:1].isdigit()
            and held[row.line].quantity > 0
        }
    return {
        row.line: cell
        for row in table.rows
        for cell in [*row.cells, row.title]
        if row.line in held and _SAYS_SHORT.search(folded(cell))
    }
