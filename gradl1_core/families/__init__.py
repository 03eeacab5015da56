"""Univariate orthonormal polynomial families."""

from .base import Family
from .classical import Chebyshev, Hermite, Jacobi, Laguerre, Legendre
from .density import Density
from .names import FAMILIES, named_families

__all__ = [
    "FAMILIES",
    "Chebyshev",
    "Density",
    "Family",
    "Hermite",
    "Jacobi",
    "Laguerre",
    "Legendre",
    "named_families",
]
