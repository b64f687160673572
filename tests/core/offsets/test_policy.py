import numpy as np
import pytest
from scipy import integrate
from scipy.interpolate import CubicSpline

import nldcev
from benchmarks.policy_sweep import gap, random_trade
from nldcev import Model, NaturalRegime, State, exit_policy, price_futures, sample_paths
from tests.support import oracles
from tests.support.models import calm_and_stressed, one_regime, two_state_generator

TRADE = {"maturity": 0.25, "deadline": 0.1, "rate": 0.05, "cost": 0.02}


def real_world(beta):
    regimes = [NaturalRegime(10, 16, 0.7), NaturalRegime(8, 27, 1.2)]
    return Model.from_natural(beta, regimes, two_state_generator(2, 6))


def rewards_along(paths, pricing, sign):
    """What closing would bring on each path at each time, by the futures pricer alone."""
    grid = np.linspace(np.log(paths.levels.min()), np.log(paths.levels.max()), 14)
    rewards = np.empty_like(paths.levels)
    for regime in (1, 2):
        table = [
            [
                f.price
                for f in price_futures(
                    pricing, State(np.exp(y), regime), 0.25 - paths.times, tolerance=1e-4
                )
            ]
            for y in grid
        ]
        for t, prices in enumerate(np.transpose(table)):
            here = paths.regimes[:, t] == regime
            rewards[here, t] = CubicSpline(grid, prices)(np.log(paths.levels[here, t]))
    return np.exp(-0.05 * paths.times) * (rewards - sign * 0.02)


@pytest.mark.parametrize(
    ("pricing_beta", "beta", "position"), [(1, 1, "long"), (3, 3, "long"), (1, 3, "short")]
)
def test_following_the_policy_earns_its_value_and_beats_every_fixed_time(
    pricing_beta, beta, position
):
    pricing, state, sign = (
        calm_and_stressed(pricing_beta),
        State(16 if position == "long" else 24, 1),
        1 if position == "long" else -1,
    )
    policy = exit_policy(pricing, real_world(beta), state, position, **TRADE)
    batches = [
        sample_paths(real_world(beta), state, 0.1, steps=50, paths=9000, seed=n) for n in range(12)
    ]
    levels, regimes = (
        np.vstack([getattr(batch, name) for batch in batches]) for name in ("levels", "regimes")
    )
    paths = nldcev.SamplePaths(batches[0].times, levels, regimes, None)
    closing = np.zeros(levels.shape, dtype=bool)
    for index, boundary in enumerate(policy.boundaries):
        level, here = levels[:, index % 51], regimes[:, index % 51] == boundary.regime
        for interval in boundary.close:
            closing[:, index % 51] |= (
                here & ((interval.lower or 0) <= level) & (level <= (interval.upper or np.inf))
            )
    rewards = rewards_along(paths, pricing, sign)
    earned = rewards[np.arange(len(levels)), closing.argmax(axis=1)]
    assert policy.action == "hold"
    assert earned.mean() == pytest.approx(policy.value, abs=3.5 * earned.std() / len(earned) ** 0.5)
    assert sign * (policy.value - policy.value_now) > 8 * earned.std() / len(earned) ** 0.5
    advantages = sign * (earned[:, None] - rewards)
    assert (advantages.mean(axis=0) > -3 * advantages.std(axis=0) / len(earned) ** 0.5).all()


@pytest.mark.parametrize("beta", [0, 1.99, 3, 6])
def test_under_pricing_parameters_only_interest_matters(beta):
    """A future has no drift, so a long position closes at once and a short one pays last."""
    model, state = calm_and_stressed(beta), State(19, regime_probabilities=[0.6, 0.4])
    future = price_futures(model, state, [0.25])[0].price
    long, short = (exit_policy(model, model, state, side, **TRADE) for side in ("long", "short"))
    assert (long.action, long.value) == ("close", pytest.approx(future - 0.02, abs=1e-6))
    assert short.action == "hold"
    assert short.value == pytest.approx(np.exp(-0.005) * (future + 0.02), abs=short.error_estimate)
    assert short.boundaries[0].close == ()


