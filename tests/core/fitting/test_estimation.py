import math
from dataclasses import astuple
from datetime import date, timedelta
from itertools import product

import mpmath as mp
import numpy as np
import pytest
from arch.data import vix
from scipy import linalg, stats

import nldcev
from nldcev import History, Model, NaturalRegime, State, estimate, filter_regimes, read_history
from nldcev.market.calendar import is_closed
from tests.support import oracles
from tests.support.files import ROOT, market_file
from tests.support.markets import closes_before_2020
from tests.support.models import calm_and_stressed, one_regime, two_state_generator


@pytest.fixture(scope="module")
def real_history():
    """Cboe's VIX from 2014 to 2018, as the arch package ships it."""
    closes = vix.load()["vix"].dropna()
    return History(closes.to_numpy(), [day.date() for day in closes.index])


@pytest.mark.parametrize("beta", [0, 1, 1.7, 3, 8])
@pytest.mark.parametrize(("step", "after"), [(1 / 252, 19), (1 / 252, 37), (0.05, 22), (1, 9)])
def test_one_step_is_a_noncentral_chi_square(beta, step, after):
    model = one_regime(beta)
    with mp.workdps(40):
        expected = oracles.one_regime_log_density(model, 17, step, after)
    found = filter_regimes(model, History([17, after], step=step)).log_likelihood
    assert found == pytest.approx(expected, abs=1e-9)


def test_next_to_beta_2_the_density_is_lognormal_and_does_not_underflow():
    decay = math.exp(-4 / 252)
    centre = math.log(20) - 0.81 / 8
    law = stats.lognorm(
        math.sqrt(0.81 * (1 - decay**2) / 8),
        scale=math.exp(centre + (math.log(17) - centre) * decay),
    )
    found = [
        filter_regimes(one_regime(beta), History([17, 19])).log_likelihood
        for beta in (1.999, 2.001)
    ]
    assert np.mean(found) == pytest.approx(law.logpdf(19), abs=1e-6)


def test_the_filter_agrees_with_a_sum_over_every_path_of_regimes():
    model, levels, step = calm_and_stressed(3), [17, 16, 21, 26, 24, 23], 1 / 52
    moves, start = linalg.expm(step * model.rates), [8 / 11, 3 / 11]

    def weights(length):
        for path in product(range(2), repeat=length):
            logs = (
                oracles.one_regime_log_density(
                    Model(3, [model.regimes[path[t]]]), levels[t - 1], step, levels[t]
                )
                for t in range(1, length)
            )
            yield path, start[path[0]] * math.prod(moves[path[:-1], path[1:]]) * math.exp(sum(logs))

    def share(paths, t):
        return sum(weight for path, weight in paths if path[t]) / sum(weight for _, weight in paths)

    found, whole = filter_regimes(model, History(levels, step=step)), list(weights(6))
    assert found.log_likelihood == pytest.approx(
        math.log(sum(weight for _, weight in whole)), abs=1e-9
    )
    assert found.smoothed[:, 1] == pytest.approx([share(whole, t) for t in range(6)])
    assert found.filtered[3, 1] == pytest.approx(share(list(weights(4)), 3))
    assert found.state == State(23, regime_probabilities=found.smoothed[-1])


def test_february_2018_does_not_underflow_a_placid_model(real_history):
    model = Model.from_natural(
        1, [NaturalRegime(5, 14, 0.1), NaturalRegime(5, 20, 0.2)], two_state_generator(1, 1)
    )
    found = filter_regimes(model, real_history)
    day = [str(day) for day in real_history.dates].index("2018-02-05")
    assert oracles.one_regime_log_density(Model(1, model.regimes[1:]), 17.31, 1 / 252, 37.32) < -750
    assert found.filtered[day].tolist() == [0, 1]
    assert found.smoothed.sum(axis=1) == pytest.approx(1)


@pytest.mark.parametrize("beta", [1, 3])
@pytest.mark.system
def test_a_simulated_history_gives_back_its_parameters(beta):
    truth = Model.from_natural(
        beta, [NaturalRegime(6, 15, 0.6), NaturalRegime(9, 30, 1.5)], two_state_generator(2, 5)
    )
    levels = nldcev.sample_paths(truth, State(17, 1), 20, steps=5040, paths=1, seed=beta).levels[0]
    found = estimate(History(levels), 2)
    errors = found.standard_errors
    scores = [(found.model.beta - beta) / errors.beta]
    for i in range(2):
        fitted, true = (
            np.array(astuple(m.regimes[i])[:3] + astuple(m.natural_regimes[i]))
            for m in (found.model, truth)
        )
        scores += [*(fitted - true) / astuple(errors.regimes[i])]
        scores.append(
            (found.model.generator[i][1 - i] - truth.generator[i][1 - i])
            / errors.generator[i][1 - i]
        )
    assert np.abs(scores).max() < 3
    assert np.sqrt(np.mean(np.square(scores))) > 0.4
    assert found.log_likelihood >= filter_regimes(truth, History(levels)).log_likelihood


