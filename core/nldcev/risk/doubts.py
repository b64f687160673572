"""Warnings where a book's risk is right for what was asked, and would still mislead."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from nldcev import limits
from nldcev.cautions import Caution
from nldcev.daycount import in_days, in_years
from nldcev.market import symbols
from nldcev.numerics import Floats
from nldcev.pricing.futures import forward_warnings
from nldcev.risk.contracts import Book, Expiry
from nldcev.risk.marks import Marks
from nldcev.risk.scenarios import Scenario

# A market's future outside this range of the model's suggests a stale fit, or a slip.
_USUAL_RATIOS = (0.75, 1 / 0.75)
_SUSPICIOUSLY_NEAR = in_years(0.5)
_MOST_NAMED = 5

_WHAT_SCENARIOS_LEAVE_OUT = (
    "Each strike keeps its vol unless you shift it, and the futures move by their average "
    "response. In real spikes, this understated the gain of calls by about a third, and the front "
    "future has moved up to 1.4 times as far. The replays show such days."
)


def listed(expiries: Sequence[Expiry]) -> str:
    names = [str(each.date or f"{each.maturity:.9g} years") for each in expiries[:_MOST_NAMED]]
    return ", ".join(names) + (", …" if len(expiries) > _MOST_NAMED else "")


def held_without(book: Book, futures: Mapping[int, float]) -> list[Expiry]:
    return [each for i, each in enumerate(book.expiries) if book.is_held[i] and i not in futures]


def about_stray_forwards(
    book: Book, futures: Mapping[int, float], unused: Sequence[int]
) -> Iterator[Caution]:
    if unused and (bare := held_without(book, futures)):
        yield Caution(
            "forward_unused",
            f"The positions at {listed(bare)} take the model's future, while the forward at index "
            f"{unused[0]} of expiries matches no position.",
        )


def about_strikes(book: Book) -> list[Caution]:
    lowest, highest = symbols.USUAL_STRIKES
    odd = np.flatnonzero((book.strikes < lowest) | (book.strikes > highest))
    return symbols.strike_warnings(book.positions[place].symbol for place in odd)


def about_expiries(book: Book, has_monthly_hedges: bool) -> Iterator[Caution]:
    for early, late in pairwise(book.expiries):
        is_mixed = (early.date is None) != (late.date is None)
        if is_mixed and late.maturity - early.maturity < _SUSPICIOUSLY_NEAR:
            yield Caution(
                "expiries_nearly_one",
                f"The expiries at {early.maturity:.9g} and {late.maturity:.9g} years are hedged "
                "apart. If they are one, give both by date.",
            )
    if not has_monthly_hedges and all(each.monthly for each in book.expiries):
        yield Caution(
            "no_monthly_hedge",
            "A monthly future hardly answers the index under these dynamics, so it cannot hedge "
            "the weeklies before it. There are no monthly hedges.",
        )


def about_forwards(marks: Marks, has_periods: bool) -> Iterator[str]:
    surface, held = marks.surface, marks.book.is_held
    priced = np.column_stack((surface.maturities, surface.forwards, surface.model_forwards))
    if has_periods and (warnings := forward_warnings(priced[held].tolist())):
        yield from warnings
        return
    rows = np.column_stack((surface.maturities, marks.forwards, marks.model_forwards))
    for maturity, forward, own in rows.tolist():
        if not _USUAL_RATIOS[0] <= forward / own <= _USUAL_RATIOS[1]:
            yield Caution(
                "forward_far_from_model",
                f"The forward in {in_days(maturity):.3g} days is {forward:.4g}, far from the "
                f"model's {own:.4g}. Check it and the spot, or fit again.",
            )


def about_scenarios(
    marks: Marks, scenarios: Sequence[Scenario], is_fitted: bool, is_ticked: bool
) -> Iterator[Caution]:
    """`is_ticked` says that the spot is already not the snapshot's."""
    dynamics = marks.dynamics
    if is_fitted and any(each._switches_regime for each in scenarios):
        yield Caution(
            "regime_scenario",
            "A scenario sets the regime, but fitted regimes are not the market's calm and stress: "
            "the switch can even turn a short call's loss in a spike into a gain. Use the spot, a "
            "shift in vol or a replay instead.",
        )
    if abs(shift := max((each.vol_shift for each in scenarios), key=abs, default=0.0)) >= 1:
        yield Caution(
            "vol_shift_large",
            f"A scenario shifts every vol by {100 * shift:+,.0f} points. Shifts are decimals, "
            f"though vega is printed per point: for {shift:+g} in points, give {shift / 100:+g}.",
        )
    if dynamics.holds_vols:
        return
    if is_fitted and (is_ticked or any(each.spot not in (None, marks.spot) for each in scenarios)):
        yield Caution(
            "model_dynamics",
            "The index moves under the model's own dynamics, which lower each strike's vol as the "
            "future rises and damp large moves. That understates a short call's loss in a spike. "
            "The dynamics 'market' move as the market does.",
        )
    if dynamics.response_days != limits.DEFAULT_RESPONSE_DAYS:
        yield Caution(
            "response_days_unused", "Only market dynamics use response_days, so it had no effect."
        )


def about_guessed_vols(marks: Marks, gains: Floats) -> Iterator[Caution]:
    """A move or a shift can make much of a vol that the price was too small to determine."""
    gains = np.maximum(gains, marks.surface.guessed_gains(marks.time_values))
    places = np.flatnonzero(gains > 1000 * marks.dynamics.accuracy.tolerance).tolist()
    if places:
        cure = "It takes the vol of the nearest strike that has one, so what a move"
        yield Caution(
            "vol_guessed",
            f"The price of {_named(marks.book, places)} is too near its bound to give a vol. "
            f"{cure if marks.dynamics.holds_vols else 'What a shift in vol'} makes of it is rough.",
        )


def about_aged_vols(book: Book, has_gained: NDArray[np.bool_]) -> Iterator[Caution]:
    """The dynamics hold the regime probabilities, which a fit's first period may have relied on."""
    if places := np.flatnonzero(has_gained).tolist():
        yield Caution(
            "vols_aged",
            f"Time passing makes the price of {_named(book, places)} rise, where options usually "
            "decay. The model's early periods have ended while its regime probabilities are held, "
            "and that lifts the vols. It is not a forecast: distrust this effect of time, and fit "
            "again on the day.",
        )


def _named(book: Book, places: Sequence[int]) -> str:
    first = book.symbols[places[0]] or f"the position at index {places[0]}"
    return f"{first}, and of {len(places) - 1:,} more," if len(places) > 1 else first


def notes_on_scenarios(marks: Marks, spots: Floats) -> tuple[str, ...]:
    is_moved = marks.dynamics.holds_vols and (spots != marks.spot).any()
    return (_WHAT_SCENARIOS_LEAVE_OUT,) if is_moved else ()
