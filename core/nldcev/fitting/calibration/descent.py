"""Trust-region least squares, within an allowance of work."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from nldcev.numerics import Floats

_KEEPS_IT_DEFINITE = 1e-12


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
    """Minimise the sum of squared residuals within the bounds, from `start`.

    `spent` returns the work that `residuals` and `jacobian` have done so far. One step is taken
    whatever the allowance.
    """
    before, algebra = spent(), 0.0
    latest: dict[bytes, Floats] = {}

    def residuals_at(vector: Floats) -> Floats:
        if (key := vector.tobytes()) not in latest:
            latest.clear()
            latest[key] = residuals(vector)
        return latest[key]

    # SciPy decomposes the whole Jacobian at each step. Rotated so that the residuals lie along the
    # first axis, the same problem has only one row more than it has columns.
    def turned_residuals(vector: Floats) -> Floats:
        return np.append(np.linalg.norm(residuals_at(vector)), np.zeros(len(vector)))

    def turned_jacobian(vector: Floats) -> Floats:
        nonlocal algebra
        both = np.vstack((residuals_at(vector), jacobian(vector).T))
        algebra += both.size * (len(vector) + 50)
        products = both @ both.T
        products[np.diag_indices(len(both))] *= 1 + _KEEPS_IT_DEFINITE
        products[np.diag_indices(len(both))] += 1e-300
        return np.asarray(np.linalg.cholesky(products)[1:].T)

    def work() -> float:
        return spent() - before + algebra

    def stop_at_the_allowance(_: Floats) -> None:
        if work() > allowance:
            raise StopIteration

    result = optimize.least_squares(
        turned_residuals,
        start,
        jac=turned_jacobian,
        bounds=bounds,
        max_nfev=iterations,
        ftol=least_gain,
        xtol=1e-6,
        gtol=1e-9,
        callback=stop_at_the_allowance,
    )
    return Descent(result.x, residuals_at(result.x), work(), result.status == -2)
