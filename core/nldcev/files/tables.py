"""Reading a table out of a text file as people save it."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Generic, NamedTuple, Protocol, TypeVar

from nldcev.errors import UnreadableFile
from nldcev.files.sheets import Sheet
from nldcev.files.shifts import shifted_rows


class Columns(Protocol):
    @property
    def last_used(self) -> int:
        """The last column whose values are read."""


Layout = TypeVar("Layout", bound=Columns)

_SEPARATORS = ",;\t|"
_LINES_BEFORE_HEADER = 50
_LINES_IN_A_ROW = 10
_LINES_NAMED = 5
_MISSING = {
    *("", ".", "-", "--", "–", "—", "<empty>"),
    *("na", "n/a", "#n/a", "#nv", "nan", "null", "none", "nd", "n.a."),
}
_SIDE = re.compile(r"(call|put)s?( options?)?:?")
_NEEDS_CARE = re.compile("[\"'\ufeff\u200b\x1a]")
_VALUE = re.compile(r"[0-9](?![0-9]*\. [^\W\d])")


class Lacking(NamedTuple):
    """A header that will not do: how many of its columns are known, and what it is short of."""

    known: int
    cause: str


class Row(NamedTuple):
    """Of the lone cells above it, folded: the last that named a `side`, and the last other."""

    line: int
    cells: list[str]
    side: str = ""
    title: str = ""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table(Generic[Layout]):
    """`preamble` holds the lines above the header, and `layout` what was made of the header.

    `damaged` are the rows that have lost a cell, and are not among the `rows`.
    """

    preamble: list[str]
    header: list[str]
    layout: Layout
    separator: str
    rows: list[Row]
    damaged: list[Row]
    comments: list[Row]
    notes: tuple[str, ...]

    def preamble_rows(self) -> list[Row]:
        return [Row(n, _split(line, self.separator)) for n, line in enumerate(self.preamble, 1)]


class Skipped:
    """Rows left out, to be reported by cause."""

    def __init__(self, damaged: Sequence[Row]) -> None:
        self._missing: list[int] = []
        self._repeated: list[int] = []
        self._unreadable: list[tuple[int, str]] = [
            (row.line, "it has lost a cell, so its values may be under the wrong columns")
            for row in damaged
        ]

    def missing(self, line: int) -> None:
        self._missing.append(line)

    def repeated(self, line: int) -> None:
        self._repeated.append(line)

    def unreadable(self, line: int, cause: str) -> None:
        self._unreadable.append((line, cause))

    def notes(self, kept: int) -> list[str]:
        """A stray row is reported.

        Many mean that the file is not what it seems, and it is refused.
        """
        self._unreadable.sort()
        if self._unreadable and len(self._unreadable) > (kept + 9) // 10:
            line, cause = self._unreadable[0]
            raise unreadable(line, f"{cause}. {len(self._unreadable):,} rows cannot be read.")
        if not kept:
            raise UnreadableFile.at((), "The file has a header, but no row with values under it.")
        notes = [
            f"Skipped line {line}: {cause}." for line, cause in self._unreadable[:_LINES_NAMED]
        ]
        if rest := [line for line, _ in self._unreadable[_LINES_NAMED:]]:
            notes.append(
                f"Skipped {len(rest):,} more rows that cannot be read: {lines_named(rest)}."
            )
        if lines := sorted(set(self._missing)):
            notes.append(
                f"Skipped missing values in {len(lines):,} of the rows: {lines_named(lines)}."
            )
        if lines := sorted(set(self._repeated)):
            notes.append(f"Skipped {len(lines):,} repeated rows: {lines_named(lines)}.")
        return notes


def unreadable(line: int, cause: str) -> UnreadableFile:
    return UnreadableFile.at((), f"Line {line}: {cause}")


def lines_named(lines: Sequence[int]) -> str:
    shown = ", ".join(map(str, lines[:_LINES_NAMED]))
    return f"line{'s' * (len(lines) > 1)} {shown}{', …' * (len(lines) > _LINES_NAMED)}"


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def shown(cell: str) -> str:
    """A cell, safe to quote in a message."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "…")


