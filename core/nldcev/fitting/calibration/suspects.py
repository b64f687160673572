"""Warnings about data that pull a whole fit their way."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from nldcev.fitting.calibration.fit import Fit, squared_errors
from nldcev.fitting.calibration.smile import Smile
from nldcev.fitting.calibration.weights import relative_spreads

_WIDE_SPREAD = 10
_FEWEST_EXPIRIES = 4
_NEGLIGIBLE = 0.01


def suspect_quotes(fit: Fit, smiles: Sequence[Smile]) -> list[str]:
    of_quotes, of_futures = squared_errors(fit)
    # The mid of a token bid and a token ask says nothing, yet least squares chases it.
    is_wide = np.concatenate(relative_spreads(smiles)) > _WIDE_SPREAD
    if np.array(of_quotes)[is_wide].sum() > sum(of_quotes) / 2:
        return [
            f"{is_wide.sum()} quotes that are over {_WIDE_SPREAD} times as wide as the median make "
            "most of the error, and pull the fit from the rest. Try the weighting 'spread'."
        ]
    by_expiry = defaultdict[int, float](float)
    expiries = [each.expiry for each in fit.quotes] + [each.expiry for each in fit.futures]
    for expiry, square in zip(expiries, of_quotes + of_futures, strict=True):
        by_expiry[expiry] += square
    worst = max(fit.futures, key=lambda future: by_expiry[future.expiry])
    most = max(sum(by_expiry.values()) / 2, _NEGLIGIBLE)
    if len(by_expiry) < _FEWEST_EXPIRIES or by_expiry[worst.expiry] <= most:
        return []
    return [
        f"The expiry in {365 * worst.maturity:.3g} days, at index {worst.expiry}, makes most of "
        f"the error. Check its quotes, and its forward of {worst.forward:.4g}."
    ]
