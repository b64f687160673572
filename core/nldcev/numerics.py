"""What all the numerical code shares: array types, and the way kernels are compiled."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Complexes = NDArray[np.complex128]
Numbers = Sequence[float] | Floats

EPSILON = sys.float_info.epsilon

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a hot loop: cached on disk, and run without the GIL.

    Numba renews a cached kernel only when the kernel's own file changes. So a kernel uses no
    kernel or constant from another file; a test holds us to that.
    """
    # Sums may be reordered so that they vectorise, but NaN and infinity must reach the checks.
    return _compile(function, fastmath={"contract", "reassoc"})


def repeatable_kernel(function: _Function) -> _Function:
    """A kernel that rounds exactly as written, so its bits do not depend on the processor."""
    return _compile(function)


def _compile(function: _Function, **options: Any) -> _Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder is writable, so compile at each start.
        compiled = numba.njit(**options)(function)
    return cast(_Function, compiled)


def read_only(values: Floats) -> Floats:
    """Lock an array that a frozen record holds."""
    values.flags.writeable = False
    return values
