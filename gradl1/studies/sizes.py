"""Whether a matrix fits the limits, by arithmetic alone."""

from dataclasses import replace
from typing import NamedTuple

from gradl1_core.indices import IndexSet
from gradl1_core.sampling import derivative_count

from ..support import InputError, Limits, largest_fitting, whole_number


class Size(NamedTuple):
    """Of the largest matrix at one point of a sweep."""

    index_set: IndexSet
    d: int
    n: int
    N: int
    gradients: float
    needs_gramian: bool

    @property
    def terms(self) -> int:
        return self.index_set.size(self.d, self.n)

    @property
    def rows(self) -> int:
        return self.N + int(derivative_count(self.N, self.d, self.gradients))

    def check(self, limits: Limits) -> None:
        if self.needs_gramian:
            limits = replace(limits, terms=min(limits.terms, limits.gramian_terms))
        most_rows = limits.most_rows(self.index_set.checked_size(self.d, self.n, limits))
        whole_number("N", self.N, 1, limits.points)
        if self.rows > most_rows:
            nearest = largest_fitting(self.N, lambda N: self._replace(N=N).rows <= most_rows)
            raise InputError(
                f"N = {self.N:,} makes a {self.rows:,} × {self.terms:,} matrix, over the limit of "
                f"{limits.matrix_mb:,} MB. The nearest that fits is N = {nearest}.",
                {"N": nearest},
            )

    def working_bytes(self, cells: int) -> int:
        """A bound on the memory of one task: the matrix, its scaled and whitened copies, and two factors."""
        return 8 * self.terms * (6 * self.rows + (cells + 5) * self.terms * self.needs_gramian)
