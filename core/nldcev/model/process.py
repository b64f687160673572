"""The model as a regime-switching CIR process, the form that all the numerics work in."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from nldcev.model import Model, State, check_start, markov
from nldcev.model.assumptions import ROUNDING_SLACK
from nldcev.numerics import Floats, kernel

# A maturity within this relative distance past a period's end counts as on it.
_ON_THE_END = 1e-14


@dataclass(eq=False)
class SwitchingCir:
    """The process V = (R/spot)^p with p = 2 − β: dV = (a − A V) dt + C √V dW, from V = 1.

    The one form serves both ranges of β, and dividing by the spot frees it of units. A stretch is
    a span of time with constant parameters, and `changes` are the times between stretches. Arrays
    run over stretches and then regimes: `inflow` is a, `speed` is A and `variance` is C².
    `fastest_rate` is the largest sum of a regime's speed and its rate of leaving, and `final_shape`
    is the last stretch's least 2a/C².
    """

    spot: float
    power: float
    changes: tuple[float, ...]
    inflow: Floats
    speed: Floats
    variance: Floats
    generator: Floats
    probabilities: Floats
    fastest_rate: float = field(init=False)
    final_shape: float = field(init=False)
    most_inflow: float = field(init=False)
    most_variance: float = field(init=False)
    _all_can_follow: bool = field(init=False)

    def __post_init__(self) -> None:
        extremes, self._all_can_follow = _survey(
            self.inflow, self.speed, self.variance, self.generator, self.probabilities
        )
        self.fastest_rate, self.final_shape, self.most_inflow, self.most_variance = extremes

    @staticmethod
    def of(model: Model, spot: float, probabilities: Floats) -> "SwitchingCir":
        """The process with all the model's regimes."""
        p, (changes, inflow, speed, variance, generator) = model.power, model._in_v
        unit = spot**p
        return SwitchingCir(
            spot, p, changes, inflow / unit, speed, variance / unit, generator, probabilities
        )

    @staticmethod
    def starting_from(model: Model, state: State) -> "SwitchingCir":
        """The process with only the regimes that the state can lead to."""
        check_start(model, state)
        return SwitchingCir.of(model, state.spot, state.probabilities(model)).reachable_part()

    def as_bytes(self) -> bytes:
        """All the parameters as bytes. Two processes with the same bytes give the same prices."""
        head = np.array([*self.inflow.shape, self.spot, self.power, *self.changes])
        arrays = (head, self.inflow, self.speed, self.variance, self.generator, self.probabilities)
        return b"".join(each.tobytes() for each in arrays)

    def reachable_part(self) -> "SwitchingCir":
        if self._all_can_follow:
            return self
        kept = self.probabilities > 0
        for generator in self.generator:
            kept = np.asarray(markov.reachability(generator)[kept].any(axis=0))
        inflow, speed, variance, generator = (
            values.compress(kept, axis=-1)
            for values in (self.inflow, self.speed, self.variance, self.generator)
        )
        return replace(
            self,
            inflow=inflow,
            speed=speed,
            variance=variance,
            generator=generator.compress(kept, axis=1),
            probabilities=self.probabilities[kept],
        )

    def stretch_at(self, maturity: float) -> int:
        """The index of the stretch that leads up to this time."""
        return bisect_left(self.changes, maturity * (1 - _ON_THE_END))

    def until(self, maturity: float) -> "SwitchingCir":
        """The process up to a maturity, without later stretches or regimes that only they reach."""
        last = self.stretch_at(maturity)
        if last == len(self.changes):
            return self
        return replace(
            self,
            changes=self.changes[:last],
            inflow=self.inflow[: last + 1],
            speed=self.speed[: last + 1],
            variance=self.variance[: last + 1],
            generator=self.generator[: last + 1],
        ).reachable_part()

    def durations(self, maturities: Floats) -> Floats:
        """The time spent in each stretch (rows) on the way to each maturity (columns)."""
        return _durations(np.array((0.0, *self.changes, math.inf)), maturities)

    def restarted_at(self, level: float) -> "SwitchingCir":
        """The same process, started from V = level and measured from there."""
        return replace(
            self,
            spot=self.spot * level ** (1 / self.power),
            inflow=self.inflow / level,
            variance=self.variance / level,
        )

    @property
    def regime_count(self) -> int:
        return len(self.probabilities)

    @cached_property
    def coefficients(self) -> Floats:
        """The parameters in one array: by stretch, the rows a, A and C², and then those of Q."""
        rows = (self.inflow[:, None], self.speed[:, None], self.variance[:, None], self.generator)
        return np.concatenate(rows, axis=1)

    @cached_property
    def shapes(self) -> Floats:
        """The gamma shape 2a/C², by stretch and regime.

        Near V = 0 the density goes as V^(shape − 1), whatever parameters held before.
        """
        return 2 * self.inflow / self.variance

    def finite_orders(self, shape: float) -> tuple[float, float]:
        """The open interval of the orders r for which E[R^r] is finite, given the least shape."""
        edge = -self.power * shape
        return (edge, math.inf) if self.power > 0 else (-math.inf, edge)

    def has_finite_moment(self, order: float) -> bool:
        """Whether E[R^order] is finite in the last stretch.

        An order that is on the edge, up to rounding, counts as infinite.
        """
        return order / self.power > -self.final_shape * (1 - ROUNDING_SLACK)


def finite_orders(model: Model) -> tuple[float, float]:
    """The range of orders for which the index has finite moments.

    Args:
        model: The parameters.

    Returns:
        The open interval of the orders r for which E[R^r] is finite from any state, at any time.

    Example:
        >>> from nldcev import Model, Regime, finite_orders
        >>> cir = Model(beta=1, regimes=[Regime(kappa=4, theta=20, sigma=4)])
        >>> finite_orders(cir)
        (-10.0, inf)
    """
    count = len(model.regimes)
    process = SwitchingCir.of(model, 1.0, np.full(count, 1 / count))
    return process.finite_orders(float(process.shapes.min()))


@kernel
def _durations(seams: Floats, maturities: Floats) -> Floats:
    spent = np.empty((len(seams) - 1, len(maturities)))
    for stretch in range(len(spent)):
        for column, maturity in enumerate(maturities):
            spent[stretch, column] = max(min(maturity, seams[stretch + 1]) - seams[stretch], 0.0)
    return spent


@kernel
def _survey(
    inflow: Floats, speed: Floats, variance: Floats, generator: Floats, probabilities: Floats
) -> tuple[tuple[float, float, float, float], bool]:
    fastest = most_inflow = most_variance = 0.0
    shape = math.inf
    for s in range(len(speed)):
        shape = math.inf
        for j in range(speed.shape[1]):
            fastest, shape = (
                max(fastest, speed[s, j] - generator[s, j, j]),
                min(shape, 2 * inflow[s, j] / variance[s, j]),
            )
            most_inflow, most_variance = (
                max(most_inflow, inflow[s, j]),
                max(most_variance, variance[s, j]),
            )
    return (fastest, shape, most_inflow, most_variance), _all_can_follow(generator, probabilities)


@kernel
def _all_can_follow(generator: Floats, probabilities: Floats) -> bool:
    """Whether every regime is possible today or after one switch, in the first stretch.

    For most models this spares the full search for reachable regimes.
    """
    for j, own in enumerate(probabilities):
        for i, probability in enumerate(probabilities):
            own += probability * abs(generator[0, i, j])
        if own == 0:
            return False
    return True
