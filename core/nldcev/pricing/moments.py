"""Moments E[R^r] of any real order: by the closed forms where they exist, else from the law."""

import math
from collections.abc import Iterable, Iterator
from itertools import repeat
from typing import NamedTuple

import numpy as np

from nldcev import laws, limits
from nldcev.errors import LimitExceeded, MomentNotFinite, NotConverged, NoUniqueLongRun
from nldcev.laws.law import Answer, Error, Horizon, Law
from nldcev.model import Model, State, closed_forms
from nldcev.model.process import SwitchingCir
from nldcev.numerics import EPSILON, Floats, Numbers, read_only
from nldcev.numerics.accuracy import Accuracy, Budget, Method, MethodChoice

# After this many of its slowest relaxation times, V has forgotten its start to within 1e-17.
_RELAXATION_TIMES = 40.0
_CLOSED_FORM: Method = "closed_form"
_SMALLEST = 1e-300


class Moment(NamedTuple):
    """E[R^order] at a maturity in years, which is infinite for the long run.

    `error_estimate` is relative. Where asked for and a closed form exists, `coefficients[i, k]`
    multiplies spot^(k(2−β)) in the moment from regime i + 1.
    """

    maturity: float
    order: float
    value: float
    method: Method
    error_estimate: float
    coefficients: Floats | None = None


def conditional_moments(
    model: Model,
    state: State,
    maturities: Numbers,
    orders: Numbers,
    *,
    include_coefficients: bool = False,
    tolerance: float = limits.DEFAULT_TOLERANCE,
    method: MethodChoice = "auto",
) -> tuple[Moment, ...]:
    """E[R^order] at each maturity, given today's index level and regime.

    Args:
        model, state: The parameters, and today's index level with its regime.
        maturities: In years.
        orders: Any real powers of the index. The paper's n/α is an order.
        include_coefficients: Whether to add the paper's polynomial, where the order has one.
        tolerance: The largest error to accept, relative to the moment.
        method: 'auto', or the only method to try: 'laguerre' or 'pde'.

    Returns:
        The moments by maturity, and then by order.

    Raises:
        MomentNotFinite: An order is outside `finite_orders`.
        NotConverged: No method can reach the tolerance.
        InvalidInput, LimitExceeded: An argument makes no sense, or is past a stated limit.

    Example:
        >>> from nldcev import Model, Regime, State, conditional_moments
        >>> cir = Model(beta=1, regimes=[Regime(kappa=4, theta=20, sigma=4)])
        >>> [round(each.value, 3) for each in conditional_moments(cir, State(18), [0.25], [1, 2])]
        [19.264, 403.837]
    """
    accuracy = Accuracy.checked(tolerance, method)
    limits.check_count(maturities, limits.MAX_MATURITIES, "maturities", ("maturities",))
    times = limits.TIME.check_each(maturities, "maturities")
    exponents = _checked_orders(orders)
    limits.check_total(len(times) * len(orders), limits.MAX_MOMENTS, "moments", ("maturities",))
    process = SwitchingCir.starting_from(model, state)
    check_finite(process, times[times > 0].tolist(), exponents)
    polynomials = (
        _polynomials(model, times, exponents, accuracy.budget) if include_coefficients else {}
    )

    degrees = _closed_form_degrees(process, exponents, accuracy)
    values, errors = closed_forms.conditional(process, degrees, times, accuracy.budget)
    results = _complete(process, times.tolist(), exponents, values, errors, accuracy)
    for column, polynomial in polynomials.items():
        for row, coefficients in enumerate(polynomial):
            position = row * len(exponents) + column
            results[position] = results[position]._replace(coefficients=coefficients)
    return tuple(results)


def unconditional_moments(
    model: Model,
    orders: Numbers,
    *,
    tolerance: float = limits.DEFAULT_TOLERANCE,
    method: MethodChoice = "auto",
) -> tuple[Moment, ...]:
    """E[R^order] in the long run, when today's state is forgotten.

    Args:
        model: The parameters. If it has periods, those after the last one count.
        orders: Any real powers of the index.
        tolerance: The largest error to accept, relative to the moment.
        method: 'auto', or the only method to try: 'laguerre' or 'pde'.

    Returns:
        A moment for each order.

    Raises:
        NoUniqueLongRun: The long run depends on the starting regime.
        MomentNotFinite: An order is outside `finite_orders`.
        NotConverged: No method can reach the tolerance.

    Example:
        >>> from nldcev import Model, Regime, unconditional_moments
        >>> cir = Model(beta=1, regimes=[Regime(kappa=4, theta=20, sigma=4)])
        >>> [round(each.value, 3) for each in unconditional_moments(cir, [1, 2])]
        [20.0, 440.0]
    """
    accuracy = Accuracy.checked(tolerance, method)
    exponents = _checked_orders(orders)
    try:
        process = SwitchingCir.of(model.after(math.inf), 1.0, model.stationary_law())
    except NoUniqueLongRun as refusal:
        raise refusal.under("model") from None
    process = process.reachable_part()
    check_finite(process, [math.inf], exponents)

    degrees = _closed_form_degrees(process, exponents, accuracy)
    values, errors = closed_forms.long_run(process, degrees)
    # With the chain in its stationary law from the start, only V has to settle.
    settling_time = _RELAXATION_TIMES * closed_forms.relaxation_time(process)
    settled = _restarted_at_mean(process)
    results = _complete(settled, [settling_time], exponents, values, errors, accuracy)
    return tuple(moment._replace(maturity=math.inf) for moment in results)


