"""SPGL1, the paper's solver, on a system scaled so that it does its best."""

import logging
from typing import Any

import numpy as np

from .._support.checks import Array
from .._support.stopping import check_stop, interruptible
from .certificate import Candidate, with_dual
from .conditioning import svd_seconds, whiten

# Its line searches complain often; the certificate reports what matters.
logging.getLogger("spgl1").setLevel(logging.ERROR)

# At its default dec_tol it moves τ before a subproblem has converged, and overshoots the least ℓ₁ norm.
_OPTIONS = {"opt_tol": 1e-7, "dec_tol": 1e-7, "bp_tol": 1e-8, "ls_tol": 1e-10, "iter_lim": 3000}


def solve_with_spgl1(A: Array, b: Array, sigma: float) -> Candidate:
    if sigma == 0:
        white = whiten(A, b)
        x, y = iterate(white.A, white.b, 0.0)
        y = white.dual_map @ y
    else:  # only a uniform scaling keeps the meaning of σ
        norm = interruptible(svd_seconds(A), np.linalg.norm, A, 2)
        x, y = iterate(A / norm, b / norm, sigma / norm)
    return with_dual(A, b, sigma, x, y)


def iterate(A: Array, b: Array, sigma: float) -> tuple[Array, Array]:
    from scipy.sparse.linalg import LinearOperator
    from spgl1 import spgl1

    def forward(x: Array) -> Any:
        check_stop()
        return A @ x

    size = float(np.linalg.norm(b))
    if size <= sigma:
        return np.zeros(A.shape[1]), b
    operator = LinearOperator(A.shape, matvec=forward, rmatvec=A.T.__matmul__, dtype=float)
    # spgl1 asks np.isreal about the operator, which fails from NumPy 2.5 without this.
    operator.imag = np.zeros(1)
    with np.errstate(all="ignore"):
        x, residual, _, _ = spgl1(operator, b / size, sigma=sigma / size, **_OPTIONS)
    return size * np.ascontiguousarray(x, dtype=float), np.ascontiguousarray(residual, dtype=float)
