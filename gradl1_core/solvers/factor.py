"""Products, and a thin QR factorisation that gains and loses one column at a time.

Row i of ``Q`` is the i-th orthonormal vector, and row j of ``R`` is column j of the triangle, so that every
inner loop runs along memory. All arrays are padded to whole lanes. The loops are written out because BLAS
calls cost more than they save at the usual sizes.
"""

from math import sqrt

from ..checks import Array
from ..compiled import kernel
from .lanes import WIDTH, load, padded, spread, store, total

#: A column that keeps less than this share of its length depends on the active ones.
_DEPENDENT = 1e-13


@kernel
def dot(u: Array, v: Array) -> float:
    sums = spread(0.0)
    for i in range(0, len(u), WIDTH):
        sums = sums + load(u, i) * load(v, i)
    return total(sums)


@kernel
def add_multiple(u: Array, factor: float, v: Array) -> None:
    """u += factor · v"""
    for i in range(0, len(u), WIDTH):
        store(u, i, load(u, i) + spread(factor) * load(v, i))


@kernel
def multiply(A: Array, rows: int, v: Array, out: Array) -> None:
    """out = A[:rows] v"""
    n = A.shape[1]
    for i in range(0, rows, 4):
        # A last, short block repeats its final row.
        i1, i2, i3 = min(i + 1, rows - 1), min(i + 2, rows - 1), min(i + 3, rows - 1)
        s0 = s1 = s2 = s3 = spread(0.0)
        for j in range(0, n, WIDTH):
            x = load(v, j)
            s0, s1 = s0 + load(A, i * n + j) * x, s1 + load(A, i1 * n + j) * x
            s2, s3 = s2 + load(A, i2 * n + j) * x, s3 + load(A, i3 * n + j) * x
        out[i], out[i1], out[i2], out[i3] = total(s0), total(s1), total(s2), total(s3)


@kernel
def add_rows(A: Array, rows: int, v: Array, sign: float, out: Array) -> None:
    """out += sign · A[:rows]ᵀ v"""
    n = A.shape[1]
    for block in range(rows // 4):
        i = 4 * block
        v0, v1 = spread(sign * v[i]), spread(sign * v[i + 1])
        v2, v3 = spread(sign * v[i + 2]), spread(sign * v[i + 3])
        for j in range(0, n, WIDTH):
            at = i * n + j
            sums = load(out, j) + v0 * load(A, at) + v1 * load(A, at + n)
            store(out, j, sums + v2 * load(A, at + 2 * n) + v3 * load(A, at + 3 * n))
    for i in range(rows - rows % 4, rows):
        v0 = spread(sign * v[i])
        for j in range(0, n, WIDTH):
            store(out, j, load(out, j) + v0 * load(A, i * n + j))


@kernel
def correlate(A: Array, v: Array, out: Array) -> None:
    """out = Aᵀ v"""
    for j in range(len(out)):
        out[j] = 0.0
    add_rows(A, len(A), v, 1.0, out)


@kernel
def append_column(Q: Array, R: Array, k: int, q: Array, work: Array) -> bool:
    """Make ``q`` column k, and leave its orthonormal part in ``q``. False if it depends on the others."""
    length = before = dot(q, q)
    for i in range(0, padded(k + 1), WIDTH):
        store(R, k * R.shape[1] + i, spread(0.0))
    for _ in range(3):
        multiply(Q, k, q, work)
        add_rows(Q, k, work, -1.0, q)
        for i in range(k):
            R[k, i] += work[i]
        after = dot(q, q)
        if after > 0.05 * before:  # little cancelled, so another pass would change nothing
            break
        before = after
    if not after > _DEPENDENT**2 * length:
        return False
    R[k, k] = sqrt(after)
    inverse = spread(1.0 / R[k, k])
    for i in range(0, len(q), WIDTH):
        unit = load(q, i) * inverse
        store(q, i, unit)
        store(Q, k * len(q) + i, unit)
    return True


@kernel
def remove_column(Q: Array, R: Array, k: int, position: int, u: Array, v: Array) -> None:
    """Remove one of k columns by Givens rotations, which also turn the coordinate vectors u and v.

    The direction that leaves the span ends up in place k−1.
    """
    m, n = Q.shape[1], R.shape[1]
    for j in range(position, k - 1):
        for i in range(0, j + 2, WIDTH):
            store(R, j * n + i, load(R, (j + 1) * n + i))
    for j in range(position, k - 1):
        length = sqrt(R[j, j] ** 2 + R[j, j + 1] ** 2)
        c, s = R[j, j] / length, R[j, j + 1] / length
        for at in range(j * n + j, (k - 1) * n, n):
            _rotate_neighbours(R, at, c, s)
        _rotate_neighbours(u, j, c, s)
        _rotate_neighbours(v, j, c, s)
        for at in range(j * m, (j + 1) * m, WIDTH):
            upper, lower = load(Q, at), load(Q, at + m)
            store(Q, at, spread(c) * upper + spread(s) * lower)
            store(Q, at + m, spread(c) * lower - spread(s) * upper)


@kernel
def _rotate_neighbours(array: Array, at: int, c: float, s: float) -> None:
    first, second = array.flat[at], array.flat[at + 1]
    array.flat[at], array.flat[at + 1] = c * first + s * second, c * second - s * first


@kernel
def back_substitute(R: Array, k: int, u: Array, v: Array, x: Array, y: Array, work: Array) -> None:
    """Solve the triangle for two right-hand sides at once: x from u, and y from v. ``work`` has two rows."""
    n = R.shape[1]
    for i in range(0, k, WIDTH):
        store(work, i, load(u, i))
        store(work, n + i, load(v, i))
    for j in range(k - 1, -1, -1):
        inverse = 1.0 / R[j, j]
        x[j], y[j] = work[0, j] * inverse, work[1, j] * inverse
        xj, yj = spread(x[j]), spread(y[j])
        for i in range(0, j, WIDTH):  # lanes past the diagonal touch only what has been used up
            column = load(R, j * n + i)
            store(work, i, load(work, i) - xj * column)
            store(work, n + i, load(work, n + i) - yj * column)
