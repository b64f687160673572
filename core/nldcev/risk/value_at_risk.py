"""A book's value at risk and expected shortfall, by historical simulation scaled to today's VVIX.

The book goes through every trading day since 2007. Each day's moves are multiplied by today's VVIX
over that day's own, so no recent history is needed.
"""

import datetime
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from nldcev import limits
from nldcev.cautions import Caution
from nldcev.daycount import in_days, in_years
from nldcev.errors import InvalidInput, NotConverged
from nldcev.market.calendar import days_to_next_session
from nldcev.market.moves import FUTURE_TIMES, VVIX_DAYS, PastDays, past_days
from nldcev.market.response import observed_responses
from nldcev.numerics import Floats, Integers, read_only
from nldcev.records.printing import figure
from nldcev.records.saving import LEFT_OUT_IF_EMPTY, decoded
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.marks import Shocks
from nldcev.risk.pricings import model_vvix
from nldcev.risk.stress import Stress, mean_profits

_WORST_DAYS = 5
# VVIX is well determined by one expiry in the first range of days, or by two that span 30 in the
# second, as the monthlies always do.
_NEAR_DAYS, _SPANNING_DAYS = (20, 40), (5, 60)
_GIVE_VVIX = "Give the VVIX on your screen, as vvix (--vvix in a command)."

NOTE = (
    "Value at risk is for one trading day. It moves all strikes' vols together and the weeklies "
    "with the monthlies, so it understates the small risks of a well-hedged book."
)


@dataclass(frozen=True)
class LossTerms:
    """The settings for value at risk. With no `vvix`, the model's is taken."""

    confidence: float = limits.DEFAULT_CONFIDENCE
    vvix: float | None = None
    include_profits: bool = False

    _is_input = True

    def __post_init__(self) -> None:
        limits.CONFIDENCE.check(self.confidence, "confidence")
        if self.vvix is not None:
            limits.VVIX.check(self.vvix, "vvix")

    @staticmethod
    def of(given: Mapping[str, Any] | bool | None) -> "LossTerms | None":
        if given is None or given is False:
            return None
        return decoded(LossTerms, {} if given is True else given, "value_at_risk")


@dataclass(frozen=True)
class WorstDay:
    """A past day as scaled to today: where it takes the index, and the book's P&L in dollars."""

    date: datetime.date
    spot: float
    profit: float


@dataclass(frozen=True, eq=False)
class ValueAtRisk:
    """A book's value at risk and expected shortfall over `days` calendar days.

    Losses are positive dollars. `var` is the loss that a share 1 − `confidence` of days reach, and
    `expected_shortfall` is the mean loss on those days. The hedged figures include the book's
    hedge. `position_shortfalls` are in the book's order, and sum to the shortfall. The last three
    fields give every day's P&L in order of date, and are empty unless they were asked for.
    """

    confidence: float
    days: float
    vvix: float
    var: float
    expected_shortfall: float
    hedged_var: float
    hedged_expected_shortfall: float
    worst_days: tuple[WorstDay, ...]
    position_shortfalls: Floats
    dates: tuple[datetime.date, ...] = field(metadata=LEFT_OUT_IF_EMPTY)
    profits: Floats = field(metadata=LEFT_OUT_IF_EMPTY)
    hedged_profits: Floats = field(metadata=LEFT_OUT_IF_EMPTY)

    def _lines(self) -> list[str]:
        odds = f"1 day in {1 / (1 - self.confidence):,.0f}"
        figures = (
            self.var,
            self.expected_shortfall,
            self.hedged_var,
            self.hedged_expected_shortfall,
        )
        var, mean, hedged_var, hedged_mean = (figure(each, ",.0f") for each in figures)
        horizon = "day" if self.days == 1 else f"{self.days:g} days"
        return [
            f"Value at risk over the next {horizon}, at a VVIX of {self.vvix:.1f}:",
            f"  {odds} loses over {var} dollars, and such days lose {mean} on average.",
            f"  Once hedged, {odds} loses over {hedged_var}, and such days lose {hedged_mean}.",
        ]


class Tail(NamedTuple):
    """The rows of the worst days, worst first, with their least loss (VaR) and their mean loss."""

    rows: Integers
    var: float
    shortfall: float


