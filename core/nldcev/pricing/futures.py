"""Futures: the expected level of the index."""

from typing import NamedTuple

import numpy as np

from nldcev import laws, limits
from nldcev.errors import NotConverged
from nldcev.laws.law import Error, Horizon, Law
from nldcev.model import Model, State, closed_forms
from nldcev.model.process import SwitchingCir
from nldcev.numerics import Floats, Numbers
from nldcev.numerics.accuracy import Accuracy, Method, MethodChoice


class Future(NamedTuple):
    """E[R] at a maturity (years). The price and its error estimate are in index points."""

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
    """Price futures to an absolute tolerance."""
    accuracy = Accuracy.checked(tolerance, method)
    limits.check_count(maturities, limits.MAX_MATURITIES, "maturities", ("maturities",))
    times = limits.TIME.check_each(maturities, "maturities")
    return futures_curve(SwitchingCir.starting_from(model, state), times, accuracy)


def futures_curve(
    process: SwitchingCir, maturities: Floats, accuracy: Accuracy
) -> tuple[Future, ...]:
    """By the closed form where 1/p is a whole number, and otherwise from the law."""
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

    futures = []
    rows = list(zip(maturities.tolist(), prices.tolist(), errors.tolist(), strict=True))
    for index, (maturity, price, error) in enumerate(accuracy.budget.pace(rows)):
        if error <= accuracy.tolerance:
            futures.append(Future(maturity, price, "closed_form", error))
            continue
        try:
            answer = laws.ask(Horizon(process, maturity), mean, accuracy)
        except NotConverged as refusal:
            raise refusal.under("maturities", index) from None
        futures.append(Future(maturity, answer.value, answer.method, answer.error))
    return tuple(futures)
