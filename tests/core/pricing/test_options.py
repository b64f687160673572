import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nldcev
from benchmarks.sweep import random_case
from nldcev import Model, Regime, State, price_futures
from nldcev.pricing.black import implied_vols
from tests.support import oracles
from tests.support.models import calm_and_stressed, chain, one_regime

STRIKES = np.linspace(5, 120, 47)
cases = st.integers(10_000, 10**9).map(random_case)
forwards = st.none() | st.floats(10, 60)


@given(cases, forwards, st.floats(-0.02, 0.1))
def test_put_call_parity_against_the_future(case, forward, rate):
    model, state, maturity = case
    priced = chain(model, state, maturity, STRIKES, forward, rate)
    (future,) = price_futures(model, state, [maturity], tolerance=1e-8)
    expected = math.exp(-rate * maturity) * ((forward or future.price) - STRIKES)
    assert priced.calls - priced.puts == pytest.approx(expected, abs=1e-6)
    assert priced.model_forward == pytest.approx(future.price, abs=1e-6)


@given(cases, forwards)
def test_prices_are_monotone_and_convex_in_strike(case, forward):
    priced = chain(*case, STRIKES, forward)
    slack = priced.error_estimate
    assert min(priced.calls.min(), priced.puts.min()) >= 0
    assert np.diff(priced.calls).max() <= 2 * slack
    assert np.diff(priced.puts).min() >= -2 * slack
    assert np.diff(priced.calls, 2).min() >= -4 * slack


@given(cases, forwards, st.sampled_from(["auto", "laguerre", "pde"]))
def test_at_expiry_a_price_is_its_intrinsic_value(case, forward, method):
    model, state, _ = case
    priced = chain(model, state, 0, STRIKES, forward, rate=0.05, method=method)
    assert priced.calls.tolist() == np.maximum((forward or state.spot) - STRIKES, 0).tolist()
    assert priced.puts.tolist() == np.maximum(STRIKES - (forward or state.spot), 0).tolist()
    assert np.isnan(priced.implied_vols).all()


@given(cases, st.randoms(use_true_random=False))
def test_relabelling_the_regimes_changes_nothing(case, random):
    model, state, maturity = case
    order = random.sample(range(len(model.regimes)), len(model.regimes))
    generator = np.array(model.generator)[np.ix_(order, order)]
    relabelled = Model(model.beta, [model.regimes[i] for i in order], generator)
    start = State(state.spot, regime_probabilities=state.probabilities(model)[order])
    expected = chain(*case, STRIKES, tolerance=1e-7).calls
    assert chain(relabelled, start, maturity, STRIKES).calls == pytest.approx(expected, abs=1e-6)


@given(cases, st.sampled_from([0.01, 100]), st.sampled_from([0.5, 12]))
def test_a_change_of_units_changes_nothing(case, unit, tempo):
    model, state, maturity = case
    regimes = [
        Regime(
            r.kappa * tempo,
            r.theta * unit**model.power,
            r.sigma * (tempo * unit**model.power) ** 0.5,
        )
        for r in model.regimes
    ]
    rescaled = Model(model.beta, regimes, np.array(model.generator) * tempo)
    start = State(state.spot * unit, state.regime, state.regime_probabilities)
    priced = chain(rescaled, start, maturity / tempo, STRIKES * unit, tolerance=1e-6 * unit)
    expected = chain(*case, STRIKES, tolerance=1e-7).calls
    assert priced.calls / unit == pytest.approx(expected, abs=1e-6)


def test_a_market_forward_scales_the_index():
    model = one_regime(3)
    factor = 24 / oracles.one_regime_moment(model, 18, 0.3, 1)
    priced = chain(model, State(18), 0.3, [15, 30], forward=24, rate=0.05)
    puts = [factor * oracles.one_regime_put(model, 18, 0.3, strike / factor) for strike in (15, 30)]
    assert priced.puts == pytest.approx(math.exp(-0.015) * np.array(puts), abs=1e-6)


@pytest.mark.parametrize("maturity", [5e-324, 1e-30, 1e-22, 1e-16, 1e-12])
def test_the_last_instants_are_gaussian(maturity):
    priced = chain(one_regime(3, level=18), State(18), maturity, [17, 18])
    expected = [1, 18 * 0.9 * math.sqrt(maturity / (2 * math.pi))]
    assert priced.calls == pytest.approx(expected, abs=priced.error_estimate + 100 * maturity)


def test_a_strike_too_large_for_the_tolerance_is_refused():
    with pytest.raises(nldcev.NotConverged):
        chain(calm_and_stressed(3), State(17, 1), 0.1, [1e9], tolerance=1e-8)


@given(st.floats(-4, 4), st.floats(0.01, 3), st.floats(1e-5, 5))
def test_implied_vol_inverts_black(deviations, vol, maturity):
    strike = 20 * math.exp(deviations * vol * math.sqrt(maturity))
    time_value = float(oracles.black_call(20, strike, vol, maturity) - max(20 - strike, 0))
    found = implied_vols(np.array([time_value]), np.array([strike]), 20.0, maturity, 0.0, 1e-3)
    assert found[0] == pytest.approx(vol, rel=1e-7)


@pytest.mark.parametrize("tolerance", [1e-6, 1e-4])
def test_an_implied_vol_is_right_or_absent(tolerance):
    arguments = (calm_and_stressed(3), State(17, 1), 0.02, np.geomspace(6, 90, 200))
    vols = chain(*arguments, tolerance=tolerance).implied_vols
    given_vols = ~np.isnan(vols)
    assert 40 < given_vols.sum() < 200
    expected = chain(*arguments, tolerance=1e-8, method="pde").implied_vols
    both = given_vols & ~np.isnan(expected)
    assert vols[both] == pytest.approx(expected[both], abs=1e-3)
