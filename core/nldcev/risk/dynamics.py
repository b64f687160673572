"""Market and model dynamics: two ways to move a book's marks to the live market or a scenario.

One day's quotes do not tell a model how to move. A fit drops the vol at each strike as the future
rises, and as time passes it walks through periods that were chosen only to match prices. So market
dynamics asks the model once, and then moves the marks. docs/risk.md has the evidence.
"""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from nldcev.market.ageing import share_left
from nldcev.market.response import observed_responses
from nldcev.numerics import Floats
from nldcev.risk.contracts import Book
from nldcev.risk.marks import Marks, time_left
from nldcev.risk.pricings import ModelState, Pricing, price_book
from nldcev.risk.rules import Rules
from nldcev.risk.snapshot import Snapshot


class Dynamics(ABC):
    """A book's marks at a snapshot and at the live market, and where its scenarios start from.

    `opening` is the pricing at the snapshot. `today` holds the live marks, and `pricing` is the
    one that they rest on. `responses` are each future's d ln F / d ln R. The snapshot's `futures`
    and those that are `seen` now are by the index of their expiry.
    """

    today: Marks
    pricing: Pricing
    responses: Floats
    model_forwards: Floats

    def __init__(
        self,
        snapshot: Snapshot,
        book: Book,
        rules: Rules,
        futures: dict[int, float],
        spot: float,
        seen: dict[int, float],
    ) -> None:
        self.snapshot, self.book, self.rules = snapshot, book, rules
        self.elapsed = snapshot.years_until(book.time)
        self.is_ticked = bool(self.elapsed) or spot != snapshot.state.spot
        self.is_live = self.is_ticked or bool(seen) or rules.rate != snapshot.rate
        self.probabilities = tuple(snapshot.state.probabilities(snapshot.model).tolist())
        self._model = snapshot.model.at(snapshot.time)
        self._start = ModelState(0.0, snapshot.state.spot, self.probabilities)
        maturities = book.maturities_at(snapshot.time)
        self.opening = price_book(self._model, self._start, book, maturities, rules, futures)
        self._follow(futures, spot, seen)

    @staticmethod
    def under(rules: Rules) -> type["Dynamics"]:
        return MarketDynamics if rules.is_market else ModelDynamics

    @property
    def profits(self) -> Floats:
        """Each position's P&L since the snapshot, in dollars."""
        opening = self.opening.marks
        if opening.rate != self.snapshot.rate:
            opening = replace(opening, rate=self.snapshot.rate)
        return np.asarray(self.book.sizes * (self.today.prices - opening.prices) + 0.0)

    @abstractmethod
    def state_for(self, wanted: ModelState) -> ModelState:
        """The part of a scenario's state that the model must be priced at. Marks move the rest."""

    @abstractmethod
    def marks_in(self, state: ModelState) -> tuple[Marks, Pricing]:
        """The marks in a state from `state_for`, and the pricing that they rest on."""

    @abstractmethod
    def _follow(self, futures: dict[int, float], spot: float, seen: dict[int, float]) -> None:
        """Set the live marks, with their pricing, their responses and the model's own futures."""


class MarketDynamics(Dynamics):
    """Dynamics that price the model once, and then move the marks as the market's move."""

    def state_for(self, wanted: ModelState) -> ModelState:
        return ModelState(0.0, self.today.spot, wanted.probabilities)

    def marks_in(self, state: ModelState) -> tuple[Marks, Pricing]:
        """Today's marks under the state's regime probabilities, and their pricing.

        A switch of regime is priced at the snapshot, and then moved to the live market.
        """
        if state.probabilities == self.probabilities:
            return self.today, self.opening
        opening, start = self.opening.marks, self._start._replace(probabilities=state.probabilities)
        ratios = opening.forwards / self.opening.model_forwards
        pricing = price_book(
            self._model, start, self.book, opening.maturities, self.rules, {}, ratios, "what_if"
        )
        surprises = self.today.forwards / opening.ticked(self.elapsed, state.spot).forwards
        switched = pricing.marks.ticked(self.elapsed, state.spot)
        return replace(switched, forwards=switched.forwards * surprises), pricing

    def _follow(self, futures: dict[int, float], spot: float, seen: dict[int, float]) -> None:
        self.pricing = self.opening
        self.today = self.opening.marks.ticked(self.elapsed, spot, seen)
        self.responses = observed_responses(self.today.maturities, self.rules.response_days)
        on_its_own_futures = replace(self.opening.marks, forwards=self.opening.model_forwards)
        self.model_forwards = on_its_own_futures.ticked(self.elapsed, spot).forwards


class ModelDynamics(Dynamics):
    """Dynamics that price the model again in each state.

    With F a future and M the model's, F/M fades to (F/M)^(τ′/τ) as the time to settlement goes
    from τ to τ′, so that the future meets the index.
    """

    def state_for(self, wanted: ModelState) -> ModelState:
        return wanted

    def marks_in(self, state: ModelState) -> tuple[Marks, Pricing]:
        if state == (0.0, self.today.spot, self.probabilities):
            return self.today, self.pricing
        maturities = time_left(self.today.maturities, state.years)
        ratios = _faded_ratios(self.pricing, maturities)
        if state.years:
            ratios[maturities == 0] = 1.0
        model = self._model.after(self.elapsed + state.years)
        pricing = price_book(model, state, self.book, maturities, self.rules, {}, ratios, "what_if")
        return pricing.marks, pricing

    def _follow(self, futures: dict[int, float], spot: float, seen: dict[int, float]) -> None:
        self.pricing = self.opening
        if self.is_ticked or seen:
            self.pricing = price_book(
                self._model.after(self.elapsed),
                self._start._replace(spot=spot),
                self.book,
                self.book.maturities,
                self.rules,
                seen if self.is_ticked else futures | seen,
                _faded_ratios(self.opening, self.book.maturities),
                "live",
            )
        self.today, self.responses = self.pricing.marks, self.pricing.responses
        self.model_forwards = self.pricing.model_forwards


def _faded_ratios(pricing: Pricing, maturities: Floats) -> Floats:
    ratios = pricing.marks.forwards / pricing.model_forwards
    return np.asarray(ratios ** share_left(pricing.marks.maturities, maturities))
