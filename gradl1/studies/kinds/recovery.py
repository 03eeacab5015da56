"""The probability of recovering a sparse expansion (paper §5.2)."""

from dataclasses import dataclass

import numpy as np

from gradl1_core.basis import VALUE
from gradl1_core.expansion import Expansion
from gradl1_core.sampling import derivative_count
from gradl1_core.solvers.proofs import EXACT
from gradl1_core.solvers.result import OPTIMAL

from ...support import Array, InputError, check_stop, real_number, stop_flag, whole_number
from ..batch import Batch, batches_of
from ..trial import System, Trial, sparse_data
from .solving import Solved, TargetStudy
from .transition import TOLERANCE, Cells, is_well_conditioned, likely_rows, search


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

    @property
    def _is_monotone(self) -> bool:
        """Whether one cell's outcome can prove another's. Other solvers are chosen to see what they do."""
        return self.is_exact and self.l1_solver.warm_starts and not (self.needs_gramian or self.is_reweighted)

    def _cell_seconds(self) -> Array:
        if not self._is_monotone:
            return super()._cell_seconds()
        # About three solves for each curve and sparsity, all near the transition.
        _, _, s = self.layout
        rows = np.minimum(0.65 * likely_rows(s, self.terms), self.rows_at(self.along("N").max()))
        solve = 2e-5 + 2e-10 * rows**2 * self.terms
        return np.sum(3 * solve / (len(self.values) if self.sweep.adds_points else 3), axis=0)

    def exact_data(self, trial: Trial, system: System, s: int = 0) -> Array:
        return sparse_data(system.A, trial.target(s or self.s))

    def outcome_of(self, trial: Trial, fit: Expansion, s: int) -> float:
        positions, amplitudes = trial.target_terms(s)
        terms = np.vstack([fit.basis.indices, self.basis.indices[positions]])
        same = np.unique(terms, axis=0, return_inverse=True)[1].ravel()
        return bool(
            np.abs(np.bincount(same, np.append(fit.coefficients, -amplitudes))).max() <= self.tolerance
        )

    def exact_values(self, trial: Trial, points: Array) -> Array:
        return Expansion(self.basis, trial.target(self.s)).predict(points)

    def exact_slopes(self, trial: Trial, points: Array) -> tuple[Array, Array]:
        target = Expansion(self.basis, trial.target(self.s))
        return target.predict(points), target.gradient(points)

    def true_coefficients(self, trial: Trial) -> tuple[Array, float]:
        return trial.target(self.s), 0.0

    def errors(self, trial: Trial, coefficients: Array) -> Array:
        return np.abs(coefficients - trial.target(self.s)).max(axis=1)

    def solve_target(self, trial: Trial, system: System) -> Solved:
        return self._recover_target(trial, system, self.s)

    def _recover_target(self, trial: Trial, system: System, s: int) -> Solved:
        target = trial.target(s)
        return self.recover(
            trial, system, sparse_data(system.A, target), target if self._is_monotone else None
        )

    def score(
        self, trial: Trial, system: System, size: Array, s: Array, series: Array
    ) -> tuple[Array, Array]:
        found, codes = np.zeros(len(s)), np.zeros(len(s), int)
        for t, sparsity in dict.fromkeys(zip(size, s, strict=True)):
            target, cells = trial.target(sparsity), (size == t) & (s == sparsity)
            c, codes[cells], *_ = self._recover_target(trial, system.at(t), sparsity)
            found[cells] = np.abs(c - target).max() <= self.tolerance
        return found, codes

    def _run_l1(self, numbers: range, wanted: Array) -> tuple[Array, Array]:
        """Whole batches of trials in one kernel. What that cannot certify is solved by the sturdier routes."""
        is_plain = self.l1_solver.warm_starts and self.sigma != "cv" and not self.is_reweighted
        if self.is_directional or self.needs_gramian or not is_plain or not wanted.any():
            return super()._run_l1(numbers, wanted)
        (percents, points, s), shape = self.layout, (*wanted.shape, len(numbers))
        found, codes = np.zeros(shape), np.zeros(shape, int)
        may_prove = self.is_exact and is_well_conditioned(self.basis, self.sampling)
        # Cells far beyond the transition are proved without their rows.
        reach = 3 * float(likely_rows(s[wanted].max(), self.terms)) + 20 if may_prove else np.inf
        counts = {
            percent: int(
                min(points[wanted & (percents == percent)].max(), reach / (1 + percent * self.d / 100) + 1)
            )
            for percent in set(percents[wanted].tolist())
        }
        for place, batch in batches_of(self, numbers, max(counts.values())):
            targets = np.array([trial.target_terms(s[wanted].max()) for trial in batch.trials])
            for percent, count in counts.items():
                here = wanted & (percents == percent)
                found[here, place], codes[here, place] = self._search(
                    batch, targets, percent, count, points[here], s[here], may_prove
                )
        for k in np.flatnonzero(codes.any(axis=(0, 1))):
            left = codes[..., k] > OPTIMAL
            found[left, k], codes[left, k] = (part[left] for part in self._run_trial(numbers[k], left))
        return found, codes

    def _search(
        self,
        batch: Batch,
        targets: Array,
        percent: float,
        count: int,
        sizes: Array,
        s: Array,
        may_prove: bool,
    ) -> tuple[Array, Array]:
        rows, (P, which) = batch.rows(percent, count), batch.preconditioners(percent, sizes)
        row_counts = sizes + derivative_count(sizes, self.d, percent)
        noise, sigmas = np.zeros(rows.W.shape), np.zeros(which.shape)
        if not self.is_exact:
            point, slot = rows.point - rows.point[:, :1], rows.direction - VALUE
            draws = [trial.noise(*each) for trial, *each in zip(batch.trials, point, slot, strict=True)]
            noise, sigmas = (
                self._noise_levels(rows.W, slot) * draws,
                self._plain_sigmas(rows.W, slot, row_counts),
            )
        likely = likely_rows(s, self.terms)
        cells = Cells(
            row_counts, s.astype(int), likely, which, np.ascontiguousarray(sigmas), P / self.term_weights
        )
        found, codes = search(
            rows, self.basis.layout, targets, noise, cells, self.tolerance, may_prove, stop_flag()
        )
        check_stop()
        return found.T, codes.T
