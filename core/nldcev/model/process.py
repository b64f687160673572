"""The change of variable that all the numerics work in."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nldcev.model import Model, State, markov
from nldcev.model.assumptions import ROUNDING_SLACK
from nldcev.numerics import Floats


@dataclass(frozen=True, eq=False)
class SwitchingCir:
    """V = (R/spot)^p with p = 2 − β, which starts at 1 and obeys dV = (a − A V) dt + C √V dW.

    The one form serves both ranges of β, and dividing by the spot frees it of units.
    Arrays run over regimes: `inflow` is a, `speed` is A and `variance` is C².
    """

    spot: float
    power: float
    inflow: Floats
    speed: Floats
    variance: Floats
    generator: Floats
    probabilities: Floats

    @staticmethod
    def of(model: Model, spot: float, probabilities: Floats) -> "SwitchingCir":
        """The process with all the model's regimes."""
        p = model.power
        unit = spot**p
        regimes = model.regimes
        return SwitchingCir(
            spot=spot,
            power=p,
            inflow=np.array(
                [p * (r.kappa * r.theta + (p - 1) * r.sigma**2 / 2) / unit for r in regimes]
            ),
            speed=np.array([p * r.kappa for r in regimes]),
            variance=np.array([(p * r.sigma) ** 2 / unit for r in regimes]),
            generator=model.rates.copy(),
            probabilities=probabilities,
        )

    @staticmethod
    def starting_from(model: Model, state: State) -> "SwitchingCir":
        """The process with only the regimes that the state can lead to."""
        return SwitchingCir.of(model, state.spot, state.probabilities(model)).reachable_part()

    def reachable_part(self) -> "SwitchingCir":
        count = self.regime_count
        if np.count_nonzero(self.generator) == count * count or self.probabilities.all():
            return self
        kept = markov.reachability(self.generator)[self.probabilities > 0].any(axis=0)
        return replace(
            self,
            inflow=self.inflow[kept],
            speed=self.speed[kept],
            variance=self.variance[kept],
            generator=self.generator[np.ix_(kept, kept)],
            probabilities=self.probabilities[kept],
        )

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
        return len(self.speed)

    @cached_property
    def shapes(self) -> Floats:
        """2a/C² by regime: near V = 0 the density goes as V^(shape − 1)."""
        return 2 * self.inflow / self.variance

    @cached_property
    def least_shape(self) -> float:
        return float(min(self.shapes.tolist()))

    @cached_property
    def fastest_rate(self) -> float:
        """The largest rate of mean reversion plus switching, per year."""
        return float(max((self.speed - self.generator.diagonal()).tolist()))

    def spreads(self, maturity: float) -> Floats:
        """C²(1 − e^(−Aτ))/(4A) by regime: a bound on the variance of √V if the regime held."""
        return self.variance * np.expm1(-maturity * self.speed) / (-4 * self.speed)

    @property
    def finite_orders(self) -> tuple[float, float]:
        """The open interval of the orders r for which E[R^r] is finite."""
        edge = -self.power * self.least_shape
        return (edge, math.inf) if self.power > 0 else (-math.inf, edge)

    def has_finite_moment(self, order: float) -> bool:
        """An order that is on the edge, up to rounding, counts as infinite."""
        return order / self.power > -self.least_shape * (1 - ROUNDING_SLACK)


def finite_orders(model: Model) -> tuple[float, float]:
    """The open interval of the orders r for which E[R^r] is finite from every state."""
    count = len(model.regimes)
    return SwitchingCir.of(model, 1.0, np.full(count, 1 / count)).finite_orders
