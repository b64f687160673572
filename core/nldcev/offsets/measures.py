"""Deriving the pricing model from the real-world one, by a change of measure.

A change of measure moves drifts. It cannot change β or a σ, or what "regime 2" means. So the
pricing model is the real-world one with every level times one factor, which today's future fixes.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import optimize

from nldcev.cautions import Caution
from nldcev.errors import InvalidInput, NotConverged
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics.accuracy import Accuracy
from nldcev.pricing.futures import futures_curve

_MOST_LOG_FACTOR = math.log(1000)
_USUAL_FACTORS = (0.5, 2.0)
_SIGMA_GAP = 0.1


def with_levels_times(model: Model, factor: float) -> Model:
    regimes = [replace(each, theta=each.theta * factor**model.power) for each in model.regimes]
    return Model(model.beta, regimes, model.generator)


def level_factor(
    model: Model, state: State, maturity: float, forward: float, accuracy: Accuracy
) -> float:
    """The factor on every regime's level that makes the model's future equal `forward`.

    The future is averaged over the state's regime probabilities.
    """

    def excess(log_factor: float) -> float:
        process = SwitchingCir.starting_from(with_levels_times(model, math.exp(log_factor)), state)
        return futures_curve(process, np.array([maturity]), accuracy)[0].price - forward

    inner, at_inner = 0.0, excess(0.0)
    if abs(at_inner) <= accuracy.tolerance:
        return 1.0
    # The future rises with the factor.
    limit = _MOST_LOG_FACTOR if at_inner < 0 else _least_log_factor(model)
    while inner != limit:
        outer = math.copysign(min(2 * abs(inner) + 0.25, abs(limit)), limit)
        try:
            at_outer = excess(outer)
        except NotConverged:
            break
        if at_outer * at_inner <= 0:
            return math.exp(optimize.brentq(excess, inner, outer, xtol=1e-11))
        inner, at_inner = outer, at_outer
    raise InvalidInput.at(
        ("forward",),
        f"Received {forward!r}; no factor on the model's levels can reach it. The nearest future "
        "is "
        f"{forward + at_inner:.6g}, at a factor of {math.exp(inner):.4g}. Check that the price, "
        "the spot and the expiry belong together.",
    )


def factor_warnings(factor: float) -> tuple[Caution, ...]:
    if _USUAL_FACTORS[0] <= factor <= _USUAL_FACTORS[1]:
        return ()
    return (
        Caution(
            "unusual_risk_premium",
            f"The future's price takes levels {factor:.3g} times the real-world ones, which is far "
            "from any usual risk premium. Check that the price, the spot and the expiry belong "
            "together.",
        ),
    )


def pair_warnings(pricing: Model, real_world: Model) -> tuple[Caution, ...]:
    """A warning if the two models differ in β or a σ, which no change of measure can explain."""
    pairs = enumerate(zip(pricing.regimes, real_world.regimes, strict=True), start=1)
    gaps = [
        f"σ in regime {number} ({abs(priced.sigma):.4g} and {abs(real.sigma):.4g})"
        for number, (priced, real) in pairs
        if abs(abs(priced.sigma / real.sigma) - 1) > _SIGMA_GAP * (1 + 1e-9)
    ]
    if not math.isclose(pricing.beta, real_world.beta, abs_tol=1e-9):
        gaps = [f"β ({pricing.beta:.6g} and {real_world.beta:.6g})"]
    if not gaps:
        return ()
    return (
        Caution(
            "models_inconsistent",
            f"The two models differ in {', '.join(gaps)}, so they cannot be one model under two "
            "measures, and the gain from waiting can be far off. Give the future's price as "
            "forward, in place of pricing_model.",
        ),
    )


def _least_log_factor(model: Model) -> float:
    """The log of the smallest level factor to try. For β < 2, a lower one breaks 2κθ ≥ σ²."""
    if model.power < 0:
        return -_MOST_LOG_FACTOR
    needed = max(math.log(each.sigma**2 / (2 * each.kappa * each.theta)) for each in model.regimes)
    return min(max(needed / model.power, -_MOST_LOG_FACTOR), 0.0)
