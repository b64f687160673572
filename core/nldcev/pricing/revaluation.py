"""Black-76 for a whole book in thousands of markets at once.

The C library's `erfc` would take most of the time, so the normal law is Hart's rational
approximation (Computer Approximations, 1968), which the compiler can vectorise. A time value is
within 1e-13 of the future's size. That error is absolute: `black.time_values` is for tiny prices.
"""

import math

import numpy as np

from nldcev.numerics import Floats, Integers, inlined, kernel

# Beyond this many deviations, the normal law's tail is under 1e-20.
_FAR = 9.3
# The floor on σ√T, which Black's formula divides by.
_TINY = 1e-100
_NUMERATOR = (
    *(0.0352624965998911, 0.700383064443688, 6.37396220353165, 33.912866078383),
    *(112.079291497871, 221.213596169931, 220.206867912376),
)
_DENOMINATOR = (
    *(0.0883883476483184, 1.75566716318264, 16.064177579207, 86.7807322029461),
    *(296.564248779674, 637.333633378831, 793.826512519948, 440.413735824752),
)


@kernel
def revalue(
    contracts: tuple[Integers, Floats, Floats],
    corrections: Floats,
    forwards: Floats,
    maturities: Floats,
    vols: Floats,
    rate: float,
) -> tuple[Floats, Floats]:
    """A book's Black-76 prices and undiscounted time values, with a row for each market.

    `contracts` holds each one's expiry, strike and sign: 1 for a call, −1 for a put and 0 for a
    future. `forwards` and `maturities` have a column for each expiry, and `vols` for each contract.
    `corrections` are added to the time values of contracts that have time left.
    """
    expiry_of, strikes, signs = contracts
    prices, time_values = np.empty(vols.shape), np.empty(vols.shape)
    count, log_strikes = len(strikes), np.empty(len(strikes))
    for i in range(count):
        log_strikes[i] = math.log(strikes[i])
    by_expiry, spread = np.empty((3, forwards.shape[1])), np.empty((4, count))
    futures, log_futures, root_times, discounts = spread[0], spread[1], spread[2], spread[3]
    for row in range(len(vols)):
        for expiry in range(forwards.shape[1]):
            by_expiry[0, expiry] = math.log(forwards[row, expiry])
            by_expiry[1, expiry] = math.sqrt(maturities[row, expiry])
            by_expiry[2, expiry] = math.exp(-rate * maturities[row, expiry])
        # The look-ups come first, since they would keep the next loop from being vectorised.
        for i in range(count):
            expiry = expiry_of[i]
            futures[i], log_futures[i] = forwards[row, expiry], by_expiry[0, expiry]
            root_times[i], discounts[i] = by_expiry[1, expiry], by_expiry[2, expiry]
        own_vols, own_values, own_prices = vols[row], time_values[row], prices[row]
        for i in range(count):
            deviation = max(own_vols[i] * root_times[i], _TINY)
            share = _time_value_share(abs(log_futures[i] - log_strikes[i]), deviation)
            own_values[i] = min(futures[i], strikes[i]) * share
        for i in range(count):
            value = max(own_values[i] + corrections[i], 0.0) if root_times[i] > 0 else 0.0
            option = discounts[i] * (value + max(signs[i] * (futures[i] - strikes[i]), 0.0))
            own_values[i], own_prices[i] = value, option if signs[i] != 0 else futures[i]
    return prices, time_values


@inlined
def _time_value_share(distance: float, deviation: float) -> float:
    """Black's time value over the lesser of the future and the strike, at |ln F/K| = `distance`.

    Both of its terms share one exponential, since F φ(d₁) = K φ(d₂).
    """
    near = distance / deviation - deviation / 2
    far, size = min(near + deviation, 1e6), min(abs(near), _FAR)
    bell = _bell(size) if size < _FAR else 0.0
    tail = bell * _tail_over_bell(size)
    return (tail if near > 0 else 1 - tail) - bell * _tail_over_bell(far)


@inlined
def _bell(x: float) -> float:
    """exp(−x²/2) up to `_FAR`, as the 64th power of a Taylor polynomial."""
    y, total = -x * x / 128, 1.0
    for order in range(13, 0, -1):
        total = 1 + total * y * (1 / order)
    for _ in range(6):
        total *= total
    return total


@inlined
def _tail_over_bell(x: float) -> float:
    """Φ(−x) exp(x²/2), for x ≥ 0."""
    above = below = 0.0
    for coefficient in _NUMERATOR:
        above = above * x + coefficient
    for coefficient in _DENOMINATOR:
        below = below * x + coefficient
    return above / below
