"""Simulator runs in standard coordinates, as the rows of a linear system."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from math import isqrt

import numpy as np

from gradl1_core import Basis, Design
from gradl1_core.basis import VALUE
from gradl1_core.families import Family
from gradl1_core.families.levels import Levels

from ...support import Array, Limits
from .designs import independent_draws
from .folds import Folds

#: W vanishes at the ends of an interval, where tables often have points. Their derivatives still count.
_LEAST_WEIGHT = 0.2
#: No fit on the benchmark's problems gained from more.
_HIGHEST_DEGREE = 30
#: Runs with few rows get twice as many folds. Each run matters more there, and a fold costs little.
FOLDS, _FEW_ROWS = 5, 200
#: About the most terms of a model, by default. Projecting onto these takes two seconds.
MAX_TERMS = 1500


def room_for_terms(limits: Limits) -> int:
    """A projection's matrix has about four rows for each term."""
    return max(min(isqrt(limits.most_rows(4)) // 100 * 100 - 100, limits.terms), MAX_TERMS)


@dataclass(frozen=True)
class Runs:
    """Points (N, d), values (N,), and gradients (N, d) with NaN where a derivative is not observed."""

    families: tuple[Family, ...]
    points: Array
    values: Array
    gradients: Array
    sampling: str
    limits: Limits
    #: Labels (N, sets) that the runs of one design share.
    designs: Array = field(default_factory=lambda: np.zeros((0, 0), int))
    #: Whether to spare folds, as for one of many components.
    hurried: bool = False
    max_terms: int = MAX_TERMS

    def __len__(self) -> int:
        return len(self.values)

    def subset(self, chosen: Array) -> "Runs":
        return replace(
            self,
            points=self.points[chosen],
            values=self.values[chosen],
            gradients=self.gradients[chosen],
            designs=self.designs[chosen] if self.designs.size else self.designs,
        )

    @cached_property
    def folds(self) -> Folds:
        small = len(self.data) <= _FEW_ROWS and self.designs.shape[1] < 2 and not self.hurried
        return Folds.of(self.points, self.values, self.designs, 2 * FOLDS if small else FOLDS)

    @cached_property
    def draws(self) -> Array:
        return independent_draws(self.points, self.designs)

    def values_only(self) -> "Runs":
        return replace(self, gradients=np.full(self.gradients.shape, np.nan))

    @cached_property
    def _design(self) -> Design:
        return Design(
            Basis(self.families, 1), self.clipped(self.points), self.sampling, ~np.isnan(self.gradients)
        )

    def clipped(self, points: Array) -> Array:
        return np.column_stack([family.nearest(z) for family, z in zip(self.families, points.T, strict=True)])

    @cached_property
    def highest_degrees(self) -> Array:
        """For each input."""
        known = {family: family.highest_degree(_HIGHEST_DEGREE) for family in set(self.families)}
        return np.array([known[family] for family in self.families])

    @cached_property
    def resolved_degrees(self) -> Array:
        """For each input, the highest degree that its levels in a grid can fix. Without such levels, infinity."""
        resolved = np.full(len(self.families), np.inf)
        for k, (family, z) in enumerate(zip(self.families, self.points.T, strict=True)):
            if 2 * (levels := len(np.unique(z))) <= self.draws[k] and not isinstance(family, Levels):
                resolved[k] = levels + len(np.unique(z[~np.isnan(self.gradients[:, k])])) - 1
        return resolved

    @property
    def fixed_degrees(self) -> Array:
        """The highest degrees worth fitting. On a grid, higher ones are aliases of these."""
        return np.minimum(np.maximum(self.resolved_degrees, 1), self.highest_degrees).astype(int)

    @property
    def in_tails(self) -> Array:
        """The runs that are outermost in an unbounded input."""
        unbounded = self.points[:, [not family.bounded for family in self.families]]
        return np.append(unbounded.argmin(axis=0), unbounded.argmax(axis=0))

    @property
    def point(self) -> Array:
        """Each row's point. The values come first."""
        return self._design.row_point

    @property
    def direction(self) -> Array:
        return self._design.row_direction

    @property
    def is_derivative(self) -> Array:
        return self.direction != VALUE

    @cached_property
    def data(self) -> Array:
        return self._design.stack(self.values, self.gradients)

    @cached_property
    def distinct_rows(self) -> int:
        """Repeated and mirrored runs say nothing new."""
        return len(np.unique(np.abs(self.data).round(9)))

    @cached_property
    def weights(self) -> Array:
        """W for the way in which the points were sampled."""
        W = self._design.W
        return np.maximum(W / (np.sqrt(np.mean(W**2)) or 1), _LEAST_WEIGHT)

    @property
    def most_terms(self) -> int:
        return self.limits.most_rows(len(self.data))

    def matrix(self, basis: Basis) -> Array:
        """Φ̃"""
        return basis.rows(self.points, self.point, self.direction)
