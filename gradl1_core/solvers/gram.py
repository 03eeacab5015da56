"""Systems that no x need meet: those with more rows than terms, or with dependent rows.

Rows only grow along a sweep, so one Gram matrix AᵀA is kept and added to. It squares the condition number, so this
serves well-conditioned systems alone, and each solution is refined against A itself (Björck, Linear Algebra Appl. 88,
1987). All others are left to ``routes``.
"""

from math import sqrt

import numpy as np
from scipy.linalg import lapack

from .._kernels.compiled import kernel_beside
from .._kernels.lanes import lane_copy, lane_vector
from .._kernels.lapack import LOWER, PLAIN, dpocon, dpotrf, dpotrs, dsyrk
from .._support.checks import Array
from .certificate import find_residual, judge
from .factor import correlate, dot
from .proofs import ROUNDING_RESIDUAL, only_solution_proof

#: The inverse condition number of AᵀA down to which each step of refinement still gains five digits.
_WELL_CONDITIONED = 1e-11
#: A step of refinement below this share of x leaves nothing for another to do.
_CONVERGED = 1e-9
#: The share of a dependent column that rounding may leave unexplained.
_ROUNDING = 1e-13


@kernel_beside(lambda *_: None)
def solve_tall(
    A: Array, data: Array, counts: Array, scales: Array, stop: Array, X: Array, codes: Array
) -> None:
    """For each t and k, the one least-squares solution of ``A[:counts[t]] x = data[k]``, where the columns allow."""
    M, most, none = A.shape[1], counts[-1], scales[:0]
    scaled, ones = lane_copy(A, most, scales), lane_vector(none, M)
    ones.fill(1.0)
    rows, gram, factor = lane_copy(A, most, ones), lane_vector(none, M * M), np.empty(M * M)
    r, sizes, step = lane_vector(none, most), lane_vector(none, most), lane_vector(none, M)
    inverse_condition, work, integers, m = np.empty(1), np.empty(3 * M), np.empty(M, np.int32), len(none)
    for t in range(len(counts)):
        dsyrk((LOWER, PLAIN, M, counts[t] - m, 1.0, scaled[m:], scaled.shape[1], 1.0, gram, M))
        m, trace = counts[t], 0.0
        for j in range(M):
            trace += gram[j * M + j]
            for at in range(j * M + j, j * M + M):
                factor[at] = gram[at]
        if stop[0] or dpotrf((LOWER, M, factor, M)):
            continue
        dpocon((LOWER, M, factor, M, trace / sqrt(M), inverse_condition, work, integers))
        for k in range(len(data) * (inverse_condition[0] > _WELL_CONDITIONED)):
            x, change, size = X[k, t], np.inf, 0.0
            x.fill(0.0)
            for _ in range(5):
                find_residual(rows[:m], data[k], x, r, sizes)
                if change <= _CONVERGED**2 * size:
                    met = dot(r, r) <= ROUNDING_RESIDUAL**2 * dot(sizes, sizes)
                    codes[k, t] = judge(only_solution_proof(met))
                    break
                correlate(scaled[:m], r, step, M)
                dpotrs((LOWER, M, 1, factor, M, step, M))
                change = size = 0.0
                for j in range(M):
                    x[j] += step[j] * scales[j]
                    change, size = change + step[j] ** 2, size + (x[j] / scales[j]) ** 2


def independent_equations(A: Array, b: Array) -> tuple[Array, Array] | None:
    """Fewer equations, whose solutions are the least-squares solutions of Ax = b.

    None unless A is clearly of lower rank than its shape allows, and b is clearly out of its reach.
    """
    gram = A.T @ A  # NumPy releases the GIL, and SciPy's BLAS does not
    R, order, rank, _ = lapack.dpstrf(gram, tol=_ROUNDING * gram.diagonal().max())
    if not 0 < rank < min(A.shape) or R[rank - 1, rank - 1] ** 2 < 100 * _WELL_CONDITIONED * R[0, 0] ** 2:
        return None
    # The dependent columns and b, each as the nearest combination of the independent columns.
    kept, others = A[:, order[:rank] - 1], np.column_stack([A[:, order[rank:] - 1], b])
    R, combinations, left = np.asfortranarray(R[:rank, :rank]), np.zeros((rank, others.shape[1])), others
    for _ in range(2):
        combinations += lapack.dpotrs(R, kept.T @ left)[0]
        left = others - kept @ combinations
    sizes = np.abs(b) + np.abs(kept) @ np.abs(combinations[:, -1])
    if np.linalg.norm(left[:, :-1]) > _ROUNDING * np.linalg.norm(A):
        return None
    if np.linalg.norm(left[:, -1]) <= 100 * ROUNDING_RESIDUAL * np.linalg.norm(sizes):
        return None
    equations = np.empty((rank, A.shape[1]))
    equations[:, order - 1] = np.column_stack([np.eye(rank), combinations[:, :-1]])
    return equations, combinations[:, -1].copy()
