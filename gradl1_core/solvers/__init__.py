"""min ‖x‖₁ subject to ‖Ax − b‖₂ ≤ σ."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import blas

from ..checks import Array, InputError, one_of, real_array, real_number
from ..stopping import check_stop, stop_flag
from . import highs, homotopy, spectral
from .certificate import FAILED, LEAST_SQUARES, OPTIMAL
from .result import STATUSES, Answer, SolveResult

__all__ = ["SOLVERS", "STATUSES", "SolveResult", "check_solver", "solve_l1", "solve_nested"]

#: Each takes A and b, both non-zero and scaled to a largest entry near one, and σ.
SOLVERS: dict[str, Callable[[Array, Array, float], Answer]] = {
    "homotopy": homotopy.solve,
    "spgl1": spectral.solve,
    "highs": highs.solve,
}


def solve_l1(A: Any, b: Any, sigma: float = 0.0, solver: str = "homotopy") -> SolveResult:
    """Minimise ‖x‖₁ subject to ‖Ax − b‖₂ ≤ σ.

    Parameters
    ----------
    A : (m, M) array.
    b : (m,) array.
    sigma : the residual allowed. If no x reaches it, the result is the least-squares solution with the
        least ℓ₁ norm, and its status is ``"least_squares"``.
    solver : ``"homotopy"`` (exact), ``"spgl1"`` (iterative) or ``"highs"`` (linear programming, σ = 0).
    """
    A = real_array("A", A, (None, None))
    b = real_array("b", b, (len(A),))
    sigma = real_number("sigma", sigma, 0)
    if A.size == 0:
        raise InputError(f"A needs at least one row and one column, but its shape is {A.shape}.")
    check_solver(solver, sigma > 0)
    X, codes, gaps = solve_nested(
        A, b, np.array([len(b)]), np.ones((1, A.shape[1])), np.array([sigma]), solver
    )
    return SolveResult(X[0], STATUSES[codes[0]], blas.dnrm2(A @ X[0] - b), float(gaps[0]))


def check_solver(solver: str, denoising: bool) -> None:
    if one_of("solver", solver, SOLVERS) == "highs" and denoising:
        raise InputError(
            "HiGHS solves only the exact problem, with sigma = 0. The nearest that fits is solver = homotopy.",
            {"solver": "homotopy"},
        )


def solve_nested(
    A: Array, b: Array, counts: Array, scales: Array, sigmas: Array, solver: str = "homotopy"
) -> tuple[Array, Array, Array]:
    """Solve ``A[:counts[t]] * scales[t]`` for every t, unchecked. Returns solutions, codes and gaps."""
    if solver == "homotopy":
        X, codes, gaps = homotopy.solve_leading_rows(
            _writable(A), _writable(b), counts, scales, sigmas, stop_flag()
        )
    else:
        X, codes, gaps = np.zeros(scales.shape), np.full(len(counts), FAILED), np.zeros(len(counts))
    for t in codes.nonzero()[0]:
        check_stop()
        X[t], codes[t], gaps[t] = _normalised(
            SOLVERS[solver], A[: counts[t]] * scales[t], b[: counts[t]], sigmas[t]
        )
    check_stop()
    return X, codes, gaps


def _writable(array: Array) -> Array:
    """A read-only array would have the kernels compiled a second time."""
    return array if array.flags.writeable else array.copy()


def _normalised(solve: Callable[[Array, Array, float], Answer], A: Array, b: Array, sigma: float) -> Answer:
    """Solve at unit scale. ``A`` is overwritten."""
    A_size, b_size = max(A.max(), -A.min()), np.abs(b).max()
    nothing = np.zeros(A.shape[1])
    if not np.isfinite(A_size + b_size):
        return Answer(nothing, FAILED, np.inf)
    if blas.dnrm2(b) <= sigma:
        return Answer(nothing, OPTIMAL, 0.0)
    if A_size == 0:
        return Answer(nothing, LEAST_SQUARES, 0.0)
    A /= A_size
    try:
        answer = solve(A, b / b_size, sigma / b_size)
    except np.linalg.LinAlgError:
        return Answer(nothing, FAILED, np.inf)
    with np.errstate(all="ignore"):
        x = answer.x * (b_size / A_size)
    return answer._replace(x=x) if np.isfinite(x).all() else Answer(nothing, FAILED, np.inf)
