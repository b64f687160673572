"""The Laguerre basis of an expiry, and the integrals under its gamma weight."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from nldcev import moments
from nldcev.laws.law import Horizon
from nldcev.numerics import Floats

_STIRLING_FROM = 30.0
_TEMME_FROM = 1e5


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
        mean, variance = moments.mean_and_variance(process, horizon.maturity)
        widest_regime = 2 * float(process.spreads(horizon.maturity).max())
        scale = widening * max(variance / mean, widest_regime)
        return Basis(scale, max(mean / scale - 1, 0.0, -horizon.exponent))

    def log_moment(self, exponent: float) -> float:
        """ln E[V^r] under the weight: ln(scale^r Γ(ν+1+r)/Γ(ν+1))."""
        shape, shifted = self.nu + 1, self.nu + 1 + exponent
        if min(shape, shifted) < _STIRLING_FROM:
            return exponent * math.log(self.scale) + math.lgamma(shifted) - math.lgamma(shape)
        # Near expiry the shape is in the millions, and two log-gammas would cancel.
        return (
            exponent * (math.log(self.scale * shape) - 1)
            + (shifted - 0.5) * math.log1p(exponent / shape)
            + _stirling_remainder(shifted)
            - _stirling_remainder(shape)
        )


def gamma_tail(shape: float, points: Floats, upper: bool) -> Floats:
    """The regularised incomplete gamma function."""
    if shape < _TEMME_FROM:
        return np.asarray((special.gammaincc if upper else special.gammainc)(shape, points))
    # SciPy cuts a slow series short beyond 4.5 deviations, which shows from shapes of a million.
    # Temme's uniform expansion (DLMF 8.12) is exact to rounding here.
    excess = np.clip((points - shape) / shape, -0.2, 0.2)
    eta = np.sign(excess) * np.sqrt(2 * _excess_minus_log(excess))
    first = -1 / 3 + eta * (1 / 12 + eta * (-2 / 135 + eta * (1 / 864 + eta / 2835)))
    second = -1 / 540 - eta / 288
    correction = np.exp(-shape * eta**2 / 2) / math.sqrt(2 * math.pi * shape)
    sign = 1 if upper else -1
    leading = special.ndtr(-sign * eta * math.sqrt(shape))
    return np.asarray(leading + sign * correction * (first + second / shape))


def gamma_edge(shape: float, points: Floats) -> Floats:
    """x^shape e^(−x)/Γ(shape), the boundary term of integrals that end at x."""
    if shape < _STIRLING_FROM:
        return np.asarray(np.exp(shape * np.log(points) - points - math.lgamma(shape)))
    peak = math.sqrt(shape / (2 * math.pi)) * math.exp(-_stirling_remainder(shape))
    excess = np.maximum((points - shape) / shape, -1 + 1e-16)
    return peak * np.exp(-shape * _excess_minus_log(excess))


def _excess_minus_log(excess: Floats) -> Floats:
    return np.maximum(excess - np.log1p(excess), 0.0)


def _stirling_remainder(z: float) -> float:
    w = 1 / (z * z)
    return (1 / 12 - w * (1 / 360 - w * (1 / 1260 - w / 1680))) / z
