from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.sweep import random_case
from nldcev import State
from tests.support import oracles
from tests.support.models import calm_and_stressed, chain, one_regime

STRIKES = np.array([12.0, 18, 30])


@pytest.mark.parametrize("method", ["laguerre", "pde"])
@pytest.mark.parametrize("beta", [0.5, 1, 3])
def test_greeks_are_the_slopes_of_an_independent_price(method, beta):
    """With the scaling to the market's forward held fixed."""
    model, strike, rate = one_regime(beta, vol=0.6), 21, 0.05
    factor = 20 / oracles.one_regime_moment(model, 18, 0.2, 1)

    def put(spot=18, maturity=0.2):
        return (
            np.exp(-rate * maturity)
            * factor
            * oracles.one_regime_put(model, spot, maturity, strike / factor)
        )

    delta = (put(18.01) - put(17.99)) / 0.02
    futures = [factor * oracles.one_regime_moment(model, spot, 0.2, 1) for spot in (17.99, 18.01)]
    found = chain(model, State(18), 0.2, [strike], 20, rate, greeks=True, method=method).greeks.puts
    assert found.delta[0] == pytest.approx(delta, abs=1e-6)
    assert found.gamma[0] == pytest.approx(
        (put(18.02) - 2 * put() + put(17.98)) / 0.02**2, abs=1e-6
    )
    assert found.theta[0] == pytest.approx((put(18, 0.1999) - put(18, 0.2001)) / 2e-4, abs=1e-5)
    assert found.futures_delta[0] == pytest.approx(delta * 0.02 / np.diff(futures)[0], abs=1e-6)


@settings(max_examples=40)
@given(st.integers(10_000, 10**9).map(random_case))
def test_greeks_are_within_their_estimates_of_a_finer_pde(case):
    found = chain(*case, STRIKES, greeks=True).greeks
    finer = chain(*case, STRIKES, greeks=True, method="pde", tolerance=1e-7).greeks
    for name in ("delta", "gamma", "theta"):
        margin = getattr(found, f"{name}_error") + getattr(finer, f"{name}_error")
        for side in ("calls", "puts"):
            values, expected = (getattr(getattr(each, side), name) for each in (found, finer))
            assert values == pytest.approx(expected, abs=margin + 1e-12, rel=0)


def test_at_expiry_greeks_are_the_limits_away_from_the_money_and_their_mean_at_it():
    model, state = calm_and_stressed(3), State(18, regime_probabilities=[0.7, 0.3])
    at, before = (chain(model, state, t, STRIKES, rate=0.05, greeks=True).greeks for t in (0, 1e-7))
    assert at.calls.delta.tolist() == at.calls.futures_delta.tolist() == [1, 0.5, 0]
    assert at.puts.delta.tolist() == [0, -0.5, -1]
    assert not at.calls.gamma.any()
    for side in ("calls", "puts"):
        assert getattr(at, side).theta[::2] == pytest.approx(
            getattr(before, side).theta[::2], abs=1e-3
        )


def test_a_future_that_has_forgotten_the_spot_gives_no_hedge():
    model, state = calm_and_stressed(3), State(18, 1)
    assert np.isnan(chain(model, state, 20, STRIKES, greeks=True).greeks.calls.futures_delta).all()
    hedges = chain(model, replace(state, regime=2), 0.5, STRIKES, rate=0.04, greeks=True).greeks
    assert hedges.calls.futures_delta - hedges.puts.futures_delta == pytest.approx(np.exp(-0.02))
