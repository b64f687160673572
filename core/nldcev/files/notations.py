"""A contract as brokers write it, turned into the symbol that OCC or the exchange gives it."""

import re
from contextlib import suppress
from datetime import date, timedelta

from nldcev.errors import NldcevError
from nldcev.files.option_symbols import read_terms
from nldcev.files.tables.dates import readings
from nldcev.market.calendar import MONTH_CODES, nearest_settlement
from nldcev.market.symbols import option_symbol, read_symbol

_LONGEST = 60
_ROOT = r"[\^$.]?(?P<root>vixw?)(?: us| \(vixw?\))? +"
_SIDE = r"(?P<side>c|p|call|put)s?"
_STRIKE = r"\$?(?P<strike>\d{1,5}(?:\.\d+)?)"
_DAY = (
    r"(?P<day>\d\d?/\d\d?/\d\d(?:\d\d)?|\d{4}-?\d\d-?\d\d"
    r"|\d\d? ?[a-z]{3} ?\d\d(?:\d\d)?|[a-z]{3} ?\d\d?(?:,? '?|')\d\d(?:\d\d)?)"
)
# "VIX 03/22/2023 25.00 C", "VIX Mar22'23 25 CALL" and "VIX US 03/22/23 C25 Index".
_IN_WORDS = [
    re.compile(rf"{_ROOT}{_DAY} +{terms}(?: +index| +@\w+)?", re.ASCII)
    for terms in (f"{_STRIKE} *{_SIDE}", f"{_SIDE} *{_STRIKE}")
]
_DATED_FUTURE = re.compile(rf"(vix|vxm?) +{_DAY} +@cfe", re.ASCII)
# thinkorswim's, under a row with the root: "100 (Weeklys) 22 MAR 23 25 CALL".
_WITHOUT_ROOT = re.compile(rf"100 (?:\(\w+\) )*{_DAY} (?:\(\w+\) )*{_STRIKE} {_SIDE}", re.ASCII)
# "/VXH23:XCBF", "VX H3", and Bloomberg's "UXH3 Index".
_FUTURE = re.compile(
    rf"(?:f\.us\.|[./@]*)(vxm?|ux)((?:\d\d)?[ /]?[{MONTH_CODES.lower()}]\d{{1,4}})(?: index|:\w+| "
    r"+@\w+)?",
    re.ASCII,
)
_ON_THE_VIX = re.compile(
    rf"\W*(vixw?(?![a-z])|(vxm?|ux)((?![a-z])|[{MONTH_CODES.lower()}]\d{{1,4}}(?!\d)))", re.ASCII
)
_ROOT_ALONE = re.compile(r"[\^$./]*(vixw?|vxm?)(?:\.x| index)?", re.ASCII)


def standard_symbol(written: str) -> str | None:
    """None if it is in no known form. A future is not yet held against the calendar."""
    text = " ".join(written[:_LONGEST].lower().split())
    if found := _FUTURE.fullmatch(text):
        return (found[1].replace("ux", "vx") + re.sub("[ /]", "", found[2])).upper()
    if (terms := read_terms(text)) and terms.root in ("vix", "vixw"):
        return _of_option(terms.root, terms.expiry, terms.type, terms.strike)
    for found in filter(None, (pattern.fullmatch(text) for pattern in _IN_WORDS)):
        # These are American brokers' forms, in which the month comes first.
        if day := readings(found["day"]).month_first:
            return from_terms(found["root"], day, found["side"], float(found["strike"]))
    if (found := _DATED_FUTURE.fullmatch(text)) and (day := readings(found["day"]).month_first):
        return from_terms(found[1], day, "future", None)
    return None


def under_root(root: str, written: str) -> str:
    """The name of an option that leaves its root to a row above. Any other stays as it is."""
    found = _WITHOUT_ROOT.fullmatch(" ".join(written[:_LONGEST].lower().split()))
    return f"{root} {found['day']} {found['strike']} {found['side']}".upper() if found else written


def from_terms(root: str, day: date, side: str, strike: float | None) -> str | None:
    """Some brokers date an option by its last day of trading, on which nothing settles."""
    contract = nearest_settlement(day)
    if contract and side[:1] in ("c", "p") and strike is not None:
        is_the_eve = timedelta(0) < contract.date - day <= timedelta(1)
        return _of_option(root, contract.date if is_the_eve else day, side, strike)
    is_future = side.startswith("f") or (root.startswith("vx") and not side)
    if contract and contract.date == day and is_future:
        return contract.symbol.replace("VX", "VXM" if root == "vxm" else "VX", 1)
    return None


def root_alone(written: str) -> str | None:
    found = _ROOT_ALONE.fullmatch(written[:_LONGEST].lower())
    return found[1] if found else None


def is_on_the_vix(written: str) -> bool:
    """Unlike VIXY or VXX, which are funds."""
    return bool(_ON_THE_VIX.match(written[:_LONGEST].lower()))


def _of_option(root: str, day: date, side: str, strike: float) -> str | None:
    if root.startswith("vix"):
        symbol = option_symbol("call" if side[0] == "c" else "put", day, strike, root.upper())
        with suppress(NldcevError):
            if (found := read_symbol(symbol)).date == day and found.strike == round(strike, 6):
                return symbol
    return None
