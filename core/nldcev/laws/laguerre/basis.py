"""The Laguerre basis of an expiry."""

import math
from typing import NamedTuple

from nldcev.laws.law import Horizon
from nldcev.model import closed_forms


class Basis(NamedTuple):
    """Laguerre polynomials of parameter ν in V/scale, orthonormal under a gamma(ν+1) weight."""

    scale: float
    nu: float

    @staticmethod
    def fitted(horizon: Horizon, widening: float) -> "Basis":
        """A weight with the mean of V and `widening` times its variance.

        With the variance matched exactly the series often diverges: the law's tail must be
        lighter than the weight's.
        """
        process = horizon.process
        mean, variance = closed_forms.mean_and_variance(process, horizon.maturity)
        rates = zip(process.speed.tolist(), process.variance.tolist(), strict=True)
        widest_regime = max(-c2 * math.expm1(-a * horizon.maturity) / (2 * a) for a, c2 in rates)
        scale = widening * max(variance / mean, widest_regime)
        return Basis(scale, max(mean / scale - 1, 0.0, -horizon.exponent))
