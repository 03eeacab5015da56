"""Products, and a thin QR factorisation that gains and loses one column at a time.

Row i of ``Q`` is the i-th orthonormal vector, and row j of ``R`` is column j of the triangle, so that every
inner loop runs along memory. All arrays are padded to whole lanes. The loops are written out because BLAS
calls cost more than they save at the usual sizes.
"""

from math import sqrt

import numpy as np

from .._kernels.compiled import inner
from .._kernels.lanes import WIDTH, broadcast, load, padded, store, total
from .._support.checks import Array

#: A column that keeps less than this share of its length depends on the active ones.
DEPENDENT = 1e-13


@inner
def dot(u: Array, v: Array) -> float:
    sums = broadcast(0.0)
    for i in range(0, len(u), WIDTH):
        sums = sums + load(u, i) * load(v, i)
    return total(sums)


@inner
def add_multiple(u: Array, factor: float, v: Array) -> None:
    """u += factor · v"""
    for i in range(0, len(u), WIDTH):
        store(u, i, load(u, i) + broadcast(factor) * load(v, i))


@inner
def correlate(A: Array, v: Array, out: Array, columns: int) -> None:
    """out = Aᵀ v, for the first ``columns`` of A and on to a whole lane."""
    m, n = A.shape
    for j in range(0, columns, WIDTH):
        store(out, j, broadcast(0.0))
    for i in range(0, m - 3, 4):
        v0, v1, v2, v3 = broadcast(v[i]), broadcast(v[i + 1]), broadcast(v[i + 2]), broadcast(v[i + 3])
        for j in range(0, columns, WIDTH):
            at = i * n + j
            sums = load(out, j) + v0 * load(A, at) + v1 * load(A, at + n)
            store(out, j, sums + v2 * load(A, at + 2 * n) + v3 * load(A, at + 3 * n))
    for i in range(m - m % 4, m):
        for j in range(0, columns, WIDTH):
            store(out, j, load(out, j) + broadcast(v[i]) * load(A, i * n + j))


@inner
def project_out(Q: Array, k: int, q: Array, parts: Array) -> None:
    """Take from q its parts along Q[:k], and add them to ``parts``. Four rows are used twice while in cache."""
    n = Q.shape[1]
    for i in range(0, k - 3, 4):
        s0 = s1 = s2 = s3 = broadcast(0.0)
        for j in range(0, n, WIDTH):
            at, x = i * n + j, load(q, j)
            s0, s1 = s0 + load(Q, at) * x, s1 + load(Q, at + n) * x
            s2, s3 = s2 + load(Q, at + 2 * n) * x, s3 + load(Q, at + 3 * n) * x
        t0, t1, t2, t3 = total(s0), total(s1), total(s2), total(s3)
        parts[i], parts[i + 1] = parts[i] + t0, parts[i + 1] + t1
        parts[i + 2], parts[i + 3] = parts[i + 2] + t2, parts[i + 3] + t3
        for j in range(0, n, WIDTH):
            at = i * n + j
            rest = load(q, j) - broadcast(t0) * load(Q, at) - broadcast(t1) * load(Q, at + n)
            store(q, j, rest - broadcast(t2) * load(Q, at + 2 * n) - broadcast(t3) * load(Q, at + 3 * n))
    for i in range(k - k % 4, k):
        part = dot(Q[i], q)
        parts[i] += part
        add_multiple(q, -part, Q[i])


@inner
def append_column(Q: Array, R: Array, k: int, q: Array) -> bool:
    """Make ``q`` column k, and leave its orthonormal part in ``q``. False if it depends on the others."""
    length = before = dot(q, q)
    for i in range(0, padded(k + 1), WIDTH):
        store(R, k * R.shape[1] + i, broadcast(0.0))
    for _ in range(3):
        project_out(Q, k, q, R[k])
        after = dot(q, q)
        if after > 0.05 * before:  # little cancelled, so another pass would change nothing
            break
        before = after
    if not after > DEPENDENT**2 * length:
        return False
    R[k, k] = sqrt(after)
    inverse = broadcast(1.0 / R[k, k])
    for i in range(0, len(q), WIDTH):
        unit = load(q, i) * inverse
        store(q, i, unit)
        store(Q, k * len(q) + i, unit)
    return True


