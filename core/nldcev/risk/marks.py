"""A book's marks, and the one operation that moves them.

The marks are the index S, a future F for each expiry and a vol σ for each option. A live tick, a
scenario and a step of an explanation all move them in the same four steps, with no model:

1. Time passes. Each future rolls towards the index, and each vol rises as its expiry nears.
2. The index moves, and each future moves by its response, or by a given curve of moves.
3. The futures that are seen take their prices, and their surprises move the futures around them.
4. Each option is Black-76 on its future. What has settled pays out on the index.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from nldcev.market.ageing import aged_vols, rolled_futures
from nldcev.market.moves import vol_factors
from nldcev.market.response import curve_of_moves
from nldcev.numerics import Floats, Integers
from nldcev.pricing import black
from nldcev.pricing.revaluation import revalue
from nldcev.risk.contracts import Book

# In years: what rounding can leave of a maturity that the days were meant to reach.
_SLIVER = 1e-12


class Shocks(NamedTuple):
    """Moves of the market, with a row for each.

    `years` pass, the index goes to `spots`, and `vol_shifts` are added to every vol. `vol_moves`
    are changes in the logarithm of the 30-day vols. A row's curve gives ln F′/F, in `log_moves`, at
    the times to settlement in `move_times`. A shorter curve repeats its last time, and a row with
    no curve has times of 0.
    """

    years: Floats
    spots: Floats
    vol_shifts: Floats
    vol_moves: Floats
    move_times: Floats
    log_moves: Floats

    @staticmethod
    def of_index(years: Floats, spots: Floats) -> "Shocks":
        """Shocks in which only time passes and the index moves."""
        zeros, no_curves = np.zeros(len(spots)), np.empty((len(spots), 0))
        return Shocks(years, spots, zeros, zeros, no_curves, no_curves)

    def rows(self, places: Integers | slice) -> "Shocks":
        return Shocks(*(each[places] for each in self))


class MovedMarks(NamedTuple):
    """The marks after each shock, in rows: the first two by expiry, and the others by position."""

    maturities: Floats
    forwards: Floats
    vols: Floats
    prices: Floats
    time_values: Floats


@dataclass(frozen=True, eq=False)
class Marks:
    """The market for a book at one instant, in index points and years.

    `maturities` and `forwards` are by expiry, and the other arrays by position. Where a price is
    too small to give its own vol, `corrections` hold the small gap from Black's time value at the
    guessed vol to the model's.
    """

    book: Book
    rate: float
    response_days: float
    spot: float
    maturities: Floats
    forwards: Floats
    vols: Floats
    corrections: Floats

    @property
    def prices(self) -> Floats:
        return np.asarray(self._values[0][0])

    @property
    def time_values(self) -> Floats:
        """Each option's undiscounted price less its payoff on the future."""
        return np.asarray(self._values[1][0])

    def moved(self, shocks: Shocks, seen: Mapping[int, float] | None = None) -> MovedMarks:
        """The marks after each shock. `seen` gives futures' prices by their expiry's index."""
        years = _shared(shocks.years)
        maturities = time_left(self.maturities, years[:, None])
        forwards = rolled_futures(self.forwards, self.spot, self.maturities, maturities)
        vols = self._vols_at(maturities) if years.any() else self.vols

        spots = shocks.spots[:, None]
        times = _after(0.0, _shared(shocks.move_times))
        log_moves = _after(np.log(spots / self.spot), shocks.log_moves)
        log_moves = curve_of_moves(times, log_moves, maturities, self.response_days)
        has_settled = (maturities == 0) & (years[:, None] > 0)
        forwards = np.where(has_settled, spots, forwards * np.exp(log_moves))

        if seen:
            forwards = self._following(seen, forwards, maturities)

        factors = vol_factors(shocks.vol_moves[:, None], maturities)
        vols = vols * factors.take(self.book.expiry_of, axis=1)
        if shocks.vol_shifts.any():
            vols = np.maximum(vols + shocks.vol_shifts[:, None], 0.0)
        maturities = np.broadcast_to(maturities, forwards.shape).copy()
        return MovedMarks(maturities, forwards, vols, *self._priced(forwards, maturities, vols))

    def ticked(self, years: float, spot: float, seen: Mapping[int, float] | None = None) -> "Marks":
        """New marks after one move: `years` pass, and the index and the `seen` futures move."""
        if not (years or seen or spot != self.spot):
            return self
        moved = self.moved(Shocks.of_index(np.array([years]), np.array([spot])), seen)
        maturities, forwards, vols = moved.maturities[0], moved.forwards[0], moved.vols[0]
        return replace(self, spot=spot, maturities=maturities, forwards=forwards, vols=vols)

    def _vols_at(self, maturities: Floats) -> Floats:
        expiry_of = self.book.expiry_of
        before, after = self.maturities[expiry_of], maturities[:, expiry_of]
        return aged_vols(self.vols, self._call_deltas, before, after)

    def _following(self, seen: Mapping[int, float], forwards: Floats, maturities: Floats) -> Floats:
        """The futures once those that were seen have moved their neighbours."""
        # A final settlement value says nothing about the futures that are left.
        places = [place for place in sorted(seen) if maturities[:, place].all()]
        surprises = np.log(np.array([seen[place] for place in places]) / forwards[:, places])
        times, log_moves = _after(0.0, maturities[:, places]), _after(0.0, surprises)
        log_moves = curve_of_moves(times, log_moves, maturities, self.response_days)
        forwards = forwards * np.exp(log_moves)
        forwards[:, list(seen)] = list(seen.values())
        return forwards

    def _priced(self, forwards: Floats, maturities: Floats, vols: Floats) -> tuple[Floats, Floats]:
        contracts = (self.book.expiry_of, self.book.strikes, self.book.signs)
        forwards, maturities, vols = map(np.ascontiguousarray, (forwards, maturities, vols))
        return revalue(contracts, self.corrections, forwards, maturities, vols, self.rate)

    @cached_property
    def _values(self) -> tuple[Floats, Floats]:
        return self._priced(self.forwards[None], self.maturities[None], self.vols[None])

    @cached_property
    def _call_deltas(self) -> Floats:
        book = self.book
        terms = (book.strikes, self.forwards[book.expiry_of], self.maturities[book.expiry_of])
        return black.call_deltas(self.vols, *terms)


def time_left(maturities: Floats, years: Floats | float) -> Floats:
    """The time to each settlement once these years have passed, and 0 for what has settled."""
    left = maturities - years
    return np.where((left > _SLIVER) | (years == 0), left, 0.0)


def _shared(rows: Floats) -> Floats:
    """The first row alone if all are the same, so that the work on it is done only once."""
    return rows[:1] if (rows == rows[0]).all() else rows


def _after(first: Floats | float, rows: Floats) -> Floats:
    """The rows with a first column put before them."""
    joined = np.empty((len(rows), 1 + rows.shape[1]))
    joined[:, :1], joined[:, 1:] = first, rows
    return joined
