"""The model's assumptions, such as the Feller condition, and checks of parameters against them."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from nldcev import limits
from nldcev.errors import Fault, InvalidInput, LimitExceeded, NldcevError, Path
from nldcev.model.regimes import Generator, Period, Regime

# Typed decimals that meet an equality on paper miss it in binary by far less than this.
ROUNDING_SLACK = 1e-12


@dataclass(frozen=True)
class Assumption:
    """One assumption of the model, and each place where the parameters break it."""

    name: str
    rule: str
    faults: tuple[Fault, ...]

    @property
    def holds(self) -> bool:
        return not self.faults

    @property
    def detail(self) -> str:
        return " ".join(fault.detail for fault in self.faults) or self.rule


def check_assumptions(
    beta: float,
    regimes: Sequence[Regime],
    generator: Generator | None = None,
    periods: Sequence[Period] = (),
) -> tuple[Assumption, ...]:
    """Judge parameters by each of the model's assumptions, without refusing them.

    Args:
        beta, regimes, generator, periods: As for `Model`.

    Returns:
        Each assumption by name, with the places where it is broken.

    Raises:
        InvalidInput, LimitExceeded: The parameters are malformed, or past a stated limit.

    Example:
        >>> from nldcev import Regime, check_assumptions
        >>> [each.name for each in check_assumptions(1, [Regime(1, 2, 3)]) if not each.holds]
        ['feller']
    """
    _check_beta(beta)
    _check_form(regimes, generator)
    _check_periods(periods, len(regimes))

    def throughout(find: Callable[[Period], Iterator[Fault]]) -> tuple[Fault, ...]:
        in_periods = (
            Fault(("periods", index, *fault.path), f"Period {index + 1}: {fault.detail}")
            for index, period in enumerate(periods)
            for fault in find(period)
        )
        return (*find(Period(math.inf, regimes, generator)), *in_periods)

    return (
        Assumption("beta_range", "β is at least 0, and is not 2.", tuple(_beta_faults(beta))),
        Assumption(
            "signs",
            "In each regime θ > 0, σ ≠ 0, and κ has the sign of 2 − β.",
            throughout(lambda each: _sign_faults(beta, each.regimes)),
        ),
        Assumption(
            "feller",
            "For β < 2, each regime has 2κθ ≥ σ². For β > 2 nothing is needed.",
            throughout(lambda each: _feller_faults(beta, each.regimes)),
        ),
        Assumption(
            "generator",
            "Rates between regimes are not negative, and each row sums to 0.",
            throughout(lambda each: _generator_faults(each.generator or ())),
        ),
    )


def _beta_faults(beta: float) -> Iterator[Fault]:
    if beta < 0 or beta == 2:
        yield Fault(("beta",), f"Received β = {beta!r}; the model needs 0 ≤ β < 2 or β > 2.")


def _sign_faults(beta: float, regimes: Sequence[Regime]) -> Iterator[Fault]:
    for index, regime in enumerate(regimes):
        received = f"Regime {index + 1} has"
        if beta != 2 and regime.kappa * (2 - beta) <= 0:
            rule = "β < 2 needs κ > 0" if beta < 2 else "β > 2 needs κ < 0"
            yield Fault(("regimes", index, "kappa"), f"{received} κ = {regime.kappa!r}; {rule}.")
        if regime.theta <= 0:
            yield Fault(
                ("regimes", index, "theta"), f"{received} θ = {regime.theta!r}; θ must be above 0."
            )
        if regime.sigma == 0:
            yield Fault(
                ("regimes", index, "sigma"), f"{received} σ = 0; σ may have either sign, but not 0."
            )


def _feller_faults(beta: float, regimes: Sequence[Regime]) -> Iterator[Fault]:
    for index, regime in enumerate(regimes):
        pull, variance = 2 * regime.kappa * regime.theta, regime.sigma**2
        if beta < 2 and pull < variance * (1 - ROUNDING_SLACK):
            remedy = f"Keep |σ| at most {math.sqrt(pull)!r}, or raise" if pull > 0 else "Raise"
            yield Fault(
                ("regimes", index, "sigma"),
                f"Regime {index + 1} has 2κθ = {pull:.12g} and σ² = {variance:.12g}; "
                f"β < 2 needs 2κθ ≥ σ². {remedy} κθ.",
            )


def _generator_faults(generator: Generator) -> Iterator[Fault]:
    for i, row in enumerate(generator):
        others = [(j, rate) for j, rate in enumerate(row) if j != i]
        for j, rate in others:
            if rate < 0:
                yield Fault(
                    ("generator", i, j),
                    f"The rate from regime {i + 1} to {j + 1} is {rate!r}; it must be at least 0.",
                )
        total = math.fsum(row)
        if abs(total) > ROUNDING_SLACK * max(1.0, *map(abs, row)):
            yield Fault(
                ("generator", i),
                f"Row {i + 1} of the generator sums to {total:.12g}; it holds rates per year, not "
                "probabilities, and must sum to 0. A diagonal entry of "
                f"{0.0 - math.fsum(rate for _, rate in others):.15g} would do that.",
            )


def _check_beta(beta: float) -> None:
    _check_finite(beta, ("beta",))
    if beta > limits.MAX_BETA or 0 < abs(beta - 2) < limits.MIN_BETA_GAP * (1 - 1e-9):
        raise LimitExceeded.at(
            ("beta",),
            f"Received β = {beta!r}; β may be at most {limits.MAX_BETA:g}, "
            f"and no nearer to 2 than {limits.MIN_BETA_GAP:g}.",
        )


def _check_periods(periods: Sequence[Period], count: int) -> None:
    limits.check_total(len(periods), limits.MAX_PERIODS, "periods", ("periods",))
    start = 0.0
    for index, period in enumerate(periods):
        try:
            if limits.TIME.check(period.maturity, "maturity") <= start:
                raise InvalidInput.at(
                    ("maturity",),
                    f"Received {period.maturity!r}; period {index + 1} starts at {start!r}, and "
                    "must end after that.",
                )
            if len(period.regimes) != count:
                raise InvalidInput.at(
                    ("regimes",),
                    f"Received {len(period.regimes)} regimes in period {index + 1}; the model has "
                    f"{count}, and every period must have as many.",
                )
            _check_form(period.regimes, period.generator)
        except NldcevError as refusal:
            raise refusal.under("periods", index) from None
        start = period.maturity


def _check_form(regimes: Sequence[Regime], generator: Generator | None) -> None:
    count = len(regimes)
    limits.check_count(regimes, limits.MAX_REGIMES, "regimes", ("regimes",))
    for index, regime in enumerate(regimes):
        for name in ("kappa", "theta", "sigma"):
            path = ("regimes", index, name)
            _check_magnitude(getattr(regime, name), *limits.PARAMETER_MAGNITUDES, path)
    needed = f"{count} regimes need a generator of {count} rows with {count} rates each."
    if generator is None:
        if count > 1:
            raise InvalidInput.at(("generator",), f"Received no generator; {needed}")
        return
    if len(generator) != count:
        raise InvalidInput.at(("generator",), f"Received {len(generator)} rows; {needed}")
    for i, row in enumerate(generator):
        if len(row) != count:
            raise InvalidInput.at(("generator", i), f"Received {len(row)} rates; {needed}")
        for j, rate in enumerate(row):
            _check_magnitude(rate, *limits.RATE_MAGNITUDES, ("generator", i, j))


def _check_finite(value: float, path: Path) -> None:
    if not math.isfinite(value):
        raise InvalidInput.at(path, f"Received {value!r}; give a finite number.")


def _check_magnitude(value: float, smallest: float, largest: float, path: Path) -> None:
    _check_finite(value, path)
    if value != 0 and not smallest <= abs(value) <= largest:
        raise LimitExceeded.at(
            path, f"Received {value!r}; its size must be from {smallest:g} to {largest:g}."
        )
