"""A vector of 16 floats for numba, which LLVM maps to the registers of any CPU.

numba's own vectoriser leaves loops of nine tags scalar, and has no vector `exp` or `log`.
Vectors take `+`, `-`, `*` and `/`, and a scalar second operand stands for a vector of copies.
numba's cache does not watch this file: after a change here, touch cpu_kernels.py.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
_INT = ir.IntType(32)
# numba's annotations keep the first parameter, which callers do not pass.
_intrinsic: Any = intrinsic


class Vector(types.Type):
    def __init__(self, dtype: types.Float) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.dtype).get_value_type(), LANES))


class _Format(NamedTuple):
    bits: int
    mantissa: int
    bias: int
    exp_terms: int
    log_terms: int
    exp_cutoff: float


_FORMATS = {"float": _Format(32, 23, 127, 8, 5, -80.0), "double": _Format(64, 52, 1023, 14, 11, -700.0)}
# Few enough digits that a product with an exponent is exact, and the rest.
_LN2_HIGH, _LN2_LOW = 0.693359375, -2.1219444005469058277e-4


def _constant(vector_type: ir.VectorType, value: float) -> ir.Constant:
    return ir.Constant(vector_type, [value] * LANES)


def _shuffle(builder: ir.IRBuilder, vector: ir.Value, lanes: list[int]) -> ir.Value:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INT, LANES), lanes))


def _splat(builder: ir.IRBuilder, scalar: ir.Value) -> ir.Value:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    return _shuffle(builder, builder.insert_element(empty, scalar, _INT(0)), [0] * LANES)


def _widen(context: Any, builder: ir.IRBuilder, value: ir.Value, kind: types.Type, dtype: types.Float) -> ir.Value:
    return value if isinstance(kind, Vector) else _splat(builder, context.cast(builder, value, kind, dtype))


def _call(builder: ir.IRBuilder, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _suffix(vector_type: ir.VectorType) -> str:
    return f"v{LANES}f{_FORMATS[str(vector_type.element)].bits}"


def _operation(emit: Callable[..., ir.Value], result: Callable[[Vector], types.Type] = lambda vector: vector) -> Any:
    """A function for compiled code, from `emit(builder, *vectors)`."""

    def stub(*_: Any) -> None:
        raise NotImplementedError("vectors exist only in compiled code")

    _define(stub, emit, result)
    return stub


def _define(function: Any, emit: Callable[..., ir.Value], result: Callable[[Vector], types.Type]) -> None:
    def returns(first: types.Type) -> types.Type | None:
        return result(first) if isinstance(first, Vector) else None

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: list[ir.Value]) -> ir.Value:
        dtype = signature.args[0].dtype
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, value, kind, dtype) for value, kind in operands))

    type_callable(function)(lambda _: lambda a, b=None, c=None, d=None: returns(a))
    for others in range(4):
        lower_builtin(function, Vector, *[types.Any] * others)(lower)


def _fma(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, c: ir.Value) -> ir.Value:
    return _call(builder, f"llvm.fmuladd.{_suffix(a.type)}", a.type, a, b, c)


def _if_less(builder: ir.IRBuilder, a: ir.Value, b: ir.Value, then: ir.Value, otherwise: ir.Value) -> ir.Value:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


def _maximum(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return _if_less(builder, a, b, b, a)


def _reduce(builder: ir.IRBuilder, vector: ir.Value, combine: Callable[..., ir.Value]) -> ir.Value:
    for distance in (8, 4, 2, 1):
        vector = combine(builder, vector, _shuffle(builder, vector, [lane ^ distance for lane in range(LANES)]))
    return vector


def _polynomial(builder: ir.IRBuilder, x: ir.Value, coefficients: list[float]) -> ir.Value:
    value = _constant(x.type, coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        value = _fma(builder, value, x, _constant(x.type, coefficient))
    return value


def _exp(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
    """2^n exp(r), with x = n ln 2 + r. Zero a little above the subnormal numbers, and undefined where it overflows."""
    form = _FORMATS[str(x.type.element)]
    integers = ir.VectorType(ir.IntType(form.bits), LANES)
    # Adding this rounds to an integer, and leaves the biased exponent in the lowest bits.
    rounder = _constant(x.type, 1.5 * 2**form.mantissa + form.bias)
    rounded = _fma(builder, x, _constant(x.type, 1 / math.log(2)), rounder)
    n = builder.fsub(rounded, rounder)
    r = _fma(builder, n, _constant(x.type, -_LN2_LOW), _fma(builder, n, _constant(x.type, -_LN2_HIGH), x))
    power = builder.shl(builder.bitcast(rounded, integers), _constant(integers, form.mantissa))
    series = _polynomial(builder, r, [1 / math.factorial(k) for k in range(form.exp_terms)])
    value = builder.fmul(series, builder.bitcast(power, x.type))
    return _if_less(builder, x, _constant(x.type, form.exp_cutoff), _constant(x.type, 0.0), value)


def _log(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
    """n ln 2 + 2 atanh((m - 1) / (m + 1)), with x = 2^n m and m near one. For normal positive numbers, and NaN."""
    form = _FORMATS[str(x.type.element)]
    integers = ir.VectorType(ir.IntType(form.bits), LANES)
    bits, shift = builder.bitcast(x, integers), _constant(integers, form.mantissa)
    n = builder.ashr(builder.sub(bits, builder.bitcast(_constant(x.type, math.sqrt(0.5)), integers)), shift)
    m = builder.bitcast(builder.sub(bits, builder.shl(n, shift)), x.type)
    one = _constant(x.type, 1.0)
    s = builder.fdiv(builder.fsub(m, one), builder.fadd(m, one))
    series = _polynomial(builder, builder.fmul(s, s), [2 / (2 * k + 1) for k in range(form.log_terms)])
    exponent = builder.sitofp(n, x.type)
    value = _fma(builder, s, series, builder.fmul(exponent, _constant(x.type, _LN2_LOW)))
    value = _fma(builder, exponent, _constant(x.type, _LN2_HIGH), value)
    return builder.select(builder.fcmp_ordered("ord", x, x), value, x)


def _lanes_below(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.zext(builder.bitcast(builder.fcmp_ordered("<", a, b), ir.IntType(LANES)), ir.IntType(64))


def _peak(builder: ir.IRBuilder, vector: ir.Value) -> ir.Value:
    top = _reduce(builder, vector, _maximum)
    return _if_less(builder, _constant(top.type, -math.inf), top, top, _constant(top.type, 0.0))


for _function, _emit in (
    (operator.add, ir.IRBuilder.fadd),
    (operator.sub, ir.IRBuilder.fsub),
    (operator.mul, ir.IRBuilder.fmul),
    (operator.truediv, ir.IRBuilder.fdiv),
):
    _define(_function, _emit, lambda vector: vector)

fma = _operation(_fma)
if_less = _operation(_if_less)
exp = _operation(_exp)
log = _operation(_log)
# NaN in the first operand stays, and in the second is ignored.
maximum = _operation(_maximum)
add_max = _operation(lambda builder, a, b, best: _maximum(builder, builder.fadd(a, b), best))
# These three leave their result in every lane. `peak` is the largest as a shift: zero in place of -inf.
peak = _operation(_peak)
largest = _operation(lambda builder, vector: _reduce(builder, vector, _maximum))
total = _operation(lambda builder, vector: _reduce(builder, vector, ir.IRBuilder.fadd))
first = _operation(lambda builder, vector: builder.extract_element(vector, _INT(0)), lambda vector: vector.dtype)
# An integer with a bit for each lane.
lanes_below = _operation(_lanes_below, lambda _: types.int64)
lowest_lane: Any = trailing_zeros


@_intrinsic
def full(_: Any, like: Any, value: Any) -> Any:
    """Copies of `value`, in the precision of the array `like`."""

    def lower(context: Any, builder: ir.IRBuilder, _: Any, values: list[ir.Value]) -> ir.Value:
        return _widen(context, builder, values[1], value, like.dtype)

    return Vector(like.dtype)(like, value), lower


def _locate(context: Any, builder: ir.IRBuilder, signature: Any, values: list[ir.Value]) -> tuple[ir.Value, ir.Value]:
    """The address of `array[index]`, and which lanes from there lie inside the array's last axis."""
    # This emits nothing, but LLVM will not unroll a loop that holds it. Most of our loops run once to three times.
    builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True).attributes.add("convergent")
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    pairs = zip(cgutils.unpack_tuple(builder, values[1]), index_type, strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in pairs]
    address = cgutils.get_item_pointer(context, builder, array_type, array, index)
    remaining = builder.trunc(builder.sub(cgutils.unpack_tuple(builder, array.shape)[-1], index[-1]), _INT)
    lanes = ir.Constant(ir.VectorType(_INT, LANES), list(range(LANES)))
    pointer = context.get_value_type(Vector(array_type.dtype)).as_pointer()
    return builder.bitcast(address, pointer), builder.icmp_signed("<", lanes, _splat(builder, remaining))


