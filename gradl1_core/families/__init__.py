"""The orthonormal polynomials of one input with density ρ (paper §2.1):

    ∫ φₘ φₗ ρ dx = δₘₗ.

For the classical families, the derivatives are orthogonal too, under a density ρ⁺ (§3.2 and §3.3):

    ∫ φₘ′ φₗ′ ρ⁺ dx = c²(m) δₘₗ.
"""

from .base import Family
from .classical import Chebyshev, Hermite, Jacobi, Laguerre, Legendre
from .density import Density
from .names import FAMILIES, QUICK_DENSITIES, canonical_name, named_families

__all__ = [
    "FAMILIES",
    "QUICK_DENSITIES",
    "Chebyshev",
    "Density",
    "Family",
    "Hermite",
    "Jacobi",
    "Laguerre",
    "Legendre",
    "canonical_name",
    "named_families",
]
