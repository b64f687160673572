"""What a caller asks of a calculation: a tolerance, a method, and a bound on the work."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, TypeVar, get_args

from nldcev import limits
from nldcev.errors import LimitExceeded

Method = Literal["closed_form", "laguerre", "pde"]
MethodChoice = Literal["auto", "laguerre", "pde"]

MAX_WORK = 4e10

_Item = TypeVar("_Item")


class Budget:
    """Counts one call's arithmetic, in units of about a nanosecond.

    Counting instead of timing makes a refusal repeatable, however busy the machine is.
    """

    def __init__(self, limit: float = MAX_WORK) -> None:
        self._limit = limit
        self._spent = 0.0

    def spend(self, work: float) -> None:
        """Charge for work before doing it. Raise LimitExceeded if that passes the limit."""
        self._spent += work
        if self._spent > self._limit:
            raise self._refusal(self._spent)

    def require(self, work: float) -> None:
        """Raise LimitExceeded if this much more work would pass the limit. Nothing is charged."""
        if self._spent + work > self._limit:
            raise self._refusal(self._spent + work)

    def pace(self, items: Sequence[_Item]) -> Iterator[_Item]:
        """Yield the items, but raise LimitExceeded once their projected work is far over the limit.

        Early projections are rough, so they must be further over.
        """
        before = self._spent
        for done, item in enumerate(items):
            used = (self._spent - before) / self._limit
            if used > 0.005 and used * len(items) / done > (1.5 if used > 0.1 else 3):
                raise self._refusal(self._limit * used * len(items) / done)
            yield item

    def _refusal(self, work: float) -> LimitExceeded:
        return LimitExceeded.at(
            (),
            f"The request needs {work:.2g} operations or more; the limit is {self._limit:.2g}. "
            "Split it into smaller requests, or raise the tolerance.",
        )


@dataclass
class Accuracy:
    """The tolerance and method of one call, with the budget that all its parts draw on."""

    tolerance: float
    method: MethodChoice
    budget: Budget = field(default_factory=Budget)

    @staticmethod
    def checked(tolerance: float, method: MethodChoice) -> "Accuracy":
        limits.check_choice(method, _CHOICES, "method")
        return Accuracy(limits.TOLERANCE.check(tolerance, "tolerance"), method)


_CHOICES = get_args(MethodChoice)
