"""Whether a study's matrices fit the limits, by arithmetic alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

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


class SweepLimits(NamedTuple):
    """Which values of a sweep fit. ``start`` is the swept setting's own value."""

    setting: str
    start: float
    size_at: Callable[[Any], Size]
    limits: Limits

    def obstacle(self, value: float) -> str:
        """Why this value cannot be computed, if it cannot."""
        try:
            self.size_at(value).check(self.limits)
        except InputError as error:
            return str(error).partition(" The nearest that fits")[0]
        return ""

    def fitting(self, values: Sequence[Any]) -> tuple[Any, ...]:
        if self.setting == "N" and not self.obstacle(values[-1]):  # then so do all smaller ones
            return tuple(values)
        return tuple(value for value in values if not self.obstacle(value))

    def check(self, values: Sequence[Any], trials: int, outcomes: int) -> None:
        """``outcomes`` is their number in one trial."""
        whole_number("trials", trials, 1, min(self.limits.trials, self.limits.most_rows(outcomes)))
        fitting = set(self.fitting(values))
        if unfit := [value for value in values if value not in fitting]:
            value = unfit[-1 if self.setting == "N" else 0]
            nearest = self._nearest_that_fits(value)
            raise InputError(
                f"values reach {self.setting} = {value:,}, which does not fit: {self.obstacle(value)} "
                f"The nearest that fits is {self.setting} = {nearest:,}.",
                {"values": sorted({nearest, *fitting})},
            )

    def _nearest_that_fits(self, value: float) -> int:
        """On the way from the setting's own value, which fits."""
        start = int(self.start)
        way = 1 if value > start else -1
        return start + way * largest_fitting(
            int(abs(value - start)), lambda k: not self.obstacle(start + way * k)
        )
