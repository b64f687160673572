"""One row of a table as a position."""

import re

from nldcev import limits
from nldcev.errors import InvalidInput, NldcevError
from nldcev.files.books.columns import BookLayout
from nldcev.files.books.findings import Context
from nldcev.files.tables import dates, numbers
from nldcev.files.tables.cells import Row, is_missing, shown, unreadable
from nldcev.market import notations
from nldcev.market.mentions import has_terms, may_be_on_the_vix
from nldcev.market.notations import read_symbol, standard_symbol
from nldcev.market.positions import Position
from nldcev.market.symbols import ON_A_FUTURE, is_option_on_a_future
from nldcev.market.underlyings import root_of, starts_on_the_vix
from nldcev.words import folded

_SIDE = re.compile(
    r"(?:(?P<short>short|sell|sold|sld|sto|writ(?:e|ten)|verkauf|verkoop|vent[ae]|vend(?:it)?a)"
    r"|long|buy|bought|bot|bto|purchased?|kauf|koop|achat|compra|acquisto)"
    r"(?:[ _]*(?:short|sell|sale|to|open|(?:call|put|option|future|position)s?))*:?"
)
# What else a column of sides may hold. Call and put say nothing of the side.
_SIGNS = {"s": -1, "ss": -1, "v": -1, "-1": -1, "l": 1, "b": 1, "k": 1, "1": 1}
_NO_SIDE = ("", "c", "p", "call", "put")
_DOLLARS = re.compile(r"[-+(]?\$[\d,]*\.\d\d\)?")
_A_FUTURE = re.compile(r"f|fut|futures?")
_AN_OPTION_ON_ONE = re.compile(r"fop|fsfop|futures? ?options?|options? on futures?")
_CALL_OR_PUT = re.compile(r"c|p|calls?|puts?")


def names_on_the_vix(row: Row, layout: BookLayout) -> list[str]:
    """A row's names, or none where it is plainly on something else."""
    names = list(filter(None, [*map(row.cell, layout.symbols), layout.cell(row, "underlying")]))
    return (names or ["?"]) if may_be_on_the_vix(names, layout.facts(row)) else []


