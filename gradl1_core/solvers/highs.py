"""Basis pursuit as a linear programme, by HiGHS."""

import numpy as np

from ..checks import Array
from .certificate import FAILED, LEAST_SQUARES, judged
from .conditioning import equilibrate, whiten
from .result import Answer


def solve(A: Array, b: Array, sigma: float) -> Answer:
    iterations = 30 * len(b) + 1000
    answer = attempt(A, b, iterations)
    if answer.code <= LEAST_SQUARES:
        return answer
    # The whitened system is always consistent, and much better conditioned.
    return min(answer, _programme(A, b, *whiten(A, b), iterations), key=lambda each: each.code)


def attempt(A: Array, b: Array, iterations: int) -> Answer:
    return _programme(A, b, *equilibrate(A, b), iterations)


def _programme(A: Array, b: Array, rows: Array, data: Array, dual_map: Array, iterations: int) -> Answer:
    from scipy.optimize import linprog  # slow to import, and the default solver rarely needs it

    M = A.shape[1]
    size = float(np.linalg.norm(data))
    if size == 0:
        return judged(A, b, 0.0, np.zeros(M), np.zeros(len(b)))
    options = {
        "presolve": False,
        "primal_feasibility_tolerance": 1e-10,
        "dual_feasibility_tolerance": 1e-9,
        "maxiter": iterations,
    }
    solution = linprog(np.ones(2 * M), A_eq=np.hstack([rows, -rows]), b_eq=data / size, options=options)
    if solution.status != 0:
        return Answer(np.zeros(M), FAILED, np.inf)
    x = size * (solution.x[:M] - solution.x[M:])
    dual = solution.eqlin.marginals
    return judged(A, b, 0.0, x, dual_map @ dual if dual_map.ndim == 2 else dual_map * dual)
