"""The trials of the studies that solve ℓ₁ problems. ``recover`` is the plain path, which all of them can take."""

from abc import abstractmethod
from collections.abc import Hashable
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from gradl1_core import Expansion
from gradl1_core.solvers import Problem
from gradl1_core.solvers.crossvalidation import cross_validated_sigma
from gradl1_core.solvers.nested import solve_nested
from gradl1_core.solvers.reweighting import reweighted

from ...support import Array, check_stop
from ..experiment import Experiment, blank
from ..rivals import RIVALS
from ..trial import System, Trial
from .solving import SolvingStudy

Kind = TypeVar("Kind", bound=SolvingStudy)

#: The settings whose effect on an outcome is all in the layout.
_LAID_OUT = ("N", "s", "gradients", "methods", "percentages", "versus", "levels", "quantities")


class Solved(NamedTuple):
    """Coefficients c (sizes, M), with each solve's code, σ and final scales: the inverse weights of its norm."""

    coefficients: Array
    codes: Array
    sigmas: Array
    scales: Array


class RivalFit(NamedTuple):
    trial: Trial
    system: System
    expansion: Expansion
    error: float


class SolvingExperiment(Experiment[Kind]):
    #: Whether solutions use about as many terms as there are rows. Each solve then starts from the one before.
    dense: ClassVar[bool] = False

    def keys(self) -> list[Hashable]:
        # Neither an ℓ₁ curve's name nor the axis counts: standard-double at one N is standard at another.
        common = self.study.outcome, self.identity(*_LAID_OUT)
        fits = [(name * (name in RIVALS), quantity) for name, quantity in self.study.series]
        rows = zip(fits, *(part.tolist() for part in self.layout), strict=True)
        return [(*common, *fit, *cell) for fit, *row in rows for cell in zip(*row, strict=True)]

    def seconds(self) -> Array:
        study, rows, M = self.study, self.layout.rows, self.study.terms
        seconds = np.sum(1e-4 + 4e-10 * np.minimum(rows, M) * rows * M, axis=0)
        if self.dense and study.is_exact and study.l1_solver.warm_starts:
            seconds /= 2
        solves = study.l1_solver.cost + 5 * study.is_reweighted + 5 * (study.sigma == "cv")
        rivals = sum(RIVALS[name].seconds for name in study.methods if name in RIVALS)
        return seconds * solves + 3e-9 * M**3 * study.needs_gramian + rivals

    def run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        outcomes, codes = blank(wanted.shape)
        for trial, system, cells, size in self.systems(number, wanted):
            outcomes[cells], codes[cells] = self.score(trial, system, cells, size)
        return outcomes, codes

    @abstractmethod
    def score(self, trial: Trial, system: System, cells: Array, size: Array) -> tuple[Array, Array]:
        """The outcomes and codes under the mask ``cells``, given their places among the system's sizes."""

    def noisy(self, trial: Trial, system: System, b: Array) -> Array:
        """The weighted data with this study's noise."""
        if not self.study.is_noisy:
            return b
        return b + self._noise_levels(system.W, system.slot) * trial.noise(system.point, system.slot)

    def _noise_levels(self, W: Array, slot: Array) -> Array:
        return W * np.where(slot == 0, self.study.noise, self.study.gradient_noise)

    def _plain_sigmas(self, W: Array, slot: Array, counts: Array) -> Array:
        """σ for these numbers of rows, where it is not cross-validated."""
        expected = np.sqrt(np.cumsum(self._noise_levels(W, slot) ** 2, axis=-1)[..., counts - 1])
        return expected if self.study.sigma == "auto" else np.full(expected.shape, self.study.sigma)

    def _sigmas(self, system: System, b: Array) -> Array:
        study = self.study
        if study.sigma != "cv":
            return self._plain_sigmas(system.W, system.slot, system.counts)
        point = system.design.row_point[system.order] if study.measurement == "independent" else system.point
        sizes = (
            (system.phi_hat(t) / study.term_weights, b[:m], point[:m]) for t, m in enumerate(system.counts)
        )
        return np.array([cross_validated_sigma(*size) for size in sizes])

    def recover(self, trial: Trial, system: System, b: Array, known: Array | None = None) -> Solved:
        """Recover c at every size of the system from the exact weighted data ``b``, or from each row of ``b``.

        ``known`` is a c that gives the data exactly. It can only help to certify a solution.
        """
        data = np.atleast_2d(self.noisy(trial, system, b))
        sigmas = np.array([self._sigmas(system, row) for row in data])
        if system.has_full_P:
            parts = []
            for t, P in enumerate(system.P):
                X, *rest = self._solve(
                    system.phi_hat(t), data, system.counts[[t]], np.ones((1, len(P))), sigmas[:, [t]]
                )
                parts.append((X @ P, *rest))
            found = Solved(*(np.concatenate(each, axis=1) for each in zip(*parts, strict=True)))
        else:
            found = self._solve(system.A, data, system.counts, np.array(system.P), sigmas, known)
        return found if b.ndim == 2 else Solved(*(part[0] for part in found))

    def _solve(
        self,
        A: Array,
        data: Array,
        counts: Array,
        diagonals: Array,
        sigmas: Array,
        known: Array | None = None,
    ) -> Solved:
        """``diagonals`` has a row for each count, which scales the columns of A."""
        solver, first = self.study.l1_solver, diagonals / self.study.term_weights
        C, codes = solve_nested(A, data, counts, first, sigmas, solver, self.dense, known)
        scales = np.tile(first, (len(data), 1, 1))
        for k, t in np.ndindex(codes.shape) if self.study.is_reweighted else ():
            problem = Problem(A[: counts[t]], data[k, : counts[t]], first[t], float(sigmas[k, t]))
            C[k, t], codes[k, t], scales[k, t] = reweighted(problem, solver, C[k, t], int(codes[k, t]))
        return Solved(C, codes, sigmas, scales)


