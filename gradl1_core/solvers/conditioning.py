"""How near a matrix is to singular, and equivalent forms of Ax = b that are easier to solve."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from .._support.checks import Array
from .._support.stopping import check_stop, interruptible
from .certificate import EPSILON

#: Beyond this condition number, rounding the data can move a solution in its fourth digit.
NEARLY_SINGULAR = 1e12
#: Singular values at rounding level are true zeros only if all others stay this far from them.
_CLEARLY_SINGULAR = 1e8


class Spectrum(NamedTuple):
    """The singular values of an m × M matrix, descending."""

    values: Array
    shape: tuple[int, ...]

    @property
    def rank(self) -> int:
        return int(np.sum(self.values > EPSILON * np.sqrt(max(self.shape)) * self.values[0]))

    @property
    def condition(self) -> float:
        """Held at 1/ε, past which nothing is known of it."""
        return float(self.values[0] / max(self.values[-1], EPSILON * self.values[0]))

    @property
    def condition_of_range(self) -> float:
        """Without the singular values that are zero up to rounding."""
        return float(self.values[0] / self.values[self.rank - 1])

    @property
    def is_clear(self) -> bool:
        """Whether floating point can tell what the matrix sees from what it does not."""
        return self.condition_of_range < (
            NEARLY_SINGULAR if self.rank == len(self.values) else _CLEARLY_SINGULAR
        )


def svd_seconds(A: Array) -> float:
    """Roughly, on one core."""
    return 1e-9 * A.size * min(A.shape)


def spectrum(A: Array) -> Spectrum:
    """With rows of unit length, since the scale of an equation is arbitrary."""
    rows = equilibrate(A, np.zeros(len(A)))[0]
    return Spectrum(interruptible(svd_seconds(A), np.linalg.svd, rows, compute_uv=False), A.shape)


class Whitened(NamedTuple):
    """A system with orthonormal rows whose solutions are the least-squares solutions of the original."""

    A: Array
    b: Array
    #: Turns a dual vector of this system into one of the original.
    dual_map: Array
    spectrum: Spectrum


def whiten(A: Array, b: Array) -> Whitened:
    U, values, Vt = interruptible(svd_seconds(A), np.linalg.svd, A, full_matrices=False)
    rank = int(np.sum(values > 1e-14 * values[0]))  # smaller ones would magnify b's rounding to its own size
    dual_map = U[:, :rank] / values[:rank]
    return Whitened(np.ascontiguousarray(Vt[:rank]), b @ dual_map, dual_map, Spectrum(values, A.shape))


def equilibrate(A: Array, b: Array) -> tuple[Array, Array, Array]:
    """The system with rows of unit length, and the factor of each row."""
    lengths = np.sqrt(np.einsum("ij,ij->i", A, A))
    factors = 1 / np.where(lengths > 0, lengths, 1)
    return A * factors[:, None], b * factors, factors


def product(A: Array, B: Array) -> Array:
    """A @ B, in bands between which a stop is noticed."""
    result, band = np.empty((len(A), B.shape[1])), max(5 * 10**9 // max(B.size, 1), 1)
    for start in range(0, len(A), band):
        check_stop()
        np.matmul(A[start : start + band], B, out=result[start : start + band])
    return result


class RowFactor(NamedTuple):
    """The lower triangle L with DAAᵀD = LLᵀ, where D gives the rows unit length. It ends with the independent rows."""

    triangle: Array
    row_scales: Array

    def orthonormaliser(self) -> Array:
        """The lower triangle T for which TA has orthonormal rows."""
        count = len(self.triangle)
        return (
            lapack.dtrtri(self.triangle, lower=True)[0] * self.row_scales[:count] if count else self.triangle
        )


def row_factor(A: Array) -> RowFactor:
    rows, _, row_scales = equilibrate(A, np.zeros(len(A)))
    gram = product(rows, rows.T) if svd_seconds(A) > 10 else rows @ rows.T
    L, failed = lapack.dpotrf(gram.T, lower=True, overwrite_a=True)
    if (
        failed or not L.diagonal().min() > 1e-5
    ):  # the Gram matrix squares the condition number, but is far quicker
        L = interruptible(svd_seconds(A) / 10, np.linalg.qr, rows.T, mode="r").T
    independent = int(np.argmin(np.append(np.abs(L.diagonal()) * NEARLY_SINGULAR > 1, False)))
    return RowFactor(L[:independent, :independent], row_scales)
