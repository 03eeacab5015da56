"""Small ℓ₁ problems of every conditioning, and their answers in rational arithmetic."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np

from gradl1 import Basis, Design, Hermite, Laguerre, sample_points


def random_system(seed):
    """A, b and the exponent of A's condition number, from 0 to 16. Half the b come from sparse vectors."""
    rng = np.random.default_rng(seed)
    m, exponent = rng.integers(2, 4), rng.uniform(0, 16)
    M = m + rng.integers(0, 3)
    if rng.random() < 0.5:
        U, V = (np.linalg.qr(rng.standard_normal((size, m)))[0] for size in (m, M))
        A = U * np.logspace(0, -exponent, m) @ V.T
    else:  # nearly equal rows, which invite a wrong sparse answer
        A = rng.integers(1, 4, M) + 10**-exponent * rng.standard_normal((m, M))
    x = rng.standard_normal(M) * (rng.permutation(M) < rng.choice([1, m, M]))
    return A, A @ x if rng.random() < 0.8 else rng.standard_normal(m), exponent


def _solved(rows):
    """Gauss–Jordan on [B | right-hand sides]. None if B is singular."""
    m = len(rows)
    for k in range(m):
        pivot = next((i for i in range(k, m) if rows[i][k]), None)
        if pivot is None:
            return None
        rows[k], rows[pivot] = rows[pivot], rows[k]
        rows[k] = [entry / rows[k][k] for entry in rows[k]]
        for i in set(range(m)) - {k}:
            rows[i] = [own - rows[i][k] * other for own, other in zip(rows[i], rows[k], strict=True)]
    return [row[m:] for row in rows]


def least_norms(A, sides):
    """The least ‖x‖₁ with Ax = b for each b, over all bases. Empty if A lacks full row rank."""
    norms = []
    for basis in combinations(range(A.shape[1]), len(A)):
        rows = [[*map(Fraction, A[i, list(basis)]), *(Fraction(b[i]) for b in sides)] for i in range(len(A))]
        if solution := _solved(rows):
            norms.append([sum(map(abs, x)) for x in zip(*solution, strict=True)])
    return [float(min(each)) for each in zip(*norms, strict=True)]


def is_false_optimum(A, b, x):
    """Whether ‖x‖₁ is further from the minimum, on either side, than 10⁻⁷ and rounding of the data allow."""
    norm, least = np.abs(x).sum(), least_norms(A, [b])
    if not least or abs(norm - least[0]) <= 1e-7 * least[0]:
        return False
    # The minimum is convex in b, so it moves most at a corner of the box of rounding errors.
    box = 8 * np.finfo(float).eps * (np.abs(b) + np.abs(A) @ np.abs(x))
    corners = [b + box * signs for signs in product((-1, 1), repeat=len(b))]
    return abs(norm - least[0]) > 1e-7 * least[0] + max(least_norms(A, corners)) - least[0]


def tall_system(seed):
    """Hermite or Laguerre in one dimension, with a planted vector that is the only solution."""
    rng = np.random.default_rng(seed)
    basis = Basis([(Hermite(), Laguerre())[seed % 2]], int(rng.integers(4, 31)))
    design = Design(basis, sample_points(basis, len(basis) + rng.integers(0, 30), rng=rng), observed=False)
    x = rng.standard_normal(len(basis)) * (rng.permutation(len(basis)) < rng.integers(1, 9))
    return design.phi_hat, design.phi_hat @ x, x
