"""The one test that every solver's answer must pass to be called optimal."""

from math import sqrt

import numpy as np

from ..checks import Array
from ..compiled import kernel
from .factor import correlate, dot, multiply
from .lanes import lane_copy, lane_vector
from .result import Answer

OPTIMAL, LEAST_SQUARES, UNCERTIFIED, FAILED = range(4)

#: By how much the residual may exceed σ, relative to ‖b‖.
FEASIBILITY = 1e-9
#: The largest duality gap, relative to ‖x‖₁.
GAP = 1e-7


def judged(A: Array, b: Array, sigma: float, x: Array, y: Array) -> Answer:
    """x with its verdict."""
    A = np.ascontiguousarray(A)
    return Answer(x, *certify(lane_copy(A, len(A), np.ones(len(x))), b, float(sigma), x, y))


@kernel
def certify(A: Array, b: Array, sigma: float, x: Array, y: Array) -> tuple[int, float]:
    """The status of x for min ‖x‖₁ with ‖Ax − b‖ ≤ σ, and the relative gap that the dual vector y proves.

    Scaled so that ‖Aᵀy‖∞ = 1, any y bounds the minimum from below by bᵀy − σ‖y‖. If x misses the constraint
    but solves the normal equations, no x meets it; y is then held against the problem with Ax in place of b.
    The same is done where σ = 0 and x meets the constraint to within the tolerance: in a nearly singular system,
    being optimal for data that close to b is all that floating point can prove. ``A`` is a lane matrix.
    """
    m, M = len(A), len(x)
    x, y, b = lane_vector(x, M), lane_vector(y, m), lane_vector(b, m)
    r, g = lane_vector(b, m), lane_vector(x, M)
    multiply(A, m, x, r)
    reached = dot(r, y)
    for i in range(m):
        r[i] = b[i] - r[i]
    residual, size = sqrt(dot(r, r)), sqrt(dot(b, b))
    correlate(A, y, g, M)
    norm = steepest = 0.0
    for j in range(M):
        norm += abs(x[j])
        steepest = max(steepest, abs(g[j]))
    if not norm + residual < np.inf:
        return FAILED, np.inf

    feasible = residual <= sigma + FEASIBILITY * size
    bound = dot(b, y) - sigma * sqrt(dot(y, y)) if feasible else reached
    gap = 0.0 if norm == 0.0 else abs(1.0 - bound / steepest / norm) if steepest > 0.0 else 1.0
    if not gap <= GAP and feasible and sigma == 0.0 and steepest > 0.0:
        gap = min(gap, abs(1.0 - reached / steepest / norm))
    if not gap <= GAP:
        return UNCERTIFIED, gap
    if feasible:
        return OPTIMAL, gap

    correlate(A, r, g, M)
    lengths = lane_vector(x[:0], M)
    for i in range(m):
        for j in range(M):
            lengths[j] += A[i, j] ** 2
    for j in range(M):  # what rounding leaves in r grows with the terms that cancel in Ax
        size += abs(x[j]) * sqrt(lengths[j])
    for j in range(M):
        if not abs(g[j]) <= sqrt(lengths[j]) * (1e-11 * residual + 1e-14 * size):
            return UNCERTIFIED, gap
    return LEAST_SQUARES, gap
