"""Telling a book's headers and titles from its positions."""

import re
from collections.abc import Iterable

from nldcev.files.books.columns import COLUMN_NAMES, QUANTITY_WORD, BookLayout, recognise
from nldcev.files.tables import sections
from nldcev.files.tables.cells import Row, column_name, is_missing, trimmed
from nldcev.market.mentions import holds_a_contract
from nldcev.market.notations import standard_symbol
from nldcev.market.underlyings import mentions_the_vix

AMOUNT = re.compile(r"[-+−–($ ]*[.,]?\d")
_BARE_LINE = re.compile(
    r'"?([^,;|\t]{1,60}?)(?<! )"?(?: {0,20}[,;|\t] {0,20}| {1,20})"?'
    r'([-+−(]?\d{1,12}(?:\.\d\d?)?\)?|(?<=[\t"])[-+]?\d{1,3}(?:,\d{3})+)"?'
)
_NAMES_A_COLUMN = re.compile(r"(?i)\W*(symbol|ticker|contract|[^,;|\t]+[,;|\t][^\s\d]\D*$)")
_LONGEST_HEADER = 3_000

BookSection = sections.Section[BookLayout]


def read_rows(lines: list[str]) -> tuple[list[Row], str] | None:
    """The rows and their separator, or None if the lines hold no book. A gap is a row of no cells.

    Symbols and quantities need no header, as when they are typed or pasted.
    """
    bare = [_BARE_LINE.fullmatch(line.strip()) for line in lines]
    is_bare = any(bare) and all(f or not line.strip() for f, line in zip(bare, lines, strict=True))
    hopeful = (index for index, line in enumerate(lines) if _may_be_a_header(line))
    if not is_bare and (separator := sections.find_separator(lines, hopeful, recognise)):
        return sections.split_rows(lines, separator), separator
    # Among titles, the numbers must be whole, and no header may say that they are something else.
    counts = [found[2] for found in bare if found and standard_symbol(found[1])]
    is_titled = counts and "." not in "".join(counts) and not any(map(_NAMES_A_COLUMN.match, lines))
    if not (is_bare or is_titled):
        return None
    rows = [
        Row(number, list(found.groups()) if found else trimmed([line.strip()]))
        for number, (found, line) in enumerate(zip(bare, lines, strict=True), start=1)
    ]
    return [Row(0, ["symbol", "quantity"]), *rows], ","


def read_sections(rows: Iterable[Row], separator: str) -> list[BookSection]:
    return sections.split_sections(rows, separator, recognise, _is_header, is_a_title)


def is_a_title(text: str) -> bool:
    """Whether a line of one cell is words, and not a position with another separator or none."""
    first = re.split("[,;|\t]", text)[0]
    is_bare = (found := _BARE_LINE.fullmatch(text)) and standard_symbol(found[1])
    has_cells = re.search(r"[,;|\t] ?[-+(]?\d+\)?([,;|\t]|$)", text) and holds_a_contract(text)
    return not (is_bare or has_cells or standard_symbol(first.strip('"')))


def _may_be_a_header(line: str) -> bool:
    letters = column_name(line[:_LONGEST_HEADER])
    return bool(QUANTITY_WORD.search(letters)) and len(re.findall(r"\d+[.,/]\d", line)) < 2


def _is_header(row: Row, is_after_a_gap: bool) -> bool:
    """Whether a row names columns. One with a contract never does, so no position is lost."""
    words = [cell for cell in row.cells if cell]
    amounts = sum(bool(AMOUNT.match(each)) for each in words)
    if len(words) < 2 or amounts > len(words) // 4 or any(map(holds_a_contract, words)):
        return False
    names = list(map(column_name, row.cells))
    known = sum(name in COLUMN_NAMES for name in names)
    if known > 1 and isinstance(recognise(names), BookLayout):
        return True
    if amounts or any(is_missing(each) or mentions_the_vix(each) for each in words):
        return False
    return known > 1 or (is_after_a_gap and (known > 0 or len(words) > 3))
