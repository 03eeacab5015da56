"""Kriging with gradients, for outputs too rough for a polynomial's assumptions (Morris, Mitchell and Ylvisaker, 1993).

The kernel is Matérn 5/2: k = (1 + r + r²/3)e⁻ʳ with r² = Σ θₖ(xₖ − x′ₖ)². Each θₖ is a common factor times a power of
that input's mean squared slope. These two, one noise level for values and one for derivatives maximise the likelihood.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from gradl1_core.basis import VALUE
from gradl1_core.expansion import batches

from ...support import Array, check_stop
from .runs import Runs

#: The constant's prior variance, which leaves the mean all but free.
_FREE_MEAN = 10.0
#: The likelihood is searched on runs with about this many rows, in this many evaluations.
_SEARCH_ROWS, _EVALUATIONS = 600, 50
#: Logarithms of the factor and the two noise levels, and the power: where the search starts, its steps and its ends.
_START, _STEPS = np.array([0.0, -6.0, -3.0, 0.7]), np.array([1.5, 3.0, 2.0, 0.5])
_BOUNDS = ((-7, 7), (-20, 1), (-20, 3), (0, 2))


@dataclass(frozen=True)
class Kernel:
    #: √θ
    stretch: Array
    value_noise: float
    slope_noise: float

    @classmethod
    def likeliest(cls, runs: Runs, rows: int = _SEARCH_ROWS, evaluations: int = _EVALUATIONS) -> "Kernel":
        from scipy.optimize import minimize

        widths = runs.points.std(axis=0) + 1e-300
        squares = np.nan_to_num((runs.gradients * widths) ** 2).sum(axis=0) / np.maximum(
            np.sum(~np.isnan(runs.gradients), axis=0), 1
        )
        shares = np.where(squares > 0, squares / (squares.mean() or 1), 1) + 1e-4
        few = runs.subset(
            np.random.default_rng(0).permutation(len(runs))[: max(len(runs) * rows // len(runs.data), 8)]
        )

        def kernel(settings: Array) -> Kernel:
            theta = shares ** settings[3]
            return cls(np.sqrt(np.exp(settings[0]) * theta / theta.sum()) / widths, *np.exp(settings[1:3]))

        options = {
            "maxfev": evaluations,
            "initial_simplex": _START + np.vstack([np.zeros(4), np.diag(_STEPS)]),
        }
        found = minimize(
            lambda at: kernel(at)._negative_log_likelihood(few),
            _START,
            method="Nelder-Mead",
            bounds=_BOUNDS,
            options=options,
        )
        return kernel(found.x)

    def system(self, runs: Runs) -> tuple[Array, Array]:
        """The rows' covariance and their data, with derivatives by the stretched inputs."""
        z, (count, d) = runs.points * self.stretch, runs.points.shape
        steps = z.T[:, :, None] - z.T[:, None, :]
        r = np.sqrt(np.sum(steps**2, axis=0))
        second = np.exp(-r) / 3
        first = (1 + r) * second
        K = np.empty((d + 1, count, d + 1, count))
        K[0, :, 0] = (3 + 3 * r + r * r) * second + _FREE_MEAN
        K[1:, :, 0] = -first * steps
        K[0, :, 1:] = (first * steps).transpose(1, 0, 2)
        np.multiply((-second * steps)[:, :, None], steps.transpose(1, 0, 2), out=K[1:, :, 1:])
        for k in range(1, d + 1):
            K[k, :, k] += first
        rows = (runs.direction - VALUE) * count + runs.point
        matrix = K.reshape((d + 1) * count, -1)
        matrix = matrix if len(rows) == len(matrix) else matrix[np.ix_(rows, rows)]
        # Where a rough output is steep, its gradient also says least about the surroundings.
        steepness = np.nan_to_num((runs.gradients / self.stretch) ** 2).sum(axis=1)
        slope_noise = self.slope_noise * (0.3 + 0.7 * steepness / (steepness.mean() or 1))
        matrix[np.diag_indices(len(rows))] += (
            np.where(runs.is_derivative, slope_noise[runs.point], self.value_noise) + 1e-10
        )
        return matrix, runs.data / np.append(self.stretch, 1)[runs.direction]

    def _negative_log_likelihood(self, runs: Runs) -> float:
        check_stop()
        matrix, data = self.system(runs)
        try:
            L = np.linalg.cholesky(matrix)
        except np.linalg.LinAlgError:
            return 1e300
        misfit = np.sum(solve_triangular(L, data, lower=True, check_finite=False) ** 2) + 1e-300
        # The variance is profiled out, and the last sum is the Jacobian of stretching the derivatives.
        return float(
            len(data) / 2 * np.log(misfit)
            + np.log(L.diagonal() * np.append(self.stretch, 1)[runs.direction]).sum()
        )

    def weights(self, runs: Runs) -> Array:
        """Of each run's value and derivatives, (N, 1 + d)."""
        check_stop()
        weights = np.zeros((len(runs), len(self.stretch) + 1))
        weights[runs.point, runs.direction - VALUE] = np.linalg.solve(*self.system(runs))
        return weights

    def predict(self, runs: Runs, weights: Array, points: Array) -> Array:
        z, values = runs.points * self.stretch, np.empty(len(points))
        for batch in batches(len(points), len(z)):
            new = points[batch] * self.stretch
            r = np.sqrt(np.maximum(np.sum(new**2, axis=1)[:, None] + np.sum(z**2, axis=1) - 2 * new @ z.T, 0))
            along = new @ weights[:, 1:].T - np.sum(z * weights[:, 1:], axis=1)
            values[batch] = np.sum(
                np.exp(-r) / 3 * ((3 + 3 * r + r * r) * weights[:, 0] + (1 + r) * along), axis=1
            )
        return values + _FREE_MEAN * weights[:, 0].sum()
