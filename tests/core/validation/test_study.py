import tracemalloc
from dataclasses import replace

import pytest
from scipy import stats

from nldcev import Model, NaturalRegime, State, Validation, validate
from nldcev.validation.study import Plan, analytic_values
from tests.support.models import calm_and_stressed, one_regime, two_state_generator


def study(beta=3, **changes):
    usual = {"maturities": [0.5, 0.1], "orders": [1, 2, -0.5], "strikes": [14, 25], "rate": 0.04}
    state = State(17, regime_probabilities=[0.8, 0.2])
    return Validation(
        calm_and_stressed(beta), state, **(usual | {"paths": 200_000, "seed": 1} | changes)
    )


@pytest.mark.parametrize("beta", [0, 1, 1.99, 2.5, 3])
def test_the_exact_scheme_passes(beta):
    report = validate(study(beta))
    assert report.passed
    assert [check.verdict for check in report.checks] == ["pass"] * 14
    assert report.paths_left_domain == 0


@pytest.mark.parametrize("beta", [1, 3])
def test_euler_fails_with_three_steps_and_passes_with_many(beta):
    coarse = validate(study(beta, scheme="euler", steps=3))
    assert not coarse.passed
    assert coarse.paths_left_domain > 0
    assert validate(study(beta, scheme="euler", steps=1000, paths=20_000)).passed


def test_a_mean_that_agrees_after_losing_a_quarter_of_its_paths_does_not_pass():
    model, state = calm_and_stressed(3), State(18, 1)
    report = validate(Validation(model, state, [1], 20_000, seed=1, scheme="euler", steps=3))
    assert (report.passed, report.checks[0].verdict) == (False, "inconclusive")
    assert "24% of the paths left the domain" in report.checks[0].reason


def test_a_price_that_is_two_percent_off_fails_alone():
    plan, analytic = Plan(study()), analytic_values(study())
    analytic[3, 0] *= 1.02
    report = plan.conclude(analytic, map(plan.simulate, range(plan.chunks)))
    failed = [(c.quantity, c.maturity, c.strike) for c in report.checks if c.verdict == "fail"]
    assert (report.passed, failed) == (False, [("call", 0.5, 14)])


def false_alarms(base):
    analytic, alarms = analytic_values(base), 0
    for seed in range(200):
        plan = Plan(replace(base, seed=seed))
        alarms += not plan.conclude(analytic, [plan.simulate(0)]).passed
    return alarms


def test_one_check_raises_false_alarms_at_the_stated_rate():
    alarms = false_alarms(
        study(maturities=[0.5], orders=[2], strikes=[], paths=20_000, significance=0.2)
    )
    assert stats.binomtest(alarms, 200, 0.2).pvalue > 0.01


@pytest.mark.parametrize("significance", [0.001, 0.1])
def test_many_checks_raise_no_more_false_alarms_than_stated(significance):
    alarms = false_alarms(study(strikes=[12, 16, 20, 30], paths=10_000, significance=significance))
    assert stats.binomtest(alarms, 200, significance, alternative="greater").pvalue > 0.01


def test_what_a_sample_cannot_judge_is_inconclusive_and_says_why():
    report = validate(study(maturities=[0.5], orders=[0, 4], strikes=[400]))
    reasons = [check.reason for check in report.checks]
    assert [check.verdict for check in report.checks] == ["inconclusive"] * 3 + ["pass"]
    assert "random" in reasons[0]
    assert "infinite variance" in reasons[1]
    assert "in the money" in reasons[2]


def test_inconclusive_checks_alone_do_not_pass():
    report = validate(study(orders=[4], strikes=[]))
    assert {check.verdict for check in report.checks} == {"inconclusive"}
    assert not report.passed


def test_the_standard_error_halves_as_the_paths_quadruple():
    report = validate(Validation(one_regime(1), State(20), [1], paths=80_000, seed=4))
    assert [stage.paths for stage in report.convergence] == [625 << n for n in range(8)]
    deviation = 20 * 0.9 / 8**0.5
    for stage in report.convergence:
        assert stage.standard_errors[0] == pytest.approx(deviation / stage.paths**0.5, rel=0.1)
    assert report.convergence[-1].estimates[0] == report.checks[0].estimate


def test_memory_does_not_grow_with_the_paths():
    def peak(paths):
        tracemalloc.start()
        validate(study(paths=paths))
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    # The least of three, since other threads' allocations are counted too.
    assert min(peak(1_000_000) for _ in range(3)) < 1.2 * peak(50_000)


def test_a_regime_that_the_paths_seldom_visit_fails_no_right_price():
    regimes = [NaturalRegime(6, 15, 0.4), NaturalRegime(20, 80, 1.2)]
    model = Model.from_natural(1, regimes, two_state_generator(0.02, 2))
    reports = [
        validate(Validation(model, State(15, 1), [0.1], 1000, seed, [1, 2], [17]))
        for seed in range(60)
    ]
    assert not any(check.verdict == "fail" for report in reports for check in report.checks)
    in_doubt = [r for r in reports if any("visited" in (check.reason or "") for check in r.checks)]
    assert in_doubt
    assert not any(report.passed for report in in_doubt)
