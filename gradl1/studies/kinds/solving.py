"""What the studies that solve ℓ₁ problems share: the methods compared, noise, and σ."""

from abc import abstractmethod
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from gradl1_core.design import times
from gradl1_core.expansion import Expansion
from gradl1_core.sampling import derivative_count
from gradl1_core.solvers import SOLVERS, Solver, named_solver
from gradl1_core.solvers.crossvalidation import cross_validated_sigma
from gradl1_core.solvers.nested import solve_nested

from ...support import Array, InputError, check_stop, one_of, quoted, real_number
from ..base import Series, Study
from ..reweighting import reweighted
from ..rivals import RIVALS
from ..sizes import Size
from ..trial import System, Trial

STANDARD, ENHANCED, DOUBLE = METHODS = ("standard", "gradient-enhanced", "standard-double")
LEAST_NORM, ADAPTIVE = RIVALS
PENALTIES = ("plain", "weighted", "reweighted", "both")

#: The settings whose effect on an outcome is all in the layout.
_LAID_OUT = ("N", "s", "gradients", "methods", "percentages", "versus", "levels", "quantities")


class Method(NamedTuple):
    name: str
    #: The percentage of derivatives observed.
    percent: float
    #: The percentage of derivatives that are replaced by as many further values.
    doubled: float = 0.0

    def points(self, N: Any, d: int) -> Any:
        return N + derivative_count(N, d, self.doubled)


class Solved(NamedTuple):
    """Coefficients c (sizes, M), with each solve's code, σ and final scales: the inverse weights of its norm."""

    coefficients: Array
    codes: Array
    sigmas: Array
    scales: Array