def test_standard_errors_match_the_theory_of_one_regime():
    levels = nldcev.sample_paths(
        one_regime(1), State(20), 40, steps=10_080, paths=1, seed=5
    ).levels[0]
    found = estimate(History(levels), 1, beta=1)
    (regime,), (errors,) = found.model.regimes, found.standard_errors.regimes
    assert found.standard_errors.beta is None
    assert errors.sigma == pytest.approx(regime.sigma / math.sqrt(2 * 10_080), rel=0.02)
    assert errors.kappa == pytest.approx(math.sqrt(2 * regime.kappa / 40), rel=0.1)
    assert found.bic - found.aic == pytest.approx(3 * (math.log(10_080) - 2))


def test_more_regimes_fit_real_closes_better_and_come_in_order(real_history):
    one, two = (estimate(real_history, count) for count in (1, 2))
    assert two.bic < one.bic
    calm, stressed = two.model.natural_regimes
    assert (calm.level, calm.vol) < (stressed.level, stressed.vol)


@pytest.mark.parametrize("rounding", [0, 2e-13])
@pytest.mark.system
def test_the_search_does_not_stall_on_the_calm_of_2017(real_history, rounding):
    """The maximum is that of SciPy's own optimiser on SciPy's own density."""
    days = zip(real_history.levels, real_history.dates, strict=True)
    found = estimate(History([level + rounding for level, day in days if day.year == 2017]), 2)
    assert found.log_likelihood == pytest.approx(-219.396, abs=1e-3)
    assert found.standard_errors.regimes[0].vol is not None


@pytest.mark.parametrize(
    ("levels", "message"), [([20, 21] * 10, "too short"), ([20] * 300, "constant")]
)
def test_a_history_that_says_too_little_is_refused(levels, message):
    with pytest.raises(nldcev.InvalidInput, match=message):
        estimate(History(levels), 1)


@pytest.mark.parametrize(
    ("count", "beta", "expected"),
    [(1, 1, -12558.97), (1, 3, -11779.38), (2, 1, -11371.45), (2, None, -11129.48)],
)
@pytest.mark.system
def test_thirty_years_of_closes(count, beta, expected):
    whole = read_history(market_file("vix-daily.csv").read_bytes()).history
    found = estimate(closes_before_2020(market_file("vix-daily.csv")), count, beta=beta)
    assert found.log_likelihood == pytest.approx(expected, abs=0.005)
    smoothed, months = (
        filter_regimes(found.model, whole).smoothed,
        np.array([f"{day:%Y-%m}" for day in whole.dates]),
    )
    for month in ("2008-10", "2020-03"):
        assert smoothed[months == month, -1].mean() > 0.5


def test_at_its_budget_an_estimate_returns_its_best_so_far(monkeypatch):
    history = nldcev.read_history((ROOT / "examples/files/history.csv").read_bytes()).history
    whole = nldcev.estimate(history, 1)
    monkeypatch.setattr("nldcev.limits.MAX_FIT_WORK", 1e7)
    cut = nldcev.estimate(history, 1)
    assert (whole.reached_budget, cut.reached_budget) == (False, True)
    assert "reached its budget" in " ".join(cut.warnings)
    assert cut.log_likelihood < whole.log_likelihood


def test_an_estimate_is_not_misled_by_gaps():
    drawn = nldcev.sample_paths(one_regime(3), State(20), 12, steps=3024, paths=1, seed=5).levels[0]
    calendar = (date(2010, 1, 1) + timedelta(n) for n in range(5000))
    days = [day for day in calendar if not is_closed(day)]
    kept = [n for n in range(len(drawn)) if n % 20 < 8]
    gappy = History(drawn[kept], [days[n] for n in kept])
    (regime,) = estimate(gappy, 1, beta=3).model.natural_regimes
    assert regime.vol * (20 / regime.level) ** 0.5 == pytest.approx(0.9, rel=0.06)
    (undated,) = estimate(History(gappy.levels), 1, beta=3).model.natural_regimes
    assert undated.vol * (20 / undated.level) ** 0.5 > 1.2
