"""What the studies that solve ℓ₁ problems share: the methods compared, noise, and σ."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...checks import Array, InputError, one_of, quoted, real_number
from ...crossvalidation import cross_validated_sigma
from ...design import times
from ...sampling import derivative_count
from ...solvers import check_solver, solve_nested
from ..spec import Series, Study
from ..trial import System, Trial

STANDARD, ENHANCED, DOUBLE = METHODS = ("standard", "gradient-enhanced", "standard-double")


class Method(NamedTuple):
    name: str
    #: The percentage of derivatives observed.
    percent: float
    #: The percentage of derivatives that are replaced by as many further values.
    doubled: float = 0.0

    def points(self, N: Any, d: int) -> Any:
        return N + derivative_count(N, d, self.doubled)


class Solved(NamedTuple):
    """Coefficients c (sizes, M), with each solve's code and σ."""

    coefficients: Array
    codes: Array
    sigmas: Array


@dataclass(frozen=True, kw_only=True)
class SolvingStudy(Study):
    """A comparison of methods.

    ``percentages`` adds gradient-enhanced curves. The noise levels are standard deviations. ``sigma`` is a
    number, ``"cv"``, or ``"auto"`` for the expected norm of the weighted noise, which is zero without noise.
    """

    methods: tuple[str, ...] = METHODS
    percentages: tuple[float, ...] = ()
    solver: str = "homotopy"
    noise: float = 0.0
    gradient_noise: float = 0.0
    sigma: float | str = "auto"

    def _check(self) -> None:
        super()._check()
        methods = [one_of("methods", name, METHODS) for name in self._listed("methods")]
        percentages = {real_number("percentages", g, 0, 100) for g in self._listed("percentages")}
        if isinstance(self.sigma, str) and self.sigma not in ("auto", "cv"):
            raise InputError(f"sigma must be a number, 'auto' or 'cv', not {quoted(self.sigma)}.")
        self._set(
            methods=tuple(name for name in METHODS if name in methods),
            percentages=tuple(sorted(percentages)),
            noise=real_number("noise", self.noise, 0, 10**6),
            gradient_noise=real_number("gradient_noise", self.gradient_noise, 0, 10**6),
            sigma=self.sigma if isinstance(self.sigma, str) else real_number("sigma", self.sigma, 0),
        )
        if not self.compared:
            raise InputError(f"methods is empty. Choose from: {', '.join(METHODS)}.")
        check_solver(self.solver, self._noisy if self.sigma == "auto" else self.sigma != 0)

    @property
    def _noisy(self) -> bool:
        return bool(self.noise or self.gradient_noise)

    @property
    def compared(self) -> tuple[Method, ...]:
        return self._methods_at(self.gradients)

    def _methods_at(self, percent: float) -> tuple[Method, ...]:
        main = (Method(STANDARD, 0.0), Method(ENHANCED, percent), Method(DOUBLE, 0.0, percent))
        further = (Method(f"{ENHANCED} {g:g}%", g) for g in self.percentages)
        return (*(method for method in main if method.name in self.methods), *further)

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple(Series(method.name) for method in self.compared)

    def rows_at(self, N: Any) -> Any:
        return N + derivative_count(N, self.d, max([self.gradients, *self.percentages]))

    def seconds_at(self, value: int) -> float:
        N, M = self.shape_at(value)
        rows = np.array([N + derivative_count(N, self.d, m.percent + m.doubled) for m in self.compared])
        seconds = np.sum(5e-5 + 4e-10 * self._likely_events(np.minimum(rows, M), value) * rows * M)
        slower = {"homotopy": 0, "highs": 60, "spgl1": 500}.get(self.solver, 0)
        return float(seconds * (1 + slower + 5 * (self.sigma == "cv")) + 3e-9 * M**3 * self.needs_gramian)

    def _likely_events(self, rank: Array, value: int) -> Array:
        return 2 * rank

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
        return b + self._noise_levels(system) * trial.noise(system) if self._noisy else b

    def _noise_levels(self, system: System) -> Array:
        return system.W * np.where(system.slot == 0, self.noise, self.gradient_noise)

    def solve(self, trial: Trial, system: System, b: Array) -> Solved:
        """Recover c at every size of the system from the exact weighted data ``b``."""
        b = self.noisy(trial, system, b)
        sigmas = self._sigmas(system, b)
        if system.P.ndim == 2:
            X, codes, _ = solve_nested(system.A, b, system.counts, system.P, sigmas, self.solver)
            return Solved(X * system.P, codes, sigmas)
        X, codes = np.zeros(system.P.shape[:2]), np.zeros(len(sigmas), int)
        for t, (rows, P) in enumerate(zip(system.counts, system.P, strict=True)):
            one = slice(t, t + 1)
            x, codes[one], _ = solve_nested(
                system.A[:rows] @ P, b, system.counts[one], np.ones((1, len(P))), sigmas[one], self.solver
            )
            X[one] = x @ P
        return Solved(X, codes, sigmas)

    def _sigmas(self, system: System, b: Array) -> Array:
        if self.sigma == "cv":
            point = (
                system.design.row_point[system.order] if self.measurement == "independent" else system.point
            )
            sizes = zip(system.counts, system.P, strict=True)
            return np.array(
                [cross_validated_sigma(times(system.A[:m], P), b[:m], point[:m]) for m, P in sizes]
            )
        if self.sigma == "auto" and self._noisy:
            return np.sqrt(np.cumsum(self._noise_levels(system) ** 2)[system.counts - 1])
        return np.full(len(system.counts), 0.0 if self.sigma == "auto" else self.sigma)

    def compare(
        self,
        number: int,
        sizes: Array,
        methods: tuple[Method, ...],
        score: Callable[[Trial, System], tuple[Array, Array]],
    ) -> tuple[Array, Array]:
        """Outcomes and codes by method. ``score`` gives them for one system, with its sizes on the last axis."""
        outcomes, codes = {}, {}
        for trial, system, places in self.systems(number, sizes, methods):
            scores, statuses = score(trial, system)
            for i, place in places.items():
                outcomes[i], codes[i] = scores[..., place], statuses[..., place]
        order = range(len(methods))
        return np.array([outcomes[i] for i in order]), np.array([codes[i] for i in order])


@dataclass(frozen=True, kw_only=True)
class TargetStudy(SolvingStudy):
    """A comparison on one scalar target, whose trials can be opened and planned for."""

    @abstractmethod
    def exact_data(self, trial: Trial, system: System) -> Array:
        """W f̃, without noise."""

    @abstractmethod
    def exact_values(self, trial: Trial, points: Array) -> Array: ...

    @abstractmethod
    def true_coefficients(self, trial: Trial) -> Array: ...

    @abstractmethod
    def errors(self, trial: Trial, coefficients: Array) -> Array:
        """The error of each row of coefficients."""
