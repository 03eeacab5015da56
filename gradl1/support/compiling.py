"""Compiles kernels in child processes, those first that work is waiting for."""

import atexit
import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from enum import Enum, auto
from functools import partial
from pathlib import Path
from subprocess import DEVNULL, PIPE, Popen
from typing import Any

from gradl1_core._kernels import compiled
from gradl1_core._kernels.compiled import Uncompiled
from gradl1_core._support.stopping import Stopped, check_stop

#: The order for kernels that are equally urgent. Every view needs the first few, and the Overview all of these.
_ORDER = (
    *("tabulate", "multiply_factors", "_screen", "path_into", "search", "add_columns"),
    *("solve_in_tableau", "add_squared_errors", "solve_growing", "residual_of", "_dual_proof"),
)
#: These share the homotopy, so the second of the two children makes them, and before anything else.
_WITH_PATH = ("path_into", "search", "_trace")
#: A child ends after so long without work.
_IDLE_SECONDS = 5
# Numba makes millions of objects, and looking for garbage among them took a fifth of its time.
# The child ends once its input closes, or with this process. If Ctrl-C ended it, a thread would compile in its place.
_CHILD = """
import gc, importlib, pickle, signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
gc.disable()
import gradl1_core
while True:
    print("\\0", flush=True)
    module, name, signature = pickle.load(sys.stdin.buffer)
    getattr(importlib.import_module(module), name).compile(signature)
"""


class Compiling(Stopped):
    """The work needs a kernel, and can start again once that ``is_over``."""

    def __init__(self, is_over: Callable[[], bool]) -> None:
        self.is_over = is_over


class Meanwhile(Enum):
    """What work does when it calls a kernel that is not compiled."""

    WAIT = auto()
    #: Raise :class:`Compiling`, which frees the thread.
    GIVE_WAY = auto()
    #: Take the plain form if it stands in, and do not hurry the kernel. Otherwise wait.
    STAND_IN = auto()
    #: Take any plain form, for work that is only done to learn which kernels it calls.
    REHEARSE = auto()

    @contextmanager
    def chosen(self) -> Iterator[None]:
        """For a block, or as a decorator."""
        token = _meanwhile.set(self)
        try:
            yield
        finally:
            _meanwhile.reset(token)


_meanwhile = ContextVar("meanwhile", default=Meanwhile.WAIT)


class Compiler:
    """Until it is installed, each kernel is compiled by the thread that first calls it."""

    def __init__(self) -> None:
        #: Each call that has been asked for, and whether it is over. Those not begun, and those that work waits for.
        self._over: dict[Uncompiled, threading.Event] = {}
        self._queue: set[Uncompiled] = set()
        self._awaited: set[Uncompiled] = set()
        #: Each has a child. Its key says whether that makes the kernels with the path.
        self._threads: dict[bool, threading.Thread] = {}
        self._children: set[Popen[bytes]] = set()
        self._has_ended = False
        self._changed = threading.Condition()

    def install(self) -> None:
        compiled.on_uncompiled = self._on_uncompiled

    @property
    def is_busy(self) -> bool:
        return not all(over.is_set() for over in list(self._over.values()))

    def wait(self) -> None:
        for over in list(self._over.values()):
            over.wait()

    def join(self) -> None:
        """Wait until all is compiled, and no thread or child is left."""
        self.wait()
        with self._changed:
            threads, self._threads = self._threads, {}
            self._changed.notify_all()
        for thread in threads.values():
            thread.join()

    def end(self) -> None:
        """For a process that exits. A child in the middle of a kernel would outlast it by many seconds."""
        self._has_ended = True
        for child in list(self._children):
            child.kill()

    def _on_uncompiled(self, call: Uncompiled) -> Callable[..., Any] | None:
        choice = _meanwhile.get()
        if (over := self._over.get(call)) and over.is_set():  # it has failed, and the caller will learn why
            return None
        if choice is Meanwhile.REHEARSE or (choice is Meanwhile.STAND_IN and call.stands_in):
            if call.has_disk_cache:  # without one, compiling takes this process's time at every start
                self._ask(call, is_awaited=False)
            return call.plain
        over = self._ask(call, is_awaited=True)
        if choice is Meanwhile.GIVE_WAY:
            raise Compiling(over.is_set)
        while not over.wait(0.05):
            check_stop()
        return None

    def _ask(self, call: Uncompiled, is_awaited: bool) -> threading.Event:
        with self._changed:
            if call not in self._over:
                self._over[call] = threading.Event()
                self._queue.add(call)
                compiled.say_that_it_compiles()
            if is_awaited:
                self._awaited.add(call)
            for has_path in {False, True} - self._threads.keys():
                thread = threading.Thread(
                    target=self._serve, args=(has_path,), name="gradl1-compiler", daemon=True
                )
                self._threads[has_path] = thread
                thread.start()
            self._changed.notify_all()
            return self._over[call]

    def _next(self, has_path: bool) -> Uncompiled | None:
        def rank(call: Uncompiled) -> tuple[bool, bool, bool, int]:
            place = _ORDER.index(call.name) if call.name in _ORDER else len(_ORDER)
            is_own = has_path and call.name in _WITH_PATH and call.name in _ORDER
            # No first point can be drawn without a kernel for which nothing stands in.
            return call not in self._awaited, call in self._awaited and call.stands_in, not is_own, place

        def calls() -> list[Uncompiled]:
            return [call for call in self._queue if has_path or call.name not in _WITH_PATH]

        with self._changed:
            self._changed.wait_for(lambda: calls() or has_path not in self._threads, _IDLE_SECONDS)
            if call := min(calls(), key=rank, default=None):
                self._queue.remove(call)
            else:
                self._threads.pop(has_path, None)
            return call

    def _serve(self, has_path: bool) -> None:
        with suppress(OSError), ExitStack() as stack:
            child = None
            with suppress(Exception):
                child = stack.enter_context(_child())
                stack.callback(child.kill)
                self._children.add(child)
                stack.callback(self._children.discard, child)
                _until_free(child)
            while call := self._next(has_path):
                if child and call.has_disk_cache and not call.is_ready:
                    _compile_in(child, call)
                if self._has_ended:
                    return
                # This loads it from the disk, or compiles it here if the child could not store it.
                with suppress(Exception):
                    call.dispatcher.compile(call.signature)
                self._over[call].set()


def _child() -> Popen[bytes]:
    paths = os.pathsep.join([str(Path(__file__).parents[2]), *map(str, sys.path)])
    environment = os.environ | {"PYTHONPATH": paths, "OPENBLAS_NUM_THREADS": "1"}
    return Popen(
        [sys.executable, "-P", "-c", _CHILD], stdin=PIPE, stdout=PIPE, stderr=DEVNULL, env=environment
    )


def _compile_in(child: Popen[bytes], call: Uncompiled) -> None:
    assert child.stdin
    with suppress(Exception):
        child.stdin.write(pickle.dumps((call.dispatcher.py_func.__module__, call.name, call.signature)))
        child.stdin.flush()
        _until_free(child)


def _until_free(child: Popen[bytes]) -> None:
    """Or until it has died. Numba's own debugging output may come before the sign."""
    next((line for line in child.stdout or () if b"\0" in line), None)


compiler = Compiler()
atexit.register(compiler.end)
if hasattr(os, "register_at_fork"):  # a fork has none of its threads, and would wait for ever
    os.register_at_fork(after_in_child=partial(Compiler.__init__, compiler))
