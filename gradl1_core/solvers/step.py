"""One step of the dual simplex method, in either precision. ``simplex`` has the notation.

Where gᵢ ≠ wᵢ·sign(xᵢ), moving y along row i of B⁻¹ raises bᵀy at the rate |xᵢ|, and changes no other g of the basis.
The row is chosen by steepest edge (Forrest and Goldfarb, Math. Program. 57, 1992). The ratio test ends the step where
gᵢ reaches its bound, or where a free column's does. That column then takes place i, by an update of rank one.

``pivots`` applies this to B⁻¹ in double precision, and ``tableau`` to B⁻¹N in single precision.
"""

import numpy as np

from .._kernels.compiled import inlined, inner
from .._kernels.lanes import broadcast, lane_width, load, store, total
from .._support.checks import Array

#: Wrong signs that hold less than this share of the norm are rounding error.
NEGLIGIBLE_SHARE = 1e-14
#: A bound counts as reached within this share.
AT_BOUND = 1e-12

Four = tuple[int, int, int, int]


@inner
def slack(x: float, g: float, w: float) -> float:
    """By what share of w a basic column's g falls short of w·sign(x). At the optimum, all are zero."""
    share = 1.0 - np.copysign(1.0, x) * g / w
    return share if share > AT_BOUND else 0.0


@inner
def room_to_bound(rate: float, g: float, w: float, tie: float) -> float:
    """How far a free column's g can move at this rate. The share ``tie`` of w lets the larger pivot win a near tie."""
    return max(w - np.copysign(1.0, rate) * g, 0.0) + tie * w


@inner
def step_to_bound(rate: float, g: float, w: float) -> float:
    return max((np.copysign(w, rate) - g) / rate, 0.0)


@inner
def four_rows(first: int, m: int) -> Four:
    """A last, short block repeats its final row, so all four must be read before any is written."""
    return first, min(first + 1, m - 1), min(first + 2, m - 1), min(first + 3, m - 1)


@inlined
def eliminate(
    matrix: Array,
    rows: Four,
    factors: tuple[float, ...],
    pivot_row: Array,
    value: float,
    x: Array,
    lengths: Array,
) -> None:
    """Take from each row its factor times the pivot's row, and from its x as much of ``value``.

    The same pass renews the rows' squared lengths, for the steepest edge.
    """
    (r0, r1, r2, r3), (t0, t1, t2, t3), n = rows, factors, matrix.shape[1]
    x[r0], x[r1], x[r2], x[r3] = (
        x[r0] - t0 * value,
        x[r1] - t1 * value,
        x[r2] - t2 * value,
        x[r3] - t3 * value,
    )
    s0 = s1 = s2 = s3 = broadcast(matrix.dtype.type(0))
    for j in range(0, len(pivot_row), lane_width(s0)):
        a = load(pivot_row, j)
        z0, z1 = load(matrix, r0 * n + j) - broadcast(t0) * a, load(matrix, r1 * n + j) - broadcast(t1) * a
        z2, z3 = load(matrix, r2 * n + j) - broadcast(t2) * a, load(matrix, r3 * n + j) - broadcast(t3) * a
        store(matrix, r0 * n + j, z0)
        store(matrix, r1 * n + j, z1)
        store(matrix, r2 * n + j, z2)
        store(matrix, r3 * n + j, z3)
        s0, s1, s2, s3 = s0 + z0 * z0, s1 + z1 * z1, s2 + z2 * z2, s3 + z3 * z3
    lengths[r0], lengths[r1], lengths[r2], lengths[r3] = total(s0), total(s1), total(s2), total(s3)


@inner
def replace_row(matrix: Array, i: int, pivot_row: Array, value: float, x: Array, lengths: Array) -> None:
    """The end of an exchange: the entering column's row and value take place i."""
    sums = broadcast(matrix.dtype.type(0))
    for j in range(0, len(pivot_row), lane_width(sums)):
        a = load(pivot_row, j)
        store(matrix, i * matrix.shape[1] + j, a)
        sums = sums + a * a
    x[i], lengths[i] = value, total(sums)
