"""A regime's parameters, and the periods over which they hold. `Model` validates them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from nldcev import limits
from nldcev.errors import InvalidInput
from nldcev.numerics import Floats, read_only
from nldcev.records.saving import LEFT_OUT_IF_EMPTY

Generator = Sequence[Sequence[float]]
# The natural parameter that stands in for each of the paper's.
NATURAL_NAMES = {"kappa": "speed", "theta": "level", "sigma": "vol"}


@dataclass(frozen=True)
class Regime:
    """The parameters of dR = κ(θ R^(β−1) − R) dt + σ R^(β/2) dW while one regime holds.

    kappa: per year. theta: index points^(2−β). sigma: index points^(1−β/2) per √year.
    """

    kappa: float
    theta: float
    sigma: float
    name: str | None = field(default=None, metadata=LEFT_OUT_IF_EMPTY)

    _is_input = True

    @staticmethod
    def _kind_for(document: Mapping[str, object]) -> type:
        return WrittenNaturalRegime if is_natural(document) else Regime


@dataclass(frozen=True)
class NaturalRegime:
    """A regime given by speed, level and vol, which keep their meaning as β moves, even across 2.

    speed: of mean reversion, per year. level: where the drift vanishes, in index points.
    vol: the annual lognormal volatility at that level, as a decimal.
    """

    speed: float
    level: float
    vol: float

    _is_input = True

    def regime(self, beta: float) -> Regime:
        """This regime as κ, θ and σ, for a β other than 2."""
        p, level = 2 - beta, limits.LEVEL.check(self.level, "level")
        return Regime(self.speed / p, level**p, self.vol * level ** (p / 2))

    @staticmethod
    def of(regime: Regime, beta: float) -> "NaturalRegime":
        p = 2 - beta
        return NaturalRegime(
            p * regime.kappa, regime.theta ** (1 / p), abs(regime.sigma) / math.sqrt(regime.theta)
        )


@dataclass(frozen=True)
class WrittenNaturalRegime(NaturalRegime):
    """A natural regime read from JSON, which may have a name. Its numbers must be above 0."""

    name: str | None = None

    def __post_init__(self) -> None:
        for name in NATURAL_NAMES.values():
            if not (value := getattr(self, name)) > 0:
                raise InvalidInput.at((name,), f"Received {value!r}; it must be above 0.")

    def regime(self, beta: float) -> Regime:
        return replace(super().regime(beta), name=self.name)


def is_natural(document: object) -> bool:
    """Whether this is a regime's JSON, written by speed, level and vol."""
    if not isinstance(document, Mapping) or "kappa" in document:
        return False
    return any(name in document for name in NATURAL_NAMES.values())


@dataclass(frozen=True)
class Period:
    """Parameters that hold from the end of the period before until `maturity`, in years."""

    maturity: float
    regimes: Sequence[Regime]
    generator: Generator | None = None

    _is_input = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "regimes", tuple(self.regimes))
        if self.generator is not None:
            rows = tuple(tuple(map(float, row)) for row in self.generator)
            object.__setattr__(self, "generator", rows)

    @cached_property
    def rates(self) -> Floats:
        """The generator as an array, its rows made to sum to 0 as exactly as floats allow."""
        rates = np.array(self.generator or [[0.0]], dtype=np.float64)
        np.fill_diagonal(rates, 0.0)
        np.fill_diagonal(rates, -rates.sum(axis=1))
        return read_only(rates)


def vol_at(level: float, regime: Regime, beta: float) -> float:
    """The index's annual lognormal volatility at this level, as a decimal."""
    return float(abs(regime.sigma) * level ** (-(2.0 - beta) / 2))
