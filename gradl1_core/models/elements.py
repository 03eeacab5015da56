"""Quadratic finite elements on the unit interval, and the banded solves of their tensor product."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import eigh

from .._kernels.compiled import allocating, kernel_beside
from .._support.checks import Array

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)


def _shapes(t: Array) -> Array:
    """The three shape functions at local positions t in [−1, 1], shape (len(t), 3)."""
    return np.column_stack([t * (t - 1) / 2, 1 - t**2, t * (t + 1) / 2])


class Line:
    """Equal quadratic elements on [0, 1]. Nodes run from 0 to 2·elements, and both ends are held at zero."""

    def __init__(self, elements: int) -> None:
        self.elements = elements
        t = _GAUSS_POINTS
        self.points = ((np.arange(elements)[:, None] + (t + 1) / 2) / elements).ravel()
        self.weights = np.tile(_GAUSS_WEIGHTS / (2 * elements), elements)
        self.shapes = _shapes(t)
        self.slopes = 2 * elements * np.column_stack([t - 0.5, -2 * t, t + 0.5])

    def interpolation(self, y: Array) -> Array:
        """The nodal basis functions at positions y, shape (len(y), nodes)."""
        element = np.minimum((y * self.elements).astype(int), self.elements - 1)
        matrix = np.zeros((len(y), 2 * self.elements + 1))
        local = _shapes(2 * (y * self.elements - element) - 1)
        np.put_along_axis(matrix, 2 * element[:, None] + np.arange(3), local, axis=1)
        return matrix

    def load(self, f: Array) -> Array:
        """∫ f v for every basis function v, from f at the quadrature points."""
        return (self.weights * f) @ self.interpolation(self.points)

    @cached_property
    def modes(self) -> tuple[Array, Array]:
        """Eigenvalues λ and nodal eigenvectors V, with VᵀKV = diag(λ) and VᵀMV = I."""
        K, M = np.zeros((2, 2 * self.elements + 1, 2 * self.elements + 1))
        for matrix, functions in ((K, self.slopes), (M, self.shapes)):
            for node in range(0, 2 * self.elements, 2):
                matrix[node : node + 3, node : node + 3] += functions.T * self.weights[:3] @ functions
        values, vectors = eigh(K[1:-1, 1:-1], M[1:-1, 1:-1])
        return values, np.pad(vectors, ((1, 1), (0, 0)))


def _plain_modes(
    weighted: Array, shapes: Array, slopes: Array, eigenvalues: Array, *others: Any
) -> tuple[Array, Array]:
    load, probes, readout, adjoint = others
    points = np.arange(weighted.shape[1])
    # The shape functions and their slopes at the quadrature points, without the nodes at the ends.
    at_points = np.zeros((2, len(points), len(load)))
    at_points[:, points[:, None], points[:, None] // 3 * 2 + np.arange(3)] = (
        shapes[points % 3],
        slopes[points % 3],
    )
    S, T = at_points = at_points[..., 1:-1]
    values, derivatives = (
        np.zeros((len(weighted), len(probes), len(readout), *more)) for more in ((), [len(points) * adjoint])
    )
    for n, a in enumerate(weighted):
        own, V = eigh(T.T * a @ T, S.T * a @ S)
        solved = V @ ((np.vstack([load, probes])[:, 1:-1] @ V)[..., None] / (own[:, None] + eigenvalues))
        values[n] = probes[:, 1:-1] @ solved[0] @ readout.T
        if adjoint:
            mass, stiffness = ((B @ solved[0]) * (B @ solved[1:]) for B in at_points)
            derivatives[n] = -readout @ (stiffness + eigenvalues * mass).mT
    return values, derivatives


@kernel_beside(_plain_modes, stands_in=False)
def solve_modes(
    weighted: Array,
    shapes: Array,
    slopes: Array,
    eigenvalues: Array,
    load: Array,
    probes: Array,
    readout: Array,
    adjoint: bool,
) -> tuple[Array, Array]:
    """Solve (K(a) + λM(a)) u = load for every mode, where ``weighted`` is a times the quadrature weights.

    ``probes`` (P, nodes) and ``readout`` (P′, modes) evaluate the solution on a grid. Returns its values
    (N, P, P′) and, if ``adjoint``, their derivatives by each entry of ``weighted``, (N, P, P′, points).
    One factorisation serves the solution and the adjoints of all probes.
    """
    count, points = weighted.shape
    nodes, modes = len(load), len(eigenvalues)
    values = np.zeros((count, len(probes), len(readout)))
    derivatives = np.zeros((count, len(probes), len(readout), points if adjoint else 0))
    factors, u, z = (
        np.zeros((3, nodes + 1, modes)),
        np.zeros((nodes + 1, modes)),
        np.zeros((nodes + 1, modes)),
    )
    energy = np.zeros(modes)
    for n in range(count):
        _factorise(weighted[n], shapes, slopes, eigenvalues, factors)
        _substitute(factors, load, u)
        for p in range(len(probes)):
            for i in range(nodes):
                if probes[p, i] != 0.0:
                    for r in range(len(readout)):
                        for m in range(modes):
                            values[n, p, r] += probes[p, i] * u[i, m] * readout[r, m]
            if not adjoint:
                continue
            _substitute(factors, probes[p], z)
            for point in range(points):
                i, q = 2 * (point // 3), point % 3
                s0, s1, s2, t0, t1, t2 = (
                    shapes[q, 0],
                    shapes[q, 1],
                    shapes[q, 2],
                    slopes[q, 0],
                    slopes[q, 1],
                    slopes[q, 2],
                )
                u0, u1, u2, z0, z1, z2 = u[i], u[i + 1], u[i + 2], z[i], z[i + 1], z[i + 2]
                for m in range(modes):
                    stiffness = (t0 * u0[m] + t1 * u1[m] + t2 * u2[m]) * (
                        t0 * z0[m] + t1 * z1[m] + t2 * z2[m]
                    )
                    mass = (s0 * u0[m] + s1 * u1[m] + s2 * u2[m]) * (s0 * z0[m] + s1 * z1[m] + s2 * z2[m])
                    energy[m] = stiffness + eigenvalues[m] * mass
                for r in range(len(readout)):
                    total = 0.0
                    for m in range(modes):
                        total += energy[m] * readout[r, m]
                    derivatives[n, p, r, point] = -total
    return values, derivatives


@allocating
def _factorise(weighted: Array, shapes: Array, slopes: Array, eigenvalues: Array, factors: Array) -> None:
    """LDLᵀ of the pentadiagonal matrix of every mode: 1/D, and the two bands of L."""
    nodes = factors.shape[1] - 1
    K, M = np.zeros((3, nodes)), np.zeros((3, nodes))
    for point in range(len(weighted)):
        first, q = 2 * (point // 3), point % 3
        for i in range(3):
            for j in range(i + 1):
                K[i - j, first + i] += weighted[point] * slopes[q, i] * slopes[q, j]
                M[i - j, first + i] += weighted[point] * shapes[q, i] * shapes[q, j]
    inverse, near, far = factors[0], factors[1], factors[2]
    for i in range(1, nodes - 1):  # 1/D stays zero at the ends, which holds them at zero
        k0, k1, k2, m0, m1, m2 = K[0, i], K[1, i], K[2, i], M[0, i], M[1, i], M[2, i]
        inverse0, inverse1, inverse2 = inverse[i], inverse[i - 1], inverse[max(i - 2, 0)]
        near0, near1, far0 = near[i], near[i - 1], far[i]
        for m in range(len(eigenvalues)):
            second = k2 + eigenvalues[m] * m2
            first_band = k1 + eigenvalues[m] * m1 - second * near1[m]
            far0[m], near0[m] = second * inverse2[m], first_band * inverse1[m]
            inverse0[m] = 1.0 / (k0 + eigenvalues[m] * m0 - second * far0[m] - first_band * near0[m])


@allocating
def _substitute(factors: Array, rhs: Array, u: Array) -> None:
    inverse, near, far = factors[0], factors[1], factors[2]
    for i in range(1, len(rhs) - 1):
        u0, u1, u2, near0, far0 = u[i], u[i - 1], u[max(i - 2, 0)], near[i], far[i]
        for m in range(len(u0)):
            u0[m] = rhs[i] - near0[m] * u1[m] - far0[m] * u2[m]
    for i in range(len(rhs) - 2, 0, -1):
        u0, u1, u2, inverse0, near1, far2 = u[i], u[i + 1], u[i + 2], inverse[i], near[i + 1], far[i + 2]
        for m in range(len(u0)):
            u0[m] = u0[m] * inverse0[m] - near1[m] * u1[m] - far2[m] * u2[m]
