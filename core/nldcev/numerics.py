"""What all the numerical code shares: array types, and the way kernels are compiled."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Numbers = Sequence[float] | Floats

EPSILON = sys.float_info.epsilon

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise, but NaN and infinity must still reach the checks.
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc"},
}


def kernel(function: _Function) -> _Function:
    """Compile a hot loop: cached on disk, and run without the GIL.

    Numba renews a cached kernel only when the kernel's own file changes. So a kernel uses no
    kernel or constant from another file; a test holds us to that.
    """
    try:
        compiled = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder is writable, so compile at each start.
        compiled = numba.njit(**_OPTIONS)(function)
    return cast(_Function, compiled)


def read_only(values: Floats) -> Floats:
    """Lock an array that a frozen record holds."""
    values.flags.writeable = False
    return values
