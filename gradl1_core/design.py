"""The gradient-enhanced problem (paper §3):

    ĉ = argmin ‖ĉ‖₁  subject to  ‖Φ̂ĉ − W f̃‖₂ ≤ σ,    Φ̂ = W Φ̃ P,    c = P ĉ.

Φ holds the basis at the N points, and Φ̃ adds a row for each observed derivative. One rule gives the paper's W and P
for Legendre (§3.1), Jacobi (§3.2) and Hermite (§3.3), and for every other family and sampling:

    W⁰ = √(ρ/q),    Wᵏ = W⁰ √(ρₖ⁺/ρₖ),    Pᵢᵢ = (1 + Σₖ sₖ c²ₖ(iₖ))^(−1/2),

where sₖ is the share of points at which ∂/∂xₖ is observed. Then E[Φ̂ᵀΦ̂ / N] = I.

``Design.recover`` is the readable path. Studies solve the same rows for many N at once, and
tests/studies/test_shortcuts.py holds them to it.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from ._support.checks import Array, InputError, one_of, real_array
from ._support.lazy import lazy
from ._support.limits import check_allocation
from ._support.stopping import interruptible
from .basis import VALUE, Basis
from .expansion import Expansion
from .sampling import Ratio, named_sampling
from .solvers import named_solver, solve_l1
from .solvers.conditioning import svd_seconds
from .solvers.crossvalidation import cross_validated_sigma

PRECONDITIONERS = ("diagonal", "full", "none")


class Measurements(ABC):
    """Linear measurements of an expansion: one row of Φ̃ each, taken at the point ``row_point``."""

    basis: Basis
    points: Array
    row_point: Array

    @abstractmethod
    def rows(self, which: Array, weighted: bool = True) -> Array:
        """These rows of WΦ̃, or of Φ̃."""

    @property
    @abstractmethod
    def W(self) -> Array:
        """The diagonal of W: one weight a row."""

    @property
    @abstractmethod
    def P(self) -> Array:
        """The diagonal of P, shape (M,), or the whole of a full P, shape (M, M)."""

    @lazy
    def phi_tilde(self) -> Array:
        """Φ̃: every measurement of every term, unweighted."""
        return self.rows(np.arange(len(self.row_point)), weighted=False)

    @lazy
    def phi_hat(self) -> Array:
        """Φ̂ = W Φ̃ P."""
        return times(self.rows(np.arange(len(self.row_point))), self.P)

    def _recover(self, data: Array, sigma: float | str, solver: str) -> Expansion:
        weighted = self.W * data
        if isinstance(sigma, str):
            one_of("sigma", sigma, ["cv"])
            named_solver(solver, needs_sigma=True)
            sigma = cross_validated_sigma(self.phi_hat, weighted, self.row_point)
        result = solve_l1(self.phi_hat, weighted, sigma, solver)
        return Expansion(self.basis, times(result.x, self.P), result)


def times(A: Array, P: Array) -> Array:
    """A P, for a symmetric P given whole or as its diagonal."""
    return A @ P if P.ndim == 2 else A * P


class Design(Measurements):
    """Values at N points, with some or all partial derivatives there.

    Value rows come first, then the rows of ∂/∂x₁, ∂/∂x₂, … W and P make E[Φ̂ᵀΦ̂ / N] = I.

    Parameters
    ----------
    basis : the terms.
    points : (N, d), drawn from the density q that ``sampling`` names.
    sampling : ``"chebyshev"``, ``"natural"``, ``"christoffel"``, or ``"auto"`` for each family's default.
        For another density, a function of the basis and the points that gives ρ/q there.
    observed : (N, d) booleans, the derivatives that are measured. All by default.
    weighted : False sets W = I.
    preconditioner : ``"diagonal"``, ``"full"`` for the Gramian's inverse root, or ``"none"`` for P = I.
    shares : the sₖ of P, one number or (d,). By default they are counted in ``observed``. Where each point draws its
        own directions, give the expected share.

    Raises
    ------
    InputError : if a point is outside the families' support, a shape is wrong, or Φ̃ would be over the limit.

    Examples
    --------
    >>> from gradl1 import Basis, Legendre
    >>> design = Design(Basis([Legendre()], 3), [[-0.5], [0.5]])
    >>> cube = design.recover([-0.125, 0.125], [[0.75], [0.75]])
    >>> design.phi_hat.shape, cube.predict([[1.0]]).round(9)
    ((4, 4), array([1.]))
    """

    def __init__(
        self,
        basis: Basis,
        points: Any,
        sampling: str | Ratio = "auto",
        observed: Any = None,
        *,
        weighted: bool = True,
        preconditioner: str = "diagonal",
        shares: Any = None,
    ) -> None:
        self.basis = basis
        self.points = points_in_support(basis, points)
        self.observed = _checked_mask(observed, self.points.shape)
        self._ratio = sampling if callable(sampling) else named_sampling(sampling, basis.families).ratio
        self._weighted = weighted
        self._preconditioner = one_of("preconditioner", preconditioner, PRECONDITIONERS)
        self._shares = None if shares is None else _checked_shares(shares, basis.dim)
        count = len(self.points)
        direction, point = np.nonzero(self.observed.T)
        check_allocation(count + len(point), len(basis))
        self.row_point = np.concatenate([np.arange(count), point])
        self.row_direction = np.concatenate([np.full(count, VALUE), direction])

    def rows(self, which: Array, weighted: bool = True) -> Array:
        weights = self.W[which] if weighted else None
        point = self.row_point[which]
        return self.basis.rows(self.points[: point.max() + 1], point, self.row_direction[which], weights)

    @lazy
    def phi(self) -> Array:
        """Φ: the values alone, shape (N, M)."""
        return self.basis.evaluate(self.points)

    @lazy
    def W(self) -> Array:
        if not self._weighted:
            return np.ones(len(self.row_point))
        ratios = np.ones((len(self.points), self.basis.dim + 1))  # the last column serves the value rows
        for family, inputs in self.basis.input_groups:
            ratios[:, inputs] = family.derivative_ratio(self.points[:, inputs])
        ratios *= self._ratio(self.basis, self.points)[:, None]
        return np.sqrt(ratios[self.row_point, self.row_direction])

    @lazy
    def P(self) -> Array:
        return self.preconditioners(np.array([len(self.points)]))[0]

    def preconditioners(self, counts: Array) -> Array:
        """Entry t is the :attr:`P` of the design that keeps only the first ``counts[t]`` points."""
        if self._preconditioner == "none":
            return np.ones((len(counts), len(self.basis)))
        shares = np.cumsum(self.observed, axis=0)[counts - 1] / counts[:, None]
        if self._shares is not None:
            shares[:] = self._shares
        if self._preconditioner == "full" and not all(f.classical for f in self.basis.families):
            distinct, which = np.unique(shares, axis=0, return_inverse=True)
            return np.array([_inverse_root(gramian(self.basis, row)) for row in distinct])[which.ravel()]
        return diagonal_preconditioner(self.basis, shares)

    def stack(self, values: Any, gradients: Any = None) -> Array:
        """The data f̃ in the order of the rows. Derivatives that are not observed may be NaN."""
        values = real_array("values", values, (len(self.points),))
        if gradients is None:
            if self.observed.any():
                raise InputError(
                    "This design observes derivatives, so it needs gradients. "
                    "For values alone, build it with observed=False."
                )
            return values
        gradients = real_array("gradients", gradients, self.points.shape, gaps=True)
        real_array("gradients", np.where(self.observed, gradients, 0), self.points.shape)
        return np.concatenate([values, gradients.T[self.observed.T]])

    def recover(
        self, values: Any, gradients: Any = None, sigma: float | str = 0.0, solver: str = "homotopy"
    ) -> Expansion:
        """The expansion c = P ĉ, where ĉ minimises ‖ĉ‖₁ subject to ‖Φ̂ĉ − W f̃‖₂ ≤ σ.

        Parameters
        ----------
        values, gradients : (N,) and (N, d). Derivatives that are not observed may be NaN.
        sigma : a number, or ``"cv"`` to cross-validate it over whole points.
        solver : as in :func:`solve_l1`.

        Returns
        -------
        An ``Expansion``, with the solver's report as ``.result``.

        Raises
        ------
        InputError : if observed data are missing or not finite.
        """
        return self._recover(self.stack(values, gradients), sigma, solver)


def diagonal_preconditioner(basis: Basis, shares: Array) -> Array:
    """The diagonal of P, shape (…, M), for shares s of shape (…, d)."""
    return 1 / np.sqrt(1 + np.einsum("...k,kj->...j", shares, basis.derivative_energy))


def gramian(basis: Basis, shares: Array) -> Array:
    """G = E[(WΦ̃)ᵀ(WΦ̃) / N]. Input k couples only terms that agree in every other input."""
    check_allocation(len(basis), len(basis))
    G = np.eye(len(basis))
    for k in np.flatnonzero(shares):
        others = basis.indices * (np.arange(basis.dim) != k)
        labels = np.unique(others, axis=0, return_inverse=True)[1].ravel()
        i, j = np.nonzero(labels[:, None] == labels)
        G[i, j] += shares[k] * basis.derivative_gramians[k][basis.indices[i, k], basis.indices[j, k]]
    return G


def _inverse_root(G: Array) -> Array:
    values, vectors = interruptible(svd_seconds(G) / 4, np.linalg.eigh, G)
    return (vectors / np.sqrt(np.maximum(values, 1))) @ vectors.T  # G ≥ I, whatever rounding says


def points_in_support(basis: Basis, points: Any) -> Array:
    points = basis.checked(points)
    if len(points) == 0:
        raise InputError("A design needs at least one point.")
    low, high = np.array([family.support for family in basis.families]).T
    inside = np.minimum(np.maximum(points, low), high)
    outside = np.abs(points - inside) > 1e-12
    if outside.any():
        i, k = np.argwhere(outside)[0]
        raise InputError(
            f"points[{i}, {k}] = {points[i, k]:g} is outside [{low[k]:g}, {high[k]:g}], the support of "
            f"{basis.families[k]!r}. Scale the points, or use fit, which takes physical units."
        )
    return inside


def _checked_shares(shares: Any, d: int) -> Array:
    shares = real_array("shares", [shares] * d if np.ndim(shares) == 0 else shares, (d,))
    if shares.min() < 0 or shares.max() > 1:
        raise InputError("shares must lie between 0 and 1.")
    return shares


def _checked_mask(observed: Any, shape: tuple[int, ...]) -> Array:
    if observed is None or isinstance(observed, bool):
        return np.full(shape, observed is not False)
    mask = np.asarray(observed)
    if mask.shape != shape or (mask.dtype != bool and not np.isin(mask, (0, 1)).all()):
        raise InputError(
            f"observed must be booleans of shape {shape}, but it is {mask.dtype} of shape {mask.shape}."
        )
    return mask.astype(bool)
