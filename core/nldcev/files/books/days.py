"""Which day a row reports on. A file of several days gives only its latest."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from nldcev.files.tables.cells import Row, folded, unreadable
from nldcev.files.tables.dates import DateOrder, read_dates, readings
from nldcev.files.tables.sections import Section

_DATE = re.compile(
    r"\b(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[/.]\d\d?[/.]\d\d(?:\d\d)?|[a-z]{3,9} \d\d?, \d{4}"
    r"|\d\d?[- ][a-z]{3,9}[- ]\d\d(?:\d\d)?)\b",
    re.ASCII,
)
_OF_A_REPORT = re.compile(r"\b(as of|as at|statement|report|positions? (on|at))\b")
_OF_NO_REPORT = re.compile(r"\bexp(ir|\b)|\bmaturity|^group ")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?")


class Dating(NamedTuple):
    """`is_sure` says that the day is the report's, and not that of a trade, a lot or an expiry.

    `report` tells apart the reports that one file holds.
    """

    day: date
    account: str
    is_sure: bool
    report: int = 0


def datings(sections: Sequence[Section], order: DateOrder | None) -> Iterator[tuple[int, Dating]]:
    """For each row by its line, from the last title above it that gives a date."""
    titles = [title for section in sections for title in _dated_titles(section)]
    days = _days([(line, _DATE.findall(text)[-1]) for line, text, _ in titles], order)
    starts = {
        line: Dating(day, account, bool(_OF_A_REPORT.search(text)), line)
        for (line, text, account), day in zip(titles, days, strict=True)
        if day
    }
    dating = None
    for section in sections:
        for row in [*section.titles, *section.rows]:
            dating = starts.get(row.line, dating)
            if dating and section.is_tagged and row.cell(0) == "Account":
                dating = dating._replace(account=row.cell(1))
            if dating:
                yield row.line, dating


def _dated_titles(section: Section) -> Iterator[tuple[int, str, str]]:
    """With their lines, and whatever tells their account from another."""
    if section.is_tagged:
        titles = {r.line: f"statement {r.cell(1)}" for r in section.rows if r.cell(0) == "Period"}
    else:
        titles = {row.line: _as_text(row) for row in section.titles} | {
            row.line: _as_text(row)
            for row in section.rows
            if section.header is None or _starts_a_report(row)
        }
    named = " ".join(
        each for each in map(_as_text, section.titles) if re.match(r"account( \w+)?[:#]", each)
    )
    for line, text in titles.items():
        text = folded(text)
        if _DATE.search(text) and not _OF_NO_REPORT.search(text):
            yield line, text, re.sub(r"\W", "", _CLOCK.sub("", _DATE.sub("", f"{text} {named}")))


def _as_text(row: Row) -> str:
    return folded(", ".join(filter(None, row.cells))[:300])


def _starts_a_report(row: Row) -> bool:
    return sum(map(bool, row.cells)) < 3 and bool(
        re.match("(positions? )?as (of|at)", _as_text(row))
    )


def _days(written: Sequence[tuple[int, str]], order: DateOrder | None) -> list[date | None]:
    """Dotted dates are taken as European and others as American, unless that decides the latest."""
    both = [readings(text) for _, text in written]
    latest = [
        max(range(len(both)), key=lambda place: both[place][way] or date.min, default=0)
        for way in (0, 1)
    ]
    if latest[0] != latest[1]:
        return read_dates(written, order)
    is_european = order == "day_first" or not all(each.month_first for each in both)
    return [
        (each.day_first if is_european or "." in text else None) or each.month_first
        for (_, text), each in zip(written, both, strict=True)
    ]


def of_other_days(
    by_line: Mapping[int, Dating], symbols: Mapping[int, str | None]
) -> tuple[set[int], list[str]]:
    """The lines to leave out, with a note. `symbols` are those of the positions, by line."""
    seen: dict[tuple[str, str | None], tuple[date, int]] = {}
    for line, symbol in symbols.items():
        if (dating := by_line.get(line)) and not dating.is_sure:
            day, first = seen.setdefault((dating.account, symbol), (dating.day, line))
            if day != dating.day:
                raise unreadable(
                    line,
                    f"{symbol} is dated {dating.day} here, and {day} in line {first}. These may be "
                    "trades, or several days' positions. Keep one day, or remove the dates if the "
                    "rows are to be added.",
                )
    reports = {line: each for line, each in by_line.items() if each.is_sure}
    _check_no_report_is_repeated(reports, symbols)
    days = {each.day for each in reports.values()}
    if len(days) < 2:
        return set(), []
    latest = max(days)
    current = {each.account for each in reports.values() if each.day == latest}
    for line, each in reports.items():
        if line in symbols and each.account not in current:
            raise unreadable(
                line,
                f"it is of {each.day}, and its account has no report for {latest}, the file's "
                "latest day. Keep one day's positions.",
            )
    return {line for line, each in reports.items() if each.day < latest}, [
        f"The file reports on {len(days):,} days. Only the latest, {latest}, was read."
    ]


def _check_no_report_is_repeated(
    reports: Mapping[int, Dating], symbols: Mapping[int, str | None]
) -> None:
    seen: dict[tuple[date, str, str | None], int] = {}
    for line, symbol in symbols.items():
        if each := reports.get(line):
            first = seen.setdefault((each.day, each.account, symbol), line)
            if reports[first].report != each.report:
                raise unreadable(
                    line,
                    f"{symbol} is also in line {first}, in another report of the same account and "
                    "day. Keep one report.",
                )
