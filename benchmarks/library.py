"""Library calls."""

import numpy as np
import QuantLib
from scipy import linalg, special

import nldcev
from benchmarks.measuring import (
    MONTH,
    STANDARD,
    STRIKES,
    cir_calls,
    nudge,
    ratio,
    show,
    show_in_units,
    standard_chain,
)
from nldcev import Model, OptionExpiry, Regime, State

HARD_FIT = Model(
    4.06,
    [Regime(-1.3004, 0.0016704, 0.030549), Regime(-6.7202, 1.2024e-05, 0.062623)],
    [[-0.2494, 0.2494], [0.0003, -0.0003]],
)
CHAIN = [OptionExpiry(MONTH, STRIKES)]
MATURITIES = np.linspace(0.01, 10, 1000)


def quantlib_tail(points, freedom, noncentrality):
    law = QuantLib.NonCentralCumulativeChiSquareDistribution(freedom, noncentrality)
    return 1 - np.array([law(point) for point in points.tolist()])


def hard_chain():
    state = State(18.23 * nudge(), regime_probabilities=[0.9386, 0.0614])
    (chain,) = nldcev.price_options(HARD_FIT, state, [OptionExpiry(MONTH, STRIKES)], rate=0.04)
    assert chain.method == "pde"


def curve():
    return nldcev.conditional_moments(STANDARD, State(17 * nudge(), 1), MATURITIES, [-1])


def curve_by_expm():
    """E[1/R], the first moment of V, from the same block system."""
    speeds = np.diag([-regime.kappa for regime in STANDARD.regimes])
    inflows = np.diag([r.sigma**2 - r.kappa * r.theta for r in STANDARD.regimes])
    system = np.block([[STANDARD.rates, inflows], [0 * speeds, STANDARD.rates - speeds]])
    start = np.array([1, 0, 1 / (17 * nudge()), 0])
    return [start @ linalg.expm(system * maturity)[:, 2:].sum(axis=1) for maturity in MATURITIES]


def measure():
    show_in_units("The one-regime formula with QuantLib", lambda: cir_calls(quantlib_tail))
    show_in_units(
        "The one-regime formula with scipy.special.chndtr",
        lambda: cir_calls(lambda *arguments: 1 - special.chndtr(*arguments)),
    )
    show_in_units("The standard chain", standard_chain)
    show_in_units("A chain that needs the PDE", hard_chain)
    with_greeks = ratio(lambda: standard_chain(greeks=True), standard_chain)
    show("Greeks, against prices alone", f"{with_greeks:.2f}× the time")
    show(
        "A first-moment curve, against a loop of expm", f"{ratio(curve_by_expm, curve):.0f}× faster"
    )
