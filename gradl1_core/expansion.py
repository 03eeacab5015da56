"""A polynomial chaos expansion, and what its coefficients say."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .basis import Basis
from .checks import Array, InputError, real_array
from .solvers import SolveResult

#: Points are evaluated in batches whose matrices have about this many entries.
_BATCH_ENTRIES = 250_000


@dataclass(frozen=True)
class SobolIndices:
    """Shares of the variance, each (d,): from one input alone, and from all terms that involve it."""

    first: Array
    total: Array


class Expansion:
    """f(x) = Σ cⱼ ψⱼ(x). ``result`` is the solver's report, where there is one."""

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
        """First-order and total Sobol' indices. A constant expansion has none, so they are NaN."""
        if self.is_constant:
            return SobolIndices(np.full(self.basis.dim, np.nan), np.full(self.basis.dim, np.nan))
        involved = self.basis.indices > 0
        shares = self.coefficients**2 * self._varies / self.variance
        return SobolIndices((shares * (involved.sum(axis=1) == 1)) @ involved, shares @ involved)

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
