"""Splitting a broker's statement into sections, each with its own title and header."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Generic, TypeVar

from nldcev.files.tables.cells import Row, column_name, lone_cell, trimmed
from nldcev.files.tables.headers import Lacking
from nldcev.files.tables.text import LINES_IN_A_ROW, SEPARATORS, records, span, split
from nldcev.words import folded

_MOST_TRIED = 2_000
Layout = TypeVar("Layout")


@dataclass
class Section(Generic[Layout]):
    """The rows under one header, with the `layout` recognised in it.

    `titles` are the lines just above the header. What stands above the first header is a section
    too, whose header has no cells.
    """

    titles: list[Row]
    header: Row
    layout: Layout | Lacking
    separator: str
    rows: list[Row] = field(default_factory=list)

    @property
    def title(self) -> str:
        return "".join(self.titles[-1].cells) if self.titles else ""

    @cached_property
    def names(self) -> list[str]:
        return list(map(column_name, trimmed(self.header.cells)))

    def by_name(self, row: Row) -> dict[str, str]:
        """A row's cells under the names of their columns."""
        return dict(zip(self.names, row.cells, strict=False))


def find_separator(
    lines: list[str], hopeful: Iterable[int], recognise: Callable[[list[str]], object]
) -> str | None:
    """The separator under which a `hopeful` line, given by index, is a known header, or None."""
    for index in islice(hopeful, _MOST_TRIED):
        for separator in SEPARATORS:
            # A header's quoted cells can hold line breaks.
            for start in range(index, max(index - 3, -1), -1):
                end = start + span(lines[start : start + LINES_IN_A_ROW], separator)
                header = split(" ".join(lines[start:end]), separator) if end > index else []
                if not isinstance(recognise(list(map(column_name, header))), Lacking):
                    return separator
    return None


def split_rows(lines: list[str], separator: str) -> list[Row]:
    """Every row of a file. An empty line has no cells."""
    cut = ((number, split(text, separator)) for number, text in records(lines, 0, separator))
    return [Row(number, cells if any(cells) else []) for number, cells in cut]


def split_sections(
    rows: Iterable[Row],
    separator: str,
    recognise: Callable[[list[str]], Layout | Lacking],
    is_header: Callable[[Row, bool], bool],
    is_title: Callable[[str], bool],
) -> list[Section[Layout]]:
    """The rows grouped into a section for each header, each row with the title above it.

    `is_header` is also told whether the row follows a gap or a title. A title is a line of one
    cell. One that no header follows stays among the rows too.
    """
    sections: list[Section[Layout]] = [Section([], Row(0, []), recognise([]), separator)]
    lone, title, is_after_a_gap = list[Row](), "", True
    for row in rows:
        if not row.cells:
            is_after_a_gap = True
        elif (text := lone_cell(row.cells)) and is_title(text):
            lone.append(row._replace(title=text))
        elif is_header(row, is_after_a_gap or bool(lone)):
            # A header may come again at the top of each page, under the same title.
            names = list(map(column_name, trimmed(row.cells)))
            is_again = names == sections[-1].names
            sections.append(Section(lone, row, recognise(names), separator))
            title = folded(sections[-1].title) or (title if is_again else "")
            lone, is_after_a_gap = [], False
        else:
            title = lone[-1].title if lone else title
            sections[-1].rows += [*lone, row._replace(title=title)]
            lone, is_after_a_gap = [], False
    sections[-1].rows += lone
    return sections


def named(sections: Sequence[Section[Layout]]) -> str:
    """The first few titles of these sections, each with its line."""
    lines: dict[str, int] = {}
    for each in sections:
        lines.setdefault(repr(each.title[:40]) if each.title else "a table", each.header.line)
    return ", ".join(f"{title} (line {line})" for title, line in islice(lines.items(), 6))
