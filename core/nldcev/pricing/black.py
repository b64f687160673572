"""Black-76 prices, implied vols and Greeks."""

import math
from dataclasses import dataclass

import numpy as np

from nldcev.numerics import Floats, kernel, read_only

# Smaller time values underflow on the way to their vol.
_SMALLEST = 1e-280


@dataclass(frozen=True, eq=False)
class BlackGreeks:
    """Black-76 Greeks, discounted, at each option's own implied vol.

    delta and gamma are to the future, and vega to 1.00 of vol. theta is per year, with the future
    and the vol held.
    """

    delta: Floats
    gamma: Floats
    vega: Floats
    theta: Floats

    def _columns(self) -> dict[str, Floats]:
        return {f"black_{name}": values for name, values in vars(self).items()}


def time_values(
    vols: Floats, strikes: Floats, forward: float | Floats, maturity: float | Floats
) -> Floats:
    """Each strike's undiscounted Black-76 time value: its out-of-the-money option's price."""
    deviations = vols * np.sqrt(maturity)
    centres = -np.abs(np.log(forward / strikes)) / deviations
    low, high = np.minimum(forward, strikes), np.maximum(forward, strikes)
    return low * _normal(centres + deviations / 2) - high * _normal(centres - deviations / 2)


def call_deltas(vols: Floats, strikes: Floats, forwards: Floats, maturities: Floats) -> Floats:
    """Each call's undiscounted delta, N(d₁)."""
    deviations = np.maximum(vols * np.sqrt(maturities), _SMALLEST)
    return _normal(np.log(forwards / strikes) / deviations + deviations / 2)


def _normal(points: Floats) -> Floats:
    """The standard normal CDF. SciPy's `ndtr` takes longer to load than a command to price."""
    return _normal_at_each(np.ravel(points)).reshape(np.shape(points))


@kernel
def _normal_at_each(points: Floats) -> Floats:
    chances = np.empty(len(points))
    for i, point in enumerate(points):
        chances[i] = math.erfc(-point / math.sqrt(2)) / 2
    return chances


def vegas(
    vols: Floats, strikes: Floats, forward: float | Floats, maturity: float | Floats
) -> Floats:
    """Each option's undiscounted Black-76 vega, per 1.00 of vol."""
    deviations = vols * np.sqrt(maturity)
    d1 = np.log(forward / strikes) / deviations + deviations / 2
    return np.asarray(forward * np.sqrt(maturity / (2 * math.pi)) * np.exp(-(d1**2) / 2))


def greeks(
    vols: Floats, time_values: Floats, strikes: Floats, forward: float, maturity: float, rate: float
) -> Floats:
    """Black-76 Greeks, indexed by side (call, put), Greek (as in `BlackGreeks`) and strike.

    Where a vol is NaN they are the limits at the bound that the time value is nearer to.
    """
    return read_only(_greeks(vols, time_values, strikes, forward, maturity, rate))


def implied_vols(
    time_values: Floats,
    strikes: Floats,
    forward: float,
    maturity: float,
    price_error: float,
    vol_tolerance: float,
) -> Floats:
    """The Black-76 implied vol of each undiscounted time value, which a call and a put share.

    NaN where an error of `price_error` could move the vol by more than `vol_tolerance`.
    """
    if maturity == 0:
        return np.full(len(strikes), math.nan)
    return _invert_each(
        time_values, strikes, forward, math.sqrt(maturity), price_error, vol_tolerance
    )


@kernel
def _greeks(
    vols: Floats, time_values: Floats, strikes: Floats, forward: float, maturity: float, rate: float
) -> Floats:
    table, discount = np.empty((2, 4, len(strikes))), math.exp(-rate * maturity)
    for i, strike in enumerate(strikes):
        gamma = vega = decay = 0.0
        if vols[i] > 0:
            deviation = vols[i] * math.sqrt(maturity)
            d1 = math.log(forward / strike) / deviation + deviation / 2
            density = discount * math.exp(-d1 * d1 / 2) / math.sqrt(2 * math.pi)
            gamma, vega = density / (forward * deviation), density * forward * math.sqrt(maturity)
            decay = vega * vols[i] / (2 * maturity)
        elif 2 * time_values[i] > min(forward, strike) or forward > strike:
            d1 = math.inf
        else:
            d1 = 0.0 if forward == strike else -math.inf
        for side, sign in enumerate((1.0, -1.0)):
            price = discount * (time_values[i] + max(sign * (forward - strike), 0.0))
            table[side, 0, i] = sign * discount * math.erfc(-sign * d1 / math.sqrt(2)) / 2
            table[side, 1, i], table[side, 2, i], table[side, 3, i] = (
                gamma,
                vega,
                rate * price - decay,
            )
    return table


@kernel
def _invert_each(
    time_values: Floats,
    strikes: Floats,
    forward: float,
    root_time: float,
    price_error: float,
    vol_tolerance: float,
) -> Floats:
    vols = np.empty(len(strikes))
    for i, strike in enumerate(strikes):
        vols[i] = math.nan
        # Within a few errors of a bound, vega says nothing about how far the vol could be off.
        if (
            max(8 * price_error, _SMALLEST)
            < time_values[i]
            < min(forward, strike) - 8 * price_error
        ):
            unit = math.sqrt(forward * strike)
            deviation, vega = _invert(time_values[i] / unit, -abs(math.log(forward / strike)))
            if 1.2 * price_error <= vol_tolerance * vega * unit * root_time:
                vols[i] = deviation / root_time
    return vols


@kernel
def _invert(target: float, moneyness: float) -> tuple[float, float]:
    """Solve e^(x/2) Φ(x/s + s/2) − e^(−x/2) Φ(x/s − s/2) = target for s; also the slope there.

    The logarithm of the left side is concave in s, so Newton's steps rise to the root from below.
    Halley's correction speeds them up where it is small.
    """
    up, log_target = math.exp(moneyness / 2), math.log(target)
    s = _normal_deviation(target, -moneyness)
    for _ in range(100):
        centre = moneyness / s
        price = (
            up * math.erfc(-(centre + s / 2) / math.sqrt(2))
            - math.erfc(-(centre - s / 2) / math.sqrt(2)) / up
        ) / 2
        vega = math.exp(-(centre**2 + s**2 / 4) / 2) / math.sqrt(2 * math.pi)
        step = (log_target - math.log(price)) * price / vega
        bend = step * (centre**2 / s - s / 4 - vega / price) / 2
        s += step / (1 + bend) if abs(bend) < 0.5 else step
        if abs(step) < 1e-5 * s:
            return s, vega
    return math.nan, math.nan


@kernel
def _normal_deviation(time_value: float, distance: float) -> float:
    """The Bachelier (normal) standard deviation that gives this time value, to within 0.4%.

    It starts the search for Black's, which is at least the exact Bachelier one. Its ratio to the
    straddle depends on η alone, and the quadratic in η is a least-squares fit.
    """
    straddle, ratio = 2 * time_value + distance, distance / time_value
    eta = 2 * distance / (straddle * math.log1p(ratio)) if ratio > 1e-8 else 1.0
    return math.sqrt(math.pi / 2 * eta) * straddle * (0.40245 + eta * (0.75786 - 0.16053 * eta))
