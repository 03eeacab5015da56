"""The probability of recovering a sparse expansion, against N or s."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import log

import numpy as np

from ...checks import Array, InputError, whole_number
from ...compiled import kernel
from ...expansion import Expansion
from ..trial import System, Trial
from .solving import Method, TargetStudy

#: A trial succeeds if no coefficient is off by more than this.
TOLERANCE = 1e-3


def sparse_data(system: System, target: Array) -> Array:
    """WΦ̃c, summed term by term so that a row's value does not depend on how many rows there are."""
    return _sum_columns(system.A, target, target.nonzero()[0])


@kernel
def _sum_columns(A: Array, weights: Array, columns: Array) -> Array:
    sums = np.zeros(len(A))
    for j in columns:
        for i in range(len(A)):
            sums[i] += A[i, j] * weights[j]
    return sums


@dataclass(frozen=True, kw_only=True)
class RecoveryStudy(TargetStudy):
    """Targets have s standard normal coefficients. Success is ‖c − c_true‖∞ ≤ 10⁻³."""

    kind = "recovery"
    outcome = "probability"
    axes = ("N", "s")
    binary = True

    s: int = 8

    def _check(self) -> None:
        super()._check()
        self._set(s=whole_number("s", self.s, 1))
        if self.s > self.terms:
            raise InputError(
                f"s = {self.s} is more than the M = {self.terms} terms of the basis. "
                f"The nearest that fits is s = {self.terms}.",
                {"s": self.terms},
            )

    def _check_values(self) -> None:
        if self.axis == "s" and self.values[-1] > self.terms:
            raise InputError(
                f"values reach s = {self.values[-1]}, but the basis has only {self.terms} terms."
            )

    def _likely_top(self) -> float:
        if self.axis == "N":  # where values alone succeed, by Donoho and Tanner's curve
            return min(
                self.s * (2 * log(self.terms / self.s) + 0.8) + self.s**2 / self.terms, 1.2 * self.terms
            )
        share = min(self.rows_at(self.N) / self.terms, 1)
        return share * self.terms * (0.3 + 0.7 * share**2)

    def _default_values(self) -> Sequence[int]:
        values = super()._default_values()
        return [min(s, self.terms) for s in values] if self.axis == "s" else values

    def _likely_events(self, rank: Array, value: int) -> Array:
        s = value if self.axis == "s" else self.s
        return np.where(rank > 6 * s, 2 * s, 2 * rank)

    def exact_data(self, trial: Trial, system: System) -> Array:
        return sparse_data(system, trial.target(self.s))

    def exact_values(self, trial: Trial, points: Array) -> Array:
        return Expansion(self.basis, trial.target(self.s)).predict(points)

    def true_coefficients(self, trial: Trial) -> Array:
        return trial.target(self.s)

    def errors(self, trial: Trial, coefficients: Array) -> Array:
        return np.abs(coefficients - trial.target(self.s)).max(axis=1)

    def run_trial(self, number: int, cells: tuple[int, ...]) -> tuple[Array, Array]:
        values = [self.values[cell] for cell in cells]
        sizes, sparsities = (values, [self.s]) if self.axis == "N" else ([self.N], values)
        return self._successes(number, sizes, sparsities, self.compared)

    def _successes(
        self, number: int, sizes: Sequence[int], sparsities: Sequence[int], methods: tuple[Method, ...]
    ) -> tuple[Array, Array]:
        """Successes and codes, each (methods, sparsities × sizes)."""

        def score(trial: Trial, system: System) -> tuple[Array, Array]:
            successes, codes = [], []
            for target in map(trial.target, sparsities):
                solved = self.solve(trial, system, sparse_data(system, target))
                successes.append(np.abs(solved.coefficients - target).max(axis=1) <= TOLERANCE)
                codes.append(solved.codes)
            return np.array(successes), np.array(codes)

        successes, codes = self.compare(number, np.array(sizes), methods, score)
        return successes.reshape(len(methods), -1), codes.reshape(len(methods), -1)
