"""The numbers behind the lessons' pictures."""

import numpy as np

from .._support.checks import Array
from ..basis import Basis
from ..design import Design
from ..families import Legendre
from ..solvers import solve_l1


def nearest_solutions(tilt: float) -> tuple[Array, Array]:
    """Of tilt·c₁ + c₂ = 1, those with the least ℓ₁ and the least ℓ₂ norm."""
    A = np.array([[tilt, 1.0]])
    return solve_l1(A, [1.0]).x, np.linalg.pinv(A)[:, 0]


def legendre_curves(degree: int) -> tuple[Array, Array, Array, Array]:
    """Points, the polynomial, and its derivative before and after W. Both derivatives are scaled by P."""
    x = -np.cos(np.linspace(0, np.pi, 401))
    design = Design(Basis([Legendre()], degree), x[:, None])
    return x, design.phi[:, -1], design.phi_tilde[len(x) :, -1] * design.P[-1], design.phi_hat[len(x) :, -1]
