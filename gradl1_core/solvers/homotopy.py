"""The LASSO path with its proof: the first algorithm of the default solver."""

from math import sqrt

import numpy as np

from .._kernels.compiled import allocating, inner, kernel_beside, plain_and_compiled
from .._kernels.lanes import WIDTH, broadcast, lane_copy, lane_matrix, lane_vector, load, store
from .._support.checks import Array
from .._support.stopping import check_stop, stop_flag
from .certificate import GAP, Candidate, Proof, dual_proof, judge, with_dual
from .conditioning import equilibrate
from .factor import dot
from .path import follow_path
from .plain_path import follow_plainly
from .result import OPTIMAL

#: The end of an exact path can drown in rounding. These relative residuals mark points just short of it, the
#: last sound one of which is then the best guess. None of them is ever called optimal.
RESERVES = np.array([9e-10, 1e-10, 1e-11, 1e-12, 1e-14, 0.0])


def end_of_path(A: Array, b: Array, scales: Array, sigma: float) -> Candidate:
    """For the matrix ``A * scales``. If it has failed, the numbers need rescaling first."""
    x = np.zeros(A.shape[1])
    proof = path_into(A, b, scales, float(sigma), stop_flag(), x)
    check_stop()
    return Candidate(x, proof)


@plain_and_compiled
def _event_budget(m: int, M: int) -> int:
    """A path has two or three events for each column that it ends with. Far more means that it is cycling."""
    return 10 * min(m, M) + 100


@plain_and_compiled
def _events_allowed(m: int, M: int, sigma: float) -> int:
    """With as many equations as unknowns, a long path is slower than one factorisation."""
    return M // 5 + 10 if m >= M and sigma == 0.0 else _event_budget(m, M)


@inner
def _scale_rows(A: Array, b: Array, to_unit_length: bool) -> float:
    """Returns the largest entry of b, or NaN if squares would leave the floats."""
    size, width = 0.0, A.shape[1]
    for i in range(len(A)):
        length = dot(A[i], A[i])
        if not length + abs(b[i]) < 1e200 or (length < 1e-200 and b[i] != 0.0):
            return np.nan
        if to_unit_length and length > 0.0:
            factor = 1.0 / sqrt(length)
            for at in range(i * width, (i + 1) * width, WIDTH):
                store(A, at, load(A, at) * broadcast(factor))
            b[i] *= factor
        size = max(size, abs(b[i]))
    return size


def _plain_path_into(A: Array, b: Array, scales: Array, sigma: float, stop: Array, x: Array) -> Proof:
    A, squares = A * scales, np.sum((A * scales) ** 2, axis=1)
    if not (squares + np.abs(b) < 1e200).all() or b[squares < 1e-200].any():
        return Proof(np.nan, np.nan)
    A, b = (A, b) if sigma else equilibrate(A, b)[:2]
    if not (size := np.abs(b).max()):
        return Proof(0.0, 0.0)
    stops = np.array([sigma / size]) if sigma else RESERVES * np.linalg.norm(b / size)
    X, Y = np.zeros((len(stops), len(x))), np.zeros((len(stops), len(b)))
    follow_plainly(A, b / size, stops, X, Y, np.empty(_events_allowed(len(b), len(x), sigma)), stop)
    for point, dual in zip(X[::-1], Y[::-1], strict=True):
        x[:], proof = size * point, with_dual(A, b / size, stops[-1], point, dual).proof
        if judge(proof) == OPTIMAL or proof.gap <= GAP:
            break
    return proof


@kernel_beside(_plain_path_into)
def path_into(A: Array, b: Array, scales: Array, sigma: float, stop: Array, x: Array) -> Proof:
    return follow_and_prove(A, b, scales, sigma, stop, x)


@allocating
def follow_and_prove(A: Array, b: Array, scales: Array, sigma: float, stop: Array, x: Array) -> Proof:
    m, M = A.shape
    knots = np.empty(_events_allowed(m, M, sigma))
    rows, data, ones = lane_copy(A, m, scales), lane_vector(b, m)[:m], lane_vector(scales, M)
    ones.fill(1.0)
    # Rescaling equations leaves an exact solution alone, and shortens the path to it.
    size = _scale_rows(rows, data, sigma == 0.0)
    proof = Proof(size, size, 0.0, np.inf, False)  # x = 0 meets b = 0 exactly, and NaN is a failure
    if not size > 0.0:
        return proof
    length = 0.0
    for i in range(m):
        data[i] /= size
        length += data[i] * data[i]
    stops = np.empty(len(RESERVES) if sigma == 0.0 else 1)
    for i in range(len(stops)):
        stops[i] = RESERVES[i] * sqrt(length) if sigma == 0.0 else sigma / size
    points, duals = lane_matrix(len(stops), M), lane_matrix(len(stops), m)
    points.fill(0.0)
    follow_path(rows, M, data, stops, points, duals, knots, stop)
    for i in range(len(stops) - 1, -1, -1):
        proof = dual_proof(rows, data, stops[-1], points[i, :M], duals[i], ones)
        if judge(proof) == OPTIMAL or proof.gap <= GAP or i == 0:
            for j in range(M):
                x[j] = size * points[i, j]
            break
    return proof


def trace(A: Array, b: Array, sigmas: Array) -> tuple[Array, Array, Array]:
    """The solutions at descending ``sigmas``, the last one's dual vector, and the residual at each event."""
    X, Y = np.zeros((len(sigmas), A.shape[1])), np.zeros((len(sigmas), len(b)))
    knots = np.full(_event_budget(*A.shape), np.nan)
    A, b = np.require(A, float, ["C", "W"]), np.require(b, float, ["C", "W"])
    _trace(A, b, np.ones(A.shape[1]), sigmas, X, Y, knots, stop_flag())
    check_stop()
    return X, Y[-1], knots[~np.isnan(knots)]


@kernel_beside(lambda A, b, _, *others: follow_plainly(A, b, *others))
def _trace(
    A: Array, b: Array, ones: Array, sigmas: Array, X: Array, Y: Array, knots: Array, stop: Array
) -> None:
    follow_path(lane_copy(A, len(A), ones), A.shape[1], b, sigmas, X, Y, knots, stop)
