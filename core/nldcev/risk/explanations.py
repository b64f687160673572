"""A book's P&L between two fits, by revaluing it in four steps that sum to the whole.

Time passes; the index moves, and the futures by their response; the curve goes to the later fit's
futures; and vol is the rest of the way to the later fit's marks.
"""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from nldcev import limits
from nldcev.cautions import Caution, code_of
from nldcev.daycount import years_between
from nldcev.errors import InvalidInput, NldcevError
from nldcev.market.calendar import settlement_warnings
from nldcev.market.positions import Position
from nldcev.numerics import Floats
from nldcev.risk import doubts, holdings
from nldcev.risk.attributions import Explanation, explanation_of
from nldcev.risk.contracts import Book
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.fitted import FittedMarket, Live
from nldcev.risk.holdings import Holdings
from nldcev.risk.marks import Marks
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
    dynamics = Dynamics.named("market", first.rate, tolerance, response_days)
    book = Book(positions, first.state.spot, start)
    opening, warnings = _marked(before, first, book, dynamics, "earlier")
    aged = opening.after(opening.surface.state._replace(years=years))
    warnings += doubts.about_aged_vols(book, aged.has_gained_with_age)
    moved = aged.at(last.state.spot, {})

    paid, of_settlements = _paid(moved, settlements)
    futures, closing = dict(paid), moved.at(moved.spot, paid).prices.copy()
    if (live := np.flatnonzero(~aged.surface.is_settled[book.expiry_of])).size:
        later_book = Book(
            [_later(book, place, years) for place in live.tolist()], last.state.spot, end
        )
        later, own = _marked(after, last, later_book, replace(dynamics, rate=last.rate), "later")
        forwards = later.forwards[later_book.expiry_of]
        futures |= dict(zip(book.expiry_of[live].tolist(), forwards.tolist(), strict=True))
        closing[live], warnings = later.prices, warnings + own
    curved = moved.at(moved.spot, futures)

    prices: Floats = np.array([opening.prices, aged.prices, moved.prices, curved.prices, closing])
    warnings = [
        *of_the_file,
        *settlement_warnings(book.dates),
        *doubts.about_strikes(book),
        *warnings,
        *of_settlements,
    ]
    return explanation_of(
        book, prices, (first, last), (opening, curved), tuple(dict.fromkeys(warnings))
    )


def _snapshot(fit: FittedMarket, name: str) -> tuple[Snapshot, datetime.datetime]:
    try:
        return fit.snapshot(Live())
    except NldcevError as refusal:
        raise refusal.under(name) from None


def _marked(
    fit: FittedMarket, snapshot: Snapshot, book: Book, dynamics: Dynamics, which: str
) -> tuple[Marks, list[str]]:
    futures, _ = book.match(snapshot.futures, "futures")
    marks = Marks.of(snapshot, book, dynamics, futures, snapshot.state.spot, {})
    warnings = (
        *fit.doubts(snapshot, book, futures, is_rate_given=False),
        *doubts.about_forwards(marks, bool(fit.model.periods)),
    )
    return marks, [Caution(code_of(each), f"In the {which} fit: {each}") for each in warnings]


def _later(book: Book, place: int, years: float) -> Position:
    """The same contract, once these years have passed."""
    position = book.positions[place]
    if position.maturity is None:
        return position
    return replace(position, maturity=position.maturity - years)


def _paid(marks: Marks, settlements: Settlements) -> tuple[dict[int, float], list[Caution]]:
    """The final values that were given, by the index of their expiry."""
    forwards = [
        Forward(value, date=limits.check_day(day, "settlements")) for day, value in settlements
    ]
    for index, each in enumerate(forwards):
        limits.LEVEL.check(each.forward, "settlements", index, "value")
    given, _ = marks.book.match(forwards, "settlements")
    paid = {index: value for index, value in given.items() if marks.surface.is_settled[index]}
    return paid, list(_about_settlements(marks, paid, forwards))


def _about_settlements(
    marks: Marks, paid: dict[int, float], given: Sequence[Forward]
) -> Iterator[Caution]:
    book, is_settled = marks.book, marks.surface.is_settled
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
