"""Finding the open positions among a statement's sections.

A section is left out only where it is known to hold something else, such as trades. A row on the
VIX in any other section that cannot be read as positions refuses the file.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Literal

from nldcev import limits
from nldcev.errors import UnreadableFile
from nldcev.files import notations
from nldcev.files.books import brokers, layouts
from nldcev.files.books.days import Dating, datings
from nldcev.files.books.layouts import Layout, recognise
from nldcev.files.tables.cells import (
    Row,
    column_name,
    folded,
    is_missing,
    lone_cell,
    shown,
    trimmed,
    unreadable,
)
from nldcev.files.tables.dates import DateOrder
from nldcev.files.tables.headers import Lacking
from nldcev.files.tables.sections import Section, read_sections
from nldcev.files.tables.text import LINES_IN_A_ROW, SEPARATORS, span, split

Kind = Literal["positions", "trades", "other", "unknown"]

BARE_LINE = re.compile(
    r'"?([^,;|\t]{1,60}?)(?<! )"?(?: {0,20}[,;|\t] {0,20}| {1,20})"?'
    r'([-+−(]?\d{1,12}(?:\.\d\d?)?\)?|(?<=[\t"])[-+]?\d{1,3}(?:,\d{3})+)"?'
)
_AMOUNT = re.compile(r"[-+−–($ ]*[.,]?\d")
_HAS_A_QUANTITY = re.compile("|".join(layouts.QUANTITIES))
_BOUGHT_OR_SOLD = {"buy", "sell", "bought", "sold", "bot", "sld", "bto", "sto", "btc", "stc"}
_MOST_NAMED = 6
_MOST_TRIED, _LONGEST_HEADER, _MOST_TABLES = 2_000, 3_000, 200


@dataclass
class Holdings:
    """The rows of all the sections of positions that have one header."""

    header: list[str]
    layout: Layout
    separator: str
    rows: list[Row] = field(default_factory=list)


@dataclass
class Statement:
    """`datings` give, by line, the day that the titles above a row say it is of."""

    tables: list[Holdings]
    datings: dict[int, Dating] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


class NoPositions(UnreadableFile):
    """This sheet holds something else, though another may hold positions."""


def read_statement(lines: list[str], date_order: DateOrder | None) -> Statement | None:
    """None if no line is a header with a symbol and a quantity."""
    if (separator := _separator(lines)) is None:
        return None
    sections = read_sections(lines, separator, brokers.TAGGINGS, _is_header, _is_title)
    kinds, tables = list(map(_kind, sections)), dict[tuple[str, ...], Holdings]()
    if "positions" not in kinds:
        raise _without_positions(sections, kinds)
    title = ""
    for section, kind in zip(sections, kinds, strict=True):
        if kind == "unknown" or (kind == "trades" and _may_be_lots(section)):
            _check_nothing_is_held(section)
        if kind == "positions" and section.header:
            header = trimmed(section.header.cells)
            if isinstance(layout := recognise(list(map(column_name, header))), Layout):
                # A header may come again at the top of each page.
                title = section.title or (title if tuple(header) in tables else "")
                table = tables.setdefault(tuple(header), Holdings(header, layout, separator))
                limits.check_total(len(tables), _MOST_TABLES, "different headers or more", ())
                table.rows += _titled(section.rows, folded(title))
    # A tagged statement that lists no positions still says that none were held on its day.
    counted = {
        row.line
        for section, kind in zip(sections, kinds, strict=True)
        for row in section.rows
        if kind == "positions" or section.is_tagged
    }
    by_line = {line: each for line, each in datings(sections, date_order) if line in counted}
    return Statement(list(tables.values()), by_line, _what_was_taken(sections, kinds))


def _separator(lines: list[str]) -> str | None:
    hopeful = islice((i for i, line in enumerate(lines) if _may_be_a_header(line)), _MOST_TRIED)
    for index, separator in ((i, each) for i in hopeful for each in SEPARATORS):
        # A header's quoted cells can hold line breaks.
        for start in range(index, max(index - 3, -1), -1):
            end = start + span(lines[start : start + LINES_IN_A_ROW], separator)
            header = split(" ".join(lines[start:end]), separator) if end > index else []
            if header and not isinstance(recognise(list(map(column_name, header))), Lacking):
                return separator
    return None


def _may_be_a_header(line: str) -> bool:
    letters = column_name(line[:_LONGEST_HEADER])
    return bool(_HAS_A_QUANTITY.search(letters)) and len(re.findall(r"\d+[.,/]\d", line)) < 2


def _is_header(row: Row, is_after_a_gap: bool) -> bool:
    """Taking a row for a header can lose nothing: it holds no amount, and names no contract."""
    words = [cell for cell in row.cells if cell]
    if len(words) < 2 or any(map(notations.holds_a_contract, words)):
        return False
    if sum(map(bool, map(_AMOUNT.match, words))) > len(words) // 4:
        return False
    names = list(map(column_name, row.cells))
    known = sum(name in layouts.COLUMN_NAMES for name in names)
    if known > 1 and isinstance(recognise(names), Layout):
        return True
    if any(
        _AMOUNT.match(each) or is_missing(each) or notations.mentions_the_vix(each)
        for each in words
    ):
        return False
    return known > 1 or (is_after_a_gap and (known > 0 or len(words) > 3))


def _is_title(text: str) -> bool:
    """Unlike a position that was typed with another separator, or that has no quantity."""
    is_bare = (found := BARE_LINE.fullmatch(text)) and notations.holds_a_contract(found[1])
    has_cells = notations.holds_a_contract(text) and any(each in text for each in ",;|\t")
    return not (is_bare or has_cells or notations.standard_symbol(text))


def _kind(section: Section) -> Kind:
    title = column_name(section.title)
    has_the_title = title in brokers.POSITION_TITLES or bool(re.match("open.*posit", title))
    if section.is_tagged and not has_the_title:
        return "trades" if title in ("trades", "trnt") else "other"
    if section.header is None:
        return "unknown"
    names = list(map(column_name, section.header.cells))
    layout = recognise(names)
    is_named = has_the_title and isinstance(layout, Layout)
    if brokers.TRADE_COLUMNS.intersection(names) or (not is_named and _sign_of_trades(section)):
        return "trades"
    is_a_group = names[0] == "instrument"  # thinkorswim's, which has a title of the user's own.
    if not (is_named or is_a_group) and (
        title in brokers.OTHER_TITLES
        or (brokers.OTHER_COLUMNS.intersection(names) and isinstance(layout, Lacking))
    ):
        return "other"
    is_doubtful = brokers.DOUBTFUL_TITLE.search(folded(section.title)) and not is_a_group
    return "unknown" if is_doubtful or isinstance(layout, Lacking) else "positions"


def _sign_of_trades(section: Section) -> str:
    """The column that marks a table as one of trades, if any does."""
    cells = section.header.cells if section.header else []
    columns = {column_name(cell): place for place, cell in enumerate(cells)}
    signs = set(brokers.TRADE_COLUMNS)
    if len(dealings := brokers.FLEX_DEALINGS.intersection(cells)) > 1:
        signs |= set(map(column_name, dealings - {"ClientAccountID"}))
    if brokers.TRADE_DATES.intersection(columns):
        signs |= brokers.TRADE_COLUMNS_IF_DATED
        sides = (folded(row.cell(columns["side"])) for row in section.rows if "side" in columns)
        signs |= {"side"} if _BOUGHT_OR_SOLD.intersection(sides) else set()
    return next((cells[place] for name, place in columns.items() if name in signs), "")


def _may_be_lots(section: Section) -> bool:
    """A list of what is held can give each lot's date and commission, under a title of its own."""
    title = folded(section.title)
    return (
        column_name(_sign_of_trades(section)) in ("commission", "commissions", "proceeds", "side")
        and bool(title)
        and not (section.is_tagged or column_name(title) in brokers.OTHER_TITLES)
        and not (brokers.DOUBTFUL_TITLE.search(title) or re.search("trade|activit", title))
    )


