"""Asking for rows of a large table ahead of time. Without it, a loop over hashed rows mostly waits for memory."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

AHEAD = 16
"""How many rows before its use a row is asked for."""
# numba's annotations keep the first parameter, which callers do not pass.
_intrinsic: Any = intrinsic


@_intrinsic
def prefetch(_: Any, table: Any, row: Any) -> Any:
    """Starts loading both ends of a row of a contiguous array. A row outside the array is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(table)(context, builder, arguments[0])
        stride, number = builder.extract_value(array.strides, 0), ir.IntType(32)
        offset = builder.mul(context.cast(builder, arguments[1], row, types.intp), stride)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, number, number, number])
        load = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        for place in offset, builder.add(offset, builder.sub(stride, stride.type(1))):
            address = cgutils.pointer_add(builder, array.data, place, cgutils.voidptr_t)
            builder.call(load, [address, number(0), number(3), number(1)])

    return types.void(table, row), generate
