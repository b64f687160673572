"""A contract as brokers write it, turned into the symbol that OCC or the exchange gives it."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache

from nldcev.errors import NldcevError
from nldcev.files.option_symbols import read_terms
from nldcev.files.tables.dates import readings
from nldcev.market.calendar import (
    MONTH_CODES,
    nearest_settlement,
    next_monthly,
    settlement_after_last_trading,
)
from nldcev.market.symbols import option_symbol, read_symbol

_LONGEST = 120
_CODES = f"[{MONTH_CODES.lower()}]"
_ROOT = r"[\^$.]?(?P<root>vixw?)(?: us| \(vixw?\))? +"
_SIDE = r"(?P<side>c|p|call|put)s?"
_STRIKE = r"\$?(?P<strike>\d{1,5}(?:\.\d+)?)"
_DAY = (
    r"(?P<day>\d\d?/\d\d?/\d\d(?:\d\d)?|\d{4}-?\d\d-?\d\d"
    r"|\d\d? ?[a-z]{3} ?\d\d(?:\d\d)?|[a-z]{3} ?\d\d?(?:,? '?|')\d\d(?:\d\d)?)"
)
_MONTH = r"(?P<month>[a-z]{3})[ '-]*(?P<year>\d\d(?:\d\d)?)"
_TAGS = r"(?:[(\[][\w ]+[)\]] )*"
# "VIX 03/22/2023 25.00 C", "VIX Mar22'23 25 CALL" and "VIX US 03/22/23 C25 Index".
_IN_WORDS = [
    re.compile(rf"{_ROOT}(?:100 )?{_TAGS}{_DAY} +{_TAGS}{terms}(?: +index| +@\w+)?", re.ASCII)
    for terms in (f"{_STRIKE} *{_SIDE}", f"{_SIDE} *{_STRIKE}")
]
# Interactive Brokers': "VIX FEB2025 20 C [VIX   250219C00020000 100]".
_IN_BRACKETS = re.compile(r"vixw? [^\[]*\[(vixw? ?\d{6}[cp]\d{8}) 100\]", re.ASCII)
# Interactive Brokers' too: "VIX Mar18'25 @CFE", "VIX 18MAR25" and "VIX MAR2025".
_DATED_FUTURE = re.compile(rf"(?P<root>vix|vxm?) (?:{_DAY}|{_MONTH})(?P<venue> @cfe)?", re.ASCII)
# thinkorswim's, under a row with the root: "100 (Weeklys) 22 MAR 23 [AM] 25 CALL".
_WITHOUT_ROOT = re.compile(rf"\d+ {_TAGS}{_DAY} {_TAGS}{_STRIKE} {_SIDE}", re.ASCII)
# thinkorswim's: "CBOE Volatility Index (VIX) Futures,Mar-2025, (prev. /VXH5)".
_DESCRIBED_FUTURE = re.compile(
    rf"[a-z ()-]*(?:vix|volatility)[a-z ()-]*, ?{_MONTH}"
    r"[, ]*(?:eth ?)?(?:\(prev\. (?P<code>\S+)\))?",
    re.ASCII,
)
# "/VXH23:XCBF", "VX H3", and Bloomberg's "UXH3 Index".
_FUTURE = re.compile(
    rf"(?:f\.us\.|[./@]*)(vxm?|ux)((?:\d\d)?[ /]?{_CODES}\d{{1,4}})(?: index|:\w+| +@\w+)?",
    re.ASCII,
)
_STARTS_ON_THE_VIX = re.compile(
    rf"\W*(vixw?(?![a-z])|(vxm?|ux)((?![a-z])|{_CODES}\d{{1,4}}(?!\d)))", re.ASCII
)
_MENTION = re.compile(
    rf"(?<![a-z0-9])(vixw?(?![a-z])|vxm?(?![a-z])|(vxm?|ux){_CODES}\d{{1,4}}(?!\d)|ux[1-5])"
    r"|cboe\W+(mkt |market )?vol|volatility ind",
    re.ASCII,
)
_CONTRACT = re.compile(
    rf"(?<![a-z0-9])(vixw?\d? *\d{{6}}[cp]\d|(vxm?|ux)(\d\d)?/?{_CODES}\d\d?(?!\d))", re.ASCII
)
_FUND = re.compile(
    r"\W*(vixy|vixm|vxx|vxz|uvxy|svxy|uvix|svix|svol|tvix|zivb?)(?![a-z])"
    r"|.*\b(etfs?|etns?|etps?|funds?|trust|proshares|ipath|velocityshares)\b",
    re.ASCII,
)
_ROOT_ALONE = re.compile(r"[\^$./]*(vixw?|vxm?)(?:\.x| index|:xcbf)?", re.ASCII)


@lru_cache(maxsize=4096)
def standard_symbol(written: str) -> str | None:
    """None if it is in no known form. A future is not yet held against the calendar."""
    text = _plain(written)
    if found := _FUTURE.fullmatch(text):
        return (found[1].replace("ux", "vx") + re.sub("[ /]", "", found[2])).upper()
    terms = read_terms(found[1] if (found := _IN_BRACKETS.fullmatch(text)) else text)
    if terms and terms.root in ("vix", "vixw"):
        return _of_option(terms.root, terms.expiry, terms.type, terms.strike)
    for found in filter(None, (pattern.fullmatch(text) for pattern in _IN_WORDS)):
        # These are American brokers' forms, in which the month comes first.
        if day := readings(found["day"]).month_first:
            return option_by_terms(found["root"], day, found["side"], float(found["strike"]))
    is_on_the_exchange = (found := _DATED_FUTURE.fullmatch(text)) and found["venue"]
    return future_in_words(text) if is_on_the_exchange else None


def future_in_words(written: str, root: str = "vx") -> str | None:
    """For a name that is known to be a future's. One with only a month is the monthly."""
    text = _plain(written)
    if found := _DATED_FUTURE.fullmatch(text):
        return future_by_terms(found["root"], found["day"] or f"{found['month']} {found['year']}")
    if not (found := _DESCRIBED_FUTURE.fullmatch(text)) or "option" in text:
        return None
    symbol = future_by_terms("vxm" if "mini" in text else root, f"{found['month']} {found['year']}")
    if found["code"] is None:
        return None if "week" in text else symbol
    # Its code may be a weekly's, and has only the last digit of the year.
    code = standard_symbol(found["code"])
    is_that_month = code and symbol and code.endswith((symbol[-3] + symbol[-1], symbol[-3:]))
    return re.sub(r"\d+$", symbol[-2:], code) if code and symbol and is_that_month else None


