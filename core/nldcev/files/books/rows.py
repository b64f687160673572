"""One row of a table as a position."""

import re
from collections.abc import Sequence

from nldcev import limits
from nldcev.errors import InvalidInput, NldcevError
from nldcev.files.books.columns import Layout
from nldcev.files.tables import dates, numbers
from nldcev.files.tables.cells import Row, is_missing, shown, unreadable
from nldcev.files.tables.dates import DateOrder
from nldcev.market import notations
from nldcev.market.mentions import has_terms, may_be_on_the_vix
from nldcev.market.notations import read_symbol, standard_symbol
from nldcev.market.positions import Position
from nldcev.market.symbols import ON_A_FUTURE, is_option_on_a_future
from nldcev.market.underlyings import root_of, starts_on_the_vix
from nldcev.words import folded

_AFTER_A_SIDE = r"(?: (?:short|to|open|(?:call|put|option|future|position)s?))*:?"
_SHORT = re.compile(rf"(?:short|sell|sold|sld|sto|verkauf|vente|venta){_AFTER_A_SIDE}")
_LONG = re.compile(rf"(?:long|buy|bought|bot|bto|kauf|achat|compra){_AFTER_A_SIDE}")
_LETTERS = {"s": -1, "l": 1, "b": 1, "": 0, "c": 0, "p": 0, "call": 0, "put": 0}
_DOLLARS = re.compile(r"[-+(]?\$[\d,]*\.\d\d\)?")
_A_FUTURE = re.compile(r"f|fut|futures?")
_AN_OPTION_ON_ONE = re.compile(r"fop|fsfop|futures? ?options?|options? on futures?")
_CALL_OR_PUT = re.compile(r"c|p|calls?|puts?")


def names_on_the_vix(row: Row, layout: Layout) -> list[str]:
    """A row's names, or none where it is plainly on something else."""
    columns = [*layout.symbols, layout.others.get("underlying")]
    names = [row.cell(each) for each in columns if each is not None and row.cell(each)]
    return (names or ["?"]) if may_be_on_the_vix(names, facts(row, layout)) else []


def facts(row: Row, layout: Layout) -> list[str]:
    """A row's cells, without the user's notes."""
    return [cell for place, cell in enumerate(row.cells) if place not in layout.notes]


