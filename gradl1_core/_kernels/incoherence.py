"""μ for many numbers of rows at once. ``diagnostics.cosines`` is the plain form, and test_kernels holds this to it."""

from math import sqrt

import numpy as np

from .._support.checks import Array
from .._support.stopping import check_stop, stop_flag
from .compiled import allocating, inner, kernel
from .lanes import SINGLE_WIDTH, WIDTH, any_above, load, single_lanes, spread, store

#: Columns are screened four against this many: eight lanes of sums, which keep a processor's adders busy.
_PANEL = 2 * SINGLE_WIDTH


def nested_incoherence(A: Array, counts: Array, weights: Array | None = None) -> tuple[Array, Array]:
    """μ and the worst pair of ``weights[:count, None] * A[:count]``, for ascending counts.

    The Gram matrix is never stored. Each small tile of it grows with the rows in single precision, inside
    registers. A tile that comes within rounding of the largest cosine so far is done again in double
    precision, and only such cosines are reported.
    """
    rows, M = int(counts[-1]), A.shape[1]
    A, weights = np.require(A, float, ["C", "W"]), np.ones(rows) if weights is None else weights
    width = -(-M // _PANEL) * _PANEL
    mu, pairs = np.zeros(len(counts)), np.zeros((len(counts), 2), int)
    inverse, squares = np.zeros((len(counts), width)), np.ones((len(counts), width), np.float32)
    _screen(A, weights, counts, inverse, squares, stop_flag(), mu, pairs)
    check_stop()
    return np.minimum(mu, 1.0), pairs


@allocating
def _pack(A: Array, weights: Array, counts: Array, inverse: Array, panels: Array) -> None:
    """The columns' inverse lengths at each count, and unit columns as panels of shape (rows, ``_PANEL``)."""
    rows, M, start = counts[-1], A.shape[1], 0
    squares = np.zeros(M)
    for t in range(len(counts)):
        for i in range(start, counts[t]):
            for j in range(M):
                squares[j] += weights[i] * weights[i] * A[i, j] * A[i, j]
        start = counts[t]
        for j in range(M):
            inverse[t, j] = 1 / sqrt(squares[j]) if squares[j] > 0 else 0.0
    for left in range(0, M, _PANEL):
        last = inverse[-1, left:]
        for i in range(rows):
            source, target = A[i, left:], panels[left * rows + i * _PANEL :]
            for j in range(min(_PANEL, M - left)):
                target[j] = weights[i] * source[j] * last[j]


@kernel
def _screen(
    A: Array,
    weights: Array,
    counts: Array,
    inverse: Array,
    squares: Array,
    stop: Array,
    mu: Array,
    pairs: Array,
) -> None:
    rows, M, width = counts[-1], A.shape[1], squares.shape[1]
    gram, margins, panels = (
        np.empty((4, _PANEL)),
        np.empty(len(counts)),
        single_lanes(rows * 0 + 1, rows * width)[0],
    )
    _pack(A, weights, counts, inverse, panels)
    for t in range(len(counts)):
        # The usual growth of rounding error is with the root of the number of terms; this is many times that.
        margins[t], pairs[t, 1] = 2.0**-21 * (4 + sqrt(counts[t])), 1
        for j in range(M):
            # The squared length of the leading rows, where the whole column has unit length. Where products would
            # underflow in single precision, NaN sends the tile to double precision.
            square = (inverse[-1, j] / inverse[t, j]) ** 2 if inverse[t, j] > 0 else 1.0
            squares[t, j] = square if square >= 1e-18 else np.nan
    # The closest pairs tend to be of high and similar degree. Meeting them first spares confirmations.
    for offset in range(0, width, _PANEL):
        for left in range(width - _PANEL - offset, -1, -_PANEL):
            for top in range(left + offset, min(left + offset + _PANEL, M), 4):
                if stop[0]:
                    return
                if offset == 0 or _may_lead(panels, rows, top, left, counts, squares, margins, mu):
                    _confirm(A, weights, counts, inverse, top, left, gram, mu, pairs)


@inner
def _may_lead(
    panels: Array, rows: int, top: int, left: int, counts: Array, squares: Array, margins: Array, mu: Array
) -> bool:
    """Whether four columns from ``top`` and the panel at ``left`` may hold the worst pair at any count."""
    a0 = a1 = a2 = a3 = b0 = b1 = b2 = b3 = spread(np.float32(0))
    here, there = np.uint64((top - top % _PANEL) * rows + top % _PANEL), left * rows
    one, start, width = np.uint64(1), 0, squares.shape[1]
    for t in range(len(counts)):
        for _ in range(start, counts[t]):
            u, v = load(panels, there), load(panels, there + SINGLE_WIDTH)
            x0, x1 = spread(panels[here]), spread(panels[here + one])
            x2, x3 = spread(panels[here + one + one]), spread(panels[here + one + one + one])
            a0, a1, a2, a3 = a0 + x0 * u, a1 + x1 * u, a2 + x2 * u, a3 + x3 * u
            b0, b1, b2, b3 = b0 + x0 * v, b1 + x1 * v, b2 + x2 * v, b3 + x3 * v
            here, there = here + np.uint64(_PANEL), there + _PANEL
        start, bar = counts[t], max(mu[t] - margins[t], 0.0)
        u, v = load(squares, t * width + left), load(squares, t * width + left + SINGLE_WIDTH)
        for k, (a, b) in enumerate(((a0, b0), (a1, b1), (a2, b2), (a3, b3))):
            limit = spread(np.float32(bar * bar * squares[t, top + k]))
            if any_above(a * a, limit * u) or any_above(b * b, limit * v):
                return True
    return False


@inner
def _confirm(
    A: Array,
    weights: Array,
    counts: Array,
    inverse: Array,
    top: int,
    left: int,
    gram: Array,
    mu: Array,
    pairs: Array,
) -> None:
    height, width, start = min(4, A.shape[1] - top), min(_PANEL, A.shape[1] - left), 0
    gram.fill(0.0)
    for t in range(len(counts)):
        for k in range(height):
            if width == _PANEL:
                s0, s1 = load(gram[k], 0), load(gram[k], WIDTH)
                s2, s3 = load(gram[k], 2 * WIDTH), load(gram[k], 3 * WIDTH)
                for i in range(start, counts[t]):
                    entry, at = spread(weights[i] * weights[i] * A[i, top + k]), i * A.shape[1] + left
                    s0, s1 = s0 + entry * load(A, at), s1 + entry * load(A, at + WIDTH)
                    s2, s3 = s2 + entry * load(A, at + 2 * WIDTH), s3 + entry * load(A, at + 3 * WIDTH)
                for part, sums in enumerate((s0, s1, s2, s3)):
                    store(gram[k], part * WIDTH, sums)
            else:
                for i in range(start, counts[t]):
                    factor, source = weights[i] * weights[i] * A[i, top + k], A[i, left:]
                    for j in range(width):
                        gram[k, j] += factor * source[j]
            scales = inverse[t, left:]
            for j in range(min(width, top + k - left)):
                cosine = abs(gram[k, j]) * scales[j] * inverse[t, top + k]
                if cosine > mu[t]:
                    mu[t], pairs[t, 0], pairs[t, 1] = cosine, left + j, top + k
        start = counts[t]
