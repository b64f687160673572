"""Reading a book of positions, as a broker or a spreadsheet saves it.

A position that went missing would be a wrong hedge. So a row on the VIX that cannot be read
refuses the file, and every other row that holds something is named in a warning.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from nldcev import limits
from nldcev.errors import InvalidInput, NldcevError, UnreadableFile
from nldcev.files import dates, numbers
from nldcev.files.book_symbols import from_terms, is_on_the_vix, root_alone, standard_symbol
from nldcev.files.dates import DateOrder
from nldcev.files.sheets import read_sheets
from nldcev.files.sources import Source, content_of
from nldcev.files.tables import (
    Lacking,
    Row,
    Table,
    column_name,
    folded,
    is_missing,
    read_table,
    shown,
    unreadable,
)
from nldcev.market.positions import Position
from nldcev.market.symbols import read_symbol
from nldcev.records import printing

_EXPECTED = "a header with a symbol and a quantity, such as: symbol,quantity"
# Each in order of preference.
_SYMBOL = (
    *("occsymbol", "osisymbol", "osi", "optionsymbol", "contractsymbol", "localsymbol"),
    *("optioncode", "symbol", "ticker", "contract", "instrument", "financialinstrument"),
    *("security", "symbole", "simbolo", "kontrakt", "product", "description", "name"),
)
_QUANTITY = (
    *("netquantity", "netqty", "netposition", "netpos", "quantity", "qty", "qtyquantity"),
    *("position", "pos", "contracts", "lots", "size", "units", "shares"),
    *("anzahl", "menge", "stuck", "quantite", "cantidad", "quantita", "aantal"),
)
_SIDE = ("side", "longshort", "ls", "direction", "buysell", "bs", "action", "positiontype")
_MAYBE_SIDE = ("position", "type")
_NAMES = {
    "long": ("long", "longqty", "longquantity"),
    "short": ("short", "shortqty", "shortquantity"),
    "multiplier": ("multiplier", "mult", "contractmultiplier"),
    "expiry": ("expiry", "expiration", "expirationdate", "expirydate", "expdate", "exp"),
    "strike": ("strike", "strikeprice"),
    "type": ("putcall", "callput", "optiontype", "right", "cp", "pc", "type"),
    "detail": ("datadiscriminator", "levelofdetail"),
}
_SIGNS = {
    **dict.fromkeys(("long", "l", "buy", "b", "bought", "bot", "buy to open", "bto"), 1),
    **dict.fromkeys(("short", "s", "sell", "sold", "sld", "sell to open", "sto"), -1),
}
_NEGATIVE = re.compile(r"\((.*)\)|(.*\d)-|[–—](.*)")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")
_BARE_LINE = re.compile(
    r'"?([^,;|\t]{1,60}?)"?(?: {0,20}[,;|\t] {0,20}| {1,20})"?'
    r'([-+−(]?\d{1,12}(?:\.\d\d?)?\)?|(?<=[\t"])[-+]?\d{1,3}(?:,\d{3})+)"?'
)
_MOST_NAMED = 8


@dataclass(frozen=True, repr=False)
class BookFile(printing.Rows):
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


class _Layout(NamedTuple):
    symbols: list[int]
    quantity: int | None
    sides: list[int]
    maybe_sides: list[int]
    others: dict[str, int]

    @property
    def last_used(self) -> int:
        amounts = [self.others.get(name, 0) for name in ("long", "short", "multiplier")]
        return max(self.symbols[0], self.quantity or 0, *self.sides, *amounts)


def read_book(content: Source, *, date_order: DateOrder | None = None) -> BookFile:
    """Read a CSV or .xlsx file with at least a symbol and a quantity, negative if short."""
    table = _table(content_of(content))
    for row in table.damaged:
        if any(map(is_on_the_vix, row.cells)):
            raise unreadable(row.line, "it has lost a cell, so its quantity is in doubt.")
    reader, held, left_out = _Reader(table, date_order), {}, {}
    for row in sorted([*table.rows, *table.damaged]):
        if position := reader.position(row):
            held[row.line] = position
            limits.check_total(len(held), limits.MAX_POSITIONS, "positions or more", ())
        elif name := reader.other_holding(row):
            left_out[row.line] = name
    named = ", ".join(
        f"{shown(name)} (line {line})" for line, name in list(left_out.items())[:_MOST_NAMED]
    ) + ", …" * (len(left_out) > _MOST_NAMED)
    if not held:
        others = f" It has {named}." if left_out else ""
        raise UnreadableFile.at((), f"The file holds no VIX option or future.{others}")
    warnings = [f"Left out, as neither VIX options nor VX futures: {named}."] * bool(left_out)
    return BookFile(tuple(held.values()), tuple(held), table.notes, tuple(warnings))


def _table(content: bytes) -> Table[_Layout]:
    """Two columns need no header, as when they are typed or pasted."""
    lines = next(read_sheets(content), ([], ()))[0]
    pairs = {
        n: _BARE_LINE.fullmatch(text.strip()) for n, text in enumerate(lines, 1) if text.strip()
    }
    rows = [Row(line, list(found.groups())) for line, found in pairs.items() if found]
    if rows and len(rows) == len(pairs):
        return Table([], ["symbol", "quantity"], _Layout([0], 1, [], [], {}), ",", rows, [], ())
    return read_table(content, _recognise, _EXPECTED)


def _recognise(names: list[str]) -> _Layout | Lacking:
    def columns(choices: tuple[str, ...]) -> list[int]:
        return [place for name in choices for place, own in enumerate(names) if own == name]

    symbols, quantities = columns(_SYMBOL), columns(_QUANTITY)
    others = {role: found[0] for role, choices in _NAMES.items() if (found := columns(choices))}
    if not symbols:
        return Lacking(bool(quantities), "has no column of symbols")
    if not (quantities or {"long", "short"} <= set(others)):
        return Lacking(1, "has no column of quantities")
    if quantities and names.count(names[quantities[0]]) > 1:
        return Lacking(2, "has two columns of quantities under one name")
    quantity = quantities[0] if quantities else None
    maybe_sides = [place for place in columns(_MAYBE_SIDE) if place != quantity]
    return _Layout(symbols, quantity, columns(_SIDE), maybe_sides, others)


class _Reader:
    def __init__(self, table: Table[_Layout], date_order: DateOrder | None) -> None:
        self._layout = layout = table.layout
        self._amounts = (
            [layout.others["long"], layout.others["short"]]
            if layout.quantity is None
            else [layout.quantity]
        )
        ours = [row for row in table.rows if self._names_on_the_vix(row)]
        # Contracts are whole, so beside a plain 50, 1,500 is no fraction.
        self._commas_group = table.separator == "," or any(
            re.fullmatch(r"[+-]?[1-9]\d*", row.cell(c)) for row in ours for c in self._amounts
        )
        columns = [*self._amounts, *map(layout.others.get, ("strike", "multiplier"))]
        cells = ((row.line, self._text(row, c)) for row in ours for c in columns)
        self._mark = numbers.decimal_mark(cells, table.separator)
        by_terms = [row for row in ours if not self._written_symbol(row)]
        written = [(row.line, self._cell(row, "expiry")) for row in by_terms]
        days = dates.read_dates(written, date_order)
        self._days = {row.line: day for row, day in zip(by_terms, days, strict=True)}

    def position(self, row: Row) -> Position | None:
        if not isinstance(_recognise(list(map(column_name, row.cells))), Lacking):
            raise unreadable(
                row.line, "another table starts here. Keep only that of the positions."
            )
        names = self._names_on_the_vix(row)
        if not names or folded(self._cell(row, "detail")) == "lot":  # A lot repeats its summary.
            return None
        symbol = self._written_symbol(row) or self._symbol_from_terms(row, names)
        if symbol is None and root_alone(names[0]) and self._is_empty(row):
            return None  # The heading of a group.
        try:
            if symbol is None:
                read_symbol(names[0])
                raise InvalidInput.at((), f"{shown(names[0])} names no single contract.")
            if not re.search("[A-Z][0-9]$", symbol):  # A year of one digit waits for the day.
                read_symbol(symbol)
            multiplier = self._number(row, self._layout.others.get("multiplier"), "multiplier")
            return Position(
                limits.QUANTITY.check(self._quantity(row)),
                symbol,
                multiplier=None if multiplier is None else limits.MULTIPLIER.check(multiplier),
            )
        except NldcevError as refusal:
            raise unreadable(row.line, str(refusal)) from None

    def other_holding(self, row: Row) -> str | None:
        """Totals, cash and footnotes have no quantity, or no name."""
        names = [row.cell(column) for column in self._layout.symbols if row.cell(column)]
        if self._is_empty(row) or self._names_on_the_vix(row):
            return None
        name = names[0] if names else " ".join(filter(None, row.cells))
        return None if re.search(r"\b(sub)?total\b", folded(name)) else name

    def _names_on_the_vix(self, row: Row) -> list[str]:
        """The first name has the say: a fund's description may begin with VIX too."""
        names = [row.cell(column) for column in self._layout.symbols if row.cell(column)]
        is_ours = names and (is_on_the_vix(names[0]) or any(map(standard_symbol, names)))
        return names if is_ours else []

    def _written_symbol(self, row: Row) -> str | None:
        return next(filter(None, map(standard_symbol, self._names_on_the_vix(row))), None)

    def _symbol_from_terms(self, row: Row, names: list[str]) -> str | None:
        root, day = root_alone(names[0]), self._days.get(row.line)
        if not (root and isinstance(day, date)):
            return None
        strike = numbers.read_number(self._cell(row, "strike"), self._mark)
        return from_terms(root, day, folded(self._cell(row, "type")), strike)

    def _quantity(self, row: Row) -> float:
        if self._is_empty(row):
            raise InvalidInput.at((), "its quantity is missing. Write 0 if it is closed.")
        first, *shorts = (self._number(row, column, "quantity") or 0.0 for column in self._amounts)
        quantity, sign = first - sum(map(abs, shorts)), self._sign(row)
        if sign > 0 > quantity:
            raise InvalidInput.at((), f"it is long, but its quantity is {quantity:g}.")
        return (-abs(quantity) if sign < 0 else quantity) + 0.0

    def _sign(self, row: Row) -> int:
        for column in [*self._layout.sides, *self._layout.maybe_sides]:
            word = folded(row.cell(column))
            if word in _SIGNS:
                return _SIGNS[word]
            if column in self._layout.sides and word not in ("", "c", "p", "call", "put"):
                raise InvalidInput.at((), f"{shown(row.cell(column))} is neither long nor short.")
        return 0

    def _is_empty(self, row: Row) -> bool:
        return all(is_missing(row.cell(column)) for column in self._amounts)

    def _number(self, row: Row, column: int | None, what: str) -> float | None:
        if column is None or is_missing(row.cell(column)):
            return None
        if (number := numbers.read_number(self._text(row, column), self._mark)) is None:
            raise InvalidInput.at((), f"its {what}, {shown(row.cell(column))}, is not a number.")
        return number

    def _text(self, row: Row, column: int | None) -> str:
        """With an accountant's negative, (10) or 10-, as -10."""
        text = "" if column is None else row.cell(column)
        if found := _NEGATIVE.fullmatch(text):
            text = f"-{found[found.lastindex or 0]}"
        return text.replace(",", "") if self._commas_group and _THOUSANDS.fullmatch(text) else text

    def _cell(self, row: Row, role: str) -> str:
        return self._text(row, self._layout.others.get(role))
