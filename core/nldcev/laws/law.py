"""The interface of the law of R at an expiry, whichever method computed it."""

import math
from collections.abc import Callable
from operator import sub
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from nldcev.model.process import SwitchingCir
from nldcev.numerics import EPSILON, Floats, kernel
from nldcev.numerics.accuracy import Method

Value = TypeVar("Value")


class Error(NamedTuple):
    """An error estimate, split by cause so that a method can tell what to refine."""

    truncation: float
    stepping: float
    rounding: float

    @property
    def total(self) -> float:
        return self.truncation + self.stepping + self.rounding

    def plus(self, other: "Error") -> "Error":
        return Error(self[0] + other[0], self[1] + other[1], self[2] + other[2])

    def or_worse(self, other: "Error") -> "Error":
        """The error with the larger total, where NaN counts as infinite."""
        own = self.total
        return self if own >= other.total or math.isnan(own) else other

    def times(self, factor: float) -> "Error":
        return Error(self[0] * factor, self[1] * factor, self[2] * factor)


class Horizon:
    """A process up to a maturity, and the order of the moment that its law must get right.

    Tails that are negligible for one order decide another, so a law is built for one. Prices
    need order 1, and the distribution order 0. `durations` are the times spent in each stretch.
    """

    def __init__(
        self, process: SwitchingCir, maturity: float, order: float = 1.0, derivatives: int = 0
    ) -> None:
        self.process = process.until(maturity)
        self.maturity, self.order, self.derivatives = maturity, order, derivatives
        changes = self.process.changes
        self.durations = np.array([*map(sub, (*changes, maturity), (0.0, *changes))])
        # (R/spot)^order = V^exponent.
        self.exponent = order / process.power

    def starts(self) -> Floats:
        """The rows of `starting_weights` to evolve: the law's, then the derivatives wanted."""
        return starting_weights(self.process)[: 1 + self.derivatives]

    def stepping_rounding(self, steps: int) -> float:
        """The relative rounding error after `steps` time steps. It grows with the fastest rate."""
        return EPSILON * (32 * steps + 2 * self.maturity * self.process.fastest_rate)


class Law(Protocol):
    """The law of X = R/spot at a horizon."""

    @property
    def terms(self) -> int | None:
        """The length of the series, if the law is one."""

    def moment(self) -> tuple[float, Error]:
        """E[X^order]."""

    def calls(self, strikes: Floats) -> tuple[Floats, Error]:
        """E[(X − strike)⁺] for each strike, and the error of the worst. The order must be 1."""

    def slope(self) -> tuple[float, Error]:
        """The derivative of E[X] by spot/today's spot. The horizon needs `derivatives` ≥ 1."""

    def sensitivities(self, strikes: Floats) -> tuple[Floats, list[Error]]:
        """The derivatives behind delta, gamma and theta: a row and an error for each.

        The columns are E[X] and then each call. `starting_weights` defines the derivatives.
        """

    def distribution(self, levels: Floats) -> list[tuple[Floats, Error]]:
        """P(X ≤ level), and the density of ln X. The order must be 0."""


Question = Callable[[Law], tuple[Value, Error]]


class Answer(NamedTuple, Generic[Value]):
    """One method's answer to a question. Its error may be above the tolerance, or infinite."""

    value: Value
    error: float
    method: Method
    terms: int | None = None


def starting_weights(process: SwitchingCir) -> Floats:
    """The initial conditions from which a law and its three derivatives evolve.

    Entry (row, n, j) weighs a payoff's n-th derivative in V at the spot, in regime j. Row 0 gives
    the expectation, and rows 1 and 2 its first and second derivatives by spot/today's spot. Row 3
    applies the first stretch's generator, which gives the derivative by the length of that stretch:
    that is what passing time shortens.
    """
    return _starts(
        process.power,
        process.inflow,
        process.speed,
        process.variance,
        process.generator,
        process.probabilities,
    )


@kernel
def _starts(
    p: float, inflow: Floats, speed: Floats, variance: Floats, generator: Floats, weights: Floats
) -> Floats:
    starts = np.zeros((4, 3, len(weights)))
    for j, weight in enumerate(weights):
        starts[0, 0, j] = weight
        starts[1, 1, j] = p * weight
        starts[2, 1, j], starts[2, 2, j] = p * (p - 1) * weight, p * p * weight
        starts[3, 1, j] = (inflow[0, j] - speed[0, j]) * weight
        starts[3, 2, j] = variance[0, j] / 2 * weight
        for i in range(len(weights)):
            starts[3, 0, j] += weights[i] * generator[0, i, j]
    return starts
