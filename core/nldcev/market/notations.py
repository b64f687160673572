"""Every notation of a contract, turned into the symbol that OCC or the exchange gives it."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache

from nldcev.errors import NldcevError
from nldcev.market.calendar import (
    MONTH_CODES,
    nearest_settlement,
    next_monthly,
    settlement_after_last_trading,
)
from nldcev.market.option_terms import read_terms
from nldcev.market.symbols import Contract, option_symbol, read_standard
from nldcev.market.underlyings import VENUE
from nldcev.market.written_dates import readings

_LONGEST = 120
_CODES = f"[{MONTH_CODES.lower()}]"
_ROOT = r"[\^$.]?(?P<root>vixw?)(?:\.x| us| \(vixw?\))?[ |]+"
_KIND = r"(?P<kind>c|p|call|put)s?"
_STRIKE = r"\$?(?P<strike>\d{1,5}(?:\.\d+)?)"
_DAY = (
    r"(?P<day>\d\d?/\d\d?/\d\d(?:\d\d)?|\d{4}-?\d\d-?\d\d"
    r"|(?:\d\d?[ -]?[a-z]{3,9}[ -]?|[a-z]{3,9}[ -]?\d\d?(?:,? '?|['-]))\d\d(?:\d\d)?)"
)
_MONTH = r"(?P<month>[a-z]{3,9})[ '-]*(?P<year>\d\d(?:\d\d)?)"
_SAYS_FUTURE = r" fut(?:ures?)?"
_TAGS = r"(?:[(\[][\w ]+[)\]] )*"
# "VIX 03/22/2023 25.00 C", "VIX Mar22'23 25 CALL", "VIX US 03/22/23 C25 Index" and
# "$VIX|20230322|25.00C".
_IN_WORDS = [
    re.compile(rf"{_ROOT}(?:100 )?{_TAGS}{_DAY}[ |]+{_TAGS}{terms}(?: +index| +@\w+)?", re.ASCII)
    for terms in (f"{_STRIKE} *{_KIND}", f"{_KIND} *{_STRIKE}")
]
# "VIX $25 Call 3/22/2023".
_IN_WORDS.append(re.compile(rf"{_ROOT}{_STRIKE} *{_KIND} {_DAY}", re.ASCII))
# "VIX FEB2025 20 C [VIX   250219C00020000 100]".
_IN_BRACKETS = re.compile(r"vixw? [^\[]*\[(vixw? ?\d{6}[cp]\d{8}) 100\]", re.ASCII)
# "VIX Mar18'25 @CFE", "VIX 18MAR25", "VIX MAR2025" and "VX 03-25".
_DATED_FUTURE = re.compile(
    rf"(?P<root>vix|vxm?)(?P<before>{_SAYS_FUTURE})? "
    rf"(?P<expiry>{_DAY}|{_MONTH}|\d\d-(?:20)?\d\d|20\d{{4}})(?P<after>{VENUE}|{_SAYS_FUTURE})?",
    re.ASCII,
)
# "CBOE Volatility Index (VIX) Futures,Mar-2025, (prev. /VXH5)".
_DESCRIBED_FUTURE = re.compile(
    rf"[a-z ()-]*(?:vix|volatility)[a-z ()-]*, ?{_MONTH}"
    r"[, ]*(?:eth ?)?(?:\(prev\. (?P<code>\S+)\))?",
    re.ASCII,
)
# "/VXH23:XCBF", "VX H3", "VXH23-CFE", "CBOE:VXH2023", "VIH23" and "UXH3 Index".
_FUTURE = re.compile(
    rf"(?:f\.us\.|[a-z]+:|[./@]*)(vxm?|ux|vi(?={_CODES}\d\d))((?:\d\d)?[ /._-]?{_CODES}\d{{1,4}})"
    rf"(?: index| comdty|{_SAYS_FUTURE}|:\w+| @\w+| \(cfe\)|{VENUE}(?:\[m\])?)?",
    re.ASCII,
)


def read_symbol(symbol: str, today: date | None = None) -> Contract:
    """The terms of a VIX option or a VX future.

    Args:
        symbol: Such as VIX250219C00020000, VXH25 or the weekly VX08G23, or in a broker's notation.
        today: A year of one digit is taken as the one nearest to this day.

    Returns:
        Its type, settlement date, strike, and dollars per index point.

    Raises:
        InvalidInput: The symbol names no such contract.

    Example:
        >>> from nldcev import read_symbol
        >>> read_symbol("VXH25").date
        datetime.date(2025, 3, 18)
    """
    return _read(symbol[: _LONGEST + 1], today.year if today else None)


@lru_cache(maxsize=2**15)  # A desk sends the same symbols all day.
def _read(symbol: str, this_year: int | None) -> Contract:
    return read_standard(standard_symbol(symbol) or symbol, this_year)


def standard_symbol(written: str) -> str | None:
    """OCC's or the exchange's symbol for a name, or None if the name is in no known notation.

    A future's symbol is not checked against the calendar here.
    """
    return _standard(_plain(written))


@lru_cache(maxsize=2**15)  # Room for the largest book; each name is looked up several times.
def _standard(text: str) -> str | None:
    if found := _FUTURE.fullmatch(text):
        root = "vxm" if found[1] == "vxm" else "vx"
        return (root + re.sub("[ /._-]", "", found[2])).upper()
    terms = read_terms(found[1] if (found := _IN_BRACKETS.fullmatch(text)) else text)
    if terms and terms.root in ("vix", "vixw"):
        return _of_option(terms.root, terms.expiry, terms.type, terms.strike)
    for found in filter(None, (pattern.fullmatch(text) for pattern in _IN_WORDS)):
        # These are American brokers' forms, in which the month comes first.
        if day := readings(found["day"]).month_first:
            return option_by_terms(found["root"], day, found["kind"], float(found["strike"]))
    # "VIX MAR2025" alone could head a group of options.
    is_a_future = (found := _DATED_FUTURE.fullmatch(text)) and (found["before"] or found["after"])
    return future_in_words(text) if is_a_future or text.startswith(("vx", "cboe")) else None


def future_in_words(written: str, root: str = "vx") -> str | None:
    """The exchange's symbol for a future that is described in words, or None.

    The name must be known to be a future's. A month alone means the monthly contract.
    """
    text = _plain(written)
    if found := _DATED_FUTURE.fullmatch(text):
        return future_by_terms(found["root"], found["expiry"])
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
    """A future's symbol, from its day of settlement, or from text that gives a day or a month."""
    contract, text = None, _plain(str(expiry))
    if first := _first_of_the_month(text):
        contract = next_monthly(first)
    elif (day := readings(text).month_first) and (near := nearest_settlement(day)):
        contract = near if near.date == day else None
    return contract.symbol.replace("VX", "VXM" if root == "vxm" else "VX", 1) if contract else None


