"""The Laguerre basis of an expiry."""

import math
from typing import NamedTuple

from nldcev.laws.law import Horizon
from nldcev.model import closed_forms
from nldcev.numerics import Floats, kernel


class Basis(NamedTuple):
    """Laguerre polynomials of parameter ν in V/scale, orthonormal under a gamma(ν+1) weight."""

    scale: float
    nu: float

    @staticmethod
    def fitted(horizon: Horizon, widening: float) -> "Basis":
        """The basis whose gamma weight has V's mean and at least `widening` times its variance.

        With the variance matched exactly the series often diverges: the law's tail must be
        lighter than the weight's.
        """
        process = horizon.process
        mean, variance = closed_forms.mean_and_variance(process, horizon.durations)
        widest_regime = _widest_scale(process.speed, process.variance, horizon.durations)
        scale = widening * max(variance / mean, widest_regime)
        return Basis(scale, max(mean / scale - 1, 0.0, -horizon.exponent))


@kernel
def _widest_scale(speed: Floats, variance: Floats, durations: Floats) -> float:
    """The scale of V's upper tail, e^(−V/scale), if the widest regime holds in each stretch."""
    widest = 0.0
    for s, duration in enumerate(durations):
        before, widest = widest, 0.0
        for j in range(speed.shape[1]):
            forgotten = -math.expm1(-speed[s, j] * duration)
            settled = variance[s, j] / (2 * speed[s, j])
            widest = max(widest, before + (settled - before) * forgotten)
    return widest
