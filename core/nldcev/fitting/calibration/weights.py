"""How much each quote and each future counts in a calibration."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, get_args

import numpy as np

from nldcev import limits
from nldcev.fitting.calibration.smile import Smile
from nldcev.numerics import Floats

Weighting = Literal["equal", "spread"]

# A future that is off by 1% of a usual VIX, 0.2 points, weighs as much as 4 vol points.
FUTURES_WEIGHT = 0.2

_NARROWEST_SPREAD = 0.01


def weighted(smiles: Sequence[Smile], weighting: Weighting) -> list[Smile]:
    """The smiles with their quotes' weights set.

    Under 'spread', a quote that is n > 1 times as wide as the median has the weight 1/n.
    """
    limits.check_choice(weighting, get_args(Weighting), "weighting")
    if weighting == "equal":
        return list(smiles)
    pairs = zip(smiles, relative_spreads(smiles), strict=True)
    return [replace(smile, weights=1 / np.maximum(spreads, 1.0)) for smile, spreads in pairs]


def relative_spreads(smiles: Sequence[Smile]) -> list[Floats]:
    """Each quote's spread in vol, as a multiple of the whole market's median spread."""
    spreads = [smile.ask_vols - smile.bid_vols for smile in smiles]
    together = np.concatenate(spreads)
    usual = max(float(np.median(together)) if together.size else 0.0, _NARROWEST_SPREAD)
    return [each / usual for each in spreads]
