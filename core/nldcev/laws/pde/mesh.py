"""Where the elements lie in x = ln V.

The noise of √V does not depend on V, so widths are set in deviations of √V. Elements are narrow
along the path that each regime would take alone, and widen from there, since a switch at a random
time blurs the law. The domain ends where a Chernoff bound, valid for every path of regimes, says
that nothing is left. Strikes play no part, so one mesh serves any number of them.
"""

import math
from typing import NamedTuple

import numpy as np

from nldcev.laws.law import Horizon
from nldcev.numerics import Floats, kernel

# Elements must also resolve the weight V^r itself.
_LOG_CHANGE_PER_WIDTH = 1.2


class Envelope(NamedTuple):
    """Where the law can be, up to the horizon.

    Over all paths of regimes: bounds on E[V] and on the variance of √V. And for each regime, were
    it to hold throughout: the root of the final E[V], and the deviation of √V.
    """

    lowest_mean: float
    highest_mean: float
    widest_spread: float
    destinations: Floats
    deviations: Floats

    @staticmethod
    def of(horizon: Horizon) -> "Envelope":
        process, maturity = horizon.process, horizon.maturity
        exponents = -process.speed * maturity
        means = np.exp(exponents) - np.expm1(exponents) * process.inflow / process.speed
        return Envelope(
            *_follow_extremes(process.inflow, process.speed, process.variance, maturity),
            destinations=np.sqrt(means),
            deviations=np.sqrt(process.spreads(maturity)),
        )

    @property
    def travel(self) -> float:
        """The most of its own deviations that a regime's drift carries the law."""
        return float((np.abs(self.destinations - 1) / self.deviations).max())


def element_edges(
    horizon: Horizon, envelope: Envelope, width: float, depth: float, most: int
) -> Floats | None:
    """Rising edges, one of them on the spot at x = 0; None if `most` elements are too few.

    `width` is in deviations of √V. The law, with and without the weight V^r, is followed until it
    has fallen by e^(−depth).
    """
    shared = (envelope, horizon.process.least_shape, horizon.exponent, width, depth, most)
    below, above = _march(-1.0, *shared), _march(1.0, *shared)
    if len(below) + len(above) >= most:
        return None
    return np.concatenate((below[::-1], [0.0], above))


@kernel
def _follow_extremes(
    inflow: Floats, speed: Floats, variance: Floats, maturity: float
) -> tuple[float, float, float]:
    """At each instant, follow whichever regime pushes hardest."""
    slices = 16
    low = high = 1.0
    spread = 0.0
    for _ in range(slices):
        next_low, next_high, next_spread = low, high, spread
        for i in range(len(speed)):
            span = -math.expm1(-speed[i] * maturity / slices) / speed[i]
            next_low = min(
                next_low, low * math.exp(-speed[i] * maturity / slices) + inflow[i] * span
            )
            next_high = max(next_high, high + (inflow[i] - speed[i] * high) * span)
            next_spread = max(next_spread, spread + (variance[i] / 4 - speed[i] * spread) * span)
        low, high, spread = next_low, next_high, next_spread
    return low, high, spread


@kernel
def _march(
    direction: float,
    envelope: Envelope,
    shape: float,
    exponent: float,
    width: float,
    depth: float,
    most: int,
) -> Floats:
    """The edges on one side of the spot, outwards."""
    mean = envelope.highest_mean if direction > 0 else envelope.lowest_mean
    spread = min(envelope.widest_spread, mean / (2 * shape))
    # Far below this level the density is a pure power of V, whose integral is known.
    power_law_level = min(mean, 2 * spread)
    # A tail that the weight V^r makes light still matters: paths come back from it.
    tilt = exponent if direction * exponent > 0 else 0.0
    longest = width * _LOG_CHANGE_PER_WIDTH / abs(exponent)
    if direction < 0 and shape + tilt < 1:  # The tail is then long, and weighs 1/(shape + r).
        depth -= math.log(shape + tilt)
    edges = np.empty(most)
    x, peak = 0.0, -math.inf
    for index in range(most):
        step = _local_width(x, envelope, power_law_level, width)
        ahead = _local_width(x + direction * step, envelope, power_law_level, width)
        x += direction * min(step, (step + ahead) / 2, longest)
        edges[index] = x
        level = math.exp(x)
        if direction * (level - mean) > 0:
            height = tilt * x + _log_tail_bound(level, mean, spread, shape)
            peak = max(peak, height, tilt * math.log(mean))
            if height < peak - depth or level < power_law_level * math.exp(-depth):
                return edges[: index + 1]
    return edges


@kernel
def _local_width(x: float, envelope: Envelope, power_law_level: float, width: float) -> float:
    root = math.exp(x / 2)
    local = math.sqrt(envelope.widest_spread)
    for i, destination in enumerate(envelope.destinations):
        off_path = max(min(1.0, destination) - root, root - max(1.0, destination))
        local = min(local, max(envelope.deviations[i], off_path / 5))
    # Towards V = 0 a deviation spans ever more of ln V, but the law becomes a plain exponential.
    widest = min(1.2, 0.45 + 0.1 * max(0.0, math.log(power_law_level) - x))
    return width * min(2 * local / root, widest)


@kernel
def _log_tail_bound(level: float, mean: float, spread: float, shape: float) -> float:
    """Chernoff's bound on the tail beyond `level` of spread·χ'²(2·shape) with the given mean."""
    central = spread * shape
    noncentral = max(mean - 2 * central, 0.0)
    tilt = level / (central + math.sqrt(central**2 + noncentral * level))
    return shape * (math.log(tilt) + 1 - tilt) - noncentral * (1 - tilt) ** 2 / (2 * spread)
