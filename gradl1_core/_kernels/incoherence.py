"""μ for many numbers of rows at once. ``cosines`` is the plain form, and test_kernels holds this to it."""

from math import sqrt
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Array
from .._support.stopping import check_stop, stop_flag
from .compiled import allocating, inner, kernel_beside
from .lanes import SINGLE_WIDTH, any_above, broadcast, load, single_lanes, store

#: A strip of six columns meets a panel of sixteen. Their sums then just fit the registers of any usual processor.
_STRIP, _PANEL = 6, SINGLE_WIDTH
#: So many strips use a panel while it is in the cache.
_STRIPS = 8
_GROUP = _STRIP * _STRIPS
#: Plain cosines are formed in bands of about this many columns, so memory does not grow with M².
BAND = 256


def cosines(A: Array, start: int = 0, stop: int | None = None) -> Array:
    """|cosine| between the columns from ``start`` to ``stop`` and all others. The largest of all is μ."""
    lengths = np.linalg.norm(A, axis=0)
    unit = A / np.where(lengths > 0, lengths, 1)
    found = np.abs(unit[:, start:stop].T @ unit)
    np.fill_diagonal(found[:, start:], 0)
    return found


class Strips(NamedTuple):
    """Each strip's rows that are not zero. Most of a derivative's row is, once there are several inputs."""

    entries: Array
    #: Each such row's place in a panel, and how many of them there are at each count.
    places: Array
    ends: Array


