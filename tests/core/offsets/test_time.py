import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.sweep import random_case
from nldcev import Model, NaturalRegime, State, offset_time, price_futures
from tests.support.models import figure_3, one_regime


def check_against_a_grid(model, state, position, horizon):
    offset = offset_time(model, state, position, horizon)
    grid = np.append(horizon * np.linspace(0, 1, 150) ** 3, offset.time)
    prices = np.array([each.price for each in price_futures(model, state, grid, tolerance=1e-7)])
    sign = 1 if position == "long" else -1
    assert offset.error_estimate <= 1e-6
    assert offset.expected_price == pytest.approx(prices[-1], abs=1e-6)
    assert sign * offset.expected_price >= (sign * prices).max() - 1e-6
    return offset, prices[:-1]


@settings(max_examples=10)
@given(st.integers(10_000, 10**9).map(random_case), st.sampled_from(["long", "short"]))
def test_no_time_is_better(case, position):
    check_against_a_grid(case[0], case[1], position, case[2])


@pytest.mark.parametrize("beta", [1, 3])
def test_the_best_of_several_turning_points_wins(beta):
    regimes = [NaturalRegime(*row, 0.7) for row in [(30, 25), (20, 12), (4, 45), (3, 15)]]
    generator = [[-25, 25, 0, 0], [0, -3, 3, 0], [0, 0, -0.5, 0.5], [0, 0, 0, 0]]
    model = Model.from_natural(beta, regimes, generator)
    offset, prices = check_against_a_grid(model, State(18, 1), "long", 5)
    assert np.count_nonzero(np.diff(np.sign(np.diff(prices)))) == 3
    assert offset.outcome == "interior"
    assert offset.time > 0.5


@pytest.mark.parametrize("beta", [1, 3])
def test_a_curve_that_rises_to_a_plateau_is_held_to_the_horizon(beta):
    long, short = (offset_time(one_regime(beta), State(12), side, 50) for side in ("long", "short"))
    assert (long.outcome, long.time) == ("horizon", 50)
    assert (short.outcome, short.time, short.expected_price) == ("now", 0, 12)


@pytest.mark.parametrize("horizon", [0, 1e-200, 3])
def test_a_flat_curve_closes_now(horizon):
    offset = offset_time(one_regime(1), State(20), "long", horizon)
    assert (offset.outcome, offset.time, offset.expected_profit) == ("now", 0, 0)


@pytest.mark.parametrize(("position", "profit"), [("long", 7.110482 - 6.1), ("short", 0.9)])
def test_profit_is_against_the_entry_and_net_of_cost(position, profit):
    offset = offset_time(figure_3(), State(5, 1), position, 3, entry_price=6, cost=0.1)
    assert offset.expected_profit == pytest.approx(profit, abs=1e-6)


def test_the_curve_is_the_futures_curve():
    model = one_regime(2.5)
    offset = offset_time(model, State(30), "short", 2)
    futures = price_futures(
        model, State(30), offset.curve_times[::20], method="pde", tolerance=1e-8
    )
    assert offset.curve_prices[::20] == pytest.approx([each.price for each in futures], abs=1e-6)
