"""Evidence for solutions that a dual vector of the system itself cannot prove. ``certificate.judge`` weighs it."""

import numpy as np
from scipy.linalg import lapack

from .._kernels.compiled import plain_and_compiled
from .._support.checks import Array
from .certificate import BACKWARD_ERROR, Candidate, Proof, residual_of, with_dual
from .conditioning import RowFactor, Whitened
from .refinement import refined

#: A residual norm below this share of ‖|b| + |A||x|‖ may be rounding error, and proves no inconsistency.
ROUNDING_RESIDUAL = 10 * BACKWARD_ERROR
#: A known solution, whose entries are of order one, counts as found below this error.
EXACT = 1e-9


def is_met(A: Array, b: Array, x: Array) -> bool:
    """Whether the residual may be rounding error. In a well-conditioned system that makes x a solution."""
    r, scale, _ = residual_of(A, b, x)
    return bool(np.linalg.norm(r) <= ROUNDING_RESIDUAL * np.linalg.norm(scale))


@plain_and_compiled
def only_solution_proof(met: bool) -> Proof:
    """For the least-squares solution of clearly independent columns. Nothing remains to minimise."""
    return Proof(np.inf, 0.0, 0.0, 0.0, not met)


@plain_and_compiled
def near_solution(proof: Proof, x: Array, scales: Array, known: Array) -> tuple[Proof, float]:
    """The proof with the distance to a known solution, however singular the rows, and the largest error of x·scales."""
    error = distance = norm = 0.0
    for j in range(len(x)):
        error = max(error, abs(x[j] * scales[j] - known[j]))
        distance, norm = distance + abs(x[j] - known[j] / scales[j]), norm + abs(x[j])
    relative = distance / norm if error <= EXACT else np.inf
    return Proof(proof.infeasibility, proof.gap, proof.rounding, relative, False), error


def distance_to_solution(A: Array, b: Array, x: Array, factor: RowFactor, scales: Array, P: Array) -> float:
    """How far x is from a vector that meets the equations, if it meets them to a few digits of rounding itself.

    This serves smooth functions, whose last terms a path leaves out. ``factor`` is that of ``A * scales``, or of more
    of its rows. The distance is relative, in the norm ‖x / P‖₁.
    """
    r, sizes, _ = residual_of(A, b, x)
    if len(factor.triangle) < len(A) or not x.any() or not r @ r <= ROUNDING_RESIDUAL**2 * (sizes @ sizes):
        return np.inf
    L, row_scales = factor.triangle[: len(A), : len(A)], factor.row_scales[: len(A)]
    correction = (row_scales * lapack.dpotrs(L, row_scales * r, lower=True)[0]) @ A * scales**2
    return float(np.abs(correction / P).sum() / np.abs(x / P).sum())


def from_whitened(A: Array, b: Array, x: Array, y: Array, white: Whitened) -> Candidate:
    """The candidate for Ax = b, from x and the dual vector y of its whitened form."""
    scale = residual_of(A, b, x)[1]
    out_of_reach = np.linalg.norm(b - A @ (white.A.T @ white.b)) > ROUNDING_RESIDUAL * np.linalg.norm(scale)
    if white.spectrum.is_clear and len(white.b) < len(b) and out_of_reach:
        # Orthonormal rows have a right inverse of norm one, so this bounds the distance to a solution.
        distance = np.sqrt(len(x)) * np.linalg.norm(white.A @ x - white.b) / (np.abs(x).sum() or 1)
        nearest = with_dual(white.A, white.b, 0.0, x, y).amended(distance=distance, out_of_reach=True)
        if nearest.certified:
            return nearest
    return with_dual(A, b, 0.0, refined(A, b, x), white.dual_map @ y)
