"""Let compiled code ask for memory before it needs it, which Numba has no function for."""

from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, overload


def prefetch(array: Any, index: int) -> None:
    """``index`` counts through all cells, and may lie outside the array. No result changes."""


def _typed(_: Any, array: Any, index: Any) -> Any:
    """The processor's instruction, as numba's ``intrinsic`` takes it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), ir.IntType(8).as_pointer())
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, word(0), word(3), word(1)])  # to read, keep near, data

    return numba.void(array, numba.int64), generate


_instruction: Any = intrinsic(_typed)
overload(prefetch, strict=False)(
    lambda array, index: lambda array, index: _instruction(array, index)
)
