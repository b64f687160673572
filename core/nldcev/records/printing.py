"""Records as text that a person can read, and as rows for `pandas.DataFrame`."""

import math
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

NamedRow = dict[str, Any]

_MOST_LINES = 60
_WIDTH = 100


class Printed(ABC):
    """A base for records that print as readable text.

    `str` gives all the lines. `repr`, which a notebook shows, drops the middle of a long text.
    """

    @abstractmethod
    def _lines(self) -> Iterable[str]: ...

    def __str__(self) -> str:
        return "\n".join(map(printable, self._lines()))

    def __repr__(self) -> str:
        lines, half = str(self).split("\n"), _MOST_LINES // 2
        if len(lines) > _MOST_LINES + 1:
            lines[half:-half] = [f"… {len(lines) - 2 * half:,} more lines; print() shows them"]
        return "\n".join(lines)


class Rows(Printed):
    """A base for records that iterate as row dictionaries, so `pandas.DataFrame(record)` works."""

    @abstractmethod
    def __iter__(self) -> Iterator[NamedRow]: ...


def rows_of(columns: Mapping[str, Any]) -> Iterator[NamedRow]:
    """A dictionary for each row, from arrays and sequences of one length."""
    # Copying a dictionary of the right size, and filling it by columns, takes half the time.
    blank = dict.fromkeys(columns)
    rows = [blank.copy() for _ in next(iter(columns.values()))]
    for name, column in columns.items():
        cells = column.tolist() if hasattr(column, "tolist") else column
        for row, cell in zip(rows, cells, strict=True):
            row[name] = cell
    return iter(rows)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], names: int = 0) -> list[str]:
    """The lines of a text table, with the first `names` columns aligned left and the rest right."""
    cells = [list(map(printable, row)) for row in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return [
        "  ".join(
            cell.ljust(width) if place < names else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in cells
    ]


def figure(value: float | None, form: str) -> str:
    """A number in the format `form`: blank for None or NaN, and never a negative zero."""
    if value is None or math.isnan(value):
        return ""
    return format(value, "+z" + form[1:] if form.startswith("+") else "z" + form)


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH)


def warned(warnings: Iterable[str]) -> list[str]:
    return [f"Warning: {warning}" for warning in warnings]


def printable(text: str) -> str:
    """The text with unprintable characters escaped, so that a file cannot control the terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
