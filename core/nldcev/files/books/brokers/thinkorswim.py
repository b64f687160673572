"""thinkorswim's position statement and account statement.

A position statement has a row for each underlying. The rows under it leave the root out, as in
"100 (Weeklys) 22 MAR 23 25 CALL". Older ones give only the month, with the days left in a column.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from nldcev.files.books.brokers.trade_lists import lists_trades, without
from nldcev.files.books.columns import BookLayout
from nldcev.files.books.findings import Context
from nldcev.files.books.holdings import Held, positions_in
from nldcev.files.books.reports import Report, of_the_latest, titled_reports
from nldcev.files.books.sections import BookSection
from nldcev.files.tables.cells import Row, column_name, is_missing, shown, unreadable
from nldcev.files.tables.numbers import read_number
from nldcev.market import calendar, notations
from nldcev.market.mentions import has_terms, holds_a_contract
from nldcev.market.symbols import ON_A_FUTURE
from nldcev.market.underlyings import names_a_fund, root_of
from nldcev.market.written_dates import readings

_TITLE = re.compile(r"(Position|Account) Statement for ")
_OTHERS = {
    *("cashbalance", "futuresstatements", "forexstatements", "accountorderhistory"),
    *("accounttradehistory", "profitsandlosses", "accountsummary", "forexaccountsummary"),
}
# An underlying's options can be grouped under these, which look like tickers.
_STRATEGIES = "SINGLE CUSTOM COMBO CONDOR COLLAR COVERED RATIO STOCK FUTURE"
_TICKER = re.compile(r"[^\w\s]?[A-Z][A-Z0-9./]{0,6}(:\w+)?")
_TAGS = r"(?:[(\[][\w ]+[)\]] )*"
_MONTH = r"(?P<month>[A-Z]{3})(?P<week>\d?) (?P<year>\d\d)"
_OPTION = re.compile(
    rf"\d+ {_TAGS}(?P<expiry>(?P<day>\d\d? )?{_MONTH}) {_TAGS}(?P<terms>[\d.]+ (CALL|PUT))", re.I
)
# The days left may count to the last day of trading, which a holiday can put this far back.
_DAYS_APART = 4


def identify(sections: list[BookSection]) -> bool:
    return any(
        (each.names[:3] == ["instrument", "qty", "days"] and not all(r.cell(1) for r in each.rows))
        or {"optioncode", "exp", "qty"}.issubset(each.names)
        or any(_TITLE.match(row.cell(0)) for row in (*each.titles, *each.rows[:3]))
        or any(_OPTION.fullmatch(cell) for row in each.rows for cell in row.cells[:2])
        or any(a.cell(0) in ("/VX", "/VXM") and " " in b.cell(0) for a, b in pairwise(each.rows))
        for each in sections
    )


def extract(sections: list[BookSection], context: Context) -> list[Held]:
    sections, reports = without(_is_other, sections, context), titled_reports(sections)
    named = [replace(each, rows=list(_named_in_full(each, reports))) for each in sections]
    return of_the_latest(positions_in(named, context), reports, context)


def _is_other(section: BookSection) -> bool:
    is_a_summary = column_name(section.title) in _OTHERS or "plytd" in section.names
    return "instrument" not in section.names and (is_a_summary or lists_trades(section))


def _named_in_full(section: BookSection, reports: dict[int, Report]) -> Iterator[Row]:
    """Each row under its whole name. A row that only sums up the futures under it is left out."""
    if not isinstance(layout := section.layout, BookLayout):
        yield from section.rows
        return
    column, root, groups = layout.symbols[0], "", [(Row(0, []), list[Row]())]
    for row in section.rows:
        name, month = row.cell(column), re.fullmatch(_MONTH, layout.cell(row, "expiry"))
        near = _day_by_days_left(row, section, reports)
        if month and not month["week"] and name.startswith("VIX"):
            row = row.with_cell(layout.roles["expiry"], str(_expiry(row, month, near)))
        is_a_ticker = _TICKER.fullmatch(name) and name not in _STRATEGIES.split()
        if is_a_ticker or notations.standard_symbol(name) == name:
            groups.append((row, []))
            root = name
        else:
            groups[-1][1].append(row.with_cell(column, _whole_name(row, name, root, near)))
    for heading, members in groups:
        if heading.cells and not _sums_up(heading, members, section, layout):
            yield heading
        yield from members


def _whole_name(row: Row, name: str, root: str, near: date | None) -> str:
    """A row's name with the root of its group. `near` is the day that its days left lead to."""
    ours = root_of(root) or ""
    of_futures = (ours or notations.standard_symbol(root) or "").lower().startswith("vx")
    if of_futures and re.match(r"\d+/.*\b(CALL|PUT)\b", name):
        raise unreadable(row.line, f"{shown(name)} {ON_A_FUTURE}.")
    if found := _OPTION.fullmatch(name):
        if of_futures or not root or notations.standard_symbol(root):
            raise unreadable(row.line, f"no row above {shown(name)} says what it is an option on.")
        if not (ours and name.startswith("100 ")):  # Any other size is an adjusted contract's.
            return f"{root} {name.removeprefix('100 ')}"
        expiry = found["expiry"] if found["day"] else _expiry(row, found, near)
        return f"{ours.upper()} {expiry} {found['terms']}"
    is_mini = re.fullmatch(r"\W*vxm(\d*[a-z]\d+)?(:\w+)?", root.lower())
    if of_futures and (future := notations.future_in_words(name, "vxm" if is_mini else "vx")):
        return future
    if names_a_fund(root) and not holds_a_contract(name):
        return f"{root} {name}"
    # A name with terms that cannot be read gets the root, so that it refuses the file.
    is_ours = (ours or of_futures) and not notations.standard_symbol(name)
    return f"{root} {name}" if is_ours and has_terms(name) else name


