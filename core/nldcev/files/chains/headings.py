"""The lines above a chain's table, which name the underlying, its level and the time.

Cboe Volatility Index,Last: 18.23,Change: -0.68      or   ^VIX (CBOE ...),18.23,-0.68
"Date: February 15, 2023 at 4:15 PM EST",Bid: 0           Feb 15 2023 @ 16:15 ET,Bid,0

thinkorswim gives the level in a small table of its own, under the word UNDERLYING.
"""

import re
from datetime import datetime

from nldcev import limits
from nldcev.files.tables.cells import Row, shown, unreadable
from nldcev.files.tables.dates import DateOrder, read_instant
from nldcev.files.tables.sheets import LAST_TRADE
from nldcev.market.underlyings import has_the_vix_in_it
from nldcev.words import folded

_LAST = re.compile(r"(.*?)last\s*:\s*([0-9]+(?:[.,][0-9]+)?)")
# Here a comma can only be a decimal mark if something else separates the cells.
_OLDER_LAST = re.compile(
    r'(\W*\w+ \(.*\))"*'
    r'(?:,"?([0-9]+(?:\.[0-9]+)?)"?,|[;\t|]([0-9]+(?:[.,][0-9]+)?)[;\t|])"?[-+0-9]'
)
_NAMED = re.compile(
    r"\W*(?:(?:underlying|symbol|ticker)\s*:|stock quote and option quote for )\W*(\w.*)"
)


def read_heading(
    rows: list[Row], lines: list[str], order: DateOrder | None
) -> tuple[float | None, datetime | None]:
    """The spot and the valuation time in the lines above the table, or None where unclear.

    A heading that names another underlying refuses the file.
    """
    spot, instant = _in_a_table(rows), None
    for number, line in enumerate(lines, start=1):
        text = folded(line)
        if text.startswith(LAST_TRADE):
            continue
        if named := _NAMED.match(text):
            _check_underlying(named[1], number)
        if last := _LAST.match(text) or _OLDER_LAST.match(text):
            _check_underlying(last[1], number)
            level = float((last[2] or last[3]).replace(",", "."))
            spot = level if level in limits.LEVEL else None
        else:
            instant = instant or read_instant(re.split(r"\bbid\b", text)[0], order)
    return spot, instant


def last_trade_in(rows: list[Row]) -> datetime | None:
    """The time of the index's last trade, which Cboe's JSON gives in New York's time."""
    written = (row.cell(1) for row in rows if row.cell(0) == LAST_TRADE)
    return read_instant(next(written, "").replace("T", " ", 1), None)


def _in_a_table(rows: list[Row]) -> float | None:
    firsts = [folded(row.cell(0)) for row in rows]
    for title, name, value in zip(firsts, firsts[1:], firsts[2:], strict=False):
        if (title, name) == ("underlying", "last") and re.fullmatch(r"[0-9]+([.,][0-9]+)?", value):
            level = float(value.replace(",", "."))
            return level if level in limits.LEVEL else None
    return None


def _check_underlying(text: str, line: int) -> None:
    name = text.strip("\"',;|\t ")
    if name and not has_the_vix_in_it(name):
        raise unreadable(line, f"the chain is on {shown(name)}. Only VIX options are read.")
