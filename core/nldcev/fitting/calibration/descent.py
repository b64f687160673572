"""A trust-region descent of a sum of squares, within an allowance of work."""

from collections.abc import Callable
from typing import NamedTuple

from scipy import optimize

from nldcev.numerics import Floats


class Descent(NamedTuple):
    vector: Floats
    residuals: Floats
    work: float
    was_cut: bool


def descend(
    residuals: Callable[[Floats], Floats],
    jacobian: Callable[[Floats], Floats],
    start: Floats,
    bounds: tuple[Floats, Floats],
    *,
    iterations: int,
    least_gain: float,
    allowance: float,
    spent: Callable[[], float],
) -> Descent:
    """`spent` counts the work of the two functions. One step is taken whatever the allowance."""
    before, algebra = spent(), 0.0

    def charged(vector: Floats) -> Floats:
        nonlocal algebra
        matrix = jacobian(vector)
        algebra += matrix.size * (len(vector) + 50)
        return matrix

    def work() -> float:
        return spent() - before + algebra

    def stop_at_the_allowance(_: Floats) -> None:
        if work() > allowance:
            raise StopIteration

    result = optimize.least_squares(
        residuals,
        start,
        jac=charged,
        bounds=bounds,
        max_nfev=iterations,
        ftol=least_gain,
        xtol=1e-6,
        gtol=1e-9,
        callback=stop_at_the_allowance,
    )
    return Descent(result.x, result.fun, work(), result.status == -2)
