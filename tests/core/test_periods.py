"""Parameters that change with time, in every method. More values are in reference-periods.json."""

import json
import math
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy import linalg

import nldcev
from nldcev import Model, OptionExpiry, State, Validation
from nldcev_service.api.validation import ValidationRequest
from tests.core.offsets.test_time import check_against_a_grid
from tests.support import oracles
from tests.support.files import ROOT
from tests.support.models import (
    calm_and_stressed,
    chain,
    changing,
    one_regime,
    with_periods,
)

MIXED = State(17, regime_probabilities=[0.8, 0.2])


@pytest.mark.parametrize("method", ["laguerre", "pde"])
@pytest.mark.parametrize("beta", [0.5, 3.4])
def test_two_periods_are_one_law_started_from_another(beta, method):
    first, then = one_regime(beta, 8, 14, 0.5), one_regime(beta, 3, 30, 0.9)
    model, levels = with_periods(then, (0.1, first)), np.array([12.0, 18, 30])
    law = nldcev.distribution(model, State(18), 0.3, levels=levels, method=method)
    expected = oracles.two_period_expectation(
        first, 18, 0.1, lambda level: oracles.one_regime_cdf(then, level, 0.2)(levels)
    )
    assert law.cumulatives == pytest.approx(expected, abs=law.error_estimate + 1e-10)
    (moment,) = nldcev.conditional_moments(model, State(18), [0.3], [0.7], method=method)
    expected = oracles.two_period_expectation(
        first, 18, 0.1, lambda level: oracles.one_regime_moment(then, level, 0.2, 0.7)
    )
    assert moment.value == pytest.approx(expected, rel=moment.error_estimate + 1e-10)


@pytest.mark.parametrize("method", ["laguerre", "pde"])
def test_periods_that_change_nothing_change_nothing(method):
    constant = calm_and_stressed(3)
    cut = with_periods(constant, *((end, constant) for end in np.linspace(0.001, 0.4, 64)))
    expected = chain(constant, MIXED, 0.3, [15, 30], greeks=True, tolerance=1e-8)
    priced = chain(cut, MIXED, 0.3, [15, 30], greeks=True, method=method)
    assert priced.calls == pytest.approx(expected.calls, abs=1e-6)
    assert priced.greeks.puts.theta == pytest.approx(expected.greeks.puts.theta, abs=1e-4)


@pytest.mark.parametrize("beta", [1, 3])
def test_the_polynomial_gives_the_moment_from_each_regime(beta):
    model, order, times = changing(beta), 3 * (2 - beta), [0.02, 0.15, 0.4]
    moments = nldcev.conditional_moments(model, MIXED, times, [order], include_coefficients=True)
    for regime in (1, 2):
        by_pde = nldcev.conditional_moments(model, State(23, regime), times, [order], method="pde")
        sums = [
            each.coefficients[regime - 1] @ 23.0 ** ((2 - beta) * np.arange(4)) for each in moments
        ]
        assert sums == pytest.approx([each.value for each in by_pde], rel=1e-6)


@pytest.mark.parametrize("method", ["laguerre", "pde"])
def test_theta_shortens_the_first_period(method):
    model, step = changing(3), 1e-4
    before, after = (
        chain(model.after(time), MIXED, 0.2 - time, [15, 25], rate=0.04, tolerance=1e-8).calls
        for time in (-step, step)
    )
    theta = chain(
        model, MIXED, 0.2, [15, 25], rate=0.04, greeks=True, method=method
    ).greeks.calls.theta
    assert theta == pytest.approx((after - before) / (2 * step), abs=3e-4)


def test_one_march_agrees_with_a_march_to_each_expiry():
    model, times = changing(3), [0.4, 1 / 8760, 0.05, 0.0, 0.4, 5.0, 0.15 + 1e-9]
    expiries = [OptionExpiry(time, [12, 17, 40]) for time in times]
    together = nldcev.price_options(model, MIXED, expiries, rate=0, method="pde")
    for time, priced in zip(times, together, strict=True):
        alone = chain(model, MIXED, time, [12, 17, 40], tolerance=1e-8)
        assert priced.calls == pytest.approx(alone.calls, abs=priced.error_estimate + 1e-8)


def test_regime_probabilities_pass_through_each_generator():
    model = changing(1)
    moves = [
        linalg.expm(time * each.rates)
        for time, each in zip((0.05, 0.1, 0.05), model.stretches, strict=True)
    ]
    found = nldcev.distribution(model, MIXED, 0.2, levels=[17]).regime_probabilities
    assert found == pytest.approx(np.linalg.multi_dot([[0.8, 0.2], *moves]), rel=1e-12)


