import mpmath as mp
import pytest

from nldcev.laws.laguerre import payoffs
from nldcev.numerics.pade import FACTORS


@pytest.mark.parametrize("z", [0.3, -1, -40, 2j, -1e6])
def test_the_factors_multiply_to_the_pade_approximant(z):
    with mp.workdps(50):
        above, below = mp.pade([1 / mp.factorial(k) for k in range(12)], 5, 6)
        top, bottom = (sum(c * mp.mpc(z) ** k for k, c in enumerate(p)) for p in (above, below))
    constants, residues, poles = FACTORS
    factors = constants + (residues / (poles - z) + residues.conj() / (poles.conj() - z)) / 2
    assert factors.prod() == pytest.approx(complex(top / bottom), rel=1e-12, abs=0)


@pytest.mark.parametrize("shape", [2.5, 31.0, 9e4, 1.1e5, 3e8])
@pytest.mark.parametrize("deviations", [-1.5, 0, 0.3, 4.7])
@pytest.mark.parametrize("upper", [False, True])
@mp.workdps(40)
def test_the_gamma_weights_integrals_hold_at_huge_shapes(shape, deviations, upper):
    deviations = deviations if upper or shape < 30 else -deviations
    x, a = shape + deviations * shape**0.5, mp.mpf(shape)

    def density(t):
        return mp.exp((a - 1) * mp.log(t) - t - mp.loggamma(a))

    end = x + 60 * shape**0.5 if upper else max(0, x - 60 * shape**0.5)
    tail = abs(mp.quad(density, mp.linspace(x, end, 13)))
    assert payoffs.gamma_tail(shape, x, upper) == pytest.approx(float(tail), abs=2e-12)
    assert payoffs.gamma_edge(shape, x) == pytest.approx(float(x * density(x)), rel=1e-10)
    moment = mp.log(mp.rf(a, -1.5) * a**1.5)
    assert payoffs.log_weight_moment(1 / shape, shape - 1, -1.5) == pytest.approx(
        float(moment), abs=1e-13
    )
