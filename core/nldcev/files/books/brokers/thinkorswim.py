"""thinkorswim's position statement and account statement.

A position statement has a row for each underlying. The rows under it leave the root out, as in
"100 (Weeklys) 22 MAR 23 25 CALL". Older ones give only the month, with the days left in a column.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from nldcev.files.books.brokers.trade_lists import lists_trades, without
from nldcev.files.books.columns import Layout
from nldcev.files.books.findings import Findings
from nldcev.files.books.holdings import Held, positions_in
from nldcev.files.books.reports import Report, of_the_latest, titled_reports
from nldcev.files.books.sections import Section
from nldcev.files.tables.cells import Row, column_name, is_missing, shown, unreadable
from nldcev.files.tables.dates import DateOrder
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


def identify(sections: Sequence[Section]) -> bool:
    return any(
        (each.names[:3] == ["instrument", "qty", "days"] and not all(r.cell(1) for r in each.rows))
        or {"optioncode", "exp", "qty"}.issubset(each.names)
        or any(_TITLE.match(row.cell(0)) for row in (*each.titles, *each.rows[:3]))
        or any(_OPTION.fullmatch(cell) for row in each.rows for cell in row.cells[:2])
        or any(a.cell(0) in ("/VX", "/VXM") and " " in b.cell(0) for a, b in pairwise(each.rows))
        for each in sections
    )


def extract(sections: Sequence[Section], order: DateOrder | None, findings: Findings) -> list[Held]:
    are_others = [
        "instrument" not in each.names
        and (column_name(each.title) in _OTHERS or lists_trades(each) or "plytd" in each.names)
        for each in sections
    ]
    sections, reports = without(sections, are_others, findings), titled_reports(sections)
    named = [
        replace(each, rows=list(_named_in_full(each, each.layout, reports)))
        if isinstance(each.layout, Layout)
        else each
        for each in sections
    ]
    return of_the_latest(positions_in(named, order, findings), reports, order, findings)


def _named_in_full(section: Section, layout: Layout, reports: dict[int, Report]) -> Iterator[Row]:
    """Each row under its whole name. A row that only sums up the futures under it is left out."""
    column, groups = layout.symbols[0], [(Row(0, []), list[Row]())]
    for row in section.rows:
        name, written = row.cell(column), row.cell(layout.others.get("expiry", column))
        if (month := re.fullmatch(_MONTH, written)) and not month["week"] and name[:3] == "VIX":
            row = row.with_cell(layout.others["expiry"], str(_expiry(row, month, section, reports)))
        if (
            _TICKER.fullmatch(name) and name not in _STRATEGIES.split()
        ) or notations.standard_symbol(name) == name:
            groups.append((row, []))
        else:
            groups[-1][1].append(row)
    for heading, members in groups:
        root = heading.cell(column)
        rows = [row.with_cell(column, _whole_name(row, root, section, reports)) for row in members]
        if heading.cells and not _sums_up(heading, rows, section, layout):
            yield heading
        yield from rows


def _whole_name(row: Row, root: str, section: Section, reports: dict[int, Report]) -> str:
    assert isinstance(section.layout, Layout)
    name, ours = row.cell(section.layout.symbols[0]), root_of(root) or ""
    of_futures = (ours or notations.standard_symbol(root) or "").lower().startswith("vx")
    if of_futures and re.match(r"\d+/.*\b(CALL|PUT)\b", name):
        raise unreadable(row.line, f"{shown(name)} {ON_A_FUTURE}.")
    if found := _OPTION.fullmatch(name):
        if of_futures or not root or notations.standard_symbol(root):
            raise unreadable(row.line, f"no row above {shown(name)} says what it is an option on.")
        if not ours:
            return f"{root} {name.removeprefix('100 ')}"
        if not name.startswith("100 "):  # It is an adjusted contract.
            return f"{root} {name}"
        expiry = found["expiry"] if found["day"] else _expiry(row, found, section, reports)
        return f"{ours.upper()} {expiry} {found['terms']}"
    if of_futures:
        is_mini = re.fullmatch(r"\W*vxm(\d*[a-z]\d+)?(:\w+)?", root.lower())
        if future := notations.future_in_words(name, "vxm" if is_mini else "vx"):
            return future
    if names_a_fund(root) and not holds_a_contract(name):
        return f"{root} {name}"
    # A name with terms that cannot be read gets the root, so that it refuses the file.
    is_ours = (ours or of_futures) and not notations.standard_symbol(name)
    return f"{root} {name}" if is_ours and has_terms(name) else name


def _expiry(row: Row, found: re.Match[str], section: Section, reports: dict[int, Report]) -> date:
    """The settlement of an option that is named by its month. The days left settle a weekly's."""
    first = readings(f"1 {found['month']} {found['year']}").month_first
    today = readings(reports[row.line].written).month_first if row.line in reports else None
    days = row.cell(section.names.index("days")) if "days" in section.names else ""
    near = today + timedelta(int(days)) if today and re.fullmatch("[0-9]{1,4}", days) else None
    if found["week"] or "week" in found[0].lower():
        contract = calendar.nearest_settlement(near) if near else None
    else:
        contract = calendar.next_monthly(first) if first else None
    if (
        contract
        and contract.date.replace(day=1) == first
        and abs(contract.date - (near or contract.date)).days <= _DAYS_APART
    ):
        return contract.date
    raise unreadable(
        row.line,
        f"{shown(found[0])} gives only a month, and no listed expiry of it agrees with the "
        "statement's date and the days left. Give its symbol, such as VIX250219C00020000.",
    )


def _sums_up(heading: Row, members: list[Row], section: Section, layout: Layout) -> bool:
    column, quantity = layout.symbols[0], layout.quantity or 0
    root, total = heading.cell(column), heading.cell(quantity)
    if root_of(root) and "days" in section.names and not members and any(heading.cells[2:]):
        raise unreadable(
            heading.line,
            f"the group {shown(root)} has no rows under it. Expand it, and export again.",
        )
    futures = [row for row in members if re.fullmatch(r"VX\w+", row.cell(column))]
    own = sum(read_number(row.cell(quantity), ".") or 0.0 for row in futures)
    if not futures or "VX" not in root:
        return False
    if not is_missing(total) and read_number(total, ".") != own:
        raise unreadable(
            heading.line,
            f"{shown(root)} has a quantity of {shown(total)}, but the futures under it add up to "
            f"{own:g}.",
        )
    return True