@_intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector that starts at `array[index]`. The last axis must be padded to whole vectors."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: list[ir.Value]) -> ir.Value:
        return builder.load(_locate(context, builder, signature, values)[0], align=4)

    return Vector(array.dtype)(array, index), lower


@_intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: list[ir.Value]) -> None:
        builder.store(values[2], _locate(context, builder, signature, values)[0], align=4)

    return types.none(array, index, vector), lower


@_intrinsic
def read(_: Any, array: Any, index: Any, fill: Any) -> Any:
    """`load` for an array without padding: lanes past the end of its last axis are `fill`."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: list[ir.Value]) -> ir.Value:
        address, inside = _locate(context, builder, signature, values)
        rest = _widen(context, builder, values[2], fill, array.dtype)
        return _call(builder, f"llvm.masked.load.{_suffix(rest.type)}.p0", rest.type, address, _INT(4), inside, rest)

    return Vector(array.dtype)(array, index, fill), lower


@_intrinsic
def write(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """`store` for an array without padding."""

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: list[ir.Value]) -> None:
        address, inside = _locate(context, builder, signature, values)
        name = f"llvm.masked.store.{_suffix(values[2].type)}.p0"
        _call(builder, name, ir.VoidType(), values[2], address, _INT(4), inside)

    return types.none(array, index, vector), lower
