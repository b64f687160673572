"""The caller's choices of how a book is priced, and of how its marks move."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

from nldcev import limits
from nldcev.errors import InvalidInput
from nldcev.numerics.accuracy import Accuracy
from nldcev.pricing.smiles import PRICE_TOLERANCE

DynamicsName = Literal["market", "model"]


@dataclass(frozen=True)
class Rules:
    """The checked settings for marking a book: dynamics, rate, accuracy and futures' response."""

    dynamics: DynamicsName
    rate: float
    accuracy: Accuracy
    response_days: float

    @staticmethod
    def checked(
        dynamics: DynamicsName, rate: float, tolerance: float, response_days: float
    ) -> "Rules":
        limits.check_choice(dynamics, get_args(DynamicsName), "dynamics")
        accuracy = Accuracy.checked(tolerance, "auto")
        if dynamics == "market":
            accuracy = replace(accuracy, tolerance=min(tolerance, PRICE_TOLERANCE))
        rate = limits.RATE.check(rate, "rate")
        response_days = limits.RESPONSE_DAYS.check(response_days, "response_days")
        return Rules(dynamics, rate, accuracy, response_days)

    @property
    def is_market(self) -> bool:
        return self.dynamics == "market"

    def require_market(self, field: str, what: str) -> None:
        """Refuse the model's dynamics, for something that only market dynamics can give."""
        if not self.is_market:
            raise InvalidInput.at(
                (field,),
                f"{what} needs market dynamics, not the model's. Ask for the dynamics 'market'.",
            )
