"""The interface of the law of R at an expiry, whichever method computed it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from nldcev.accuracy import Method
from nldcev.numerics import EPSILON, Floats
from nldcev.process import SwitchingCir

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
        """The larger, where NaN counts as infinite."""
        return self if self.total >= other.total or math.isnan(self.total) else other

    def times(self, factor: float) -> "Error":
        return Error(self[0] * factor, self[1] * factor, self[2] * factor)


@dataclass(frozen=True)
class Horizon:
    """A process at a maturity, and the order of the moment that its law must get right.

    Tails that are negligible for one order decide another, so a law is built for one. Prices
    need order 1, and the distribution order 0.
    """

    process: SwitchingCir
    maturity: float
    order: float = 1.0
    greeks: bool = False

    @property
    def exponent(self) -> float:
        """r, such that (R/spot)^order = V^r."""
        return self.order / self.process.power

    def starts(self) -> Floats:
        """What to evolve: the point mass at the spot and, for Greeks, its three derivatives.

        Entry (row, n, j) weighs the n-th derivative in V at the spot, in regime j. The rows give
        an expectation; its first and second derivatives by the spot over today's; and, through
        the generator, its derivative by the maturity.
        """
        process = self.process
        p, weights = process.power, process.probabilities
        starts = np.zeros((4 if self.greeks else 1, 3, process.regime_count))
        starts[0, 0] = weights
        if self.greeks:
            starts[1, 1] = p * weights
            starts[2, 1:] = p * (p - 1) * weights, p * p * weights
            starts[3, 0] = weights @ process.generator
            starts[3, 1] = weights * (process.inflow - process.speed)
            starts[3, 2] = weights * process.variance / 2
        return starts

    def stepping_rounding(self, steps: int) -> float:
        """The relative rounding error of time steps, in which fast rates must cancel."""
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

    def sensitivities(self, strikes: Floats) -> list[tuple[Floats, Error]]:
        """The three derivatives of `Horizon.starts`: of E[X], and then of each strike's call."""

    def distribution(self, levels: Floats) -> list[tuple[Floats, Error]]:
        """P(X ≤ level), and the density of ln X. The order must be 0."""


Question = Callable[[Law], tuple[Value, Error]]


@dataclass(frozen=True)
class Answer(Generic[Value]):
    """What one method made of a question. The error may be above the tolerance, or infinite."""

    value: Value
    error: float
    method: Method
    terms: int | None = None
