"""Ridge regression with unit prior and unit noise, solved on whichever side of the matrix is smaller."""

import contextlib

import numpy as np
from scipy.linalg import lapack

from ...support import Array

_BLOCK = 128


class Posterior:
    """For data b = Bu + e. ``B`` is kept, and must not change."""

    def __init__(self, B: Array) -> None:
        self._B, self._wide = B, B.shape[0] < B.shape[1]
        self._inverse = _triangle_inverse(_cholesky(B @ B.T if self._wide else B.T @ B))

    def mean(self, b: Array) -> tuple[Array, Array]:
        """The posterior means of u and e. ``b`` may have several columns."""
        B, inverse = self._B, self._inverse
        if self._wide:
            e = inverse.T @ (inverse @ b)
            return B.T @ e, e
        u = inverse.T @ (inverse @ (B.T @ b))
        return u, b - B @ u

    def shares(self) -> tuple[Array, Array]:
        """How much of the data each entry of u, and each entry of e, accounts for. They add up to the rows."""
        B = self._B if self._wide else self._B.T
        near, far = np.einsum("ij,ij->j", self._inverse, self._inverse), np.zeros(B.shape[1])
        for start in range(0, len(B), _BLOCK):  # by blocks, to skip the triangle's zeros
            whitened = self._inverse[start : start + _BLOCK, : start + _BLOCK] @ B[: start + _BLOCK]
            far += np.einsum("ij,ij->j", whitened, whitened)
        return (far, near) if self._wide else (np.maximum(1 - near, 0), np.maximum(1 - far, 1e-12))


def _cholesky(gram: Array) -> Array:
    """Of gram + I, with as little added to the diagonal as keeps it positive in spite of rounding."""
    diagonal = gram.diagonal().copy()
    for jitter in np.logspace(-14.7, 0, 8):
        np.fill_diagonal(gram, diagonal * (1 + jitter) + 1)
        with contextlib.suppress(np.linalg.LinAlgError):
            return np.linalg.cholesky(gram)
    raise np.linalg.LinAlgError("The data overflow.")


def _triangle_inverse(L: Array) -> Array:
    """By halves, so that the work is in NumPy's products, which release the GIL."""
    if len(L) <= _BLOCK:
        return np.asarray(lapack.dtrtri(L, lower=True)[0])
    half, inverse = len(L) // 2, np.zeros(L.shape)
    inverse[:half, :half], inverse[half:, half:] = map(_triangle_inverse, (L[:half, :half], L[half:, half:]))
    inverse[half:, :half] = -inverse[half:, half:] @ (L[half:, :half] @ inverse[:half, :half])
    return inverse
