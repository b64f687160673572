"""The exit policy: when to close a future, for a holder who can react to the market.

After Li (arXiv 1605.07945). The index moves under a real-world model, and the future f is priced
under a pricing model. A long position maximises E[e^(−rate·t)(f − cost)] over stopping times up to
a deadline; a short one minimises E[e^(−rate·t)(f + cost)].
"""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from nldcev import limits
from nldcev.errors import InvalidInput
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats
from nldcev.numerics.accuracy import Accuracy
from nldcev.offsets.boundaries import Boundary, Interval, closing_boundaries
from nldcev.offsets.refinement import Refined, refine
from nldcev.offsets.time import Position
from nldcev.offsets.waiting import Trade, Waiting
from nldcev.pricing.futures import futures_curve

Action = Literal["close", "hold"]


@dataclass(frozen=True)
class RegimeValue:
    regime: int
    value: float
    value_now: float
    action: Action


@dataclass(frozen=True)
class ExitPolicy:
    """Values are in index points: proceeds for a long position, and outlay for a short one.

    The holder is taken to see the regime. Under regime probabilities the values are averages of
    `by_regime`, and the action is to hold if that average gains more than the error.
    """

    value: float
    value_now: float
    action: Action
    by_regime: tuple[RegimeValue, ...]
    boundaries: tuple[Boundary, ...]
    level_range: Interval
    boundary_resolution: float
    error_estimate: float


def exit_policy(
    pricing_model: Model,
    real_world_model: Model,
    state: State,
    position: Position,
    *,
    maturity: float,
    deadline: float,
    rate: float,
    cost: float = 0.0,
    tolerance: float = limits.DEFAULT_POLICY_TOLERANCE,
) -> ExitPolicy:
    """The two models must number the same regimes alike. Times are years; the cost is in points."""
    accuracy = Accuracy.checked(tolerance, "auto")
    limits.check_choice(position, get_args(Position), "position")
    pricing_model.require_constant("pricing_model", "the exit policy")
    real_world_model.require_constant("real_world_model", "the exit policy")
    count = len(pricing_model.regimes)
    if len(real_world_model.regimes) != count:
        raise InvalidInput.at(
            ("real_world_model", "regimes"),
            f"Received {len(real_world_model.regimes)} regimes; the pricing model has {count}, "
            "and they must match.",
        )
    probabilities = state.probabilities(pricing_model)
    trade = Trade(
        SwitchingCir.of(pricing_model, state.spot, probabilities),
        SwitchingCir.of(real_world_model, state.spot, probabilities),
        1.0 if position == "long" else -1.0,
        limits.TIME.check(maturity, "maturity"),
        limits.TIME.check(deadline, "deadline"),
        limits.RATE.check(rate, "rate"),
        limits.COST.check(cost, "cost"),
    )
    if deadline > maturity:
        raise InvalidInput.at(
            ("deadline",), f"Received {deadline!r}; it must not pass the maturity, {maturity!r}."
        )

    fine = replace(accuracy, tolerance=min(tolerance / 4, limits.DEFAULT_TOLERANCE))
    processes = (
        SwitchingCir.starting_from(pricing_model, State(state.spot, i + 1)) for i in range(count)
    )
    futures = [futures_curve(process, np.array([trade.maturity]), fine)[0] for process in processes]
    now = np.array([future.price for future in futures]) - trade.sign * trade.cost
    error_now = max(future.error_estimate for future in futures)
    waiting, gains, error = (
        refine(trade, replace(accuracy, tolerance=tolerance - error_now))
        if deadline
        else Refined(Waiting(np.array([state.spot]), np.zeros((0, 1, count)), 0), 0 * now, 0.0)
    )
    error += error_now

    def outcome(weights: Floats) -> tuple[float, float, Action]:
        value_now, gain = float(weights @ now), float(weights @ gains)
        return value_now + trade.sign * gain, value_now, "hold" if gain > error else "close"

    boundaries, resolution = closing_boundaries(waiting, trade.deadline)
    return ExitPolicy(
        *outcome(probabilities),
        by_regime=tuple(RegimeValue(i + 1, *outcome(row)) for i, row in enumerate(np.eye(count))),
        boundaries=boundaries,
        level_range=Interval(float(waiting.levels[0]), float(waiting.levels[-1])),
        boundary_resolution=resolution,
        error_estimate=error,
    )
