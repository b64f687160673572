"""The paper's closed forms: moments of V of whole degree n, which are E[R^(np)].

E[Vⁿ] = Σₖ uₖ(τ) Vᵏ, where uₙ(0) = 1, the other uₖ start at 0, and

    uₖ' = (Q − k diag A) uₖ + (k+1) diag(a + k C²/2) uₖ₊₁.

That is one matrix exponential a stretch, for any number of regimes. The paper's explicit
two-state formulas divide by q₂₁ and by gaps between eigenvalues, which can vanish, so they serve
as tests instead.
"""

import math
from collections.abc import Sequence

import numpy as np

from nldcev import limits
from nldcev.model import markov
from nldcev.model.process import SwitchingCir
from nldcev.numerics import EPSILON, Floats, kernel
from nldcev.numerics.accuracy import Budget
from nldcev.numerics.exponential import propagate

# Below this, terms lost to underflow could matter.
_SMALLEST_TRUSTED = 1e-280


def whole_degree(order: float, power: float) -> int | None:
    """The degree n = order/p if it is a whole number with a closed form, and otherwise None.

    It need only be whole up to the rounding of β.
    """
    degree = round(order / power)
    is_whole = abs(order / power - degree) <= degree * _power_rounding(power)
    return degree if is_whole and 0 <= degree <= limits.MAX_CLOSED_FORM_DEGREE else None


def conditional(
    process: SwitchingCir, degrees: Sequence[int | None], maturities: Floats, budget: Budget
) -> tuple[Floats, Floats]:
    """E[R^(np)] by maturity (rows) and degree (columns), and its relative error.

    The error is NaN where the degree is None, or where the floats' range did not suffice.
    The transposed system carries E[Vᵏ; regime] forward, so one solve gives every degree.
    """
    highest = _highest(degrees)
    if highest is None:
        return _unanswered(len(maturities), degrees)
    process = process.until(float(maturities.max()))
    budget.spend(_work(process, highest, maturities))
    reach = process.inflow * np.minimum(1 / process.speed, maturities.max())
    unit = max(1.0, float(reach.max()))
    powers = np.arange(highest + 1.0)
    start = np.outer(unit**-powers, process.probabilities).ravel()
    durations = process.durations(maturities)
    by_regime = propagate(_systems(process, highest, unit), start, durations)
    with np.errstate(over="ignore"):
        sums = by_regime.reshape(highest + 1, process.regime_count, -1).sum(axis=1).T
    logs = np.log(np.where((sums > _SMALLEST_TRUSTED) & (sums < math.inf), sums, math.nan))
    logs += powers * math.log(unit) - logs[:, :1]
    logs[maturities == 0] = 0.0
    return _select(process, degrees, logs, _stepping_error(process, highest, durations))


def long_run(process: SwitchingCir, degrees: Sequence[int | None]) -> tuple[Floats, Floats]:
    """The index's long-run moments E[R^(np)] for each degree n, and their relative errors.

    Here p is the power for which V ∝ R^p is a CIR process. Each array has one row. The regimes must
    start in their stationary law.
    """
    highest = _highest(degrees)
    if highest is None:
        return _unanswered(1, degrees)
    error = np.array([8 * EPSILON * (highest + 1) * process.regime_count])
    return _select(process, degrees, _long_run_logs(process, highest)[None], error)


def long_run_mean(process: SwitchingCir) -> float:
    """The long-run mean of V. The process's chain must start in its stationary law."""
    return math.exp(_long_run_logs(process, 1)[1])


def relaxation_time(process: SwitchingCir) -> float:
    """A bound on the time in which V's memory of its start falls by the factor e."""
    return float(
        markov.discounted_stays(process.generator[-1], process.speed[-1]).sum(axis=1).max()
    )


def mean_and_variance(process: SwitchingCir, durations: Floats) -> tuple[float, float]:
    """The mean and variance of V, after these times in each stretch.

    The variance is a plain difference, and can lose digits: it only serves to choose a basis.
    """
    start, count = np.array(process.probabilities.tolist() * 3), len(process.probabilities)
    moments = propagate(_systems(process, 2, 1.0), start, durations[:, None]).ravel().tolist()
    mean = sum(moments[count : 2 * count])
    return mean, sum(moments[2 * count :]) - mean * mean


