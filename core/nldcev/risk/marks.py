"""A snapshot, moved. A live tick, a scenario and a step of an explanation all do this.

For an expiry τ away, with future F and model future M, and an index that goes from S to S′:

1. Time passes, and τ′ is left. The model, aged and still at S, gives M′. The future rolls to
   G = M′ (F/M)^(τ′/τ), so that it meets the index at settlement, and the vols are the model's at G.
2. The index moves. The future goes to G (S′/S)^w, where w is its response.
3. Each option is Black-76 on that future, at its strike's vol.

Under the model's own dynamics step 1 is taken at S′, and step 2 has nothing left to do.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nldcev.errors import NotConverged
from nldcev.market.calendar import years_to_settlement
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats
from nldcev.numerics.accuracy import Accuracy
from nldcev.pricing.options import ChainQuestion, OptionChain, OptionExpiry, price_chains
from nldcev.risk.contracts import Book
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.snapshot import Snapshot
from nldcev.risk.surface import ScenarioState, Surface, at_its_position, time_left

_NOTABLE_SHARE, _NOTABLE_POINTS = 0.05, 0.02


class Origin(NamedTuple):
    """The snapshot's own futures by expiry, and its time values by position."""

    forwards: Floats
    time_values: Floats


@dataclass(frozen=True, eq=False)
class Marks:
    """A book's market at one spot, with a future for each expiry.

    `model` is as it stands at the book's time. `origin` is where the marks came from, for as long
    as the model has only aged since.
    """

    book: Book
    dynamics: Dynamics
    model: Model
    surface: Surface
    spot: float
    forwards: Floats
    origin: Origin | None

    @staticmethod
    def of(
        snapshot: Snapshot,
        book: Book,
        dynamics: Dynamics,
        futures: Mapping[int, float],
        spot: float,
        live_futures: Mapping[int, float],
    ) -> "Marks":
        """The snapshot with its `futures`, moved to the book's time and to the live prices.

        The futures of both kinds are by the index of their expiry.
        """
        before, elapsed = snapshot.state.spot, snapshot.years_until(book.time)
        probabilities = tuple(snapshot.state.probabilities(snapshot.model).tolist())
        state = ScenarioState(0.0, dynamics.spot_to_price_at(before, spot), probabilities)
        model, ratios, pinned = snapshot.model.at(snapshot.time), np.ones(len(book.expiries)), {}
        origin = None
        if elapsed or state.spot != before:
            ratios, origin = _as_quoted(snapshot, book, dynamics, futures)
            ratios **= _share_left(book.maturities, book.maturities + elapsed)
            model = model.after(elapsed)
        else:
            pinned = dict(futures)
        if not dynamics.holds_vols:
            pinned |= live_futures
        surface = Surface(book, dynamics, model, state, ratios, pinned, with_responses=True)
        origin = origin or Origin(surface.forwards, surface.time_values(surface.forwards))
        if state.spot != before or (live_futures and not dynamics.holds_vols):
            origin = None
        rolled = Marks(book, dynamics, model, surface, state.spot, surface.forwards, origin)
        return rolled.at(spot, live_futures)

    def after(self, state: ScenarioState) -> "Marks":
        """Step 1. A live future's gap from step 2's fades as the ratio to the model's does."""
        before = self.surface
        if state == before.state:
            return self
        share = _share_left(time_left(self.book, state.years), before.maturities)
        if state.years:
            share[before.maturities == 0] = 0.0
        ratios = (before.forwards / before.model_forwards) ** share
        surface = Surface(self.book, self.dynamics, self.model, state, ratios, {})
        origin = self.origin if state._replace(years=0.0) == before.state else None
        rolled = Marks(
            self.book, self.dynamics, self.model, surface, state.spot, surface.forwards, origin
        )
        if not self.dynamics.holds_vols:
            return rolled
        gaps = self.forwards / (before.forwards * self._factors_since_pricing)
        moved = rolled.at(self.spot, {})
        return replace(moved, forwards=moved.forwards * gaps**share)

    def at(self, spot: float, futures: Mapping[int, float]) -> "Marks":
        """Step 2, but for the futures that are given."""
        log_moves = self.surface.responses * np.log(spot / self.spot)
        (forwards,) = self.forwards_at(np.array([spot]), log_moves[None])
        forwards[list(futures)] = list(futures.values())
        return replace(self, spot=spot, forwards=forwards)

    def forwards_at(self, spots: Floats, log_moves: Floats) -> Floats:
        """Step 2 for many spots, a row for each. What has settled pays out on the spot."""
        return np.where(self.surface.is_settled, spots[:, None], self.forwards * np.exp(log_moves))

    def prices_at(self, forwards: Floats, time_values: Floats) -> Floats:
        """Step 3: in index points, by position."""
        book, futures = self.book, forwards[..., self.book.expiry_of]
        discounts = np.exp(-self.dynamics.rate * self.surface.maturities)[book.expiry_of]
        intrinsic = np.maximum(book.signs * (futures - book.strikes), 0.0)
        return np.where(book.signs != 0, discounts * (intrinsic + time_values), futures)

    @cached_property
    def time_values(self) -> Floats:
        return self.surface.time_values(self.forwards)

    @cached_property
    def prices(self) -> Floats:
        return self.prices_at(self.forwards, self.time_values)

    @property
    def has_gained_with_age(self) -> NDArray[np.bool_]:
        """By position: whether time passing has made the option dearer, even on the same future."""
        if self.origin is None:
            return np.zeros(len(self.book.signs), np.bool_)
        forwards, before = self.origin
        gains = self.surface.time_values(forwards) - before
        return np.asarray(
            (gains > np.maximum(_NOTABLE_SHARE * before, _NOTABLE_POINTS)) & (self.book.signs != 0)
        )

    @property
    def model_forwards(self) -> Floats:
        """The model's own futures, moved with the index as the market's are."""
        return self.surface.model_forwards * self._factors_since_pricing

    @property
    def _factors_since_pricing(self) -> Floats:
        return np.asarray((self.spot / self.surface.state.spot) ** self.surface.responses)