def _day_by_days_left(row: Row, section: BookSection, reports: dict[int, Report]) -> date | None:
    today = readings(reports[row.line].written).month_first if row.line in reports else None
    days = read_number(section.by_name(row).get("days", ""), ".")
    return today + timedelta(days) if today and days is not None and 0 <= days < 1e4 else None


def _expiry(row: Row, found: re.Match[str], near: date | None) -> date:
    """The settlement of an option that is named by its month. The days left settle a weekly's."""
    first = readings(f"1 {found['month']} {found['year']}").month_first
    if found["week"] or "week" in found[0].lower():
        contract = calendar.nearest_settlement(near) if near else None
    else:
        contract = calendar.next_monthly(first) if first else None
    day = contract.date if contract else None
    if day and day.replace(day=1) == first and abs(day - (near or day)).days <= _DAYS_APART:
        return day
    raise unreadable(
        row.line,
        f"{shown(found[0])} gives only a month, and no listed expiry of it agrees with the "
        "statement's date and the days left. Give its symbol, such as VIX250219C00020000.",
    )


def _sums_up(heading: Row, members: list[Row], section: BookSection, layout: BookLayout) -> bool:
    """Whether the row that heads a group of futures is their subtotal, and so not a position.

    A group that was exported collapsed, without its rows, refuses the file.
    """
    column = layout.symbols[0]
    root, total = heading.cell(column), layout.cell(heading, "quantity")
    if root_of(root) and "days" in section.names and not members and any(heading.cells[2:]):
        cause = f"the group {shown(root)} has no rows under it. Expand it, and export again."
        raise unreadable(heading.line, cause)
    futures = [row for row in members if re.fullmatch(r"VX\w+", row.cell(column))]
    own = sum(read_number(layout.cell(row, "quantity"), ".") or 0.0 for row in futures)
    if not futures or "VX" not in root:
        return False
    if not is_missing(total) and read_number(total, ".") != own:
        cause = f"its quantity is {shown(total)}, but the futures under it add up to {own:g}."
        raise unreadable(heading.line, cause)
    return True
