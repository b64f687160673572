"""The layout of the PDE's mesh: where its elements lie in x = ln V.

The noise of √V does not depend on V, so widths are set in standard deviations of √V. Elements are
narrow along the path that each regime would take alone, and widen from there, since a switch at a
random time blurs the law. The domain ends where a Chernoff bound, valid for every path of regimes,
says that the tail is negligible. Strikes play no part, so one mesh serves any number of them, and
all the expiries on the way.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from nldcev.laws.law import Horizon
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats, Integers, kernel

# Elements must also resolve the weight V^r itself. For r > 0 they must be narrower still: a quiet
# regime drifts fast across wide ones at low V, and the discrete operator then has growing modes.
_LOG_CHANGE_PER_WIDTH = 1.2
_LOG_RISE_PER_WIDTH = 0.55


class Legs(NamedTuple):
    """The intervals up to the last expiry, cut at each expiry and each change of parameters."""

    ends: Floats
    stretches: Integers
    is_expiry: Integers

    @staticmethod
    def through(process: SwitchingCir, maturities: Sequence[float]) -> "Legs":
        """The legs through these maturities, which must be positive and increasing."""
        legs: list[tuple[float, int, bool]] = []
        passed = 0
        for maturity in maturities:
            last = process.stretch_at(maturity)
            start = legs[-1][0] if legs else 0.0
            changes = enumerate(process.changes[passed:last], passed)
            legs += [(end, stretch, False) for stretch, end in changes if end > start]
            legs.append((maturity, last, True))
            passed = last
        ends, *others = zip(*legs, strict=True)
        return Legs(np.array(ends, np.float64), *(np.array(each, np.int64) for each in others))


class Envelope(NamedTuple):
    """The region where the law has its mass, up to the last expiry.

    The first three fields bound E[V] and the variance of √V, over all paths of regimes. The arrays
    are by leg and regime, as if that regime held throughout. `roots` is √E[V] at the leg's start,
    with one more row for the last leg's end. `deviations` is the standard deviation of √V that the
    mesh must resolve during the leg.
    """

    lowest_mean: float
    highest_mean: float
    widest_spread: float
    roots: Floats
    deviations: Floats

    @staticmethod
    def of(process: SwitchingCir, legs: Legs) -> "Envelope":
        return Envelope(*_follow(process.inflow, process.speed, process.variance, legs))

    @property
    def travels(self) -> Floats:
        """How far the drift moves the law during each interval of time, in standard deviations.

        It is measured on √V, the mesh's scale, for the regime that moves it furthest.
        """
        return np.asarray((np.abs(self.roots[1:] - self.roots[:-1]) / self.deviations).max(axis=1))


def element_edges(
    horizon: Horizon, envelope: Envelope, width: float, depth: float, most: int
) -> Floats | None:
    """The elements' edges in x, increasing, or None if `most` elements are too few.

    One edge is on the spot, at x = 0. `width` is in standard deviations of √V. The mesh extends
    until the law, with and without the weight V^r, has fallen by the factor e^(−depth).
    """
    process = horizon.process
    shapes = (float(process.shapes.min()), process.final_shape)
    shared = (envelope, *shapes, horizon.exponent, width, depth, most)
    below, above = _lay_edges(-1.0, *shared), _lay_edges(1.0, *shared)
    if len(below) + len(above) >= most:
        return None
    return np.concatenate((below[::-1], [0.0], above))


@kernel
def _follow(
    inflow: Floats, speed: Floats, variance: Floats, legs: Legs
) -> tuple[float, float, float, Floats, Floats]:
    """The fields of an `Envelope`."""
    count, regimes = len(legs.ends), speed.shape[1]
    roots, deviations = np.empty((count + 1, regimes)), np.empty((count, regimes))
    for i in range(regimes):
        roots[0, i], mean, spread, start = 1.0, 1.0, 0.0, 0.0
        for leg, s in enumerate(legs.stretches):
            exponent, start = -speed[s, i] * (legs.ends[leg] - start), legs.ends[leg]
            decay, span = math.exp(exponent), -math.expm1(exponent) / speed[s, i]
            mean = mean * decay + inflow[s, i] * span
            spread = spread * decay + variance[s, i] / 4 * span
            roots[leg + 1, i], deviations[leg, i] = math.sqrt(mean), math.sqrt(spread)
        # Detail that the next expiry will have blurred needs no resolving.
        at_expiry = 0.0
        for leg in range(count - 1, -1, -1):
            at_expiry = deviations[leg, i] if legs.is_expiry[leg] else at_expiry
            deviations[leg, i] = max(deviations[leg, i], at_expiry)

    # At each instant, the extremes follow whichever regime pushes hardest.
    low = high = 1.0
    spread = start = 0.0
    for leg, s in enumerate(legs.stretches):
        duration, start = legs.ends[leg] - start, legs.ends[leg]
        slices = math.ceil(16 * (duration / legs.ends[-1]))
        for _ in range(slices):
            next_low, next_high, next_spread = low, high, spread
            for i in range(regimes):
                a, pull, exponent = inflow[s, i], speed[s, i], -speed[s, i] * duration / slices
                span = -math.expm1(exponent) / pull
                next_low = min(next_low, low * math.exp(exponent) + a * span)
                next_high = max(next_high, high + (a - pull * high) * span)
                next_spread = max(next_spread, spread + (variance[s, i] / 4 - pull * spread) * span)
            low, high, spread = next_low, next_high, next_spread
    return low, high, spread, roots, deviations


@kernel
def _lay_edges(
    direction: float,
    envelope: Envelope,
    shape: float,
    final_shape: float,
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
    longest = (
        width * (_LOG_RISE_PER_WIDTH if exponent > 0 else _LOG_CHANGE_PER_WIDTH) / abs(exponent)
    )
    # The lower tail's mass goes as 1/decay. In an earlier stretch the tail may not decay at all.
    decay = (shape if shape + tilt > 0 else final_shape) + tilt
    if direction < 0 and decay < 1:
        depth -= math.log(decay)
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
    for leg in range(len(envelope.deviations)):
        for i, deviation in enumerate(envelope.deviations[leg]):
            start, end = envelope.roots[leg, i], envelope.roots[leg + 1, i]
            off_path = max(min(start, end) - root, root - max(start, end))
            local = min(local, max(deviation, off_path / 5))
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
