"""The one test that every solver's answer must pass to be called optimal.

The problem is min Σ wⱼ|xⱼ| subject to ‖Ax − b‖₂ ≤ σ. Its two sides are checked apart.

From above: x must meet the constraint up to rounding. With σ = 0 each residual is held against its own row's
|b| + |A||x|, which is the backward error of Oettli and Prager (Numer. Math. 6, 1964). A small ‖Ax − b‖/‖b‖ would
not do: in a nearly singular system, vectors far from the solution have that too.

From below: any y with |Aᵀy| ≤ w bounds the minimum by bᵀy − σ‖y‖ (weak duality). The gap to that bound includes
the rounding error of Aᵀy. It may be ``GAP``, plus what rounding the data could change, which y also tells.
"""

from math import sqrt

import numpy as np

from .._kernels.compiled import allocating, exactly_rounded, inner, kernel
from .._kernels.lanes import fused, lane_copy, lane_vector
from .._support.checks import Array
from .factor import correlate
from .result import FAILED, OPTIMAL, UNCERTIFIED, Answer

EPSILON = 2.0**-52
#: The root mean square of the rows' relative residuals. Forming b = Ax in floating point leaves about ε/2.
BACKWARD_ERROR = 4 * EPSILON
#: The duality gap, relative to the norm, that is always accepted, and the most that rounding may raise it to.
GAP, WIDEST_GAP = 1e-7, 1e-4
#: By how much a residual norm may exceed σ > 0, as a share of σ.
SIGMA_SLACK = 1e-9


def judged(A: Array, b: Array, sigma: float, x: Array, y: Array) -> Answer:
    """x with its verdict, given the dual vector y."""
    A, b, x, y = (np.array(part, float, order="C") for part in (A, b, x, y))
    return Answer(x, *_judge(A, b, float(sigma), x, y, np.ones(len(x))))


@kernel
def _judge(A: Array, b: Array, sigma: float, x: Array, y: Array, ones: Array) -> tuple[int, float]:
    return certify(lane_copy(A, len(A), ones), b, sigma, x, y, ones)


@exactly_rounded
def find_residual(A: Array, b: Array, x: Array, r: Array, scale: Array) -> None:
    """r = b − Ax as if in twice the precision (Ogita, Rump and Oishi, 2005), and scale = |b| + |A||x|."""
    support, k = np.empty(len(x), np.int64), 0
    for j in range(len(x)):
        support[k] = j
        k += x[j] != 0.0
    for i in range(len(A)):
        high, low, size = b[i], 0.0, abs(b[i])
        for place in range(k):
            at = np.uint64(support[place])
            product = A[i, at] * x[at]
            rest = high - product
            taken = high - rest
            low += (high - (rest + taken)) + (taken - product) - fused(A[i, at], x[at], -product)
            high, size = rest, size + abs(product)
        r[i], scale[i] = high + low, size


@kernel
def residual_of(A: Array, b: Array, x: Array) -> tuple[Array, Array, float]:
    """:func:`find_residual` and the backward error, for Python."""
    r, scale = np.empty(len(A)), np.empty(len(A))
    find_residual(A, b, x, r, scale)
    return r, scale, backward_error(r, scale)


@inner
def backward_error(r: Array, scale: Array) -> float:
    """The root mean square of the residuals, each relative to its row's scale."""
    largest = squares = 0.0
    for i in range(len(r)):
        largest = max(largest, scale[i])
    for i in range(len(r)):
        # A row whose exact terms are all zero holds only what refinement leaves, of the order of ε².
        error = r[i] / (scale[i] + 1e-13 * largest) if r[i] != 0.0 else 0.0
        squares += error * error
    return sqrt(squares / len(r))


@allocating
def certify(A: Array, b: Array, sigma: float, x: Array, y: Array, weights: Array) -> tuple[int, float]:
    """The status of x, and the relative gap that y proves for the data Ax. ``A`` is a lane matrix."""
    m, M, none = len(A), len(x), x[:0]
    r, scale, g, bulk = lane_vector(none, m), lane_vector(none, m), lane_vector(none, M), lane_vector(none, M)
    find_residual(A, b, x, r, scale)
    correlate(A, y, g, M)
    for i in range(m):
        for j in range(M):
            bulk[j] += abs(A[i, j] * y[i])
    norm = bound = steepest = 0.0
    for j in range(M):
        norm, bound = norm + weights[j] * abs(x[j]), bound + g[j] * x[j]
        steepest = max(steepest, (abs(g[j]) + EPSILON * bulk[j]) / weights[j])
    rr = yy = ry = ss = sensitivity = 0.0
    for i in range(m):
        rr, yy, ry, ss = rr + r[i] * r[i], yy + y[i] * y[i], ry + r[i] * y[i], ss + scale[i] * scale[i]
        sensitivity += EPSILON * abs(y[i]) * scale[i]
    if not norm + rr < np.inf:
        return FAILED, np.inf

    if sigma == 0.0:
        feasible = backward_error(r[:m], scale[:m]) <= BACKWARD_ERROR
    else:
        feasible = sqrt(rr) <= sigma * (1 + SIGMA_SLACK) + BACKWARD_ERROR * sqrt(ss)
        bound += ry - sigma * sqrt(yy)
    if norm == 0.0 or not steepest > 0.0:
        return (OPTIMAL, 0.0) if feasible and norm == 0.0 else (UNCERTIFIED, 1.0)
    gap = abs(1.0 - bound / steepest / norm)
    allowed = min(GAP + 4 * sensitivity / steepest / norm, WIDEST_GAP)
    return OPTIMAL if feasible and gap <= allowed else UNCERTIFIED, gap