class TargetExperiment(SolvingExperiment[Kind]):
    @property
    def by_rival(self) -> Array:
        """A mask of (series, cells)."""
        return np.array([[series.name in RIVALS] * self.study.cells for series in self.study.series])

    def run_trials(self, numbers: range, wanted: Array) -> tuple[Array, Array]:
        outcomes, codes = self.run_l1(numbers, wanted & ~self.by_rival)
        for row, cell in np.argwhere(wanted & self.by_rival):
            for k, number in enumerate(numbers):
                check_stop()
                outcomes[row, cell, k] = self.outcome_of(self.rival_fit(number, row, cell).error)
        return outcomes, codes

    def rival_fit(self, number: int, row: int, cell: int) -> RivalFit:
        percent, N, _, s = (part[row, cell] for part in self.layout)
        trial = Trial(self.study, number, N)
        system = trial.system(percent, np.array([N]))
        data = self.noisy(trial, system, self.exact_data(trial, system, s))
        fit = RIVALS[self.study.series[row].name].fit(system, data)
        return RivalFit(trial, system, fit, self.error_of(trial, fit, s))

    def outcome_of(self, error: float) -> float:
        return error

    def run_l1(self, numbers: range, wanted: Array) -> tuple[Array, Array]:
        return super().run_trials(numbers, wanted)

    @abstractmethod
    def error_of(self, trial: Trial, fit: Expansion, s: int) -> float:
        """For a fit whose terms may be others than the study's."""

    @abstractmethod
    def exact_data(self, trial: Trial, system: System, s: int = 0) -> Array:
        """W f̃, without noise. A sparse target has s terms, or by default as many as the study says."""

    @abstractmethod
    def exact_slopes(self, trial: Trial, points: Array, sloped: Array) -> tuple[Array, Array]:
        """Values (N,), and gradients (N, d) at least at the points under the mask ``sloped``."""

    @abstractmethod
    def true_coefficients(self, trial: Trial) -> tuple[Array, float]:
        """With the size of their own error."""

    @abstractmethod
    def errors(self, trial: Trial, coefficients: Array) -> Array:
        """The error of each row of coefficients."""

    def solve_target(self, trial: Trial, system: System) -> Solved:
        return self.recover(trial, system, self.exact_data(trial, system))