class RowReader:
    """Reads the rows on the VIX of one table, whose numbers and dates are all written one way."""

    def __init__(
        self, rows: list[Row], layout: BookLayout, separator: str, context: Context
    ) -> None:
        self._layout = layout
        self._amounts = ["quantity"] if "quantity" in layout.roles else ["long", "short"]
        # Contracts are whole, so beside a plain 50, or a price of $0.67, 1,500 is no fraction.
        self._commas_group = separator == "," or any(
            any(re.fullmatch(r"[+-]?[1-9]\d*", layout.cell(row, role)) for role in self._amounts)
            or any(map(_DOLLARS.fullmatch, row.cells))
            for row in rows
        )
        rows, numeric = list(filter(self.has_terms, rows)), [*self._amounts, "strike", "multiplier"]
        cells = ((row.line, self._text(row, role)) for row in rows for role in numeric)
        self._mark = numbers.decimal_mark(cells, separator)
        expiries = {r.line: layout.cell(r, "expiry") for r in rows if not self._written_symbol(r)}
        days = dates.read_dates(list(expiries.items()), context.date_order)
        self._days = dict(zip(expiries, days, strict=True))
        rows = list(filter(self.symbol, rows))
        # Where some quantity has a sign, words elsewhere describe a strategy, not a side.
        self._is_signed = any(re.match(r"-\W*\d", self._text(row, "quantity")) for row in rows)
        # A column of only S and B, or S and L, gives the side under any name.
        columns = enumerate(map(set, zip(*(row.cells for row in rows), strict=False)))
        self._lettered = [place for place, cells in columns if cells in ({"S", "B"}, {"S", "L"})]

    def symbol(self, row: Row) -> str | None:
        """The contract that a row names, in one cell or by its terms."""
        if written := self._written_symbol(row):
            return written
        name, day = names_on_the_vix(row, self._layout)[0], self._days.get(row.line)
        is_a_future = self._kind(row, _A_FUTURE) or _A_FUTURE.fullmatch(row.title)
        if (root := root_of(name)) is None:
            return notations.future_in_words(name) if is_a_future else None
        if kind := self._kind(row, _CALL_OR_PUT):
            strike = numbers.read_number(self._text(row, "strike"), self._mark)
            return notations.option_by_terms(root, day, kind, strike) if day and strike else None
        expiry = day or self._text(row, "expiry")
        return notations.future_by_terms(root, expiry) if is_a_future or "vx" in root else None

    def position(self, row: Row) -> Position:
        try:
            symbol, multiplier = self._checked_symbol(row), self._number(row, "multiplier")
            multiplier = None if multiplier is None else limits.MULTIPLIER.check(multiplier)
            quantity = limits.QUANTITY.check(self._quantity(row))
            return Position(quantity, symbol, multiplier=multiplier)
        except NldcevError as refusal:
            raise unreadable(row.line, str(refusal)) from None

    def amount(self, row: Row) -> float | None:
        """The number under the quantity, whatever the row is of."""
        found = (numbers.read_number(self._text(row, role), self._mark) for role in self._amounts)
        return next(filter(None, found), None)

    def is_empty(self, row: Row) -> bool:
        return all(is_missing(self._text(row, role)) for role in self._amounts)

    def has_terms(self, row: Row) -> bool:
        terms = (self._layout.cell(row, role) for role in ("strike", "expiry"))
        return has_terms("".join([*names_on_the_vix(row, self._layout), *terms]))

    def _written_symbol(self, row: Row) -> str | None:
        return next(filter(None, map(standard_symbol, names_on_the_vix(row, self._layout))), None)

    def _kind(self, row: Row, pattern: re.Pattern[str]) -> str | None:
        kinds = (folded(row.cell(column)) for column in self._layout.kinds)
        return next(filter(pattern.fullmatch, kinds), None)

    def _checked_symbol(self, row: Row) -> str:
        names, symbol = names_on_the_vix(row, self._layout), self.symbol(row)
        root, kind = root_of(names[0]) or "", self._kind(row, _CALL_OR_PUT)
        if (
            any(map(is_option_on_a_future, names[:1] if symbol else names))
            or (kind and "vx" in root and not symbol)
            or self._kind(row, _AN_OPTION_ON_ONE)
            or _AN_OPTION_ON_ONE.fullmatch(row.title)
        ):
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
        strike = self._text(row, "strike")
        if symbol.startswith("VX") and (
            kind
            or not (is_missing(strike) or numbers.read_number(strike, self._mark) == 0)
            or any(folded(cell) in ("call", "put") for cell in self._layout.facts(row))
            or any((standard_symbol(name) or "").startswith("VIX") for name in names)
        ):
            raise InvalidInput.at(
                (), f"{symbol} is a future, but the row is an option's. Give its own symbol."
            )
        return symbol

    def _quantity(self, row: Row) -> float:
        if self.is_empty(row):
            raise InvalidInput.at((), "its quantity is missing. Write 0 if it is closed.")
        first, *shorts = (self._number(row, role) or 0.0 for role in self._amounts)
        quantity, sign = first - sum(map(abs, shorts)), self._sign(row)
        if sign > 0 > quantity:
            raise InvalidInput.at((), f"it is long, but its quantity is {quantity:g}.")
        return (-abs(quantity) if sign < 0 else quantity) + 0.0

    def _sign(self, row: Row) -> int:
        """The side that a row's words give: -1 for short, 1 for long, and 0 if they give none."""
        layout = self._layout
        for cell in map(row.cell, layout.sides):
            if sign := _side_of(cell) or _SIGNS.get(folded(cell)):
                return sign
            if folded(cell) not in _NO_SIDE:
                raise InvalidInput.at((), f"{shown(cell)} is neither long nor short.")
        if self._is_signed or "quantity" not in layout.roles:
            return 0
        is_ticked = folded(layout.cell(row, "short")) in ("y", "yes", "true", "x")
        if is_ticked or "S" in map(row.cell, self._lettered):
            return -1
        if {"long", "short"} <= set(layout.roles):
            long, short = (self._number(row, role) or 0 for role in ("long", "short"))
            return -1 if abs(short) > long else 0
        title = "" if layout.cell(row, "quantity").startswith("+") else row.title
        notes = [cell for cell in row.cells if cell.lower() == "short"]  # "Sell" may be a plan.
        return next(filter(None, map(_side_of, [*layout.facts(row), *notes, title])), 0)

    def _number(self, row: Row, role: str) -> float | None:
        if is_missing(text := self._text(row, role)):
            return None
        number = numbers.read_number(text, self._mark)
        if number is None or (role in self._amounts and "$" in text):
            raise InvalidInput.at((), f"its {role}, {shown(text)}, is not a number.")
        return number

    def _text(self, row: Row, role: str) -> str:
        return numbers.as_plain(self._layout.cell(row, role), self._commas_group)


def _side_of(cell: str) -> int:
    if found := _SIDE.fullmatch(folded(cell[:40])):
        return -1 if found["short"] else 1
    return 0
