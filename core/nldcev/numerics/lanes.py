"""Lanes: eight complex numbers that kernels add and multiply at once, in SIMD registers.

Numba's own vectoriser gives up on short loops, and cannot keep a running sum in registers. An
array of lanes is a C-ordered array of floats whose last two axes are (2, LANES): the real parts,
and then the imaginary ones. `load` and `store` index all its other axes, and check no bounds.
"""

import operator
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Protocol

import numba
from llvmlite import ir
from numba import extending
from numba.core import cgutils

from nldcev.numerics import Floats

LANES = 8

_types: Any = numba.types
_extending: Any = extending
_cgutils: Any = cgutils
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_PAIR = ir.LiteralStructType([_VECTOR, _VECTOR])
_ZERO = ir.Constant(_VECTOR, [0.0] * LANES)


class Lanes(Protocol):
    def __add__(self, other: "Lanes") -> "Lanes": ...
    def __sub__(self, other: "Lanes") -> "Lanes": ...
    def __mul__(self, other: "Lanes | complex") -> "Lanes": ...


class _LanesType(_types.Type):  # type: ignore[misc]
    pass


_LANES = _LanesType("Lanes")


@_extending.register_model(_LanesType)
class _LanesModel(_extending.models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _PAIR)


def _parts(builder: Any, value: Any) -> tuple[Any, Any]:
    """The real and imaginary vectors of lanes, or of a number repeated in every lane.

    A real number has None for its imaginary part.
    """

    def spread(number: Any) -> Any:
        vector = _ZERO
        for lane in range(LANES):
            vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
        return vector

    if value.type == ir.DoubleType():
        return spread(value), None
    real, imaginary = (builder.extract_value(value, part) for part in range(2))
    return (real, imaginary) if value.type == _PAIR else (spread(real), spread(imaginary))


def _joined(builder: Any, real: Any, imaginary: Any) -> Any:
    return builder.insert_value(builder.insert_value(_PAIR(ir.Undefined), real, 0), imaginary, 1)


def _fused(builder: Any, x: Any, y: Any, z: Any) -> Any:
    """x·y + z, in one instruction where the processor has it."""
    kind = ir.FunctionType(_VECTOR, [_VECTOR] * 3)
    function = _cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{LANES}f64")
    return builder.call(function, [x, y, z])


def _product(builder: Any, a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    if d is None:
        return builder.fmul(a, c), builder.fmul(b, c)
    real = _fused(builder, a, c, builder.fneg(builder.fmul(b, d)))
    return real, _fused(builder, a, d, builder.fmul(b, c))


def _minus_product(builder: Any, x: Any, y: Any, a: Any, b: Any, c: Any, d: Any) -> tuple[Any, Any]:
    minus_a, minus_b = builder.fneg(a), builder.fneg(b)
    real = _fused(builder, b, d, _fused(builder, minus_a, c, x))
    return real, _fused(builder, minus_b, c, _fused(builder, minus_a, d, y))


def _reciprocal(builder: Any, a: Any, b: Any) -> tuple[Any, Any]:
    scale = builder.fdiv(_VECTOR([1.0] * LANES), _fused(builder, a, a, builder.fmul(b, b)))
    return builder.fmul(a, scale), builder.fneg(builder.fmul(b, scale))


def _generated(formula: Callable[..., tuple[Any, Any]]) -> Callable[..., Any]:
    def generate(_: Any, builder: Any, __: Any, values: Any) -> Any:
        parts = [part for value in values for part in _parts(builder, value)]
        return _joined(builder, *formula(builder, *parts))

    return generate


def _unary(formula: Callable[..., tuple[Any, Any]]) -> Any:
    return _extending.intrinsic(lambda _, z: (_LANES(z), _generated(formula)))


def _binary(formula: Callable[..., tuple[Any, Any]]) -> Any:
    return _extending.intrinsic(lambda _, x, y: (_LANES(x, y), _generated(formula)))


def _define(symbol: Any, formula: Callable[..., tuple[Any, Any]]) -> None:
    apply = _binary(formula)
    _extending.overload(symbol)(lambda x, y: (lambda x, y: apply(x, y)) if x == _LANES else None)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    shape, offset = _cgutils.unpack_tuple(builder, array.shape), _cgutils.intp_t(0)
    indices = zip(_cgutils.unpack_tuple(builder, values[1]), signature.args[1], strict=True)
    for length, (index, kind) in zip(shape[:-2], indices, strict=True):
        place = context.cast(builder, index, kind, _types.intp)
        offset = builder.add(builder.mul(offset, length), place)
    return builder.gep(builder.bitcast(array.data, _PAIR.as_pointer()), [offset])


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


def _load_halves(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    first = builder.gep(builder.bitcast(address, ir.DoubleType().as_pointer()), [values[2]])

    def part(start: int) -> Any:
        vector, half = _ZERO, LANES // 2
        for lane in range(LANES):
            number = builder.load(builder.gep(first, [_cgutils.intp_t(start + lane - lane % half)]))
            vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
        return vector

    return _joined(builder, part(0), part(LANES))


_define(operator.add, lambda builder, a, b, c, d: (builder.fadd(a, c), builder.fadd(b, d)))
_define(operator.sub, lambda builder, a, b, c, d: (builder.fsub(a, c), builder.fsub(b, d)))
_define(operator.mul, _product)

if TYPE_CHECKING:

    def load(array: Floats, index: tuple[int, ...]) -> Lanes: ...
    def store(array: Floats, index: tuple[int, ...], value: Lanes) -> None: ...
    def in_every_lane(z: complex) -> Lanes: ...
    def load_halves(array: Floats, index: tuple[int, ...], place: int) -> Lanes:
        """Load lanes, filling each half with copies of that half's number at index `place`."""

    def minus_product(z: Lanes, x: Lanes, y: Lanes) -> Lanes:
        """z − x·y in fewer instructions, though each waits for the one before."""

    def real_part(z: Lanes) -> Lanes: ...
    def reciprocal(z: Lanes) -> Lanes: ...
    def scaled(z: Lanes, real: Lanes) -> Lanes:
        """z times the real part of `real`, in half the work of a complex product."""

else:
    load = extending.intrinsic(lambda _, a, i: (_LANES(a, i), _load) if a.layout == "C" else None)
    store = extending.intrinsic(
        lambda _, a, i, z: (_types.none(a, i, z), _store) if a.layout == "C" else None
    )
    in_every_lane = _unary(lambda _, a, b: (a, b))
    load_halves = extending.intrinsic(
        lambda _, a, i, k: (_LANES(a, i, _types.intp), _load_halves) if a.layout == "C" else None
    )
    minus_product = extending.intrinsic(
        lambda _, z, x, y: (_LANES(z, x, y), _generated(_minus_product))
    )
    real_part = _unary(lambda _, a, b: (a, _ZERO))
    reciprocal = _unary(_reciprocal)
    scaled = _binary(lambda builder, a, b, c, _: _product(builder, a, b, c, None))
