"""The exit policy: when to close a future, for a holder who can react to the market.

After Li (arXiv 1605.07945). The index moves under a real-world model, and the future f is priced
under a pricing model. A long position maximises E[e^(−rate·t)(f − cost)] over stopping times up to
a deadline; a short one minimises E[e^(−rate·t)(f + cost)].
"""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

import numpy as np

from nldcev import limits
from nldcev.accuracy import Accuracy
from nldcev.errors import InvalidInput, NotConverged
from nldcev.laws.law import Horizon
from nldcev.laws.pde.elements import lobatto_element
from nldcev.laws.pde.forward import Equations
from nldcev.laws.pde.mesh import Envelope, element_edges
from nldcev.model import Model, State
from nldcev.numerics import Floats
from nldcev.offsets.carry import Carry
from nldcev.offsets.obstacle import Obstacle
from nldcev.offsets.time import Position
from nldcev.pricing.futures import futures_curve
from nldcev.process import SwitchingCir

Action = Literal["close", "hold"]

DEFAULT_POLICY_TOLERANCE = 1e-4
REPORTED_TIMES = 50

_RESOLUTIONS = 8
_MOST_WORK = 8e9
_ELEMENT_ORDER = 2
_REPORTED_DEPTH = 10.0


@dataclass(frozen=True)
class Interval:
    """Levels in index points. None means that it runs on to that end of `level_range`."""

    lower: float | None
    upper: float | None


@dataclass(frozen=True)
class Boundary:
    """Where to close in one regime (from 1) at one time (years)."""

    regime: int
    time: float
    close: tuple[Interval, ...]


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


class _Trade(NamedTuple):
    pricing: Model
    real_world: Model
    spot: float
    sign: float
    maturity: float
    deadline: float
    rate: float
    cost: float


class _Waiting(NamedTuple):
    """The worth of waiting: by time, level and regime, and at the spot today by regime."""

    levels: Floats
    worths: Floats
    at_spot: Floats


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
    tolerance: float = DEFAULT_POLICY_TOLERANCE,
) -> ExitPolicy:
    """The two models must number the same regimes alike. Times are years; the cost is in points."""
    accuracy = Accuracy.checked(tolerance, "auto")
    limits.check_choice(position, get_args(Position), "position")
    trade = _Trade(
        pricing_model,
        real_world_model,
        state.spot,
        1.0 if position == "long" else -1.0,
        limits.TIME.check(maturity, "maturity"),
        limits.TIME.check(deadline, "deadline"),
        limits.RATE.check(rate, "rate"),
        limits.COST.check(cost, "cost"),
    )
    count = len(pricing_model.regimes)
    if len(real_world_model.regimes) != count:
        raise InvalidInput.at(
            ("real_world_model", "regimes"),
            f"Received {len(real_world_model.regimes)} regimes; the pricing model has {count}, "
            "and they must match.",
        )
    if deadline > maturity:
        raise InvalidInput.at(
            ("deadline",), f"Received {deadline!r}; it must not pass the maturity, {maturity!r}."
        )
    probabilities = state.probabilities(pricing_model)

    fine = replace(accuracy, tolerance=min(tolerance / 100, 1e-6))
    processes = (
        SwitchingCir.starting_from(pricing_model, State(state.spot, i + 1)) for i in range(count)
    )
    futures = [futures_curve(process, np.array([trade.maturity]), fine)[0] for process in processes]
    now = np.array([future.price for future in futures]) - trade.sign * trade.cost
    waiting, error = _refine(trade, accuracy)
    error += max(future.error_estimate for future in futures)

    def outcome(weights: Floats) -> tuple[float, float, Action]:
        value_now, gain = float(weights @ now), float(weights @ waiting.at_spot)
        return value_now + trade.sign * gain, value_now, "hold" if gain > error else "close"

    boundaries, resolution = _boundaries(waiting, trade.deadline)
    return ExitPolicy(
        *outcome(probabilities),
        by_regime=tuple(RegimeValue(i + 1, *outcome(row)) for i, row in enumerate(np.eye(count))),
        boundaries=boundaries,
        level_range=Interval(float(waiting.levels[0]), float(waiting.levels[-1])),
        boundary_resolution=resolution,
        error_estimate=error,
    )


