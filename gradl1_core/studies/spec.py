"""The settings that all studies share, and what the runner asks of a study."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from math import comb
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from ..basis import Basis
from ..checks import Array, InputError, one_of, quoted, real_number, whole_number
from ..families import Family, named_families
from ..limits import Limits, core_limits, largest_fitting
from ..sampling import derivative_count, named_sampling

MEASUREMENTS = ("partials", "directional", "independent")
HIGHEST_ORDER = 4

#: A task should take about this long: short enough to stream and to share a pool, long enough to be worth it.
_TASK_SECONDS = 0.05
_ROUND_TOPS = (10, 20, 30, 40, 60, 80, 100, 120, 160, 200, 300, 400, 600, 800, 1000, 1200, 1600, 2000)


class Series(NamedTuple):
    """One curve. ``quantity`` tells curves of the same name apart."""

    name: str
    quantity: str = ""


class Task(NamedTuple):
    """Some cells of the sweep, in some trials."""

    cells: tuple[int, ...]
    trials: range


@dataclass(frozen=True, kw_only=True)
class Study(ABC):
    """A frozen, checked description of an experiment: equal studies give equal numbers.

    ``axis`` names the setting that is swept over ``values``. Without values, the sweep covers the likely
    transition and includes the setting's own value.
    """

    kind: ClassVar[str]
    #: What is measured, as the rows name it.
    outcome: ClassVar[str]
    axes: ClassVar[tuple[str, ...]] = ("N",)
    #: Whether outcomes are successes, with Wilson intervals, or measurements, with quartiles.
    binary: ClassVar[bool] = False

    family: str = "legendre"
    alpha: float = 0.0
    beta: float = 0.0
    d: int = 2
    n: int = 20
    N: int = 20
    gradients: float = 100.0
    sampling: str = "auto"
    measurement: str = "partials"
    order: int = 2
    use_w: bool = True
    use_p: bool = True
    preconditioner: str = "diagonal"
    axis: str = "N"
    values: tuple[int, ...] = ()
    trials: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        self._check()
        values = self._listed("values") or self._default_values()
        self._set(values=tuple(sorted({whole_number("values", value, 1, 10**9) for value in values})))
        self._check_values()
        self._check_size(core_limits())

    def _set(self, **settings: Any) -> None:
        for name, value in settings.items():
            object.__setattr__(self, name, value)

    def _listed(self, name: str) -> list[Any]:
        value = getattr(self, name)
        if not isinstance(value, list | tuple | range | np.ndarray):
            raise InputError(f"{name} must be a list, not {quoted(value)}.")
        return list(value)

    def _check(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if field.type in (str, bool) and not isinstance(value, field.type):  # type: ignore[arg-type]
                wanted = "text" if field.type is str else "true or false"
                raise InputError(f"{field.name} must be {wanted}, not {quoted(value)}.")
        self._set(
            alpha=real_number("alpha", self.alpha, -1),
            beta=real_number("beta", self.beta, -1),
            d=whole_number("d", self.d, 1),
            n=whole_number("n", self.n, 1),
            N=whole_number("N", self.N, 1, 10**9),
            gradients=real_number("gradients", self.gradients, 0, 100),
            order=whole_number("order", self.order, 1, HIGHEST_ORDER),
            trials=whole_number("trials", self.trials, 1),
            seed=whole_number("seed", self.seed, 0, 2**63 - 1),
        )
        core_limits().check_basis(self.d, self.n)
        one_of("axis", self.axis, self.axes)
        one_of("measurement", self.measurement, MEASUREMENTS)
        one_of("preconditioner", self.preconditioner, ("diagonal", "full"))
        named_sampling(self.sampling, self.families)
        for family in set(self.families):
            family.recurrence(self.n)
        if self.preconditioner == "full" and self.measurement != "partials":
            raise InputError(
                "The full P is for partial derivatives. The nearest that fits is preconditioner = diagonal.",
                {"preconditioner": "diagonal"},
            )

    def _check_values(self) -> None:  # noqa: B027
        """Refuse a sweep that makes no sense."""

    @property
    def families(self) -> tuple[Family, ...]:
        return named_families(self.family, self.d, self.alpha, self.beta)

    @property
    def basis(self) -> Basis:
        return _basis(self.family, self.alpha, self.beta, self.d, self.n)

    @property
    def terms(self) -> int:
        return comb(self.d + self.n, self.n)

    @property
    def swept(self) -> str:
        """The setting that ``values`` replace."""
        return self.axis

    def rows_at(self, N: Any) -> Any:
        """The rows of the largest matrix at N points."""
        return N + derivative_count(N, self.d, self.gradients)

    @property
    def description(self) -> str:
        """The main settings in a line."""
        keys = ("family", "sampling", "d", "n", "N", "s", "function", "solver", "trials", "seed")
        words = [f"{key} = {getattr(self, key)}" for key in keys if hasattr(self, key) and key != self.swept]
        if self.swept != "n":
            words.insert(4, f"M = {self.terms:,}")
        percentages = " and ".join(f"{g:g}%" for g in (*getattr(self, "percentages", ()), self.gradients))
        return f"{self.swept} from {self.values[0]} to {self.values[-1]}, {percentages} gradients, {', '.join(words)}."

    # Size

    def shape_at(self, value: int) -> tuple[int, int]:
        """N and M at one value of the sweep."""
        n = value if self.swept == "n" else self.n
        return value if self.swept == "N" else self.N, comb(self.d + n, n)

    @property
    def needs_gramian(self) -> bool:
        return self.use_p and self.preconditioner == "full" and not all(f.classical for f in self.families)

    def _most_terms(self, limits: Limits) -> int:
        return min(limits.terms, limits.gramian_terms) if self.needs_gramian else limits.terms

    def _fits(self, value: int, limits: Limits) -> bool:
        if self.swept == "n" and value > limits.n:
            return False
        N, M = self.shape_at(value)
        return limits.points >= N and self._most_terms(limits) >= M and self.rows_at(N) <= limits.most_rows(M)

    def _check_size(self, limits: Limits) -> None:
        M = limits.check_basis(self.d, self.n)
        whole_number("N", self.N, 1, limits.points)
        whole_number(
            "trials", self.trials, 1, min(limits.trials, limits.most_rows(len(self.series) * self.cells))
        )
        if self._most_terms(limits) < M:
            replace(limits, terms=self._most_terms(limits)).check_basis(self.d, self.n)
        if self.rows_at(self.N) > limits.most_rows(M):
            nearest = largest_fitting(self.N, lambda N: self.rows_at(N) <= limits.most_rows(M))
            raise InputError(
                f"N = {self.N:,} makes a {self.rows_at(self.N):,} × {M:,} matrix, over the limit of "
                f"{limits.matrix_mb:,} MB. The nearest that fits is N = {nearest}.",
                {"N": nearest},
            )
        if not self._fits(self.values[-1], limits):
            nearest = largest_fitting(self.values[-1], lambda value: self._fits(value, limits))
            raise InputError(
                f"values reach {self.swept} = {self.values[-1]:,}, which passes the limit on terms "
                f"({limits.terms:,}) or on one matrix ({limits.matrix_mb:,} MB). The largest that fits is {nearest}."
            )

    def within(self, limits: Limits) -> Self:
        """This study with its sweep cut to what fits. Raises if its own settings do not fit."""
        values = tuple(value for value in self.values if self._fits(value, limits)) or (1,)
        study = self if values == self.values else replace(self, values=values)
        study._check_size(limits)
        return study

    @property
    def working_bytes(self) -> int:
        """A bound on the memory of one task: the matrix, a scaled copy, and two factors."""
        N, M = self.shape_at(self.values[-1])
        return int(8 * M * (5 * self.rows_at(N) + (len(self.values) + 5) * M * self.needs_gramian))

    # The sweep

    def _default_values(self) -> Sequence[int]:
        if self.swept == "n":
            top = largest_fitting(
                max(self.n + 2, 2 * self.n), lambda n: self.shape_at(n)[1] <= 4 * self.terms
            )
            top = min([top, *(f.highest_degree(top) for f in set(self.families))])
        else:
            wanted = max(self._likely_top(), 1.2 * getattr(self, self.swept))
            top = next((top for top in _ROUND_TOPS if top >= wanted), int(wanted))
        step = -(-top // (12 if top % 12 == 0 else 10))
        limits = core_limits()
        # Gradients put the transition at small N, where points are cheap too.
        finer = range(step // 2, top // 3, step) if self.swept == "N" and step >= 6 else ()
        values = [value for value in (*finer, *range(step, top + 1, step)) if self._fits(value, limits)]
        return [*values, getattr(self, self.swept)]

    def _likely_top(self) -> float:
        return 100

    @property
    def cells(self) -> int:
        return len(self.values)

    def coordinates(self) -> dict[str, Array]:
        """The settings that vary, each with its value in every cell."""
        columns = {self.swept: np.array(self.values)}
        if self.swept == "n":
            columns["M"] = np.array([self.shape_at(n)[1] for n in self.values])
        return columns

    # The work

    @property
    @abstractmethod
    def series(self) -> tuple[Series, ...]: ...

    @abstractmethod
    def run_trial(self, number: int, cells: tuple[int, ...]) -> tuple[Array, Array]:
        """Outcomes and solver codes, each (series, cells). They depend on the seed and ``number`` alone."""

    def seconds_at(self, value: int) -> float:
        """A rough cost of one trial at one value. It only decides how the work is cut."""
        N, M = self.shape_at(value)
        return 1e-4 + 1e-10 * self.rows_at(N) * M * M

    def tasks(self) -> Iterator[Task]:
        costs = [self.seconds_at(value) for value in self.values]
        return self._cut(range(self.cells), costs, range(self.trials))

    def _cut(
        self, cells: Sequence[int], costs: Sequence[float], trials: range, small_start: bool = True
    ) -> Iterator[Task]:
        groups: list[list[int]] = [[]]
        spent = 0.0
        for cell, cost in zip(cells, costs, strict=True):
            # The first task is the smallest, so that first points come at once.
            if groups[-1] and spent + cost > _TASK_SECONDS * (1 if len(groups) == 1 else 3):
                groups.append([])
                spent = 0.0
            groups[-1].append(cell)
            spent += cost
        batch, start = max(int(_TASK_SECONDS / sum(costs)), 1), trials.start
        while start < trials.stop:
            stop = min(start + (min(start + 1, batch) if small_start else batch), trials.stop)
            yield from (Task(tuple(group), range(start, stop)) for group in groups)
            start = stop


@lru_cache(maxsize=64)
def _basis(family: str, alpha: float, beta: float, d: int, n: int) -> Basis:
    return Basis(named_families(family, d, alpha, beta), n)
