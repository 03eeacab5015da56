"""Gradient-enhanced ℓ₁ minimisation on one page, for Legendre polynomials with Chebyshev sampling.

The sections are those of Guo, Narayan and Zhou, J. Comput. Phys. 367 (2018) 49–64.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import aslinearoperator
from scipy.special import legendre_p
from spgl1 import spg_bp

Array = NDArray[np.float64]
d, n, N, s = 2, 20, 20, 8  # inputs, total degree, sample points, non-zero coefficients
rng = np.random.default_rng(0)

# §2.1: the basis has a term for each multi-index of total degree up to n.
indices = np.array([j for j in np.ndindex(*[n + 1] * d) if sum(j) <= n])
M = len(indices)

# §3.1: the points come from the Chebyshev density.
z = np.cos(np.pi * rng.random((N, d)))

# §2.1: each term is a product of orthonormal polynomials φ, one for each input. Both arrays are (N, M, d).
phi, slope = np.sqrt(2 * indices + 1) * legendre_p(indices, z[:, None], diff_n=1)

# §2.2: Φ holds the terms' values. §3: Φ̃ stacks their derivatives below, one input after another.
Phi = phi.prod(axis=2)
derivatives = [np.where(np.arange(d) == k, slope, phi).prod(axis=2) for k in range(d)]
Phi_tilde = np.vstack([Phi, *derivatives])

# §3.1: W weights the rows and P the columns, so that E[Φ̂ᵀΦ̂ / N] = I. docs/method.md corrects the printed W.
W0 = np.prod(np.pi**2 / 4 * (1 - z**2), axis=1) ** 0.25
W = np.concatenate([W0, *(W0 * np.sqrt(1.5 * (1 - z[:, k] ** 2)) for k in range(d))])
P = (1 + np.sum(1.5 * indices * (indices + 1), axis=1)) ** -0.5
Phi_hat = W[:, None] * Phi_tilde * P


def mu(A: Array) -> float:
    """§2.2: mutual incoherence, the largest |cosine| between two columns."""
    unit = A / np.linalg.norm(A, axis=0)
    return float(np.abs(np.triu(unit.T @ unit, 1)).max())


def least_l1(A: Array, b: Array) -> Array:
    """§2.2: the x with the least ‖x‖₁ and Ax = b. SPGL1 needs orthonormal rows and tight tolerances to reach it."""
    Q, R = np.linalg.qr(A.T)
    rows, b = aslinearoperator(Q.T), np.linalg.solve(R.T, b)
    rows.imag = np.zeros(1)  # SPGL1 asks whether they are real, which NumPy 2.5 cannot tell without this
    return np.linalg.norm(b) * spg_bp(rows, b / np.linalg.norm(b), opt_tol=1e-7, dec_tol=1e-7, bp_tol=1e-8)[0]


# §5.2: a target with s standard normal coefficients gives the values f, and with its derivatives f̃.
c = np.zeros(M)
c[rng.choice(M, s, replace=False)] = rng.standard_normal(s)
f, f_tilde = Phi @ c, Phi_tilde @ c

standard = least_l1(W0[:, None] * Phi, W0 * f)  # §2.2
enhanced = P * least_l1(Phi_hat, W * f_tilde)  # §3: the solver finds ĉ, and c = Pĉ

print(f"mu: {mu(Phi):.3f} for values, {mu(Phi_tilde):.3f} with gradients, {mu(Phi_hat):.3f} preconditioned")
for name, found in (("values alone", standard), ("values and gradients", enhanced)):
    print(f"{s} of {M} terms from {name} at {N} points: largest error {np.abs(found - c).max():.0e}")