def _refine(trade: _Trade, accuracy: Accuracy) -> tuple[_Waiting, float]:
    """The scheme is of second order, so halving the steps and elements quarters the error."""
    count = len(trade.pricing.regimes)
    if trade.deadline == 0:
        return _Waiting(np.array([trade.spot]), np.zeros((0, 1, count)), np.zeros(count)), 0.0
    values, error = [], math.inf
    for resolution in range(_RESOLUTIONS):
        with np.errstate(all="ignore"):
            try:
                waiting = _solve(trade, resolution, accuracy)
            except (OverflowError, ZeroDivisionError, np.linalg.LinAlgError):
                break
        if waiting is None:
            break
        values.append(waiting.at_spot)
        if len(values) >= 3:
            # The boundary falls among the nodes by chance, so one small change proves little.
            earlier, latest = np.diff(values[-3:], axis=0)
            error = float(np.maximum(np.abs(latest), np.abs(earlier) / 4).max())
            if error <= 0.98 * accuracy.tolerance:
                extrapolated = np.where(waiting.at_spot > 0, waiting.at_spot + latest / 3, 0.0)
                return waiting._replace(at_spot=np.maximum(extrapolated, 0.0)), error
    reached = f"The error reached {error:.1e}" if error < 1 else "The law could not be resolved"
    raise NotConverged.at(
        (), f"No policy is within {accuracy.tolerance:g}. {reached}. Raise the tolerance."
    )


def _solve(trade: _Trade, resolution: int, accuracy: Accuracy) -> _Waiting | None:
    count, power = len(trade.pricing.regimes), trade.real_world.power
    process = SwitchingCir.of(trade.real_world, trade.spot, np.full(count, 1 / count))
    horizon = Horizon(process, trade.deadline)
    envelope, steps, width = Envelope.of(horizon), 25 * 2**resolution, 0.5**resolution / 2
    most = int(_MOST_WORK / (steps * count * (300 + 130 * count + 20 * count**2)))
    edges = element_edges(
        horizon, envelope, width, 7.0 + resolution - math.log(accuracy.tolerance), most
    )
    shown = element_edges(horizon, envelope, width, _REPORTED_DEPTH, most)
    if edges is None or shown is None:
        return None
    equations = Equations(
        replace(horizon, order=0.0), edges, lobatto_element(_ELEMENT_ORDER), backward=True
    )
    y = equations.nodes / power
    carry = Carry(
        trade.pricing,
        trade.real_world,
        trade.spot,
        y,
        trade.maturity,
        order=min(10 + resolution, 15),
    )
    obstacle = Obstacle(equations.operator(), trade.rate, trade.deadline / steps, accuracy.budget)
    kept = (
        _ELEMENT_ORDER
        * np.flatnonzero((shown[0] <= edges) & (edges <= shown[-1]))[
            :: int(math.copysign(1, power))
        ]
    )
    worths = []
    for done, (future, drift) in enumerate(
        carry.backwards(trade.deadline, steps, accuracy.budget), start=1
    ):
        gain = trade.sign * (drift - trade.rate * future) + trade.rate * trade.cost
        worth = obstacle.advance(gain.ravel()).reshape(-1, count)
        if not np.isfinite(worth).all():
            return None
        if done * REPORTED_TIMES % steps == 0:
            worths.append(worth[kept])
    spot = _ELEMENT_ORDER * int(np.searchsorted(edges, 0.0))
    return _Waiting(trade.spot * np.exp(y[kept]), np.array(worths[::-1]), worth[spot])


def _boundaries(waiting: _Waiting, deadline: float) -> tuple[tuple[Boundary, ...], float]:
    """Also the widest gap between two levels that a boundary was placed in."""
    levels, boundaries, gaps = waiting.levels, [], [0.0]
    for regime in range(len(waiting.at_spot)):
        for index, worth in enumerate(waiting.worths[:, :, regime]):
            closing = worth <= 0
            changes = np.flatnonzero(closing[1:] != closing[:-1])
            gaps += (levels[changes + 1] - levels[changes]).tolist()
            placed = [_place(levels, worth, change) for change in changes.tolist()]
            ends = [None] * bool(closing[0]) + placed + [None] * bool(closing[-1])
            close = tuple(map(Interval, ends[::2], ends[1::2]))
            boundaries.append(Boundary(regime + 1, deadline * index / REPORTED_TIMES, close))
        boundaries.append(Boundary(regime + 1, deadline, (Interval(None, None),)))
    return tuple(boundaries), max(gaps)


def _place(levels: Floats, worth: Floats, cell: int) -> float:
    """W leaves a boundary with no slope, so its square root is nearly a line that points there."""
    near, far = (cell, cell - 1) if worth[cell] > 0 else (cell + 1, cell + 2)
    if not (0 <= far < len(levels) and worth[far] > worth[near]):
        return float(levels[cell] + levels[cell + 1]) / 2
    back = 1 / (math.sqrt(worth[far] / worth[near]) - 1 + 1e-12)
    return float(
        np.clip(levels[near] + back * (levels[near] - levels[far]), levels[cell], levels[cell + 1])
    )
