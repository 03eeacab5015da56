"""The probability of recovering a sparse expansion (paper §5.2)."""

from dataclasses import dataclass

import numpy as np

from gradl1_core import Expansion
from gradl1_core.basis import VALUE
from gradl1_core.solvers.proofs import EXACT
from gradl1_core.solvers.result import OPTIMAL

from ...support import Array, InputError, check_stop, real_number, stop_flag, whole_number
from ..batch import Batch, batches_of, can_batch
from ..experiment import blank
from ..trial import System, Trial, sparse_data
from .comparing import Solved, TargetExperiment
from .solving import TargetStudy
from .transition import TOLERANCE, Cells, Draws, is_well_conditioned, likely_rows, search


@dataclass(frozen=True, kw_only=True)
class RecoveryStudy(TargetStudy):
    """Targets have s standard normal coefficients. Success is ‖c − c_true‖∞ ≤ ``tolerance``."""

    kind = "recovery"
    outcome = "probability"
    binary = True

    s: int = 8
    tolerance: float = TOLERANCE

    def _check(self) -> None:
        super()._check()
        self._set(
            s=whole_number("s", self.s, 1), tolerance=real_number("tolerance", self.tolerance, EXACT, 10**6)
        )
        if self.s > self.terms:
            raise InputError(
                f"s = {self.s} is more than the M = {self.terms} terms of the basis. "
                f"The nearest that fits is s = {self.terms}.",
                {"s": self.terms},
            )

    def likely_points(self) -> float:
        return float(likely_rows(self.s, self.terms))


class RecoveryExperiment(TargetExperiment[RecoveryStudy]):
    """There are two paths. ``score`` solves each cell by itself. ``run_l1`` searches many trials in one kernel."""

    @property
    def _is_monotone(self) -> bool:
        """Whether one cell's outcome can prove another's."""
        study = self.study
        return (
            study.is_exact
            and study.l1_solver.warm_starts
            and not (study.needs_gramian or study.is_reweighted)
        )

    @property
    def _can_search(self) -> bool:
        study = self.study
        return (
            can_batch(study)
            and study.l1_solver.warm_starts
            and study.sigma != "cv"
            and not study.is_reweighted
        )

    def seconds(self) -> Array:
        if not (self._is_monotone and self._can_search):
            return super().seconds()
        # About three solves for each curve and sparsity, all near the transition.
        study = self.study
        rows = np.minimum(0.65 * likely_rows(self.layout.s, study.terms), self.layout.rows.max())
        solve = 2e-5 + 2e-10 * rows**2 * study.terms
        return np.sum(3 * solve / (len(study.values) if study.sweep.adds_points else 3), axis=0)

    def exact_data(self, trial: Trial, system: System, s: int = 0) -> Array:
        return sparse_data(system.A, trial.target(s or self.study.s))

    def outcome_of(self, error: float) -> float:
        return error <= self.study.tolerance

    def error_of(self, trial: Trial, fit: Expansion, s: int) -> float:
        positions, amplitudes = trial.target_terms(s)
        terms = np.vstack([fit.basis.indices, self.study.basis.indices[positions]])
        same = np.unique(terms, axis=0, return_inverse=True)[1].ravel()
        return float(np.abs(np.bincount(same, np.append(fit.coefficients, -amplitudes))).max())

    def exact_slopes(self, trial: Trial, points: Array, sloped: Array) -> tuple[Array, Array]:
        target = Expansion(self.study.basis, trial.target(self.study.s))
        return target.predict(points), target.gradient(points)

    def true_coefficients(self, trial: Trial) -> tuple[Array, float]:
        return trial.target(self.study.s), 0.0

    def errors(self, trial: Trial, coefficients: Array) -> Array:
        return np.abs(coefficients - trial.target(self.study.s)).max(axis=1)

    def solve_target(self, trial: Trial, system: System) -> Solved:
        return self._recover_target(trial, system, self.study.s)

    def _recover_target(self, trial: Trial, system: System, s: int) -> Solved:
        target = trial.target(s)
        return self.recover(
            trial, system, sparse_data(system.A, target), target if self._is_monotone else None
        )

    def score(self, trial: Trial, system: System, cells: Array, size: Array) -> tuple[Array, Array]:
        (found, codes), s = blank(size.shape), self.layout.s[cells]
        for sparsity in set(s.tolist()):
            same = s == sparsity
            places, which = np.unique(size[same], return_inverse=True)
            solved = self._recover_target(trial, system.at(*places), sparsity)
            errors = np.abs(solved.coefficients - trial.target(sparsity)).max(axis=1)
            found[same], codes[same] = errors[which] <= self.study.tolerance, solved.codes[which]
        return found, codes

    def run_l1(self, numbers: range, wanted: Array) -> tuple[Array, Array]:
        """What the kernel cannot certify takes the plain path."""
        if not (self._can_search and wanted.any()):
            return super().run_l1(numbers, wanted)
        study, (percents, points, _, s) = self.study, self.layout
        found, codes = blank((*wanted.shape, len(numbers)))
        may_prove = study.is_exact and is_well_conditioned(study.basis, study.sampling)
        # Cells far beyond the transition are proved without their rows.
        reach = 3 * float(likely_rows(s[wanted].max(), study.terms)) + 20 if may_prove else np.inf
        counts = {
            percent: int(
                min(points[wanted & (percents == percent)].max(), reach / (1 + percent * study.d / 100) + 1)
            )
            for percent in set(percents[wanted].tolist())
        }
        for place, batch in batches_of(study, numbers, max(counts.values())):
            targets = np.array([trial.target_terms(s[wanted].max()) for trial in batch.trials])
            for percent, count in counts.items():
                here = wanted & (percents == percent)
                found[here, place], codes[here, place] = self._search(batch, targets, here, count, may_prove)
        for k in np.flatnonzero(codes.any(axis=(0, 1))):
            left = codes[..., k] > OPTIMAL
            found[left, k], codes[left, k] = (part[left] for part in self.run_trial(numbers[k], left))
        return found, codes

    def _search(
        self, batch: Batch, targets: Array, here: Array, count: int, may_prove: bool
    ) -> tuple[Array, Array]:
        """For the outcomes under the mask ``here``, which share a percentage, from at most ``count`` points."""
        study, ((percent, *_), sizes, row_counts, s) = self.study, (part[here] for part in self.layout)
        rows, (diagonals, which) = batch.rows(percent, count), batch.preconditioners(percent, sizes)
        noise, sigmas = np.zeros(rows.W.shape), np.zeros(which.shape)
        if not study.is_exact:
            point, slot = rows.point - rows.point[:, :1], rows.direction - VALUE
            normals = [trial.noise(*each) for trial, *each in zip(batch.trials, point, slot, strict=True)]
            noise = self._noise_levels(rows.W, slot) * normals
            sigmas = np.ascontiguousarray(self._plain_sigmas(rows.W, slot, row_counts))
        scales = diagonals / study.term_weights
        cells = Cells(row_counts, s.astype(int), likely_rows(s, study.terms), which, sigmas, scales)
        draws = Draws(rows, targets, noise)
        found, codes = search(draws, study.basis.layout, cells, study.tolerance, may_prove, stop_flag())
        check_stop()
        return found.T, codes.T
