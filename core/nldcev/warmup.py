"""Compiling every kernel, or loading it from the cache, before a caller has to wait for it."""

import numpy as np

from nldcev.fitting.estimation.likelihood import filter_regimes
from nldcev.market.history import History
from nldcev.market.positions import Position
from nldcev.model import Model, State
from nldcev.model.regimes import NaturalRegime
from nldcev.offsets.policy import exit_policy
from nldcev.pricing.black import time_values
from nldcev.pricing.distribution import distribution
from nldcev.pricing.options import OptionExpiry, price_options
from nldcev.risk.exposures import book_risk
from nldcev.validation.study import Validation, validate

_REGIMES = [NaturalRegime(6, 15, 0.7), NaturalRegime(4, 30, 1.2)]
_MODEL, _STATE = Model.from_natural(3, _REGIMES, [[-1, 1], [4, -4]]), State(17, regime=1)


def warm_up() -> None:
    """Compile every kernel, or load it from the cache, so that no later call has to wait.

    Example:
        >>> from nldcev import warm_up
        >>> warm_up()
    """
    warm_prices()
    warm_the_rest()


def warm_prices() -> None:
    price_options(Model.from_natural(3, _REGIMES[:1]), _STATE, [OptionExpiry(0.1, [17])], rate=0)
    for method in ("laguerre", "pde"):
        price_options(
            _MODEL, _STATE, [OptionExpiry(0.1, [17, 20])], rate=0, greeks=True, method=method
        )
        distribution(_MODEL, _STATE, 0.1, levels=[17], method=method)
    time_values(np.ones(1), np.ones(1), 1.0, 1.0)
    book_risk(_MODEL, _STATE, [Position(1, type="call", strike=17, maturity=0.1)], rate=0)


def warm_the_rest() -> None:
    """The kernels of the filter, the exit policy and the simulation."""
    filter_regimes(_MODEL, History([17, 18]))
    exit_policy(_MODEL, _MODEL, _STATE, "long", maturity=0.1, deadline=0.1, rate=0)
    for scheme in ("exact", "euler"):
        validate(Validation(_MODEL, _STATE, [0.1], paths=2, seed=0, scheme=scheme))
