"""A book's profit in many scenarios. Those that the model need not tell apart share a pricing."""

from collections.abc import Mapping, Sequence

import numpy as np

from nldcev import limits
from nldcev.errors import NotConverged
from nldcev.market.response import log_responses
from nldcev.numerics import Floats
from nldcev.risk.marks import Marks
from nldcev.risk.scenarios import Shock
from nldcev.risk.surface import ScenarioState

# Scenarios are revalued in blocks, which bounds the memory and keeps it in the processor's cache.
_PRICES_AT_ONCE, _SCENARIOS_AT_ONCE = 2**14, 256
_YEARS_APART = 2 * limits.TIME.highest


class Stress:
    """Arrays with a row for each scenario. `position_profits` has no columns unless it is wanted.

    `guessed_gains` is, by position, the most time value that a guessed vol added in any scenario.
    `has_gained_with_age` is as for `Marks`, today or in any scenario.
    """

    def __init__(
        self,
        today: Marks,
        groups: Mapping[ScenarioState, Sequence[Shock]],
        keeps_positions: bool,
    ) -> None:
        count, book = sum(map(len, groups.values())), today.book
        self._today, self._keeps_positions = today, keeps_positions
        self.spots, self.profits = np.empty((2, count))
        self.forwards = np.empty((count, len(book.expiries)))
        self.position_profits = np.empty((count, len(book.positions) if keeps_positions else 0))
        self.guessed_gains = np.zeros(len(book.positions))
        self.has_gained_with_age = today.has_gained_with_age
        size = min(max(_PRICES_AT_ONCE // len(book.positions), 1), _SCENARIOS_AT_ONCE)
        for state, shocks in today.dynamics.accuracy.budget.pace(list(groups.items())):
            try:
                marks = today.after(state)
            except NotConverged as refusal:
                raise NotConverged.at(("scenarios", shocks[0].place), str(refusal)) from None
            self.has_gained_with_age |= marks.has_gained_with_age
            for start in range(0, len(shocks), size):
                self._revalue(marks, shocks[start : start + size])

    def hedged_profits(self, deltas: Floats) -> Floats:
        """With futures that cancel these deltas, which are by expiry."""
        return self.profits - (self.forwards - self._today.forwards) @ deltas

    def _revalue(self, marks: Marks, shocks: Sequence[Shock]) -> None:
        rows, spots = [each.place for each in shocks], np.array([each.spot for each in shocks])
        forwards = marks.forwards_at(spots, _log_moves(marks, spots, shocks))
        shifts = np.array([[each.vol_shift] for each in shocks])
        time_values = marks.surface.time_values(forwards, shifts if shifts.any() else 0.0)
        changes = marks.prices_at(forwards, time_values) - self._today.prices
        profits = marks.book.sizes * changes
        self.spots[rows], self.forwards[rows] = spots, forwards
        self.profits[rows] = profits.sum(axis=1) + 0.0
        if self._keeps_positions:
            self.position_profits[rows] = profits + 0.0
        if marks.surface.is_guessed.any():
            gains = marks.surface.guessed_gains(time_values.max(axis=0))
            self.guessed_gains = np.maximum(self.guessed_gains, gains)


def _log_moves(marks: Marks, spots: Floats, shocks: Sequence[Shock]) -> Floats:
    """ln F′/F by shock and expiry.

    A curve starts from the index's own move at 0, is linear between its moves, and is in
    proportion to the response beyond the last. With no moves, that is the response alone.
    """
    of_index, maturities = np.log(spots / marks.spot), marks.surface.maturities
    if not any(each.moves for each in shocks):
        return np.outer(of_index, marks.surface.responses)
    # The curves are laid end to end, so that one interpolation serves them all.
    starts, knots = _YEARS_APART * np.arange(len(shocks)), []
    for start, factor, shock in zip(starts.tolist(), spots / marks.spot, shocks, strict=True):
        knots += [(start, factor), *((start + at, factor) for at, factor in shock.moves)]
    times, factors = np.array(knots).T
    lasts = np.array([[each.moves[-1].maturity if each.moves else 0.0] for each in shocks])
    within, days = np.minimum(maturities, lasts), marks.dynamics.response_days
    decay = np.exp(log_responses(maturities, days) - log_responses(within, days))
    return np.asarray(np.interp(starts[:, None] + within, times, np.log(factors)) * decay)
