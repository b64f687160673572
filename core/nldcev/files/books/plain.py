"""Any table that is no broker's: each row with a VIX contract and a quantity counts.

A row is left out only where the file itself says that it is not held, and always with a warning.
What only hints at trades gets a warning too.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from nldcev.files.books.columns import NOTES, Layout
from nldcev.files.books.findings import Doubt, Findings, NoPositions
from nldcev.files.books.holdings import Held, positions_in
from nldcev.files.books.reports import Report, of_the_latest, titled_reports
from nldcev.files.books.rows import names_on_the_vix
from nldcev.files.books.sections import Section
from nldcev.files.tables.cells import Row, lone_cell, unreadable
from nldcev.files.tables.dates import DateOrder
from nldcev.market.notations import standard_symbol
from nldcev.market.written_dates import readings
from nldcev.words import folded

HINTING_TITLE = re.compile(
    r"(?<!open )\b(trades|orders|transactions|executions|fills|history|closed|expired|yesterday"
    r"|(prior|previous)(?! (day's )?(close|settle))|watch ?list|reali[sz]ed(?! (and|&) un))\b"
)
_HINTING_COLUMN = re.compile(
    r".*commissions?|proceeds|ordertype|poseffect|exectime|(trade|order|transaction)id"
    r"|(transaction|activity)type|datesold"
)
_DATE_COLUMN = re.compile(
    r"(?!.*(exp|maturity|settle|last|mark|price)).*(date|time|opened).*|datum"
)
_BOUGHT_OR_SOLD = re.compile(r"(buy|sell|bought|sold|bot|sld|bto|sto)( to open| short)?")
_TO_CLOSE = re.compile(r"((buy|sell|bought|sold)[ _]?)?to[ _]?close|buy to cover|btc|stc")
_CLOSED = re.compile(
    r"(closed|expired|exited|exercised|assigned|cancell?ed|rejected|watch ?list)"
    r"( (out|worthless|positions|trades|lots|options|futures))?( \(.*\)| \d.*)?:?"
)
_CLOSING_COLUMN = re.compile(
    r"\b((close|closed|closing|exit)(date|day|time|on|at)|(date|time)(of)?(closed?|exit)"
    r"|(avg)?exit(ed|price|px)?|(is)?closed)\b"
)
_SOLD_ON = re.compile(r"\b(datesold|(sell|sold|sale)date)\b")
_NOT_YET = re.compile(r"[\W0]*|no?|false|(still )?open|tbd|#?n\W?a\.?|na[nt]|null|none")


class _Line(NamedTuple):
    """A row that may be on the VIX, with the name of its contract and what hints at a trade."""

    row: Row
    section: Section
    name: str
    hints: list[str]


def extract(sections: Sequence[Section], order: DateOrder | None, findings: Findings) -> list[Held]:
    """The positions of a file that no broker's rules apply to."""
    sections = [_with_merged_roots(each) for each in sections]
    lines = {
        row.line: _Line(row, section, standard_symbol(names[0]) or names[0], _hints(row, section))
        for row, section, layout in _rows_of(sections)
        if (names := names_on_the_vix(row, layout))
    }
    left_out = dict.fromkeys(_logs(lines.values()), Doubt.LOG)
    left_out |= {n: Doubt.CLOSED for n in lines if n not in left_out and _is_closed(lines[n])}
    kept = [replace(s, rows=[row for row in s.rows if row.line not in left_out]) for s in sections]
    held = _of_one_day(positions_in(kept, order, findings), sections, order, findings)
    for line, doubt in left_out.items():
        findings.add(doubt, line, lines[line].name)
    hinted = {hint: row.line for _, row, _ in held[::-1] for hint in lines[row.line].hints[:1]}
    findings.doubts[Doubt.TRADES] = {line: hint for hint, line in hinted.items()}
    return held


def _rows_of(sections: Sequence[Section]) -> Iterator[tuple[Row, Section, Layout]]:
    for each in sections:
        if isinstance(layout := each.layout, Layout):
            yield from ((row, each, layout) for row in each.rows if not lone_cell(row.cells))


