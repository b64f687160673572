"""Compiling every kernel, or loading it from the cache, before a caller has to wait for it.

Two processes can share the work through the cache on disk. They take the parts from opposite ends.
"""

import numpy as np

from nldcev.fitting.estimation.likelihood import filter_regimes
from nldcev.laws.laguerre import coefficients
from nldcev.laws.pde import stepping
from nldcev.market.history import History
from nldcev.model import Model, State
from nldcev.model.regimes import NaturalRegime
from nldcev.numerics.kernel_cache import is_still_to_be_kept
from nldcev.offsets.policy import exit_policy
from nldcev.pricing.black import time_values
from nldcev.pricing.distribution import distribution
from nldcev.pricing.options import OptionExpiry, price_options
from nldcev.pricing.revaluation import revalue
from nldcev.simulation.paths import sample_paths
from nldcev.validation.study import Validation, validate

_REGIMES = [NaturalRegime(6, 15, 0.7), NaturalRegime(4, 30, 1.2)]
_MODEL, _STATE = Model.from_natural(3, _REGIMES, [[-1, 1], [4, -4]]), State(17, regime=1)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later call has to wait.

    Example:
        >>> from nldcev import warm_up
        >>> warm_up()
    """
    for part in _PARTS:
        part()


def warm_up_from_the_end() -> None:
    """A second process's share of `warm_up`, which starts with the slowest kernels."""
    for part in reversed(_PARTS):
        part()


def has_work_to_share() -> bool:
    """Whether the slowest kernels are missing from a cache that could hold them."""
    return any(map(is_still_to_be_kept, (stepping._advance, coefficients._evolve)))


def _pde() -> None:
    price_options(_MODEL, _STATE, [OptionExpiry(0.1, [17])], rate=0, greeks=True, method="pde")


def _marks() -> None:
    ones = np.ones(1)
    time_values(ones, ones, 1.0, 1.0)
    revalue((np.zeros(1, np.int64), ones, ones), ones, ones[None], ones[None], ones[None], 0.0)


def _filter() -> None:
    filter_regimes(_MODEL, History([17, 18]))


def _simulation() -> None:
    for scheme in ("exact", "euler"):
        sample_paths(_MODEL, _STATE, horizon=0.1, steps=1, paths=1, seed=0, scheme=scheme)


def _exit_policy() -> None:
    exit_policy(_MODEL, _MODEL, _STATE, "long", maturity=0.1, deadline=0.1, rate=0)


def _validation() -> None:
    for scheme in ("exact", "euler"):
        validate(Validation(_MODEL, _STATE, [0.1], paths=2, seed=0, scheme=scheme))


def _series() -> None:
    price_options(Model.from_natural(3, _REGIMES[:1]), _STATE, [OptionExpiry(0.1, [17])], rate=0)
    expiries = [OptionExpiry(0.1, [17, 20])]
    price_options(_MODEL, _STATE, expiries, rate=0, greeks=True, method="laguerre")
    for method in ("laguerre", "pde"):
        distribution(_MODEL, _STATE, 0.1, levels=[17], method=method)


_PARTS = (
    *(_pde, _marks, _filter, _simulation),
    *(_exit_policy, _validation, _series, stepping.compile_steps),
)
