"""The exit policy: when to close a future, for a holder who can react to the market.

After Li (arXiv 1605.07945). The index moves under a real-world model, and the future f is priced
under a pricing model. A long position maximises E[e^(−rate·t)(f − cost)] over stopping times up to
a deadline; a short one minimises E[e^(−rate·t)(f + cost)].
"""

from dataclasses import dataclass, field, replace
from typing import Literal, get_args

import numpy as np

from nldcev import limits
from nldcev.cautions import Warned, as_fields
from nldcev.errors import InvalidInput
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics.accuracy import Accuracy
from nldcev.offsets import measures
from nldcev.offsets.boundaries import Boundary, Interval, closing_boundaries
from nldcev.offsets.refinement import Refined, refine
from nldcev.offsets.time import Side
from nldcev.offsets.waiting import Trade, Waiting
from nldcev.pricing.futures import futures_curve
from nldcev.records.saving import LEFT_OUT_IF_EMPTY

Action = Literal["close", "hold"]


@dataclass(frozen=True)
class RegimeValue:
    """The policy's value and the value of closing now, in index points, given today's regime."""

    regime: int
    value: float
    value_now: float
    action: Action


@dataclass(frozen=True)
class ExitPolicy(Warned):
    """The optimal rule for closing a future: its value, today's action and its boundaries.

    Values are in index points: proceeds for a long position, and outlay for a short one.

    The holder is taken to see the regime. Under regime probabilities the values are averages of
    `by_regime`, and the action is to hold if that average gains more than the error.
    `level_factor` and `pricing_model` are there if they were derived from a forward.
    """

    value: float
    value_now: float
    action: Action
    by_regime: tuple[RegimeValue, ...]
    boundaries: tuple[Boundary, ...] = field(repr=False)
    level_range: Interval
    boundary_resolution: float
    error_estimate: float
    level_factor: float | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)
    pricing_model: Model | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)
    warnings: tuple[str, ...] = field(default=(), metadata=LEFT_OUT_IF_EMPTY)


def exit_policy(
    pricing_model: Model | None,
    real_world_model: Model,
    state: State,
    position: Side,
    *,
    maturity: float,
    deadline: float,
    rate: float,
    cost: float = 0.0,
    forward: float | None = None,
    tolerance: float = limits.DEFAULT_POLICY_TOLERANCE,
) -> ExitPolicy:
    """The best rule for closing a future by a deadline, as levels of the index in each regime.

    Args:
        pricing_model: None, to derive it from `forward`. One of your own must be the real-world
            model under another measure.
        real_world_model, state: How the index really moves, as from `estimate`, and where it is.
        position: The side that is held.
        maturity, deadline: The times to settlement and to the last chance to close, in years.
        rate: Discounts the closing price. It is annual and continuous.
        cost: The cost of closing, in index points.
        forward: The future's market price, in index points.
        tolerance: The largest error to accept, in index points.

    Returns:
        The value of following the rule, whether to close now, and the boundaries.

    Raises:
        InvalidInput: A model has periods, or the deadline is after the maturity.
        NotConverged: No method can reach the tolerance.

    Example:
        >>> from nldcev import Model, NaturalRegime, State, exit_policy
        >>> regimes = [NaturalRegime(6, 15, 0.7), NaturalRegime(4, 30, 1.2)]
        >>> model = Model.from_natural(3, regimes, [[-1.5, 1.5], [4, -4]])
        >>> trade = {"maturity": 0.2, "deadline": 0.1, "rate": 0, "forward": 19}
        >>> exit_policy(None, model, State(17, regime=1), "short", **trade).action
        'hold'
    """
    accuracy = Accuracy.checked(tolerance, "auto")
    fine = replace(accuracy, tolerance=min(tolerance / 4, limits.DEFAULT_TOLERANCE))
    limits.check_choice(position, get_args(Side), "position")
    maturity = limits.TIME.check(maturity, "maturity")
    if limits.TIME.check(deadline, "deadline") > maturity:
        raise InvalidInput.at(
            ("deadline",), f"Received {deadline!r}; it must not pass the maturity, {maturity!r}."
        )
    real_world_model.require_constant("real_world_model", "the exit policy")
    count, factor = len(real_world_model.regimes), None
    if pricing_model is None and forward is not None:
        forward = limits.LEVEL.check(forward, "forward")
        factor = measures.level_factor(real_world_model, state, maturity, forward, fine)
        pricing_model = measures.with_levels_times(real_world_model, factor)
        warnings = measures.factor_warnings(factor)
    elif pricing_model is not None and forward is None:
        pricing_model.require_constant("pricing_model", "the exit policy")
        if len(pricing_model.regimes) != count:
            raise InvalidInput.at(
                ("real_world_model", "regimes"),
                f"Received {count} regimes; the pricing model has {len(pricing_model.regimes)}, "
                "and they must match.",
            )
        warnings = measures.pair_warnings(pricing_model, real_world_model)
    else:
        received = "neither" if forward is None else "both"
        raise InvalidInput.at(
            ("pricing_model",),
            f"Give the future's price as forward, or a pricing_model; received {received}.",
        )
    probabilities = state.probabilities(pricing_model)
    trade = Trade(
        SwitchingCir.of(pricing_model, state.spot, probabilities),
        SwitchingCir.of(real_world_model, state.spot, probabilities),
        1.0 if position == "long" else -1.0,
        maturity,
        float(deadline),
        limits.RATE.check(rate, "rate"),
        limits.COST.check(cost, "cost"),
    )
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

    today = float(probabilities @ now) if forward is None else forward - trade.sign * trade.cost

    def outcome(value_now: float, gain: float) -> tuple[float, float, Action]:
        return value_now + trade.sign * gain, value_now, "hold" if gain > error else "close"

    boundaries, resolution = closing_boundaries(waiting, trade.deadline)
    return ExitPolicy(
        *outcome(today, float(probabilities @ gains)),
        by_regime=tuple(
            RegimeValue(i + 1, *outcome(float(now[i]), float(gains[i]))) for i in range(count)
        ),
        boundaries=boundaries,
        level_range=Interval(float(waiting.levels[0]), float(waiting.levels[-1])),
        boundary_resolution=resolution,
        error_estimate=error,
        level_factor=factor,
        pricing_model=pricing_model if factor else None,
        **as_fields(warnings),
    )
