"""Basis pursuit as a linear programme, by HiGHS: min Σ(u + v) with A(u − v) = b and u, v ≥ 0."""

import numpy as np

from .._support.checks import Array
from .._support.stopping import interruptible
from .certificate import Candidate, nothing_found, with_dual
from .conditioning import equilibrate, spectrum, whiten
from .proofs import from_whitened
from .refinement import refined

#: Presolve finds nothing in a dense matrix, and takes as long as the solve. The tolerances are its tightest.
OPTIONS = {"presolve": False, "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-9}


def solve_with_highs(A: Array, b: Array, sigma: float) -> Candidate:
    best = nothing_found(A.shape[1])
    rows, data, factors = equilibrate(A, b)
    if found := _programme(rows, data):
        # HiGHS meets the equations to its tolerance, and the certificate asks for rounding level.
        x, y = found[0], factors * found[1]
        best = with_dual(A, b, 0.0, refined(A, b, x), y)
        best = best if best.certified else with_dual(A, b, 0.0, x, y)
    if not best.certified:
        white = whiten(A, b)  # always consistent, and much better conditioned
        if found := _programme(white.A, white.b):
            best = min(best, from_whitened(A, b, *found, white), key=lambda each: each.code)
    return (
        best.without_feasibility()
        if best.certified and len(A) >= A.shape[1] and not spectrum(A).is_clear
        else best
    )


def _programme(A: Array, b: Array) -> tuple[Array, Array] | None:
    """A solution and its dual vector, if HiGHS finds them."""
    from scipy.optimize import linprog  # slow to import, and the default solver rarely needs it

    (m, M), size = A.shape, float(np.linalg.norm(b))
    if size == 0:
        return np.zeros(M), np.zeros(m)
    options = OPTIONS | {"maxiter": 30 * m + 1000}  # ten times the usual number
    seconds = 3e-8 * m * A.size
    solution = interruptible(
        seconds, linprog, np.ones(2 * M), A_eq=np.hstack([A, -A]), b_eq=b / size, options=options
    )
    return None if solution.status else (size * (solution.x[:M] - solution.x[M:]), solution.eqlin.marginals)
