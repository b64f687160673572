"""How futures and vols change as time passes with the index unchanged.

docs/risk.md says where the constants come from, and how well they foretell real prices.
"""

import numpy as np

from nldcev.daycount import in_years
from nldcev.numerics import Floats

_ROLL_POWER = 2 / 3
# Without it, a vol would grow without bound as its option settles.
_VOL_HORIZON = in_years(10)


def share_left(before: Floats, after: Floats) -> Floats:
    """The share τ′/τ of each time to settlement that is left, which is never over 1."""
    return np.asarray(np.divide(after, before, out=np.ones(after.shape), where=after < before))


def rolled_futures(futures: Floats, spot: float, before: Floats, after: Floats) -> Floats:
    """The futures once they have rolled towards the index: G = S (F/S)^((τ′/τ)^(2/3)).

    `before` and `after` are the times to settlement, in years.
    """
    return np.asarray(futures * (futures / spot) ** (share_left(before, after) ** _ROLL_POWER - 1))


def aged_vols(vols: Floats, call_deltas: Floats, before: Floats, after: Floats) -> Floats:
    """The vols nearer to settlement: σ′ = σ ((τ + 10 days) / (τ′ + 10 days))^((1 − Δ) / 2).

    Δ is the undiscounted delta of the call at each strike, so high strikes' vols rise the most.
    Total variance always falls.
    """
    growth = (before + _VOL_HORIZON) / (after + _VOL_HORIZON)
    return np.asarray(vols * np.exp(np.log(growth) * (1 - call_deltas) / 2))
