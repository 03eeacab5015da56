"""Cancellation that reaches inside compiled kernels."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from .checks import Array


class Stopped(Exception):
    """The work was cancelled."""


class StopSignal:
    """One byte that any thread may set and that kernels read at every step."""

    def __init__(self) -> None:
        self.flag = np.zeros(1, dtype=np.uint8)

    def set(self) -> None:
        self.flag[0] = 1

    def is_set(self) -> bool:
        return bool(self.flag[0])

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Make this the signal that work on the current thread obeys."""
        token = _current.set(self)
        try:
            check_stop()
            yield
        finally:
            _current.reset(token)


_NEVER = StopSignal()
_current: ContextVar[StopSignal] = ContextVar("stop_signal", default=_NEVER)


def stop_flag() -> Array:
    return _current.get().flag


def check_stop() -> None:
    if _current.get().is_set():
        raise Stopped
