"""A fit's uncertainty: the posterior covariance of a Bayesian linear model on the same runs.

With independent priors cⱼ ~ N(0, vⱼ) and row errors of variance nᵢ, let B = diag(n)^−½ Φ̃ diag(v)^½. The posterior
covariance of c is FFᵀ, where F = diag(v)^½ R⁻¹ and R is the triangle of [B; I]. It depends on where the runs are,
and not on what they gave. It supplies the shape of every interval, and held-out errors supply the size.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.linalg import solve_triangular

from gradl1_core import Basis
from gradl1_core.basis import VALUE
from gradl1_core.expansion import batches

from ...support import Array, check_stop


@dataclass(frozen=True, eq=False)
class Covariance:
    basis: Basis
    variances: Array
    #: The runs in standard coordinates (N, d).
    points: Array
    #: The error variance of each run's value and derivatives, (N, 1 + d). NaN is not observed.
    noise: Array

    @cached_property
    def root(self) -> Array:
        """F, (M, M)."""
        sizes, R = np.sqrt(self.variances), np.eye(len(self.basis))
        point, slot = np.nonzero(~np.isnan(self.noise))
        for start in range(0, len(point), 4000):  # so that memory does not grow with the rows
            check_stop()
            at, kind = point[start : start + 4000], slot[start : start + 4000]
            B = self.basis.rows(self.points, at, kind + VALUE, self.noise[at, kind] ** -0.5) * sizes
            R = np.asarray(np.linalg.qr(np.vstack([B, R]), mode="r"))
        return sizes[:, None] * solve_triangular(R, np.eye(len(R)))

    @cached_property
    def typical_noise(self) -> Array:
        """Of a value and of each derivative, (1 + d,). NaN for a derivative that most runs lack."""
        common = np.mean(~np.isnan(self.noise), axis=0) >= 0.5
        return np.array(
            [
                np.nanmedian(column) if seen else np.nan
                for column, seen in zip(self.noise.T, common, strict=True)
            ]
        )

    def deviation(self, points: Array, slot: int = 0) -> Array:
        """The standard deviation of a new value at these points, or of a derivative (slot 1 + k)."""
        squares = np.zeros(len(points))
        for batch in batches(len(points), len(self.basis)):
            some = points[batch]
            rows = self.basis.rows(some, np.arange(len(some)), np.full(len(some), slot + VALUE))
            squares[batch] = np.sum((rows @ self.root) ** 2, axis=1)
        return np.sqrt(squares + np.nan_to_num(self.typical_noise[slot]))

    def without(self, runs: Array) -> "Covariance":
        return replace(self, points=np.delete(self.points, runs, 0), noise=np.delete(self.noise, runs, 0))

    def draws(self, count: int) -> Array:
        """Draws of the coefficients less their mean, (count, M). They are the same at every call."""
        return np.random.default_rng(0).standard_normal((count, len(self.basis))) @ self.root.T