def test_the_long_run_follows_the_last_period():
    orders = [-1, 0.5]
    expected = nldcev.unconditional_moments(calm_and_stressed(3), orders)
    assert nldcev.unconditional_moments(changing(3), orders) == expected


def test_a_moment_is_infinite_only_in_a_period_with_a_heavy_tail():
    light, heavy = one_regime(3, vol=0.5), one_regime(3, vol=2)
    model = with_periods(light, (0.1, light), (0.2, heavy))
    assert (
        nldcev.finite_orders(model) == nldcev.finite_orders(heavy) == (-math.inf, pytest.approx(4))
    )
    (early,) = nldcev.conditional_moments(model, State(18), [0.1], [4.5])
    assert early.value == pytest.approx(oracles.one_regime_moment(light, 18, 0.1, 4.5), rel=1e-6)
    expected = oracles.two_period_expectation(
        heavy, 18, 0.2, lambda level: oracles.one_regime_moment(light, level, 0.3, 4.5)
    )
    (after,) = nldcev.conditional_moments(
        with_periods(light, (0.2, heavy)), State(18), [0.5], [4.5]
    )
    assert after.value == pytest.approx(expected, rel=1e-6)
    with pytest.raises(nldcev.MomentNotFinite, match="in period 2"):
        nldcev.conditional_moments(model, State(18), [0.15], [4.5])


def test_a_regime_that_only_a_later_period_leads_to_counts_from_then():
    open_chain = calm_and_stressed(1)
    model = with_periods(open_chain, (0.1, replace(open_chain, generator=[[0, 0], [0, 0]])))
    early, late = nldcev.price_futures(model, State(15, 1), [0.1, 0.3], method="pde")
    assert early.price == pytest.approx(15, abs=1e-6)
    # At β = 1 the mean is linear in the level, which is still 15 on average when the chain opens.
    assert late.price == pytest.approx(
        nldcev.price_futures(open_chain, State(15, 1), [0.2])[0].price, abs=1e-6
    )


@pytest.mark.parametrize("position", ["long", "short"])
def test_no_time_is_better_under_periods(position):
    offset, _ = check_against_a_grid(changing(2.6), MIXED, position, 0.6)
    assert offset.time == pytest.approx(0.15 if position == "long" else 0.05, abs=1e-12)


@pytest.mark.parametrize("scheme", ["exact", "euler"])
def test_simulation_follows_the_periods(scheme):
    study = Validation(changing(1), MIXED, [0.03, 0.15, 0.3], 30_000, 1, [1], [17], scheme=scheme)
    report = nldcev.validate(study)
    assert {check.verdict for check in report.checks} == {"pass"}
    (constant,) = nldcev.price_futures(calm_and_stressed(1), MIXED, [0.15])
    assert abs(report.checks[3].estimate - constant.price) > 10 * report.checks[3].standard_error


@pytest.mark.parametrize("scheme", ["exact", "euler"])
def test_a_step_across_a_periods_end_is_cut_there(scheme):
    rising, falling = one_regime(1, 2, 40, 1e-6), one_regime(1, 2, 10, 1e-6)
    drawn = nldcev.sample_paths(
        with_periods(falling, (0.1, rising)),
        State(20),
        0.3,
        steps=1,
        paths=1,
        seed=0,
        scheme=scheme,
    )
    kept = (lambda time: math.exp(-2 * time)) if scheme == "exact" else (lambda time: 1 - 2 * time)
    assert drawn.levels[0] == pytest.approx([20, 10 + (30 - 20 * kept(0.1)) * kept(0.2)], rel=1e-5)


def test_a_real_fit_passes_validation():
    request = json.loads((ROOT / "examples/jobs-validation/periods-2023-02-15.json").read_bytes())
    assert nldcev.validate(ValidationRequest(**request | {"paths": 200_000}).core()).passed


def test_periods_count_from_as_of_across_a_change_of_the_clocks():
    saturday = datetime(2025, 3, 8, 12, tzinfo=ZoneInfo("America/Chicago"))
    model = replace(changing(3), as_of=saturday)

    def ends(days):
        return [period.maturity for period in model.at(saturday + timedelta(days)).periods]

    assert ends(1) == pytest.approx([0.05 - 23 / 8760, 0.15 - 23 / 8760], rel=1e-14)
    assert ends(-2) == pytest.approx([0.05 + 2 / 365, 0.15 + 2 / 365], rel=1e-14)
    assert (len(ends(30)), ends(60), ends(-40_000)) == (1, [], [50])
    assert model.at(None) == model
    with pytest.raises(nldcev.InvalidInput, match="offset"):
        Model(3, model.regimes, model.generator, as_of=datetime(2025, 3, 8))
