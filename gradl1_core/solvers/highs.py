"""Basis pursuit as a linear programme, by HiGHS: min Σ(u + v) with A(u − v) = b and u, v ≥ 0."""

import numpy as np

from .._support.checks import Array
from .._support.stopping import interruptible
from .certificate import judged
from .conditioning import equilibrate, spectrum, whiten
from .result import FAILED, LEAST_SQUARES, UNCERTIFIED, Answer
from .settling import polished, settled

#: Presolve finds nothing in a dense matrix, and takes as long as the solve. The tolerances are its tightest.
OPTIONS = {"presolve": False, "primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-9}


def solve(A: Array, b: Array, sigma: float) -> Answer:
    answer = Answer(np.zeros(A.shape[1]), FAILED, np.inf)
    rows, data, factors = equilibrate(A, b)
    if found := _programme(rows, data):
        answer = _best(A, b, found[0], factors * found[1])
    if answer.code > LEAST_SQUARES:
        white = whiten(A, b)  # always consistent, and much better conditioned
        if found := _programme(white.A, white.b):
            answer = min(answer, settled(A, b, *found, white), key=lambda each: each.code)
    if answer.code <= LEAST_SQUARES and len(A) >= A.shape[1] and not spectrum(A).is_clear:
        return answer._replace(code=UNCERTIFIED)
    return answer


def _best(A: Array, b: Array, x: Array, y: Array) -> Answer:
    """HiGHS meets the equations to its tolerance, and the certificate asks for rounding level."""
    refined = judged(A, b, 0.0, polished(A, b, x), y)
    return refined if refined.code <= LEAST_SQUARES else judged(A, b, 0.0, x, y)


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
