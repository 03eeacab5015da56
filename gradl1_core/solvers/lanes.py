"""Eight floats as one value inside Numba kernels.

The solver's loops are tens of entries long. At that length a compiler's own vectorisation spends most of
its time on overlap checks and scalar remainders, so the kernels pad their arrays and step by whole lanes.
LLVM maps a lane to whatever registers the processor has.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from ..checks import Array
from ..compiled import kernel

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = Lanes()


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """``array.flat[offset : offset + WIDTH]``, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return _LANES(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(array, types.intp, _LANES), emit


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """One number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), arguments[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WIDTH)(None))

    return _LANES(types.float64), emit


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,), width = arguments, WIDTH
        while width := width // 2:
            halves = [ir.VectorType(_INDEX, width)(list(range(start, start + width))) for start in (0, width)]
            value = builder.fadd(*(builder.shuffle_vector(value, value, half) for half in halves))
        return builder.extract_element(value, _INDEX(0))

    return types.float64(_LANES), emit


def _define(symbol: Any, instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=("contract",))

        return _LANES(_LANES, _LANES), emit

    @overload(symbol)
    def select(left, right):  # type: ignore[no-untyped-def]  # Numba wants it to match the lambda
        return (lambda left, right: apply(left, right)) if left == right == _LANES else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@kernel
def padded(length: int) -> int:
    return (length + WIDTH - 1) // WIDTH * WIDTH


@kernel
def lane_matrix(rows: int, columns: int) -> Array:
    """An uninitialised matrix whose rows are whole lanes and start on cache lines."""
    size = rows * padded(columns)
    memory = np.empty(size + WIDTH)
    skip = -(np.int64(memory.ctypes.data) // 8) % WIDTH
    return memory[skip : skip + size].reshape((rows, padded(columns)))


@kernel
def lane_vector(values: Array, length: int) -> Array:
    """``values``, then zeros up to ``length`` and on to a whole lane."""
    vector = lane_matrix(1, length)[0]
    for i in range(len(vector)):
        vector[i] = values[i] if i < len(values) else 0.0
    return vector


@kernel
def lane_copy(A: Array, rows: int, scales: Array) -> Array:
    """``A[:rows] * scales`` as a lane matrix, padded with zero columns."""
    copy = lane_matrix(rows, A.shape[1])
    M, width = A.shape[1], copy.shape[1]
    for i in range(rows):
        for j in range(0, M - M % WIDTH, WIDTH):
            store(copy, i * width + j, load(A, i * M + j) * load(scales, j))
        for j in range(M - M % WIDTH, width):
            copy[i, j] = A[i, j] * scales[j] if j < M else 0.0
    return copy
