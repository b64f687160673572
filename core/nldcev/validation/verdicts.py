"""Statistical tests of analytic values against their Monte Carlo estimates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from nldcev import limits
from nldcev.numerics import EPSILON, Floats
from nldcev.simulation.tally import COUNT, CUBES, MEAN, POSITIVE, SQUARES

Quantity = Literal["moment", "call", "put"]
Verdict = Literal["pass", "fail", "inconclusive"]

_MOST_EXCUSABLE_Z = 8.0
_MOST_SKEW = 0.25
_MOST_LOST = 0.01


@dataclass(frozen=True)
class Target:
    """A moment, call or put to check. Its mean simulated payoff times `unit` is its estimate."""

    quantity: Quantity
    maturity: float
    order: float | None
    strike: float | None
    unit: float
    has_finite_variance: bool

    @property
    def is_random(self) -> bool:
        return self.maturity != 0 and self.order != 0


@dataclass(frozen=True)
class Check:
    """An analytic value beside its Monte Carlo estimate, with the verdict.

    A figure is None where the sample cannot give it.
    """

    quantity: Quantity
    maturity: float
    order: float | None
    strike: float | None
    analytic: float
    estimate: float | None
    standard_error: float | None
    z_score: float | None
    relative_error: float | None
    p_value: float | None
    verdict: Verdict
    reason: str | None


@dataclass(frozen=True)
class Stage:
    """The estimates from the first `paths` paths, in the order of the checks."""

    paths: int
    estimates: tuple[float | None, ...]
    standard_errors: tuple[float | None, ...]
    mean_relative_error: float | None


@dataclass(frozen=True)
class ValidationReport:
    """The result of a validation: each check, and how the estimates converged.

    A check fails if its p-value is below `p_value_threshold`.
    """

    passed: bool
    checks: tuple[Check, ...]
    convergence: tuple[Stage, ...]
    p_value_threshold: float
    paths_left_domain: int


def judge(
    targets: Sequence[Target],
    analytic: Floats,
    tallies: dict[int, Floats],
    significance: float,
    undersampled: set[float],
) -> ValidationReport:
    """Test each analytic value against its estimate, and return the report.

    `analytic` holds each value and its error, and `tallies` are keyed by their number of paths. The
    significance is shared among the conclusive checks (Bonferroni). That holds however they are
    correlated, as checks on the same paths are.
    """
    values, errors = analytic.T
    units = np.array([target.unit for target in targets])
    paths = max(tallies)
    final = tallies[paths]
    with np.errstate(all="ignore"):
        stages = tuple(_stage(count, tally, units, values) for count, tally in tallies.items())
        estimates, standard_errors = _estimates(final, units)
        skews = final[:, CUBES] / final[:, SQUARES] ** 1.5
        gaps = estimates - values
        z_scores, relative_errors = gaps / standard_errors, np.abs(gaps / values)
        # What the pricer's own error estimate allows is no evidence against it.
        unexplained = np.sign(gaps) * np.maximum(np.abs(gaps) - errors, 0) / standard_errors
    reasons = [_why_inconclusive(*row) for row in zip(targets, final, skews, z_scores, strict=True)]
    threshold = significance / max(1, reasons.count(None))
    checks, is_in_doubt = [], False
    for i, (target, reason) in enumerate(zip(targets, reasons, strict=True)):
        p_value = None if reason else _p_value(float(unexplained[i]), float(skews[i]))
        if p_value is not None:
            is_rare = target.maturity in undersampled
            lost = 1 - float(final[i, COUNT]) / paths
            if doubt := _doubt(float(unexplained[i]), p_value < threshold, is_rare, lost):
                p_value, reason, is_in_doubt = None, doubt, True
        checks.append(
            Check(
                quantity=target.quantity,
                maturity=target.maturity,
                order=target.order,
                strike=target.strike,
                analytic=float(values[i]),
                estimate=_finite(estimates[i]),
                standard_error=_finite(standard_errors[i]),
                z_score=_finite(z_scores[i]) if target.is_random else None,
                relative_error=_finite(relative_errors[i]),
                p_value=p_value,
                verdict=_verdict(p_value, threshold),
                reason=reason,
            )
        )
    verdicts = {check.verdict for check in checks}
    return ValidationReport(
        passed="pass" in verdicts and "fail" not in verdicts and not is_in_doubt,
        checks=tuple(checks),
        convergence=stages,
        p_value_threshold=threshold,
        paths_left_domain=paths - int(final[:, COUNT].min()),
    )


def _estimates(tally: Floats, units: Floats) -> tuple[Floats, Floats]:
    count = tally[:, COUNT]
    means = np.where(count > 0, tally[:, MEAN], math.nan)
    return units * means, units * np.sqrt(tally[:, SQUARES] / (count * (count - 1)))


def _stage(paths: int, tally: Floats, units: Floats, values: Floats) -> Stage:
    estimates, standard_errors = _estimates(tally, units)
    misses = np.abs(estimates / values - 1)[tally[:, POSITIVE] >= limits.FEWEST_PATHS]
    return Stage(
        paths,
        tuple(map(_finite, estimates)),
        tuple(map(_finite, standard_errors)),
        _finite(misses.mean()) if misses.size else None,
    )


def _why_inconclusive(target: Target, tally: Floats, skew: float, z_score: float) -> str | None:
    if not target.is_random:
        return "Nothing about this value is random, so simulation cannot test it."
    if not target.has_finite_variance:
        return (
            "The payoff has infinite variance, so a standard error means nothing. A put is sound."
        )
    if tally[POSITIVE] < limits.FEWEST_PATHS:
        where = "gave a value" if target.quantity == "moment" else "ended in the money"
        return f"Only {tally[POSITIVE]:.0f} paths {where}; a verdict needs {limits.FEWEST_PATHS}."
    rounding = 100 * EPSILON * abs(tally[MEAN]) * tally[COUNT]
    if not math.isfinite(skew + z_score) or math.sqrt(tally[SQUARES]) < rounding:
        return "The payoffs vary too much or too little for double precision."
    if abs(skew) > _MOST_SKEW:
        return "A few paths dominate the estimate, so it is not yet normal. Draw more paths."
    return None


def _doubt(z_score: float, fails: bool, has_rare_regime: bool, lost: float) -> str | None:
    """The reason why a check's pass or fail cannot be trusted, or None if it can."""
    if fails and has_rare_regime:
        return (
            f"The gap is large, but under {limits.FEWEST_PATHS} paths can have visited one of the "
            "regimes, so the standard error may be far too small. Draw more paths."
        )
    if not fails and lost > _MOST_LOST:
        return f"{lost:.0%} of the paths left the domain, and the rest are biased. Take more steps."
    if not fails and abs(z_score) > _MOST_EXCUSABLE_Z:
        return "The gap is large, and only the payoff's skew would excuse it. Draw more paths."
    return None


def _p_value(z_score: float, skew: float) -> float:
    """The two-sided p-value of a z-score, corrected for skew by Hall's (1992) transformation.

    `skew` is that of the sample mean. A sample that misses a payoff's long tail has a low mean and
    a low standard error at once, so the plain z-score would raise too many alarms.
    """
    z = max(-1e6, min(1e6, z_score))
    corrected = z + skew * z**2 / 3 + skew**2 * z**3 / 27 + skew / 6
    return math.erfc(abs(corrected) / math.sqrt(2))


def _verdict(p_value: float | None, threshold: float) -> Verdict:
    if p_value is None:
        return "inconclusive"
    return "fail" if p_value < threshold else "pass"


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
