"""Any table that is no broker's: each row with a VIX contract and a quantity counts.

A row is left out only where the file itself says that it is not held, and always with a warning.
What only hints at trades gets a warning too.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from nldcev.files.books.columns import NOTES, BookLayout
from nldcev.files.books.findings import Context, Doubt, NoPositions
from nldcev.files.books.holdings import Held, positions_in
from nldcev.files.books.reports import Report, of_the_latest, titled_reports
from nldcev.files.books.rows import names_on_the_vix
from nldcev.files.books.sections import BookSection
from nldcev.files.tables.cells import Row, lone_cell, unreadable
from nldcev.market.notations import standard_symbol
from nldcev.market.written_dates import readings
from nldcev.words import folded

HINTING_TITLE = re.compile(
    r"(?<!open )\b(trades|orders|transactions|executions|fills|history|closed|expired|yesterday"
    r"|(prior|previous)(?! (day's )?(close|settle))|watch ?list|reali[sz]ed(?! (and|&) un))\b"
)
_DATE_COLUMN = re.compile(
    r"(?!.*(exp|maturity|settle|last|mark|price)).*(date|time|opened).*|datum|asof.*"
)
_STATUS = r"(\w*status|state|open(or)?closed|result|outcome)"
_CLOSED = (
    r"(closed|expired|exited|exercised|assigned|cancell?ed|rejected|watch ?list|geschlossen)"
    r"( (out|worthless|positions|trades|lots|options|futures))?( \(.*\)| (on |in )?[\d/.-]+)?:?"
)
_CLOSING_COLUMN = (
    r"(trade|position|avg)?(clos(e|ed|ing)(trade)?(date|dt|day|time|on|at)\w*|(is)?closed(price)?"
    r"|(date|time)(of)?(closed?|exit(ed)?)|exit(ed|price|px|premium|fill)?(date\w*|day|time|on|at)?"
    r"|ausstiegs(datum|kurs|preis))"
)
_FILLED = r"((?=.*[1-9])([-($€ ]*|[a-z]{3,9}[ -])\d[^%]*|y|yes|true|x|✓)"  # A date, a price or yes.

# The rest match a column's name and its cell together, as in "exitdate=2025-01-13".
_NOT_HELD = re.compile(
    rf"\w*={_CLOSED}|{_CLOSING_COLUMN}={_FILLED}|(is|still)?(open|active|held)=(n|no|false)"
    rf"|{_STATUS}=(closed?\b.*|flat|inactive|stopped out)"
)
_BOUGHT_ON = re.compile(rf"\w*(acquired|bought|buydate|purchase)\w*={_FILLED}")
_SOLD_ON = re.compile(rf"(datesold|soldon|(sell|sold|sale)date)={_FILLED}")
_TO_CLOSE = re.compile(
    r"\w*=((buy|sell|bought|sold)[ _]?to[ _]?(close|cover)|btc|stc)"
    r"|(openclose(indicator)?|oc|\w*effect)=(to.?)?c.*"
)
_CLOSING_EVENT = re.compile(rf"(?!{_STATUS}=)\w*={_CLOSED}")
_OF_A_TRADE = re.compile(
    r"(\w*commissions?|proceeds|order(type|number)|poseffect|exectime|timeinforce|tif|route|signal"
    r"|(trade|order|transaction|exec|fill)id|(transaction|activity)type|datesold)=.*"
)
_BOUGHT_OR_SOLD = re.compile(r"\w*=(buy|sell|bought|sold|bot|sld|bto|sto)( to open| short)?")
_CLOSE_PRICE = re.compile(rf"clos(e|ing)(price|px|premium)={_FILLED}")
_MAY_BE_CLOSED = re.compile(
    rf"(closed?(qty|quantity)|enddate|dateout|exit\w*)={_FILLED}|(is)?(open|openqty|active)=0"
    rf"|{_STATUS}=(?!o$|open|active|h[eo]ld|live|long|short|current|offen|ouvert|abiert)\w.*"
)


class _Entry(NamedTuple):
    """A row that may be on the VIX, with the name of its contract."""

    row: Row
    section: BookSection
    name: str

    def column(self, pattern: re.Pattern[str]) -> str:
        """The heading of the first column, other than notes, whose name and cell match, or ""."""
        for place, name in enumerate(self.section.names):
            cell = folded(self.row.cell(place)[:60])
            if pattern.fullmatch(f"{name}={cell}") and not NOTES.fullmatch(name):
                return self.section.header.cell(place) or cell
        return ""

    def hints(self) -> list[str]:
        """What suggests that the row is a trade: its title, and then a column."""
        title = self.row.title if HINTING_TITLE.search(self.row.title) else ""
        is_dated = any(map(_DATE_COLUMN.fullmatch, self.section.names))
        column = self.column(_OF_A_TRADE) or (self.column(_BOUGHT_OR_SOLD) if is_dated else "")
        return list(filter(None, (title, column)))


def extract(sections: list[BookSection], context: Context) -> list[Held]:
    """The positions of a file that no broker's rules apply to."""
    sections = [_with_merged_roots(each) for each in sections]
    entries = {
        row.line: _Entry(row, section, standard_symbol(names[0]) or names[0])
        for row, section, layout in _rows_of(sections)
        if not lone_cell(row.cells) and (names := names_on_the_vix(row, layout))
    }
    for doubt, find in ((Doubt.LOG, _logs), (Doubt.CLOSED, _closed)):
        for each in find(list(entries.values())):
            context.add(doubt, each.row.line, entries.pop(each.row.line).name)
    left_out = context.doubts[Doubt.LOG] | context.doubts[Doubt.CLOSED]
    kept = [replace(s, rows=[row for row in s.rows if row.line not in left_out]) for s in sections]
    held = _of_one_day(positions_in(kept, context), sections, context)
    _check_repeats(held, context)
    context.doubts[Doubt.TRADES] = _hints_of_trades([entries[row.line] for _, row, _ in held])
    return held


