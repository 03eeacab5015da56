"""Directional derivatives of any order as measurements (paper §4):

D_v^τ f(x) = (d/dt)^τ f(x + t v) at t = 0.
"""

import warnings
from functools import cached_property
from math import factorial
from typing import Any

import numpy as np

from ._support.checks import Array, InputError, one_of, real_array
from ._support.limits import check_allocation
from .basis import Basis
from .design import Measurements, points_in_support
from .expansion import Expansion, batches

HIGHEST_DIRECTIONAL_ORDER = 10


def directional_rows(basis: Basis, points: Array, directions: Array, order: int) -> Array:
    """D_v^τ ψⱼ, shape (N, M): τ! times the coefficient of t^τ in ∏ₖ φₖ(xₖ + t vₖ)."""
    if order == 0:
        return basis.evaluate(points)
    rows = np.empty((len(points), len(basis)))
    powers = np.arange(order + 1)[:, None, None]
    steps = directions**powers / np.array([factorial(r) for r in range(order + 1)])[:, None, None]
    for batch in batches(len(points), len(basis) * (order + 1)):
        taylor = basis.tables(points[batch], order).transpose(1, 0, 2, 3) * steps[:, batch, :, None]
        product = taylor[:, :, 0, basis.indices[:, 0]]
        for k in range(1, basis.dim):
            terms = np.flatnonzero(basis.indices[:, k])
            factor, before = taylor[:, :, k, basis.indices[terms, k]], product[:, :, terms]
            for r in range(order + 1):
                product[r][:, terms] = np.sum(before[: r + 1] * factor[r::-1], axis=0)
        rows[batch] = factorial(order) * product[order]
    return rows


class DirectionalDesign(Measurements):
    """One measurement D_v^τ f a row, where order τ = 0 is a value. A point may appear in several rows.

    No weights make these rows isotropic for arbitrary directions, so the scaling is a choice. P extends the
    rule for partial derivatives, with r_τ the number of rows of order τ for each value row:

        Pᵢᵢ = (1 + Σ_τ r_τ (Σₖ c²ₖ(iₖ) / d)^τ)^(−1/2),

    and W gives every row of Φ̂ the length √M, as a Christoffel weight does.

    Parameters
    ----------
    basis : the terms.
    points, directions : (rows, d).
    orders : (rows,) whole numbers, or one for all rows.
    weighted : False sets W = I.
    preconditioner : ``"diagonal"``, or ``"none"`` for P = I.
    rates : r_τ by order, in place of the counts of the rows.

    Raises
    ------
    InputError : if a point is outside the families' support, a shape is wrong, or an order is over 10.

    Examples
    --------
    >>> from gradl1 import Basis, Legendre
    >>> design = DirectionalDesign(Basis([Legendre()], 2), [[0.0]] * 3, [[1.0]] * 3, orders=[0, 1, 2])
    >>> design.recover([1.0, 0.0, 2.0]).predict([[0.5]]).round(9)
    array([1.25])
    """

    def __init__(
        self,
        basis: Basis,
        points: Any,
        directions: Any,
        orders: Any = 1,
        *,
        weighted: bool = True,
        preconditioner: str = "diagonal",
        rates: dict[int, float] | None = None,
    ) -> None:
        self.basis = basis
        self.points = points_in_support(basis, points)
        count = len(self.points)
        check_allocation(count, len(basis))
        self.directions = real_array("directions", directions, self.points.shape)
        orders = real_array("orders", np.full(count, orders) if np.ndim(orders) == 0 else orders, (count,))
        if not np.isin(orders, np.arange(HIGHEST_DIRECTIONAL_ORDER + 1)).all():
            raise InputError(f"orders must be whole numbers from 0 to {HIGHEST_DIRECTIONAL_ORDER}.")
        self.orders = orders.astype(int)
        self.row_point = np.unique(self.points, axis=0, return_inverse=True)[1].ravel()
        self._weighted = weighted
        self._preconditioner = one_of("preconditioner", preconditioner, ["diagonal", "none"])
        counts = np.bincount(self.orders)
        self._rates = rates or {τ: counts[τ] / max(counts[0], 1) for τ in range(1, len(counts))}

    @cached_property
    def phi_tilde(self) -> Array:
        rows = np.empty((len(self.points), len(self.basis)))
        for order in np.unique(self.orders):
            which = self.orders == order
            rows[which] = directional_rows(self.basis, self.points[which], self.directions[which], int(order))
        return rows

    def rows(self, which: Array, weighted: bool = True) -> Array:
        return self.phi_tilde[which] * (self.W[which, None] if weighted else 1)

    @cached_property
    def P(self) -> Array:
        energy = self.basis.derivative_energy.mean(axis=0)
        rates = {} if self._preconditioner == "none" else self._rates
        return 1 / np.sqrt(sum((rate * energy**τ for τ, rate in rates.items()), np.ones(len(self.basis))))

    @cached_property
    def W(self) -> Array:
        if not self._weighted:
            return np.ones(len(self.points))
        lengths = np.linalg.norm(self.phi_tilde * self.P, axis=1)
        return np.sqrt(len(self.basis)) / np.where(lengths > 0, lengths, np.inf)

    def recover(self, data: Any, sigma: float | str = 0.0, solver: str = "homotopy") -> Expansion:
        """The expansion from one number a row. Warns if terms of low degree cannot be known."""
        if (lowest := self.orders.min()) > 0:
            others = f", and so is every term of degree below {lowest}" if lowest > 1 else ""
            warnings.warn(
                f"No measurement is a value, so the constant term is unknown{others}. Zero stands in for "
                "what is unknown; add a row of order 0.",
                stacklevel=2,
            )
        return self._recover(real_array("data", data, (len(self.points),)), sigma, solver)
