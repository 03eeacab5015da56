"""Verdicts on answers that were found for another form of the system."""

import numpy as np

from .._support.checks import Array
from .._support.stopping import interruptible
from .certificate import BACKWARD_ERROR, GAP, judged, residual_of
from .conditioning import Whitened, equilibrate, svd_seconds
from .result import LEAST_SQUARES, OPTIMAL, Answer

#: A residual norm below this share of ‖|b| + |A||x|‖ may be rounding error, and proves no inconsistency.
ROUNDING_RESIDUAL = 10 * BACKWARD_ERROR
#: Pruning looks at no more entries than this, so that it costs little beside the solve.
_MOST_KEPT = 64
#: A least-squares residual this far below ‖b‖ is worth refining to rounding level.
_WORTH_POLISHING = 1e-13


def polished(A: Array, b: Array, x: Array) -> Array:
    """x after two steps of iterative refinement on its own non-zero entries."""
    x = np.where(np.abs(x) > 1e-15 * np.abs(x).max(), x, 0)
    support = np.flatnonzero(x)
    if not len(support):
        return x
    scale = residual_of(A, b, x)[1]
    scale += 1e-8 * scale.max() or 1  # the certificate weighs the rows so
    columns = A[:, support] / scale[:, None]
    lengths = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    inverse = interruptible(svd_seconds(columns), np.linalg.pinv, columns / lengths)
    for _ in range(2):
        x[support] += inverse @ (residual_of(A, b, x)[0] / scale) / lengths
    return x


def pruned(A: Array, b: Array, x: Array) -> Array:
    """The fewest of x's largest entries that alone meet the equations, if their norm is less. Otherwise x.

    In a nearly singular system the path ends near a sparse solution, but with many small entries beside it.
    """
    order = np.argsort(-np.abs(x))[: min(len(A) // 2, np.count_nonzero(x), _MOST_KEPT)]
    rows, data, _ = equilibrate(A, b)
    R = np.asarray(np.linalg.qr(np.column_stack([rows[:, order], data]), mode="r"))
    # Entry k is the residual that the first k columns leave.
    residuals = np.sqrt(np.cumsum(R[::-1, -1] ** 2))[::-1]
    if not (count := int(np.argmax(residuals <= _WORTH_POLISHING * residuals[0]))):
        return x
    sparse = np.zeros_like(x)
    sparse[order[:count]] = x[order[:count]]
    sparse = polished(A, b, sparse)
    return sparse if is_met(A, b, sparse) and np.abs(sparse).sum() < np.abs(x).sum() else x


def is_met(A: Array, b: Array, x: Array) -> bool:
    """Whether the residual may be rounding error. In a well-conditioned system that makes x a solution."""
    r, scale, _ = residual_of(A, b, x)
    return bool(np.linalg.norm(r) <= ROUNDING_RESIDUAL * np.linalg.norm(scale))


def is_nearly_exact(A: Array, b: Array, x: Array, T: Array, scales: Array, P: Array) -> bool:
    """Whether x meets the equations to a few digits of rounding, and lies provably near a vector that meets them.

    This serves smooth functions, whose last terms a path leaves out. T makes the rows of ``A * scales``
    orthonormal, and nearness is in the norm ‖x / P‖₁.
    """
    if len(T) < len(A) or not is_met(A, b, x):
        return False
    T = T[: len(A), : len(A)]
    correction = T.T @ (T @ residual_of(A, b, x)[0]) @ A * scales**2
    return bool(np.abs(correction / P).sum() <= GAP * np.abs(x / P).sum())


def settled(A: Array, b: Array, x: Array, y: Array, white: Whitened) -> Answer:
    """The verdict on Ax = b, from x and the dual vector y of its whitened form."""
    scale = residual_of(A, b, x)[1]
    out_of_reach = np.linalg.norm(b - A @ (white.A.T @ white.b)) > ROUNDING_RESIDUAL * np.linalg.norm(scale)
    if white.spectrum.is_clear and len(white.b) < len(b) and out_of_reach:
        own = judged(white.A, white.b, 0.0, x, y)
        # Orthonormal rows have a right inverse of norm one, so this bounds the distance to a solution.
        distance = np.sqrt(len(x)) * np.linalg.norm(white.A @ x - white.b)
        if own.code == OPTIMAL or max(own.gap, distance / np.abs(x).sum()) <= GAP:
            return own._replace(code=LEAST_SQUARES)
    return judged(A, b, 0.0, polished(A, b, x), white.dual_map @ y)
