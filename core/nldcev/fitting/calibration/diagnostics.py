"""Warnings about quotes that dominate a fit's error, and about targets that a fit missed."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from nldcev.cautions import Caution
from nldcev.daycount import in_days
from nldcev.fitting.calibration.fit import Fit, squared_errors
from nldcev.fitting.calibration.smile import Smile
from nldcev.fitting.calibration.weights import relative_spreads
from nldcev.market.response import observed_responses

_WIDE_SPREAD = 10
_FEWEST_EXPIRIES = 4
_NEGLIGIBLE = 0.01
MISSED_FUTURE = 0.01
_MISSED_RESPONSE = 0.05


def diagnose_quotes(fit: Fit, smiles: Sequence[Smile]) -> list[Caution]:
    """A warning if very wide quotes, or a single expiry, make most of the squared error."""
    of_quotes, of_futures = squared_errors(fit)
    # The mid of a token bid and a token ask says nothing, yet least squares chases it.
    is_wide = np.concatenate(relative_spreads(smiles)) > _WIDE_SPREAD
    if np.array(of_quotes)[is_wide].sum() > sum(of_quotes) / 2:
        return [
            Caution(
                "wide_quotes",
                f"{is_wide.sum()} quotes that are over {_WIDE_SPREAD} times as wide as the median "
                "make most of the error, and pull the fit from the rest. Try the weighting "
                "'spread'.",
            )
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
        Caution(
            "suspect_expiry",
            f"The expiry in {in_days(worst.maturity):.3g} days, at index {worst.expiry}, makes "
            f"most of the error. Check its quotes, and its forward of {worst.forward:.4g}.",
        )
    ]


def diagnose_periods(fit: Fit, response_days: float | None) -> list[Caution]:
    """Warnings about the futures and responses that a fit with periods failed to match."""
    warnings = []
    worst = max(fit.futures, key=lambda future: abs(future.residual))
    if abs(worst.residual) > MISSED_FUTURE:
        warnings.append(
            Caution(
                "future_missed",
                f"The future in {in_days(worst.maturity):.3g} days is missed by "
                f"{abs(worst.residual):.2g}. Check its forward of {worst.forward:.4g}, and the "
                "spot.",
            )
        )
    if response_days is None:
        return warnings
    for future in fit.futures:
        days = in_days(future.maturity)
        observed = float(observed_responses(np.array(future.maturity), response_days))
        if (
            future.response
            and 14 <= days <= 98
            and abs(future.response - observed) > _MISSED_RESPONSE
        ):
            warnings.append(
                Caution(
                    "response_missed",
                    f"The future in {days:.3g} days answers the index with {future.response:.2f}, "
                    f"where {observed:.2f} is usual. Distrust what-ifs under the model's "
                    "dynamics, and its spot Greeks.",
                )
            )
    return warnings
