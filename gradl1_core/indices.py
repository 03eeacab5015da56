"""Sets of multi-indices j ∈ ℕ₀ᵈ, for a degree n:

    total degree      Σₖ jₖ ≤ n               M = C(d+n, n)  (paper §2.1)
    q-norm            Σₖ jₖ^q ≤ n^q           0 < q ≤ 1      (Blatman and Sudret, J. Comput. Phys. 230, 2011)
    hyperbolic cross  ∏ₖ (jₖ + 1) ≤ n + 1

The last two keep high degrees of single inputs, and drop interactions. An array of indices has one row a term, and one
column an input.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from math import comb, inf

import numpy as np

from ._support.checks import Array, InputError, one_of, real_number, whole_number
from ._support.limits import Limits, largest_fitting

#: A set without a formula for its size is counted up to this many terms.
_MOST_COUNTED = 10**6
#: Keeps the indices on a set's very edge, such as √1 + √4 = √9, in spite of rounding.
_SLACK = 1 + 1e-10


@dataclass(frozen=True)
class IndexSet:
    """A rule that picks the terms for d inputs and a degree n. The set grows with n, and begins with the constant."""

    label: str
    #: From d and n: the indices, shape (M, d), and their number M, which must be known without listing them.
    indices: Callable[[int, int], Array]
    size: Callable[[int, int], int]
    #: A size above this only says that there are more.
    counted_up_to: float = inf

    def highest_degree(self, d: int, top: int, most_terms: float) -> int:
        """The largest n up to ``top`` that has at most this many terms."""
        return largest_fitting(top, lambda n: self.size(d, n) <= most_terms)

    def checked_size(self, d: int, n: int, limits: Limits) -> int:
        terms = self.size(whole_number("d", d, 1, limits.d), whole_number("n", n, 0, limits.n))
        if terms > (most := min(limits.terms, self.counted_up_to)):
            nearest = self.highest_degree(d, n, most)
            count = f"M = {terms:,}" if terms <= self.counted_up_to else f"more than {self.counted_up_to:,}"
            raise InputError(
                f"d = {d} with n = {n} has {count} terms, over the limit of {most:,}. "
                f"The nearest that fits is n = {nearest}.",
                {"n": nearest},
            )
        return terms


def _affordable(cost: Callable[[Array], Array], d: int, n: int) -> Array:
    """All j with Σₖ cost(jₖ) ≤ cost(n), by total degree and then with earlier inputs first. ``cost(0)`` is zero."""
    costs = np.append(cost(np.arange(n + 1)), inf)
    steps, level, spent = np.diff(costs), np.zeros((1, d), dtype=np.int32), np.zeros(1)
    lowest = np.array([d - 1])  # each index is raised only at or before its first non-zero input
    levels = [level]
    while len(level):
        raised, parents = np.nonzero(np.arange(d)[:, None] <= lowest)
        spent = spent[parents] + steps[level[parents, raised]]
        kept = spent <= costs[n] * _SLACK
        level, lowest, spent = level[parents[kept]], raised[kept], spent[kept]
        level[np.arange(len(level)), lowest] += 1
        levels.append(level)
    return np.concatenate(levels)


@lru_cache(maxsize=4096)
def _count(cost: Callable[[Array], Array], d: int, n: int) -> int:
    """Their number. Input by input, indices that have spent the same are counted together."""
    costs, spent = cost(np.arange(n + 1)), np.zeros(1)
    ways: Array = np.ones(1)
    for _ in range(d):
        choices = np.searchsorted(costs, costs[n] * _SLACK - spent, side="right")
        if ways @ choices > _MOST_COUNTED:
            return _MOST_COUNTED + 1
        parents, degrees = np.nonzero(np.arange(n + 1) < choices[:, None])
        spent = spent[parents] + costs[degrees]
        _, first, same = np.unique(spent.round(12), return_index=True, return_inverse=True)
        spent, ways = spent[first], np.bincount(same, ways[parents])
    return int(ways.sum())


def _by_cost(label: str, cost: Callable[[Array], Array]) -> IndexSet:
    return IndexSet(label, partial(_affordable, cost), partial(_count, cost), _MOST_COUNTED)


@lru_cache(maxsize=64)
def _q_norm(q: float) -> IndexSet:
    return _by_cost(f"q-norm {q:g}", lambda j: j**q)


total_degree = partial(_affordable, np.asarray)
TOTAL_DEGREE = IndexSet("Total degree", total_degree, lambda d, n: comb(d + n, n))
INDEX_SETS = {"total-degree": TOTAL_DEGREE, "hyperbolic-cross": _by_cost("Hyperbolic cross", np.log1p)}


def named_index_set(name: str, q_norm: float = 1.0) -> IndexSet:
    """A ``q_norm`` below 1 thins out the total degree."""
    rule = INDEX_SETS[one_of("index_set", name, INDEX_SETS)]
    if real_number("q_norm", q_norm, -inf, 1) <= 0:
        raise InputError(f"q_norm must be above 0 and at most 1, such as 0.5, not {q_norm:g}.")
    if q_norm < 1 and rule is not TOTAL_DEGREE:
        raise InputError(
            f"q_norm is for index_set = total-degree, not {name}. The nearest that fits is q_norm = 1.",
            {"q_norm": 1},
        )
    return rule if q_norm == 1 else _q_norm(float(q_norm))


def by_degree(indices: Array) -> Array:
    """The order that sorts any indices as :func:`total_degree` does."""
    return np.lexsort((*(-indices[:, ::-1].T), indices.sum(axis=1)))


def term_name(index: Array, names: tuple[str, ...] | None = None) -> str:
    """``(2, 0, 1)`` becomes ``ψ2(x1)·ψ1(x3)``."""
    factors = [f"ψ{index[k]}({names[k] if names else f'x{k + 1}'})" for k in np.flatnonzero(index)]
    return "·".join(factors) or "1"
