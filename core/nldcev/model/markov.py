"""Facts about the chain of regimes that follow from its generator alone."""

import numpy as np
from numpy.typing import NDArray

from nldcev.errors import NoUniqueLongRun
from nldcev.numerics import Floats


def reachability(generator: Floats) -> NDArray[np.bool_]:
    """Entry (i, j) says whether regime j can ever follow regime i."""
    reaches = (generator > 0) | np.eye(len(generator), dtype=bool)
    for via in range(len(generator)):
        reaches |= np.outer(reaches[:, via], reaches[via])
    return reaches


def stationary_law(generator: Floats) -> Floats:
    """The long-run probability of each regime; exactly 0 for those that are left for good."""
    reaches = reachability(generator)
    recurrent = reaches.all(axis=0)
    if not recurrent.any():
        closed = {
            tuple(np.flatnonzero(row) + 1) for i, row in enumerate(reaches) if reaches[row, i].all()
        }
        groups = " and ".join(f"{{{', '.join(map(str, group))}}}" for group in sorted(closed))
        raise NoUniqueLongRun.at(
            ("generator",),
            f"The groups of regimes {groups} are never left, so the long run depends on the "
            "start. Give a positive rate between them, or ask for a conditional moment.",
        )
    law = np.zeros(len(generator))
    law[recurrent] = _eliminate_states(generator[np.ix_(recurrent, recurrent)])
    return law


def discounted_stays(generator: Floats, decay: Floats) -> Floats:
    """(diag decay − Q)⁻¹: the expected discounted time in each regime, by starting regime.

    The decays must be positive, and may be tiny beside the rates: each pivot is rebuilt as a sum of
    what leaves its regime, so nothing is ever subtracted.
    """
    rates, leak = generator - np.diag(generator.diagonal()), decay.copy()
    stays, pivots = np.eye(len(decay)), np.empty(len(decay))
    for k in range(len(decay)):
        later = slice(k + 1, None)
        pivots[k] = leak[k] + rates[k, later].sum()
        shares = rates[later, k] / pivots[k]
        rates[later, later] += np.outer(shares, rates[k, later])
        leak[later] += shares * leak[k]
        stays[later] += np.outer(shares, stays[k])
    for k in reversed(range(len(decay))):
        stays[k] = (stays[k] + rates[k, k + 1 :] @ stays[k + 1 :]) / pivots[k]
    return stays


def _eliminate_states(rates: Floats) -> Floats:
    """The stationary law of an irreducible chain, by Grassmann, Taksar and Heyman's elimination.

    It never subtracts, so tiny rates keep their accuracy. It overwrites `rates`.
    """
    for last in range(len(rates) - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    weights = np.ones(len(rates))
    for state in range(1, len(rates)):
        weights[state] = weights[:state] @ rates[:state, state]
        weights[: state + 1] /= weights[: state + 1].sum()
    return weights
