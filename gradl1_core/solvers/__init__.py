"""ℓ₁ minimisation (paper §2.2):

    min ‖x‖₁  subject to  ‖Ax − b‖₂ ≤ σ.

Each solver returns a candidate with its proof, and ``certificate.judge`` gives the status. The plain form of the
problem is the linear programme in ``highs``, to which the tests hold the compiled solvers.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import blas

from .._support.checks import Array, InputError, one_of, real_array, real_number
from .._support.stopping import check_stop
from .certificate import Candidate, Proof, nothing_found
from .conditioning import spectrum
from .highs import solve_with_highs
from .homotopy import end_of_path
from .result import FAILED, OPTIMAL, STATUSES, UNCERTIFIED, SolveResult
from .routes import solve_by_any_route
from .spectral import solve_with_spgl1

__all__ = ["SOLVERS", "STATUSES", "SolveResult", "check_solver", "solve_l1", "solve_scaled"]

#: Each takes A and b, both non-zero and scaled to a largest entry near one, and σ.
SOLVERS: dict[str, Callable[[Array, Array, float], Candidate]] = {
    "homotopy": solve_by_any_route,
    "spgl1": solve_with_spgl1,
    "highs": solve_with_highs,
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

    Returns
    -------
    A ``SolveResult``. Trust its ``x`` if it is ``certified``; if not, its ``message`` says why.

    Examples
    --------
    >>> result = solve_l1([[1, 2]], [4])
    >>> result.x.round(9), result.status
    (array([0., 2.]), 'optimal')
    """
    A = real_array("A", A, (None, None))
    b = real_array("b", b, (len(A),))
    sigma = real_number("sigma", sigma, 0)
    if A.size == 0:
        raise InputError(f"A needs at least one row and one column, but its shape is {A.shape}.")
    check_solver(solver, sigma > 0)
    found = solve_scaled(A, b, np.ones(A.shape[1]), sigma, solver)
    condition = spectrum(A / np.abs(A).max()).condition if found.code == UNCERTIFIED else None
    residual = blas.dnrm2(A @ found.x - b)
    return SolveResult(found.x, STATUSES[found.code], residual, float(found.proof.gap), condition)


def check_solver(solver: str, denoising: bool) -> None:
    if one_of("solver", solver, SOLVERS) == "highs" and denoising:
        raise InputError(
            "HiGHS solves only the exact problem, with sigma = 0. The nearest that fits is solver = homotopy.",
            {"solver": "homotopy"},
        )


def solve_scaled(
    A: Array, b: Array, scales: Array, sigma: float, solver: str = "homotopy", path: Candidate | None = None
) -> Candidate:
    """The candidate for the matrix ``A * scales``, unchecked. ``path`` is the homotopy's, if that has been tried."""
    check_stop()
    if solver != "homotopy":
        return _normalised(SOLVERS[solver], A * scales, b, sigma)
    if len(A) < A.shape[1] or sigma > 0:
        path = path or end_of_path(_writable(A), _writable(b), _writable(scales), sigma)
        if path.code == OPTIMAL:  # as it nearly always is, and without a copy of the matrix
            return path
    return _normalised(
        solve_by_any_route, A * scales, b, sigma, path if path and path.code != FAILED else None
    )


def _writable(array: Array) -> Array:
    """A read-only array would have the kernels compiled a second time."""
    return array if array.flags.writeable else array.copy()


def _normalised(
    solve: Callable[..., Candidate], A: Array, b: Array, sigma: float, path: Candidate | None = None
) -> Candidate:
    """Solve at unit scale. ``A`` is overwritten."""
    A_size, b_size = max(A.max(), -A.min()), np.abs(b).max()
    failure = nothing_found(A.shape[1])
    if not np.isfinite(A_size + b_size):
        return failure
    if (within := blas.dnrm2(b) <= sigma) or A_size == 0:  # zero then fits as well as anything does
        return Candidate(np.zeros(A.shape[1]), Proof(0.0, 0.0, out_of_reach=not within))
    # Powers of two round nothing, so the certificate is about the very numbers that were given.
    A_size, b_size = np.ldexp(1.0, np.frexp([A_size, b_size])[1] - 1)
    A /= A_size
    try:
        tried = [path._replace(x=path.x * (A_size / b_size))] if path else []
        candidate = solve(A, b / b_size, sigma / b_size, *tried)
    except np.linalg.LinAlgError:
        return failure
    with np.errstate(all="ignore"):
        x = candidate.x * (b_size / A_size)
    return candidate._replace(x=x) if np.isfinite(x).all() else failure