@inner
def remove_column(Q: Array, R: Array, k: int, position: int, u: Array, v: Array, turns: Array) -> None:
    """Remove one of k columns by Givens rotations, which also turn the coordinate vectors u and v.

    The direction that leaves the span ends up in place k−1. ``turns`` has two rows, for cosines and sines.
    """
    m, n = Q.shape[1], R.shape[1]
    for j in range(position, k - 1):
        for i in range(0, j + 2, WIDTH):
            store(R, j * n + i, load(R, (j + 1) * n + i))
    for first in range(position, k - 1, 4):
        last = min(first + 4, k - 1)
        # Four columns take the earlier rotations together, each carrying its running entry in a register.
        j0, j1, j2, j3 = first, min(first + 1, last - 1), min(first + 2, last - 1), last - 1
        x0, x1, x2, x3 = R[j0, position], R[j1, position], R[j2, position], R[j3, position]
        for i in range(np.uint64(position), np.uint64(first)):
            c, s, below = turns[0, i], turns[1, i], np.uint64(i + 1)
            y0, y1, y2, y3 = R[j0, below], R[j1, below], R[j2, below], R[j3, below]
            R[j0, i], R[j1, i] = c * x0 + s * y0, c * x1 + s * y1
            R[j2, i], R[j3, i] = c * x2 + s * y2, c * x3 + s * y3
            x0, x1, x2, x3 = c * y0 - s * x0, c * y1 - s * x1, c * y2 - s * x2, c * y3 - s * x3
        R[j0, first], R[j1, first], R[j2, first], R[j3, first] = x0, x1, x2, x3
        for j in range(first, last):
            inverse = 1.0 / sqrt(R[j, j] ** 2 + R[j, j + 1] ** 2)
            c, s = turns[0, j], turns[1, j] = R[j, j] * inverse, R[j, j + 1] * inverse
            for at in range(j * n + j, last * n, n):
                _rotate_neighbours(R, at, c, s)
            _rotate_neighbours(u, j, c, s)
            _rotate_neighbours(v, j, c, s)
    for j in range(position, k - 2, 2):  # two rotations in one pass over three rows
        c0, s0 = broadcast(turns[0, j]), broadcast(turns[1, j])
        c1, s1 = broadcast(turns[0, j + 1]), broadcast(turns[1, j + 1])
        for at in range(j * m, (j + 1) * m, WIDTH):
            upper, middle, lower = load(Q, at), load(Q, at + m), load(Q, at + 2 * m)
            carried = c0 * middle - s0 * upper
            store(Q, at, c0 * upper + s0 * middle)
            store(Q, at + m, c1 * carried + s1 * lower)
            store(Q, at + 2 * m, c1 * lower - s1 * carried)
    if (k - 1 - position) % 2:
        c0, s0 = broadcast(turns[0, k - 2]), broadcast(turns[1, k - 2])
        for at in range((k - 2) * m, (k - 1) * m, WIDTH):
            upper, lower = load(Q, at), load(Q, at + m)
            store(Q, at, c0 * upper + s0 * lower)
            store(Q, at + m, c0 * lower - s0 * upper)


@inner
def _rotate_neighbours(array: Array, at: int, c: float, s: float) -> None:
    first, second = array.flat[at], array.flat[at + 1]
    array.flat[at], array.flat[at + 1] = c * first + s * second, c * second - s * first


@inner
def back_substitute(R: Array, k: int, u: Array, v: Array, x: Array, y: Array, work: Array) -> None:
    """Solve the triangle for two right-hand sides at once: x from u, and y from v. ``work`` has two rows."""
    n = R.shape[1]
    for i in range(0, k, WIDTH):
        store(work, i, load(u, i))
        store(work, n + i, load(v, i))
    for j in range(k - 1, k - k % 4 - 1, -1):
        x[j], y[j] = work[0, j] / R[j, j], work[1, j] / R[j, j]
        xj, yj = broadcast(x[j]), broadcast(y[j])
        for i in range(0, j, WIDTH):  # lanes past the diagonal touch only what has been used up
            column = load(R, j * n + i)
            store(work, i, load(work, i) - xj * column)
            store(work, n + i, load(work, n + i) - yj * column)
    for j in range(k - k % 4 - 4, -1, -4):  # then four unknowns at a time
        x0, x1, x2, x3 = x[j], x[j + 1], x[j + 2], x[j + 3] = _solve_block(R, j, work, 0)
        y0, y1, y2, y3 = y[j], y[j + 1], y[j + 2], y[j + 3] = _solve_block(R, j, work, n)
        for i in range(0, j, WIDTH):
            at = j * n + i
            r0, r1, r2, r3 = load(R, at), load(R, at + n), load(R, at + 2 * n), load(R, at + 3 * n)
            rest = load(work, i) - broadcast(x3) * r3 - broadcast(x2) * r2
            store(work, i, rest - broadcast(x1) * r1 - broadcast(x0) * r0)
            rest = load(work, n + i) - broadcast(y3) * r3 - broadcast(y2) * r2
            store(work, n + i, rest - broadcast(y1) * r1 - broadcast(y0) * r0)


@inner
def _solve_block(R: Array, j: int, work: Array, row: int) -> tuple[float, float, float, float]:
    """The 4 × 4 triangle at j, for the right-hand side that starts at ``row`` of ``work``."""
    n, T, w = R.shape[1], R.flat, work.flat
    at0, at1, at2, at3 = j * n + j, (j + 1) * n + j, (j + 2) * n + j, (j + 3) * n + j
    x3 = w[row + j + 3] * (1.0 / T[at3 + 3])
    x2 = (w[row + j + 2] - x3 * T[at3 + 2]) * (1.0 / T[at2 + 2])
    x1 = (w[row + j + 1] - x3 * T[at3 + 1] - x2 * T[at2 + 1]) * (1.0 / T[at1 + 1])
    return (w[row + j] - x3 * T[at3] - x2 * T[at2] - x1 * T[at1]) * (1.0 / T[at0]), x1, x2, x3


@inner
def swap_columns(A: Array, first: int, second: int, column: Array, place: Array) -> None:
    """``column`` says which column is at each place of A, and ``place`` the reverse."""
    entries = A.flat
    for row in range(0, A.size, A.shape[1]):
        entries[row + first], entries[row + second] = entries[row + second], entries[row + first]
    column[first], column[second] = column[second], column[first]
    place[column[first]], place[column[second]] = first, second


@inner
def largest_place(values: Array, count: int) -> int:
    """Where the first ``count`` values, none of them negative, are largest."""
    # Such floats order as their bit patterns do, and an integer maximum vectorises.
    bits, largest = values.view(np.int64), 0
    for j in range(count):
        largest = max(largest, bits[j] & 0x7FFFFFFFFFFFFFFF)
    for j in range(count):
        if bits[j] == largest:
            return j
    return 0
