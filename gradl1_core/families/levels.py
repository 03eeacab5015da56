"""The orthonormal polynomials of an input that takes a few values."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.checks import Array, InputError
from .base import Family
from .density import lanczos

MOST_LEVELS = 200


@dataclass(frozen=True)
class Levels(Family):
    """L ascending values with their probabilities. There are only L polynomials, of degree up to L − 1."""

    values: tuple[float, ...]
    probabilities: tuple[float, ...]
    classical = False
    bounded = False  # so that Chebyshev sampling leaves it alone

    @property
    def support(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]

    @property
    def distribution(self) -> Any:
        from scipy import stats

        return stats.rv_discrete(values=(self.values, self.probabilities))

    def highest_degree(self, wanted: int) -> int:
        return min(wanted, len(self.values) - 1)

    def recurrence(self, degree: int) -> tuple[Array, Array]:
        if degree >= len(self.values):
            raise InputError(f"An input with {len(self.values)} levels has no polynomial of degree {degree}.")
        return lanczos(np.array(self.values), np.array(self.probabilities), degree)

    def derivative_ratio(self, x: Array) -> Array:
        return np.ones_like(x)

    def derivative_gramian(self, degree: int) -> Array:
        slopes = self.evaluate(self.values, degree, order=1)
        return slopes.T * self.probabilities @ slopes

    def quantile(self, u: Array, degree: int = 0) -> Array:
        """With a degree, of the density ρφ² of that polynomial."""
        masses = self.evaluate(self.values, degree)[:, degree] ** 2 * self.probabilities
        return np.take(self.values, np.searchsorted(np.cumsum(masses), u), mode="clip")

    def nearest(self, x: Array) -> Array:
        values = np.array(self.values)
        return values[np.searchsorted((values[1:] + values[:-1]) / 2, x)]
