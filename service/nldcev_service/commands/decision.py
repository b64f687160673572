"""What `nldcev close` answers: as JSON, and in words."""

from datetime import date
from itertools import groupby

import nldcev
from nldcev_service.api.fields import Schema, Warned
from nldcev_service.api.policy import ExitPolicy, LevelInterval
from nldcev_service.api.shapes import CevModel, MarketState

_NOTICEABLE = 0.005


class ClosingDay(Schema):
    date: date
    close: list[list[LevelInterval]]


class Decision(Warned):
    today: date
    settlement: date
    deadline: date
    position: nldcev.Side
    forward: float
    cost: float
    rate: float
    state: MarketState
    action: nldcev.Action
    expected_gain: float
    forecast: float
    days: list[ClosingDay]
    real_world_model: CevModel
    policy: ExitPolicy


def in_words(decision: Decision) -> str:
    verb = "sell" if decision.position == "long" else "buy back"
    lines = [
        f"On {decision.today} the index is {decision.state.spot:.2f}, and the future of "
        f"{decision.settlement} is {decision.forward:.2f}.",
        f"You are {decision.position}, and must {verb} by {decision.days[-1].date}.",
        "",
        *_regimes(decision),
        "",
        _verdict(decision),
        f"The model expects the index to settle at {decision.forecast:.2f}. Ask again as the "
        "future nears that.",
        "",
        "Close when the index is at these levels, in the regime that is likeliest that day:",
        *_levels(decision),
        "",
        "This is an average under a fitted model, and one trade can miss it by several points.",
        "On past trades the gains realised were smaller than those expected.",
    ]
    return "\n".join(lines)


def _regimes(decision: Decision) -> list[str]:
    model, probabilities = decision.real_world_model.core, decision.state.regime_probabilities or ()
    profiles = nldcev.regime_profiles(model, decision.state.spot)
    rows = zip(
        model.natural_regimes, profiles, probabilities, decision.policy.by_regime, strict=True
    )
    return [
        "regime  level  vol at spot  probability today  action  gain from waiting",
        *(
            f"{each.regime:6} {regime.level:6.1f} {profile.vol_at_spot:12.0%} {probability:18.1%} "
            f"{each.action:>7} {abs(each.value - each.value_now):18.2f}"
            for regime, profile, probability, each in rows
        ),
    ]


def _verdict(decision: Decision) -> str:
    gain = f"{decision.expected_gain:.2f} points"
    if decision.action == "hold":
        return f"HOLD. Waiting is expected to gain {gain} over closing now."
    if decision.expected_gain < _NOTICEABLE:
        return f"CLOSE. Waiting is expected to gain {gain}."
    return f"CLOSE. Waiting is expected to gain {gain}, but only through the less likely regime."


def _levels(decision: Decision) -> list[str]:
    table = [["dates", *(f"regime {each.regime}" for each in decision.policy.by_regime)]]
    for regions, alike in groupby(decision.days, lambda day: list(map(_region, day.close))):
        first, *rest = (str(day.date) for day in alike)
        table.append([" to ".join([first, *rest[-1:]]), *regions])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["   ".join(map(str.ljust, row, widths)).rstrip() for row in table]


def _region(intervals: list[LevelInterval]) -> str:
    return " or ".join(map(_interval, intervals)) or "never"


def _interval(levels: LevelInterval) -> str:
    if levels.lower is None:
        return "any level" if levels.upper is None else f"below {levels.upper:.1f}"
    if levels.upper is None:
        return f"above {levels.lower:.1f}"
    return f"{levels.lower:.1f} to {levels.upper:.1f}"
