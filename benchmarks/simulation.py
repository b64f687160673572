"""Drawing paths, on one core."""

import numpy as np

from benchmarks.measuring import STANDARD, ratio, show
from nldcev import Model, State
from nldcev.simulation.schemes import EulerScheme, ExactScheme, random_stream

PATHS = 20_000
START = State(17, regime_probabilities=STANDARD.stationary_law().tolist())


def measure():
    numpy, ours = np.random.default_rng(0), random_stream(0, 0)
    noncentralities = numpy.uniform(20, 60, 10**6)
    times = np.linspace(1 / 12, 1, 12)
    exact = ExactScheme(STANDARD, START, times)
    transitions = PATHS * (len(times) - STANDARD.stationary_law() @ STANDARD.rates.diagonal())
    each = ratio(
        lambda: exact.draw(ours, PATHS), lambda: numpy.noncentral_chisquare(30.0, noncentralities)
    )
    show(
        "Exact, per transition, against noncentral_chisquare",
        f"{each * 10**6 / transitions:.2f}× the time",
    )
    for beta in (1, 3):
        model = Model.from_natural(beta, STANDARD.natural_regimes, STANDARD.generator)
        euler = EulerScheme(model, START, np.ones(1), np.array([500]))
        each = ratio(
            lambda euler=euler: euler.draw(ours, 2000), lambda: numpy.standard_normal(10**6)
        )
        show(f"Euler at β = {beta}, per step, against standard_normal", f"{each:.2f}× the time")
