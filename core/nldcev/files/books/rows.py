"""One row of a book as a position."""

import re

from nldcev import limits
from nldcev.errors import InvalidInput, NldcevError
from nldcev.files import notations
from nldcev.files.books.statements import Holdings
from nldcev.files.notations import root_alone, standard_symbol
from nldcev.files.option_symbols import read_terms
from nldcev.files.tables import dates, numbers
from nldcev.files.tables.cells import Row, folded, is_missing, shown, unreadable
from nldcev.files.tables.dates import DateOrder
from nldcev.market.positions import Position
from nldcev.market.symbols import ON_A_FUTURE, is_option_on_a_future, read_symbol

_AFTER_A_SIDE = r"(?: (?:short|to|open|(?:call|put|option|future|position)s?))*:?"
_SHORT = re.compile(rf"(?:short|sell|sold|sld|sto|verkauf|vente|venta){_AFTER_A_SIDE}")
_LONG = re.compile(rf"(?:long|buy|bought|bot|bto|kauf|achat|compra){_AFTER_A_SIDE}")
_LETTERS = {"s": -1, "l": 1, "b": 1, "": 0, "c": 0, "p": 0, "call": 0, "put": 0}
_NEGATIVE = re.compile(r"\((.*)\)|(.*\d)-|[–—−](.+)")
_DOLLARS = re.compile(r"[-+(]?\$[\d,]*\.\d\d\)?")
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+")


_A_FUTURE = re.compile(r"f|fut|futures?")
_AN_OPTION_ON_ONE = re.compile(r"fop|fsfop|futures? ?options?|options? on futures?")
_CALL_OR_PUT = ("c", "p", "call", "put", "calls", "puts")


class RowReader:
    def __init__(self, table: Holdings, date_order: DateOrder | None) -> None:
        self._layout = layout = table.layout
        self._amounts = (
            [layout.others["long"], layout.others["short"]]
            if layout.quantity is None
            else [layout.quantity]
        )
        ours = [row for row in table.rows if self.names_on_the_vix(row)]
        # Contracts are whole, so beside a plain 50, or a price of $0.67, 1,500 is no fraction.
        self._commas_group = table.separator == "," or any(
            re.fullmatch(r"[+-]?[1-9]\d*", row.cell(c)) for row in ours for c in self._amounts
        )
        self._commas_group |= any(_DOLLARS.fullmatch(cell) for row in ours for cell in row.cells)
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
        if symbol is None and self._is_a_label(row, names):
            return None
        try:
            if any(map(is_option_on_a_future, names)) or self._kind_is(row, _AN_OPTION_ON_ONE):
                raise InvalidInput.at((), f"{shown(names[0])} {ON_A_FUTURE}.")
            if symbol is None and root_alone(names[0]):
                raise InvalidInput.at(
                    (),
                    f"{shown(names[0])} is only a root, and the row's other cells do not name a "
                    "listed contract. It needs an expiry, and a strike with call or put, or the "
                    "type future.",
                )
            if symbol is None and notations.starts_on_the_vix(names[0]):
                read_symbol(names[0])
            if symbol is None:
                raise InvalidInput.at(
                    (),
                    f"{shown(names[0])} may be on the VIX, but names no single contract. Give its "
                    "symbol, such as VIX250219C00020000 or VXH25, or delete the row.",
                )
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

    def _is_a_label(self, row: Row, names: list[str]) -> bool:
        """A heading, a sentence, or the index itself, of which none is held."""
        terms = [*names, self.cell(row, "strike"), self.cell(row, "expiry")]
        if self.is_empty(row) or row.cell(self._amounts[0]) == "0":
            return not any(map(_has_terms, terms)) or _is_a_sentence(row)
        return _is_a_sentence(row)

    def _kind_is(self, row: Row, pattern: re.Pattern[str]) -> bool:
        kinds = [*map(row.cell, self._layout.kinds), row.title]
        return any(pattern.fullmatch(folded(each)) for each in kinds)

    def _call_or_put(self, row: Row) -> str | None:
        kinds = (folded(row.cell(column)) for column in self._layout.kinds)
        return next((each for each in kinds if each in _CALL_OR_PUT), None)

    def _looks_like_an_option(self, row: Row, names: list[str]) -> bool:
        strike = self.cell(row, "strike")
        return (
            not (is_missing(strike) or numbers.read_number(strike, self._mark) == 0)
            or self._call_or_put(row) is not None
            or any(folded(cell) in ("call", "put") for cell in row.cells)
            or any((standard_symbol(name) or "").startswith("VIX") for name in names)
        )

    def names_on_the_vix(self, row: Row) -> list[str]:
        """Empty where the row is plainly on something else. A fund's name may say VIX too."""
        columns = [*self._layout.symbols, self._layout.others.get("underlying")]
        names = [row.cell(each) for each in columns if each is not None and row.cell(each)]
        if not notations.mentions_the_vix(" | ".join(row.cells)):
            return names if names and notations.starts_on_the_vix(names[0]) else []
        if any(map(standard_symbol, names)):
            return names
        others = [name for name in names if not notations.names_a_fund(name)]
        is_a_fund = others != names and not any(
            notations.mentions_the_vix(name) and _has_terms(name) for name in others
        )
        if names and notations.starts_on_the_vix(names[0]):
            return [] if is_a_fund and not _has_terms(names[0]) and " " in names[0] else names
        if is_a_fund or (names and read_terms(names[0]) and not is_option_on_a_future(names[0])):
            return []
        if any(map(notations.mentions_the_vix, names)):
            return names
        # A contract in a column of unknown name may be this row's own.
        is_named_elsewhere = any(map(standard_symbol, row.cells))
        return (names or ["a row with no name"])[:1] if is_named_elsewhere else []

    def _written_symbol(self, row: Row) -> str | None:
        return next(filter(None, map(standard_symbol, self.names_on_the_vix(row))), None)

    def _symbol_from_terms(self, row: Row, names: list[str]) -> str | None:
        root, day = root_alone(names[0]), self._days.get(row.line)
        is_a_future = self._kind_is(row, _A_FUTURE)
        if root is None:
            is_plain = is_a_future or names[0].lower().startswith(("vx", "cboe"))
            return notations.future_in_words(names[0]) if is_plain else None
        strike = numbers.read_number(self.cell(row, "strike"), self._mark)
        if (side := self._call_or_put(row)) and root.startswith("vx"):
            raise unreadable(row.line, f"{shown(names[0])} {ON_A_FUTURE}.")
        if side:
            return notations.option_by_terms(root, day, side, strike) if day and strike else None
        if is_a_future or root.startswith("vx"):
            return notations.future_by_terms(root, day or self.cell(row, "expiry"))
        return None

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


def _is_a_sentence(row: Row) -> bool:
    """Its commas may have cut it into cells."""
    cells = list(filter(None, row.cells))
    if any(notations.holds_a_contract(each) or not re.search("[a-z]{2}", each) for each in cells):
        return False
    return len(cells) == 1 or sum(each.count(" ") for each in cells) > 2 * len(cells)


def _has_terms(name: str) -> bool:
    return bool(re.search(r"\d", name.replace("500", "")))  # The S&P 500 is in the index's name.


def _side_of(cell: str) -> int:
    words = " ".join(folded(cell[:40]).split())
    return -1 if _SHORT.fullmatch(words) else 1 if _LONG.fullmatch(words) else 0