def _hints_of_trades(held: list[_Entry]) -> dict[int, str]:
    """Each title or column which hints that a row is no longer held, by the first such line."""
    # A close price in every row is the day's mark. In only some, it may be the price of an exit.
    is_a_mark = all(each.column(_CLOSE_PRICE) for each in held)
    firsts: dict[str, int] = {}
    for each in held:
        hint = (each.hints() or [each.column(_MAY_BE_CLOSED)])[0]
        firsts.setdefault(hint or ("" if is_a_mark else each.column(_CLOSE_PRICE)), each.row.line)
    return {line: hint for hint, line in firsts.items() if hint}


def _rows_of(sections: list[BookSection]) -> Iterator[tuple[Row, BookSection, BookLayout]]:
    for each in sections:
        if isinstance(layout := each.layout, BookLayout):
            yield from ((row, each, layout) for row in each.rows)


def _with_merged_roots(section: BookSection) -> BookSection:
    """The section with a root written into the rows below it, as a merged cell means."""
    rows, root = [], ""
    for row, _, layout in _rows_of([section]):
        if name := row.cell(column := layout.symbols[0]):
            root = "" if " " in name or standard_symbol(name) else name
        is_merged = not any(map(row.cell, layout.symbols)) and layout.cell(row, "expiry")
        rows.append(row.with_cell(column, root) if is_merged else row)
    return replace(section, rows=rows or section.rows)


def _logs(entries: list[_Entry]) -> Iterator[_Entry]:
    """The rows of a log of trades beside a table of positions, which would count twice.

    Both a title and a column must hint at it, or else one of them and a contract in common.
    """
    tables = defaultdict[tuple[str, ...], list[_Entry]](list)
    for each in entries:
        tables[(each.row.title, *each.section.names)].append(each)
    hinted = [(max(len(each.hints()) for each in table), table) for table in tables.values()]
    held = {each.name for hints, table in hinted if not hints for each in table}
    for hints, table in hinted:
        if held and (hints == 2 or (hints and any(each.name in held for each in table))):
            yield from table


def _closed(entries: list[_Entry]) -> Iterator[_Entry]:
    """The rows that the file says are not held. A trade that closes another refuses the file."""
    opened = set[str]()
    for each in entries:
        if each.column(_TO_CLOSE) or (each.name in opened and each.column(_CLOSING_EVENT)):
            # To leave out only this row would keep the one that opened the position.
            cause = "it closes a position, so these are trades. Give a table of what is held now."
            raise NoPositions.at((), f"Line {each.row.line}: {cause}")
        is_a_round_trip = each.column(_SOLD_ON) and each.column(_BOUGHT_ON)
        if is_a_round_trip or each.column(_NOT_HELD) or re.fullmatch(_CLOSED, each.row.title):
            yield each
        else:
            opened.add(each.name)


def _of_one_day(held: list[Held], sections: list[BookSection], context: Context) -> list[Held]:
    """The latest report, where the file says that it has several and a holding repeats in them."""
    reports, seen = titled_reports(sections), defaultdict[object, set[tuple[object, int]]](set)
    ours = {row.line: position.symbol or "" for position, row, _ in held}
    for row, _, layout in _rows_of(sections):
        if re.search(r"\d", day := layout.cell(row, "day")):
            reports[row.line] = Report(day, layout.cell(row, "account"))
        name = ours.get(row.line) or context.doubts[Doubt.OTHER].get(row.line)
        if name and (report := reports.get(row.line)):
            terms = layout.cell(row, "expiry"), layout.cell(row, "strike")
            holding = report.account, name, *terms, *map(row.cell, layout.kinds)
            seen[holding].add((readings(report.written), report.start))
    days = {day for each in seen.values() for day, _ in each}
    if any(len(each) > 1 for each in seen.values()):
        return of_the_latest(held, reports, context)
    if len(days) > 1:
        context.doubts[Doubt.DATES] = ours
    flat = {each.written: n for n, each in reports.items() if readings(each.written) not in days}
    context.doubts[Doubt.FLAT] = {line: day for day, line in flat.items() if days}
    return held


def _check_repeats(held: list[Held], context: Context) -> None:
    """Warn of a contract in several tables or of several dates. Refuse it under two headers."""
    firsts: dict[str | None, Held] = {}
    for each in held:
        position, row, section = each
        first = firsts.setdefault(position.symbol, each)
        if first.section.names != section.names:
            raise unreadable(
                row.line,
                f"{position.symbol} is also in line {first.row.line}, under another header, so one "
                "table may repeat the other. Put all that is held under one header.",
            )
        dated = [place for place, name in enumerate(section.names) if _DATE_COLUMN.fullmatch(name)]
        is_apart = section is not first.section or row.title != first.row.title
        if is_apart or any(row.cell(place) != first.row.cell(place) for place in dated):
            context.add(Doubt.DATES, row.line, position.symbol or "")