def option_by_terms(root: str, day: date, kind: str, strike: float) -> str | None:
    """An option's symbol, from its day of settlement or its last day of trading."""
    return _of_option(root, settlement_after_last_trading(day), kind, strike)


def _first_of_the_month(text: str) -> date | None:
    """The month that "mar 25", "202503" or "03-25" names."""
    if month := re.fullmatch(_MONTH, text, re.ASCII):
        return readings(f"1 {month['month']} {month['year']}").month_first
    if month := re.fullmatch(r"(?P<year>\d{4})-?(?P<month>\d\d)", text, re.ASCII):
        return readings(f"{month['year']}-{month['month']}-1").month_first
    if month := re.fullmatch(r"(?P<month>\d\d)-(?P<year>(?:20)?\d\d)", text, re.ASCII):
        return readings(f"{month['month']}/1/{month['year']}").month_first
    return None


def _plain(written: str) -> str:
    return " ".join(written.lower().split()) if len(written) <= _LONGEST else ""


def _of_option(root: str, day: date, kind: str, strike: float) -> str | None:
    if root.startswith("vix"):
        symbol = option_symbol("call" if kind[0] == "c" else "put", day, strike, root.upper())
        with suppress(NldcevError):
            if (found := read_standard(symbol)).date == day and found.strike == round(strike, 6):
                return symbol
    return None
