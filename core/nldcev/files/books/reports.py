"""A file that holds the reports of several days, of which only the latest counts."""

import re
from typing import NamedTuple

from nldcev.files.books.findings import Context, Doubt
from nldcev.files.books.holdings import Held
from nldcev.files.books.sections import BookSection
from nldcev.files.tables.cells import Row, unreadable
from nldcev.files.tables.dates import read_days_to_rank
from nldcev.words import folded

_DATE = re.compile(
    r"\b(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[/.]\d\d?[/.]\d\d(?:\d\d)?|[a-z]{3,9} \d\d?, \d{4}"
    r"|\d\d?[- ][a-z]{3,9}[- ]\d\d(?:\d\d)?)\b",
    re.ASCII,
)
_OF_A_REPORT = re.compile(r"\b(as of|as at|statement|report|positions? (on|at))\b")
_OF_NO_REPORT = re.compile(r"\bexp(ir|\b)|\bmaturity|^group ")
_CLOCK = re.compile(r"\d\d?:\d\d(:\d\d)?( ?[ap]m)?")


class Report(NamedTuple):
    """One account's positions on a day, as the file writes it. `start` is its title's line."""

    written: str
    account: str = ""
    start: int = 0


def titled_reports(sections: list[BookSection]) -> dict[int, Report]:
    """By line, the report that the last title above it starts, as "As of 2025-01-15" does."""
    found, report = {}, None
    for section in sections:
        titles = list(map(_as_text, section.titles))
        account = " ".join(each for each in titles if re.match(r"account( \w+)?[:#]", each))
        for row in [*section.titles, section.header, *section.rows]:
            text = _as_text(row) if sum(map(bool, row.cells)) < 3 else ""
            if _OF_A_REPORT.search(text) and _DATE.search(text) and not _OF_NO_REPORT.search(text):
                words = re.sub(r"\W", "", _CLOCK.sub("", _DATE.sub("", f"{text} {account}")))
                report = Report(_DATE.findall(text)[-1], words, row.line)
            elif report:
                found[row.line] = report
    return found


def of_the_latest(held: list[Held], reports: dict[int, Report], context: Context) -> list[Held]:
    """The positions of the latest day. `reports` are by line, and include those that are empty."""
    written = {line: each.written for line, each in reports.items()}
    days = read_days_to_rank(written, context.date_order)
    latest, firsts = max(days.values(), default=None), dict[object, int]()
    current = {reports[line].account for line, day in days.items() if day == latest}
    earlier = {line for line, day in days.items() if day != latest}
    for position, (line, *_), _ in held:
        if line not in days:
            if earlier:
                raise unreadable(line, "the file reports on several days, and this row has none.")
            continue
        report = reports[line]
        first = firsts.setdefault((days[line], report.account, position.symbol), line)
        if reports[first].start != report.start:
            raise unreadable(
                line,
                f"{position.symbol} is also in line {first}, in another report of the same account "
                "and day. Keep one report.",
            )
        if report.account not in current:
            raise unreadable(
                line,
                f"it is of {days[line]}, and its account has no report for {latest}, the file's "
                "latest day. Export every account on the same day.",
            )
        if line in earlier:
            context.add(Doubt.EARLIER, line, position.symbol or "")
    if earlier:
        reported = f"The file reports on {len(set(days.values())):,} days."
        context.notes.append(f"{reported} Only the latest, {latest}, was read.")
    return [each for each in held if each.row.line not in earlier]


def _as_text(row: Row) -> str:
    return folded(", ".join(filter(None, row.cells))[:300])
