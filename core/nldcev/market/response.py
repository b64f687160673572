"""How a future answers a move in the index."""

import numpy as np

from nldcev.daycount import in_days
from nldcev.numerics import Floats


def log_responses(maturities: Floats, response_days: float) -> Floats:
    return -np.sqrt(in_days(maturities) / response_days)


def observed_responses(maturities: Floats, response_days: float) -> Floats:
    """w = d ln F / d ln R = exp(−√(days to settlement / response_days)).

    With 60 days it matches regressions on the daily settlements of VX futures from 2007 to 2017.
    """
    return np.exp(log_responses(maturities, response_days))