def future_by_terms(root: str, expiry: date | str) -> str | None:
    """The expiry is a day, or text that gives a day or only a month."""
    contract, text = None, _plain(str(expiry))
    if month := re.fullmatch(rf"{_MONTH}|(\d{{4}})-?(\d\d)", text, re.ASCII):
        first = (
            f"1 {month['month']} {month['year']}" if month["month"] else f"{month[3]}-{month[4]}-1"
        )
        contract = next_monthly(day) if (day := readings(first).month_first) else None
    elif (day := readings(text).month_first) and (near := nearest_settlement(day)):
        contract = near if near.date == day else None
    return contract.symbol.replace("VX", "VXM" if root == "vxm" else "VX", 1) if contract else None


def option_by_terms(root: str, day: date, side: str, strike: float) -> str | None:
    return _of_option(root, settlement_after_last_trading(day), side, strike)


def lacks_its_root(written: str) -> bool:
    """Whether it is an option's name that leaves the root to a row above."""
    return bool(_WITHOUT_ROOT.fullmatch(_plain(written)))


def root_alone(written: str) -> str | None:
    found = _ROOT_ALONE.fullmatch(_plain(written))
    return found[1] if found else None


def starts_on_the_vix(written: str) -> bool:
    """Unlike VIXY or VXX, which are funds."""
    return bool(_STARTS_ON_THE_VIX.match(written[:_LONGEST].lower()))


def mentions_the_vix(written: str) -> bool:
    return bool(_MENTION.search(written.lower()))


def holds_a_contract(written: str) -> bool:
    """Whether it is a contract's name, or has a contract's symbol somewhere in it."""
    return bool(
        mentions_the_vix(written)
        and (standard_symbol(written) or _CONTRACT.search(written.lower()))
    )


def names_a_fund(written: str) -> bool:
    return bool(_FUND.match(written[:_LONGEST].lower()))


def _plain(written: str) -> str:
    return " ".join(written.lower().split()) if len(written) <= _LONGEST else ""


def _of_option(root: str, day: date, side: str, strike: float) -> str | None:
    if root.startswith("vix"):
        symbol = option_symbol("call" if side[0] == "c" else "put", day, strike, root.upper())
        with suppress(NldcevError):
            if (found := read_symbol(symbol)).date == day and found.strike == round(strike, 6):
                return symbol
    return None