class RowReader:
    """Reads the rows on the VIX of one table, whose numbers and dates are all written one way."""

    def __init__(
        self, rows: Sequence[Row], layout: Layout, separator: str, date_order: DateOrder | None
    ) -> None:
        self._layout, long_and_short = layout, map(layout.others.get, ("long", "short"))
        self._amounts = [*long_and_short] if layout.quantity is None else [layout.quantity]
        # Contracts are whole, so beside a plain 50, or a price of $0.67, 1,500 is no fraction.
        self._commas_group = separator == "," or any(
            any(re.fullmatch(r"[+-]?[1-9]\d*", row.cell(c or 0)) for c in self._amounts)
            or any(map(_DOLLARS.fullmatch, row.cells))
            for row in rows
        )
        named = [row for row in rows if has_terms("".join(self._terms(row)))]
        columns = [*self._amounts, *map(layout.others.get, ("strike", "multiplier"))]
        cells = ((row.line, self._text(row, c)) for row in named for c in columns)
        self._mark = numbers.decimal_mark(cells, separator)
        by_terms = [row for row in named if not self._written_symbol(row)]
        days = dates.read_dates([(r.line, self.cell(r, "expiry")) for r in by_terms], date_order)
        self._days = {row.line: day for row, day in zip(by_terms, days, strict=True)}
        # Where some quantity has a sign, words elsewhere describe a strategy, not a side.
        self.is_signed = any(
            re.match(r"-\W*\d", self._text(row, c))
            for row in named
            if self.symbol(row)
            for c in self._amounts
        )

    def symbol(self, row: Row) -> str | None:
        """The contract that a row names, in one cell or by its terms."""
        if written := self._written_symbol(row):
            return written
        name, day = self._terms(row)[0], self._days.get(row.line)
        is_a_future = bool(self._kind(row, _A_FUTURE))
        if (root := root_of(name)) is None:
            return notations.future_in_words(name) if is_a_future else None
        if side := self._kind(row, _CALL_OR_PUT, is_in_title=False):
            strike = numbers.read_number(self.cell(row, "strike"), self._mark)
            return notations.option_by_terms(root, day, side, strike) if day and strike else None
        if is_a_future or root.startswith("vx"):
            return notations.future_by_terms(root, day or self.cell(row, "expiry"))
        return None

    def position(self, row: Row) -> Position:
        try:
            symbol = self._checked_symbol(row)
            multiplier = self._number(row, self._layout.others.get("multiplier"), "multiplier")
            multiplier = None if multiplier is None else limits.MULTIPLIER.check(multiplier)
            return Position(
                limits.QUANTITY.check(self._quantity(row)), symbol, multiplier=multiplier
            )
        except NldcevError as refusal:
            raise unreadable(row.line, str(refusal)) from None

    def amount(self, row: Row) -> float | None:
        """The number under the quantity, whatever the row is of."""
        found = (numbers.read_number(self._text(row, c), self._mark) for c in self._amounts)
        return next(filter(None, found), None)

    def is_empty(self, row: Row) -> bool:
        return all(is_missing(self._text(row, column)) for column in self._amounts)

    def cell(self, row: Row, role: str) -> str:
        return self._text(row, self._layout.others.get(role))

    def _terms(self, row: Row) -> list[str]:
        return [
            *names_on_the_vix(row, self._layout),
            *(self.cell(row, r) for r in ("strike", "expiry")),
        ]

    def _written_symbol(self, row: Row) -> str | None:
        return next(filter(None, map(standard_symbol, names_on_the_vix(row, self._layout))), None)

    def _kind(self, row: Row, pattern: re.Pattern[str], is_in_title: bool = True) -> str | None:
        kinds = [*map(row.cell, self._layout.kinds), row.title if is_in_title else ""]
        return next(filter(pattern.fullmatch, map(folded, kinds)), None)

    def _checked_symbol(self, row: Row) -> str:
        names, symbol = names_on_the_vix(row, self._layout), self.symbol(row)
        root, side = root_of(names[0]) or "", self._kind(row, _CALL_OR_PUT, is_in_title=False)
        is_on_a_future = not symbol and (
            any(map(is_option_on_a_future, names)) or (side and "vx" in root)
        )
        if is_on_a_future or is_option_on_a_future(names[0]) or self._kind(row, _AN_OPTION_ON_ONE):
            raise InvalidInput.at((), f"{shown(names[0])} {ON_A_FUTURE}.")
        if symbol is None:
            if not root and starts_on_the_vix(names[0]):
                read_symbol(names[0])  # Its refusal says what is wrong with the symbol.
            raise InvalidInput.at(
                (),
                f"{shown(names[0])} may be on the VIX, but the row names no listed contract. Give "
                "its symbol, such as VIX250219C00020000 or VXH25, or columns for all its terms.",
            )
        if not re.search("[A-Z][0-9]$", symbol):  # A year of one digit waits for the day.
            read_symbol(symbol)
        strike = self.cell(row, "strike")
        if symbol.startswith("VX") and (
            side
            or not (is_missing(strike) or numbers.read_number(strike, self._mark) == 0)
            or any(folded(cell) in ("call", "put") for cell in facts(row, self._layout))
            or any((standard_symbol(name) or "").startswith("VIX") for name in names)
        ):
            raise InvalidInput.at(
                (), f"{symbol} is a future, but the row is an option's. Give its own symbol."
            )
        return symbol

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
        title = "" if row.cell(layout.quantity).startswith("+") else row.title
        return next(filter(None, map(_side_of, [*row.cells, title])), 0)

    def _number(self, row: Row, column: int | None, what: str) -> float | None:
        if is_missing(text := self._text(row, column)):
            return None
        number = numbers.read_number(text, self._mark)
        if number is None or (what == "quantity" and "$" in text):
            raise InvalidInput.at((), f"its {what}, {shown(text)}, is not a number.")
        return number

    def _text(self, row: Row, column: int | None) -> str:
        return "" if column is None else numbers.as_plain(row.cell(column), self._commas_group)


def _side_of(cell: str) -> int:
    words = " ".join(folded(cell[:40]).split())
    return -1 if _SHORT.fullmatch(words) else 1 if _LONG.fullmatch(words) else 0
