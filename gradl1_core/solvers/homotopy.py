"""The default solver: the LASSO path with its certificate, and sturdier routes when that fails."""

from collections.abc import Iterator
from math import sqrt

import numpy as np
from scipy.linalg import lapack

from ..checks import Array
from ..compiled import kernel
from ..stopping import check_stop, stop_flag
from . import highs, spectral
from .certificate import FAILED, FEASIBILITY, LEAST_SQUARES, OPTIMAL, UNCERTIFIED, certify, judged
from .conditioning import whiten
from .factor import dot
from .lanes import WIDTH, lane_copy, load, spread, store
from .path import follow_path
from .result import Answer

#: An SVD or a linear programme cannot be interrupted, so they are kept for matrices up to these sizes.
_SVD_ENTRIES = 4_000_000
_LAST_RESORT_ENTRIES, _SMALL_ENTRIES = 300_000, 5_000
_RESERVES = np.array([0.9 * FEASIBILITY, 1e-10, 1e-11, 1e-12, 1e-14, 0.0])


@kernel
def event_budget(m: int, M: int) -> int:
    return 10 * min(m, M) + 100


@kernel
def solve_leading_rows(
    A: Array, b: Array, counts: Array, scales: Array, sigmas: Array, stop: Array
) -> tuple[Array, Array, Array]:
    """For each t, solve with the first ``counts[t]`` rows and the columns times ``scales[t]``.

    Returns the solutions of the scaled problems, their codes and their gaps. Only OPTIMAL is final.
    """
    M = A.shape[1]
    X, codes, gaps = np.zeros((len(counts), M)), np.zeros(len(counts), np.int64), np.zeros(len(counts))
    for t in range(len(counts)):
        m = counts[t]
        rows, data = lane_copy(A, m, scales[t]), np.empty(m)
        size, width = 0.0, rows.shape[1]
        for i in range(m):
            length = dot(rows[i], rows[i])
            # Rescaling equations leaves an exact solution alone, and shortens the path to it.
            factor = 1.0 / sqrt(length) if sigmas[t] == 0.0 and length > 0.0 else 1.0
            for at in range(i * width, (i + 1) * width, WIDTH):
                store(rows, at, load(rows, at) * spread(factor))
            data[i] = b[i] * factor
            size = max(size, abs(data[i]))
            if not length + abs(b[i]) < 1e200 or (length < 1e-200 and b[i] != 0.0):
                codes[t] = FAILED
        if codes[t] == FAILED or size == 0.0:
            continue
        for i in range(m):
            data[i] /= size
        # The end of an exact path can drown in rounding, so points just short of it are kept in reserve.
        stops = _RESERVES * sqrt(np.sum(data * data)) if sigmas[t] == 0.0 else np.full(1, sigmas[t] / size)
        points, duals = np.zeros((len(stops), M)), np.empty((len(stops), m))
        # With as many equations as unknowns, a long path is slower than one factorisation.
        budget = M // 5 + 10 if m >= M and sigmas[t] == 0.0 else event_budget(m, M)
        follow_path(rows, data, stops, points, duals, np.empty(budget), stop)
        for i in range(len(stops) - 1, -1, -1):
            codes[t], gaps[t] = certify(rows, data, stops[-1], points[i], duals[i])
            if codes[t] == OPTIMAL:
                for j in range(M):
                    X[t, j] = size * points[i, j]
                break
    return X, codes, gaps


def trace(A: Array, b: Array, sigmas: Array) -> tuple[Array, Array, Array]:
    """The solutions at descending ``sigmas``, the last one's dual vector, and the residual at each event."""
    X, Y = np.zeros((len(sigmas), A.shape[1])), np.zeros((len(sigmas), len(b)))
    knots = np.full(event_budget(*A.shape), np.nan)
    rows = lane_copy(np.ascontiguousarray(A), len(A), np.ones(A.shape[1]))
    follow_path(rows, np.ascontiguousarray(b), sigmas, X, Y, knots, stop_flag())
    check_stop()
    return X, Y[-1], knots[~np.isnan(knots)]


def solve(A: Array, b: Array, sigma: float) -> Answer:
    """The first certified answer of the sturdier routes, or else the one that comes closest."""
    answers = []
    for answer in _routes(A, b, sigma):
        check_stop()
        # With fewer equations than unknowns, another route may yet meet them all.
        if answer.code <= (OPTIMAL if len(A) < A.shape[1] else LEAST_SQUARES):
            return answer
        answers.append(answer)

    def shortfall(answer: Answer) -> tuple[int, float, float]:
        excess = np.linalg.norm(A @ answer.x - b) - sigma
        return answer.code, max(excess, FEASIBILITY * np.linalg.norm(b)), np.abs(answer.x).sum()

    return min(answers, key=shortfall)


def _routes(A: Array, b: Array, sigma: float) -> Iterator[Answer]:
    if A.shape[0] >= A.shape[1] and sigma == 0 and (unique := _unique_solution(A, b)):
        yield unique
    (x,), y, _ = trace(A, b, np.array([sigma]))
    yield judged(A, b, sigma, x, y)
    if A.size <= _SVD_ENTRIES:
        white = whiten(A, b)
        (x,), y, _ = trace(white.A, white.b, np.zeros(1))
        yield judged(A, b, sigma, x, white.dual_map @ y)
        stretches = np.linalg.norm(white.dual_map, axis=0)
        if A.size > _LAST_RESORT_ENTRIES:
            return
        if stretches[-1] < 1e10 * stretches[0] or A.size <= _SMALL_ENTRIES:
            yield (highs if sigma == 0 else spectral).solve(A, b, sigma)
        elif sigma == 0 and len(A) < 0.6 * A.shape[1]:
            # Nearly singular: a sparse solution is found soon, and a dense one not in seconds.
            yield highs.attempt(A, b, iterations=8 * len(A))


def _unique_solution(A: Array, b: Array) -> Answer | None:
    """Independent columns leave one least-squares solution, so nothing remains to minimise."""
    M = A.shape[1]
    triangle = np.asarray(np.linalg.qr(np.column_stack([A, b]), mode="r"))
    R, projected = np.asfortranarray(triangle[:M, :M]), triangle[:M, M]
    del triangle
    if not lapack.dtrcon(R)[0] > 1e-12:
        return None
    x = lapack.dtrtrs(R, projected)[0]
    t = lapack.dtrtrs(R, np.sign(x), trans=1)[0]
    _, code, gap = judged(R, projected.copy(), 0.0, x, t)
    if code != OPTIMAL:
        return Answer(x, UNCERTIFIED, gap)
    consistent = np.linalg.norm(A @ x - b) <= FEASIBILITY * np.linalg.norm(b)
    return Answer(x, OPTIMAL if consistent else LEAST_SQUARES, gap)