def test_a_position_that_always_gains_is_worth_the_real_world_future():
    pricing, real = one_regime(1, level=20, vol=0.5), one_regime(1, level=24, vol=0.5)
    policy = exit_policy(pricing, real, State(18), "long", maturity=0.5, deadline=0.5, rate=0)
    assert policy.value == pytest.approx(24 - 6 * np.exp(-2), abs=policy.error_estimate)


def test_beside_a_boundary_the_worth_of_waiting_is_that_of_a_tree():
    pricing, real = one_regime(1, speed=3, level=19), one_regime(1, speed=12, level=20)
    levels, worths = oracles.cir_worth_of_waiting(pricing, real, **TRADE)
    edge = np.flatnonzero((worths > 0) & (levels < 50))[-1]
    for node in edge + np.array([-100, -8, -4, -2, 3]):
        policy = exit_policy(pricing, real, State(levels[node]), "long", **TRADE, tolerance=1e-5)
        assert policy.value - policy.value_now == pytest.approx(worths[node], abs=2e-5)
        assert policy.action == ("hold" if node < edge else "close")
        assert policy.boundaries[0].close[0].lower == pytest.approx(levels[edge], abs=0.1)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-6])
def test_a_quiet_pricing_model_far_from_the_spot_is_resolved(tolerance):
    """The future falls wherever the index goes, so a short position waits to the deadline."""
    pricing, real = one_regime(4, 19.7, 48, 0.53), one_regime(4, 8.7, 12.4, 0.46)
    levels = np.linspace(7, 25, 121)
    futures = [oracles.one_regime_moment(pricing, level, 0.03, 1) for level in levels]
    densities = [np.exp(oracles.one_regime_log_density(real, 11.5, 0.12, x)) for x in levels]
    outlay = integrate.trapezoid(np.multiply(futures, densities), levels)
    policy = exit_policy(
        pricing,
        real,
        State(11.5),
        "short",
        maturity=0.15,
        deadline=0.12,
        rate=0,
        tolerance=tolerance,
    )
    assert policy.value == pytest.approx(outlay, abs=policy.error_estimate)


@pytest.mark.parametrize("beta", [0, 1])
def test_a_real_world_that_all_but_reaches_zero(beta):
    """On the bound 2κθ = σ². Its drift is below the pricing model's everywhere."""
    pricing, real = (
        Model(beta, [nldcev.Regime(4, theta, (8 * 16 ** (2 - beta)) ** 0.5)])
        for theta in (24 ** (2 - beta), 16 ** (2 - beta))
    )
    policy = exit_policy(pricing, real, State(18), "short", maturity=0.25, deadline=0.25, rate=0)
    expected = oracles.one_regime_moment(real, 18, 0.25, 1)
    assert policy.value == pytest.approx(expected, abs=policy.error_estimate)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.system
def test_random_trades_are_within_their_estimates(seed):
    solve = random_trade(seed)
    rough, fine = solve(tolerance=1e-2), solve(tolerance=1e-5)
    assert gap(rough, fine) <= rough.error_estimate + fine.error_estimate


def test_the_closing_region_can_have_two_parts():
    """The real-world drift beats the pricing one only for levels from 17.6 to 32.4."""
    pricing, real = one_regime(1, speed=6, level=19), one_regime(3, speed=4, level=20)
    policy = exit_policy(pricing, real, State(24), "long", **(TRADE | {"rate": 0}))
    (low, high), (late_low, late_high) = (policy.boundaries[index].close for index in (0, 49))
    assert (low.lower, high.upper) == (None, None)
    assert low.upper < late_low.upper < 17.6 < 32.4 < late_high.lower < high.lower
    assert (late_low.upper, late_high.lower) == pytest.approx((17.6, 32.4), rel=0.05)


def test_with_no_time_left_it_closes():
    policy = exit_policy(
        one_regime(1), one_regime(3), State(18), "short", **(TRADE | {"deadline": 0})
    )
    assert (policy.action, policy.value) == ("close", pytest.approx(20.02 - 2 * np.exp(-1)))


def test_what_does_not_fit_together_is_refused():
    with pytest.raises(nldcev.InvalidInput, match="must match"):
        exit_policy(calm_and_stressed(1), one_regime(1), State(18, 1), "long", **TRADE)
    with pytest.raises(nldcev.InvalidInput, match="maturity"):
        exit_policy(one_regime(1), one_regime(1), State(18), "long", **(TRADE | {"deadline": 1}))
