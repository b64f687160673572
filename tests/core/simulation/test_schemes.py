import ast
import math

import numpy as np
import pytest
from scipy import linalg, stats

import nldcev
from nldcev import Model, Regime, State, sample_paths
from nldcev.simulation import tally
from nldcev.simulation.schemes import Draws
from tests.support import oracles
from tests.support.files import ROOT
from tests.support.models import calm_and_stressed, one_regime, two_state_generator


def test_simulation_takes_only_the_model_from_the_rest():
    imported = {
        node.module
        for path in (ROOT / "core/nldcev/simulation").glob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("nldcev.")
    }
    outside = {name for name in imported if not name.startswith("nldcev.simulation")}
    assert outside == {"nldcev.model", "nldcev.errors", "nldcev.numerics"}


@pytest.mark.parametrize("beta", [0, 1, 1.99, 3, 8])
@pytest.mark.parametrize(("scheme", "steps"), [("exact", 3), ("euler", 200)])
def test_one_regime_ends_in_its_known_law(beta, scheme, steps):
    model = one_regime(beta, vol=0.4)
    drawn = sample_paths(model, State(18), 0.3, steps=steps, paths=2400, seed=1, scheme=scheme)
    assert stats.kstest(drawn.levels[:, -1], oracles.one_regime_cdf(model, 18, 0.3)).pvalue > 1e-3


@pytest.mark.parametrize("scheme", ["exact", "euler"])
def test_regimes_follow_the_generator(scheme):
    generator = np.array([[-3, 1, 2], [0, -0.5, 0.5], [4, 0, -4]])
    model, start = Model(1, [Regime(1, 20, 1)] * 3, generator), [0.7, 0, 0.3]
    state = State(20, regime_probabilities=start)
    drawn = sample_paths(model, state, 1, steps=4, paths=10_000, seed=2, scheme=scheme)
    assert 2 not in drawn.regimes[:, 0]
    for time, regimes in zip(drawn.times[1:], drawn.regimes.T[1:], strict=True):
        expected = 10_000 * (start @ linalg.expm(generator * time))
        assert stats.chisquare(np.bincount(regimes)[1:], expected).pvalue > 1e-3


def test_an_euler_step_uses_the_regime_that_it_starts_in():
    model = Model(1, [Regime(1, 10, 1e-9), Regime(1, 30, 1e-9)], two_state_generator(1e3, 0))
    drawn = sample_paths(model, State(20, 1), 1, steps=2, paths=1, seed=0, scheme="euler")
    assert drawn.levels[0] == pytest.approx([20, 15, 22.5])
    assert drawn.regimes[0].tolist() == [1, 2, 2]


def test_euler_paths_that_leave_the_domain_are_marked_and_held():
    drawn = sample_paths(
        one_regime(1, 1, 20, 1.2), State(20), 1, steps=1, paths=10_000, seed=3, scheme="euler"
    )
    left = drawn.left_domain_at == 1
    assert stats.binomtest(left.sum(), 10_000, stats.norm.cdf(-1 / 1.2)).pvalue > 1e-3
    assert (drawn.levels[left, 1] == 20).all()
    assert drawn.levels.min() > 0


def test_paths_past_the_limits_are_refused():
    with pytest.raises(nldcev.LimitExceeded, match="points"):
        sample_paths(calm_and_stressed(1), State(20, 1), 1, steps=1000, paths=1000, seed=0)
    restless = Model(1, calm_and_stressed(1).regimes, two_state_generator(1e9, 1e9))
    with pytest.raises(nldcev.LimitExceeded, match="switching"):
        sample_paths(restless, State(20, 1), 1, steps=1, paths=1, seed=0)


def test_merged_tallies_match_the_whole_sample():
    levels = 1e6 + np.random.default_rng(0).lognormal(size=1000)
    total, one = tally.empty_tally(1), np.zeros(1, np.int64)
    for part in np.split(levels, [1, 300, 320]):
        draws = Draws(part[None], np.zeros((1, len(part)), np.int64), np.ones(len(part), np.int64))
        total = tally.merge(total, tally.tally_draws(draws, 1.0, one, one, np.ones(1)))
    gaps = levels - math.fsum(levels) / 1000
    expected = [1000, 1000, levels.mean(), (gaps**2).sum(), (gaps**3).sum()]
    assert total[0] == pytest.approx(expected, rel=1e-8)
