"""Intervals: the shape of a posterior, scaled to the errors that were really made at held-out runs."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..support import Array, InputError, real_number
from .method.covariance import Covariance
from .method.projection import rms

#: Statistics get their intervals from this many draws of the coefficients.
DRAWS = 200
#: Errors relative to their standard deviations have about the tails of Student's t with this many degrees.
_TAIL = 4


class Estimate(NamedTuple):
    """A number with the ends of its interval."""

    value: float
    low: float
    high: float

    def reaching(self, *values: float) -> "Estimate":
        """With an interval that holds these too."""
        return Estimate(self.value, float(min(self.low, *values)), float(max(self.high, *values)))

    def __str__(self) -> str:
        """To the digits that the interval supports: two of its width."""
        width, size = self.high - self.low, max(abs(self.low), abs(self.high))
        if not np.isfinite(width):
            return "none" if np.isnan(self.value) else f"{self.value:.6g}"
        if width <= 1e-9 * size or size == 0:
            return f"{self.value:.9g}"
        last = int(np.floor(np.log10(width))) - 1
        if 1e-5 < size < 1e7:
            value, low, high = (f"{round(number, -last) + 0.0:.{max(-last, 0)}f}" for number in self)
        else:
            value, low, high = (
                f"{number:.{max(int(np.floor(np.log10(size))) - last, 0)}e}" for number in self
            )
        return f"{value} ({low} to {high})"


def check_level(level: float) -> float:
    if not 0 < real_number("level", level, -np.inf) < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.9 for a 90% interval, not {level:g}.")
    return level


def ends(value: Array | float, draws: Array, level: float) -> tuple[Array, Array]:
    """The central part of the draws along their first axis, widened to hold the value itself."""
    low, high = np.quantile(draws, [(1 - check_level(level)) / 2, (1 + level) / 2], axis=0)
    return np.minimum(low, value), np.maximum(high, value)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    covariance: Covariance
    #: Which of the model's inputs the covariance is over.
    varying: Array
    #: Each held-out error over the posterior's standard deviation there without that fold, in the output's units.
    scores: Array
    #: The RMS error that the folds cannot see, in the output's units.
    unseen: float

    def _factor(self, level: float) -> float:
        """The scores' conformal quantile. Levels beyond what their number can show are extrapolated."""
        count = len(self.scores)
        shown = min(level, count / (count + 1))
        quantile = np.quantile(self.scores, shown, method="weibull")
        return float(
            quantile * special.stdtrit(_TAIL, (1 + level) / 2) / special.stdtrit(_TAIL, (1 + shown) / 2)
        )

    def half_width(self, deviations: Array, level: float) -> Array:
        """Where the posterior has these standard deviations."""
        seen = self._factor(check_level(level)) * deviations
        return np.hypot(seen, special.ndtri((1 + level) / 2) * self.unseen)

    def perturbations(self) -> Array:
        """Draws of what the true coefficients may differ by, (DRAWS, terms of the covariance)."""
        draws = self.covariance.draws(DRAWS)
        # Moments feel the rare large errors that a quantile passes over.
        size = max(self._factor(0.8) / special.ndtri(0.9), rms(self.scores))
        return draws * np.hypot(
            size, self.unseen / np.sqrt(np.mean(np.sum(draws**2, axis=1)) + self.covariance.typical_noise[0])
        )
