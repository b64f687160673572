"""Warnings where a book's risk is right for what was asked, and would still mislead."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from nldcev import limits
from nldcev.cautions import Caution
from nldcev.daycount import in_days, in_years
from nldcev.market import symbols
from nldcev.market.notations import standard_symbol
from nldcev.numerics import Floats
from nldcev.pricing.futures import forward_warnings
from nldcev.risk.contracts import Book, Expiry
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.marks import Shocks
from nldcev.risk.scenarios import Scenario

# A market's future outside this range of the model's suggests a stale fit, or a slip.
_USUAL_RATIOS = (0.75, 1 / 0.75)
_SUSPICIOUSLY_NEAR = in_years(0.5)
_MOST_NAMED = 5

# Over this level of the index, the rule for passing time has been tried on few days.
_PANIC = 25
_DAYS_THAT_MATTER = 3

_ON_THE_INDEX = (
    "When the index moves, the futures move by their average response. In real spikes they have "
    "often gone further, and that is most of what a scenario misses. The replays show such days."
)
_ON_TIME = (
    "As days pass, the futures roll towards the index and each vol rises as its expiry nears. What "
    "has settled pays out on the scenario's index."
)
_ON_PANICS = (
    f"With the index over {_PANIC}, this has been tried on few days. A week later, calls were "
    "cheaper than it foretold."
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


def about_settled(book: Book) -> Iterator[Caution]:
    settled = np.flatnonzero(book.has_settled).tolist()
    if places := [place for place in settled if book.positions[place].quantity]:
        yield Caution(
            "position_settled",
            f"The settlement of {_named(book, places)} has passed, so it counts for nothing here: "
            "its payoff is in neither the value nor the P&L.",
        )


def about_strikes(book: Book) -> list[Caution]:
    lowest, highest = symbols.USUAL_STRIKES
    odd = np.flatnonzero((book.strikes < lowest) | (book.strikes > highest))
    return symbols.strike_warnings(standard_symbol(book.positions[i].symbol or "") for i in odd)


def about_expiries(book: Book, has_monthly_hedges: bool) -> Iterator[Caution]:
    needed = [each for each in book.expiries if each.is_needed]
    for early, late in pairwise(needed):
        is_mixed = (early.date is None) != (late.date is None)
        if is_mixed and late.maturity - early.maturity < _SUSPICIOUSLY_NEAR:
            yield Caution(
                "expiries_nearly_one",
                f"The expiries at {early.maturity:.9g} and {late.maturity:.9g} years are hedged "
                "apart. If they are one, give both by date.",
            )
    if not has_monthly_hedges and all(each.monthly for each in needed):
        yield Caution(
            "no_monthly_hedge",
            "A monthly future hardly answers the index under these dynamics, so it cannot hedge "
            "the weeklies before it. There are no monthly hedges.",
        )


def about_forwards(dynamics: Dynamics) -> Iterator[Caution]:
    pricing, today = dynamics.pricing, dynamics.today
    priced = (pricing.marks.maturities, pricing.marks.forwards, pricing.model_forwards)
    held = np.column_stack(priced)[dynamics.book.is_held].tolist()
    if dynamics.snapshot.model.periods and (warnings := forward_warnings(held)):
        yield from warnings
        return
    rows = np.column_stack((today.maturities, today.forwards, dynamics.model_forwards))
    for maturity, forward, own in rows.tolist():
        if not _USUAL_RATIOS[0] <= forward / own <= _USUAL_RATIOS[1]:
            yield Caution(
                "forward_far_from_model",
                f"The forward in {in_days(maturity):.3g} days is {forward:.4g}, far from the "
                f"model's {own:.4g}. Check it and the spot, or fit again.",
            )


def about_scenarios(
    dynamics: Dynamics, scenarios: Sequence[Scenario], is_fitted: bool
) -> Iterator[Caution]:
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
    if not dynamics.rules.is_market:
        yield from _about_the_models_dynamics(dynamics, scenarios, is_fitted)


def _about_the_models_dynamics(
    dynamics: Dynamics, scenarios: Sequence[Scenario], is_fitted: bool
) -> Iterator[Caution]:
    spots = {dynamics.today.spot, *(each.spot for each in scenarios if each.spot)}
    faults = []
    if spots != {dynamics.snapshot.state.spot}:
        faults.append(
            "The index moves under the model's own dynamics, which lower each strike's vol as the "
            "future rises and damp large moves. That understates a short call's loss in a spike."
        )
    if dynamics.elapsed or any(each.days for each in scenarios):
        faults.append(
            "Time passes under the model's own dynamics. A fit's parameters were chosen only to "
            "match prices, so its futures and vols can then wander as the market's do not."
        )
    if is_fitted and faults:
        remedy = "The dynamics 'market' move as the market does."
        yield Caution("model_dynamics", " ".join([*faults, remedy]))
    if dynamics.rules.response_days != limits.DEFAULT_RESPONSE_DAYS:
        yield Caution(
            "response_days_unused", "Only market dynamics use response_days, so it had no effect."
        )


def about_guessed_vols(dynamics: Dynamics, gains: Sequence[Floats]) -> Iterator[Caution]:
    """A warning where a move's P&L rests on a vol that was guessed for lack of time value.

    `gains` are the most time value that each set of scenarios added to each position.
    """
    pricing, rules = dynamics.pricing, dynamics.rules
    live_gains = np.where(
        pricing.is_guessed, dynamics.today.time_values - pricing.marks.time_values, 0.0
    )
    is_rough = np.max([*gains, live_gains], axis=0) > 1000 * rules.accuracy.tolerance
    if places := np.flatnonzero(is_rough).tolist():
        cure = "It takes the vol of the nearest strike that has one, so what a move"
        yield Caution(
            "vol_guessed",
            f"The price of {_named(dynamics.book, places)} is too near its bound to give a vol. "
            f"{cure if rules.is_market else 'What a shift in vol'} makes of it is rough.",
        )


def _named(book: Book, places: Sequence[int]) -> str:
    first = book.symbols[places[0]] or f"the position at index {places[0]}"
    return f"{first}, and of {len(places) - 1:,} more," if len(places) > 1 else first


def notes_on_scenarios(dynamics: Dynamics, shocks: Shocks) -> Iterator[str]:
    """Notes on what these scenarios assume under market dynamics, and what they leave out."""
    if not dynamics.rules.is_market:
        return
    if (shocks.spots != dynamics.today.spot).any():
        yield _ON_THE_INDEX
    if (days := in_days(shocks.years.max(initial=0.0))) > 0:
        is_in_doubt = dynamics.today.spot > _PANIC and days >= _DAYS_THAT_MATTER
        yield f"{_ON_TIME} {_ON_PANICS}" if is_in_doubt else _ON_TIME
