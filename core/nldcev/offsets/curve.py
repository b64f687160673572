"""The expected level as a function of time, fitted so that all its turning points can be found.

Within a stretch of constant parameters the curve is a mixture of exponentials: it changes
quickly at first and ever more slowly after. So it is fitted against u = ln(1 + τ/τ₀), where τ
counts from the stretch's start, in Chebyshev pieces that are halved until their last
coefficients vanish. The turning points of a polynomial are eigenvalues, and none can be missed.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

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


class _Span(NamedTuple):
    """The interval of one Chebyshev piece, from u = `low` to `high`.

    u = ln(1 + (time − origin)/time_scale), where `origin` is the start of the piece's stretch.
    """

    origin: float
    time_scale: float
    low: float
    high: float

    def times(self, u: Floats) -> Floats:
        return self.origin + self.time_scale * np.expm1(u)

    @property
    def nodes(self) -> Floats:
        return np.asarray(self.low + (self.high - self.low) * (_NODES + 1) / 2, np.float64)


@dataclass(frozen=True)
class FittedCurve:
    """A piecewise Chebyshev fit of E[R] on [0, horizon], within `error` index points.

    `method` is the last of closed form, series and PDE that any sample needed.
    """

    horizon: float
    pieces: tuple[tuple[_Span, Chebyshev], ...]
    error: float
    method: Method

    def __call__(self, times: Floats) -> Floats:
        owners, prices = np.searchsorted(self._seams(), times), np.empty(len(times))
        for index in np.unique(owners):
            span, piece = self.pieces[index]
            since = times[owners == index] - span.origin
            prices[owners == index] = piece(np.log1p(since / span.time_scale))
        return prices

    def interior_candidates(self) -> Floats:
        """Times that include every turning point: the slope's roots, and the joins of the pieces.

        The curve can turn at a kink, such as a period's end.
        """
        found = [self._seams()]
        for span, piece in self.pieces:
            roots = np.asarray(piece.deriv().roots(), dtype=np.complex128).real
            found.append(span.times(roots[(span.low < roots) & (roots < span.high)]))
        return np.minimum(np.concatenate(found), self.horizon)

    def _seams(self) -> Floats:
        return np.array([span.times(np.array(span.low)) for span, _ in self.pieces[1:]])


def fit_curve(process: SwitchingCir, horizon: float, accuracy: Accuracy) -> FittedCurve:
    """Fit E[R] on [0, horizon] to within five times the tolerance, which each sample must meet."""
    pending = _first_spans(process.until(horizon), horizon)
    most = _MOST_PIECES + 2 * len(pending)
    pieces: list[tuple[_Span, Chebyshev]] = []
    methods: set[Method] = set()
    error = 0.0
    while spans := pending:
        if len(pieces) + len(spans) > most:
            raise NotConverged.at(
                (), "The curve turns too often to be sure of its best point. Shorten the horizon."
            )
        times = np.concatenate([span.times(span.nodes) for span in spans])
        futures, pending = futures_curve(process, times, accuracy), []
        for index, span in enumerate(spans):
            samples = futures[index * len(_NODES) : (index + 1) * len(_NODES)]
            prices = [each.price for each in samples]
            piece = Chebyshev.fit(span.nodes, prices, _DEGREE, domain=[span.low, span.high])
            remainder = float(np.abs(piece.coef[-3:]).sum())
            if remainder > 2 * accuracy.tolerance:
                middle = (span.low + span.high) / 2
                pending += [span._replace(high=middle), span._replace(low=middle)]
                continue
            pieces.append((span, piece))
            methods.update(each.method for each in samples)
            noise = _LEBESGUE_CONSTANT * max(each.error_estimate for each in samples)
            error = max(error, remainder + noise)
    last_resort = max(methods, key=("closed_form", "laguerre", "pde").index)
    return FittedCurve(horizon, tuple(sorted(pieces, key=lambda each: each[0])), error, last_resort)


def _first_spans(process: SwitchingCir, horizon: float) -> list[_Span]:
    rates = (process.inflow + process.variance) * max(1, 1 / abs(process.power))
    shortest = 1 / (process.fastest_rate + float(rates.max()))
    spans = []
    for start, end in pairwise((0.0, *process.changes, horizon)):
        time_scale = min(end - start, shortest)
        length = math.log1p((end - start) / time_scale)
        seams = np.linspace(0, length, math.ceil(length / _LONGEST_PIECE) + 1).tolist()
        spans += [_Span(start, time_scale, low, high) for low, high in pairwise(seams)]
    return spans
