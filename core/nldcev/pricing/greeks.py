"""Greeks, from the derivatives that a law evolves beside itself. Nothing is bumped."""

from dataclasses import dataclass

import numpy as np

from nldcev.laws.law import Error
from nldcev.numerics import Floats, read_only

# A derivative's error may be this many price tolerances, times its own size where that is above 1.
TOLERANCE_FACTOR = 100


@dataclass(frozen=True, eq=False)
class Greeks:
    """By strike. All hold forward/model_forward and the regime probabilities fixed.

    delta and gamma are to the spot, and theta is per year of passing time. futures_delta is delta
    over the future's delta, and NaN where the future barely depends on the spot.
    """

    delta: Floats
    gamma: Floats
    theta: Floats
    futures_delta: Floats


@dataclass(frozen=True, eq=False)
class ChainGreeks:
    """The errors are absolute, and bound every delta, gamma and theta of the chain."""

    calls: Greeks
    puts: Greeks
    delta_error: float
    gamma_error: float
    theta_error: float


class Slopes:
    """A law's sensitivities in the caller's units: discounted, with the future's first."""

    def __init__(
        self, sensitivities: list[tuple[Floats, Error]], spot: float, unit: float, discount: float
    ) -> None:
        self._discount = discount
        self._rows, self._errors = [], []
        # As a share of the price tolerance, so that one number can steer the refinement.
        self.error_as_price = Error(0.0, 0.0, 0.0)
        for (values, error), per in zip(sensitivities, (spot, spot * spot, 1.0), strict=True):
            scale = discount * unit / per
            row, both = scale * values, error.times(2 * scale)  # A put takes two of the values.
            allowance = TOLERANCE_FACTOR * max(1.0, float(np.abs(row).max()))
            self.error_as_price = self.error_as_price.or_worse(both.times(1 / allowance))
            self._rows.append(row)
            self._errors.append(both.total)

    def greeks(self, calls: Floats, puts: Floats, rate: float, tolerance: float) -> ChainGreeks:
        future, of_calls = np.hsplit(np.array(self._rows), [1])
        future_delta = float(future[0, 0])
        is_hedgeable = self._errors[0] < min(TOLERANCE_FACTOR * tolerance, 0.01) * future_delta

        def side(prices: Floats, slopes: Floats) -> Greeks:
            delta, gamma, by_maturity = slopes
            hedge = delta * (self._discount / future_delta if is_hedgeable else np.nan)
            return Greeks(*map(read_only, (delta, gamma, rate * prices - by_maturity, hedge)))

        delta_error, gamma_error, slope_error = self._errors
        theta_error = slope_error + abs(rate) * tolerance
        of_puts = of_calls - future
        return ChainGreeks(
            side(calls, of_calls), side(puts, of_puts), delta_error, gamma_error, theta_error
        )
