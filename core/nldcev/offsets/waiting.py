"""The value of waiting, W ≥ 0: what the right to close later adds to closing now, on one grid.

Holding earns the future's real-world drift, less interest. The future has no drift under the
pricing model, so that drift is the difference of the two models' generators applied to it. On one
grid for both, it is exactly 0 where they agree.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nldcev import limits
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats, kernel
from nldcev.numerics.accuracy import Budget
from nldcev.offsets.grid import Chain, Grid, Unresolved
from nldcev.offsets.obstacle import ObstacleStepper, work_per_sweep

_STEPS_PER_CUT = 12.5


class Trade(NamedTuple):
    """A futures position to close by a deadline, with its models. `sign` is 1 long and −1 short."""

    pricing: SwitchingCir
    real_world: SwitchingCir
    sign: float
    maturity: float
    deadline: float
    rate: float
    cost: float


class Waiting(NamedTuple):
    """The value of waiting in index points, by time from today, level and regime.

    `spot` is the index of today's level in `levels`.
    """

    levels: Floats
    worths: Floats
    spot: int

    @property
    def at_spot(self) -> Floats:
        return np.asarray(self.worths[0, self.spot])


def solve(trade: Trade, grid: Grid, cuts: int, budget: Budget) -> Waiting:
    """The value of waiting, on the grid with each cell cut into `cuts` parts.

    The error falls as 1/cuts². With `cuts` a multiple of 4, every reported time is on a time step.
    """
    y, steps, spot = grid.nodes(cuts), _steps(cuts), trade.pricing.spot
    pricing, real_world = (Chain.of(process, y) for process in (trade.pricing, trade.real_world))
    excess = Chain(*(real - priced for real, priced in zip(real_world, pricing, strict=True)))
    # In units of the spot, so that rounding has one scale.
    waiting = ObstacleStepper(
        Chain.of(trade.real_world, y, monotone=True),
        trade.rate,
        trade.deadline / steps,
        np.zeros_like(pricing.up),
        True,
        budget,
    )
    reported, worths = (grid.lowest_reported <= y) & (y <= grid.highest_reported), []
    for done, future in enumerate(_futures(trade, pricing, y, steps, budget), start=1):
        carry = _apply(*excess, future) - trade.rate * future
        worth = waiting.advance(trade.sign * carry + trade.rate * trade.cost / spot)
        if done * limits.REPORTED_TIMES % steps == 0:
            worths.append(spot * worth[reported])
    if not np.isfinite(worths[-1]).all():
        raise Unresolved("The worth of waiting is not finite.")
    y = y[reported]
    return Waiting(spot * np.exp(y), np.array(worths[::-1]), int(np.searchsorted(y, 0.0)))


def work(trade: Trade, grid: Grid, cuts: int) -> float:
    """About how much of a `Budget` `solve` will spend."""
    return 4 * _steps(cuts) * work_per_sweep(len(grid.edges) * cuts, trade.pricing.regime_count)


def _steps(cuts: int) -> int:
    return math.ceil(_STEPS_PER_CUT * cuts)


def _futures(trade: Trade, chain: Chain, y: Floats, steps: int, budget: Budget) -> Iterator[Floats]:
    """Yield the future's price divided by today's spot, stepping back in time to today.

    Each array is by level of the index and by regime. The first is one step before the trade's
    deadline, the last time at which it can be closed.
    """
    future = np.outer(np.exp(y), np.ones(trade.pricing.regime_count))
    if beyond := trade.maturity - trade.deadline:
        stepper = ObstacleStepper(chain, 0.0, beyond / steps, future, False, budget)
        for _ in range(steps):
            future = stepper.advance()
    stepper = ObstacleStepper(chain, 0.0, trade.deadline / steps, future, False, budget)
    return (stepper.advance() for _ in range(steps))


@kernel
def _apply(down: Floats, up: Floats, switching: Floats, values: Floats) -> Floats:
    """The generator of the discretised index and regime, applied to a function of them.

    `down` and `up` are the rates of moving to the next level of the index, and `switching` holds
    the rates between regimes. `values` is by level and regime.
    """
    levels, count = values.shape
    applied = np.empty((levels, count))
    for n in range(levels):
        for i in range(count):
            total = down[n, i] * (values[max(n - 1, 0), i] - values[n, i])
            total += up[n, i] * (values[min(n + 1, levels - 1), i] - values[n, i])
            for j in range(count):
                total += switching[i, j] * (values[n, j] - values[n, i])
            applied[n, i] = total
    return applied
