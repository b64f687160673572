"""An expiry's forward from put–call parity, and a check for forwards that are outliers."""

import statistics
from collections.abc import Iterable, Mapping
from typing import NamedTuple

_PAIRS_FOR_PARITY = 5
# A futures curve has no spikes between two expiries, but its last step can be large.
_MOST_SPIKE = 2.0
_MOST_LAST_STEP = 8.0


class Pair(NamedTuple):
    """A call less a put at one strike, undiscounted: `gap` is the mid, and `width` the spread."""

    strike: float
    gap: float
    width: float


def parity_forward(pairs: Iterable[Pair]) -> float | None:
    """The forward implied by put–call parity, or None if no pair is usable.

    It is the median over the strikes nearest the money, so that one stale quote cannot move it.
    """
    telling = (pair for pair in pairs if pair.width < pair.strike and pair.gap > -pair.strike)
    nearest = sorted(telling, key=lambda pair: (abs(pair.gap), pair.strike))[:_PAIRS_FOR_PARITY]
    return statistics.median(pair.strike + pair.gap for pair in nearest) if nearest else None


def is_out_of_line(
    maturity: float, forward: float, spot: float, curve: Mapping[float, float]
) -> bool:
    """Whether a forward is far above, or far below, both its neighbours and the curve's median."""
    others = {0.0: spot} | {time: level for time, level in curve.items() if time != maturity}
    before = max(time for time in others if time < maturity)
    after = min((time for time in others if time > maturity), default=None)
    references = (others[before], others[after or before], statistics.median_low(others.values()))
    factor = _MOST_SPIKE if after else _MOST_LAST_STEP
    return not min(references) / factor <= forward <= max(references) * factor
