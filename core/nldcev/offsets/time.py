"""The paper's offset time: the date, fixed today, at which the expected level is best."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from nldcev import limits
from nldcev.errors import Fault, NotConverged
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats, read_only
from nldcev.numerics.accuracy import Accuracy, Method, MethodChoice
from nldcev.offsets.curve import fit_curve

Side = Literal["long", "short"]
Outcome = Literal["now", "interior", "horizon"]

# The fit is within 5 sample tolerances. The answer can be off by 3 fit errors: two in comparing
# times, and one in preferring an end.
_SAMPLE_SHARE = 1 / 16
_SHORTEST_FIT = 1e-100


@dataclass(frozen=True, eq=False)
class Offset:
    """The best time to close, in years, with the curve of expected prices that it was chosen from.

    `error_estimate` bounds, in index points, the error of each price here, and by how much any
    other time could be better.
    """

    time: float
    expected_price: float
    expected_profit: float
    outcome: Outcome
    curve_times: Floats
    curve_prices: Floats
    method: Method
    error_estimate: float


def offset_time(
    model: Model,
    state: State,
    position: Side,
    horizon: float,
    *,
    entry_price: float | None = None,
    cost: float = 0.0,
    tolerance: float = limits.DEFAULT_TOLERANCE,
    method: MethodChoice = "auto",
) -> Offset:
    """The paper's best time to close: where E[R] is highest for a long, or lowest for a short.

    It is a forecast only under real-world parameters. Where an end is as good as the best time
    within the error, the end wins, and "now" before "horizon".

    Args:
        model, state: The parameters, and today's index level with its regime.
        position: The side that is held.
        horizon: The latest time to close, in years.
        entry_price: In index points. By default it is the spot.
        cost: Of the trade, in index points.
        tolerance: The largest error to accept, in index points.
        method: 'auto', or the only method to try: 'laguerre' or 'pde'.

    Returns:
        The time in years, the expected price and profit then, and the whole curve.

    Raises:
        NotConverged: No method can reach the tolerance.
        InvalidInput, LimitExceeded: An argument makes no sense, or is past a stated limit.

    Example:
        >>> from nldcev import Model, Regime, State, offset_time
        >>> model = Model(1, [Regime(1, 10, 0.1), Regime(3, 2, 0.2)], [[-0.3, 0.3], [0.3, -0.3]])
        >>> best = offset_time(model, State(5, regime=1), "long", 10)
        >>> round(best.time, 3), round(best.expected_price, 3)
        (1.214, 7.11)
    """
    accuracy = Accuracy.checked(tolerance, method)
    limits.check_choice(position, get_args(Side), "position")
    horizon = limits.TIME.check(horizon, "horizon")
    entry = state.spot if entry_price is None else limits.LEVEL.check(entry_price, "entry_price")
    cost = limits.COST.check(cost, "cost")
    process = SwitchingCir.starting_from(model, state)
    sign = 1.0 if position == "long" else -1.0

    try:
        sampling = replace(accuracy, tolerance=tolerance * _SAMPLE_SHARE)
        curve = fit_curve(process, max(horizon, _SHORTEST_FIT), sampling)
    except NotConverged as refusal:
        context = f"The search needs futures at a sixteenth of the tolerance, {tolerance:g}."
        raise NotConverged(Fault(("horizon",), f"{context} {refusal}")) from None

    times = np.concatenate(([0.0, horizon], np.minimum(curve.interior_candidates(), horizon)))
    prices = curve(times)
    prices[0] = state.spot
    gains = sign * prices
    tied_ends = np.flatnonzero(gains[:2] >= gains.max() - curve.error)
    best = int(tied_ends[0] if tied_ends.size else gains.argmax())
    outcomes: tuple[Outcome, ...] = ("now", "horizon", "interior")

    curve_times = np.unique(np.append(np.linspace(0, horizon, limits.CURVE_POINTS), times[best]))
    curve_prices = curve(curve_times)
    curve_prices[0] = state.spot
    return Offset(
        time=float(times[best]),
        expected_price=float(prices[best]),
        expected_profit=float(gains[best]) - sign * entry - cost,
        outcome=outcomes[min(best, 2)],
        curve_times=read_only(curve_times),
        curve_prices=read_only(curve_prices),
        method=curve.method,
        error_estimate=3 * curve.error,
    )
