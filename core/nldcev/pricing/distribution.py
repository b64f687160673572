"""The distribution of the index at a maturity: its density, CDF and quantiles."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import elementwise

from nldcev import laws, limits
from nldcev.cautions import Warned, as_fields
from nldcev.errors import InvalidInput, NotConverged
from nldcev.laws.law import Error, Horizon, Law
from nldcev.model import Model, State
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats, Numbers, read_only
from nldcev.numerics.accuracy import Accuracy, Method, MethodChoice
from nldcev.numerics.exponential import propagate
from nldcev.pricing.futures import forward_warnings, futures_curve

USUAL_PROBABILITIES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)

_DENSITY_TOLERANCE_FACTOR = 10
_SHARE_OF_TAIL = 1e-3
_STEEPNESS = 10
_LOG_LEVELS = (-40.0, 40.0)


@dataclass(frozen=True, eq=False)
class Distribution(Warned):
    """The distribution of the index at one maturity. Densities are per index point.

    `error_estimate` bounds the error of each cumulative probability, and of the probability at
    which each quantile truly lies. `density_error_estimate` bounds that of each density.
    """

    levels: Floats
    densities: Floats
    cumulatives: Floats
    probabilities: Floats
    quantiles: Floats
    regime_probabilities: Floats
    method: Method
    error_estimate: float
    density_error_estimate: float
    warnings: tuple[str, ...] = ()


def distribution(
    model: Model,
    state: State,
    maturity: float,
    *,
    levels: Numbers | None = None,
    probabilities: Numbers | None = None,
    forward: float | None = None,
    tolerance: float = limits.DEFAULT_TOLERANCE,
    method: MethodChoice = "auto",
) -> Distribution:
    """The density, CDF and quantiles of the index at a maturity.

    With no levels and no probabilities, it gives levels that span the distribution, and the usual
    quantiles.

    Args:
        model, state: The parameters, and today's index level with its regime.
        maturity: In years.
        levels: Where to give the density and the cumulative probability, in index points.
        probabilities: Those whose quantiles are wanted, each between 0 and 1.
        forward: The market's future, in index points. The law is then that of R · forward/E[R].
        tolerance: The largest error to accept in a cumulative probability.
        method: 'auto', or the only method to try: 'laguerre' or 'pde'.

    Returns:
        The densities, cumulative probabilities and quantiles, and each regime's probability then.

    Raises:
        NotConverged: No method can reach the tolerance.
        InvalidInput, LimitExceeded: An argument makes no sense, or is past a stated limit.

    Example:
        >>> from nldcev import Model, NaturalRegime, State, distribution
        >>> regimes = [NaturalRegime(6, 15, 0.7), NaturalRegime(4, 30, 1.2)]
        >>> model = Model.from_natural(3, regimes, [[-1.5, 1.5], [4, -4]])
        >>> law = distribution(model, State(17, regime=1), 0.25, probabilities=[0.5, 0.99])
        >>> law.quantiles.round(1).tolist()
        [15.1, 31.0]
    """
    accuracy = Accuracy.checked(tolerance, method)
    maturity = limits.TIME.check(maturity, "maturity")
    if maturity == 0:
        raise InvalidInput.at(
            ("maturity",), "Received 0; the index has a density only after today."
        )
    is_outline = levels is None and probabilities is None
    points = limits.LEVEL.check_each(() if levels is None else levels, "levels")
    given = USUAL_PROBABILITIES if is_outline else () if probabilities is None else probabilities
    wanted = limits.QUANTILE.check_each(given, "probabilities")
    limits.check_total(len(points), limits.MAX_LEVELS, "levels", ("levels",))
    limits.check_total(len(wanted), limits.MAX_QUANTILES, "probabilities", ("probabilities",))
    # A quantile far in a tail needs the tail's probability to three digits.
    thinnest_tail = float(np.minimum(wanted, 1 - wanted).min(initial=1.0))
    strictness = max(1.0, tolerance / (_SHARE_OF_TAIL * thinnest_tail))
    process = SwitchingCir.starting_from(model, state)
    unit, unit_error = _scale(process, maturity, forward, accuracy)

    def describe(law: Law) -> tuple[tuple[Floats, ...], Error]:
        (_, error), _ = law.distribution(np.ones(1))
        if not error.total * strictness <= tolerance:
            return (), error.times(strictness)
        quantiles, miss = _invert(law, wanted)
        shown = unit * _outline(law) if is_outline else points
        (below, error), (density, density_error) = law.distribution(
            np.concatenate((shown / unit, quantiles))
        )
        error = error.plus(Error(miss, 0.0, 0.0))
        # An error in the scale moves a probability by the density, and a density by its slope.
        peak = float(density.max(initial=0.0))
        shift = Error(unit_error * peak, 0.0, 0.0)
        density_error = density_error.plus(shift.times(_STEEPNESS * (1 + peak)))
        density = density[: len(shown)] / shown
        density_error = density_error.times(1 / shown.min(initial=math.inf))
        allowance = _DENSITY_TOLERANCE_FACTOR * density.max(initial=1.0)
        found = (
            shown,
            density,
            below[: len(shown)],
            unit * quantiles,
            np.array([error.total + shift.total, density_error.total]),
        )
        return found, error.times(strictness).plus(shift).or_worse(
            density_error.times(1 / allowance)
        )

    horizon = Horizon(process, maturity, order=0.0)
    try:
        (answer,) = laws.ask([horizon], [describe], accuracy)
    except NotConverged as refusal:
        raise NotConverged.at((), str(refusal)) from None
    shown, densities, cumulatives, quantiles, errors = answer.value
    whole = SwitchingCir.of(model, state.spot, state.probabilities(model))
    durations = whole.durations(np.array([maturity]))
    regimes = propagate(whole.generator.transpose(0, 2, 1), whole.probabilities, durations)[:, 0]
    futures = (
        [(maturity, forward, forward * state.spot / unit)] if forward and model.periods else []
    )
    return Distribution(
        levels=read_only(shown),
        densities=read_only(np.maximum(densities, 0.0)),
        cumulatives=read_only(np.clip(cumulatives, 0.0, 1.0)),
        probabilities=read_only(wanted),
        quantiles=read_only(quantiles),
        regime_probabilities=read_only(regimes / regimes.sum()),
        method=answer.method,
        error_estimate=float(errors[0]),
        density_error_estimate=float(errors[1]),
        **as_fields(forward_warnings(futures)),
    )


def _scale(
    process: SwitchingCir, maturity: float, forward: float | None, accuracy: Accuracy
) -> tuple[float, float]:
    """The factor that turns R/spot into index points, and its relative error.

    It is the spot, or with a market `forward`, spot · forward/E[R].
    """
    if forward is None:
        return process.spot, 0.0
    forward = limits.LEVEL.check(forward, "forward")
    # The narrower the law, the more a probability moves with the scale.
    tolerance = accuracy.tolerance * process.spot * min(0.01, 0.05 * math.sqrt(maturity))
    try:
        (future,) = futures_curve(
            process, np.array([maturity]), replace(accuracy, tolerance=max(tolerance, 1e-9))
        )
    except NotConverged as refusal:
        raise NotConverged.at(
            ("forward",), f"Scaling needs the model's own future. {refusal}"
        ) from None
    return process.spot * forward / future.price, future.error_estimate / future.price


def _outline(law: Law) -> Floats:
    (lowest, highest), _ = _invert(law, np.array([0.002, 0.998]))
    return np.linspace(float(lowest), float(highest), limits.USUAL_LEVELS)


def _invert(law: Law, probabilities: Floats) -> tuple[Floats, float]:
    """The quantiles of R/spot, and by how much their probabilities miss."""
    if not len(probabilities):
        return probabilities, 0.0

    def excess(log_levels: Floats, targets: Floats) -> Floats:
        return law.distribution(np.exp(log_levels))[0][0] - targets

    root = elementwise.find_root(
        excess, _LOG_LEVELS, args=(probabilities,), tolerances={"fatol": 1e-13}
    )
    return np.exp(root.x), float(np.abs(root.f_x).max())
