"""The total-degree set of multi-indices (paper §2.1):

    Λ = {j ∈ ℕ₀ᵈ : Σₖ jₖ ≤ n},    M = |Λ| = C(d+n, n).

An array of indices has one row a term, and one column an input.
"""

import numpy as np

from ._support.checks import Array


def total_degree(d: int, n: int) -> Array:
    """All indices of total degree ≤ n, shape (M, d), by degree and then with earlier inputs first."""
    level = np.zeros((1, d), dtype=np.int32)
    lowest = np.array([d - 1])  # each index is raised only at or before its first non-zero input
    levels = [level]
    for _ in range(n):
        raised, parents = np.nonzero(np.arange(d)[:, None] <= lowest)
        level, lowest = level[parents], raised
        level[np.arange(len(level)), raised] += 1
        levels.append(level)
    return np.concatenate(levels)


def by_degree(indices: Array) -> Array:
    """The order that sorts any indices as :func:`total_degree` does."""
    return np.lexsort((*(-indices[:, ::-1].T), indices.sum(axis=1)))


def term_name(index: Array, names: tuple[str, ...] | None = None) -> str:
    """``(2, 0, 1)`` becomes ``ψ2(x1)·ψ1(x3)``."""
    factors = [f"ψ{index[k]}({names[k] if names else f'x{k + 1}'})" for k in np.flatnonzero(index)]
    return "·".join(factors) or "1"
