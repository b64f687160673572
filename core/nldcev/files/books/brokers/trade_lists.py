"""Brokers' lists of trades, orders and fills, which never say what is held."""

from collections.abc import Callable
from dataclasses import replace

from nldcev.files.books import plain
from nldcev.files.books.columns import BookLayout
from nldcev.files.books.findings import Context, NoPositions
from nldcev.files.books.holdings import Held
from nldcev.files.books.sections import BookSection
from nldcev.files.tables.sections import named

# A list is known by all the columns of any one of its broker's groups.
_MARKS = {
    "E*Trade": "transactiondate transactiontype amount, activitytradedate activitytype",
    "Fidelity": "rundate action",
    "Firstrade": "recordtype settleddate",
    "Interactive Brokers": "tprice datetime, tprice proceeds, commfee datetime, ibexecid, "
    "iborderid, ibcommission buysell, ibcommission tradeprice, opencloseindicator, action exch, "
    "action orderref, action financialinstrument quantity, action exchange commission",
    "Merrill": "pendingsettled",
    "NinjaTrader": "tradenumber marketpos, action ex, action orderid connection, action oco",
    "OptionNet Explorer": "tradeid transaction underlying",
    "Questrade": "activitytype grossamount",
    "Rithmic": "qtytofill",
    "Robinhood": "transcode",
    "Schwab": "action feescomm",
    "Sierra Chart": "activitytype transdatetime",
    "tastytrade": "action instrumenttype averageprice, transactioncode transactionsubcode",
    "TD Ameritrade": "transactionid regfee, transactionid commission amount",
    "thinkorswim": "exectime spread, exectime poseffect, timeplaced status",
    "Tradovate": "buyfillid sellfillid",
    "Vanguard": "transactiontype principalamount",
    "Webull": "filledtime status, placedtime status",
    "others": "execid side, fillid side, executionid side, orderid status, ordertype status side, "
    "ordertype status action, timeinforce status, tif status, filledqty, qtyfilled, ecnfee, "
    "exectime netproceeds, tradedate settlementdate netamount, tradedate postdate",
}
_GROUPS = [set(group.split()) for marks in _MARKS.values() for group in marks.split(",")]


def lists_trades(section: BookSection) -> bool:
    return any(group.issubset(section.names) for group in _GROUPS)


def identify(sections: list[BookSection]) -> bool:
    return any(map(lists_trades, sections))


def extract(sections: list[BookSection], context: Context) -> list[Held]:
    return plain.extract(without(lists_trades, sections, context), context)


def without(
    is_other: Callable[[BookSection], bool], sections: list[BookSection], context: Context
) -> list[BookSection]:
    """The sections, with those that hold no positions emptied. Some table must be left."""
    passed = list(filter(is_other, sections))
    taken = [
        each for each in sections if isinstance(each.layout, BookLayout) and not is_other(each)
    ]
    if not taken:
        trades = next(filter(lists_trades, passed), None)
        what = f"Line {trades.header.line}: these are trades, not positions. " if trades else ""
        advice = "The file has no section of open positions. Export those instead."
        raise NoPositions.at((), what + advice)
    if passed or len(taken) > 1:
        others = f" Passed over {named(passed)}." if passed else ""
        context.notes.append(f"Read the positions in {named(taken)}.{others}")
    return [replace(each, rows=[]) if is_other(each) else each for each in sections]
