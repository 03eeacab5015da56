"""A dual simplex method for min Σ wⱼ|xⱼ| with Ax = b, which goes on from one system to the next.

The dual problem is max bᵀy with |g| ≤ w, where g = Aᵀy. Its feasible set does not depend on b, and a further row
of A only adds an entry of y, which may start at zero. So the y of one solve starts the next, whether that has more
rows or other data. If the weights change, shrinking y makes it feasible again.

A basis B has one column for each row: a column of A, or at first the row's own unit vector, which is "artificial"
and must end at zero. x = B⁻¹b is optimal once every gᵢ = wᵢ·sign(xᵢ); ``step`` has the steps towards that.

Those steps are taken on the equivalent system TAx = Tb, where the triangle T makes the rows orthonormal. That saves
a third of them, and lets them work in single precision. Between rounds of steps, x and y are refined against A
itself, and only what passes the certificate for A is returned.
"""

import numpy as np

from .._kernels.compiled import allocating, kernel_beside
from .._kernels.lanes import in_lanes, lane_matrix, lane_vector
from .._support.checks import Array
from .._support.stopping import check_stop, stop_flag
from .certificate import BACKWARD_ERROR, GAP, backward_error, dual_proof, find_residual, is_tight, judge
from .conditioning import product, row_factor
from .factor import correlate, dot
from .pivots import Columns, Vertex, pivot
from .result import OPTIMAL

#: Rounds of refining x and y, and pivoting on. Two are usual; many more mean a nearly singular basis.
_ROUNDS = 6
#: Each step of refinement gains about ten digits, and x needs sixteen.
_REFINEMENTS = 2


def simplex_sweep(
    A: Array, data: Array, counts: Array, scales: Array, X: Array, codes: Array, tight_only: bool = True
) -> Array:
    """:func:`solve_growing` for the least ‖x / scales[t]‖₁, as far as the rows are independent."""
    T, y = row_factor(A[: counts[-1]] * scales[0]).orthonormaliser(), np.zeros(len(A))
    if len(counts := counts[counts <= len(T)]):
        A, T = A[: counts[-1]], T[: counts[-1], : counts[-1]]
        columns = in_lanes(product(A.T, T.T))
        matrices = in_lanes(A), in_lanes(T), columns, in_lanes(columns, np.float32)
        y = solve_growing(*matrices, data, counts, 1 / scales, tight_only, stop_flag(), X, codes)
    check_stop()
    return y


@kernel_beside(lambda A, *_: np.zeros(len(A)))
def solve_growing(
    A: Array,
    T: Array,
    columns: Array,
    singles: Array,
    data: Array,
    counts: Array,
    weights: Array,
    tight_only: bool,
    stop: Array,
    X: Array,
    codes: Array,
) -> Array:
    """For each t and k, solve ``A[:counts[t]] x = data[k, :counts[t]]`` with ``weights[t]``, into ``X[k, t]``.

    ``columns`` is (TA)ᵀ, and ``singles`` the same in single precision. Every matrix is padded to whole lanes.
    Counts ascend. ``codes`` must come in as UNCERTIFIED, and stay so from the first failure. Returns the last y.
    """
    most, M, none = counts[-1], len(columns), weights[0, :0]
    inverse = lane_matrix(most, most)
    inverse.fill(0.0)
    x, y, lengths = lane_vector(none, most), lane_vector(none, most), lane_vector(none, most)
    moved, row = lane_vector(none, most), lane_vector(none, most)
    g, full, squares = lane_vector(none, M)[:M], lane_vector(none, M)[:M], lane_vector(none, M)
    basic, m = np.empty(most, np.int64), len(none)
    for t in range(len(counts)):
        for new in range(m, counts[t]):
            for i in range(m):
                row[i] = -columns[basic[i], new] if basic[i] >= 0 else 0.0
            correlate(inverse[:m], row, inverse[new], m)
            inverse[new, new], basic[new] = 1.0, -1
            lengths[new] = dot(inverse[new], inverse[new])
        for j in range(M):
            for new in range(m, counts[t]):
                squares[j] += columns[j, new] * columns[j, new]
        m, w = counts[t], weights[t]
        for k in range(len(data)):
            for _ in range(_ROUNDS):
                feasible = _refine_primal(A[:m], T, data[k], inverse, basic, x, full)
                _refine_dual(A[:m], T, inverse, basic, w, moved, y, g)
                vertex = Vertex(basic[:m], inverse, lengths, x, moved, g)
                steps = pivot(Columns(columns, singles, squares), vertex, w, feasible, stop)
                if steps <= 0:
                    break
            proof = dual_proof(A[:m], data[k], 0.0, full, y, w)
            if steps == 0 and (is_tight(proof) or not tight_only):
                codes[k, t] = judge(proof)
            if codes[k, t] != OPTIMAL:
                return y[:m]
            for j in range(M):
                X[k, t, j] = full[j]
    return y[:m]


@allocating
def _refine_primal(A: Array, T: Array, b: Array, inverse: Array, basic: Array, x: Array, full: Array) -> bool:
    """Bring x to B⁻¹b, and scatter it into ``full``. True if that meets the equations without the artificials.

    With residuals in twice the precision, x becomes the rounded exact solution, whichever way led to this basis.
    """
    m = len(A)
    r, scale, turned = lane_vector(b[:0], m), lane_vector(b[:0], m), lane_vector(b[:0], m)
    for turn in range(_REFINEMENTS + 1):
        full.fill(0.0)
        for i in range(m):
            if basic[i] >= 0:
                full[basic[i]] = x[i]
        find_residual(A, b, full, r, scale)
        if turn == _REFINEMENTS:
            break
        for i in range(m):
            turned[i] = dot(r, T[i])
        for i in range(m):
            x[i] = dot(turned, inverse[i]) + (x[i] if basic[i] >= 0 else 0.0)
    return backward_error(r[:m], scale[:m]) <= BACKWARD_ERROR


@allocating
def _refine_dual(
    A: Array, T: Array, inverse: Array, basic: Array, w: Array, moved: Array, y: Array, g: Array
) -> None:
    """Take into y what it has ``moved`` by, and make Aᵀy equal g on the basis. Renew g off it, within the bounds."""
    m, M = len(A), len(g)
    found, step = lane_vector(g[:0], M), lane_vector(g[:0], m)
    for turn in range(2):
        correlate(T[:m], moved, step, m)
        for i in range(m):
            y[i] += step[i]
        correlate(A, y, found, M)
        moved.fill(0.0)
        for i in range(m):
            step[i] = g[basic[i]] - found[basic[i]] if basic[i] >= 0 else 0.0
            if basic[i] >= 0:
                found[basic[i]] = g[basic[i]]
        if turn == 0:
            correlate(inverse[:m], step, moved, m)
    steepest = 0.0
    for j in range(M):
        steepest = max(steepest, abs(found[j]) / w[j])
    shrink = 1.0 / steepest if steepest > 1.0 + GAP / 10 else 1.0
    for j in range(M):
        g[j] = shrink * found[j]
    for i in range(m):
        y[i] *= shrink
