"""Brokers' lists of trades, orders and fills, which never say what is held."""

from collections.abc import Sequence
from dataclasses import replace

from nldcev.files.books import plain
from nldcev.files.books.columns import Layout
from nldcev.files.books.findings import Findings, NoPositions
from nldcev.files.books.holdings import Held
from nldcev.files.books.sections import Section
from nldcev.files.tables.dates import DateOrder
from nldcev.files.tables.sections import named

# A list is known by all the columns of any one of its broker's groups.
_MARKS = {
    "E*Trade": "transactiondate transactiontype securitytype, activitytradedate activitytype",
    "Fidelity": "rundate action",
    "Interactive Brokers": "tprice, ibexecid, ibcommission, iborderid, action exch, "
    "action orderref, action financialinstrument, action exchange commission",
    "NinjaTrader": "tradenumber marketpos, action ex, action orderid connection",
    "OptionNet Explorer": "tradeid transaction underlying",
    "Questrade": "activitytype grossamount",
    "Robinhood": "transcode",
    "Schwab": "action feescomm",
    "Sierra Chart": "activitytype transdatetime",
    "tastytrade": "action instrumenttype averageprice, transactioncode transactionsubcode",
    "TD Ameritrade": "transactionid regfee, transactionid commission amount",
    "thinkorswim": "exectime spread, exectime poseffect, timeplaced",
    "Tradovate": "buyfillid sellfillid",
    "Vanguard": "transactiontype principalamount",
    "Webull": "filledtime, placedtime",
    "others": "execid, fillid, executionid, orderid status, ordertype status, timeinforce",
}
_GROUPS = [set(group.split()) for marks in _MARKS.values() for group in marks.split(",")]


def lists_trades(section: Section) -> bool:
    return any(group.issubset(section.names) for group in _GROUPS)


def identify(sections: Sequence[Section]) -> bool:
    return any(map(lists_trades, sections))


def extract(sections: Sequence[Section], order: DateOrder | None, findings: Findings) -> list[Held]:
    return plain.extract(
        without(sections, list(map(lists_trades, sections)), findings), order, findings
    )


def without(
    sections: Sequence[Section], are_others: list[bool], findings: Findings
) -> list[Section]:
    """The sections with those that hold no positions emptied. Some table must be left."""
    passed = [each for each, is_other in zip(sections, are_others, strict=True) if is_other]
    lines = {each.header.line for each in passed}
    taken = [s for s in sections if s.header.line not in lines and isinstance(s.layout, Layout)]
    if not taken:
        trades = next(filter(lists_trades, passed), None)
        what = f"Line {trades.header.line}: these are trades, not positions. " if trades else ""
        raise NoPositions.at(
            (), f"{what}The file has no section of open positions. Export those instead."
        )
    if passed:
        findings.notes.append(f"Read the positions in {named(taken)}. Passed over {named(passed)}.")
    elif len(taken) > 1:
        findings.notes.append(f"Read the positions in {named(taken)}.")
    return [replace(each, rows=[]) if each.header.line in lines else each for each in sections]
