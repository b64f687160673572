"""Whether a holding may be on the VIX, judged by names that may be in no known notation."""

import re
from collections.abc import Sequence

from nldcev.market.calendar import MONTH_CODES
from nldcev.market.notations import standard_symbol
from nldcev.market.option_terms import read_terms
from nldcev.market.symbols import is_option_on_a_future
from nldcev.market.underlyings import mentions_the_vix, names_a_fund, root_of, starts_on_the_vix

_CONTRACT = re.compile(
    rf"(?<![A-Z0-9])(VIXW?\d? *\d{{6}}[CP]\d|(VXM?|UX)(\d\d)?/?[{MONTH_CODES}]\d\d?(?!\d))",
    re.ASCII | re.IGNORECASE,
)
# An exchange's ticker, alone or with a future's or an option's terms. A firm's own number is not.
_LISTED = re.compile(
    rf"\W*[A-Z]{{1,6}}(([{MONTH_CODES}]\d\d?)?([ .:][A-Za-z ]{{1,10}})?|[ _].*\d.*|\d.*[CP]\d.*)"
    rf"|\W*[A-Z0-9]{{1,3}}[{MONTH_CODES}]\d{{1,4}}"
)
_A_CONTRACTS_NAME = re.compile(r"\W*(vi?x|cboe|call|put)", re.IGNORECASE)


def may_be_on_the_vix(names: Sequence[str], other_cells: Sequence[str]) -> bool:
    """Whether a holding may be a VIX contract, judged by its names, and most by the first.

    A fund's name may say VIX too, and so may the description of a hedge in another market.
    """
    if any(map(standard_symbol, names)) or any(map(root_of, names[:1])):
        return True
    first, ours = "".join(names[:1]), list(filter(mentions_the_vix, names))
    contracts = [name for name in ours if has_terms(name) and not names_a_fund(name)]
    is_a_fund = any(map(names_a_fund, names)) and not contracts
    if starts_on_the_vix(first):
        return not (is_a_fund and not has_terms(first) and " " in first)
    if is_a_fund or (read_terms(first) and not is_option_on_a_future(first)):
        return False
    if _LISTED.fullmatch(first[:60]) and first not in ours:
        return any(_A_CONTRACTS_NAME.match(name) and not _says_hedge(name) for name in contracts)
    # "VIX hedge" says what a holding is for, and not what it is.
    ours = [name for name in ours if name == first or name in contracts or not _says_hedge(name)]
    # A contract in a column of unknown name may be this holding's own.
    return bool(ours) or any(map(standard_symbol, other_cells))


def _says_hedge(name: str) -> bool:
    return "hedg" in name.lower()


def holds_a_contract(text: str) -> bool:
    """Whether a text is a contract's name, or has a contract's symbol somewhere in it."""
    return mentions_the_vix(text) and bool(standard_symbol(text) or _CONTRACT.search(text))


def has_terms(name: str) -> bool:
    """Whether a name has the digits of a date or a strike. The 500 of "S&P 500" does not count."""
    return bool(re.search(r"\d", name.replace("500", "")))
