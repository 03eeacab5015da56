"""A cache line of floats as one value inside Numba kernels: eight doubles, or sixteen singles.

The solver's loops are tens of entries long. At that length a compiler's own vectorisation spends most of
its time on overlap checks and scalar remainders, so the kernels pad their arrays and step by whole lanes.
LLVM maps a lane to whatever registers the processor has.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .._support.checks import Array
from .compiled import allocating, inner

WIDTH, SINGLE_WIDTH = 8, 16
_INDEX = ir.IntType(32)


class Lanes(types.Type):
    def __init__(self, number: Any) -> None:
        self.number, self.width = number, 512 // number.bitwidth
        self.vector = ir.VectorType(ir.DoubleType() if number.bitwidth == 64 else ir.FloatType(), self.width)
        super().__init__(name=f"Lanes({number})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Any) -> None:
        super().__init__(manager, lanes, lanes.vector)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), Lanes(array.dtype).vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, offset: Any) -> Any:
    """One lane from ``array.flat[offset]`` on, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return Lanes(array.dtype)(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, offset: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)
        return context.get_dummy_value()

    return types.none(array, types.intp, Lanes(array.dtype)), emit


@intrinsic
def broadcast(_: Any, number: Any) -> Any:
    """One number in every place of a lane."""
    lanes = Lanes(number)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(lanes.vector(None), arguments[0], _INDEX(0))
        return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, lanes.width)(None))

    return lanes(number), emit


@intrinsic
def total(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (value,), width = arguments, lanes.width
        while width := width // 2:
            halves = [ir.VectorType(_INDEX, width)(list(range(start, start + width))) for start in (0, width)]
            value = builder.fadd(*(builder.shuffle_vector(value, value, half) for half in halves))
        return builder.extract_element(value, _INDEX(0))

    return lanes.number(lanes), emit


@intrinsic
def lane_width(_: Any, lanes: Any) -> Any:
    """How many numbers these lanes hold, as a constant."""
    return types.intp(lanes), lambda context, *_: context.get_constant(types.intp, lanes.width)


@intrinsic
def any_above(_: Any, left: Any, right: Any) -> Any:
    """Whether ``left`` is greater than ``right``, or NaN, in any place."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        places = builder.bitcast(builder.fcmp_unordered(">", *arguments), ir.IntType(left.width))
        return builder.icmp_unsigned("!=", places, places.type(0))

    return types.boolean(left, left), emit


def _llvm_call(name: str) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        suffix = f"v{WIDTH}f64" if isinstance(kind, ir.VectorType) else "f64"
        declared = ir.FunctionType(kind, [kind] * len(arguments))
        return builder.call(
            cgutils.get_or_insert_function(builder.module, declared, f"llvm.{name}.{suffix}"), arguments
        )

    return emit


@intrinsic
def fused(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c for three doubles or lanes of them, rounded once."""
    return a(a, a, a), _llvm_call("fma")


@intrinsic
def absolute(_: Any, a: Any) -> Any:
    return a(a), _llvm_call("fabs")


def _define(symbol: Any, instruction: str) -> None:
    """As an instruction. An overload would be a function of its own, compiled anew for each set of options."""

    @type_callable(symbol)
    def result(_: Any) -> Any:
        return lambda left, right: left if isinstance(left, Lanes) and left == right else None

    @lower_builtin(symbol, Lanes, Lanes)
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments, flags=("contract",))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@inner
def padded(length: int) -> int:
    return (length + WIDTH - 1) // WIDTH * WIDTH


@allocating
def lane_matrix(rows: int, columns: int) -> Array:
    """An uninitialised matrix whose rows are whole lanes and start on cache lines."""
    size = rows * padded(columns)
    memory = np.empty(size + WIDTH)
    skip = -(np.int64(memory.ctypes.data) // 8) % WIDTH
    return memory[skip : skip + size].reshape((rows, padded(columns)))


@allocating
def single_lanes(rows: int, columns: int) -> Array:
    """The same in single precision, and filled with zeros."""
    matrix = lane_matrix(rows, (columns + 1) // 2)
    matrix.fill(0.0)
    return matrix.view(np.float32)


@allocating
def lane_vector(values: Array, length: int) -> Array:
    """``values``, then zeros up to ``length`` and on to a whole lane."""
    vector = lane_matrix(len(values) * 0 + 1, length)[0]  # a literal 1 would compile lane_matrix again
    for i in range(len(vector)):
        vector[i] = values[i] if i < len(values) else 0.0
    return vector


@allocating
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


def zeros_in_lanes(rows: int, columns: int, dtype: Any = float) -> Array:
    """As :func:`lane_matrix`, for Python, and filled with zeros."""
    size = np.dtype(dtype).itemsize
    width = -(-columns * size // 64) * 64 // size
    memory = np.zeros(rows * width + 64 // size, dtype)
    return memory[-memory.ctypes.data % 64 // size :][: rows * width].reshape(rows, width)


def in_lanes(A: Array, dtype: Any = float) -> Array:
    """A as a lane matrix, padded with zero columns."""
    copy = zeros_in_lanes(len(A), A.shape[1], dtype)
    copy[:, : A.shape[1]] = A
    return copy
