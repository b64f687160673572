"""Compiling every kernel, or loading it from the cache, before a caller has to wait for it."""

from nldcev.fitting.estimation.likelihood import filter_regimes
from nldcev.market.history import History
from nldcev.model import Model, State
from nldcev.model.regimes import NaturalRegime
from nldcev.offsets.policy import exit_policy
from nldcev.pricing.distribution import distribution
from nldcev.pricing.options import OptionExpiry, price_options
from nldcev.validation.study import Validation, validate


def warm_up() -> None:
    regimes = [NaturalRegime(6, 15, 0.7), NaturalRegime(4, 30, 1.2)]
    model, state = Model.from_natural(3, regimes, [[-1, 1], [4, -4]]), State(17, regime=1)
    price_options(Model.from_natural(3, regimes[:1]), state, [OptionExpiry(0.1, [17])], rate=0)
    for method in ("laguerre", "pde"):
        price_options(
            model, state, [OptionExpiry(0.1, [17, 20])], rate=0, greeks=True, method=method
        )
        distribution(model, state, 0.1, levels=[17], method=method)
    for scheme in ("exact", "euler"):
        validate(Validation(model, state, [0.1], paths=2, seed=0, scheme=scheme))
    exit_policy(model, model, state, "long", maturity=0.1, deadline=0.1, rate=0)
    filter_regimes(model, History([17, 18]))
