"""A statement as a run of sections, each with a title and a header of its own.

Most brokers stack their tables, with a title above each. Some instead tag every line with its
section's name, and with whether it is a header or data.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from nldcev.files.tables.cells import Row, lone_cell, trimmed
from nldcev.files.tables.text import records, split


class Tagging(NamedTuple):
    """The first two cells of a line, which give its `kind` and its section's name in some order.

    Lines of the kinds in `titles` name the section below, and those in `others` hold no data.
    """

    kind: int
    header: str
    data: str
    titles: tuple[str, ...] = ()
    others: tuple[str, ...] = ()


@dataclass
class Section:
    """`titles` are the lines of one cell just above the header. The first section has no header."""

    titles: list[Row]
    header: Row | None
    rows: list[Row] = field(default_factory=list)
    is_tagged: bool = False

    @property
    def title(self) -> str:
        return "".join(self.titles[-1].cells) if self.titles else ""


def read_sections(
    lines: list[str],
    separator: str,
    taggings: Sequence[Tagging],
    is_header: Callable[[Row, bool], bool],
    is_title: Callable[[str], bool],
) -> list[Section]:
    """`is_header` is also told whether the row follows a gap or a title.

    A line of one cell is a title if a header follows it and `is_title` agrees. Otherwise it stays
    among the rows.
    """
    sections, lone, is_after_a_gap = [Section([], None)], list[Row](), True
    tagged: dict[str, Section] = {}
    tagging = None
    for row in _rows(lines, separator):
        tagging = tagging or next(filter(lambda each: _opens(each, row), taggings), None)
        if not row.cells:
            is_after_a_gap = True
        elif tagging and (kind := row.cell(tagging.kind)) in _kinds(tagging):
            name, rest = row.cell(1 - tagging.kind), Row(row.line, row.cells[2:])
            if kind == tagging.header or (kind == tagging.data and name not in tagged):
                header = rest if kind == tagging.header else None
                tagged[name] = Section([Row(row.line, [name])], header, is_tagged=True)
                sections.append(tagged[name])
            if kind == tagging.data:
                tagged[name].rows.append(rest)
            if kind in tagging.titles:
                sections[-1].rows += lone
                lone = [Row(row.line, [name])]
            is_after_a_gap = True
        elif (text := lone_cell(row.cells)) and is_title(text):
            lone.append(row)
        elif is_header(row, is_after_a_gap or bool(lone)):
            sections.append(Section(lone, row))
            lone, is_after_a_gap = [], False
        else:
            if sections[-1].is_tagged:
                sections.append(Section([], None))
            sections[-1].rows += [*lone, row]
            lone, is_after_a_gap = [], False
    sections[-1].rows += lone
    return sections


def _rows(lines: list[str], separator: str) -> Iterator[Row]:
    """An empty line has no cells."""
    for number, record in records(lines, 0, separator):
        cells = split(record, separator)
        yield Row(number, cells if trimmed(cells) else [])


def _opens(tagging: Tagging, row: Row) -> bool:
    return len(row.cells) > 2 and row.cell(tagging.kind) in (tagging.header, *tagging.titles)


def _kinds(tagging: Tagging) -> tuple[str, ...]:
    return (tagging.header, tagging.data, *tagging.titles, *tagging.others)
