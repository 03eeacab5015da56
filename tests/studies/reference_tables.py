"""The reference tables, from SciPy's polynomials and HiGHS alone. Nothing here comes from gradl1.

``python -m tests.studies.reference_tables`` prints them afresh, in some minutes. Its draws are its own, so the
figures agree with the stored ones to within their sampling error.
"""

import itertools

import numpy as np
from scipy import optimize, special

# Mean μ of Φ, W⁰Φ, Φ̃ and Φ̂ by (d, n), at N = 40, 80, 160 over 200 draws, with a standard error up to 0.005.
INCOHERENCE = {
    (2, 30): [[0.899, 0.687, 0.996, 0.626], [0.849, 0.506, 0.995, 0.455], [0.807, 0.367, 0.995, 0.330]],
    (6, 5): [[0.857, 0.813, 0.893, 0.658], [0.756, 0.657, 0.883, 0.505], [0.691, 0.496, 0.875, 0.371]],
}
# Recovery probability by (d, n, s, percentage) and N, over 1000 trials.
RECOVERY = {
    (2, 20, 8, 0): {20: 0.001, 35: 0.485, 50: 0.995},
    (2, 20, 8, 50): {15: 0.041, 20: 0.445, 25: 0.862},
    (2, 20, 8, 100): {10: 0.096, 15: 0.861, 20: 0.996},
    (10, 3, 6, 0): {20: 0.027, 30: 0.466, 40: 0.943},
    (10, 3, 6, 10): {15: 0.089, 20: 0.313, 30: 0.845},
    (10, 3, 6, 20): {10: 0.067, 15: 0.361, 20: 0.663},
}


def matrices(d, n, N, directions, rng):
    """Φ, W⁰Φ, Φ̃ and Φ̂ for Legendre polynomials at Chebyshev points, and P."""
    picks = itertools.combinations_with_replacement(range(d + 1), n)
    m = np.array([np.bincount(pick, minlength=d + 1)[:d] for pick in picks])
    x = np.cos(np.pi * rng.random((N, 1, d)))
    values = np.sqrt(2 * m + 1) * special.eval_legendre(m, x)
    slopes = np.sqrt(2 * m + 1) * (m > 0) * (m + 1) / 2 * special.eval_jacobi(np.maximum(m - 1, 0), 1, 1, x)
    blocks = [
        values.prod(axis=2),
        *(slopes[..., k] * np.delete(values, k, 2).prod(axis=2) for k in directions),
    ]
    W0 = np.sqrt(np.pi / 2 * np.sqrt(1 - x**2)).prod(axis=2)
    W = [W0, *(W0 * np.sqrt(1.5 * (1 - x[..., k] ** 2)) for k in directions)]
    P = 1 / np.sqrt(1 + 1.5 * (m * (m + 1))[:, directions].sum(axis=1))
    return (blocks[0], W0 * blocks[0], np.vstack(blocks), np.vstack(W) * np.vstack(blocks) * P), P


def incoherence(d, n, N, draws):
    def mu(A):
        A = A / np.linalg.norm(A, axis=0)
        return np.abs(np.triu(A.T @ A, 1)).max()

    rng = np.random.default_rng(0)
    return np.mean([list(map(mu, matrices(d, n, N, list(range(d)), rng)[0])) for _ in range(draws)], axis=0)


def recovery(d, n, s, percent, N, trials):
    rng, recovered = np.random.default_rng(0), 0
    for _ in range(trials):
        (*_, A), P = matrices(d, n, N, list(rng.permutation(d)[: d * percent // 100]), rng)
        c = np.zeros(len(P))
        c[rng.choice(len(P), s, replace=False)] = rng.standard_normal(s)
        found = optimize.linprog(np.ones(2 * len(P)), A_eq=np.hstack([A, -A]), b_eq=A @ (c / P)).x
        recovered += np.abs(P * (found[: len(P)] - found[len(P) :]) - c).max() <= 1e-3
    return recovered / trials


if __name__ == "__main__":
    for size in INCOHERENCE:
        print(size, [incoherence(*size, N, 200).round(3).tolist() for N in (40, 80, 160)])
    for case, row in RECOVERY.items():
        print(case, {N: float(recovery(*case, N, 1000)) for N in row})
