"""Finding the one table of a file by its header."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Generic, NamedTuple, Protocol, TypeVar

from nldcev.cautions import texts_of
from nldcev.errors import UnreadableFile
from nldcev.files.tables.cells import (
    Row,
    column_name,
    lone_cell,
    shown,
    starts_as_a_value,
    trimmed,
    unreadable,
)
from nldcev.files.tables.sheets import Sheet
from nldcev.files.tables.shifts import whole_and_damaged
from nldcev.files.tables.text import LINES_IN_A_ROW, SEPARATORS, records, span, split

_LINES_BEFORE_HEADER = 50
_FILE_NAME = re.compile(r'"?[^,;|\t]{1,300}\.(csv|xlsx|txt)"?')
_TYPE_TITLE = re.compile(r"(call|put)s?( options?)?:?")


class Columns(Protocol):
    @property
    def last_used(self) -> int:
        """The last column whose values are read."""


Layout = TypeVar("Layout", bound=Columns)


class Lacking(NamedTuple):
    """Why a header cannot be used: how many of its columns are known, and what it lacks."""

    known: int
    cause: str


@dataclass(frozen=True)
class Table(Generic[Layout]):
    """A file's one table: its header, the `layout` read from that, and its rows.

    `preamble` holds the lines above the header. `damaged` are the rows that have lost a cell, and
    are not among the `rows`.
    """

    preamble: list[str]
    header: list[str]
    layout: Layout
    separator: str
    rows: list[Row]
    damaged: list[Row]
    notes: tuple[str, ...]

    def preamble_rows(self) -> list[Row]:
        return [Row(n, split(line, self.separator)) for n, line in enumerate(self.preamble, 1)]


def read_table(
    sheets: Iterable[Sheet], recognise: Callable[[list[str]], Layout | Lacking], expected: str
) -> Table[Layout]:
    """The table under the first header that `recognise` accepts, with any separator.

    `recognise` is shown a line's cells in lower case, with nothing but their letters and digits.
    """
    seen = []
    for sheet in sheets:
        seen.append(sheet)
        for index, end, separator, header in _candidates(lines := sheet.lines):
            if not isinstance(layout := recognise(list(map(column_name, header))), Lacking):
                rows = list(_rows(lines, index, end, separator, header))
                whole, damaged = whole_and_damaged(rows, layout.last_used)
                return Table(
                    lines[:index],
                    header,
                    layout,
                    separator,
                    whole,
                    damaged,
                    texts_of(sheet.warnings),
                )
    raise no_header(seen, recognise, expected)


def no_header(
    sheets: Sequence[Sheet], recognise: Callable[[list[str]], object], expected: str
) -> UnreadableFile:
    """A refusal that names the line most like a header, what it has and what it lacks."""
    nearest, cause = 0.0, "The file is empty"
    if first := next((line for sheet in sheets for line in sheet.lines if line.strip()), None):
        cause = f"No header was found; the file starts with {shown(first)}"
    if first and _FILE_NAME.fullmatch(first):
        cause = f"The file holds only {shown(first)}: send a file's bytes, not its name"
    for index, _, _, header in (each for sheet in sheets for each in _candidates(sheet.lines)):
        lacking, names = recognise(list(map(column_name, header))), list(filter(None, header))
        is_header = len(names) > 1 and not any(map(starts_as_a_value, names))
        if (
            is_header
            and isinstance(lacking, Lacking)
            and lacking.known + len(names) / 1000 > nearest
        ):
            nearest = lacking.known + len(names) / 1000
            columns = ", ".join(map(shown, names[:12])) + (", …" if len(names) > 12 else "")
            cause = f"Line {index + 1} {lacking.cause}. Its columns are {columns}"
    return UnreadableFile.at((), f"{cause}. It needs {expected}.")


def _candidates(lines: list[str]) -> Iterator[tuple[int, int, str, list[str]]]:
    """Each possible header: its first line, the line after it, its separator and its cells."""
    for index, separator in product(range(min(len(lines), _LINES_BEFORE_HEADER)), SEPARATORS):
        end = index + span(lines[index : index + LINES_IN_A_ROW], separator)
        yield index, end, separator, split(" ".join(lines[index:end]), separator)


def too_many_cells(cells: int, columns: int, separator: str) -> str:
    return (
        f"it has {cells} cells under a header of {columns}. Either it belongs to another table, or "
        f"a value that holds the separator {separator!r} must be in quotes."
    )


def _rows(
    lines: list[str], start: int, end: int, separator: str, header: list[str]
) -> Iterator[Row]:
    """The rows below the header, which runs from line `start` to `end` and may come again."""
    type_title = title = ""
    for lone in (lone_cell(split(line, separator)) for line in lines[:start]):
        if _TYPE_TITLE.fullmatch(lone):
            type_title = lone
        elif lone:
            title = lone
    pending, names = None, set(header)
    for number, record in records(lines, end, separator):
        cells = split(record, separator)
        if not any(cells) or cells[0].startswith("#"):
            continue
        if cells[0] == header[0] and trimmed(cells) == trimmed(header):
            pending = None
            continue
        if pending:
            yield pending
            pending = None
        if cells[0] in names and sorted(cells) == sorted(header):
            raise unreadable(number, "the header comes again in another order. Give one table.")
        # A sentence under the table may hold any number of commas; a row of values may not.
        if any(cells[len(header) :]) and sum(map(starts_as_a_value, cells)) > 1:
            raise unreadable(
                number,
                too_many_cells(len(cells), len(header), separator),
            )
        if not (lone := lone_cell(cells)):
            yield Row(number, cells, type_title, title)
        elif _TYPE_TITLE.fullmatch(lone):
            type_title = lone
        else:  # Hold it back: if the header comes next, it is only a title and not a row.
            title, pending = lone, Row(number, cells, type_title, lone)
    if pending:
        yield pending
