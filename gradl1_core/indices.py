"""The total-degree set of multi-indices (paper §2.1):

    Λ = {j ∈ ℕ₀ᵈ : Σₖ jₖ ≤ n},    M = |Λ| = C(d+n, n).

An array of indices has one row a term, and one column an input.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import comb

import numpy as np

from ._support.checks import Array, InputError, one_of, whole_number
from ._support.limits import Limits, largest_fitting


@dataclass(frozen=True)
class IndexSet:
    """A rule that picks the terms for d inputs and a degree n. The set grows with n, and begins with the constant."""

    label: str
    #: From d and n: the indices, shape (M, d), and their number M, which must be known without listing them.
    indices: Callable[[int, int], Array]
    size: Callable[[int, int], int]

    def highest_degree(self, d: int, top: int, most_terms: float) -> int:
        """The largest n up to ``top`` that has at most this many terms."""
        return largest_fitting(top, lambda n: self.size(d, n) <= most_terms)

    def checked_size(self, d: int, n: int, limits: Limits) -> int:
        terms = self.size(whole_number("d", d, 1, limits.d), whole_number("n", n, 0, limits.n))
        if terms > limits.terms:
            nearest = self.highest_degree(d, n, limits.terms)
            raise InputError(
                f"d = {d} with n = {n} has M = {terms:,} terms, over the limit of {limits.terms:,}. "
                f"The nearest that fits is n = {nearest}.",
                {"n": nearest},
            )
        return terms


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


TOTAL_DEGREE = IndexSet("Total degree", total_degree, lambda d, n: comb(d + n, n))
INDEX_SETS = {"total-degree": TOTAL_DEGREE}


def named_index_set(name: str) -> IndexSet:
    return INDEX_SETS[one_of("index_set", name, INDEX_SETS)]


def by_degree(indices: Array) -> Array:
    """The order that sorts any indices as :func:`total_degree` does."""
    return np.lexsort((*(-indices[:, ::-1].T), indices.sum(axis=1)))


def term_name(index: Array, names: tuple[str, ...] | None = None) -> str:
    """``(2, 0, 1)`` becomes ``ψ2(x1)·ψ1(x3)``."""
    factors = [f"ψ{index[k]}({names[k] if names else f'x{k + 1}'})" for k in np.flatnonzero(index)]
    return "·".join(factors) or "1"
