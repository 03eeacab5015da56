"""The error of approximating a test function, against N."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.linalg import solve

from ...basis import Basis
from ...checks import Array
from ...design import Design
from ...expansion import batches
from ...models import ALIASES, Model, named_model
from ...sampling import sample_points
from ...stopping import check_stop
from ..trial import TEST_POINTS, System, Trial, stream
from .solving import TargetStudy

TEST_POINT_COUNT = 2000


@dataclass(frozen=True, kw_only=True)
class RmseStudy(TargetStudy):
    """The root-mean-square error on fresh points drawn from ρ. ``function="formula"`` uses ``formula``."""

    kind = "rmse"
    outcome = "rmse"

    function: str = "f3"
    formula: str = ""
    trials: int = 20

    def _check(self) -> None:
        super()._check()
        self._set(function=ALIASES.get(self.function, self.function))
        _ = self.model

    @property
    def model(self) -> Model:
        return named_model(self.function, self.families, self.formula)

    def _likely_top(self) -> float:
        return min(0.75 * self.terms, 300) / (1 + self.gradients * self.d / 100)

    def exact_data(self, trial: Trial, system: System) -> Array:
        return system.W * system.measure(self.model)

    def exact_values(self, trial: Trial, points: Array) -> Array:
        return self.model(points)[0]

    def true_coefficients(self, trial: Trial) -> Array:
        return _projection(self.model, self.basis)

    def errors(self, trial: Trial, coefficients: Array) -> Array:
        points, values = _test_set(self.model, self.basis, self.seed)
        squares = np.zeros(len(coefficients))
        for batch in batches(len(points), len(self.basis)):
            squares += np.sum(
                (coefficients @ self.basis.evaluate(points[batch]).T - values[batch]) ** 2, axis=1
            )
        return np.sqrt(squares / len(points))

    def run_trial(self, number: int, cells: tuple[int, ...]) -> tuple[Array, Array]:
        def score(trial: Trial, system: System) -> tuple[Array, Array]:
            solved = self.solve(trial, system, self.exact_data(trial, system))
            return self.errors(trial, solved.coefficients), solved.codes

        return self.compare(number, np.array([self.values[cell] for cell in cells]), self.compared, score)


@lru_cache(maxsize=32)
def _test_set(model: Model, basis: Basis, seed: int) -> tuple[Array, Array]:
    points = sample_points(basis, TEST_POINT_COUNT, "natural", stream(seed, 0, TEST_POINTS))
    return points, model(points)[0]


@lru_cache(maxsize=32)
def _projection(model: Model, basis: Basis) -> Array:
    """The function's own coefficients, by least squares on 4M Christoffel points, where it is well posed."""

    M = len(basis)
    points = sample_points(basis, 4 * M + 100, "christoffel", 0)
    gram, moments = np.zeros((M, M)), np.zeros(M)
    for start in range(0, len(points), 1000):
        check_stop()
        design = Design(basis, points[start : start + 1000], "christoffel", observed=False)
        gram += design.phi_hat.T @ design.phi_hat
        moments += design.W * model(design.points)[0] @ design.phi_hat
    return solve(gram, moments, assume_a="pos", overwrite_a=True)
