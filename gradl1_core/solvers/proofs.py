"""Evidence for solutions that a dual vector of the system itself cannot prove. ``certificate.judge`` weighs it."""

import numpy as np

from .._support.checks import Array
from .certificate import BACKWARD_ERROR, Candidate, Proof, residual_of, with_dual
from .conditioning import Whitened
from .refinement import refined

#: A residual norm below this share of ‖|b| + |A||x|‖ may be rounding error, and proves no inconsistency.
ROUNDING_RESIDUAL = 10 * BACKWARD_ERROR


def is_met(A: Array, b: Array, x: Array) -> bool:
    """Whether the residual may be rounding error. In a well-conditioned system that makes x a solution."""
    r, scale, _ = residual_of(A, b, x)
    return bool(np.linalg.norm(r) <= ROUNDING_RESIDUAL * np.linalg.norm(scale))


def as_only_solution(A: Array, b: Array, x: Array) -> Candidate:
    """For the least-squares solution of clearly independent columns. Nothing remains to minimise."""
    return Candidate(x, Proof(np.inf, 0.0, distance=0.0, out_of_reach=not is_met(A, b, x)))


def distance_to_solution(A: Array, b: Array, x: Array, T: Array, scales: Array, P: Array) -> float:
    """How far x is from a vector that meets the equations, if it meets them to a few digits of rounding itself.

    This serves smooth functions, whose last terms a path leaves out. T makes the rows of ``A * scales``
    orthonormal, and the distance is relative, in the norm ‖x / P‖₁.
    """
    if len(T) < len(A) or not x.any() or not is_met(A, b, x):
        return np.inf
    T = T[: len(A), : len(A)]
    correction = T.T @ (T @ residual_of(A, b, x)[0]) @ A * scales**2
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
