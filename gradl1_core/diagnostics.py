"""Mutual incoherence: the largest |cosine| between two columns."""

from typing import Any

import numpy as np

from .checks import Array, InputError, real_array
from .compiled import kernel
from .stopping import check_stop

#: The Gram matrix is formed in tiles of this many columns, so memory does not grow with M².
_TILE = 256


def mutual_incoherence(A: Any) -> float:
    """μ(A) = max over i ≠ j of |⟨aᵢ, aⱼ⟩| / (‖aᵢ‖‖aⱼ‖), for A of shape (m, M).

    A zero column has no direction and is left out. μ < 1/(2s−1) guarantees the recovery of s terms.
    """
    return worst_pair(A)[0]


def worst_pair(A: Any) -> tuple[float, int, int]:
    """μ and the two columns that attain it."""
    A = real_array("A", A, (None, None))
    if A.shape[0] < 1 or A.shape[1] < 2:
        raise InputError(f"Mutual incoherence needs a row and two columns, but A has shape {A.shape}.")
    peaks = np.maximum(A.max(axis=0), -A.min(axis=0))
    if not ((peaks == 0) | ((peaks > 1e-100) & (peaks < 1e100))).all():  # squares would leave the floats
        A = A / np.where(peaks > 0, peaks, 1)
    mu, pairs = nested_incoherence(A, np.array([len(A)]))
    return float(mu[0]), int(pairs[0, 0]), int(pairs[0, 1])


def nested_incoherence(A: Array, counts: Array) -> tuple[Array, Array]:
    """μ and the worst pair of ``A[:count]`` for ascending counts. Each Gram tile grows with the rows."""
    M = A.shape[1]
    bands = [A[start:stop] for start, stop in zip([0, *counts], counts, strict=False)]
    lengths = np.sqrt(np.cumsum([np.einsum("ij,ij->j", band, band) for band in bands], axis=0))
    inverse = np.divide(1, lengths, out=np.zeros_like(lengths), where=lengths > 0)
    mu, pairs = np.zeros(len(counts)), np.tile([0, 1], (len(counts), 1))
    for i in range(0, M, _TILE):
        for j in range(i, M, _TILE):
            check_stop()
            gram = np.zeros((min(_TILE, M - i), min(_TILE, M - j)))
            for t, band in enumerate(bands):
                added = band[:, i : i + _TILE].T @ band[:, j : j + _TILE]
                mu[t] = _scan_tile(gram, added, inverse[t], i, j, mu[t], pairs[t])
    return np.minimum(mu, 1.0), pairs


@kernel
def _scan_tile(
    gram: Array, added: Array, inverse: Array, top: int, left: int, mu: float, pair: Array
) -> float:
    scales = inverse[left:]
    for i in range(gram.shape[0]):
        width = i if top == left else gram.shape[1]
        threshold, above = mu / inverse[top + i], 0
        for j in range(width):
            gram[i, j] += added[i, j]
            above += abs(gram[i, j]) * scales[j] > threshold
        if above:
            for j in range(width):
                cosine = abs(gram[i, j]) * scales[j] * inverse[top + i]
                if cosine > mu:
                    mu = cosine
                    pair[0], pair[1] = min(top + i, left + j), max(top + i, left + j)
    return mu


def cosine_map(A: Array, size: int) -> Array:
    """|cosine| between columns with a zero diagonal, pooled by maxima to at most ``size`` cells a side."""
    lengths = np.linalg.norm(A, axis=0)
    unit = A / np.where(lengths > 0, lengths, 1)
    pool = -(-A.shape[1] // size)
    band = pool * max(_TILE // pool, 1)
    pieces = []
    for start in range(0, A.shape[1], band):
        check_stop()
        cosines = np.abs(unit[:, start : start + band].T @ unit)
        np.fill_diagonal(cosines[:, start:], 0)
        for axis in (0, 1) if pool > 1 else ():
            cosines = np.maximum.reduceat(cosines, np.arange(0, cosines.shape[axis], pool), axis=axis)
        pieces.append(cosines)
    return np.vstack(pieces)
