import math

import mpmath as mp
import pytest

import nldcev
from nldcev import Model, NaturalRegime, Regime, State
from tests.support.models import calm_and_stressed, two_state_generator

CIR = Regime(4, 20, 4)


def refusal(kind, build):
    with pytest.raises(kind) as caught:
        build()
    return [fault.path for fault in caught.value.faults]


@pytest.mark.parametrize(
    ("beta", "regime", "path"),
    [
        (2, CIR, ("beta",)),
        (-0.5, CIR, ("beta",)),
        (3, Regime(4, 0.05, 0.2), ("regimes", 0, "kappa")),
        (1, Regime(-4, 20, 4), ("regimes", 0, "kappa")),
        (1, Regime(0, 20, 4), ("regimes", 0, "kappa")),
        (3, Regime(-4, 0, 0.2), ("regimes", 0, "theta")),
        (1, Regime(4, 20, 0), ("regimes", 0, "sigma")),
        (1, Regime(0.1, 20, 2.000001), ("regimes", 0, "sigma")),
    ],
)
def test_each_assumption_names_its_parameter(beta, regime, path):
    assert refusal(nldcev.AssumptionViolated, lambda: Model(beta, [regime]))[0] == path


@pytest.mark.parametrize(
    ("generator", "kind", "path"),
    [
        ([[0.9, 0.1], [1, -1]], nldcev.AssumptionViolated, ("generator", 0)),
        ([[-1, 1], [-1, 1]], nldcev.AssumptionViolated, ("generator", 1, 0)),
        (None, nldcev.InvalidInput, ("generator",)),
        ([[-1, 1]], nldcev.InvalidInput, ("generator",)),
        ([[-1, 1], [0]], nldcev.InvalidInput, ("generator", 1)),
        ([[-1, 1], [math.nan, 0]], nldcev.InvalidInput, ("generator", 1, 0)),
        ([[-1, 1], [1e10, -1e10]], nldcev.LimitExceeded, ("generator", 1, 0)),
    ],
)
def test_bad_generators(generator, kind, path):
    assert refusal(kind, lambda: Model(1, [CIR, CIR], generator)) == [path]


@pytest.mark.parametrize("beta", [8.5, 2.0001, 1.9999])
def test_beta_past_its_limits(beta):
    assert refusal(nldcev.LimitExceeded, lambda: Model(beta, [CIR])) == [("beta",)]


def test_the_feller_boundary_is_allowed_despite_rounding():
    regime = Regime(0.7, 20, math.sqrt(28))
    assert regime.sigma**2 > 2 * regime.kappa * regime.theta
    assert all(each.holds for each in nldcev.check_assumptions(1, [regime]))


@pytest.mark.parametrize("beta", [0, 1, 1.999, 2.001, 3, 8])
def test_natural_parameters_survive_the_round_trip(beta):
    (natural,) = Model.from_natural(beta, [NaturalRegime(4, 20, 0.9)]).natural_regimes
    assert (natural.speed, natural.level, natural.vol) == pytest.approx((4, 20, 0.9), rel=1e-11)


def test_a_model_keeps_its_own_copy_of_the_generator():
    generator = two_state_generator(1, 2)
    model = Model(1, [CIR, CIR], generator)
    generator[0][1] = 5
    assert model.generator == ((-1, 1), (2, -2))


def test_the_stationary_law_is_exact_for_tiny_rates_and_transient_regimes():
    generator = [[-2, 1, 1], [0, -1e-14, 1e-14], [0, 3, -3]]
    law = Model(1, [CIR] * 3, generator).stationary_law()
    tiny = float(mp.mpf(1e-14) / (3 + mp.mpf(1e-14)))
    assert law.tolist() == pytest.approx([0, 1 - tiny, tiny], rel=1e-14, abs=0)


def test_finite_orders_follow_the_heaviest_tail():
    # At β = 3 the tail index is 2 + 2·speed/vol².
    assert nldcev.finite_orders(calm_and_stressed(3)) == (-math.inf, pytest.approx(2 + 8 / 1.44))


@pytest.mark.parametrize(
    "arguments",
    [
        {"spot": 0, "regime": 1},
        {"spot": math.nan, "regime": 1},
        {"spot": 18},
        {"spot": 18, "regime": 0},
        {"spot": 18, "regime": 1.5},
        {"spot": 18, "regime": 3},
        {"spot": 18, "regime": 1, "regime_probabilities": [1, 0]},
        {"spot": 18, "regime_probabilities": [0.5, 0.4]},
        {"spot": 18, "regime_probabilities": [1.5, -0.5]},
        {"spot": 18, "regime_probabilities": [1]},
    ],
)
def test_bad_states(arguments):
    with pytest.raises(nldcev.InvalidInput):
        State(**arguments).probabilities(calm_and_stressed(1))