@dataclass(frozen=True, kw_only=True)
class SolvingStudy(Study):
    """A comparison of methods.

    ``percentages`` adds gradient-enhanced curves. The noise levels are standard deviations. ``sigma`` is a
    number, ``"cv"``, or ``"auto"`` for the expected norm of the weighted noise, which is zero without noise.
    """

    #: Whether solutions use about as many terms as there are rows. Each solve then starts from the one before.
    dense: ClassVar[bool] = False
    #: What ``methods`` may name.
    offered: ClassVar[tuple[str, ...]] = METHODS
    nested_settings = ("N", "gradients", "s")

    methods: tuple[str, ...] = METHODS
    percentages: tuple[float, ...] = ()
    solver: str = "homotopy"
    penalty: str = "plain"
    noise: float = 0.0
    gradient_noise: float = 0.0
    sigma: float | str = "auto"

    def _check(self) -> None:
        super()._check()
        methods = [one_of("methods", name, self.offered) for name in self._listed("methods")]
        percentages = {real_number("percentages", g, 0, 100) for g in self._listed("percentages")}
        if isinstance(self.sigma, str) and self.sigma not in ("auto", "cv"):
            raise InputError(f"sigma must be a number, 'auto' or 'cv', not {quoted(self.sigma)}.")
        self._set(
            methods=tuple(name for name in self.offered if name in methods),
            percentages=tuple(sorted(percentages)),
            noise=real_number("noise", self.noise, 0, 10**6),
            gradient_noise=real_number("gradient_noise", self.gradient_noise, 0, 10**6),
            sigma=self.sigma if isinstance(self.sigma, str) else real_number("sigma", self.sigma, 0),
        )
        one_of("penalty", self.penalty, PENALTIES)
        if not self.compared:
            raise InputError(f"methods is empty. Choose from: {', '.join(self.offered)}.")
        if ADAPTIVE in self.methods and self.is_directional:
            raise InputError(
                "The adaptive learner takes partial derivatives. The nearest that fits is measurement = scattered.",
                {"measurement": "scattered"},
            )
        named_solver(self.solver, self._noisy if self.sigma == "auto" else self.sigma != 0)

    @property
    def l1_solver(self) -> Solver:
        return SOLVERS[self.solver]

    @property
    def _noisy(self) -> bool:
        return bool(self.noise or self.gradient_noise)

    @property
    def is_reweighted(self) -> bool:
        return self.penalty in ("reweighted", "both")

    @property
    def term_weights(self) -> Array | float:
        """w in Σ wⱼ|ĉⱼ|, before any reweighting (Rauhut and Ward, Appl. Comput. Harmon. Anal. 40, 2016)."""
        return self.basis.peaks if self.penalty in ("weighted", "both") else 1.0

    @property
    def is_exact(self) -> bool:
        """Whether the data have no noise, and σ is zero."""
        return not self._noisy and self.sigma in ("auto", 0)

    @property
    def compared(self) -> tuple[Method, ...]:
        return self._methods_at(self.gradients)

    def _methods_at(self, percent: float) -> tuple[Method, ...]:
        main = (Method(STANDARD, 0.0), Method(ENHANCED, percent), Method(DOUBLE, 0.0, percent))
        rivals = (Method(name, percent) for name in RIVALS)
        further = (Method(f"{ENHANCED} {g:g}%", g) for g in self.percentages)
        return (*(method for method in (*main, *rivals) if method.name in self.methods), *further)

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(Series(method.name) for method in self.compared)

    @property
    def size(self) -> Size:
        return super().size._replace(gradients=max([self.gradients, *self.percentages]))

    @cached_property
    def layout(self) -> tuple[Array, Array, Array]:
        """The gradient percentage, the number of points and the sparsity behind each outcome: (series, cells)."""
        N, s, gradients = (self.along(key) for key in ("N", "s", "gradients"))
        percents, points = np.zeros((2, len(self.series), self.cells))
        for level in np.unique(gradients):
            methods, cells = {method.name: method for method in self._methods_at(level)}, gradients == level
            for row, series in enumerate(self.series):
                if method := methods.get(series.name):
                    percents[row, cells], points[row, cells] = method.percent, method.points(N[cells], self.d)
        return percents, points.astype(int), np.broadcast_to(s, points.shape)

    def _observations(self) -> tuple[Array, Array]:
        return self.layout[:2]

    def _cell_keys(self) -> list[Hashable]:
        # Neither an ℓ₁ curve's name nor the axis counts: standard-double at one N is standard at another.
        common = self.outcome, self._identity(*_LAID_OUT)
        fits = [(name * (name in RIVALS), quantity) for name, quantity in self.series]
        rows = zip(fits, *(part.tolist() for part in self.layout), strict=True)
        return [(*common, *fit, *cell) for fit, *row in rows for cell in zip(*row, strict=True)]

    def _cell_seconds(self) -> Array:
        (percents, points, _), M = self.layout, self.terms
        rows = points * (1 + percents * self.d / 100)
        seconds = np.sum(1e-4 + 4e-10 * np.minimum(rows, M) * rows * M, axis=0)
        if self.dense and self.is_exact and self.l1_solver.warm_starts:
            seconds /= 2
        return (
            seconds * (self.l1_solver.cost + 5 * self.is_reweighted + 5 * (self.sigma == "cv"))
            + 3e-9 * M**3 * self.needs_gramian
            + 0.03 * (ADAPTIVE in self.methods)
        )

    def _run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        percents, points, s = self.layout
        wanted = wanted & (points > 0)  # a curve that is no method's has no points
        outcomes, codes = np.zeros(wanted.shape), np.zeros(wanted.shape, int)
        trial = Trial(self, number, points[wanted].max(initial=1))
        for percent in sorted(set(percents[wanted].tolist())):
            cells = wanted & (percents == percent)
            sizes = np.array(sorted(set(points[cells].tolist())))
            system, size = trial.system(percent, sizes), np.searchsorted(sizes, points[cells])
            outcomes[cells], codes[cells] = self.score(trial, system, size, s[cells], cells.nonzero()[0])
        return outcomes, codes

    @abstractmethod
    def score(
        self, trial: Trial, system: System, size: Array, s: Array, series: Array
    ) -> tuple[Array, Array]:
        """Outcomes and codes of some cells, each given by its place among the system's sizes, its s and its series."""

    def systems(
        self, number: int, sizes: Array, methods: tuple[Method, ...]
    ) -> Iterator[tuple[Trial, System, dict[int, Array]]]:
        """Each system that the methods need, with the places in it of each method's sizes.

        Standard and standard-double differ only in their number of points, so they share one.
        """
        points = [method.points(sizes, self.d) for method in methods]
        trial = Trial(self, number, max(counts[-1] for counts in points))
        for percent in dict.fromkeys(method.percent for method in methods):
            users = [i for i, method in enumerate(methods) if method.percent == percent]
            needed = np.array(sorted({int(count) for i in users for count in points[i]}))
            yield trial, trial.system(percent, needed), {i: np.searchsorted(needed, points[i]) for i in users}

    def noisy(self, trial: Trial, system: System, b: Array) -> Array:
        """The weighted data with this study's noise."""
        if not self._noisy:
            return b
        return b + self._noise_levels(system.W, system.slot) * trial.noise(system.point, system.slot)

    def _noise_levels(self, W: Array, slot: Array) -> Array:
        return W * np.where(slot == 0, self.noise, self.gradient_noise)

    def _plain_sigmas(self, W: Array, slot: Array, counts: Array) -> Array:
        """σ for these numbers of rows, where it is not cross-validated."""
        expected = np.sqrt(np.cumsum(self._noise_levels(W, slot) ** 2, axis=-1)[..., counts - 1])
        return expected if self.sigma == "auto" else np.full(expected.shape, self.sigma)

    def recover(self, trial: Trial, system: System, b: Array, known: Array | None = None) -> Solved:
        """Recover c at every size of the system from the exact weighted data ``b``, or from each row of ``b``."""
        data = np.atleast_2d(self.noisy(trial, system, b))
        sigmas = np.array([self._sigmas(system, row) for row in data])
        if system.P.ndim == 2:
            found = self._solve_scaled(system.A, data, system.counts, system.P, sigmas, known)
        else:
            parts = []
            for t, (rows, P) in enumerate(zip(system.counts, system.P, strict=True)):
                X, *rest = self._solve_scaled(
                    system.A[:rows] @ P, data, system.counts[[t]], np.ones((1, len(P))), sigmas[:, [t]]
                )
                parts.append((X @ P, *rest))
            found = Solved(*(np.concatenate(each, axis=1) for each in zip(*parts, strict=True)))
        return found if b.ndim == 2 else Solved(*(part[0] for part in found))

    def _solve_scaled(
        self, A: Array, data: Array, counts: Array, P: Array, sigmas: Array, known: Array | None = None
    ) -> Solved:
        C, codes = solve_nested(
            A, data, counts, P / self.term_weights, sigmas, self.l1_solver, self.dense, known
        )
        scales = np.tile(P / self.term_weights, (len(data), 1, 1))
        for k, t in np.ndindex(codes.shape) if self.is_reweighted else ():
            rows = counts[t]
            C[k, t], codes[k, t], scales[k, t] = reweighted(
                A[:rows],
                data[k, :rows],
                scales[k, t],
                float(sigmas[k, t]),
                self.l1_solver,
                C[k, t],
                int(codes[k, t]),
            )
        return Solved(C, codes, sigmas, scales)

    def _sigmas(self, system: System, b: Array) -> Array:
        if self.sigma == "cv":
            point = (
                system.design.row_point[system.order] if self.measurement == "independent" else system.point
            )
            sizes = zip(system.counts, system.P, strict=True)
            return np.array(
                [
                    cross_validated_sigma(times(system.A[:m], P) / self.term_weights, b[:m], point[:m])
                    for m, P in sizes
                ]
            )
        return self._plain_sigmas(system.W, system.slot, system.counts)


