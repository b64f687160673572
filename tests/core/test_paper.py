"""The general code against the explicit results of arXiv 2411.13937."""

import mpmath as mp
import numpy as np
import pytest

from nldcev import Model, Regime, State, conditional_moments, offset_time, unconditional_moments
from tests.support import oracles
from tests.support.models import chain, figure_3, paper_model, two_state_generator

BETAS = [0, 1, 1.5, 2.5, 3, 4]


def equal_regimes(beta):
    regime = paper_model(beta).regimes[1]
    return regime, Model(beta, [regime, regime], two_state_generator(0.6, 0.3))


@pytest.mark.parametrize("beta", BETAS)
@pytest.mark.parametrize("n", [0, 1, 4, 32])
@pytest.mark.parametrize("maturity", [1e-6, 0.5, 10])
def test_equal_regimes(beta, n, maturity):
    regime, model = equal_regimes(beta)
    expected = oracles.paper_equal_regimes_coefficients(regime, beta, n, maturity)
    (moment,) = conditional_moments(
        model, State(1.2, 2), [maturity], [n * (2 - beta)], include_coefficients=True
    )
    np.testing.assert_allclose(moment.coefficients, [expected, expected], rtol=1e-11)
    value = np.polyval(expected[::-1], 1.2 ** (2 - beta))
    assert moment.value == pytest.approx(value, rel=1e-12, abs=0)
    assert moment.method == "closed_form"


@pytest.mark.parametrize("beta", BETAS)
@pytest.mark.parametrize("regime", [1, 2])
def test_two_state_first_moments(beta, regime):
    model, maturities = paper_model(beta), [0.1, 1, 7, 30]
    moments = conditional_moments(model, State(0.8, regime), maturities, [2 - beta])
    expected = [oracles.PaperFirstMoment(model).conditional(0.8, regime, t) for t in maturities]
    assert [moment.value for moment in moments] == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("beta", BETAS)
def test_long_run_theorems(beta):
    model = paper_model(beta)
    (moment,) = unconditional_moments(model, [2 - beta])
    assert moment.value == pytest.approx(oracles.PaperFirstMoment(model).long_run(), rel=1e-12)


@pytest.mark.parametrize("beta", BETAS)
def test_long_run_corollaries(beta):
    regime, model = equal_regimes(beta)
    ratio, alpha = regime.sigma**2 / (2 * regime.kappa), model.alpha
    excess = ratio * (1 / alpha - 1) if beta < 2 else -ratio * (1 / alpha + 1)
    (moment,) = unconditional_moments(model, [2 - beta])
    assert moment.value == pytest.approx(regime.theta + excess, rel=1e-12)


def test_figure_3_from_the_first_regime_is_as_printed():
    offset = offset_time(figure_3(), State(5, 1), "long", 10)
    found = (offset.time, offset.expected_price, offset.expected_profit)
    assert found == pytest.approx((1.214, 7.110, 2.110), abs=5e-4)


def test_figure_3_from_the_second_regime_follows_the_papers_formula_not_its_text():
    times = np.linspace(0.7, 0.8, 10001)
    curve = [oracles.PaperFirstMoment(figure_3()).conditional(5, 2, time) for time in times]
    offset = offset_time(figure_3(), State(5, 2), "short", 10)
    assert offset.time == pytest.approx(times[np.argmin(curve)], abs=1e-5)
    assert offset.expected_price == pytest.approx(min(curve), abs=1e-8)


@pytest.mark.parametrize(
    "model",
    [
        Model(1, [Regime(4, 20, 4)]),
        Model(1, [Regime(4, 20, 4), Regime(3, 22, 3.6)], two_state_generator(1, 2)),
    ],
)
@pytest.mark.system
def test_the_papers_series_once_corrected_and_in_high_precision(model):
    with mp.workdps(250):
        moments = oracles.cir_raw_moments(model, 18, 1, 0.25, 122)
        expected, shorter = (oracles.paper_call(moments, 20, terms) for terms in (120, 100))
    assert shorter == pytest.approx(expected, abs=1e-8)
    for method in ("laguerre", "pde"):
        priced = chain(model, State(18, 1), 0.25, [20], method=method, tolerance=1e-8)
        assert priced.calls[0] == pytest.approx(expected, abs=1e-8)


def test_the_papers_series_as_printed_is_not_a_price():
    with mp.workdps(100):
        moments = oracles.cir_raw_moments(Model(1, [Regime(4, 20, 4)]), 18, 1, 0.25, 42)
        assert abs(oracles.paper_call(moments, 20, 40, with_binomial=False)) > 1e6
