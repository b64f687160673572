import math

import mpmath as mp
import pytest

import nldcev
from nldcev import Model, Regime, State, conditional_moments, price_futures, unconditional_moments
from tests.support import oracles
from tests.support.models import calm_and_stressed, one_regime, paper_model, two_state_generator


@pytest.mark.parametrize("method", ["auto", "pde"])
@pytest.mark.parametrize("beta", [0.4, 1, 1.99, 2.01, 3, 6])
@pytest.mark.parametrize("maturity", [0.01, 0.5, math.inf])
def test_real_orders_of_one_regime(method, beta, maturity):
    model, orders = one_regime(beta), [-1.5, 0, 0.3, 1, 2.7]
    if maturity == math.inf:
        moments = unconditional_moments(model, orders, method=method)
    else:
        moments = conditional_moments(model, State(18), [maturity], orders, method=method)
    for moment in moments:
        expected = oracles.one_regime_moment(model, 18, maturity, moment.order)
        assert abs(moment.value / expected - 1) <= moment.error_estimate + 1e-15 <= 1e-6


@pytest.mark.parametrize("beta", [1, 3])
@pytest.mark.parametrize("gap", [0.3, 1e-2, 1e-5])
@pytest.mark.parametrize("maturity", [0.03, 1])
def test_orders_next_to_the_infinite_ones(beta, gap, maturity):
    model = one_regime(beta)
    above, below = nldcev.finite_orders(model)
    order = above + gap if beta < 2 else below - gap
    (moment,) = conditional_moments(model, State(18), [maturity], [order])
    expected = oracles.one_regime_moment(model, 18, maturity, order)
    assert moment.value == pytest.approx(expected, rel=moment.error_estimate, abs=0)


@pytest.mark.parametrize(
    ("model", "spot", "maturity", "order"),
    [(paper_model(0), 0.8, 30, 10), (calm_and_stressed(1), 17, 1, 32)],
)
def test_the_pde_covers_the_low_tail_even_for_a_high_order(model, spot, maturity, order):
    exact, solved = (
        conditional_moments(model, State(spot, 1), [maturity], [order], method=method)[0]
        for method in ("auto", "pde")
    )
    assert (exact.method, solved.method) == ("closed_form", "pde")
    assert solved.value == pytest.approx(exact.value, rel=solved.error_estimate)


def test_a_whole_order_past_the_closed_forms_comes_from_the_law():
    model = calm_and_stressed(1)
    (moment,) = conditional_moments(model, State(17, 2), [0.1], [40])
    with mp.workdps(80):
        expected = float(oracles.cir_raw_moments(model, 17, 2, 0.1, 40)[40])
    assert moment.value == pytest.approx(expected, rel=1e-6)


def test_an_order_that_is_whole_up_to_rounding_has_a_closed_form():
    (moment,) = conditional_moments(one_regime(2.1), State(18), [1], [-0.3])
    assert moment.method == "closed_form"


def test_only_regimes_that_can_be_reached_make_a_moment_infinite():
    light, heavy = Regime(-6, 0.0667, 0.1), Regime(-4, 0.0333, 0.4)
    model = Model(3, [light, heavy], two_state_generator(0, 1))
    (moment,) = conditional_moments(model, State(17, 1), [0.5], [8])
    assert moment.value == pytest.approx(oracles.one_regime_moment(Model(3, [light]), 17, 0.5, 8))
    (moment,) = unconditional_moments(model, [8])
    assert moment.value == pytest.approx(
        oracles.one_regime_moment(Model(3, [light]), 1, math.inf, 8)
    )
    with pytest.raises(nldcev.MomentNotFinite):
        conditional_moments(model, State(17, 2), [0.5], [8])


def test_the_edge_itself_is_infinite_except_today():
    model = Model(1, [Regime(0.1, 20, 2)])
    with pytest.raises(nldcev.MomentNotFinite):
        conditional_moments(model, State(20), [1], [-1])
    assert conditional_moments(model, State(20), [0], [-1])[0].value == 0.05


def test_a_moment_that_overflows_is_refused():
    with pytest.raises(nldcev.LimitExceeded):
        conditional_moments(one_regime(0, level=1e6), State(1e6), [1], [64])


def test_coefficients_give_the_moment_from_every_regime():
    model = calm_and_stressed(3)
    whole, real = conditional_moments(
        model, State(17, 1), [0.4], [-3, 1], include_coefficients=True
    )
    assert real.coefficients is None
    for regime, row in enumerate(whole.coefficients, start=1):
        (solved,) = conditional_moments(model, State(25, regime), [0.4], [-3], method="pde")
        assert sum(u * 25.0**-k for k, u in enumerate(row)) == pytest.approx(solved.value, rel=1e-6)


@pytest.mark.parametrize("beta", [0, 1, 1.5, 1.99, 3, 8])
def test_futures_meet_an_absolute_tolerance(beta):
    model = one_regime(beta, level=2000)
    for future in price_futures(model, State(1800), [0.001, 0.3, 50]):
        expected = oracles.one_regime_moment(model, 1800, future.maturity, 1)
        assert abs(future.price - expected) <= future.error_estimate <= 1e-6
        assert (future.method == "closed_form") == (beta in (1, 1.5))


@pytest.mark.parametrize(("kappa", "rate"), [(1e-18, 0.3), (1e-8, 1e9), (1e-20, 1)])
def test_the_long_run_holds_where_reversion_is_negligible_beside_switching(kappa, rate):
    generator = [[-3 * rate / 4, rate / 4, rate / 2], [0.7, -1, 0.3], [0.1, 0.6, -0.7]]
    model = Model(1, [Regime(kappa, 20, kappa**0.5)] * 3, generator)
    assert [each.value for each in unconditional_moments(model, [1, 2])] == pytest.approx(
        [20, 410], rel=1e-12
    )