def measure(
    dynamics: Dynamics, terms: LossTerms, hedged_deltas: Floats
) -> tuple[ValueAtRisk, Stress]:
    """The value at risk from the live marks, with the revaluations that it came from."""
    dynamics.rules.require_market("value_at_risk", "Value at risk")
    vvix, time = terms.vvix or _live_vvix(dynamics), dynamics.book.time
    history, days = past_days().scaled_to(vvix), days_to_next_session(time) if time else 1
    shocks = shocks_of_days(history, dynamics.today.spot, days)
    stress = Stress.from_today(dynamics, shocks)
    profits, hedged_profits = stress.profits, stress.hedged_profits(hedged_deltas)
    plain, hedged = tail_of(profits, terms.confidence), tail_of(hedged_profits, terms.confidence)
    kept = slice(None if terms.include_profits else 0)
    found = ValueAtRisk(
        confidence=terms.confidence,
        days=float(days),
        vvix=vvix,
        var=plain.var,
        expected_shortfall=plain.shortfall,
        hedged_var=hedged.var,
        hedged_expected_shortfall=hedged.shortfall,
        worst_days=tuple(
            WorstDay(history.dates[row], shocks.spots.item(row), profits.item(row))
            for row in plain.rows[:_WORST_DAYS].tolist()
        ),
        position_shortfalls=read_only(0.0 - mean_profits(dynamics.today, shocks.rows(plain.rows))),
        dates=history.dates[kept],
        profits=read_only(profits[kept]),
        hedged_profits=read_only(hedged_profits[kept]),
    )
    return found, stress


def shocks_of_days(history: PastDays, spot: float, days: float) -> Shocks:
    """A shock for each past day, from this spot, with so many calendar days passing."""
    count = len(history.dates)
    return Shocks(
        years=np.full(count, in_years(days)),
        spots=spot * np.exp(history.index),
        vol_shifts=np.zeros(count),
        vol_moves=history.vol,
        move_times=np.tile(FUTURE_TIMES, (count, 1)),
        log_moves=history.futures,
    )


def tail_of(profits: Floats, confidence: float) -> Tail:
    """The ⌈n (1 − confidence)⌉ worst of n profits."""
    count = math.ceil(round(len(profits) * (1 - confidence), 9))
    rows = np.argsort(profits, kind="stable")[:count]
    return Tail(rows, 0.0 - profits.item(rows[-1]), 0.0 - float(profits[rows].mean()))


def about_the_models_vvix(vvix: float, quoted: frozenset[float] | None) -> Iterator[Caution]:
    """A warning if the model's VVIX cannot be trusted.

    `quoted` are the maturities of a fit's options.
    """
    lowest, highest = past_days().vvix.min(), past_days().vvix.max()
    faults = []
    if not lowest <= vvix <= highest:
        faults.append(f"is outside the range on record, {lowest:.0f} to {highest:.0f}")
    if quoted is not None and not _are_near_30_days([in_days(each) for each in quoted]):
        faults.append("is a guess, since the fit has no quotes near 30 days")
    if faults:
        yield Caution(
            "vvix_in_doubt",
            f"Value at risk is scaled to the model's VVIX of {vvix:.0f}, which "
            f"{', and '.join(faults)}. {_GIVE_VVIX}",
        )


def _are_near_30_days(days: list[float]) -> bool:
    spanning = [each for each in days if _SPANNING_DAYS[0] <= each <= _SPANNING_DAYS[1]]
    is_near = any(_NEAR_DAYS[0] <= each <= _NEAR_DAYS[1] for each in days)
    return is_near or (bool(spanning) and min(spanning) < VVIX_DAYS < max(spanning))


def _live_vvix(dynamics: Dynamics) -> float:
    """The model's VVIX at the fit, moved to the live spot.

    Each strike keeps its vol, so VVIX rises as the 30-day future climbs the smile.
    """
    snapshot, horizon = dynamics.snapshot, np.array(in_years(VVIX_DAYS))
    try:
        fitted = model_vvix(snapshot.model.at(snapshot.time), snapshot.state)
    except NotConverged:
        raise InvalidInput.at(
            ("value_at_risk", "vvix"), f"This model's VVIX cannot be computed. {_GIVE_VVIX}"
        ) from None
    response = float(observed_responses(horizon, dynamics.rules.response_days))
    return fitted * math.exp(1 - (snapshot.state.spot / dynamics.today.spot) ** response)
