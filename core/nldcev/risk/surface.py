"""One pricing of a book by the model, from which Black-76 reaches other futures and vols."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from nldcev.errors import NotConverged
from nldcev.model import Model
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats
from nldcev.pricing import black
from nldcev.pricing.options import OptionExpiry
from nldcev.risk.contracts import Book
from nldcev.risk.dynamics import Dynamics

# In years: what rounding can leave of a maturity that the days were meant to reach.
_SLIVER = 1e-12
# In place of a vol or a time of 0, which Black's formula divides by.
_TINY = 1e-100


class ScenarioState(NamedTuple):
    """All that the model must be priced at. The years count from the book's time."""

    years: float
    spot: float
    probabilities: tuple[float, ...]


def time_left(book: Book, years: float) -> Floats:
    """To each settlement, and 0 for what has settled."""
    left = book.maturities - years
    return np.where(left > _SLIVER, left, 0.0) if years else left


class Surface:
    """The futures by expiry, and the undiscounted time values and the vols by position.

    Each future is the `pinned` one, or else its ratio times the model's.
    """

    def __init__(
        self,
        book: Book,
        dynamics: Dynamics,
        model: Model,
        state: ScenarioState,
        ratios: Floats,
        pinned: Mapping[int, float],
        with_responses: bool = False,
    ) -> None:
        self._book, self.state = book, state
        self.maturities = time_left(book, state.years)
        self.is_settled = (self.maturities == 0) & (state.years > 0)
        model = model.after(state.years) if state.years else model
        process = SwitchingCir.of(model, state.spot, np.array(state.probabilities))
        asked = [
            OptionExpiry(maturity, book.strikes_at(expiry), pinned.get(index))
            for index, (expiry, maturity) in enumerate(
                zip(book.expiries, self.maturities.tolist(), strict=True)
            )
        ]
        try:
            smiles = dynamics.smiles(
                process.reachable_part(), asked, ratios.tolist(), with_responses
            )
        except NotConverged as refusal:
            raise at_its_position(refusal, book) from None
        self.chains = [each.chain for each in smiles]
        self.forwards = np.array([each.forward for each in self.chains])
        self.model_forwards = np.array([each.model_forward for each in self.chains])
        self.responses = dynamics.responses(self.maturities, smiles)
        self.vols, self._time_values = np.empty((2, len(book.positions)))
        self.is_guessed = np.empty(len(book.positions), np.bool_)
        for expiry, smile in zip(book.expiries, smiles, strict=True):
            if len(places := expiry.places):
                self.vols[places], self.is_guessed[places] = smile.vols, smile.is_guessed
                self._time_values[places] = dynamics.time_values(smile.chain)
        self._black_values = self._black(self.forwards, 0.0)

    def time_values(self, forwards: Floats, vol_shifts: Floats | float = 0.0) -> Floats:
        """At other futures, in rows, each with its shift of every vol.

        Black-76 gives only the change, so a guessed vol does not disturb the model's own price.
        """
        changes = self._black(forwards, vol_shifts) - self._black_values
        return np.maximum(self._time_values + changes, 0.0)

    def guessed_gains(self, time_values: Floats) -> Floats:
        """How much of these time values rests on a guessed vol."""
        is_guessed = self.is_guessed & (self._book.signs != 0)
        return np.where(is_guessed, time_values - self._time_values, 0.0)

    def _black(self, forwards: Floats, vol_shifts: Floats | float) -> Floats:
        book, vols = self._book, np.maximum(self.vols + vol_shifts, _TINY)
        maturities = np.maximum(self.maturities, _TINY)[book.expiry_of]
        return black.time_values(vols, book.strikes, forwards[..., book.expiry_of], maturities)


def at_its_position(refusal: NotConverged, book: Book) -> NotConverged:
    """A refusal of one of the book's expiries, pointing at that expiry's first position."""
    (fault,) = refusal.faults
    places = book.expiries[int(fault.path[-1])].places
    return NotConverged.at(("positions", *places[:1].tolist()), fault.detail)
