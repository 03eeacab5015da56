"""The error of approximating a test function (paper §5.3)."""

import threading
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from cachetools import LRUCache, cached

from gradl1_core import Basis, Expansion, sample_points
from gradl1_core._kernels.lanes import zeros_in_lanes
from gradl1_core.models import Model

from ...functions import ALIASES, named_model
from ...support import Array
from ..projection import projection
from ..trial import TEST_POINTS, System, Trial, stream
from .comparing import TargetExperiment
from .solving import TargetStudy
from .squared_errors import PANEL, add_squared_errors

TEST_POINT_COUNT = 2000
#: Bases stay evaluated at the test points up to this size in all, which holds the page's largest.
_KEPT_BYTES = 100 * 10**6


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

    def likely_points(self) -> float:
        return min(0.75 * self.terms, 300) / (1 + self.gradients * self.d / 100)


class RmseExperiment(TargetExperiment[RmseStudy]):
    dense = True

    def error_of(self, trial: Trial, fit: Expansion, s: int) -> float:
        points, values = _test_set(self.study.model, trial.basis, self.study.seed)
        return float(np.sqrt(np.mean((fit.predict(points) - values) ** 2)))

    def exact_data(self, trial: Trial, system: System, s: int = 0) -> Array:
        return system.W * system.measure(self.study.model)

    def exact_slopes(self, trial: Trial, points: Array) -> tuple[Array, Array]:
        return self.study.model(points)

    def true_coefficients(self, trial: Trial) -> tuple[Array, float]:
        return projection(self.study.model, trial.basis)

    def errors(self, trial: Trial, coefficients: Array) -> Array:
        points, values = _test_set(self.study.model, trial.basis, self.study.seed)
        C, sums = np.ascontiguousarray(coefficients), np.zeros(len(coefficients))
        values = np.append(values, np.zeros(-len(values) % PANEL))
        if 8 * len(values) * self.study.terms <= _KEPT_BYTES:
            add_squared_errors(C, _test_panels(trial.basis, self.study.seed), values, sums)
        else:
            for start in range(0, len(points), PANEL):
                add_squared_errors(
                    C, _panels(trial.basis, points[start : start + PANEL]), values[start:], sums
                )
        return np.sqrt(sums / len(points))

    def score(self, trial: Trial, system: System, cells: Array, size: Array) -> tuple[Array, Array]:
        solved = self.solve_target(trial, system)
        return self.errors(trial, solved.coefficients)[size], solved.codes[size]


def _test_points(basis: Basis, seed: int) -> Array:
    return sample_points(basis, TEST_POINT_COUNT, "natural", stream(seed, 0, TEST_POINTS))


def _panels(basis: Basis, points: Array) -> Array:
    """The basis at the points, (panels, M, ``PANEL``), with zeros after the last point."""
    count = -(-len(points) // PANEL)
    panels = zeros_in_lanes(count * len(basis), PANEL).reshape(count, len(basis), PANEL)
    for panel, start in zip(panels, range(0, len(points), PANEL), strict=True):
        panel[:, : len(points) - start] = basis.evaluate(points[start : start + PANEL]).T
    return panels


@cached(LRUCache(_KEPT_BYTES, lambda panels: panels.nbytes), condition=threading.Condition())
def _test_panels(basis: Basis, seed: int) -> Array:
    return _panels(basis, _test_points(basis, seed))


@lru_cache(maxsize=32)
def _test_set(model: Model, basis: Basis, seed: int) -> tuple[Array, Array]:
    points = _test_points(basis, seed)
    return points, model(points)[0]
