"""The tensor-product basis (paper §2.1):

    ψⱼ(x) = ∏ₖ φ_{jₖ}(xₖ),    E[ψᵢ ψⱼ] = δᵢⱼ.

``products`` is that formula. What runs is ``_kernels.products``, which skips the constant factors.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ._kernels.products import multiply_factors
from ._support.checks import Array, InputError, real_array, whole_number
from ._support.limits import check_allocation, core_limits
from .families import Family
from .families.base import tabulate
from .indices import named_index_set

#: In a list of rows, the direction that stands for the value itself.
VALUE = -1


def products(tables: Array, indices: Array, direction: int = VALUE) -> Array:
    """ψⱼ, or its derivative in ``direction``, at the points of :meth:`Basis.tables`: shape (N, M)."""
    factors = [tables[:, int(k == direction), k, degrees] for k, degrees in enumerate(indices.T)]
    return np.asarray(np.prod(factors, axis=0))


class Basis:
    """The products ψⱼ(x) = ∏ₖ φₖ(xₖ) of orthonormal polynomials.

    Parameters
    ----------
    families : one family an input.
    degree : the degree n. The total degree gives M = C(d+n, n) terms.
    indices : (M, d), the terms themselves, in place of ``degree``.
    index_set : which terms that degree has: ``"total-degree"``, or ``"hyperbolic-cross"`` for ∏ₖ (jₖ + 1) ≤ n + 1.
    q_norm : below 1, the total degree keeps only the terms with (Σₖ jₖ^q)^(1/q) ≤ n, and so fewer interactions.

    Raises
    ------
    InputError : unless just one of ``degree`` and ``indices`` is given, or if M is over the limit.

    Examples
    --------
    >>> from gradl1 import Hermite, Legendre
    >>> basis = Basis([Legendre(), Hermite()], 2)
    >>> len(basis), basis.evaluate([[0.5, 0.0]]).shape, basis.gradient([[0.5, 0.0]]).shape
    (6, (1, 6), (1, 2, 6))
    """

    def __init__(
        self,
        families: Sequence[Family],
        degree: int | None = None,
        *,
        indices: Any = None,
        index_set: str = "total-degree",
        q_norm: float = 1.0,
    ) -> None:
        if not isinstance(families, Sequence) or not all(isinstance(f, Family) for f in families):
            raise InputError("families must be a list with one family an input, such as [Legendre()] * 2.")
        if (degree is None) == (indices is None):
            raise InputError("Give either degree or indices.")
        self.families = tuple(families)
        self.dim = whole_number("d", len(families), 1, core_limits().d)
        if degree is None:
            self.indices = _checked_indices(indices, self.dim)
        else:
            rule = named_index_set(index_set, q_norm)
            rule.checked_size(self.dim, whole_number("degree", degree, 0), core_limits())
            self.indices = rule.indices(self.dim, degree)
        self.indices.flags.writeable = False
        self.degree = int(self.indices.sum(axis=1).max())
        self._highest = self.indices.max(axis=0)
        self._a, self._b = np.zeros((self.dim, self._highest.max())), np.ones((self.dim, self._highest.max()))
        for k, (family, highest) in enumerate(zip(families, self._highest, strict=True)):
            self._a[k, :highest], self._b[k, :highest] = family.recurrence(int(highest))

    def __len__(self) -> int:
        return len(self.indices)

    def __repr__(self) -> str:
        return f"Basis(d={self.dim}, degree={self.degree}, M={len(self)})"

    def evaluate(self, points: Any) -> Array:
        """ψⱼ at points (N, d), shape (N, M)."""
        points = self.checked(points)
        return self.rows(points, np.arange(len(points)), np.full(len(points), VALUE))

    def gradient(self, points: Any) -> Array:
        """∂ψⱼ/∂xₖ at points (N, d), shape (N, d, M)."""
        points = self.checked(points)
        count = len(points)
        rows = self.rows(points, np.repeat(np.arange(count), self.dim), np.tile(np.arange(self.dim), count))
        return rows.reshape(count, self.dim, len(self))

    def checked(self, points: Any) -> Array:
        return real_array("points", points, (None, self.dim))

    def tables(self, points: Array, order: int) -> Array:
        """The univariate factors and their derivatives, shape (N, order+1, d, highest degree+1)."""
        return tabulate(points, self._a, self._b, order)

    def rows(self, points: Array, point: Array, direction: Array, weights: Array | None = None) -> Array:
        """Row r is ``weights[r]`` times the value, or the derivative in ``direction[r]``, at ``point[r]``."""
        check_allocation(len(point), len(self))
        tables = self.tables(points, int(direction.max(initial=VALUE) > VALUE))
        return self.rows_from(tables, point, direction, weights)

    def rows_from(self, tables: Array, point: Array, direction: Array, weights: Array | None = None) -> Array:
        """The same, for points whose :meth:`tables` are known."""
        rows = np.zeros((len(point), len(self)))
        weights = np.ones(len(point)) if weights is None else weights
        # Any other layout in memory would have the kernel compiled again.
        point, direction, weights = map(np.ascontiguousarray, (point, direction, weights))
        multiply_factors(tables, *self.layout, point, direction, weights, rows)
        return rows

    @cached_property
    def input_groups(self) -> list[tuple[Family, Array]]:
        """Each distinct family with the inputs that have it, so that they are handled at once."""
        return [
            (family, np.flatnonzero([f == family for f in self.families]))
            for family in dict.fromkeys(self.families)
        ]

    @cached_property
    def derivative_gramians(self) -> list[Array]:
        known = {f: f.derivative_gramian(int(self._highest[inputs].max())) for f, inputs in self.input_groups}
        return [known[family] for family in self.families]

    @cached_property
    def derivative_energy(self) -> Array:
        """c²ₖ(iₖ) for every input and term, shape (d, M)."""
        return np.array(
            [g.diagonal()[i] for g, i in zip(self.derivative_gramians, self.indices.T, strict=True)]
        )

    @cached_property
    def peaks(self) -> Array:
        """The largest |ψⱼ| on the domain, shape (M,)."""
        known = {f: f.peaks(int(self._highest[inputs].max())) for f, inputs in self.input_groups}
        return np.prod(
            [known[family][i] for family, i in zip(self.families, self.indices.T, strict=True)], axis=0
        )

    @cached_property
    def layout(self) -> tuple[Array, Array, Array]:
        """Each term's non-constant factors as places in a point's table, and the terms of each kind of row."""
        term, k = np.nonzero(self.indices)
        slot = np.arange(len(term)) - np.searchsorted(term, term)
        factors = np.zeros((len(self), max(slot.max(initial=0) + 1, 2)), dtype=np.uint32)
        stride = self._a.shape[1] + 1
        factors[:] = self.dim * stride  # the place after the table holds a one
        factors[term, slot] = k * stride + self.indices[term, k]
        terms = np.append(np.arange(len(self)), term[np.argsort(k, kind="stable")]).astype(np.uint32)
        starts = np.cumsum([0, len(self), *np.bincount(k, minlength=self.dim)]).astype(np.uint32)
        return factors, terms, starts


def _checked_indices(indices: Any, d: int) -> Array:
    array = real_array("indices", indices, (None, d))
    limits = core_limits()
    whole_number("M", len(array), 1, limits.terms)
    if (array != np.round(array)).any() or array.min() < 0 or array.max() > limits.n:
        raise InputError(f"indices must be whole numbers from 0 to {limits.n}.")
    if len(np.unique(array, axis=0)) < len(array):
        raise InputError("indices lists a term twice.")
    return array.astype(np.int32)
