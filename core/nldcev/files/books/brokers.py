"""How brokers lay out their statements. A new broker is one more `Broker`.

Titles and columns are in lower case, with only their letters and digits.
"""

import re
from typing import NamedTuple

from nldcev.files.tables.sections import Tagging


class Broker(NamedTuple):
    """The titles of its sections of open positions, and of those that hold something else.

    Where a section can have no title, one of its columns in `other_columns` gives it away. Where a
    broker tags its lines, every section but those of the positions is something else.
    """

    positions: tuple[str, ...] = ()
    others: tuple[str, ...] = ()
    other_columns: tuple[str, ...] = ()
    tagging: Tagging | None = None


INTERACTIVE_BROKERS_ACTIVITY = Broker(
    positions=(
        *("openpositions", "longopenpositions", "shortopenpositions", "openpositionsummary"),
        *("offenepositionen", "positionsouvertes", "posicionesabiertas", "posizioniaperte"),
    ),
    tagging=Tagging(1, "Header", "Data", others=("Total", "SubTotal", "Notes", "MetaInfo")),
)
INTERACTIVE_BROKERS_FLEX = Broker(
    positions=("post",),
    others=("trnt", "mtmp", "fifo", "secu", "ppps", "ctrn", "stfu", "opte", "corp", "trfr"),
    other_columns=(
        *("prevclosequantity", "priorquantity", "closequantity", "priormtmpnl", "totalfifopnl"),
        *("totalrealizedpnl", "realizedpnlytd", "realizedstmtd", "activitycode"),
        *("conid", "clientaccountid"),
    ),
    tagging=Tagging(0, "HEADER", "DATA", ("BOS", "BOF"), ("BOA", "EOS", "EOA", "EOF", "MSG")),
)
THINKORSWIM = Broker(
    positions=(
        *("equities", "options", "futures", "futuresoptions", "equitiesandequityoptions"),
        "futuresandfuturesoptions",
    ),
    others=(
        *("cashbalance", "futuresstatements", "forexstatements", "accountorderhistory"),
        *("accounttradehistory", "profitsandlosses", "accountsummary", "forexaccountsummary"),
    ),
    other_columns=("plytd", "pldiff"),
)
BROKERS = (INTERACTIVE_BROKERS_ACTIVITY, INTERACTIVE_BROKERS_FLEX, THINKORSWIM)

TAGGINGS = [each.tagging for each in BROKERS if each.tagging]
POSITION_TITLES = {title for each in BROKERS for title in each.positions}
OTHER_TITLES = {title for each in BROKERS for title in each.others}
OTHER_COLUMNS = {name for each in BROKERS for name in each.other_columns}

# One of these columns makes a table one of trades. One of the second kind needs a date beside it.
TRADE_COLUMNS = {
    *("exectime", "timeplaced", "poseffect", "ordertype", "tprice", "proceeds", "transcode"),
    *("transactiontype", "activitytype", "filledtime", "placedtime", "ibexecid", "datesold"),
}
TRADE_COLUMNS_IF_DATED = {
    *("action", "buysell", "transaction", "tradeid", "orderid", "execid", "transactionid"),
    *("commission", "commissions", "ibcommission", "feescomm", "commfee"),
}
# Two of these, spelt as a Flex query spells them, make a section one of dealings.
FLEX_DEALINGS = {
    *("ClientAccountID", "TradeDate", "TradePrice", "Buy/Sell", "IBCommission", "TransferPrice"),
    "ExDate",
}
TRADE_DATES = {
    "date",
    "time",
    "datetime",
    "tradedate",
    "rundate",
    "activitydate",
    "transactiondate",
}
# A title of the user's own that says that its rows may not be what is held today.
DOUBTFUL_TITLE = re.compile(
    r"(?<!open )\b(trades|orders|transactions|executions|fills|history|closed|expired|yesterday"
    r"|(prior|previous)(?! (day's )?(close|settle))|watch ?list|reali[sz]ed(?! (and|&) un))\b"
)
# thinkorswim can group an underlying's options under these, in the place of a root.
STRATEGIES = {
    "single",
    "custom",
    "combo",
    "condor",
    "collar",
    "covered",
    "ratio",
    "stock",
    "future",
}
