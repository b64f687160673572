"""The two ways in which the futures and the vols can answer a move in the index.

One day's quotes do not tell a model how to move. A fit drops the vol at each strike as the future
rises, where the market holds it, and it damps large moves of the futures, where the market does
not. Market dynamics therefore asks the model only for the smile and for the passing of time.
docs/risk.md has the evidence.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, get_args

import numpy as np

from nldcev import limits
from nldcev.market.response import observed_responses
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats
from nldcev.numerics.accuracy import Accuracy
from nldcev.pricing import black
from nldcev.pricing.options import ChainQuestion, OptionChain, OptionExpiry, price_chains
from nldcev.pricing.smiles import PRICE_TOLERANCE, Smile, price_smiles

DynamicsName = Literal["market", "model"]

# As a share of the tolerance: a time value below this is noise, whose vol would be anything.
_LEAST_TIME_VALUE = 1e-3


@dataclass(frozen=True)
class Dynamics(ABC):
    """Where `holds_vols`, one pricing serves every level of the index and of the futures."""

    rate: float
    accuracy: Accuracy
    response_days: float

    name: ClassVar[DynamicsName]
    holds_vols: ClassVar[bool]

    @staticmethod
    def named(
        name: DynamicsName, rate: float, tolerance: float, response_days: float
    ) -> "Dynamics":
        limits.check_choice(name, get_args(DynamicsName), "dynamics")
        accuracy = Accuracy.checked(tolerance, "auto")
        rate = limits.RATE.check(rate, "rate")
        response_days = limits.RESPONSE_DAYS.check(response_days, "response_days")
        if name == "model":
            return ModelDynamics(rate, accuracy, response_days)
        accuracy = replace(accuracy, tolerance=min(tolerance, PRICE_TOLERANCE))
        return MarketDynamics(rate, accuracy, response_days)

    def spot_to_price_at(self, before: float, after: float) -> float:
        return before if self.holds_vols else after

    @abstractmethod
    def smiles(
        self,
        process: SwitchingCir,
        expiries: Sequence[OptionExpiry],
        ratios: Sequence[float],
        with_responses: bool,
    ) -> list[Smile]:
        """An expiry with no forward has its ratio times the model's."""

    @abstractmethod
    def responses(self, maturities: Floats, smiles: Sequence[Smile]) -> Floats:
        """d ln F / d ln R of each future."""

    def _questions(
        self,
        process: SwitchingCir,
        expiries: Sequence[OptionExpiry],
        ratios: Sequence[float],
        derivatives: int,
    ) -> list[ChainQuestion]:
        # Time values are kept undiscounted, and a negative rate magnifies their error.
        rate, tolerance = min(self.rate, 0.0), self.accuracy.tolerance
        return [
            ChainQuestion(expiry, index, process.spot, rate, derivatives, tolerance, ratio)
            for index, (expiry, ratio) in enumerate(zip(expiries, ratios, strict=True))
        ]

    def time_values(self, chain: OptionChain) -> Floats:
        return chain.time_values(min(self.rate, 0.0))


class MarketDynamics(Dynamics):
    """Each strike keeps its vol, and each future moves by the response seen in the market."""

    name, holds_vols = "market", True

    def smiles(
        self,
        process: SwitchingCir,
        expiries: Sequence[OptionExpiry],
        ratios: Sequence[float],
        with_responses: bool,
    ) -> list[Smile]:
        return price_smiles(process, self._questions(process, expiries, ratios, 0), self.accuracy)

    def responses(self, maturities: Floats, smiles: Sequence[Smile]) -> Floats:
        return observed_responses(maturities, self.response_days)


class ModelDynamics(Dynamics):
    """The model is priced again at each level of the index."""

    name, holds_vols = "model", False

    def smiles(
        self,
        process: SwitchingCir,
        expiries: Sequence[OptionExpiry],
        ratios: Sequence[float],
        with_responses: bool,
    ) -> list[Smile]:
        derivatives = int(with_responses)
        questions = self._questions(process, expiries, ratios, derivatives)
        return list(map(self._smile, price_chains(process, questions, derivatives, self.accuracy)))

    def responses(self, maturities: Floats, smiles: Sequence[Smile]) -> Floats:
        return np.array([each.chain.response or 0.0 for each in smiles])

    def _smile(self, chain: OptionChain) -> Smile:
        """Only a shift in vol needs one for every strike, so a rough one will do."""
        vols, is_guessed = chain.implied_vols, np.isnan(chain.implied_vols)
        if is_guessed.any():
            ceilings = np.minimum(chain.strikes, chain.forward) * (1 - 1e-9)
            floor = _LEAST_TIME_VALUE * self.accuracy.tolerance
            held = np.minimum(np.maximum(self.time_values(chain), floor), ceilings)
            terms = (chain.strikes.copy(), chain.forward, chain.maturity)
            vols = np.nan_to_num(black.implied_vols(held, *terms, 0.0, math.inf))
        return Smile(chain, vols, is_guessed)
