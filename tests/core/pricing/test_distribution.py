import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg

import nldcev
from benchmarks.sweep import random_case
from nldcev import State, distribution
from tests.support import oracles
from tests.support.models import calm_and_stressed, chain, one_regime


@pytest.mark.parametrize("method", ["laguerre", "pde"])
@pytest.mark.parametrize("beta", [0, 1, 1.9, 3, 6])
@pytest.mark.parametrize("maturity", [0.01, 1])
def test_one_regime(method, beta, maturity):
    model, levels = one_regime(beta, vol=0.5), np.array([2, 15, 18, 19, 40, 900])
    wanted = [1e-5, 0.3, 0.999]
    law = distribution(
        model, State(18), maturity, levels=levels, probabilities=wanted, method=method
    )
    cdf = oracles.one_regime_cdf(model, 18, maturity)
    assert law.cumulatives == pytest.approx(cdf(levels), abs=law.error_estimate + 1e-14)
    slopes = (cdf(levels + 1e-4) - cdf(levels - 1e-4)) / 2e-4
    assert law.densities == pytest.approx(slopes, abs=law.density_error_estimate + 1e-8)
    assert cdf(law.quantiles) == pytest.approx(wanted, abs=1e-8)


@settings(max_examples=15)
@given(st.integers(10_000, 10**9).map(random_case))
def test_the_cumulative_is_the_puts_slope_in_the_strike(case):
    law = distribution(*case)
    assert (np.diff(law.cumulatives) > -2e-6).all()
    bump = 1e-3 * np.diff(law.quantiles).min()
    below, above = (
        chain(*case, law.quantiles + b, method="pde", tolerance=1e-8).puts for b in (-bump, bump)
    )
    assert (above - below) / (2 * bump) == pytest.approx(law.probabilities, abs=1e-5)


def test_regime_probabilities_follow_the_generator():
    model = calm_and_stressed(3)
    law = distribution(model, State(17, 2), 0.3, probabilities=[0.5])
    assert law.regime_probabilities == pytest.approx(linalg.expm(0.3 * model.rates)[1])
    assert law.levels.size == 0


def test_today_has_no_density():
    with pytest.raises(nldcev.InvalidInput):
        distribution(one_regime(1), State(18), 0)
