"""Mutual incoherence (paper §2.2):

    μ(A) = max over i ≠ j of |⟨aᵢ, aⱼ⟩| / (‖aᵢ‖ ‖aⱼ‖).

``cosines(A).max()`` is that formula. What runs is the kernel beside it, which never stores the M × M cosines.
"""

from typing import Any

import numpy as np

from ._kernels.incoherence import BAND, cosines, nested_incoherence
from ._support.checks import Array, InputError, real_array
from ._support.stopping import check_stop


def mutual_incoherence(A: Any) -> float:
    """μ(A), the largest |cosine| between two columns.

    If the columns have unit length, μ < 1/(2s−1) guarantees the recovery of any s terms.

    Parameters
    ----------
    A : (m, M). A zero column has no direction, and is left out.

    Returns
    -------
    μ, from 0 to 1.

    Raises
    ------
    InputError : unless A is finite, and has a row and two columns.

    Examples
    --------
    >>> round(mutual_incoherence([[1, 0, 3], [0, 1, 4]]), 9)
    0.8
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


def cosine_map(A: Array, size: int) -> Array:
    """:func:`cosines`, pooled by maxima to at most ``size`` cells a side."""
    pool = -(-A.shape[1] // size)
    band = pool * max(BAND // pool, 1)
    pieces = []
    for start in range(0, A.shape[1], band):
        check_stop()
        piece = cosines(A, start, start + band)
        for axis in (0, 1) if pool > 1 else ():
            piece = np.maximum.reduceat(piece, np.arange(0, piece.shape[axis], pool), axis=axis)
        pieces.append(piece)
    return np.vstack(pieces)
