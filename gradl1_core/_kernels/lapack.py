"""SciPy's BLAS and LAPACK from inside kernels, where a call through Python would cost more than the work.

A routine takes its Fortran arguments as one tuple, with letters as their codes, and returns LAPACK's ``info``.
Fortran reads a C-ordered matrix as its transpose.
"""

from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

PLAIN, TRANSPOSED, LOWER = map(ord, "NTL")
_INTEGER = ir.IntType(32)


def _routine(library: str, name: str) -> Any:
    # By its symbol and not its address, so that kernels can be cached on disk.
    binding.add_symbol(f"gradl1_{name}", get_cython_function_address(f"scipy.linalg.cython_{library}", name))

    @intrinsic
    def call(_: Any, arguments: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            def address(kind: Any, value: Any) -> Any:
                if isinstance(kind, types.Array):
                    return context.make_array(kind)(context, builder, value).data
                is_whole = isinstance(kind, types.Integer)
                return cgutils.alloca_once_value(
                    builder, builder.trunc(value, _INTEGER) if is_whole else value
                )

            info = cgutils.alloca_once_value(builder, _INTEGER(0))
            addresses = [*map(address, arguments, cgutils.unpack_tuple(builder, values[0]))]
            addresses = [
                builder.bitcast(a, cgutils.voidptr_t) for a in addresses + [info] * (library == "lapack")
            ]
            kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t] * len(addresses))
            builder.call(cgutils.get_or_insert_function(builder.module, kind, f"gradl1_{name}"), addresses)
            return builder.load(info)

        return types.int32(arguments), emit

    return call


dsyrk = _routine("blas", "dsyrk")
dgetrf, dgetrs, dpotrf, dpotrs, dpocon = (
    _routine("lapack", f"d{name}") for name in ("getrf", "getrs", "potrf", "potrs", "pocon")
)
