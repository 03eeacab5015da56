"""``python -m gradl1.warmup`` compiles every kernel, so that no user waits for that later."""

import contextlib
import importlib
import sys
import threading
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from gradl1_core import solve_l1
from gradl1_core.solvers.homotopy import trace
from gradl1_core.solvers.simplex import simplex_sweep

from .studies.files import make_study
from .studies.running.runner import one_trial
from .support import Meanwhile, compiler


def _trial(kind: str, **settings: Any) -> None:
    """Caches keep values at the test points, and plain forms may compute these. No real study has so few."""
    one_trial(make_study(kind, n=4, N=2, values=(2, 12), trials=1, **settings), 0)


def _rare_routes() -> None:
    A, X, codes = np.ones((1, 2)), np.zeros((1, 1, 2)), np.zeros((1, 1), int)
    simplex_sweep(A, np.ones((1, 1)), np.array([1]), A, X, codes)


def _paths() -> None:
    trace(np.eye(2), np.ones(2), np.zeros(1))
    solve_l1(np.ones((2, 3)), [1.0, 2.0])  # its rows contradict each other, so it takes every route


#: Small pieces of work that between them call every kernel. The Overview needs the first three.
_WORK: dict[str, Callable[[], None]] = {
    "recovery": partial(_trial, "recovery"),
    "rmse": partial(_trial, "rmse", test_points=3),
    "incoherence": partial(_trial, "incoherence"),
    "paths": _paths,
    "rare routes": _rare_routes,
    "pde": partial(_trial, "rmse", function="pde", test_points=3),
}


def _ask_for(*names: str) -> None:
    """Loads the kernels of this work, and has the compiler make those that are not on disk."""
    with Meanwhile.REHEARSE.chosen():
        for name in names:
            _WORK[name]()


def compile_kernels(*names: str) -> None:
    """By default, all. No thread is left afterwards, so the process may fork."""
    compiler.install()
    _ask_for(*names or _WORK)
    compiler.join()


@cache
def start_compiling() -> None:
    """Compile in the background, once. If that fails, the work that needs the kernel will say why."""

    def work() -> None:
        with contextlib.suppress(Exception):
            _ask_for(*list(_WORK)[:3])
            if compiler.is_busy:
                _ask_for(*_WORK)
                compiler.wait()
        # The other families need it. On a busy server its import takes seconds, and holds up all who chose them.
        importlib.import_module("scipy.stats")

    compiler.install()
    threading.Thread(target=work, name="gradl1-loader", daemon=True).start()


def main() -> None:
    compile_kernels(*sys.argv[1:])


if __name__ == "__main__":
    main()