def _restarted_at_mean(process: SwitchingCir) -> SwitchingCir:
    mean = closed_forms.long_run_mean(process)
    if not (0 < mean < math.inf and abs(math.log(mean) / process.power) < 700):
        raise _out_of_range("The long-run level", 0)
    return process.restarted_at(mean)


def _checked_orders(orders: Numbers) -> list[float]:
    limits.check_count(orders, limits.MAX_ORDERS, "orders", ("orders",))
    return list(limits.ORDER.check_each(orders, "orders").tolist())


def check_finite(process: SwitchingCir, maturities: Iterable[float], orders: list[float]) -> None:
    for stretch, maturity in {process.stretch_at(each): each for each in maturities}.items():
        there = process.until(maturity)
        for index, order in enumerate(orders):
            if not there.has_finite_moment(order):
                above, below = there.finite_orders(there.final_shape)
                rule = f"above {above:.12g}" if process.power > 0 else f"below {below:.12g}"
                where = f" in period {stretch + 1}" if stretch < len(process.changes) else ""
                raise MomentNotFinite.at(
                    ("orders", index),
                    f"E[R^{order:g}] is infinite under this model{where}; the order must be "
                    f"{rule}.",
                )


def _closed_form_degrees(
    process: SwitchingCir, orders: list[float], accuracy: Accuracy
) -> list[int | None]:
    if accuracy.method != "auto":
        return [None] * len(orders)
    return [closed_forms.whole_degree(order, process.power) for order in orders]


def _complete(
    process: SwitchingCir,
    maturities: list[float],
    orders: list[float],
    values: Floats,
    errors: Floats,
    accuracy: Accuracy,
) -> list[Moment]:
    """The moments by maturity and order: closed forms within tolerance, and the law's elsewhere."""
    cells = zip(
        np.repeat(maturities, len(orders)).tolist(),
        orders * len(maturities),
        values.ravel().tolist(),
        repeat(_CLOSED_FORM),
        errors.ravel().tolist(),
        repeat(None),
    )
    # Moment's own constructor would take longer than the mathematics.
    results: list[Moment] = list(map(tuple.__new__, repeat(Moment), cells))
    is_settled = (errors <= accuracy.tolerance) & (values > _SMALLEST) & (values < math.inf)
    for column in accuracy.budget.pace(np.flatnonzero(~is_settled.all(axis=0)).tolist()):
        rows = np.flatnonzero(~(errors[:, column] <= accuracy.tolerance)).tolist()
        try:
            found = _from_law(process, [maturities[row] for row in rows], orders[column], accuracy)
        except NotConverged as refusal:
            raise NotConverged.at(("orders", column), str(refusal)) from None
        for row, moment in zip(rows, found, strict=True):
            results[row * len(orders) + column] = moment
        if not all(_SMALLEST < each.value < math.inf for each in results[column :: len(orders)]):
            raise _out_of_range(f"E[R^{orders[column]:g}]", column)
    return results


def _from_law(
    process: SwitchingCir, maturities: list[float], order: float, accuracy: Accuracy
) -> Iterator[Moment]:
    log_unit = order * math.log(process.spot)

    def relative_moment(law: Law) -> tuple[float, Error]:
        value, error = law.moment()
        if not value > 1e-280:
            return value, Error(math.inf, 0.0, 0.0)
        return value, error.times(1 / value).plus(Error(0.0, 0.0, EPSILON * abs(log_unit)))

    def moment(maturity: float, answer: Answer[float]) -> Moment:
        value = closed_forms.in_index_points(process.spot, order, math.log(answer.value))
        return Moment(maturity, order, float(value), answer.method, answer.error)

    horizons = [Horizon(process, maturity, order) for maturity in maturities]
    return map(moment, maturities, laws.ask(horizons, [relative_moment] * len(horizons), accuracy))


def _polynomials(
    model: Model, maturities: Floats, orders: list[float], budget: Budget
) -> dict[int, Floats]:
    """The moment polynomials' coefficients by maturity, keyed by the index of their order."""
    count = len(model.regimes)
    degrees = {
        column: degree
        for column, order in enumerate(orders)
        if (degree := closed_forms.whole_degree(order, model.power)) is not None
    }
    total = len(maturities) * count * sum(degree + 1 for degree in degrees.values())
    limits.check_total(total, limits.MAX_COEFFICIENTS, "coefficients", ("include_coefficients",))
    in_points = SwitchingCir.of(model, 1.0, np.full(count, 1 / count))
    polynomials = {}
    for column, degree in degrees.items():
        polynomial = closed_forms.polynomial_coefficients(in_points, degree, maturities, budget)
        if not np.isfinite(polynomial).all():
            raise _out_of_range(f"A coefficient of E[R^{orders[column]:g}]", column)
        polynomials[column] = read_only(polynomial)
    return polynomials


def _out_of_range(what: str, column: int) -> LimitExceeded:
    return LimitExceeded.at(
        ("orders", column),
        f"{what} is beyond what double precision can hold. Ask for an order nearer 0, "
        "or state the model in other units.",
    )
