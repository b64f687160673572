"""A book's P&L between two fits, by revaluing it in four steps that sum to the whole.

The first three move the earlier fit's marks as a live tick would: time passes, the index moves, and
the later fit's futures are seen. Vol is the rest of the way to the later fit's marks.
"""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from nldcev import limits
from nldcev.cautions import Caution
from nldcev.daycount import years_between
from nldcev.errors import InvalidInput, NldcevError
from nldcev.market.calendar import settlement_cautions
from nldcev.market.positions import Position
from nldcev.numerics import Floats
from nldcev.risk import doubts, holdings
from nldcev.risk.attributions import Explanation, explanation_of
from nldcev.risk.contracts import Book
from nldcev.risk.dynamics import MarketDynamics
from nldcev.risk.fitted import FittedMarket, Live
from nldcev.risk.holdings import Holdings
from nldcev.risk.marks import Marks
from nldcev.risk.rules import Rules
from nldcev.risk.snapshot import Forward, Snapshot

Settlements = Sequence[tuple[datetime.date, float]]


def explain(
    before: FittedMarket,
    after: FittedMarket,
    held: Holdings,
    settlements: Settlements,
    tolerance: float,
    response_days: float,
) -> Explanation:
    positions, of_the_file = holdings.positions_in(held)
    (first, start), (last, end) = _snapshot(before, "before"), _snapshot(after, "after")
    if (years := years_between(start, end)) < 0:
        raise InvalidInput.at(
            ("after", "valuation_time"),
            f"The fits are in the wrong order: the second is of {end:%Y-%m-%d %H:%M %z}, and the "
            f"first of {start:%Y-%m-%d %H:%M %z}. Give the earlier one first.",
        )
    limits.TIME.check(years, "after", "valuation_time")
    rules, spot = Rules.checked("market", first.rate, tolerance, response_days), last.state.spot
    book = Book(positions, first.state.spot, start, last.futures)
    opening, warnings = _marked(before, first, book, rules, "earlier")
    aged, moved = opening.ticked(years, opening.spot), opening.ticked(years, spot)
    paid, of_settlements = _paid(moved, settlements)
    seen, _ = book.match(last.futures, "futures")
    seen = {index: price for index, price in seen.items() if moved.maturities[index] > 0}
    curved = opening.ticked(years, spot, seen | paid)

    closing = curved.prices.copy()
    if (live := np.flatnonzero(moved.maturities[book.expiry_of] > 0)).size:
        later_book = Book([_later(book, place, years) for place in live.tolist()], spot, end)
        later, own = _marked(after, last, later_book, replace(rules, rate=last.rate), "later")
        closing[live], warnings = later.prices, warnings + own

    prices: Floats = np.array([opening.prices, aged.prices, moved.prices, curved.prices, closing])
    prices[:, book.has_settled] = 0.0
    warnings = [
        *of_the_file,
        *settlement_cautions(book.dates),
        *doubts.about_settled(book),
        *doubts.about_strikes(book),
        *warnings,
        *of_settlements,
    ]
    return explanation_of(book, prices, (first, last), (opening, curved), warnings)


def _snapshot(fit: FittedMarket, name: str) -> tuple[Snapshot, datetime.datetime]:
    try:
        return fit.snapshot(Live())
    except NldcevError as refusal:
        raise refusal.under(name) from None


def _marked(
    fit: FittedMarket, snapshot: Snapshot, book: Book, rules: Rules, which: str
) -> tuple[Marks, list[Caution]]:
    futures, _ = book.match(snapshot.futures, "futures")
    dynamics = MarketDynamics(snapshot, book, rules, futures, snapshot.state.spot, {})
    warnings = (
        *fit.doubts(snapshot, book, futures, is_rate_given=False),
        *doubts.about_forwards(dynamics),
    )
    placed = []
    for code, warning in warnings:
        text = f"In the {which} fit: {warning}"
        if (which, code) == ("later", "future_missing"):
            text += " The gap from the curve to that guess counts as vol, even for a future."
        placed.append(Caution(code, text))
    return dynamics.today, placed


def _later(book: Book, place: int, years: float) -> Position:
    """The same contract, once these years have passed."""
    position = book.positions[place]
    if position.maturity is None:
        return position
    return replace(position, maturity=position.maturity - years)


def _paid(marks: Marks, settlements: Settlements) -> tuple[dict[int, float], list[Caution]]:
    """The given final values of the expiries that have settled, by expiry index, with warnings."""
    forwards = [
        Forward(value, date=limits.check_day(day, "settlements")) for day, value in settlements
    ]
    for index, each in enumerate(forwards):
        limits.LEVEL.check(each.forward, "settlements", index, "value")
    given, _ = marks.book.match(forwards, "settlements")
    paid = {index: value for index, value in given.items() if marks.maturities[index] == 0}
    return paid, list(_about_settlements(marks, paid, forwards))


def _about_settlements(
    marks: Marks, paid: dict[int, float], given: Sequence[Forward]
) -> Iterator[Caution]:
    book, is_settled = marks.book, marks.maturities == 0
    settled = [each for each, has in zip(book.expiries, is_settled, strict=True) if has]
    if assumed := [each for each in doubts.held_without(book, paid) if each in settled]:
        yield Caution(
            "settlement_assumed",
            f"What settled on {doubts.listed(assumed)} is paid out on the later fit's spot of "
            f"{marks.spot:g}. The real value can be points away; give it among the settlements.",
        )
    matches = ((each, book.match([each], "settlements")[0]) for each in given)
    if unused := [str(each.date) for each, match in matches if not match.keys() & paid.keys()]:
        yield Caution(
            "forward_unused",
            f"Nothing here settled on {', '.join(unused)} between the fits, so that value is not "
            "used.",
        )