def polynomial_coefficients(
    process: SwitchingCir, degree: int, maturities: Floats, budget: Budget
) -> Floats:
    """The coefficients uₖ(τ) of E[V^degree], indexed by maturity, starting regime and k."""
    budget.spend(_work(process, degree, maturities))
    count = process.regime_count
    start = np.zeros((degree + 1) * count)
    start[-count:] = 1.0
    # The uₖ run back from the maturity, so the last stretch acts first.
    backward = _systems(process, degree, 1.0)[::-1].transpose(0, 2, 1)
    solved = propagate(backward, start, process.durations(maturities)[::-1])
    return solved.reshape(degree + 1, count, -1).transpose(2, 1, 0)


def in_index_points(spot: float, order: float | Floats, log_moment: float | Floats) -> Floats:
    """E[R^order] from ln E[(R/spot)^order], even where one factor alone would overflow."""
    with np.errstate(all="ignore"):
        unit, moment = np.power(spot, order), np.exp(log_moment)
        in_range = (np.minimum(unit, moment) > 1e-300) & (np.maximum(unit, moment) < 1e300)
        return np.where(in_range, unit * moment, np.exp(order * math.log(spot) + log_moment))


def _long_run_logs(process: SwitchingCir, highest: int) -> Floats:
    """The long-run ln E[Vᵏ], for k from 0 to `highest`.

    E[Vᵏ] is the sum of μₖ, where (k diag A − Qᵀ) μₖ = k diag(a + (k−1) C²/2) μₖ₋₁.
    """
    logs, shares = np.zeros(highest + 1), process.probabilities
    for k in range(1, highest + 1):
        source = k * (process.inflow[-1] + (k - 1) * process.variance[-1] / 2) * shares
        moment = source @ markov.discounted_stays(process.generator[-1], k * process.speed[-1])
        logs[k], shares = logs[k - 1] + np.log(moment.sum()), moment / moment.sum()
    return logs


def _highest(degrees: Sequence[int | None]) -> int | None:
    return max((degree for degree in degrees if degree is not None), default=None)


def _unanswered(rows: int, degrees: Sequence[int | None]) -> tuple[Floats, Floats]:
    blank = np.full((rows, len(degrees)), math.nan)
    return blank, blank


def _select(
    process: SwitchingCir, degrees: Sequence[int | None], logs: Floats, stepping_error: Floats
) -> tuple[Floats, Floats]:
    """The moments of R at the wanted degrees, from ln E[Vᵏ], and their relative errors."""
    wanted = np.array([math.nan if degree is None else degree for degree in degrees])
    chosen = logs[:, [degree or 0 for degree in degrees]]
    log_sizes = np.abs(chosen) + wanted * (4 + abs(process.power * math.log(process.spot)))
    errors = stepping_error[:, None] + log_sizes * _power_rounding(process.power)
    return in_index_points(process.spot, wanted * process.power, chosen), errors


def _stepping_error(process: SwitchingCir, degree: int, durations: Floats) -> Floats:
    """A bound on the matrix exponential's relative rounding error, by maturity.

    Squarings compound the rounding of the first short step, once for each such step.
    """
    leaving = -process.generator.diagonal(0, 1, 2).min(axis=1)
    steps = 2 * (degree * process.speed.max(axis=1) + leaving) @ durations
    return np.asarray(EPSILON * (4 * steps + 16 * (degree + 1) * len(durations)))


def _work(process: SwitchingCir, degree: int, maturities: Floats) -> float:
    size = (degree + 1) * process.regime_count
    rungs = math.log2(2 + 2 * degree * process.fastest_rate * maturities.max())
    per_column = rungs * size / 2 + (degree + 20) * (process.regime_count + 4)
    return len(process.speed) * (size + len(maturities)) * size * per_column / 2


def _power_rounding(power: float) -> float:
    """The relative error that p = 2 − β inherits from writing β in binary."""
    return 4 * EPSILON * (1 + 1 / abs(power))


def _systems(process: SwitchingCir, degree: int, unit: float) -> Floats:
    """By stretch, the transposed block-bidiagonal matrix of the uₖ, with V measured in `unit`s."""
    return _fill_systems(
        process.inflow, process.speed, process.variance, process.generator, degree, unit
    )


@kernel
def _fill_systems(
    inflow: Floats, speed: Floats, variance: Floats, generator: Floats, degree: int, unit: float
) -> Floats:
    stretches, count = speed.shape
    matrices = np.zeros((stretches, (degree + 1) * count, (degree + 1) * count))
    for s in range(stretches):
        for k in range(degree + 1):
            for i in range(count):
                place = k * count + i
                for j in range(count):
                    matrices[s, k * count + j, place] = generator[s, i, j]
                matrices[s, place, place] -= k * speed[s, i]
                if k < degree:
                    source = (k + 1) * (inflow[s, i] + k * variance[s, i] / 2)
                    matrices[s, place + count, place] = source / unit
    return matrices
