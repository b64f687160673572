"""The exit policy as a trader can follow it: by date, and without seeing the regime."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import groupby

from nldcev import limits
from nldcev.cautions import Warned, as_fields
from nldcev.daycount import in_years
from nldcev.errors import InvalidInput
from nldcev.market import calendar
from nldcev.model import Model, State
from nldcev.model.regimes import NaturalRegime, vol_at
from nldcev.offsets.boundaries import Interval
from nldcev.offsets.policy import Action, ExitPolicy, exit_policy
from nldcev.offsets.time import Side
from nldcev.pricing.futures import price_futures
from nldcev.records.printing import Printed, table, warned
from nldcev.records.saving import LEFT_OUT_IF_EMPTY, Document, Written, members

# The policy's tolerance, in index points. Nobody trades on less, and a finer one is much slower.
_TOLERANCE = 1e-3
_NOTICEABLE = 0.005


@dataclass(frozen=True)
class ClosingDay:
    """For each regime, the levels of the index at which to close on one day."""

    date: date
    close: tuple[tuple[Interval, ...], ...]

    def action(self, level: float, probabilities: Sequence[float]) -> Action:
        """The action at this level: 'close' if regimes with half the probability or more say so."""
        return _by_majority(
            [any(level in each for each in region) for region in self.close], probabilities
        )


@dataclass(frozen=True, repr=False)
class ClosingAdvice(Printed, Written, Warned):
    """Advice on closing a future: today's action, and the index levels at which to close each day.

    `expected_gain` is the gain from waiting over closing now, in index points, if the regime could
    be seen. `forecast` is the index expected at settlement. Without discounting, the future drifts
    towards it at every level, so the action depends only on whether the price is above or below it.

    `policy.action` is to hold as long as any regime gains, however unlikely it is. `action` follows
    the regimes that hold most of the probability.
    """

    today: date
    settlement: date
    deadline: date
    position: Side
    forward: float
    cost: float
    rate: float
    real_world_model: Model
    state: State
    action: Action
    expected_gain: float
    forecast: float
    days: tuple[ClosingDay, ...]
    policy: ExitPolicy
    warnings: tuple[str, ...] = field(metadata=LEFT_OUT_IF_EMPTY)

    def to_dict(self) -> Document:
        return members(self, ready={"policy": {"method": "pde"} | members(self.policy)})

    def _lines(self) -> list[str]:
        verb = "sell" if self.position == "long" else "buy back"
        return [
            f"On {self.today} the index is {self.state.spot:.2f}, and the future of "
            f"{self.settlement} is {self.forward:.2f}.",
            f"You are {self.position}, and must {verb} by {self.days[-1].date}.",
            "",
            *self._regimes(),
            "",
            self._verdict(),
            f"The model expects the index to settle at {self.forecast:.2f}. Ask again as the "
            "future nears that.",
            "",
            "Close when the index is at these levels, in the regime that is likeliest that day:",
            *self._levels(),
            "",
            "This is an average under a fitted model, and one trade can miss it by several points.",
            "On past trades the gains realised were smaller than those expected.",
            *warned(self.warnings),
        ]

    def _regimes(self) -> list[str]:
        model = self.real_world_model
        rows = zip(
            model.regimes,
            self.state.probabilities(model),
            self.policy.by_regime,
            strict=True,
        )
        cells = (
            [
                str(each.regime),
                f"{NaturalRegime.of(regime, model.beta).level:.1f}",
                f"{vol_at(self.state.spot, regime, model.beta):.0%}",
                f"{probability:.1%}",
                each.action,
                f"{abs(each.value - each.value_now):.2f}",
            ]
            for regime, probability, each in rows
        )
        header = [
            "regime",
            "level",
            "vol at spot",
            "probability today",
            "action",
            "gain from waiting",
        ]
        return table(header, cells)

    def _verdict(self) -> str:
        gain = f"{self.expected_gain:.2f} points"
        if self.action == "hold":
            return f"HOLD. Waiting is expected to gain {gain} over closing now."
        if self.expected_gain < _NOTICEABLE:
            return "CLOSE. No way of waiting is expected to do better than closing now."
        return (
            f"CLOSE. Waiting is expected to gain {gain}, but only through the less likely regime."
        )

    def _levels(self) -> list[str]:
        header, rows = ["dates", *(f"regime {each.regime}" for each in self.policy.by_regime)], []
        for regions, alike in groupby(self.days, lambda day: list(map(_region, day.close))):
            first, *rest = (str(day.date) for day in alike)
            rows.append([" to ".join([first, *rest[-1:]]), *regions])
        return table(header, rows, names=len(header))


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
    """Whether to close a future at today's close or to wait: the exit policy, by dates.

    Args:
        real_world_model, state: How the index really moves, as from `estimate`, and where it is.
        position: The side that is held.
        today, settlement, deadline: The date of the price, the future's settlement date, and the
            last day on which to close.
        forward: The future's market price, in index points.
        cost: The cost of closing, in index points.
        rate: Annual and continuous. A future is margined, so by default nothing is discounted.

    Returns:
        The action, the expected gain from waiting in index points, and the levels at which to close
        on each day.

    Raises:
        InvalidInput: The dates are out of order, or the model has periods.
        NotConverged: No method can reach the tolerance.

    Example:
        >>> from datetime import date
        >>> from nldcev import Model, NaturalRegime, State, advise_closing
        >>> regimes = [NaturalRegime(6, 15, 0.7), NaturalRegime(4, 30, 1.2)]
        >>> model = Model.from_natural(3, regimes, [[-1.5, 1.5], [4, -4]])
        >>> days = {"today": date(2025, 1, 15), "settlement": date(2025, 3, 18)}
        >>> trade = days | {"deadline": date(2025, 2, 12), "forward": 19}
        >>> advise_closing(model, State(17, regime=1), "short", **trade).action
        'hold'
    """
    today, deadline = limits.check_day(today, "today"), limits.check_day(deadline, "deadline")
    settlement = limits.check_day(settlement, "settlement")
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
    last = min(in_years((dates[-1] - today).days), maturity)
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
        nearest = round(in_years((day - today).days) / last * (times - 1)) if last else 0
        place = times - 1 if day == dates[-1] else min(nearest, times - 2)
        return ClosingDay(day, tuple(each.close for each in policy.boundaries[place::times]))

    closes = [each.action == "close" for each in policy.by_regime]
    return ClosingAdvice(
        today,
        settlement,
        deadline,
        position,
        forward,
        cost,
        rate,
        real_world_model,
        state,
        action=_by_majority(closes, state.probabilities(real_world_model).tolist()),
        expected_gain=abs(policy.value - policy.value_now),
        forecast=price_futures(real_world_model, state, [maturity])[0].price,
        days=tuple(map(closing_day, dates)),
        policy=policy,
        **as_fields(calendar.settlement_cautions([settlement]) + policy._cautions),
    )


def _by_majority(closes: Sequence[bool], probabilities: Sequence[float]) -> Action:
    share = sum(each for close, each in zip(closes, probabilities, strict=True) if close)
    return "close" if share >= 0.5 else "hold"


def _region(intervals: Sequence[Interval]) -> str:
    return " or ".join(map(_interval, intervals)) or "never"


def _interval(levels: Interval) -> str:
    if levels.lower is None:
        return "any level" if levels.upper is None else f"below {levels.upper:.1f}"
    if levels.upper is None:
        return f"above {levels.lower:.1f}"
    return f"{levels.lower:.1f} to {levels.upper:.1f}"
