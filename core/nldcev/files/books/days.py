"""Which day a row reports on. A file of several days gives only its latest."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from nldcev.files.tables.cells import folded, unreadable
from nldcev.files.tables.dates import readings
from nldcev.files.tables.sections import Section

_DATE = re.compile(
    r"\b(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[/.]\d\d?[/.]\d\d(?:\d\d)?|[a-z]{3,9} \d\d?, \d{4})\b",
    re.ASCII,
)
_OF_A_REPORT = re.compile(r"\b(as of|as at|statement|report|positions? (on|at))\b")
_OF_AN_EXPIRY = re.compile(r"\bexp(ir|\b)")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?")


class Dating(NamedTuple):
    """`is_sure` says that the day is the report's, and not that of a trade, a lot or an expiry.

    `report` tells apart the reports that one file holds.
    """

    day: date
    account: str
    is_sure: bool
    report: int = 0


def datings(sections: Sequence[Section]) -> Iterator[Dating | None]:
    """For each section, from the last title above it that gives a date."""
    dating, account = None, ""
    for number, section in enumerate(sections):
        titles = ["".join(row.cells) for row in section.titles]
        if section.header is None:
            titles = [", ".join(filter(None, row.cells)) for row in section.rows]
        elif section.is_tagged:
            facts = {row.cell(0): row.cell(1) for row in section.rows}
            titles = [f"statement {facts['Period']}"] if "Period" in facts else []
            if "Account" in facts and dating:
                account = facts["Account"]
                dating = dating._replace(account=account)
        for text in map(folded, titles):
            found = _DATE.findall(text[:300])
            if found and not _OF_AN_EXPIRY.search(text) and (day := _day(found[-1])):
                account = re.sub(r"\W", "", _CLOCK.sub("", _DATE.sub("", text[:300])))
                dating = Dating(day, account, bool(_OF_A_REPORT.search(text)), number)
        yield dating


def _day(text: str) -> date | None:
    """Dotted dates are European, and brokers' others are American."""
    day_first, month_first, _ = readings(text)
    return (day_first if "." in text else month_first) or day_first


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
