"""What all the numerical code shares: array types, and the way kernels are compiled."""

import sys
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite.binding import add_symbol
from numba.extending import get_cython_function_address, register_jitable
from numpy.typing import NDArray

from nldcev.numerics.kernel_cache import keep_compiled

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Complexes = NDArray[np.complex128]
Numbers = Sequence[float] | Floats

EPSILON = sys.float_info.epsilon

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile a hot loop with Numba: cached on disk, and run without the GIL.

    There is no fast-math: under it a kernel rounds differently when freshly compiled and when
    loaded from the cache, and a job must give the same bits after a restart.
    """
    options: Any = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    keep_compiled(compiled)
    return cast(_Function, compiled)


def inlined(function: _Function) -> _Function:
    """Compile a small function into each kernel that calls it, so that their loops vectorise."""
    options: Any = {"forceinline": True, "error_model": "numpy"}
    return register_jitable(**options)(function)


def special_function(name: str) -> Callable[[float, float, int], float]:
    """One of SciPy's functions of two numbers, for kernels to call. Pass 0 as its third argument.

    It is bound by name, since a kernel that held its address could not be cached.
    """
    symbol = f"nldcev_{name}"
    add_symbol(symbol, get_cython_function_address("scipy.special.cython_special", name))
    types: Any = numba.types
    function = types.ExternalFunction(
        symbol, types.float64(types.float64, types.float64, types.intc)
    )
    return cast(Callable[[float, float, int], float], function)


def read_only(values: Floats) -> Floats:
    """The same array, made read-only so that a frozen record can hold it."""
    values.setflags(write=False)
    return values
