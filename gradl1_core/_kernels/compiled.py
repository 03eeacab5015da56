"""The one way in which numerical kernels are compiled."""

import contextlib
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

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

    stored = Cache(function)
    # Numba stamps a kernel with its own file alone, though the code of its callees is compiled into it.
    digests = [_sources_digest(module.partition(".")[0]) for module in (__name__, function.__module__)]
    stored._cache_file._source_stamp = (stored._cache_file._source_stamp, *digests)
    return stored


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk wherever there is room."""
    dispatcher = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    # No folder may be writable, or Numba's private parts may have changed. Then there is no cache.
    with contextlib.suppress(Exception):
        dispatcher._cache = _disk_cache(function)
    return cast(Function, dispatcher)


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
    return cast(Function, register_jitable(_nrt=False)(function))


def awaits_disk_cache(function: Any) -> bool:
    """Whether this kernel has a cache on disk with nothing in it yet."""
    try:
        return not function._cache._cache_file._load_index()
    except Exception:
        return False


def compiling_paused() -> contextlib.AbstractContextManager[Any]:
    """Within this, other threads wait before they compile or load a kernel."""
    try:
        from numba.core.compiler_lock import global_compiler_lock
    except ImportError:
        return contextlib.nullcontext()
    return cast(contextlib.AbstractContextManager[Any], global_compiler_lock)
