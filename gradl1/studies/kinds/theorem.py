"""Studies of the theory: coherence, null spaces, and guaranteed against real sparsity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gradl1_core import Jacobi
from gradl1_core.theory import coherence, guaranteed_sparsity, nullity, theorem_bounds

from ...support import Array, InputError, check_stop, largest_fitting
from ..axes import AXES
from ..base import Series, Study
from ..experiment import Experiment, blank
from ..trial import System, Trial, sparse_data
from .comparing import SolvingExperiment
from .incoherence import PHI, PHI_HAT, PHI_TILDE, preconditioned_incoherence
from .solving import ENHANCED, STANDARD, SolvingStudy
from .transition import TOLERANCE

MU_L, BETA_L, BOUND_B, BOUND_CB = "mu-l", "beta-l", "bound-b", "bound-cb"


@dataclass(frozen=True, kw_only=True)
class CoherenceStudy(Study):
    """μ_L and β_L over N points against the degree, with the theorem's bounds where it applies."""

    kind = "coherence"
    outcome = "coherence"
    nested_settings = ("n",)
    values_only = (MU_L, BOUND_B)

    axis: str = "n"
    trials: int = 20

    def _check(self) -> None:
        super()._check()
        if self.is_directional:
            raise InputError("Coherence is defined for measurement = partials or scattered.")

    def _default_values(self) -> Sequence[float]:
        return [*AXES["M"].defaults(self), self.n]

    @property
    def bounds(self) -> tuple[float, float] | None:
        """B and C, if the theorem covers these settings."""
        jacobi = all(isinstance(family, Jacobi) for family in self.families)
        covered = jacobi and self.sampling in ("auto", "chebyshev") and self.use_w and self.use_p
        return theorem_bounds(self.families) if covered else None

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(map(Series, (MU_L, BETA_L, *((BOUND_B, BOUND_CB) if self.bounds else ()))))


class CoherenceExperiment(Experiment[CoherenceStudy]):
    def seconds(self) -> Array:
        return 5e-4 + 3e-8 * self.study.size.rows * self.study.along("M")

    def run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        study, (outcomes, codes) = self.study, blank(wanted.shape)
        for cell in np.flatnonzero(wanted.any(axis=0)):
            trial = Trial(study.at(study.values[cell]), number, study.N)
            design = trial.design(study.gradients, study.N)
            outcomes[:, cell] = [*coherence(design), *np.cumprod(study.bounds or ())]
        return outcomes, codes


@dataclass(frozen=True, kw_only=True)
class NullspaceStudy(Study):
    """The dimensions of the null spaces of Φ, Φ̃ and Φ̂ against N."""

    kind = "nullspace"
    outcome = "nullity"
    values_only = (PHI,)

    trials: int = 3

    @property
    def series(self) -> tuple[Series, ...]:
        return Series(PHI), Series(PHI_TILDE), Series(PHI_HAT)

    def likely_points(self) -> float:
        return min(self.terms, 400) / (1 + self.gradients * self.d / 100) * 1.2


class NullspaceExperiment(Experiment[NullspaceStudy]):
    def seconds(self) -> Array:
        return 10 * super().seconds()

    def run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        outcomes, codes = blank(wanted.shape)
        for _, system, cells, size in self.systems(number, wanted):
            unweighted = system.phi_tilde()
            for (row, cell), t in zip(np.argwhere(cells), size, strict=True):
                check_stop()
                is_hat = self.study.series[row].name == PHI_HAT
                outcomes[row, cell] = nullity(system.phi_hat(t) if is_hat else unweighted[: system.counts[t]])
        return outcomes, codes


@dataclass(frozen=True, kw_only=True)
class GuaranteeStudy(SolvingStudy):
    """The sparsity that μ guarantees for columns of unit length, beside the largest that each trial recovers."""

    kind = "guarantee"
    outcome = "sparsity"

    methods: tuple[str, ...] = (STANDARD, ENHANCED)
    trials: int = 10

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(
            Series(m.name, quantity) for m in self.compared for quantity in ("recovered", "guaranteed")
        )

    def likely_points(self) -> float:
        return min(0.5 * self.terms, 200) / (1 + self.gradients * self.d / 100)


class GuaranteeExperiment(SolvingExperiment[GuaranteeStudy]):
    def seconds(self) -> Array:
        return 5 * super().seconds()

    def score(self, trial: Trial, system: System, cells: Array, size: Array) -> tuple[Array, Array]:
        found = [self._largest_recovered(trial, system.at(t)) for t in range(len(system.counts))]
        recovered, codes = np.transpose(found)
        guaranteed = [guaranteed_sparsity(mu, self.study.terms) for mu in preconditioned_incoherence(system)]
        quantity = cells.nonzero()[0] % 2
        return np.array([recovered, guaranteed])[quantity, size], codes[size] * (quantity == 0)

    def _largest_recovered(self, trial: Trial, system: System) -> tuple[int, int]:
        """Bisection is exact here: whatever recovers a target recovers any part of it."""
        codes: list[int] = []

        def recovers(s: int) -> bool:
            target = trial.target(s)
            solved = self.recover(trial, system, sparse_data(system.A, target))
            codes.append(int(solved.codes[0]))
            return bool(np.abs(solved.coefficients - target).max() <= TOLERANCE)

        return largest_fitting(min(int(system.counts[0]), self.study.terms), recovers), max(codes)
