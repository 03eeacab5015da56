"""Cancellation that reaches inside compiled kernels."""

import os
import pickle
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from tempfile import TemporaryDirectory
from typing import Any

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


#: Work that is expected to take longer than this is worth the start of a process, which takes about as long.
_WORTH_A_PROCESS_SECONDS = 0.5
# The child ends as soon as its input closes, so it cannot outlive a parent that was killed. It watches only once
# its libraries are loaded: on Windows, loading NumPy hangs while another thread waits on standard input.
_CHILD = """
import os, pickle, signal, sys, threading
signal.signal(signal.SIGINT, signal.SIG_DFL)
with open(sys.argv[1], "r+b") as file:
    work = pickle.load(file)
    threading.Thread(target=lambda: (os.read(0, 1), os._exit(1)), daemon=True).start()
    try:
        outcome = work()
    except Exception as error:
        outcome = error
    file.seek(0)
    pickle.dump(outcome, file, 5)
os._exit(0)
"""


def interruptible(seconds: float, function: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    """Call a library function that never looks at the stop flag, and is expected to take ``seconds``.

    A long call is made in a child process, which is killed on a stop. Only our own arrays are pickled.
    """
    work = partial(function, *arguments, **options)
    if seconds < _WORTH_A_PROCESS_SECONDS or _current.get() is _NEVER:
        return work()
    one_thread = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    with ExitStack() as stack:
        try:
            path = Path(stack.enter_context(TemporaryDirectory(prefix="gradl1-")), "work")
            with path.open("wb") as file:
                pickle.dump(work, file, 5)
            command = [sys.executable, "-P", "-c", _CHILD, str(path)]
            child = stack.enter_context(
                Popen(command, stdin=PIPE, stderr=DEVNULL, env=os.environ | one_thread)
            )
        except OSError:  # with nowhere to write, the work is still done
            return work()
        stack.callback(child.kill)
        while child.poll() is None:
            check_stop()
            time.sleep(0.01)
        if child.returncode:
            raise MemoryError("The process of a long solve was ended from outside.")
        with path.open("rb") as file:
            outcome = pickle.load(file)
    if isinstance(outcome, Exception):
        raise outcome
    return outcome
