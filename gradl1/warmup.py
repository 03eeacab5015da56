"""``python -m gradl1.warmup`` compiles every kernel, so that no user waits for that later."""

import contextlib
import importlib
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from gradl1_core import solve_l1
from gradl1_core._kernels.compiled import awaits_disk_cache, compiling_paused
from gradl1_core.solvers.homotopy import trace
from gradl1_core.solvers.simplex import simplex_sweep
from gradl1_core.solvers.tableau import solve_in_tableau

from .studies.files import make_study
from .studies.running.runner import one_trial


def _trial(kind: str, **settings: Any) -> None:
    one_trial(make_study(kind, n=4, N=2, values=(2, 12), trials=1, **settings), 0)


def _rare_routes() -> None:
    A, X, codes = np.ones((1, 2)), np.zeros((1, 1, 2)), np.zeros((1, 1), int)
    simplex_sweep(A, np.ones((1, 1)), np.array([1]), A, X, codes)


def _paths() -> None:
    trace(np.eye(2), np.ones(2), np.zeros(1))
    solve_l1(np.ones((2, 3)), [1.0, 2.0])  # its rows contradict each other, so it takes every route


#: Small pieces of work that between them use every kernel.
_WORK: dict[str, Callable[[], None]] = {
    "incoherence": partial(_trial, "incoherence"),
    "recovery": partial(_trial, "recovery"),
    "rmse": partial(_trial, "rmse"),
    "paths": _paths,
    "rare routes": _rare_routes,
    "pde": partial(_trial, "rmse", function="pde"),
}
#: Numba compiles on one thread, so two processes share the work: first what the Overview needs, then the rest.
_FIRST, _LATER = (("recovery", "incoherence"), ("rmse",)), (("paths", "pde"), ("rare routes",))
_ready = threading.Event()


def _in_processes(shares: tuple[tuple[str, ...], ...]) -> None:
    """Each leaves its kernels in the disk cache. What fails here is compiled when it is needed."""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[1]), *sys.path])}
    with contextlib.suppress(OSError), contextlib.ExitStack() as children:
        for names in shares:
            command = [sys.executable, "-m", "gradl1.warmup", *names]
            children.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))


def compile_kernels() -> None:
    cold = awaits_disk_cache(solve_in_tableau)
    if cold:
        with compiling_paused():  # or this process would do the same work again
            _in_processes(_FIRST)
    for name in sum(_FIRST, ()):
        _WORK[name]()
    _ready.set()
    # The other families need it. On a busy server its import takes seconds, and holds up all who chose them.
    importlib.import_module("scipy.stats")
    if cold:
        _in_processes(_LATER)


def compile_before_forking() -> None:
    """A forked process gets no thread of its parent, but does get the locks that one held. So this starts none."""
    if awaits_disk_cache(solve_in_tableau):
        for shares in (_FIRST, _LATER):
            _in_processes(shares)


@cache
def start_compiling() -> None:
    """Compile in the background, once. If that fails, the work that needs the kernel will say why."""

    def work() -> None:
        with contextlib.suppress(Exception):
            compile_kernels()
        _ready.set()

    threading.Thread(target=work, name="gradl1-compiler", daemon=True).start()


def is_compiled() -> bool:
    """Whether the Overview's kernels are ready."""
    return _ready.is_set()


def main() -> None:
    for piece in [_WORK[name] for name in sys.argv[1:]] or [compile_kernels]:
        piece()


if __name__ == "__main__":
    main()
