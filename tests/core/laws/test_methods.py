from itertools import product

import numpy as np
import pytest

from benchmarks import sweep
from nldcev import Model, NaturalRegime, NotConverged, Regime, State, price_futures
from tests.support import oracles
from tests.support.models import calm_and_stressed, chain, one_regime, two_state_generator

HARD_FIT = Model(
    4.06,
    [Regime(-1.3004, 0.0016704, 0.030549), Regime(-6.7202, 1.2024e-05, 0.062623)],
    two_state_generator(0.2494, 0.0003),
)
HARD_STATE = State(18.23, regime_probabilities=[0.9386, 0.0614])


@pytest.mark.parametrize(
    ("seed", "with_periods"), [*product([*range(80), 143], [False]), *product(range(10), [True])]
)
def test_a_slice_of_the_sweep(seed, with_periods):
    for comparison in sweep.compare(seed, with_periods):
        assert max(claimed for _, claimed in comparison.errors()) <= sweep.TOLERANCE
        assert max(comparison.shares_of_estimates()) <= 1


@pytest.mark.parametrize("method", ["laguerre", "pde"])
@pytest.mark.parametrize("tolerance", [1e-8, 1e-3])
@pytest.mark.parametrize("beta", [0, 1, 1.7, 2.2, 3, 8])
@pytest.mark.parametrize("maturity", [1 / 365, 0.25, 50])
def test_one_regime_is_a_noncentral_chi_square(method, tolerance, beta, maturity):
    model, strikes = one_regime(beta, vol=0.4), [5, 17.5, 18, 25, 60]
    priced = chain(model, State(18), maturity, strikes, method=method, tolerance=tolerance)
    expected = [oracles.one_regime_put(model, 18, maturity, strike) for strike in strikes]
    assert (priced.method, priced.terms is None) == (method, method == "pde")
    assert priced.error_estimate <= tolerance
    assert priced.puts == pytest.approx(expected, abs=priced.error_estimate + 1e-10)


def test_the_series_serves_an_ordinary_model():
    assert chain(calm_and_stressed(3), State(17, 1), 0.1, [20]).method == "laguerre"


def test_the_pde_takes_over_where_the_series_refuses():
    with pytest.raises(NotConverged, match="Laguerre series"):
        chain(HARD_FIT, HARD_STATE, 0.345, [20], method="laguerre")
    assert chain(HARD_FIT, HARD_STATE, 0.345, [20]).method == "pde"


def test_a_lone_far_strike_sees_a_rare_far_regime():
    """Its own terms are all tiny at first, so a series that looked no further would say 0."""
    regimes = [NaturalRegime(8, 15, 0.2), NaturalRegime(8, 70, 0.2)]
    model = Model.from_natural(1, regimes, two_state_generator(0, 0))
    priced = chain(model, State(15, regime_probabilities=[1 - 1e-5, 1e-5]), 0.5, [50])
    far = Model(1, model.regimes[1:])
    call = (
        oracles.one_regime_put(far, 15, 0.5, 50) + oracles.one_regime_moment(far, 15, 0.5, 1) - 50
    )
    assert priced.calls[0] == pytest.approx(1e-5 * call, abs=1e-6)
    assert 1e-5 * call > 1e-4


def test_a_calm_regime_beside_a_wild_one_stays_stable():
    regimes = [NaturalRegime(20, 40, 0.08), NaturalRegime(1, 15, 1.4)]
    model, strikes = Model.from_natural(1, regimes, two_state_generator(0, 0)), [5, 20, 40]
    priced = chain(model, State(30, regime_probabilities=[0.5, 0.5]), 3, strikes)
    expected = [
        sum(oracles.one_regime_put(Model(1, [regime]), 30, 3, strike) for regime in model.regimes)
        / 2
        for strike in strikes
    ]
    assert priced.puts == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("within_pairs", [2.0, 2000.0], ids=["swept", "together"])
def test_eight_regimes_that_pair_off_are_two(within_pairs):
    two = calm_and_stressed(3)
    generator = [
        [(1.5, 4)[i % 2] / 4 if (i + j) % 2 else within_pairs for j in range(8)] for i in range(8)
    ]
    for i, row in enumerate(generator):
        row[i] -= sum(row)
    eight = Model(3, list(two.regimes) * 4, generator)
    expected = chain(two, State(17, 2), 0.3, [15, 30], tolerance=1e-8)
    for method in ("laguerre", "pde"):
        priced = chain(eight, State(17, 6), 0.3, [15, 30], method=method)
        assert priced.calls == pytest.approx(expected.calls, abs=1e-6)


def test_a_law_that_neither_method_can_resolve_is_refused():
    regimes = [NaturalRegime(6, 15, 1e-7), NaturalRegime(4, 60, 1e-7)]
    model = Model.from_natural(3, regimes, two_state_generator(1, 1))
    with pytest.raises(NotConverged, match=r"Laguerre series.*PDE") as refusal:
        chain(model, State(30, 1), 1, [30])
    assert refusal.value.faults[0].path == ("expiries", 0)


def test_tiny_terms_that_still_grow_are_not_convergence():
    """At β = 2.001 the basis is pushed far from this law, and its first terms sum to almost 0."""
    regimes = [Regime(-1000, 0.997, 0.3), Regime(-1000, 1.5, 0.3)]
    model = Model(2.001, regimes, two_state_generator(0, 0))
    state = State(20, regime_probabilities=[0.5, 0.5])
    with pytest.raises(NotConverged):
        price_futures(model, state, [0.3], method="laguerre")


@pytest.mark.parametrize("seed", range(4))
def test_sweeping_many_regimes_agrees_with_solving_them_together(seed, monkeypatch):
    drawn = sweep.random_model(np.random.default_rng(seed), 5 + seed % 2)
    model = Model(drawn.beta, drawn.regimes, drawn.rates / 4)
    swept = chain(model, State(20, 2), 0.05, [15, 20, 40], method="pde")
    monkeypatch.setattr("nldcev.laws.pde.stepping._FEWEST_SWEPT", 9)
    together = chain(model, State(20, 2), 0.05, [15, 20, 40], method="pde")
    assert 0 < np.abs(swept.calls - together.calls).max() < 1e-10
