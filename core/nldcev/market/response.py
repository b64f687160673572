"""How far the futures move when the index moves: their response, or beta, by maturity."""

import numpy as np

from nldcev.daycount import in_days
from nldcev.numerics import Floats


def observed_responses(maturities: Floats, response_days: float) -> Floats:
    """Each future's response w = d ln F / d ln R = exp(−√(days to settlement / response_days)).

    With 60 days it matches regressions on the daily settlements of VX futures.
    """
    return np.exp(_log_responses(maturities, response_days))


def curve_of_moves(
    times: Floats, log_moves: Floats, maturities: Floats, response_days: float
) -> Floats:
    """The move ln F′/F at each of the `maturities`, from the moves at some rising `times`.

    The first time is 0. The curve is linear between the times, and in proportion to the response
    beyond the last. Each array may have a row for each of many curves, and a shorter curve
    repeats its last time.
    """
    starts, widths = times[..., None, :-1], np.diff(times)[..., None, :]
    covered = np.clip(maturities[..., None] - starts, 0.0, widths) / np.where(widths, widths, 1.0)
    linear = log_moves[..., :1] + (covered @ np.diff(log_moves)[..., None])[..., 0]
    within = np.minimum(maturities, times[..., -1:])
    decay = _log_responses(maturities, response_days) - _log_responses(within, response_days)
    return np.asarray(linear * np.exp(decay))


def _log_responses(maturities: Floats, response_days: float) -> Floats:
    return -np.sqrt(in_days(maturities) / response_days)
