"""The one way in which numerical kernels are compiled."""

import contextlib
import hashlib
import sys
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from .linking import parts_optimised_once

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be reordered so that they vectorise. NaN and infinity keep their meaning.
_OPTIONS = {"nogil": True, "fastmath": {"reassoc", "contract", "nsz"}, "error_model": "numpy"}
# The wrappers through which Python calls a kernel are a good part of the time to compile it.
_NO_WRAPPERS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


@cache
def _sources_digest(package: str) -> str:
    """Of every file of this package that has a part in any kernel."""
    folders = getattr(sys.modules[package], "__path__", ())
    sources = (path.read_bytes() for folder in folders for path in sorted(Path(folder).rglob("*.py")))
    return hashlib.sha256(b"".join(text for text in sources if b"compiled import" in text)).hexdigest()


def _disk_cache(function: Callable[..., Any]) -> Any:
    from numba.core.caching import FunctionCache

    class Cache(FunctionCache):
        """Its failures cost a compilation and nothing more."""

        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                return super().load_overload(signature, context)
            except Exception:
                with contextlib.suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, signature: Any, data: Any) -> None:
            with contextlib.suppress(Exception):
                super().save_overload(signature, data)

        def holds(self, signature: Any, context: Any) -> bool:
            try:
                return self._index_key(signature, context.codegen()) in self._cache_file._load_index()
            except Exception:
                return False

    stored = Cache(function)
    # Numba stamps a kernel with the date of its own file, though the code of its callees is compiled into it.
    digests = [_sources_digest(module.partition(".")[0]) for module in (__name__, function.__module__)]
    stored._cache_file._source_stamp = tuple(digests)
    return stored


class Uncompiled(NamedTuple):
    """A kernel that is called with types for which it is neither in memory nor on disk."""

    dispatcher: Any
    signature: Any
    plain: Callable[..., Any]
    stands_in: bool

    @property
    def name(self) -> str:
        return str(self.dispatcher.py_func.__name__)

    @property
    def has_disk_cache(self) -> bool:
        return hasattr(self.dispatcher._cache, "holds")

    @property
    def is_ready(self) -> bool:
        kernel = self.dispatcher
        return self.signature in kernel.overloads or (
            self.has_disk_cache and kernel._cache.holds(self.signature, kernel.targetctx)
        )


@cache
def say_that_it_compiles() -> None:
    if sys.stderr:
        over_any_bar = "\r\033[K" * sys.stderr.isatty()
        print(
            f"{over_any_bar}gradl1 is compiling its solver for this machine, in under a minute.",
            file=sys.stderr,
        )


def _compile_here(call: Uncompiled) -> Callable[..., Any] | None:
    say_that_it_compiles()
    return None


#: Gets each such call first. It may raise, or return what is to run instead. With None, the kernel compiles here.
on_uncompiled = _compile_here


def kernel(function: Function, plain: Callable[..., Any] | None = None, stands_in: bool = False) -> Function:
    """Compile on first use, release the GIL, and cache on disk wherever there is room."""
    # As in compiled code, a division by zero is no error.
    plain = np.errstate(all="ignore")(plain or function)
    if numba.config.DISABLE_JIT:
        return cast(Function, plain)
    dispatcher = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    # No folder may be writable, or Numba's private parts may have changed. Then it compiles as any other function.
    with contextlib.suppress(Exception):
        dispatcher._cache = _disk_cache(function)
    with contextlib.suppress(AttributeError):
        dispatcher._compiler.compile = partial(_compile, dispatcher, dispatcher._compiler.compile)
        call = Uncompiled(dispatcher, (), plain, stands_in)
        dispatcher._compile_for_args = partial(_first_call, call, dispatcher._compile_for_args)
    return cast(Function, dispatcher)


def kernel_beside(plain: Callable[..., Any], stands_in: bool = True) -> Callable[[Function], Function]:
    """A kernel, and a NumPy form with the same arguments, which ``NUMBA_DISABLE_JIT=1`` runs instead.

    The plain form also ``stands_in`` while the kernel compiles. The two agree only up to rounding, so that is off
    where caches keep the results. A shortcut's plain form does nothing: its caller solves what is left uncertified.
    """
    return partial(kernel, plain=plain, stands_in=stands_in)


def _compile(dispatcher: Any, as_usual: Callable[..., Any], *types: Any) -> Any:
    with parts_optimised_once(dispatcher):
        return as_usual(*types)


def _first_call(call: Uncompiled, as_usual: Callable[..., Any], *arguments: Any) -> Any:
    """Numba calls this for types that are not in memory, and then calls what it returns."""
    call = call._replace(signature=tuple(map(call.dispatcher.typeof_pyval, arguments)))
    return (not call.is_ready and on_uncompiled(call)) or as_usual(*arguments)


def inner(function: Function) -> Function:
    """A part of kernels that makes no array, and so counts no references. Python must not call it."""
    return cast(Function, numba.njit(_nrt=False, **_NO_WRAPPERS, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """As :func:`inner`, for the body of a hot loop, where a call would cost more than its work."""
    return cast(Function, numba.njit(_nrt=False, forceinline=True, **_NO_WRAPPERS, **_OPTIONS)(function))


def allocating(function: Function) -> Function:
    """A part of kernels that makes arrays. Python must not call it."""
    return cast(Function, numba.njit(_nrt=True, **_NO_WRAPPERS, **_OPTIONS)(function))


def exactly_rounded(function: Function) -> Function:
    """As :func:`allocating`, with every operation rounded as it is written."""
    return cast(Function, numba.njit(**_NO_WRAPPERS, **_OPTIONS | {"fastmath": False})(function))


def plain_and_compiled(function: Function) -> Function:
    """A rule that Python calls as it is written, and that kernels compile into themselves."""
    return cast(
        Function, register_jitable(_nrt=False, fastmath=_OPTIONS["fastmath"], error_model="numpy")(function)
    )
