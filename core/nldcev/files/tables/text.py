"""Lines of text as rows of cells."""

import csv
import re
from collections.abc import Iterator

SEPARATORS = ",;\t|"
LINES_IN_A_ROW = 10
_NEEDS_CARE = re.compile("[\"'\ufeff\u200b\x1a]")


def records(lines: list[str], first: int, separator: str) -> Iterator[tuple[int, str]]:
    """Each row's first line number and its text. A quoted cell can hold line breaks."""
    index = first
    while index < len(lines):
        count = span(lines[index : index + LINES_IN_A_ROW], separator) if '"' in lines[index] else 1
        yield index + 1, " ".join(lines[index : index + count])
        index += count


def span(lines: list[str], separator: str) -> int:
    """The number of lines in the first row. A quote that is never closed swallows no others."""
    if '"' not in lines[0]:
        return 1
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        next(reader)
    except csv.Error:
        return 1
    return reader.line_num


def split(line: str, separator: str) -> list[str]:
    if not _NEEDS_CARE.search(line):
        return [cell.strip() for cell in line.split(separator)]
    cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    # A spreadsheet that did not know the separator saves each whole row as one quoted cell.
    if len(cells) == 1 and line.startswith('"'):
        whole_row = next(csv.reader([line.rstrip(SEPARATORS)], delimiter="\0"))[0]
        cells = next(csv.reader([whole_row], delimiter=separator, skipinitialspace=True), [])
    return [_bare(cell) for cell in cells]


def _bare(cell: str) -> str:
    """The cell without padding, or the marks that make a spreadsheet keep it as text."""
    cell = cell.strip().strip("\ufeff\u200b\x1a")
    if cell.startswith('="') and cell.endswith('"'):
        cell = cell[2:-1]
    return cell.strip("'").strip()
