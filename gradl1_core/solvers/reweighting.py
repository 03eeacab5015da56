"""Reweighted ℓ₁ (Candès, Wakin and Boyd, J. Fourier Anal. Appl. 14, 2008).

Each round minimises Σ |xⱼ| / (|x′ⱼ| + ε), where x′ is the round before. That comes nearer to counting the terms than ℓ₁
does. Every round is a certified solve, but the whole is a heuristic.
"""

from dataclasses import replace

import numpy as np

from .._support.checks import Array
from .._support.stopping import check_stop
from . import Problem, Solver

#: For each penalty: whether a term is weighted by its peak (Rauhut and Ward, Appl. Comput. Harmon. Anal. 40, 2016),
#: and whether the solution is then reweighted.
PENALTIES = {
    "plain": (False, False),
    "weighted": (True, False),
    "reweighted": (False, True),
    "both": (True, True),
}
#: After the first solve. Its authors found most of the gain in the first few.
_ROUNDS = 3
#: ε stays above this share of the largest term, so that the weights do not make the system nearly singular.
_LEAST_EPSILON = 1e-5


def reweighted(problem: Problem, solver: Solver, c: Array, worst: int) -> tuple[Array, int, Array]:
    """From the problem's own c and its code: the last round's c, the worst code, and the last scales."""
    (m, M), scales, latest = problem.A.shape, problem.scales, problem.scales
    # ε is the smallest of as many terms as m rows can be expected to recover.
    recoverable = min(max(round(m / (4 * np.log(M / m + 1.5))), 1), M)
    for _ in range(_ROUNDS if c.any() and not problem.is_tall else 0):
        sizes = np.abs(c / scales) / np.abs(c / scales).max()
        latest = scales * (sizes + max(np.sort(sizes)[-recoverable], _LEAST_EPSILON))
        check_stop()
        found = solver.solve(replace(problem, scales=latest))
        before, c, worst = c, found.x * latest, max(worst, found.code)
        if not c.any() or np.abs(c - before).max() <= 1e-10 * np.abs(c).max():
            break
    return c, worst, latest
