"""A book's P&L under many shocks."""

from collections.abc import Iterator, Mapping

import numpy as np

from nldcev.errors import NotConverged
from nldcev.numerics import Floats, Integers
from nldcev.risk.dynamics import Dynamics
from nldcev.risk.marks import Marks, MovedMarks, Shocks
from nldcev.risk.pricings import ModelState

# Shocks are taken in blocks, which bounds the memory and keeps it in the processor's cache.
_PRICES_AT_ONCE, _FEWEST_SHOCKS, _MOST_SHOCKS = 2**16, 8, 512


class Stress:
    """A book's P&L and futures under many shocks, as arrays with a row for each shock.

    `position_profits` has no columns unless it is wanted. `guessed_gains` is, by position, the most
    time value that a guessed vol added under any shock.
    """

    def __init__(
        self,
        dynamics: Dynamics,
        shocks: Shocks,
        groups: Mapping[ModelState, Integers],
        keeps_positions: bool,
    ) -> None:
        """Revalue the book. `groups` gives the shocks' rows by the state they start from."""
        count, book, self._today = len(shocks.spots), dynamics.book, dynamics.today
        self.profits = np.empty(count)
        self.forwards = np.empty((count, len(book.expiries)))
        self.position_profits = np.empty((count, len(book.positions) if keeps_positions else 0))
        self.guessed_gains = np.zeros(len(book.positions))
        for state, rows in dynamics.rules.accuracy.budget.pace(list(groups.items())):
            try:
                marks, pricing = dynamics.marks_in(state)
            except NotConverged as refusal:
                raise NotConverged.at(("scenarios", rows.item(0)), str(refusal)) from None
            rest = shocks.rows(rows)._replace(years=shocks.years[rows] - state.years)
            guessed = np.flatnonzero(pricing.is_guessed)
            for block, moved in _in_blocks(marks, rest):
                self._record(rows[block], moved)
                gains = moved.time_values[:, guessed].max(axis=0)
                gains -= pricing.marks.time_values[guessed]
                self.guessed_gains[guessed] = np.maximum(self.guessed_gains[guessed], gains)

    @staticmethod
    def from_today(dynamics: Dynamics, shocks: Shocks) -> "Stress":
        """The book's total P&L under shocks that all start from the live marks."""
        today = ModelState(0.0, dynamics.today.spot, dynamics.probabilities)
        return Stress(dynamics, shocks, {today: np.arange(len(shocks.spots))}, False)

    def hedged_profits(self, deltas: Floats) -> Floats:
        """The P&L with futures that cancel these deltas, which are by expiry."""
        return self.profits - (self.forwards - self._today.forwards) @ deltas

    def _record(self, rows: Integers, moved: MovedMarks) -> None:
        profits = moved.prices - self._today.prices
        profits *= self._today.book.sizes
        self.forwards[rows], self.profits[rows] = moved.forwards, profits.sum(axis=1) + 0.0
        if self.position_profits.size:
            self.position_profits[rows] = profits + 0.0


def mean_profits(marks: Marks, shocks: Shocks) -> Floats:
    """Each position's mean P&L under these shocks."""
    changes = np.zeros(len(marks.vols))
    for _, moved in _in_blocks(marks, shocks):
        changes += (moved.prices - marks.prices).sum(axis=0)
    return np.asarray(marks.book.sizes * changes / len(shocks.spots))


def _in_blocks(marks: Marks, shocks: Shocks) -> Iterator[tuple[slice, MovedMarks]]:
    widest = max(len(marks.vols), len(marks.forwards) * shocks.log_moves.shape[1])
    size = min(max(_PRICES_AT_ONCE // widest, _FEWEST_SHOCKS), _MOST_SHOCKS)
    for start in range(0, len(shocks.spots), size):
        block = slice(start, start + size)
        yield block, marks.moved(shocks.rows(block))
