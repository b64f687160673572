"""Futures: the expected level of the index."""

import math
from collections.abc import Iterable
from itertools import repeat
from typing import NamedTuple

import numpy as np

from nldcev import laws, limits
from nldcev.cautions import Caution
from nldcev.daycount import in_days
from nldcev.errors import NotConverged
from nldcev.laws.law import Error, Horizon, Law
from nldcev.model import Model, State, closed_forms
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats, Numbers
from nldcev.numerics.accuracy import Accuracy, Method, MethodChoice

_CLOSED_FORM: Method = "closed_form"
_OFF_THE_MODEL = 0.03


class Future(NamedTuple):
    """A future's price, E[R], at a maturity in years. Price and error are in index points."""

    maturity: float
    price: float
    method: Method
    error_estimate: float


def price_futures(
    model: Model,
    state: State,
    maturities: Numbers,
    *,
    tolerance: float = limits.DEFAULT_TOLERANCE,
    method: MethodChoice = "auto",
) -> tuple[Future, ...]:
    """Price futures, which are the expected index at each maturity.

    Args:
        model, state: The parameters, and today's index level with its regime.
        maturities: Times to settlement, in years.
        tolerance: The largest error to accept, in index points.
        method: 'auto', or the only method to try: 'laguerre' or 'pde'.

    Returns:
        A future for each maturity, in the order given. Prices are in index points.

    Raises:
        NotConverged: No method can reach the tolerance.
        InvalidInput, LimitExceeded: An argument makes no sense, or is past a stated limit.

    Example:
        >>> from nldcev import Model, Regime, State, price_futures
        >>> cir = Model(beta=1, regimes=[Regime(kappa=4, theta=20, sigma=4)])
        >>> round(price_futures(cir, State(18), [0.25])[0].price, 5)
        19.26424
    """
    accuracy = Accuracy.checked(tolerance, method)
    limits.check_count(maturities, limits.MAX_MATURITIES, "maturities", ("maturities",))
    times = limits.TIME.check_each(maturities, "maturities")
    return futures_curve(SwitchingCir.starting_from(model, state), times, accuracy)


def futures_curve(
    process: SwitchingCir, maturities: Floats, accuracy: Accuracy
) -> tuple[Future, ...]:
    """The future at each maturity.

    It comes from the closed form where 1/(2−β) is a whole number, and otherwise from the law.
    """
    degree = closed_forms.whole_degree(1.0, process.power) if accuracy.method == "auto" else None
    prices = errors = np.full(len(maturities), np.nan)
    if degree is not None:
        values, relative_errors = closed_forms.conditional(
            process, [degree], maturities, accuracy.budget
        )
        prices, errors = values[:, 0], values[:, 0] * relative_errors[:, 0]

    def mean(law: Law) -> tuple[float, Error]:
        value, error = law.moment()
        return process.spot * value, error.times(process.spot)

    times = maturities.tolist()
    futures = list(map(Future, times, prices.tolist(), repeat(_CLOSED_FORM), errors.tolist()))
    rest = np.flatnonzero(~(errors <= accuracy.tolerance)).tolist()
    try:
        answers = laws.ask([Horizon(process, times[i]) for i in rest], [mean] * len(rest), accuracy)
    except NotConverged as refusal:
        (fault,) = refusal.faults
        raise NotConverged.at(("maturities", rest[int(fault.path[0])]), fault.detail) from None
    for index, answer in zip(rest, answers, strict=True):
        futures[index] = Future(times[index], answer.value, answer.method, answer.error)
    return tuple(futures)


def futures_responses(process: SwitchingCir, maturities: Floats, accuracy: Accuracy) -> list[float]:
    horizons = [Horizon(process, maturity, derivatives=1) for maturity in maturities.tolist()]
    return [each.value for each in laws.ask(horizons, [response] * len(horizons), accuracy)]


def response(law: Law) -> tuple[float, Error]:
    """The future's response to the index, d ln F / d ln R, and its error.

    The regime probabilities are held fixed.
    """
    (mean, mean_error), (slope, error) = law.moment(), law.slope()
    if not mean > 0:
        return mean, Error(math.inf, 0.0, 0.0)
    return slope / mean, error.plus(mean_error.times(abs(slope) / mean)).times(1 / mean)


def forward_warnings(futures: Iterable[tuple[float, float, float]]) -> tuple[Caution, ...]:
    """A warning if a forward is far from the model's, given (maturity, forward, model's forward).

    A model with periods matches the futures that it was fitted to. If it no longer does, options
    that are scaled to the forward mislead: a call can get cheaper as the spot rises.
    """
    gaps = [(abs(forward / own - 1), years, forward, own) for years, forward, own in futures]
    if not (off := [each for each in gaps if each[0] > _OFF_THE_MODEL]):
        return ()
    _, maturity, forward, own = max(off)
    others = f", and {len(off) - 1} more are off too" if len(off) > 1 else ""
    return (
        Caution(
            "forward_off_model",
            f"The forward in {in_days(maturity):.3g} days is {forward:.4g}, far from the model's "
            f"{own:.4g}{others}. Was the spot moved without the forwards? To follow the market, "
            "give the fit a live spot, use a scenario, or fit again.",
        ),
    )