def _may_be_held(row: Row) -> bool:
    """Outside any table that can be read. A label beside one number, such as the spot, is not."""
    cells = [cell for cell in row.cells if cell]
    named = [cell for cell in cells if notations.mentions_the_vix(cell)]
    if not named or row.cells[0].startswith("#"):
        return False
    if any(map(notations.holds_a_contract, named)):
        return len(cells) > 1 or not _is_title(folded(cells[0]))
    if any(map(notations.names_a_fund, cells)) or "VVIX" in cells[1:]:
        return False
    amounts = sum(bool(_AMOUNT.match(cell)) for cell in cells)
    return amounts > 1 or (amounts == 1 and any(re.search(r"\d", cell) for cell in named))


def _check_nothing_is_held(section: Section) -> None:
    if (row := next(filter(_may_be_held, section.rows), None)) is None:
        return
    name = shown(next(filter(notations.mentions_the_vix, row.cells)))
    if section.header is None:
        where = "it stands above the header, or outside any table"
    elif isinstance(layout := recognise(list(map(column_name, section.header.cells))), Lacking):
        where = f"the header in line {section.header.line} {layout.cause}"
    elif sign := _sign_of_trades(section):
        where = f"the column {shown(sign)} says that its table may be of trades"
    else:
        where = f"the title {shown(section.title)} says that it may not be held today"
    raise unreadable(
        row.line, f"{name} may be a position, but {where}. Move it into the table, or delete it."
    )


def _without_positions(sections: Sequence[Section], kinds: Sequence[Kind]) -> UnreadableFile:
    for section, kind in zip(sections, kinds, strict=True):
        if kind == "unknown":
            _check_nothing_is_held(section)
    trades = sections[kinds.index("trades")] if "trades" in kinds else None
    if trades and trades.header and not trades.is_tagged:
        return NoPositions.at(
            (),
            f"Line {trades.header.line}: these are trades, not positions, and the file has no "
            "section of open positions. Export those instead. If these rows are what you hold, "
            f"delete the column {shown(_sign_of_trades(trades))}.",
        )
    return NoPositions.at(
        (), f"The file has no section of open positions. It has {_titles(sections) or 'others'}."
    )


def _titled(rows: Sequence[Row], title: str) -> Iterator[Row]:
    """A line of one cell, such as 'Short', titles the rows below it."""
    for row in rows:
        title = lone_cell(row.cells) or title
        yield row._replace(title=title)


def _what_was_taken(sections: Sequence[Section], kinds: Sequence[Kind]) -> list[str]:
    pairs = list(zip(sections, kinds, strict=True))
    taken = [each for each, kind in pairs if kind == "positions"]
    passed = [each for each, kind in pairs if kind != "positions" and each.header and each.rows]
    if len(taken) == 1 and not passed:
        return []
    rest = f" Passed over {_titles(passed)}." if passed else ""
    return [f"Read the positions in {_titles(taken)}.{rest}"]


def _titles(sections: Sequence[Section]) -> str:
    firsts: dict[str, str] = {}
    for each in sections:
        if each.header:
            title, line = shown(each.title) if each.title else "a table", each.header.line
            firsts.setdefault(each.title or str(each.header.cells), f"{title} (line {line})")
    named = list(firsts.values())
    more = f", and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
    return ", ".join(named[:_MOST_NAMED]) + more
