"""The exit policy as a trader can follow it: by date, and without seeing the regime."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from nldcev import limits
from nldcev.errors import InvalidInput
from nldcev.market import calendar
from nldcev.model import Model, State
from nldcev.offsets.boundaries import Interval
from nldcev.offsets.policy import Action, ExitPolicy, exit_policy
from nldcev.offsets.time import Side
from nldcev.pricing.futures import price_futures

# In index points. Nobody trades on less, and a finer answer takes much longer.
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class ClosingDay:
    """For each regime, the levels of the index at which to close on one day."""

    date: date
    close: tuple[tuple[Interval, ...], ...]

    def action(self, level: float, probabilities: Sequence[float]) -> Action:
        """To close if the regimes that say so hold most of the probability."""
        return _by_majority(
            [any(level in each for each in region) for region in self.close], probabilities
        )


@dataclass(frozen=True)
class ClosingAdvice:
    """`expected_gain` is of waiting over closing now, in index points, if the regime could be seen.

    `forecast` is the index expected at settlement. Without discounting, the future drifts towards
    it at every level, so the side of it that the price is on decides all.

    `policy.action` holds on as long as any regime gains, however unlikely it is. `action` follows
    the regimes that hold most of the probability.
    """

    action: Action
    expected_gain: float
    forecast: float
    days: tuple[ClosingDay, ...]
    policy: ExitPolicy
    warnings: tuple[str, ...]


def advise_closing(
    real_world_model: Model,
    state: State,
    position: Side,
    *,
    today: date,
    settlement: date,
    forward: float,
    deadline: date,
    cost: float = 0.0,
    rate: float = 0.0,
) -> ClosingAdvice:
    """At today's close, for the future that settles on that day and trades at `forward`.

    A future is margined, so by default nothing is discounted.
    """
    if settlement <= today:
        raise InvalidInput.at(
            ("settlement",), f"The future settled on {settlement}, by the close of {today}."
        )
    if not today <= deadline <= settlement:
        raise InvalidInput.at(
            ("deadline",),
            f"Received {deadline}; it must be from {today} to the settlement, {settlement}.",
        )
    now = calendar.closing_time(today)
    maturity = limits.TIME.check(calendar.years_to_settlement(now, settlement), "settlement")
    later = (today + timedelta(n) for n in range(1, (deadline - today).days + 1))
    dates = [today, *(day for day in later if not calendar.is_closed(day))]
    last = min((dates[-1] - today).days / 365, maturity)
    policy = exit_policy(
        None,
        real_world_model,
        state,
        position,
        forward=forward,
        maturity=maturity,
        deadline=last,
        rate=rate,
        cost=cost,
        tolerance=_TOLERANCE,
    )
    times = len(policy.boundaries) // len(policy.by_regime)

    def closing_day(day: date) -> ClosingDay:
        nearest = round((day - today).days / 365 / last * (times - 1)) if last else 0
        place = times - 1 if day == dates[-1] else min(nearest, times - 2)
        return ClosingDay(day, tuple(each.close for each in policy.boundaries[place::times]))

    closes = [each.action == "close" for each in policy.by_regime]
    return ClosingAdvice(
        action=_by_majority(closes, state.probabilities(real_world_model).tolist()),
        expected_gain=abs(policy.value - policy.value_now),
        forecast=price_futures(real_world_model, state, [maturity])[0].price,
        days=tuple(map(closing_day, dates)),
        policy=policy,
        warnings=calendar.settlement_warnings([settlement]) + policy.warnings,
    )


def _by_majority(closes: Sequence[bool], probabilities: Sequence[float]) -> Action:
    share = sum(each for close, each in zip(closes, probabilities, strict=True) if close)
    return "close" if share >= 0.5 else "hold"