def nested_incoherence(A: Array, counts: Array, weights: Array | None = None) -> tuple[Array, Array]:
    """μ and the worst pair of ``weights[:count, None] * A[:count]``, for ascending counts.

    The Gram matrix is never stored. Each small tile of it grows with the rows in single precision, inside
    registers. What comes within rounding of the largest cosine so far is done again in double
    precision, and only such cosines are reported.
    """
    rows, M = int(counts[-1]), A.shape[1]
    A, weights = np.require(A, float, ["C", "W"]), np.ones(rows) if weights is None else weights
    width = -(-M // _GROUP) * _GROUP
    mu, pairs = np.zeros(len(counts)), np.zeros((len(counts), 2), int)
    inverse, squares = np.zeros((len(counts), width)), np.ones((len(counts), width), np.float32)
    strips = Strips(
        np.empty((_STRIPS, _STRIP * rows + _PANEL), np.float32),
        np.empty((_STRIPS, rows + 1), np.uint64),
        np.empty((_STRIPS, len(counts)), np.uint64),
    )
    _screen(A, weights, counts, inverse, squares, strips, stop_flag(), mu, pairs)
    check_stop()
    return np.minimum(mu, 1.0), pairs


def _plain_screen(A: Array, weights: Array, counts: Array, *others: Any) -> None:
    *_, mu, pairs = others
    for t, count in enumerate(counts):
        rows, pairs[t, 1] = weights[:count, None] * A[:count], 1
        for start in range(0, A.shape[1], BAND):
            check_stop()
            found = cosines(rows, start, start + BAND)
            i, j = np.unravel_index(found.argmax(), found.shape)
            if found[i, j] > mu[t]:
                mu[t], pairs[t] = found[i, j], sorted([start + i, j])


@kernel_beside(_plain_screen)
def _screen(
    A: Array,
    weights: Array,
    counts: Array,
    inverse: Array,
    squares: Array,
    strips: Strips,
    stop: Array,
    mu: Array,
    pairs: Array,
) -> None:
    rows, M, width = counts[-1], A.shape[1], squares.shape[1]
    sums, margins, doubtful = np.empty(_PANEL), np.empty(len(counts)), np.empty(_STRIP, np.int64)
    panels, own_place = single_lanes(rows * 0 + 1, rows * width)[0], single_lanes(rows * 0 + 1, 3 * _PANEL)[0]
    own_place[_PANEL] = 1e30  # added to a squared length, it hides a column's cosine with itself
    row = single_lanes(rows * 0 + 1, _GROUP + _PANEL)[0]
    for k in range(_STRIP):
        row[_GROUP + k] = 1.0
    _pack_panels(A, weights, counts, inverse, panels)
    for t in range(len(counts)):
        # The usual growth of rounding error is with the root of the number of terms; this is many times that.
        margins[t], pairs[t, 1] = 2.0**-21 * (4 + sqrt(counts[t])), 1
        for j in range(M):
            # The squared length of the leading rows, where the whole column has unit length. Where products would
            # underflow in single precision, NaN sends the tile to double precision.
            square = (inverse[-1, j] / inverse[t, j]) ** 2 if inverse[t, j] > 0 else 1.0
            squares[t, j] = square if square >= 1e-18 else np.nan
    # The closest pairs tend to be of high and similar degree. Meeting them first spares confirmations.
    for first in range(width - _GROUP, -1, -_GROUP):
        _pack_strips(panels, counts, first, strips, row)
        for left in range(first + _GROUP - _PANEL, -1, -_PANEL):
            for strip in range(max(left - first, 0) // _STRIP, _STRIPS):
                top, panel = first + _STRIP * strip, panels[left * rows :]
                if stop[0] or top >= M:
                    break
                _find_doubts(panel, strips, strip, top, left, squares, own_place, margins, mu, doubtful)
                for k in range(min(_STRIP, M - top)):
                    if doubtful[k] and left < top + k:
                        _confirm(A, weights, counts[: doubtful[k]], inverse, top + k, left, sums, mu, pairs)


@allocating
def _pack_panels(A: Array, weights: Array, counts: Array, inverse: Array, panels: Array) -> None:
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
    unit = np.zeros(inverse.shape[1], np.float32)
    for i in range(rows):
        for j in range(M):
            unit[j] = weights[i] * A[i, j] * inverse[-1, j]
        for left in range(0, M, _PANEL):
            store(panels, left * rows + i * _PANEL, load(unit, left))


@inner
def _pack_strips(panels: Array, counts: Array, first: int, strips: Strips, row: Array) -> None:
    """``row`` is room for a row of the group, followed by a lane that is one in a strip's places alone."""
    (entries, places, ends), rows, start = strips, counts[-1], 0
    own, zero = load(row, _GROUP), broadcast(np.float32(0))
    for t in range(len(counts)):
        for strip in range(_STRIPS):
            ends[strip, t] = ends[strip, t - 1] if t else 0
        for i in range(start, counts[t]):
            for left in range(0, _GROUP, _PANEL):
                store(row, left, load(panels, (first + left) * rows + i * _PANEL))
            for strip in range(_STRIPS):
                lane, kept = load(row, _STRIP * strip), ends[strip, t]
                store(entries[strip], _STRIP * np.int64(kept), lane)
                places[strip, kept] = i * _PANEL
                ends[strip, t] = kept + np.uint64(any_above(lane * lane * own, zero))
        start = counts[t]


@inner
def _find_doubts(
    panel: Array,
    strips: Strips,
    strip: int,
    top: int,
    left: int,
    squares: Array,
    own_place: Array,
    margins: Array,
    mu: Array,
    doubtful: Array,
) -> None:
    """For each column of a strip, up to how many of the counts it may form the worst pair with one of the panel."""
    a0 = a1 = a2 = a3 = a4 = a5 = broadcast(np.float32(0))
    entries, places, start = strips.entries[strip], strips.places[strip], np.uint64(0)
    doubtful.fill(0)
    for t in range(len(mu)):
        for i in range(start, strips.ends[strip, t]):
            u, at = load(panel, np.int64(places[i])), np.uint64(_STRIP) * i
            a0, a1 = a0 + broadcast(entries[at]) * u, a1 + broadcast(entries[at + np.uint64(1)]) * u
            a2, a3 = (
                a2 + broadcast(entries[at + np.uint64(2)]) * u,
                a3 + broadcast(entries[at + np.uint64(3)]) * u,
            )
            a4, a5 = (
                a4 + broadcast(entries[at + np.uint64(4)]) * u,
                a5 + broadcast(entries[at + np.uint64(5)]) * u,
            )
        start, bar = strips.ends[strip, t], broadcast(np.float32(max(mu[t] - margins[t], 0.0) ** 2))
        lengths, s = load(squares, t * squares.shape[1] + left), squares[t, top:]
        limits = bar * lengths
        if (
            any_above(a0 * a0, broadcast(s[0]) * limits)
            | any_above(a1 * a1, broadcast(s[1]) * limits)
            | any_above(a2 * a2, broadcast(s[2]) * limits)
            | any_above(a3 * a3, broadcast(s[3]) * limits)
            | any_above(a4 * a4, broadcast(s[4]) * limits)
            | any_above(a5 * a5, broadcast(s[5]) * limits)
        ):
            for k, a in enumerate((a0, a1, a2, a3, a4, a5)):
                place = top + k - left
                hidden = load(own_place, _PANEL - place if 0 <= place < _PANEL else _PANEL + 1)
                if any_above(a * a, broadcast(s[k]) * bar * (lengths + hidden)):
                    doubtful[k] = t + 1


@inner
def _confirm(
    A: Array,
    weights: Array,
    counts: Array,
    inverse: Array,
    column: int,
    left: int,
    sums: Array,
    mu: Array,
    pairs: Array,
) -> None:
    width, start = min(_PANEL, column - left), 0
    sums.fill(0.0)
    for t in range(len(counts)):
        for i in range(start, counts[t]):
            factor, source = weights[i] * weights[i] * A[i, column], A[i, left:]
            if factor != 0:
                for j in range(width):
                    sums[j] += factor * source[j]
        for j in range(width):
            cosine = abs(sums[j]) * inverse[t, left + j] * inverse[t, column]
            if cosine > mu[t]:
                mu[t], pairs[t, 0], pairs[t, 1] = cosine, left + j, column
        start = counts[t]
