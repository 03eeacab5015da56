"""The error of approximating a test function (paper §5.3)."""

import threading
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache, cached

from gradl1_core import Basis, Expansion
from gradl1_core._kernels.lanes import zeros_in_lanes
from gradl1_core.models import Model

from ...functions import ALIASES, RunOnce, family_text, named_model
from ...support import Array, InputError, core_limits, whole_number
from ..holdout import Holdout
from ..parts import Supplied, checked_part
from ..projection import projection
from ..trial import System, Trial
from .comparing import TargetExperiment
from .solving import TargetStudy
from .squared_errors import PANEL, add_squared_errors

#: Bases stay evaluated at the test points up to this size in all, which holds the page's largest.
_KEPT_BYTES = 100 * 10**6
#: They are evaluated in blocks that fit the processor's cache. Smaller ones would keep handing the GIL over.
_BLOCK_ENTRIES = 100_000


@dataclass(frozen=True, kw_only=True)
class RmseStudy(TargetStudy):
    """The root-mean-square error on fresh points drawn from ρ. ``function="formula"`` uses ``formula``."""

    kind = "rmse"
    outcome = "rmse"

    function: str = "f3"
    formula: str = ""
    test_points: int = 2000
    trials: int = 20

    def _check(self) -> None:
        function = checked_part("function", self.function)
        self._set(function=ALIASES.get(function, function))
        if own := self.own_function:
            self._set(family=family_text(own.caller.inputs), alpha=0, beta=0, formula="")
            if self.d != own.dim:
                raise InputError(
                    f"{function} has {own.dim} input{'s' * (own.dim > 1)}, not {self.d}. "
                    f"The nearest that fits is d = {own.dim}.",
                    {"d": own.dim},
                )
        super()._check()
        most = core_limits().most_rows(self.d + 1)
        self._set(test_points=whole_number("test_points", self.test_points, 1, most))
        _ = self.model

    @property
    def own_function(self) -> RunOnce | None:
        return self.function.part if isinstance(self.function, Supplied) else None

    @property
    def model(self) -> Model:
        return self.own_function or named_model(self.function, self.families, self.formula)

    @property
    def holdout(self) -> Holdout:
        return Holdout(self.model, self.families, self.seed, self.test_points)

    def likely_points(self) -> float:
        return min(0.75 * self.terms, 300) / (1 + self.gradients * self.d / 100)


class RmseExperiment(TargetExperiment[RmseStudy]):
    dense = True

    def error_of(self, trial: Trial, fit: Expansion, s: int) -> float:
        holdout = self.study.holdout
        return float(np.sqrt(np.mean((fit.predict(holdout.points) - holdout.values) ** 2)))

    def exact_data(self, trial: Trial, system: System, s: int = 0) -> Array:
        if self.study.own_function and system.slot.any():
            self.study.holdout.check_gradient()
        return system.W * system.measure(self.study.model)

    def exact_slopes(self, trial: Trial, points: Array, sloped: Array) -> tuple[Array, Array]:
        return self.study.model.observe(points, np.broadcast_to(sloped[:, None], points.shape))

    def true_coefficients(self, trial: Trial) -> tuple[Array, float]:
        return projection(self.study.model, trial.basis)

    def errors(self, trial: Trial, coefficients: Array) -> Array:
        holdout = self.study.holdout
        points, values = holdout.points, holdout.values
        C, sums = np.ascontiguousarray(coefficients), np.zeros(len(coefficients))
        values = np.append(values, np.zeros(-len(values) % PANEL))
        if 8 * len(values) * self.study.terms <= _KEPT_BYTES:
            add_squared_errors(C, _test_panels(trial.basis, holdout), values, sums)
        else:
            for start in range(0, len(points), PANEL):
                add_squared_errors(
                    C, _panels(trial.basis, points[start : start + PANEL]), values[start:], sums
                )
        return np.sqrt(sums / len(points))

    def score(self, trial: Trial, system: System, cells: Array, size: Array) -> tuple[Array, Array]:
        solved = self.solve_target(trial, system)
        return self.errors(trial, solved.coefficients)[size], solved.codes[size]


def _panels(basis: Basis, points: Array) -> Array:
    """The basis at the points, (panels, M, ``PANEL``), with zeros after the last point."""
    count = -(-len(points) // PANEL)
    panels = zeros_in_lanes(count * len(basis), PANEL).reshape(count, len(basis), PANEL)
    step = max(_BLOCK_ENTRIES // (PANEL * len(basis)), 1)
    for first in range(0, count, step):
        block, some = panels[first : first + step], points[first * PANEL : (first + step) * PANEL]
        rows = basis.evaluate(np.resize(some, (PANEL * len(block), basis.dim)))
        rows[len(some) :] = 0.0
        block[:] = rows.reshape(len(block), PANEL, -1).mT
    return panels


@cached(
    LRUCache(_KEPT_BYTES, lambda panels: panels.nbytes),
    key=lambda basis, holdout: (basis, holdout.seed, holdout.size, holdout.pairs),
    condition=threading.Condition(),
)
def _test_panels(basis: Basis, holdout: Holdout) -> Array:
    return _panels(basis, holdout.points)
