"""A polynomial chaos expansion (paper §2.1), and what its coefficients say:

f(x) = Σⱼ cⱼ ψⱼ(x),    E[f] = c₀,    Var[f] = Σ_{j≠0} cⱼ².
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ._support.checks import Array, InputError, real_array
from .basis import Basis
from .solvers import SolveResult

#: Points are evaluated in batches whose matrices have about this many entries.
_BATCH_ENTRIES = 250_000


@dataclass(frozen=True)
class SobolIndices:
    """Shares of the variance: from one input alone (d,), from all terms that involve it (d,), and from two inputs
    together and no others (d, d). The last is symmetric, with zeros on its diagonal.
    """

    first: Array
    total: Array
    second: Array


def sobol_indices(indices: Array, coefficients: Array) -> SobolIndices:
    """For coefficients (…, M). The indices gain the same leading axes, and are NaN for a constant."""
    involved, d = indices > 0, indices.shape[1]
    inputs, squares = involved.sum(axis=1), coefficients**2
    variance = squares @ (inputs > 0)
    constant = variance <= 1e-28 * (squares @ (inputs == 0))  # all variation is rounding error
    shares = squares / np.where(constant, np.nan, variance)[..., None]
    second = np.zeros((d, d, *shares.shape[:-1])) + 0 * shares[..., 0]
    pairs = np.nonzero(involved[inputs == 2])[1].reshape(-1, 2)
    np.add.at(second, tuple(pairs.T), np.moveaxis(shares[..., inputs == 2], -1, 0))
    second = np.moveaxis(second + second.swapaxes(0, 1), (0, 1), (-2, -1))
    return SobolIndices(shares * (inputs == 1) @ involved, shares @ involved, second)


class Expansion:
    """f(x) = Σ cⱼ ψⱼ(x).

    Parameters
    ----------
    basis, coefficients : the ψⱼ, and the cⱼ, shape (M,).
    result : the solver's report, where there is one.

    Raises
    ------
    InputError : unless there is one finite coefficient for each term.

    Examples
    --------
    >>> from gradl1 import Legendre
    >>> expansion = Expansion(Basis([Legendre()], 2), [1.0, 3.0, 4.0])
    >>> expansion.mean, expansion.std
    (1.0, 5.0)
    """

    def __init__(self, basis: Basis, coefficients: Any, result: SolveResult | None = None) -> None:
        self.basis = basis
        self.coefficients = real_array("coefficients", coefficients, (len(basis),))
        self.result = result
        self._varies = basis.indices.any(axis=1)

    @property
    def mean(self) -> float:
        return float(self.coefficients[~self._varies].sum())

    @property
    def variance(self) -> float:
        return float(np.sum(self.coefficients[self._varies] ** 2))

    @property
    def std(self) -> float:
        return float(np.sqrt(self.variance))

    @property
    def is_constant(self) -> bool:
        """Whether all variation is rounding error."""
        return self.std <= 1e-14 * abs(self.mean)

    def sobol(self) -> SobolIndices:
        """First-order, total and second-order Sobol' indices. A constant expansion has none, so they are NaN."""
        return sobol_indices(self.basis.indices, self.coefficients)

    def predict(self, x: Any) -> Array:
        """Values at points (N, d), shape (N,)."""
        points = self._standard(x)
        basis, coefficients = self._support
        values = np.empty(len(points))
        for batch in batches(len(points), len(basis) + basis.dim * basis.degree):
            values[batch] = basis.evaluate(points[batch]) @ coefficients
        return _finite(values)

    def gradient(self, x: Any) -> Array:
        """Gradients at points (N, d), shape (N, d)."""
        points = self._standard(x)
        basis, coefficients = self._support
        gradients = np.empty(points.shape)
        for batch in batches(len(points), basis.dim * (len(basis) + basis.degree)):
            gradients[batch] = basis.gradient(points[batch]) @ coefficients
        return _finite(gradients)

    def _standard(self, x: Any) -> Array:
        return self.basis.checked(x)

    @cached_property
    def _support(self) -> tuple[Basis, Array]:
        kept = self.coefficients != 0
        kept[0] = True
        return Basis(self.basis.families, indices=self.basis.indices[kept]), self.coefficients[kept]


def batches(count: int, width: int) -> Iterator[slice]:
    """Slices of ``count`` points, so that a matrix with ``width`` entries a point stays small."""
    step = max(_BATCH_ENTRIES // width, 1)
    return (slice(start, start + step) for start in range(0, count, step))


def _finite(values: Array) -> Array:
    if not np.isfinite(values).all():
        raise InputError("The polynomial overflows at these points: they lie far outside the inputs' range.")
    return values