def _with_merged_roots(section: Section) -> Section:
    """The section with a root written into the rows below it, as a merged cell means."""
    if not isinstance(layout := section.layout, Layout) or "expiry" not in layout.others:
        return section
    rows, root, column = [], "", layout.symbols[0]
    for row in section.rows:
        if name := row.cell(column):
            root = "" if " " in name or standard_symbol(name) else name
        is_merged = not any(map(row.cell, layout.symbols)) and row.cell(layout.others["expiry"])
        rows.append(row.with_cell(column, root) if is_merged else row)
    return replace(section, rows=rows)


def _hints(row: Row, section: Section) -> list[str]:
    """What suggests that a row is a trade: its title, and then a column."""
    is_dated = any(map(_DATE_COLUMN.fullmatch, section.names))
    columns = [
        section.header.cell(place)
        for place, name in enumerate(section.names)
        if _HINTING_COLUMN.fullmatch(name)
        or (is_dated and _BOUGHT_OR_SOLD.fullmatch(folded(row.cell(place))))
    ]
    return ([row.title] if HINTING_TITLE.search(row.title) else []) + columns[:1]


def _logs(lines: Iterable[_Line]) -> Iterator[int]:
    """The lines of a log of trades beside a table of positions, which would count twice.

    Both a title and a column must hint at it, or else one of them and a contract in common.
    """
    tables: dict[tuple[str, ...], list[_Line]] = {}
    for each in lines:
        tables.setdefault((each.row.title, *each.section.names), []).append(each)
    hinted = [(max(len(each.hints) for each in table), table) for table in tables.values()]
    held = {each.name for hints, table in hinted if not hints for each in table}
    for hints, table in hinted:
        if held and hints + any(each.name in held for each in table) > 1:
            yield from (each.row.line for each in table)


def _is_closed(line: _Line) -> bool:
    cells = {name: folded(cell) for name, cell in line.section.by_name(line.row).items()}
    said = [cell for name, cell in cells.items() if not NOTES.fullmatch(name)]
    if any(map(_TO_CLOSE.fullmatch, said)) or cells.get("openclose", "").startswith("c"):
        # To leave out only this row would keep the one that opened the position.
        cause = "it closes a position, so these are trades. Give a table of what is held now."
        raise NoPositions.at((), f"Line {line.row.line}: {cause}")
    filled = " ".join(name for name, cell in cells.items() if not _NOT_YET.fullmatch(cell))
    return bool(
        any(map(_CLOSED.fullmatch, [*said, line.row.title]))
        or cells.get("status", "").startswith("closed")
        or _CLOSING_COLUMN.search(filled)
        or (_SOLD_ON.search(filled) and re.search("acquired|bought|buydate|purchase", filled))
    )


def _of_one_day(
    held: list[Held], sections: Sequence[Section], order: DateOrder | None, findings: Findings
) -> list[Held]:
    """The latest report, where the file says that it has several and a holding repeats in them."""
    reports, seen = titled_reports(sections), defaultdict[object, set[tuple[object, int]]](set)
    holdings = {each.row.line for each in held} | findings.doubts[Doubt.OTHER].keys()
    for row, _, layout in _rows_of(sections):
        cells = {role: row.cell(column) for role, column in layout.others.items()}
        if re.search(r"\d", cells.get("day", "")):
            reports[row.line] = Report(cells["day"], cells.get("account", ""))
        if row.line in holdings and (report := reports.get(row.line)):
            name, kinds = row.cell(layout.symbols[0]), map(row.cell, layout.kinds)
            holding = standard_symbol(name) or (
                name,
                cells.get("expiry"),
                cells.get("strike"),
                *kinds,
            )
            seen[report.account, holding].add((readings(report.written), report.start))
    if any(len(each) > 1 for each in seen.values()):
        held = of_the_latest(held, reports, order, findings)
    elif len({day for each in seen.values() for day, _ in each}) > 1:
        findings.doubts[Doubt.DATES] = {row.line: each.symbol or "" for each, row, _ in held}
    _check_repeats(held, findings)
    return held


def _check_repeats(held: list[Held], findings: Findings) -> None:
    """Warn of rows of several dates that are added, and refuse a table that repeats another."""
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
        is_under_another_date = row.title != first.row.title and any(readings(row.title))
        if is_under_another_date or any(row.cell(c) != first.row.cell(c) for c in dated):
            findings.add(Doubt.DATES, row.line, position.symbol or "")
