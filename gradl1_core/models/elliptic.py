"""The paper's elliptic problem with a random coefficient."""

from functools import lru_cache
from typing import Any

import numpy as np

from .._support.checks import Array, InputError, real_array, whole_number
from .._support.stopping import check_stop
from ..expansion import batches
from .base import Model
from .elements import Line, solve_modes

CORRELATION_LENGTH = 1 / 12

_line = lru_cache(maxsize=8)(Line)


class EllipticModel(Model):
    """−∇·(a∇u) = cos y₁ sin y₂ on the unit square with u = 0 on its edge, by biquadratic elements.

    a depends on y₁ alone, so the stiffness matrix is K₁(a)⊗M₂ + M₁(a)⊗K₂. In the eigenvectors of the y₂
    direction it falls apart into banded systems. Gradients come from the adjoint equation.

    Parameters
    ----------
    dim : the number d of random inputs ξ.
    elements : elements a side, or along y₁ and along y₂.
        The default gives u at the centre to a relative 1e-5.
    probes : P positions in [0, 1]. The model then gives u on their grid, with values (N, P, P) and
        gradients (N, P, P, d), y₁ first. By default it gives u at the centre, as (N,) and (N, d).

    Raises
    ------
    InputError : if a number is outside its range.

    Examples
    --------
    >>> values, gradients = EllipticModel(dim=3)([[0.0, 0.0, 0.0]])
    >>> values.shape, gradients.shape
    ((1,), (1, 3))
    """

    def __init__(
        self, dim: int = 3, elements: int | tuple[int, int] | None = None, probes: Any = None
    ) -> None:
        super().__init__(dim)
        if elements is None:  # later inputs oscillate faster, but only along y₁
            elements = (24 if dim <= 5 else 40 if dim <= 11 else 80 if dim <= 21 else 160, 16)
        sides = elements if isinstance(elements, tuple) else (elements, elements)
        self.elements = tuple(whole_number("elements", side, 2, 1024) for side in sides)
        self._centre_only = probes is None
        self.probes = real_array("probes", [0.5] if probes is None else probes, (None,))
        if not len(self.probes) or self.probes.min() < 0 or self.probes.max() > 1:
            raise InputError("probes must be positions from 0 to 1.")
        self._line, across = map(_line, self.elements)
        self._eigenvalues, vectors = across.modes
        self._load = self._line.load(np.cos(self._line.points))
        self._probe_rows = self._line.interpolation(self.probes)
        self._readout = (
            across.interpolation(self.probes) @ vectors * (across.load(np.sin(across.points)) @ vectors)
        )
        self._terms = self._log_terms(self._line.points)

    def _log_terms(self, y1: Array) -> Array:
        """log(a − ½) = 1 + ξ @ these, shape (d, len(y1))."""
        L, i = CORRELATION_LENGTH, np.arange(1, self.dim + 1)[:, None]
        wave = (i // 2) * np.pi
        zeta = np.sqrt(np.sqrt(np.pi) * L) * np.exp(-((wave * L) ** 2) / 8)
        terms = zeta * np.where(i % 2 == 0, np.sin(-wave * y1), np.cos(-wave * y1))
        terms[0] = np.sqrt(np.sqrt(np.pi) * L / 2)
        return terms

    def coefficient(self, points: Any, y1: Any) -> Array:
        """a at positions y₁ for each ξ, shape (N, len(y1))."""
        terms = self._log_terms(real_array("y1", y1, (None,)))
        return 0.5 + np.exp(1 + real_array("points", points, (None, self.dim)) @ terms)

    def values(self, points: Any) -> Array:
        """u alone, without the adjoint solves."""
        return self._solve(real_array("points", points, (None, self.dim)), adjoint=False)[0]

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        return self._solve(x, adjoint=True)

    def _solve(self, x: Array, adjoint: bool) -> tuple[Array, Array]:
        line, side = self._line, len(self.probes)
        values, gradients = np.empty((len(x), side, side)), np.empty((len(x), side, side, self.dim * adjoint))
        for batch in batches(len(x), len(line.points) * (side**2 if adjoint else 1)):
            check_stop()
            varying = line.weights * np.exp(1 + np.einsum("nk,kq->nq", x[batch], self._terms))
            values[batch], derivatives = solve_modes(
                0.5 * line.weights + varying,
                line.shapes,
                line.slopes,
                self._eigenvalues,
                self._load,
                self._probe_rows,
                self._readout,
                adjoint,
            )
            if adjoint:
                gradients[batch] = (derivatives * varying[:, None, None, :]) @ self._terms.T
        return (values[:, 0, 0], gradients[:, 0, 0]) if self._centre_only else (values, gradients)
