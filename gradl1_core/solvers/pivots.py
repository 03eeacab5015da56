"""The steps of the dual simplex method; ``simplex`` has the notation.

Where gᵢ ≠ wᵢ·sign(xᵢ), moving y along row i of B⁻¹ raises bᵀy at the rate |xᵢ|, and changes no other g of the basis.
The step ends where gᵢ reaches its bound, or where a free column's does, and that column then takes place i. The row
is chosen by steepest edge (Forrest and Goldfarb, Math. Program. 57, 1992). B⁻¹ is kept whole, so that the lengths of
its rows are exact and cost next to nothing.

Most free columns are too far from their bounds to matter. Only the near ones are watched, until y has left a ball
around the point where they were chosen. A column that slips through is caught when y is refined.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from .._kernels.compiled import allocating, inner
from .._kernels.lanes import SINGLE_WIDTH, WIDTH, broadcast, lane_vector, load, padded, store, total
from .._support.checks import Array
from .factor import dot

#: Wrong signs that hold less than this share of the norm are rounding error.
NEGLIGIBLE_SHARE = 1e-14
#: A bound counts as reached within this share. It also lets the larger pivot win a tie.
AT_BOUND = 1e-12
#: A row of B⁻¹ this long leaves no digit to certify.
_SINGULAR = 1e14
#: The ball's radius in typical steps, and the standard deviations of a column's change within it that count as
#: near. Both were chosen by timing sweeps with M from 462 to 3,003; they change the cost alone.
_STEPS_IN_BALL, _DEVIATIONS = 3.0, 6.0


class Columns(NamedTuple):
    """The columns of TA, one a row: in double precision, in single precision, and their squared lengths."""

    doubles: Array
    singles: Array
    squares: Array


class Vertex(NamedTuple):
    """All that a step changes."""

    #: The column in each place of the basis, or −1 for an artificial one.
    basic: Array
    #: B⁻¹, and the squared lengths of its rows.
    inverse: Array
    lengths: Array
    x: Array
    #: What y has moved by since it was last refined, and g = Aᵀy.
    moved: Array
    g: Array


@allocating
def pivot(matrix: Columns, vertex: Vertex, w: Array, feasible: bool, stop: Array) -> int:
    """Step until x is optimal. Returns the number of steps, or −1 on giving up."""
    (columns, singles, squares), (basic, inverse, lengths, x, moved, g) = matrix, vertex
    m, M = len(basic), len(g)
    edge, drift, rates = lane_vector(g[:0], m), lane_vector(g[:0], m), lane_vector(g[:0], M)
    coarse = np.zeros((m + SINGLE_WIDTH - 1) // SINGLE_WIDTH * SINGLE_WIDTH, np.float32)
    # The free columns: first the near ones, then the far ones.
    free, count = np.empty(M + 1, np.int64), len(g[:0])
    for i in range(m):
        if basic[i] >= 0:
            rates[basic[i]] = 1.0
    for j in range(M):
        free[count] = j
        count += rates[j] == 0.0
    near, radius, typical, steps, renewed = count, np.inf, 0.0, 0, 0
    while steps < 20 * m + 100 and not stop[0]:  # a cold start takes about 3m
        i = _steepest_edge(lengths, basic, w, x, g, feasible and steps == 0)
        if i < 0:
            return steps
        leaving, sign = basic[i], 1.0 if x[i] > 0.0 else -1.0
        for j in range(m):
            edge[j] = sign * inverse[i, j]
        _products(singles, edge[:m], coarse, free[:near], rates)
        first = _first_at_bound(free[:near], rates, w, g)
        step = unblocked = w[leaving] - sign * g[leaving] if leaving >= 0 else np.inf
        q, rate = leaving, 1.0
        if first >= 0:
            q = free[first]
            rate = dot(edge, columns[q])
            step = min(step, max((np.copysign(w[q], rate) - g[q]) / rate, 0.0))
        distance = 0.0
        for j in range(m):
            distance += (drift[j] + step * edge[j]) * (drift[j] + step * edge[j])
        if not (lengths[i] < _SINGULAR * _SINGULAR and (distance < np.inf or near < count)):
            break
        if not distance <= radius * radius or (radius == np.inf and steps > renewed + 2 and count > m):
            _products(singles, drift[:m], coarse, free[near:count], rates)
            for k in range(near, count):
                g[free[k]] += rates[k - near]
            drift.fill(0.0)
            renewed = steps
            radius = max(_STEPS_IN_BALL * typical, 2 * step * sqrt(lengths[i]))
            # The basis's own g stand still, so the free columns share all of the change.
            near = _choose_near(free[:count], w, g, squares, _DEVIATIONS * radius * sqrt(M / count / m))
            continue

        steps += 1
        typical += (step * sqrt(lengths[i]) - typical) / min(steps, 10)
        for k in range(near):
            g[free[k]] += step * rates[k]
        for j in range(m):
            moved[j], drift[j] = moved[j] + step * edge[j], drift[j] + step * edge[j]
        if step == unblocked:
            g[leaving] = sign * w[leaving]
            continue
        for j in range(m):
            edge[j] /= rate
        _exchange(inverse, m, i, columns[q], edge, sign * x[i] / rate, x, lengths)
        basic[i], g[q] = q, np.copysign(w[q], rate)
        if leaving >= 0:
            free[first], g[leaving] = leaving, g[leaving] + sign * step
        else:
            near, count = near - 1, count - 1
            free[first], free[near] = free[near], free[count]
    return -1


@inner
def _steepest_edge(lengths: Array, basic: Array, w: Array, x: Array, g: Array, feasible: bool) -> int:
    """The place in the basis whose row of B⁻¹ raises bᵀy most for its length, or −1 at the optimum."""
    chosen, best, norm, shortfall = -1, 0.0, 0.0, 0.0
    for i in range(len(basic)):
        j, size = basic[i], abs(x[i])
        if j >= 0:
            room = 1.0 - np.copysign(1.0, x[i]) * g[j] / w[j]
            room = room if room > AT_BOUND else 0.0
            norm, shortfall = norm + size * w[j], shortfall + size * w[j] * room
        else:
            room = 0.0 if feasible or size == 0.0 else 2.0
            shortfall += np.inf if room else 0.0
        if size * size * room > best * lengths[i]:
            chosen, best = i, size * size * room / lengths[i]
    return chosen if shortfall > NEGLIGIBLE_SHARE * norm else -1


@inner
def _products(singles: Array, v: Array, coarse: Array, chosen: Array, out: Array) -> None:
    """The product of v with each chosen row of ``singles``. ``coarse`` is room for v, padded with zeros."""
    for i in range(len(v)):
        coarse[i] = v[i]
    n, last = singles.shape[1], len(chosen) - 1
    for k in range(0, len(chosen), 4):
        k1, k2, k3 = min(k + 1, last), min(k + 2, last), min(k + 3, last)
        at0, at1, at2, at3 = chosen[k] * n, chosen[k1] * n, chosen[k2] * n, chosen[k3] * n
        s0 = s1 = s2 = s3 = broadcast(np.float32(0))
        for i in range(0, len(coarse), SINGLE_WIDTH):
            part = load(coarse, i)
            s0, s1 = s0 + load(singles, at0 + i) * part, s1 + load(singles, at1 + i) * part
            s2, s3 = s2 + load(singles, at2 + i) * part, s3 + load(singles, at3 + i) * part
        out[k], out[k1], out[k2], out[k3] = total(s0), total(s1), total(s2), total(s3)


@inner
def _first_at_bound(near: Array, rates: Array, w: Array, g: Array) -> int:
    """The place in ``near`` of the column that reaches a bound first, or −1 if none moves."""
    first, urgency = -1, 0.0
    for k in range(len(near)):
        j = np.uint64(near[k])
        room = max(w[j] - np.copysign(1.0, rates[k]) * g[j], 0.0) + AT_BOUND * w[j]
        if abs(rates[k]) > urgency * room:
            first, urgency = k, abs(rates[k]) / room
    return first


@inner
def _choose_near(free: Array, w: Array, g: Array, squares: Array, reach: float) -> int:
    """Put first the columns within ``reach`` times their length of a bound. Returns their number."""
    near = 0
    for k in range(len(free)):
        j = free[k]
        room = max(w[j] - abs(g[j]), 0.0)
        free[k], free[near] = free[near], j
        near += not room * room > reach * reach * squares[j]
    return near


@inner
def _exchange(
    inverse: Array,
    m: int,
    leaving: int,
    entering: Array,
    new_row: Array,
    value: float,
    x: Array,
    lengths: Array,
) -> None:
    """Update B⁻¹, x and the squared lengths of B⁻¹'s rows, in one pass over B⁻¹."""
    n, width = inverse.shape[1], padded(m)
    for i in range(0, m, 4):
        # A last, short block repeats its final row: all four are read before any is written.
        i1, i2, i3 = min(i + 1, m - 1), min(i + 2, m - 1), min(i + 3, m - 1)
        s0 = s1 = s2 = s3 = broadcast(0.0)
        for j in range(0, width, WIDTH):
            a = load(entering, j)
            s0, s1 = s0 + load(inverse, i * n + j) * a, s1 + load(inverse, i1 * n + j) * a
            s2, s3 = s2 + load(inverse, i2 * n + j) * a, s3 + load(inverse, i3 * n + j) * a
        t0, t1, t2, t3 = total(s0), total(s1), total(s2), total(s3)
        x[i], x[i1], x[i2], x[i3] = (
            x[i] - t0 * value,
            x[i1] - t1 * value,
            x[i2] - t2 * value,
            x[i3] - t3 * value,
        )
        s0 = s1 = s2 = s3 = broadcast(0.0)
        for j in range(0, width, WIDTH):
            a = load(new_row, j)
            r0, r1 = (
                load(inverse, i * n + j) - broadcast(t0) * a,
                load(inverse, i1 * n + j) - broadcast(t1) * a,
            )
            r2, r3 = (
                load(inverse, i2 * n + j) - broadcast(t2) * a,
                load(inverse, i3 * n + j) - broadcast(t3) * a,
            )
            store(inverse, i * n + j, r0)
            store(inverse, i1 * n + j, r1)
            store(inverse, i2 * n + j, r2)
            store(inverse, i3 * n + j, r3)
            s0, s1, s2, s3 = s0 + r0 * r0, s1 + r1 * r1, s2 + r2 * r2, s3 + r3 * r3
        lengths[i], lengths[i1], lengths[i2], lengths[i3] = total(s0), total(s1), total(s2), total(s3)
    for j in range(0, width, WIDTH):
        store(inverse, leaving * n + j, load(new_row, j))
    x[leaving], lengths[leaving] = value, dot(new_row, new_row)
