"""The default solver: the homotopy, and sturdier routes wherever its answer cannot be certified."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import lapack

from .._kernels.lanes import in_lanes
from .._support.checks import Array
from .._support.stopping import check_stop, interruptible, stop_flag
from .certificate import GAP, Candidate, residual_of, with_dual
from .conditioning import NEARLY_SINGULAR, product, row_factor, spectrum, svd_seconds, whiten
from .highs import solve_with_highs
from .homotopy import end_of_path, trace
from .proofs import distance_to_solution, from_whitened, is_met, only_solution_proof
from .refinement import pruned
from .result import LEAST_SQUARES, OPTIMAL, UNCERTIFIED
from .simplex import solve_growing
from .spectral import solve_with_spgl1

#: The other solvers take seconds beyond this many entries, so they are not tried as a last resort.
_LAST_RESORT_ENTRIES = 300_000
#: Beyond this condition number they fail as the first routes did, only more slowly. They are for ties.
_ILL_CONDITIONED = 1e7
#: A guess with this relative residual is as good a fit as any other.
_NEARLY_MET = 1e-9


def simplex_sweep(
    A: Array, data: Array, counts: Array, scales: Array, tight_only: bool
) -> tuple[Array, Array, Array]:
    """The solutions of :func:`simplex.solve_growing`, their codes, and the last dual vector."""
    T = row_factor(A[: counts[-1]] * scales[0]).orthonormaliser()
    C, y = np.zeros((len(data), *scales.shape)), np.zeros(len(A))
    codes = np.full(C.shape[:2], UNCERTIFIED)
    if len(counts := counts[counts <= len(T)]):  # beyond these, the rows are dependent up to rounding
        A, T = A[: counts[-1]], T[: counts[-1], : counts[-1]]
        columns = in_lanes(product(A.T, T.T))
        matrices = in_lanes(A), in_lanes(T), columns, in_lanes(columns, np.float32)
        y = solve_growing(*matrices, data, counts, 1 / scales, tight_only, stop_flag(), C, codes)
    check_stop()
    return C, codes, y


def solve_by_any_route(A: Array, b: Array, sigma: float, path: Candidate | None = None) -> Candidate:
    """The first certified candidate of any route, or else the one that comes closest."""
    candidates = []
    for candidate in _exact_routes(A, b, path) if sigma == 0 else _denoising_routes(A, b, sigma, path):
        check_stop()
        if candidate.certified:
            return candidate
        candidates.append(candidate)

    def shortfall(candidate: Candidate) -> tuple[int, float, float]:
        excess = np.linalg.norm(A @ candidate.x - b) - sigma
        return candidate.code, max(excess, _NEARLY_MET * np.linalg.norm(b)), np.abs(candidate.x).sum()

    best = min(candidates, key=shortfall)
    if sigma == 0 and best.code == UNCERTIFIED:
        sparse = pruned(A, b, best.x)
        if np.abs(sparse).sum() < np.abs(best.x).sum() and is_met(A, b, sparse):
            return best._replace(x=sparse)
    return best


def _denoising_routes(A: Array, b: Array, sigma: float, path: Candidate | None) -> Iterator[Candidate]:
    yield path or end_of_path(A, b, np.ones(A.shape[1]), sigma)
    nearest = solve_by_any_route(A, b, 0.0)
    if nearest.code == LEAST_SQUARES and np.linalg.norm(A @ nearest.x - b) > sigma:
        yield nearest
    yield nearest.without_feasibility()
    if A.size <= _LAST_RESORT_ENTRIES and spectrum(A).is_clear:
        yield solve_with_spgl1(A, b, sigma)


def _exact_routes(A: Array, b: Array, path: Candidate | None) -> Iterator[Candidate]:
    m, M = A.shape
    if m >= M and (unique := _unique_solution(A, b)):
        yield unique
    path = path or end_of_path(A, b, np.ones(M), 0.0)
    nearly_met = np.linalg.norm(A @ path.x - b) <= _NEARLY_MET * np.linalg.norm(b)
    if m < M:
        yield path
        factor, ones = row_factor(A), np.ones(M)
        if path.proof.gap <= GAP:
            yield path.amended(distance=distance_to_solution(A, b, path.x, factor, ones, ones))
        X, codes, y = simplex_sweep(A, np.array([b]), np.array([m]), ones[None], tight_only=False)
        if codes[0, 0] == OPTIMAL:
            yield with_dual(A, b, 0.0, X[0, 0], y)
        if (
            nearly_met
            and np.abs(factor.orthonormaliser()).max(initial=0) * np.abs(A).max() > _ILL_CONDITIONED
        ):
            return  # the other routes would come no nearer to a proof
    values = spectrum(A)
    clear = values.is_clear
    # Where rounding hides whether the solution is unique, no residual is small enough to be proof.
    yield path if clear else path.without_feasibility()
    if nearly_met and not clear:
        return
    white = whiten(A, b)
    (x,), y, _ = trace(white.A, white.b, np.zeros(1))
    yield from_whitened(A, b, x, y, white) if clear else Candidate(x)
    if (
        values.values[0] < _ILL_CONDITIONED * values.values[values.rank - 1]
        and A.size <= _LAST_RESORT_ENTRIES
    ):
        yield solve_with_highs(A, b, 0.0)


def _unique_solution(A: Array, b: Array) -> Candidate | None:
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
    return Candidate(x, only_solution_proof(is_met(A, b, x)))