def _as_quoted(
    snapshot: Snapshot, book: Book, dynamics: Dynamics, futures: Mapping[int, float]
) -> tuple[Floats, Origin]:
    """At the snapshot's own time and spot: its futures' ratios to the model's, and its prices."""
    asked = []
    for index, expiry in enumerate(book.expiries):
        maturity = expiry.maturity + snapshot.years_until(book.time)
        if snapshot.time and expiry.date:  # The same, but to the last bit whatever the tick's time.
            maturity = years_to_settlement(snapshot.time, expiry.date)
        strikes = np.where(
            book.signs[expiry.places], book.strikes[expiry.places], snapshot.state.spot
        )
        future = futures.get(index) if maturity >= 0 else None
        asked.append(
            OptionExpiry(max(maturity, 0.0), (*strikes.tolist(), snapshot.state.spot), future)
        )
    try:
        chains = _chains(
            snapshot.model, snapshot.state, snapshot.time, tuple(asked), dynamics.accuracy.tolerance
        )
    except NotConverged as refusal:
        raise at_its_position(refusal, book) from None
    forwards, time_values = np.array([each.forward for each in chains]), np.empty(len(book.signs))
    for expiry, chain in zip(book.expiries, chains, strict=True):
        time_values[expiry.places] = chain.time_values(0.0)[:-1]
    return forwards / [each.model_forward for each in chains], Origin(forwards, time_values)


@lru_cache(maxsize=16)  # A desk ticks one fit and one book all day, and this is the same each time.
def _chains(
    model: Model,
    state: State,
    time: datetime | None,
    asked: tuple[OptionExpiry, ...],
    tolerance: float,
) -> tuple[OptionChain, ...]:
    process = SwitchingCir.starting_from(model.at(time), state)
    questions = [
        ChainQuestion(each, index, state.spot, 0.0, 0, tolerance)
        for index, each in enumerate(asked)
    ]
    return price_chains(process, questions, 0, Accuracy(tolerance, "auto"))


def _share_left(later: Floats, earlier: Floats) -> Floats:
    """τ′/τ, and never over 1."""
    return np.divide(later, earlier, out=np.ones(len(later)), where=later < earlier)
