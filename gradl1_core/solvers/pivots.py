"""The steps of ``step`` on the whole of B⁻¹, whose rows' lengths are then exact and cost next to nothing.

Most free columns are too far from their bounds to matter. Only the near ones are watched, until y has left a ball
around the point where they were chosen. A column that slips through is caught when y is refined.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np

from .._kernels.compiled import allocating, inner
from .._kernels.lanes import SINGLE_WIDTH, WIDTH, broadcast, lane_vector, load, total
from .._support.checks import Array
from .factor import dot
from .step import (
    AT_BOUND,
    NEGLIGIBLE_SHARE,
    eliminate,
    four_rows,
    replace_row,
    room_to_bound,
    slack,
    step_to_bound,
)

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
            step = min(step, step_to_bound(rate, g[q], w[q]))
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
        _exchange(inverse, i, columns[q], edge[:m], sign * x[i] / rate, x, lengths)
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
            room = slack(x[i], g[j], w[j])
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
    n = singles.shape[1]
    for k in range(0, len(chosen), 4):
        _, k1, k2, k3 = four_rows(k, len(chosen))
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
        room = room_to_bound(rates[k], g[j], w[j], AT_BOUND)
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
    inverse: Array, i: int, entering: Array, pivot_row: Array, value: float, x: Array, lengths: Array
) -> None:
    """Put the column ``entering`` in place i. Each block of B⁻¹ is updated while it is still in the cache."""
    m, n = len(pivot_row), inverse.shape[1]
    for first in range(0, m, 4):
        r0, r1, r2, r3 = rows = four_rows(first, m)
        s0 = s1 = s2 = s3 = broadcast(0.0)
        for j in range(0, m, WIDTH):
            a = load(entering, j)
            s0, s1 = s0 + load(inverse, r0 * n + j) * a, s1 + load(inverse, r1 * n + j) * a
            s2, s3 = s2 + load(inverse, r2 * n + j) * a, s3 + load(inverse, r3 * n + j) * a
        eliminate(inverse, rows, (total(s0), total(s1), total(s2), total(s3)), pivot_row, value, x, lengths)
    replace_row(inverse, i, pivot_row, value, x, lengths)
