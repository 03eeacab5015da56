"""Studies of the theory: coherence, null spaces, and guaranteed against real sparsity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gradl1_core.design import Design, times
from gradl1_core.families import Jacobi
from gradl1_core.theory import coherence, guaranteed_sparsity, nullity, theorem_bounds

from ...support import Array, InputError, check_stop, largest_fitting
from ..axes import AXES
from ..base import Series, Study
from ..trial import System, Trial, sparse_data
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

    def _cell_seconds(self) -> Array:
        return 5e-4 + 3e-8 * self.rows_at(self.N) * self.coordinates()["M"]

    def _run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        outcomes = np.zeros(wanted.shape)
        for cell in np.flatnonzero(wanted.any(axis=0)):
            trial = Trial(self.at(self.values[cell]), number, self.N)
            design = trial.system(self.gradients, np.array([self.N])).design
            assert isinstance(design, Design)
            outcomes[:, cell] = [*coherence(design), *np.cumprod(self.bounds or ())]
        return outcomes, np.zeros(wanted.shape, int)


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

    def _cell_seconds(self) -> Array:
        return 10 * super()._cell_seconds()

    def _run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        cells, outcomes = np.flatnonzero(wanted.any(axis=0)), np.zeros(wanted.shape)
        sizes = np.array(self.values)[cells]
        system = Trial(self, number, sizes[-1]).system(self.gradients, sizes)
        raw = system.design.rows(system.order, weighted=False)
        for cell, m, P in zip(cells, system.counts, system.P, strict=True):
            matrices = raw[:m][system.slot[:m] == 0], raw[:m], times(system.A[:m], P)
            for row in np.flatnonzero(wanted[:, cell]):
                check_stop()
                outcomes[row, cell] = nullity(matrices[row])
        return outcomes, np.zeros(wanted.shape, int)


@dataclass(frozen=True, kw_only=True)
class GuaranteeStudy(SolvingStudy):
    """The sparsity that μ guarantees, beside the largest sparsity that each trial really recovers."""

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

    def _cell_seconds(self) -> Array:
        return 5 * super()._cell_seconds()

    def score(
        self, trial: Trial, system: System, size: Array, s: Array, series: Array
    ) -> tuple[Array, Array]:
        found = [self._largest_recovered(trial, system.at(t)) for t in range(len(system.counts))]
        recovered, codes = np.transpose(found)
        guaranteed = [guaranteed_sparsity(mu, self.terms) for mu in preconditioned_incoherence(system)]
        return np.array([recovered, guaranteed])[series % 2, size], codes[size] * (series % 2 == 0)

    def _largest_recovered(self, trial: Trial, system: System) -> tuple[int, int]:
        """Bisection is exact here: whatever recovers a target recovers any part of it."""
        codes = [0]

        def recovers(s: int) -> bool:
            target = trial.target(s)
            solved = self.recover(trial, system, sparse_data(system.A, target))
            codes.append(int(solved.codes[0]))
            return bool(np.abs(solved.coefficients - target).max() <= TOLERANCE)

        return largest_fitting(min(int(system.counts[0]), self.terms), recovers), max(codes)
