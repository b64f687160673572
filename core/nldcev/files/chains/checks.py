"""Checks that a chain holds VIX options, in index points, with the right dates and sides."""

import re
import statistics
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise

from nldcev.errors import NldcevError, UnreadableFile
from nldcev.files.tables import numbers
from nldcev.files.tables.cells import is_missing, shown
from nldcev.market.calendar import settlement_after_last_trading, settlement_warnings
from nldcev.market.notations import read_symbol, standard_symbol
from nldcev.market.option_terms import read_terms
from nldcev.market.quotes import Quote
from nldcev.market.underlyings import is_the_vix

_ROOT = re.compile(r"(?:[a-z]+:)?[\^.$_]*([a-z]+(?:\d(?!\d))?)", re.ASCII)
# In points. A call is worth less than its future, and a put less than its strike.
_DEAREST_USUAL_ASK = 250


def names_a_future(cell: str) -> bool:
    return (standard_symbol(cell) or "").startswith("VX")


def names_another_underlying(cell: str, is_a_ticker: bool) -> bool:
    """Whether a cell names an underlying other than the VIX.

    Outside a column of tickers, only a whole option symbol counts as naming one.
    """
    text = cell.lower()
    if is_missing(text) or text in ("total", "sum") or is_the_vix(text) or names_a_future(text):
        return False
    terms, word = read_terms(text), _ROOT.match(text) if is_a_ticker else None
    return not is_the_vix(terms.root if terms else word[1] if word else "vix")


def of_futures_options(named: Iterable[tuple[str, date]]) -> list[str]:
    """A note if options name a future, and expire on a day when no VIX contract settles."""
    for future, expiry in named:
        with suppress(NldcevError):
            if read_symbol(future, expiry).date != expiry and settlement_warnings([expiry]):
                return [
                    f"The options of {expiry} name the future {shown(future)}, and no VIX "
                    "contract settles that day. They may be options on that future, which are "
                    "not priced."
                ]
    return []


def by_settlement(
    by_date: Mapping[date, tuple[Quote, ...]],
) -> tuple[dict[date, tuple[Quote, ...]], list[str]]:
    """The quotes keyed by settlement date, with notes on the expiries that had to be moved.

    Some files date an option by its last day of trading.
    """
    later = {day: settlement_after_last_trading(day) for day in by_date}
    moved = {day: settles for day, settles in later.items() if settles not in by_date}
    notes = [
        f"The file's expiry {day} is a last day of trading, so it is taken as {settles}, when "
        "those options settle."
        for day, settles in list(moved.items())[:5]
    ]
    return {moved.get(day, day): quotes for day, quotes in by_date.items()}, notes


def of_symbols_dates(disagreements: Mapping[date, date]) -> list[str]:
    return [
        " ".join(
            (
                f"The file says {written} where its symbols say {coded}; the file's is kept.",
                *settlement_warnings([written]),
            )
        )
        for written, coded in list(disagreements.items())[:5]
    ]


def check_scale(quotes: Sequence[Quote], is_rescaled: bool) -> None:
    """Refuse a chain whose strikes or prices are not in index points."""
    strike = statistics.median(quote.strike or 0 for quote in quotes)
    is_dear = is_rescaled and statistics.median(quote.ask or 0 for quote in quotes) > strike
    numbers.check_index_points(1000 * strike if is_dear else strike, "strike", "a VIX chain")
    ask = statistics.median(quote.ask or 0 for quote in quotes)
    puts = [(put.bid or 0) > (put.strike or 0) for put in quotes if put.type == "put"]
    calls = [(call.bid or 0) > _DEAREST_USUAL_ASK for call in quotes if call.type == "call"]
    if ask > _DEAREST_USUAL_ASK or any(sum(are) > max(len(are) / 10, 1) for are in (puts, calls)):
        scale = "cents, or dollars a contract" if ask < 2500 else "fixed point"
        if ask > 1e7:
            scale += ", in billionths"
        raise UnreadableFile.at(
            (),
            f"The middle ask is {ask:,.10g}, and the prices are too high for index points. Their "
            f"scale looks like {scale}. Export them in points, or divide them.",
        )


def check_sides(by_date: Mapping[date, Sequence[Quote]]) -> None:
    """Refuse a chain unless its calls fall with the strike, and its puts rise."""
    votes = {"call": 0, "put": 0}
    for quotes in by_date.values():
        for kind, sign in (("call", 1), ("put", -1)):
            asks = [quote.ask for quote in quotes if quote.type == kind and quote.ask]
            votes[kind] += sign * sum((low > high) - (low < high) for low, high in pairwise(asks))
    if min(votes.values()) < 0:
        raise UnreadableFile.at(
            (),
            "The table does not name its sides, and its prices are not those of calls on the left "
            "and puts on the right. Head the columns Call Bid, Call Ask, Put Bid and Put Ask.",
        )
