"""The default solver: the homotopy, and sturdier routes wherever its answer cannot be certified."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from .._kernels.lanes import in_lanes
from .._support.checks import Array
from .._support.stopping import check_stop, interruptible, stop_flag
from . import highs, homotopy, spectral
from .certificate import GAP, judged, residual_of
from .conditioning import NEARLY_SINGULAR, orthonormaliser, product, spectrum, svd_seconds, whiten
from .result import LEAST_SQUARES, OPTIMAL, UNCERTIFIED, Answer
from .settling import is_met, is_nearly_exact, pruned, settled
from .simplex import RESOLVED, solve_growing

#: The other solvers take seconds beyond this many entries, so they are not tried as a last resort.
_LAST_RESORT_ENTRIES = 300_000
#: Beyond this condition number they fail as the first routes did, only more slowly. They are for ties.
_ILL_CONDITIONED = 1e7
#: A guess with this relative residual is as good a fit as any other.
_NEARLY_MET = 1e-9


def sweep(A: Array, data: Array, counts: Array, scales: Array) -> tuple[Array, Array]:
    """Solve ``A[:counts[t]] c = data[k]`` for the least ‖c / scales[t]‖₁, each from the one before.

    Returns c as (k, t, M), and the codes. Only OPTIMAL is an answer.
    """
    data = np.array(data[:, : counts[-1]])
    T = orthonormaliser(A[: counts[-1]] * scales[0])
    C, codes = _simplex(A, T, data, counts, scales, len(data) == 1)
    # Once a function is resolved to rounding, the simplex would go on fitting that. The path stops in time,
    # and its answer mostly serves all larger sizes.
    resolved = codes[0] == RESOLVED
    last: tuple[Array, Array] | None = None
    for t in range(int(resolved.argmax()), len(counts)) if resolved.any() else ():
        rows, b, P = A[: counts[t]], data[0, : counts[t]], scales[t]
        if not (last and np.array_equal(last[1], P) and is_nearly_exact(rows, b, last[0], T, scales[0], P)):
            x, code, gap = homotopy.solve(rows, b, P, 0.0)
            proved = code == OPTIMAL or (gap <= GAP and is_nearly_exact(rows, b, x * P, T, scales[0], P))
            last = (x * P, P) if proved else None
        C[0, t], codes[0, t] = (last[0], OPTIMAL) if last else (0, UNCERTIFIED)
    return C, codes


def _simplex(
    A: Array, T: Array, data: Array, counts: Array, scales: Array, until_resolved: bool
) -> tuple[Array, Array]:
    C = np.zeros((len(data), *scales.shape))
    codes = np.full(C.shape[:2], UNCERTIFIED)
    if len(counts := counts[counts <= len(T)]):  # beyond these, the rows are dependent up to rounding
        A, T = A[: counts[-1]], T[: counts[-1], : counts[-1]]
        columns = in_lanes(product(A.T, T.T))
        matrices = in_lanes(A), in_lanes(T), columns, in_lanes(columns, np.float32)
        solve_growing(*matrices, data, counts, 1 / scales, until_resolved, stop_flag(), C, codes)
    check_stop()
    return C, codes


def solve(A: Array, b: Array, sigma: float, path: Answer | None = None) -> Answer:
    """The first certified answer of any route, or else the one that comes closest."""
    answers = []
    for answer in _exact_routes(A, b, path) if sigma == 0 else _denoising_routes(A, b, sigma, path):
        check_stop()
        if answer.code <= LEAST_SQUARES:
            return answer
        answers.append(answer)

    def shortfall(answer: Answer) -> tuple[int, float, float]:
        excess = np.linalg.norm(A @ answer.x - b) - sigma
        return answer.code, max(excess, _NEARLY_MET * np.linalg.norm(b)), np.abs(answer.x).sum()

    best = min(answers, key=shortfall)
    return best._replace(x=pruned(A, b, best.x)) if sigma == 0 and best.code == UNCERTIFIED else best


def _denoising_routes(A: Array, b: Array, sigma: float, path: Answer | None) -> Iterator[Answer]:
    yield path or homotopy.solve(A, b, np.ones(A.shape[1]), sigma)
    nearest = solve(A, b, 0.0)
    if nearest.code == LEAST_SQUARES and np.linalg.norm(A @ nearest.x - b) > sigma:
        yield nearest
    yield nearest._replace(code=max(nearest.code, UNCERTIFIED))
    if A.size <= _LAST_RESORT_ENTRIES and spectrum(A).is_clear:
        yield spectral.solve(A, b, sigma)


def _exact_routes(A: Array, b: Array, path: Answer | None) -> Iterator[Answer]:
    m, M = A.shape
    if m >= M and (unique := _unique_solution(A, b)):
        yield unique
    path = path or homotopy.solve(A, b, np.ones(M), 0.0)
    nearly_met = np.linalg.norm(A @ path.x - b) <= _NEARLY_MET * np.linalg.norm(b)
    if m < M:
        yield path
        T, ones = orthonormaliser(A), np.ones(M)
        if path.gap <= GAP and is_nearly_exact(A, b, path.x, T, ones, ones):
            yield path._replace(code=OPTIMAL)
        X, codes = _simplex(A, T, np.array([b]), np.array([m]), ones[None], False)
        if codes[0, 0] == OPTIMAL:
            yield Answer(X[0, 0], OPTIMAL, _gap_of_vertex(A, b, X[0, 0]))
        if nearly_met and np.abs(T).max(initial=0) * np.abs(A).max() > _ILL_CONDITIONED:
            return  # the other routes would come no nearer to a proof
    values = spectrum(A)
    clear = values.is_clear
    # Where rounding hides whether the solution is unique, no residual is small enough to be proof.
    yield path if clear else path._replace(code=max(path.code, UNCERTIFIED))
    if nearly_met and not clear:
        return
    white = whiten(A, b)
    (x,), y, _ = homotopy.trace(white.A, white.b, np.zeros(1))
    yield settled(A, b, x, y, white) if clear else Answer(x, UNCERTIFIED, np.inf)
    if (
        values.values[0] < _ILL_CONDITIONED * values.values[values.rank - 1]
        and A.size <= _LAST_RESORT_ENTRIES
    ):
        yield highs.solve(A, b, 0.0)


def _gap_of_vertex(A: Array, b: Array, x: Array) -> float:
    """For the report. A vertex with fewer columns than rows does not fix its dual vector: its gap is 0."""
    support = np.flatnonzero(x)
    if len(support) < len(b):
        return 0.0
    return judged(A, b, 0.0, x, np.linalg.solve(A[:, support].T, np.sign(x[support]))).gap


def _unique_solution(A: Array, b: Array) -> Answer | None:
    """Independent columns leave one least-squares solution, so nothing remains to minimise."""
    M = A.shape[1]
    packed, reflectors = interruptible(svd_seconds(A) / 10, np.linalg.qr, A, mode="raw")
    factors = np.asfortranarray(packed.T)
    R = np.asfortranarray(factors[:M])  # LAPACK reads only its upper triangle
    if not lapack.dtrcon(R)[0] * NEARLY_SINGULAR > 1:
        return None
    x = np.zeros(M)
    for _ in range(2):  # one solve, and one refinement
        r = residual_of(A, b, x)[0][:, None]
        x += lapack.dtrtrs(R, lapack.dormqr("L", "T", factors, reflectors, r, 1)[0][:M, 0])[0]
    return Answer(x, OPTIMAL if is_met(A, b, x) else LEAST_SQUARES, 0.0)
