"""Equivalent forms of Ax = b that are easier to solve."""

from typing import NamedTuple

import numpy as np

from ..checks import Array


class Whitened(NamedTuple):
    """A system with orthonormal rows whose solutions are the least-squares solutions of the original."""

    A: Array
    b: Array
    #: Turns a dual vector of this system into one of the original.
    dual_map: Array


def whiten(A: Array, b: Array) -> Whitened:
    U, values, Vt = np.linalg.svd(A, full_matrices=False)
    rank = int(np.sum(values > 1e-14 * values[0]))
    dual_map = U[:, :rank] / values[:rank]
    return Whitened(np.ascontiguousarray(Vt[:rank]), b @ dual_map, dual_map)


def equilibrate(A: Array, b: Array) -> tuple[Array, Array, Array]:
    """The system with rows of unit length, and the factor of each row."""
    lengths = np.linalg.norm(A, axis=1)
    factors = 1 / np.where(lengths > 0, lengths, 1)
    return A * factors[:, None], b * factors, factors