def folded(text: str) -> str:
    """In lower case, without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def read_table(
    sheets: Iterable[Sheet], recognise: Callable[[list[str]], Layout | Lacking], expected: str
) -> Table[Layout]:
    """Find the header, and with it the separator, by what `recognise` accepts.

    It is shown a line's cells in lower case, with nothing but their letters and digits.
    """
    nearest, cause, first = 0.0, "", None
    for lines, notes in sheets:
        first = first or next((line for line in lines if line.strip()), None)
        for index, separator in product(range(min(len(lines), _LINES_BEFORE_HEADER)), _SEPARATORS):
            end = index + _span(lines[index : index + _LINES_IN_A_ROW], separator)
            header = _split(" ".join(lines[index:end]), separator)
            layout = recognise(list(map(column_name, header)))
            if not isinstance(layout, Lacking):
                comments: list[Row] = []
                rows = list(_rows(lines, index, end, separator, header, comments))
                return Table(
                    lines[:index],
                    header,
                    layout,
                    separator,
                    *_whole_and_damaged(rows, layout.last_used),
                    comments,
                    notes,
                )
            names = [cell for cell in header if cell]
            is_header = len(names) > 1 and not any(map(_starts_as_a_value, names))
            if is_header and (score := layout.known + len(names) / 1000) > nearest:
                columns = ", ".join(map(shown, names[:12])) + ", …" * (len(names) > 12)
                nearest, cause = (
                    score,
                    f"Line {index + 1} {layout.cause}. Its columns are {columns}",
                )
    if not cause:
        cause = (
            f"No header was found; the file starts with {shown(first)}"
            if first
            else "The file is empty"
        )
    raise UnreadableFile.at((), f"{cause}. It needs {expected}.")


def column_name(cell: str) -> str:
    return re.sub("[^a-z0-9]", "", folded(cell))


def _starts_as_a_value(cell: str) -> bool:
    """Unlike a numbered name, such as '4. close'."""
    return bool(_VALUE.match(cell))


def _rows(
    lines: list[str], start: int, end: int, separator: str, header: list[str], comments: list[Row]
) -> Iterator[Row]:
    """The header runs from line `start` to `end`. It may come again, under another title."""
    side = title = ""
    for lone in (_lone_cell(_split(line, separator)) for line in lines[:start]):
        side, title = (lone, title) if _SIDE.fullmatch(lone) else (side, lone or title)
    held, names = None, set(header)
    for number, record in _records(lines, end, separator):
        cells = _split(record, separator)
        if not any(cells) or cells[0].startswith("#"):
            comments += [Row(number, cells)] * any(cells)
            continue
        if cells[0] == header[0] and _trimmed(cells) == _trimmed(header):
            held = None
            continue
        if held:
            yield held
            held = None
        if cells[0] in names and sorted(cells) == sorted(header):
            raise unreadable(number, "the header comes again in another order. Give one table.")
        # A sentence under the table may hold any number of commas; a row of values may not.
        if any(cells[len(header) :]) and sum(map(_starts_as_a_value, cells)) > 1:
            raise unreadable(
                number,
                f"it has {len(cells)} cells under a header of {len(header)}. A value that holds "
                f"the separator {separator!r} must be in quotes.",
            )
        if not (lone := _lone_cell(cells)):
            yield Row(number, cells, side, title)
        elif _SIDE.fullmatch(lone):
            side = lone
        else:  # It is no more than a title if a header follows.
            title, held = lone, Row(number, cells, side, lone)
    if held:
        yield held


def _trimmed(cells: list[str]) -> list[str]:
    end = len(cells)
    while end and not cells[end - 1]:
        end -= 1
    return cells[:end]


def _lone_cell(cells: list[str]) -> str:
    return folded("".join(cells)) if len(cells) - cells.count("") == 1 else ""


def _whole_and_damaged(rows: list[Row], last_used: int) -> tuple[list[Row], list[Row]]:
    values = [row for row in rows if len([*islice(filter(_VALUE.match, row.cells), 2)]) > 1]
    places = shifted_rows([_trimmed(row.cells) for row in values], last_used)
    damaged = {values[place].line for place in places}
    return [row for row in rows if row.line not in damaged], [values[place] for place in places]


def _records(lines: list[str], first: int, separator: str) -> Iterator[tuple[int, str]]:
    """Each row's first line number and its text. A quoted cell can hold line breaks."""
    index = first
    while index < len(lines):
        span = (
            _span(lines[index : index + _LINES_IN_A_ROW], separator) if '"' in lines[index] else 1
        )
        yield index + 1, " ".join(lines[index : index + span])
        index += span


def _span(lines: list[str], separator: str) -> int:
    """A quote that is never properly closed is a slip, and must not swallow the rows below."""
    if '"' not in lines[0]:
        return 1
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        next(reader)
    except csv.Error:
        return 1
    return reader.line_num


def _split(line: str, separator: str) -> list[str]:
    if not _NEEDS_CARE.search(line):
        return [cell.strip() for cell in line.split(separator)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    # A spreadsheet that did not know the separator saves each whole row as one quoted cell.
    if len(cells) == 1 and line.startswith('"'):
        whole_row = next(csv.reader([line.rstrip(_SEPARATORS)], delimiter="\0"))[0]
        cells = next(csv.reader([whole_row], delimiter=separator, skipinitialspace=True), [])
    return [_bare(cell) for cell in cells]


def _bare(cell: str) -> str:
    """Without padding, or the marks that make a spreadsheet keep it as text."""
    cell = cell.strip().strip("\ufeff\u200b\x1a")
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    return cell.strip("'").strip()
