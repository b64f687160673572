"""Reading a table out of a text file as people save it."""

import codecs
import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from nldcev.errors import LimitExceeded, UnreadableFile

Layout = TypeVar("Layout")

MAX_BYTES = 8 * 2**20
MAX_ROWS = 100_000
_SEPARATORS = ",;\t|"
_LINES_BEFORE_HEADER = 50
_LONGEST_LINE = 10_000
_LINES_IN_A_ROW = 10
_LINES_NAMED = 5
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


@dataclass(frozen=True)
class Table(Generic[Layout]):
    """`preamble` holds the lines above the header, and `layout` what was made of the header."""

    preamble: list[str]
    layout: Layout
    separator: str
    rows: list[Row]

    def preamble_rows(self) -> list[Row]:
        return [Row(n, _split(line, self.separator)) for n, line in enumerate(self.preamble, 1)]


class Skipped:
    """Rows left out, to be reported by cause."""

    def __init__(self) -> None:
        self._missing: list[int] = []
        self._repeated: list[int] = []
        self._unreadable: list[tuple[int, str]] = []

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


def shown(cell: str) -> str:
    """A cell, safe to quote in a message."""
    return repr(cell if len(cell) <= 40 else cell[:40] + "…")


def folded(text: str) -> str:
    """In lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def read_table(
    content: bytes, recognise: Callable[[list[str]], Layout | None], expected: str
) -> Table[Layout]:
    """Find the header, and with it the separator, by what `recognise` accepts.

    It is shown a line's cells in lower case, with nothing but their letters and digits.
    """
    lines = _lines(content)
    for index in range(min(len(lines), _LINES_BEFORE_HEADER)):
        for separator in _SEPARATORS:
            end = index + _span(lines[index : index + _LINES_IN_A_ROW], separator)
            header = _split(" ".join(lines[index:end]), separator)
            layout = recognise([re.sub("[^a-z0-9]", "", folded(cell)) for cell in header])
            if layout is not None:
                rows = list(_rows(lines, end, separator, header))
                return Table(lines[:index], layout, separator, rows)
    first = next((line for line in lines if line.strip()), None)
    found = (
        "The file is empty"
        if first is None
        else f"No header was found; the file starts with {shown(first)}"
    )
    raise UnreadableFile.at((), f"{found}. It needs {expected}.")


def _rows(lines: list[str], first: int, separator: str, header: list[str]) -> Iterator[Row]:
    for number, record in _records(lines, first, separator):
        cells = _split(record, separator)
        if not any(cells) or cells == header or cells[0].startswith("#"):
            continue
        # A sentence under the table may hold any number of commas; a row of values may not.
        if any(cells[len(header) :]) and sum(cell[:1].isdigit() for cell in cells) > 1:
            raise unreadable(
                number,
                f"it has {len(cells)} cells under a header of {len(header)}. A value that holds "
                f"the separator {separator!r} must be in quotes.",
            )
        yield Row(number, cells)


def _records(lines: list[str], first: int, separator: str) -> Iterator[tuple[int, str]]:
    """Each row's first line number and its text. A quoted cell can hold line breaks."""
    index = first
    while index < len(lines):
        span = _span(lines[index : index + _LINES_IN_A_ROW], separator)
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


def _lines(content: bytes) -> list[str]:
    if len(content) > MAX_BYTES:
        raise LimitExceeded.at(
            (), f"The file has {len(content):,} bytes; the limit is {MAX_BYTES:,}."
        )
    lines = re.split(r"\r*\n|\r", re.sub(r"\r+", "\r", _decode(content)))
    if len(lines) > MAX_ROWS:
        raise LimitExceeded.at((), f"The file has {len(lines):,} lines; the limit is {MAX_ROWS:,}.")
    for number, line in enumerate(lines, start=1):
        if len(line) > _LONGEST_LINE:
            raise unreadable(
                number, f"it is over {_LONGEST_LINE:,} characters, so this is no table."
            )
    return lines


def _decode(content: bytes) -> str:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise UnreadableFile.at((), "The file is a workbook or an archive. Save the table as CSV.")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        # Some Windows code page. Which one cannot change a date or a number.
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise UnreadableFile.at((), "The file is not text, or is cut short. Save the table as CSV.")
    return unicodedata.normalize("NFKC", text)  # Full-width digits, and the many kinds of space.
