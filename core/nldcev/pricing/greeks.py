"""The model's Greeks, from derivatives that are solved for along with the law.

Nothing is bumped.
"""

import math
from dataclasses import dataclass

import numpy as np

from nldcev.laws.law import Error
from nldcev.numerics import Floats, kernel, read_only
from nldcev.pricing.black import BlackGreeks

# A derivative's error may be this many price tolerances, times its own size where that is above 1.
TOLERANCE_FACTOR = 100


@dataclass(frozen=True, eq=False)
class Greeks:
    """The model's Greeks of a chain's calls, or of its puts, by strike.

    All hold forward/model_forward and the regime probabilities fixed. delta and gamma are to the
    spot, and theta is per year of passing time. futures_delta is delta over the future's delta, and
    NaN where the future barely depends on the spot. `black` holds the Greeks against the future,
    which are the ones to hedge with.
    """

    delta: Floats
    gamma: Floats
    theta: Floats
    futures_delta: Floats
    black: BlackGreeks | None = None

    def _columns(self) -> dict[str, Floats]:
        own = {name: values for name, values in vars(self).items() if name != "black"}
        return own | (self.black._columns() if self.black else {})


@dataclass(frozen=True, eq=False)
class ChainGreeks:
    """The Greeks of one expiry's calls and puts, with bounds on their errors.

    The errors are absolute, and bound every delta, gamma and theta of the chain.
    """

    calls: Greeks
    puts: Greeks
    delta_error: float
    gamma_error: float
    theta_error: float


class Sensitivities:
    """A law's delta, gamma and slope in maturity, with the scales to discounted index points.

    `table` has a row for each of the three. Its first column is the future's, and the rest are the
    calls'.
    """

    def __init__(
        self, table: Floats, errors: list[Error], spot: float, unit: float, discount: float
    ) -> None:
        scales = (discount * unit / spot, discount * unit / (spot * spot), discount * unit)
        self._table, self._scales, self._discount = table, scales, discount
        # By parity a put's Greek is the call's less the future's, so it carries two errors.
        self._errors = [
            2 * scale * error.total for scale, error in zip(scales, errors, strict=True)
        ]
        # As a share of the price tolerance, so that one number can steer the refinement.
        shares = [
            error / (TOLERANCE_FACTOR * max(1.0, scale * size))
            for error, scale, size in zip(self._errors, scales, _largest(table), strict=True)
        ]
        worst = max(range(3), key=lambda row: math.inf if math.isnan(shares[row]) else shares[row])
        self.error_as_price = errors[worst].times(shares[worst] / (errors[worst].total or 1.0))

    def greeks(
        self, calls: Floats, puts: Floats, black: Floats, rate: float, tolerance: float
    ) -> ChainGreeks:
        delta_error, gamma_error, slope_error = self._errors
        future_delta = self._scales[0] * float(self._table[0, 0])
        is_hedgeable = delta_error < min(TOLERANCE_FACTOR * tolerance, 0.01) * future_delta
        per_delta = self._discount / future_delta if is_hedgeable else np.nan
        sides = read_only(_both_sides(self._table, self._scales, (calls, puts), rate, per_delta))
        theta_error = slope_error + abs(rate) * tolerance
        of_calls = Greeks(sides[0, 0], sides[0, 1], sides[0, 2], sides[0, 3], _as_record(black, 0))
        of_puts = Greeks(sides[1, 0], sides[1, 1], sides[1, 2], sides[1, 3], _as_record(black, 1))
        return ChainGreeks(of_calls, of_puts, delta_error, gamma_error, theta_error)


def _as_record(black: Floats, side: int) -> BlackGreeks:
    return BlackGreeks(black[side, 0], black[side, 1], black[side, 2], black[side, 3])


@kernel
def _largest(table: Floats) -> tuple[float, float, float]:
    first = second = third = 0.0
    for i in range(table.shape[1]):
        first, second = max(first, abs(table[0, i])), max(second, abs(table[1, i]))
        third = max(third, abs(table[2, i]))
    return first, second, third


@kernel
def _both_sides(
    table: Floats,
    scales: tuple[float, float, float],
    prices: tuple[Floats, Floats],
    rate: float,
    per_delta: float,
) -> Floats:
    """The calls' and the puts' Greeks, indexed by side, Greek and strike.

    By parity, a put's slope is the call's less the future's.
    """
    sides = np.empty((2, 4, len(prices[0])))
    for is_put in range(2):
        for i, price in enumerate(prices[is_put]):
            for row in range(3):
                sides[is_put, row, i] = scales[row] * (table[row, 1 + i] - is_put * table[row, 0])
            sides[is_put, 2, i] = rate * price - sides[is_put, 2, i]
            sides[is_put, 3, i] = sides[is_put, 0, i] * per_delta
    return sides
