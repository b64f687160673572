"""The interface of the law of R at an expiry, whichever method computed it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple, Protocol, TypeVar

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

    def times(self, factor: float) -> "Error":
        return Error(self[0] * factor, self[1] * factor, self[2] * factor)


@dataclass(frozen=True)
class Horizon:
    """A process at a maturity, and the order of the moment that its law must get right.

    Tails that are negligible for one order decide another, so a law is built for one. Prices
    need order 1.
    """

    process: SwitchingCir
    maturity: float
    order: float = 1.0

    @property
    def exponent(self) -> float:
        """r, such that (R/spot)^order = V^r."""
        return self.order / self.process.power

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


Question = Callable[[Law], tuple[Value, Error]]


@dataclass(frozen=True)
class Answer(Generic[Value]):
    """What one method made of a question. The error may be above the tolerance, or infinite."""

    value: Value
    error: float
    method: Method
    terms: int | None = None