@dataclass(frozen=True, kw_only=True)
class TargetStudy(SolvingStudy):
    """A comparison on one scalar target, whose trials can be opened and planned for.

    Its ``methods`` may also name the rivals of ℓ₁, which get the gradient-enhanced method's rows.
    """

    offered = (*METHODS, *RIVALS)

    def _run_trials(self, numbers: range, wanted: Array) -> tuple[Array, Array]:
        by_rival = np.array([[series.name in RIVALS] for series in self.series])
        outcomes, codes = self._run_l1(numbers, wanted & ~by_rival)
        percents, points, s = self.layout
        for row, cell in np.argwhere(wanted & by_rival):
            N, sparsity = points[row, cell], s[row, cell]
            for k, number in enumerate(numbers):
                check_stop()
                trial = Trial(self, number, N)
                system = trial.system(percents[row, cell], np.array([N]))
                b = self.noisy(trial, system, self.exact_data(trial, system, sparsity))
                outcomes[row, cell, k] = self.outcome_of(
                    trial, RIVALS[self.series[row].name](system, b), sparsity
                )
        return outcomes, codes

    def _run_l1(self, numbers: range, wanted: Array) -> tuple[Array, Array]:
        return super()._run_trials(numbers, wanted)

    @abstractmethod
    def outcome_of(self, trial: Trial, fit: Expansion, s: int) -> float:
        """For a fit whose terms may be others than the study's."""

    @abstractmethod
    def exact_data(self, trial: Trial, system: System, s: int = 0) -> Array:
        """W f̃, without noise. A sparse target has s terms, or by default as many as the study says."""

    @abstractmethod
    def exact_values(self, trial: Trial, points: Array) -> Array: ...

    @abstractmethod
    def exact_slopes(self, trial: Trial, points: Array) -> tuple[Array, Array]:
        """Values (N,) and gradients (N, d)."""

    @abstractmethod
    def true_coefficients(self, trial: Trial) -> tuple[Array, float]:
        """With the size of their own error."""

    @abstractmethod
    def errors(self, trial: Trial, coefficients: Array) -> Array:
        """The error of each row of coefficients."""

    def solve_target(self, trial: Trial, system: System) -> Solved:
        return self.recover(trial, system, self.exact_data(trial, system))
