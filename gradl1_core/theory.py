"""The paper's theorem (§3.2), for Jacobi families under Chebyshev sampling:

    μ_L ≤ B = ∏ₖ 2e (2 + √(αₖ² + βₖ²)),    β_L ≤ C·B,    P·null(Φ̂) ⊂ null(Φ).

And what mutual incoherence guarantees (§2.2): from columns of unit length, any s terms are recovered if
μ < 1 / (2s − 1). For other columns, that takes their lengths as the weights of the ℓ₁ norm.
"""

from collections.abc import Sequence
from math import ceil, e, hypot, prod

import numpy as np
from scipy.special import ndtr

from ._support.checks import Array, InputError
from ._support.stopping import interruptible
from .design import Design
from .families import Family, Jacobi
from .solvers.conditioning import svd_seconds


def coherence(design: Design) -> tuple[float, float]:
    """μ_L = max (W⁰ψᵢ)², and β_L = max ‖one point's rows of column i of Φ̂‖², over terms and points."""
    count = len(design.points)
    mu = np.max((design.W[:count, None] * design.phi) ** 2)
    energy = np.zeros_like(design.phi)
    np.add.at(energy, design.row_point, design.phi_hat**2)
    return float(mu), float(energy.max())


def theorem_bounds(families: Sequence[Family]) -> tuple[float, float]:
    """B and C, with μ_L ≤ B and β_L ≤ C·B for Jacobi families under Chebyshev sampling."""
    shapes = [(f.alpha, f.beta) for f in families if isinstance(f, Jacobi)]
    if len(shapes) < len(families):
        raise InputError("The theorem covers Jacobi families only, Legendre and Chebyshev among them.")
    B = prod(2 * e * (2 + hypot(α, β)) for α, β in shapes)
    C = max((2 + hypot(α + 1, β + 1)) / (2 + hypot(α, β)) for α, β in shapes)
    return B, C


def nullity(A: Array) -> int:
    """The dimension of the null space, by the numerical rank after scaling rows and columns."""
    for axis in (1, 0):
        lengths = np.linalg.norm(A, axis=axis, keepdims=True)
        A = A / np.where(lengths > 0, lengths, 1)
    return A.shape[1] - int(interruptible(svd_seconds(A), np.linalg.matrix_rank, A))


def welch_bound(rows: Array, terms: Array) -> Array:
    """The least μ of any matrix of this shape (Welch, IEEE Trans. Inf. Theory 20, 1974)."""
    return np.sqrt(np.maximum(terms - rows, 0) / (rows * np.maximum(terms - 1, 1)))


def gaussian_rows(s: Array, terms: Array) -> Array:
    """The rows with which a Gaussian matrix recovers s terms half of the time.

    It is the statistical dimension of the ℓ₁ ball's descent cone (Amelunxen, Lotz, McCoy and Tropp, Inf. Inference 3,
    2014), as a minimum over t.
    """
    r, t = np.asarray(s / terms)[..., None], np.linspace(0, 5, 251)
    tail = (1 + t**2) * ndtr(-t) - t * np.exp(-(t**2) / 2) / np.sqrt(2 * np.pi)
    return terms * np.min(r * (1 + t**2) + 2 * (1 - r) * tail, axis=-1)


def guaranteed_sparsity(mu: float, terms: int) -> int:
    """The largest s with μ < 1/(2s−1)."""
    return terms if mu == 0 else min(ceil((1 / mu + 1) / 2 - 1e-12) - 1, terms)
