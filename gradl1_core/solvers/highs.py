"""Basis pursuit as a linear programme, by HiGHS."""

import numpy as np

from ..checks import Array
from .certificate import FAILED, LEAST_SQUARES, judged
from .conditioning import equilibrate, whiten
from .result import Answer


def solve(A: Array, b: Array, sigma: float) -> Answer:
    rows, data, factors = equilibrate(A, b)
    answer = _programme(A, b, rows, data, factors)
    if answer.code <= LEAST_SQUARES:
        return answer
    # The whitened system is always consistent, and much better conditioned.
    return min(answer, _programme(A, b, *whiten(A, b)), key=lambda attempt: attempt.code)


def _programme(A: Array, b: Array, rows: Array, data: Array, dual_map: Array) -> Answer:
    from scipy.optimize import linprog  # slow to import, and the default solver rarely needs it

    M = A.shape[1]
    size = float(np.linalg.norm(data))
    if size == 0:
        return judged(A, b, 0.0, np.zeros(M), np.zeros(len(b)))
    options = {
        "presolve": False,
        "primal_feasibility_tolerance": 1e-10,
        "dual_feasibility_tolerance": 1e-9,
        "maxiter": 30 * len(data) + 1000,
    }
    solution = linprog(np.ones(2 * M), A_eq=np.hstack([rows, -rows]), b_eq=data / size, options=options)
    if solution.status != 0:
        return Answer(np.zeros(M), FAILED, np.inf)
    x = size * (solution.x[:M] - solution.x[M:])
    dual = solution.eqlin.marginals
    return judged(A, b, 0.0, x, dual_map @ dual if dual_map.ndim == 2 else dual_map * dual)
