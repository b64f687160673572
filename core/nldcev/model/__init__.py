"""The model and the state that it starts from: immutable, and checked when built."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

import numpy as np

from nldcev import limits
from nldcev.errors import AssumptionViolated, InvalidInput, LimitExceeded
from nldcev.model import markov
from nldcev.model.assumptions import Generator, Regime, check_assumptions
from nldcev.numerics import Floats, read_only

_PROBABILITY_SLACK = 1e-9
_MAX_LOG_LEVEL = math.log(1e300)


@dataclass(frozen=True)
class NaturalRegime:
    """A regime in terms that keep their meaning as β moves, even across 2.

    speed: of mean reversion, per year. level: where the drift vanishes, in index points.
    vol: the annual lognormal volatility at that level, as a decimal.
    """

    speed: float
    level: float
    vol: float


@dataclass(frozen=True)
class Model:
    """dR = κᵢ(θᵢ R^(β−1) − R) dt + σᵢ R^(β/2) dW, where the regime i is a Markov chain.

    The generator holds the chain's rates per year; one regime needs none.
    """

    beta: float
    regimes: Sequence[Regime]
    generator: Generator | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "regimes", tuple(self.regimes))
        if self.generator is not None:
            rows = tuple(tuple(map(float, row)) for row in self.generator)
            object.__setattr__(self, "generator", rows)
        assumptions = check_assumptions(self.beta, self.regimes, self.generator)
        if faults := [fault for assumption in assumptions for fault in assumption.faults]:
            raise AssumptionViolated(*faults)
        for index, regime in enumerate(self.regimes):
            if abs(math.log(regime.theta) / self.power) > _MAX_LOG_LEVEL:
                raise LimitExceeded.at(
                    ("regimes", index, "theta"),
                    f"Received θ = {regime.theta!r}; the level θ^(1/(2−β)) must be from 1e-300 to "
                    f"1e300. A level of 20 needs θ = {20**self.power:.6g}.",
                )

    @staticmethod
    def from_natural(
        beta: float, regimes: Sequence[NaturalRegime], generator: Generator | None = None
    ) -> "Model":
        """Build a model from each regime's speed, level and vol."""
        if beta == 2:
            raise AssumptionViolated(*check_assumptions(beta, [Regime(1, 1, 1)])[0].faults)
        for index, regime in enumerate(regimes):
            limits.LEVEL.check(regime.level, "regimes", index, "level")
        p = 2 - beta
        return Model(
            beta,
            [
                Regime(each.speed / p, each.level**p, each.vol * each.level ** (p / 2))
                for each in regimes
            ],
            generator,
        )

    @property
    def power(self) -> float:
        """p = 2 − β, for which V = R^p is a switching CIR process."""
        return 2.0 - self.beta

    @property
    def alpha(self) -> float:
        """The paper's α = 1/|2 − β|."""
        return 1 / abs(self.power)

    @property
    def natural_regimes(self) -> tuple[NaturalRegime, ...]:
        return tuple(
            NaturalRegime(
                speed=self.power * regime.kappa,
                level=regime.theta ** (1 / self.power),
                vol=abs(regime.sigma) / math.sqrt(regime.theta),
            )
            for regime in self.regimes
        )

    @cached_property
    def rates(self) -> Floats:
        """The generator as an array, its rows made to sum to 0 as exactly as floats allow."""
        rates = np.array(self.generator or [[0.0]], dtype=np.float64)
        np.fill_diagonal(rates, 0.0)
        np.fill_diagonal(rates, -rates.sum(axis=1))
        return read_only(rates)

    def stationary_law(self) -> Floats:
        """The long-run probability of each regime. Raises NoUniqueLongRun if there is none."""
        return markov.stationary_law(self.rates)


@dataclass(frozen=True)
class State:
    """Today's index level in points, with the regime (from 1) or the probability of each."""

    spot: float
    regime: int | None = None
    regime_probabilities: Sequence[float] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "spot", limits.LEVEL.check(self.spot, "spot"))
        if self.regime is not None and not (isinstance(self.regime, Integral) and self.regime >= 1):
            raise InvalidInput.at(
                ("regime",), f"Received {self.regime!r}; regimes are whole numbers from 1."
            )
        if self.regime_probabilities is None:
            return
        path = ("regime_probabilities",)
        if self.regime is not None:
            raise InvalidInput.at(path, "Received both regime and regime_probabilities; give one.")
        probabilities = limits.PROBABILITY.check_each(self.regime_probabilities, *path).tolist()
        total = math.fsum(probabilities)
        if abs(total - 1) > _PROBABILITY_SLACK:
            raise InvalidInput.at(
                path,
                f"The probabilities sum to {total:.12g}; they must sum to 1, "
                f"within {_PROBABILITY_SLACK:g}.",
            )
        object.__setattr__(self, "regime_probabilities", tuple(probabilities))

    def probabilities(self, model: Model) -> Floats:
        """The probability of each of the model's regimes today."""
        count = len(model.regimes)
        if self.regime_probabilities is not None:
            if len(self.regime_probabilities) != count:
                raise InvalidInput.at(
                    ("state", "regime_probabilities"),
                    f"Received {len(self.regime_probabilities)} probabilities; "
                    f"give {count}, one for each regime.",
                )
            return np.array(self.regime_probabilities) / math.fsum(self.regime_probabilities)
        if self.regime is None and count > 1:
            raise InvalidInput.at(
                ("state", "regime"),
                f"Received no regime; give a regime from 1 to {count}, or regime_probabilities.",
            )
        regime = self.regime or 1
        if regime > count:
            raise InvalidInput.at(
                ("state", "regime"), f"Received regime {regime}; the model has 1 to {count}."
            )
        certain = np.zeros(count)
        certain[regime - 1] = 1.0
        return certain
