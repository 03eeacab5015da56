"""Studies of the theory: coherence, null spaces, and guaranteed against real sparsity."""

from dataclasses import dataclass, replace

import numpy as np

from ...checks import Array, InputError
from ...design import Design, times
from ...families import Jacobi
from ...limits import largest_fitting
from ...stopping import check_stop
from ...theory import coherence, guaranteed_sparsity, nullity, theorem_bounds
from ..spec import Series, Study
from ..trial import System, Trial
from .incoherence import PHI, PHI_HAT, PHI_TILDE, preconditioned_incoherence
from .recovery import TOLERANCE, sparse_data
from .solving import ENHANCED, STANDARD, SolvingStudy

MU_L, BETA_L, BOUND_B, BOUND_CB = "mu-l", "beta-l", "bound-b", "bound-cb"


@dataclass(frozen=True, kw_only=True)
class CoherenceStudy(Study):
    """μ_L and β_L over N points against the degree, with the theorem's bounds where it applies."""

    kind = "coherence"
    outcome = "coherence"
    axes = ("n",)

    axis: str = "n"
    trials: int = 20

    def _check(self) -> None:
        super()._check()
        if self.measurement != "partials":
            raise InputError("Coherence is defined for measurement = partials.")

    @property
    def bounds(self) -> tuple[float, float] | None:
        """B and C, if the theorem covers these settings."""
        jacobi = all(isinstance(family, Jacobi) for family in self.families)
        covered = jacobi and self.sampling in ("auto", "chebyshev") and self.use_w and self.use_p
        return theorem_bounds(self.families) if covered else None

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(map(Series, (MU_L, BETA_L, *((BOUND_B, BOUND_CB) if self.bounds else ()))))

    def seconds_at(self, value: int) -> float:
        N, M = self.shape_at(value)
        return 5e-4 + 3e-8 * self.rows_at(N) * M

    def run_trial(self, number: int, cells: tuple[int, ...]) -> tuple[Array, Array]:
        bounds = np.cumprod(self.bounds or ())
        columns = []
        for cell in cells:
            trial = Trial(replace(self, n=self.values[cell]), number, self.N)
            design = trial.system(self.gradients, np.array([self.N])).design
            assert isinstance(design, Design)
            columns.append([*coherence(design), *bounds])
        return np.transpose(columns), np.zeros((len(self.series), len(cells)), int)


@dataclass(frozen=True, kw_only=True)
class NullspaceStudy(Study):
    """The dimensions of the null spaces of Φ, Φ̃ and Φ̂ against N."""

    kind = "nullspace"
    outcome = "nullity"

    trials: int = 3

    @property
    def series(self) -> tuple[Series, ...]:
        return Series(PHI), Series(PHI_TILDE), Series(PHI_HAT)

    def _likely_top(self) -> float:
        return min(self.terms, 400) / (1 + self.gradients * self.d / 100) * 1.2

    def seconds_at(self, value: int) -> float:
        return 10 * super().seconds_at(value)

    def run_trial(self, number: int, cells: tuple[int, ...]) -> tuple[Array, Array]:
        sizes = np.array([self.values[cell] for cell in cells])
        system = Trial(self, number, sizes[-1]).system(self.gradients, sizes)
        raw = system.design.rows(system.order, weighted=False)
        columns = []
        for m, P in zip(system.counts, system.P, strict=True):
            check_stop()
            columns.append(
                [nullity(A) for A in (raw[:m][system.slot[:m] == 0], raw[:m], times(system.A[:m], P))]
            )
        return np.transpose(columns), np.zeros((3, len(cells)), int)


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

    def _likely_top(self) -> float:
        return min(0.5 * self.terms, 200) / (1 + self.gradients * self.d / 100)

    def seconds_at(self, value: int) -> float:
        return 5 * super().seconds_at(value)

    def run_trial(self, number: int, cells: tuple[int, ...]) -> tuple[Array, Array]:
        def score(trial: Trial, system: System) -> tuple[Array, Array]:
            found = [self._largest_recovered(trial, system.at(t)) for t in range(len(system.counts))]
            recovered, codes = np.transpose(found)
            guaranteed = [guaranteed_sparsity(mu, self.terms) for mu in preconditioned_incoherence(system)]
            return np.array([recovered, guaranteed]), np.array([codes, 0 * codes])

        sparsities, codes = self.compare(
            number, np.array([self.values[cell] for cell in cells]), self.compared, score
        )
        return np.vstack(list(sparsities)), np.vstack(list(codes))

    def _largest_recovered(self, trial: Trial, system: System) -> tuple[int, int]:
        """Bisection is exact here: whatever recovers a target recovers any part of it."""
        codes = [0]

        def recovers(s: int) -> bool:
            target = trial.target(s)
            solved = self.solve(trial, system, sparse_data(system, target))
            codes.append(int(solved.codes[0]))
            return bool(np.abs(solved.coefficients - target).max() <= TOLERANCE)

        return largest_fitting(min(int(system.counts[0]), self.terms), recovers), max(codes)
