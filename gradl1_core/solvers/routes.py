"""The default solver, for one problem: the algorithms that ``choice`` names are tried until one is certified."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.linalg import lapack

from .._support.stopping import check_stop, interruptible
from .certificate import GAP, Candidate, residual_of, with_dual
from .choice import Algorithm, choose_algorithms
from .conditioning import NEARLY_SINGULAR, svd_seconds, whiten
from .highs import solve_with_highs
from .homotopy import trace
from .problem import NEARLY_MET, Problem, at_unit_scale
from .proofs import distance_to_solution, from_whitened, is_met, only_solution_proof
from .refinement import pruned
from .result import LEAST_SQUARES, OPTIMAL, UNCERTIFIED
from .simplex import simplex_sweep
from .spectral import solve_with_spgl1


def solve_by_any_route(problem: Problem) -> Candidate:
    """The first certified candidate of any algorithm, or else the one that comes closest."""
    path = problem.path if next(choose_algorithms(problem)) is Algorithm.HOMOTOPY else None
    # The path nearly always settles it, and then the matrix need not be copied.
    return path if path and _is_settled(problem) else at_unit_scale(_first_certified, problem, path)


def _first_certified(problem: Problem) -> Candidate:
    candidates = []
    for algorithm in choose_algorithms(problem):
        check_stop()
        if candidate := _ALGORITHMS[algorithm](problem):
            if candidate.certified:
                return candidate
            candidates.append(candidate)
    return _closest(problem, candidates)


def _closest(problem: Problem, candidates: list[Candidate]) -> Candidate:
    A, b, sigma = problem.A, problem.b, problem.sigma

    def shortfall(candidate: Candidate) -> tuple[int, float, float]:
        excess = np.linalg.norm(A @ candidate.x - b) - sigma
        return candidate.code, max(excess, NEARLY_MET * np.linalg.norm(b)), np.abs(candidate.x).sum()

    best = min(candidates, key=shortfall)
    if sigma == 0 and best.code == UNCERTIFIED:
        sparse = pruned(A, b, best.x)
        if np.abs(sparse).sum() < np.abs(best.x).sum() and is_met(A, b, sparse):
            return best._replace(x=sparse)
    return best


def _is_settled(problem: Problem) -> bool:
    """A tall system's path must also be near a known solution, or rounding might hide another."""
    return problem.path.code == OPTIMAL and (not problem.is_tall or problem.path.proof.distance < np.inf)


def _homotopy(problem: Problem) -> Candidate:
    path, ones = problem.path, problem.scales
    if problem.is_tall:  # where rounding hides whether the solution is unique, no residual is small enough
        return path if problem.spectrum.is_clear else path.without_feasibility()
    if problem.sigma > 0 or path.certified or not path.proof.gap <= GAP:
        return path
    return path.amended(
        distance=distance_to_solution(problem.A, problem.b, path.x, problem.factor, ones, ones)
    )


def _qr(problem: Problem) -> Candidate | None:
    """Independent columns leave one least-squares solution, so nothing remains to minimise."""
    A, b, M = problem.A, problem.b, problem.A.shape[1]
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


def _simplex(problem: Problem) -> Candidate | None:
    A, b, X, codes = problem.A, problem.b, np.zeros((1, 1, len(problem.scales))), np.full((1, 1), UNCERTIFIED)
    y = simplex_sweep(A, np.array([b]), np.array([len(A)]), problem.scales[None], X, codes, tight_only=False)
    return with_dual(A, b, 0.0, X[0, 0], y) if codes[0, 0] == OPTIMAL else None


def _whitened(problem: Problem) -> Candidate:
    white = whiten(problem.A, problem.b)
    (x,), y, _ = trace(white.A, white.b, np.zeros(1))
    return from_whitened(problem.A, problem.b, x, y, white) if problem.spectrum.is_clear else Candidate(x)


def _nearest_fit(problem: Problem) -> Candidate:
    """It is the answer if even its residual is over σ."""
    nearest = _first_certified(replace(problem, sigma=0.0))
    is_beyond = (
        nearest.code == LEAST_SQUARES and np.linalg.norm(problem.A @ nearest.x - problem.b) > problem.sigma
    )
    return nearest if is_beyond else nearest.without_feasibility()


_ALGORITHMS: dict[Algorithm, Callable[[Problem], Candidate | None]] = {
    Algorithm.HOMOTOPY: _homotopy,
    Algorithm.QR: _qr,
    Algorithm.SIMPLEX: _simplex,
    Algorithm.WHITENED: _whitened,
    Algorithm.NEAREST_FIT: _nearest_fit,
    Algorithm.HIGHS: lambda problem: solve_with_highs(problem.A, problem.b, problem.sigma),
    Algorithm.SPGL1: lambda problem: solve_with_spgl1(problem.A, problem.b, problem.sigma),
}
