"""The expected level as a function of time, fitted so that all its turning points can be found.

The curve is a mixture of exponentials: it changes quickly near 0 and ever more slowly after. So it
is fitted against u = ln(1 + τ/τ₀), in Chebyshev pieces that are halved until their last
coefficients vanish. The turning points of a polynomial are eigenvalues, and none can be missed.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev, chebyshev

from nldcev.errors import NotConverged
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats
from nldcev.numerics.accuracy import Accuracy, Method
from nldcev.pricing.futures import futures_curve

_DEGREE = 16
_NODES = chebyshev.chebpts2(_DEGREE + 1)
_LEBESGUE_CONSTANT = 2.8
_LONGEST_PIECE = 2.0
_MOST_PIECES = 200


@dataclass(frozen=True)
class FittedCurve:
    """E[R] on [0, horizon], within `error` index points. `method` is the last resort it needed."""

    horizon: float
    time_scale: float
    pieces: tuple[Chebyshev, ...]
    error: float
    method: Method

    def __call__(self, times: Floats) -> Floats:
        u = np.log1p(times / self.time_scale)
        owners = np.searchsorted([piece.domain[1] for piece in self.pieces[:-1]], u)
        prices = np.empty(len(times))
        for index in np.unique(owners):
            prices[owners == index] = self.pieces[index](u[owners == index])
        return prices

    def interior_candidates(self) -> Floats:
        """Times that include every turning point, even one on the seam between two pieces."""
        found = [piece.domain[0] for piece in self.pieces[1:]]
        for piece in self.pieces:
            start, end = piece.domain
            roots = np.asarray(piece.deriv().roots(), dtype=np.complex128).real
            found += [root for root in roots if start < root < end]
        times = self.time_scale * np.expm1(np.array(found, dtype=np.float64))
        return np.minimum(times, self.horizon)


def fit_curve(process: SwitchingCir, horizon: float, accuracy: Accuracy) -> FittedCurve:
    """Fit to within five times the tolerance, which is asked of each sample."""
    rates = (process.inflow + process.variance) * max(1, 1 / abs(process.power))
    time_scale = min(horizon, 1 / (process.fastest_rate + float(rates.max())))
    span = math.log1p(horizon / time_scale)
    seams = np.linspace(0, span, math.ceil(span / _LONGEST_PIECE) + 1)
    pending = list(zip(seams[-2::-1], seams[:0:-1], strict=True))
    pieces: list[Chebyshev] = []
    methods: set[Method] = set()
    error = 0.0
    while pending:
        if len(pieces) + len(pending) > _MOST_PIECES:
            raise NotConverged.at(
                (), "The curve turns too often to be sure of its best point. Shorten the horizon."
            )
        start, end = pending.pop()
        u = start + (end - start) * (_NODES + 1) / 2
        samples = futures_curve(process, time_scale * np.expm1(u), accuracy)
        piece = Chebyshev.fit(u, [each.price for each in samples], _DEGREE, domain=[start, end])
        remainder = float(np.abs(piece.coef[-3:]).sum())
        if remainder > 2 * accuracy.tolerance:
            pending += [((start + end) / 2, end), (start, (start + end) / 2)]
            continue
        pieces.append(piece)
        methods.update(each.method for each in samples)
        noise = _LEBESGUE_CONSTANT * max(each.error_estimate for each in samples)
        error = max(error, remainder + noise)
    last_resort = max(methods, key=("closed_form", "laguerre", "pde").index)
    return FittedCurve(horizon, time_scale, tuple(pieces), error, last_resort)
