"""A table's rows and cells, and helpers that quote them in error messages."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from nldcev.errors import UnreadableFile
from nldcev.words import folded

LINES_NAMED = 5
_MISSING = {
    *("", ".", "-", "--", "–", "—", "<empty>"),
    *("na", "n/a", "#n/a", "#nv", "nan", "null", "none", "nd", "n.a."),
}
_VALUE = re.compile(r"[0-9](?![0-9]*\. [^\W\d])")


class Row(NamedTuple):
    """A line's cells, with the nearest headings above it in lower case.

    `type_title` is a heading that says calls or puts, and `title` is one of any other kind.
    """

    line: int
    cells: list[str]
    type_title: str = ""
    title: str = ""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def with_cell(self, column: int, text: str) -> "Row":
        before = [self.cell(place) for place in range(column)]
        return self._replace(cells=[*before, text, *self.cells[column + 1 :]])


def unreadable(line: int, cause: str) -> UnreadableFile:
    return UnreadableFile.at((), f"Line {line}: {cause}")


def lines_named(lines: Sequence[int]) -> str:
    shown = ", ".join(map(str, lines[:LINES_NAMED]))
    return f"line{'s' if len(lines) > 1 else ''} {shown}{', …' if len(lines) > LINES_NAMED else ''}"


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def shown(cell: str) -> str:
    """A cell's text, cut short and put in quotes for use in a message."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "…")


def column_name(cell: str) -> str:
    return re.sub("[^a-z0-9]", "", folded(cell))


def starts_as_a_value(cell: str) -> bool:
    """Whether a cell starts with a digit, and is not a numbered name such as '4. close'."""
    return bool(_VALUE.match(cell))


def trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def lone_cell(cells: list[str]) -> str:
    """The only filled cell, in lower case, or "" if there are none or several."""
    return folded("".join(cells)) if len(cells) - cells.count("") == 1 else ""
