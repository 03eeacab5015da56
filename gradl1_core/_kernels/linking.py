"""Has a kernel's parts optimised once, inside the kernel.

Numba optimises each function and makes machine code of it, and does both again in every caller. A path lies four calls
deep, so that was most of the time to compile it. This leans on private parts of Numba, and does nothing without them.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from typing import Any

from llvmlite import binding


@cache
def _library_class() -> type:
    from numba.core.codegen import JITCodeLibrary
    from numba.core.targetconfig import ConfigStack

    class Library(JITCodeLibrary):
        _final_module: Any

        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            flags = ConfigStack.top_or_none()
            self._is_part = bool(flags and flags.no_cpython_wrapper and flags.no_cfunc_wrapper)

        def _optimize_final_module(self) -> None:
            if not self._is_part:
                super()._optimize_final_module()

        def _finalize_final_module(self) -> None:
            whole = self._final_module
            if self._is_part:  # nothing calls its own machine code, but Numba writes to its environments
                environments = (str(each) for each in whole.global_variables if "NumbaEnv" in each.name)
                self._final_module = binding.parse_assembly("\n".join(environments))
            super()._finalize_final_module()
            self._final_module = whole

    return Library


@contextmanager
def parts_optimised_once(dispatcher: Any) -> Iterator[None]:
    """The caller must hold Numba's compiler lock, so that no other code is compiled meanwhile."""
    with ExitStack() as stack:
        with suppress(ImportError, AttributeError):
            codegen = dispatcher.targetctx.codegen()
            stack.callback(setattr, codegen, "_library_class", codegen._library_class)
            codegen._library_class = _library_class()
        yield
