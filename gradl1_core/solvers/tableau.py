"""The dual simplex method of ``simplex`` on a tableau, which is several times quicker unless M is far above m.

The tableau is B⁻¹N, where N holds the free columns. Its row i says how their g change as gᵢ moves, so a step is one
update of rank one and nothing else. It is kept in single precision, and only proposes a basis. Between rounds of
steps, that basis is factorised in double precision, x and y are refined against A itself, and the certificate decides.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from .._kernels.compiled import allocating, inner, kernel_beside
from .._kernels.lanes import SINGLE_WIDTH, broadcast, lane_copy, lane_vector, load, single_lanes, store
from .._kernels.lapack import PLAIN, TRANSPOSED, dgetrf, dgetrs
from .._support.checks import Array
from .certificate import GAP, Proof, dual_proof, find_residual, is_tight, judge
from .factor import correlate, dot, largest_place
from .proofs import ROUNDING_RESIDUAL
from .step import NEGLIGIBLE_SHARE, eliminate, four_rows, replace_row, room_to_bound, slack, step_to_bound

#: One round is usual. Each further one resolves about four more digits of x.
_ROUNDS = 10
#: What single precision leaves of a step in x. Entries below it wait for the next round.
_NOISE = 1e-5
#: Among columns this near to a bound, the larger pivot wins.
_TIE = 1e-7
#: Once g has drifted by this share, the tableau is formed afresh. That costs more than a further round of steps.
_DRIFT = 1e-2
#: A pivot this small in the factorisation means dependent rows.
_DEPENDENT = 1e-9


class Tableau(NamedTuple):
    """For the rows scaled by ``row_scales`` and the columns by ``scales``. Places are those in the basis or in N."""

    entries: Array
    row_scales: Array
    scales: Array
    #: By place in the basis: the column or −1 for an artificial one, x, g, w, and its row of B⁻¹A, squared.
    basic: Array
    x: Array
    basic_g: Array
    basic_w: Array
    lengths: Array
    #: By place in N.
    free: Array
    free_g: Array
    free_w: Array
    #: The LU factors of Bᵀ, and their row exchanges.
    factors: Array
    exchanges: Array


@kernel_beside(lambda *_: Proof(np.inf, np.inf))
def solve_in_tableau(
    A: Array,
    data: Array,
    counts: Array,
    scales: Array,
    until_resolved: bool,
    stop: Array,
    X: Array,
    codes: Array,
) -> Proof:
    """As :func:`simplex.solve_growing`, for the least ‖x / scales[t]‖₁. Returns the last proof, if all are tight.

    With ``until_resolved`` it ends at the first solution that meets all the later rows too.
    """
    proof = unproved = Proof(np.inf, np.inf, 0.0, np.inf, False)
    most, M, none = counts[-1], A.shape[1], scales[0, :0]
    weights, full, y = lane_vector(none, M), lane_vector(none, M)[:M], lane_vector(none, most)
    weights.fill(1.0)
    rows, m = lane_copy(A, most, weights), len(none)
    tab = Tableau(
        single_lanes(most + 1, M),  # the last row is room for the pivot's
        *(lane_vector(none, most), lane_vector(scales[0], M), np.empty(most, np.int64)),
        *(lane_vector(none, most), lane_vector(none, most), lane_vector(none, most), lane_vector(none, most)),
        *(
            np.arange(M),
            lane_vector(none, M),
            lane_vector(none, M),
            np.empty(most * most),
            np.empty(most, np.int32),
        ),
    )
    for t in range(len(counts)):
        for j in range(M):
            weights[j] = 1 / scales[t, j]
        for k in range(len(data)):
            if k == 0:
                _add_rows(tab, rows, data[k], full, m, counts[t])
            else:
                _refine_primal(tab, rows[:m], data[k], full)
            m, is_exact = counts[t], k > 0
            _set_bounds(tab, m, weights)
            for _ in range(_ROUNDS):
                steps = _pivot(tab, m, stop)
                if steps == 0 and is_exact:
                    break
                if steps < 0 or not _factorise(tab, rows[:m]):
                    return unproved
                _refine_primal(tab, rows[:m], data[k], full)
                if _refine_dual(tab, rows[:m], y) > _DRIFT:
                    _form_afresh(tab, rows[:m])
                _set_bounds(tab, m, weights)
                is_exact = True
            proof = dual_proof(rows[:m], data[k], 0.0, full, y, weights)
            if steps != 0 or not is_tight(proof):
                return unproved
            codes[k, t] = judge(proof)
            for j in range(M):
                X[k, t, j] = full[j]
        if until_resolved and _meets(rows, data[0], full):
            break
    return proof


@allocating
def _meets(A: Array, b: Array, x: Array) -> bool:
    r, sizes = lane_vector(b[:0], len(A)), lane_vector(b[:0], len(A))
    for first in (len(A) - 1, 0):  # the last row alone rules most out
        find_residual(A[first:], b[first:], x, r, sizes)
        if not dot(r, r) <= (ROUNDING_RESIDUAL * (1 + 9 * bool(first))) ** 2 * dot(sizes, sizes):
            return False
    return True


@inner
def _add_rows(tab: Tableau, A: Array, b: Array, full: Array, m: int, until: int) -> None:
    """Each with its artificial column in the basis."""
    entries, M = tab.entries, len(tab.free)
    n = entries.shape[1]
    for new in range(m, until):
        squares, residual = 0.0, b[new]
        for j in range(M):
            squares += (A[new, j] * tab.scales[j]) ** 2
            residual -= A[new, j] * full[j]
        scale = tab.row_scales[new] = 1 / sqrt(squares)
        for c in range(M - m):
            entries[new, c] = scale * A[new, tab.free[c]] * tab.scales[tab.free[c]]
        for i in range(m):
            factor = broadcast(np.float32(scale * A[new, tab.basic[i]] * tab.scales[tab.basic[i]]))
            for c in range(0, M - m, SINGLE_WIDTH):
                store(entries, new * n + c, load(entries, new * n + c) - factor * load(entries, i * n + c))
        squares = 0.0
        for c in range(M - m):
            squares += entries[new, c] * entries[new, c]
        tab.basic[new], tab.x[new], tab.lengths[new] = -1, scale * residual, squares


@inner
def _free_count(tab: Tableau, m: int) -> int:
    count = len(tab.free)
    for i in range(m):
        count -= tab.basic[i] >= 0
    return count


@inner
def _set_bounds(tab: Tableau, m: int, weights: Array) -> None:
    """Take up these weights, and shrink g until it is within them."""
    count, steepest = _free_count(tab, m), 1.0
    for i in range(m):
        tab.basic_w[i] = weights[tab.basic[i]] * tab.scales[tab.basic[i]] if tab.basic[i] >= 0 else np.inf
        steepest = max(steepest, abs(tab.basic_g[i]) / tab.basic_w[i])
    for c in range(count):
        tab.free_w[c] = weights[tab.free[c]] * tab.scales[tab.free[c]]
        steepest = max(steepest, abs(tab.free_g[c]) / tab.free_w[c])
    shrink = 1.0 / steepest if steepest > 1.0 + GAP / 1000 else 1.0
    for i in range(m):
        tab.basic_g[i] *= shrink
    for c in range(count):
        tab.free_g[c] *= shrink


@allocating
def _pivot(tab: Tableau, m: int, stop: Array) -> int:
    """Step until x is optimal, as far as single precision can tell. Returns the steps, or −1 on giving up."""
    entries, x = tab.entries, tab.x
    basic_g, basic_w, free_g, free_w = tab.basic_g, tab.basic_w, tab.free_g, tab.free_w
    count, scores, longest_move = _free_count(tab, m), lane_vector(x[:0], len(tab.free)), 0.0
    for steps in range(20 * m + 100):
        norm = shortfall = 0.0
        for i in range(m):
            room = slack(x[i], basic_g[i], basic_w[i])
            size = abs(x[i]) * basic_w[i] if basic_w[i] < np.inf else 0.0
            wrong = room > 0.0 and abs(x[i]) > _NOISE * longest_move
            norm, shortfall = norm + size, shortfall + (size * room if wrong else 0.0)
            scores[i] = (x[i] * x[i] + 1e-300) / tab.lengths[i] if wrong or basic_w[i] == np.inf else 0.0
        if stop[0] or (shortfall <= NEGLIGIBLE_SHARE * norm and count == len(tab.free) - m):
            return -1 if stop[0] else steps
        i = largest_place(scores, m)
        sign, rates = np.copysign(1.0, x[i]), entries[i]
        for c in range(count):
            scores[c] = abs(rates[c]) / room_to_bound(sign * rates[c], free_g[c], free_w[c], _TIE)
        q = largest_place(scores, count)
        bound, unblocked = np.copysign(free_w[q], sign * rates[q]), basic_w[i] - sign * basic_g[i]
        step = min(step_to_bound(sign * rates[q], free_g[q], free_w[q]), unblocked) if rates[q] else unblocked
        if not step < np.inf:
            break
        for c in range(count):
            free_g[c] += step * sign * rates[c]
        if step == unblocked:
            basic_g[i] = sign * basic_w[i]
            continue
        longest_move = max(longest_move, abs(x[i] / rates[q]))
        leaving = tab.basic[i], basic_g[i] + sign * step, basic_w[i]
        tab.basic[i], basic_g[i], basic_w[i] = tab.free[q], bound, free_w[q]
        _exchange(tab, m, count, i, q, leaving[0] >= 0)
        if leaving[0] < 0:  # an artificial column never comes back, so the last one takes its place
            count -= 1
            leaving = tab.free[count], free_g[count], free_w[count]
            for row in range(m):
                entries[row, q], entries[row, count] = entries[row, count], 0.0
        tab.free[q], free_g[q], free_w[q] = leaving
    return -1


@inner
def _exchange(tab: Tableau, m: int, count: int, i: int, q: int, stays: bool) -> None:
    """Swap place i of the basis with place q of N. The leaving column ``stays`` unless it is artificial."""
    entries, pivot_row = tab.entries, tab.entries[len(tab.entries) - 1][:count]
    inverse = 1.0 / entries[i, q]
    value = tab.x[i] * inverse
    for c in range(0, count, SINGLE_WIDTH):
        store(pivot_row, c, load(entries[i], c) * broadcast(np.float32(inverse)))
    pivot_row[q] = inverse * stays
    for first in range(0, m, 4):
        r0, r1, r2, r3 = rows = four_rows(first, m)
        factors = entries[r0, q], entries[r1, q], entries[r2, q], entries[r3, q]
        entries[r0, q] = entries[r1, q] = entries[r2, q] = entries[r3, q] = 0.0
        eliminate(entries, rows, factors, pivot_row, value, tab.x, tab.lengths)
    replace_row(entries, i, pivot_row, value, tab.x, tab.lengths)
    for row in range(m):  # its row of B⁻¹A also has a one, in the basic column itself
        tab.lengths[row] += tab.basic[row] >= 0


@inner
def _factorise(tab: Tableau, A: Array) -> bool:
    m, least = len(A), np.inf
    for i in range(m):
        row, scale = tab.factors[i * m :], tab.row_scales[i]
        for c in range(m):
            j = np.uint64(tab.basic[c])
            row[c] = scale * A[i, j] * tab.scales[j]
    dgetrf((m, m, tab.factors, m, tab.exchanges))
    for i in range(m):
        least = min(least, abs(tab.factors[i * m + i]))
    return least > _DEPENDENT


@allocating
def _refine_primal(tab: Tableau, A: Array, b: Array, full: Array) -> None:
    """With residuals in twice the precision, x becomes the rounded exact solution, whichever way led to this basis."""
    m = len(A)
    r, scale = lane_vector(b, m), lane_vector(b[:0], m)
    full.fill(0.0)
    for turn in range(2):
        if turn:
            find_residual(A, b, full, r, scale)
        for i in range(m):
            r[i] *= tab.row_scales[i]
        dgetrs((TRANSPOSED, m, 1, tab.factors, m, tab.exchanges, r, m))
        for i in range(m):
            full[tab.basic[i]] += r[i] * tab.scales[tab.basic[i]]
    for i in range(m):
        tab.x[i] = full[tab.basic[i]] / tab.scales[tab.basic[i]]


@allocating
def _refine_dual(tab: Tableau, A: Array, y: Array) -> float:
    """Make Aᵀy equal g on the basis, and renew g off it. Returns by what share that had drifted."""
    m, M, drift = len(A), len(tab.free), 0.0
    found = lane_vector(y[:0], M)
    for i in range(m):
        y[i] = tab.basic_g[i]
    dgetrs((PLAIN, m, 1, tab.factors, m, tab.exchanges, y, m))
    for i in range(m):
        y[i] *= tab.row_scales[i]
    correlate(A, y, found, M)
    for c in range(M - m):
        exact = found[tab.free[c]] * tab.scales[tab.free[c]]
        drift, tab.free_g[c] = max(drift, abs(exact - tab.free_g[c]) / tab.free_w[c]), exact
    return drift


@allocating
def _form_afresh(tab: Tableau, A: Array) -> None:
    m, count = len(A), len(tab.free) - len(A)
    columns = np.empty(count * m)
    for i in range(m):
        for c in range(count):
            columns[c * m + i] = tab.row_scales[i] * A[i, tab.free[c]] * tab.scales[tab.free[c]]
    dgetrs((TRANSPOSED, m, count, tab.factors, m, tab.exchanges, columns, m))
    for i in range(m):
        for c in range(count):
            tab.entries[i, c] = columns[c * m + i]
