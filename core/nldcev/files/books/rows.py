"""One row of a book as a position."""

import re
from datetime import date

from nldcev import limits
from nldcev.errors import InvalidInput, NldcevError
from nldcev.files.books.layouts import Layout
from nldcev.files.notations import from_terms, is_on_the_vix, root_alone, standard_symbol
from nldcev.files.tables import dates, numbers
from nldcev.files.tables.cells import Row, folded, is_missing, shown, unreadable
from nldcev.files.tables.dates import DateOrder
from nldcev.files.tables.headers import Table
from nldcev.market.positions import Position
from nldcev.market.symbols import read_symbol

_AFTER_A_SIDE = r"(?: (?:short|to|open|(?:call|put|option|future|position)s?))*:?"
_SHORT = re.compile(rf"(?:short|sell|sold|sld|sto|verkauf|vente|venta){_AFTER_A_SIDE}")
_LONG = re.compile(rf"(?:long|buy|bought|bot|bto|kauf|achat|compra){_AFTER_A_SIDE}")
_LETTERS = {"s": -1, "l": 1, "b": 1, "": 0, "c": 0, "p": 0, "call": 0, "put": 0}
_NEGATIVE = re.compile(r"\((.*)\)|(.*\d)-|[–—−](.+)")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")


class RowReader:
    def __init__(self, table: Table[Layout], date_order: DateOrder | None) -> None:
        self._layout = layout = table.layout
        self._amounts = (
            [layout.others["long"], layout.others["short"]]
            if layout.quantity is None
            else [layout.quantity]
        )
        ours = [row for row in table.rows if self.names_on_the_vix(row)]
        # Contracts are whole, so beside a plain 50, 1,500 is no fraction.
        self._commas_group = table.separator == "," or any(
            re.fullmatch(r"[+-]?[1-9]\d*", row.cell(c)) for row in ours for c in self._amounts
        )
        columns = [*self._amounts, *map(layout.others.get, ("strike", "multiplier"))]
        cells = ((row.line, self._text(row, c)) for row in ours for c in columns)
        self._mark = numbers.decimal_mark(cells, table.separator)
        by_terms = [row for row in ours if not self._written_symbol(row)]
        written = [(row.line, self.cell(row, "expiry")) for row in by_terms]
        days = dates.read_dates(written, date_order)
        self._days = {row.line: day for row, day in zip(by_terms, days, strict=True)}
        # Where some quantity has a sign, words elsewhere describe a strategy, not a side.
        self.is_signed = any(
            self._text(row, c).startswith("-") and not is_missing(row.cell(c))
            for row in ours
            for c in self._amounts
        )

    def position(self, row: Row) -> Position | None:
        """None for the heading of a group. The row must be on the VIX."""
        names = self.names_on_the_vix(row)
        symbol = self._written_symbol(row) or self._symbol_from_terms(row, names)
        if symbol is None and root_alone(names[0]) and self.is_empty(row):
            return None
        try:
            if symbol is None:
                read_symbol(names[0])
                raise InvalidInput.at((), f"{shown(names[0])} names no single contract.")
            if not re.search("[A-Z][0-9]$", symbol):  # A year of one digit waits for the day.
                read_symbol(symbol)
            if symbol.startswith("VX") and self._looks_like_an_option(row, names):
                raise InvalidInput.at(
                    (), f"{symbol} is a future, but the row is an option's. Give its own symbol."
                )
            multiplier = self._number(row, self._layout.others.get("multiplier"), "multiplier")
            return Position(
                limits.QUANTITY.check(self._quantity(row)),
                symbol,
                multiplier=None if multiplier is None else limits.MULTIPLIER.check(multiplier),
            )
        except NldcevError as refusal:
            raise unreadable(row.line, str(refusal)) from None

    def _looks_like_an_option(self, row: Row, names: list[str]) -> bool:
        strike = self.cell(row, "strike")
        return (
            not (is_missing(strike) or numbers.read_number(strike, self._mark) == 0)
            or folded(self.cell(row, "type")) in ("c", "p")
            or any(folded(cell) in ("call", "put") for cell in row.cells)
            or any((standard_symbol(name) or "").startswith("VIX") for name in names)
        )

    def names_on_the_vix(self, row: Row) -> list[str]:
        """The first name has the say: a fund's description may begin with VIX too."""
        names = [row.cell(column) for column in self._layout.symbols if row.cell(column)]
        is_ours = names and (is_on_the_vix(names[0]) or any(map(standard_symbol, names)))
        return names if is_ours else []

    def _written_symbol(self, row: Row) -> str | None:
        return next(filter(None, map(standard_symbol, self.names_on_the_vix(row))), None)

    def _symbol_from_terms(self, row: Row, names: list[str]) -> str | None:
        root, day = root_alone(names[0]), self._days.get(row.line)
        if not (root and isinstance(day, date)):
            return None
        strike = numbers.read_number(self.cell(row, "strike"), self._mark)
        return from_terms(root, day, folded(self.cell(row, "type")), strike)

    def _quantity(self, row: Row) -> float:
        if self.is_empty(row):
            raise InvalidInput.at((), "its quantity is missing. Write 0 if it is closed.")
        first, *shorts = (self._number(row, column, "quantity") or 0.0 for column in self._amounts)
        quantity, sign = first - sum(map(abs, shorts)), self._sign(row)
        if sign > 0 > quantity:
            raise InvalidInput.at((), f"it is long, but its quantity is {quantity:g}.")
        return (-abs(quantity) if sign < 0 else quantity) + 0.0

    def _sign(self, row: Row) -> int:
        layout = self._layout
        for cell in map(row.cell, layout.sides):
            if (sign := _side_of(cell) or _LETTERS.get(folded(cell))) is None:
                raise InvalidInput.at((), f"{shown(cell)} is neither long nor short.")
            if sign:
                return sign
        if self.is_signed or layout.quantity is None:
            return 0
        if {"long", "short"} <= set(layout.others):
            long, short = (self._number(row, layout.others[n], n) or 0 for n in ("long", "short"))
            return -1 if abs(short) > long else 0
        return next(filter(None, map(_side_of, [*row.cells, row.title])), 0)

    def is_empty(self, row: Row) -> bool:
        return all(is_missing(row.cell(column)) for column in self._amounts)

    def _number(self, row: Row, column: int | None, what: str) -> float | None:
        if column is None or is_missing(row.cell(column)):
            return None
        text = self._text(row, column)
        number = numbers.read_number(text, self._mark)
        if number is None or (what == "quantity" and "$" in text):
            raise InvalidInput.at((), f"its {what}, {shown(row.cell(column))}, is not a number.")
        return number

    def _text(self, row: Row, column: int | None) -> str:
        """With an accountant's negative, (10) or 10-, as -10."""
        text = "" if column is None else row.cell(column)
        if found := _NEGATIVE.fullmatch(text):
            text = f"-{found[found.lastindex or 0]}"
        return text.replace(",", "") if self._commas_group and _THOUSANDS.fullmatch(text) else text

    def cell(self, row: Row, role: str) -> str:
        return self._text(row, self._layout.others.get(role))


def _side_of(cell: str) -> int:
    words = " ".join(folded(cell[:40]).split())
    return -1 if _SHORT.fullmatch(words) else 1 if _LONG.fullmatch(words) else 0
