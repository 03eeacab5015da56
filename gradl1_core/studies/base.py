"""The settings that all studies share, and what the runner asks of a study."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, fields, replace
from functools import lru_cache
from math import comb
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from .._support.checks import Array, InputError, one_of, quoted, real_number, whole_number
from .._support.limits import Limits, core_limits
from ..basis import Basis
from ..families import Family, named_families
from ..sampling import SEQUENCES, derivative_count, named_sampling
from .sizes import check_size, fits, working_bytes
from .sweeps import default_sweep

MEASUREMENTS = ("partials", "directional", "independent")
#: Test functions get higher derivatives by interpolating their slope, which loses about two digits an order.
HIGHEST_STUDY_ORDER = 4


class Series(NamedTuple):
    """One curve. ``quantity`` tells curves of the same name apart."""

    name: str
    quantity: str = ""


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
    #: The series that use no derivatives, in a study that compares no methods.
    values_only: ClassVar[tuple[str, ...]] = ()

    family: str = "legendre"
    alpha: float = 0.0
    beta: float = 0.0
    d: int = 2
    n: int = 20
    N: int = 20
    gradients: float = 100.0
    sampling: str = "auto"
    sequence: str = "random"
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
        check_size(self, core_limits())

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
            order=whole_number("order", self.order, 1, HIGHEST_STUDY_ORDER),
            trials=whole_number("trials", self.trials, 1),
            seed=whole_number("seed", self.seed, 0, 2**63 - 1),
        )
        core_limits().check_basis(self.d, self.n)
        one_of("axis", self.axis, self.axes)
        one_of("sequence", self.sequence, SEQUENCES)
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

    def within(self, limits: Limits) -> Self:
        """This study with its sweep cut to what fits. Raises if its own settings do not fit."""
        values = tuple(value for value in self.values if fits(self, value, limits)) or (1,)
        study = self if values == self.values else replace(self, values=values)
        check_size(study, limits)
        return study

    @property
    def working_bytes(self) -> int:
        return working_bytes(self)

    # The sweep

    def _default_values(self) -> Sequence[int]:
        return default_sweep(self)

    def likely_top(self) -> float:
        """Where the sweep has probably shown all there is to see."""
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

    def observations(self) -> tuple[Array, Array]:
        """The gradient percentage and the number of points behind each outcome, both (series, cells)."""
        percents = [
            [self.gradients * (each.name not in self.values_only)] * self.cells for each in self.series
        ]
        return np.array(percents), np.tile(
            [self.shape_at(value)[0] for value in self.values], (len(percents), 1)
        )

    # The work

    @property
    @abstractmethod
    def series(self) -> tuple[Series, ...]: ...

    @abstractmethod
    def run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        """Outcomes and solver codes. All three arrays are (series, cells), and only the ``wanted`` entries count.

        Each depends on the seed, on ``number`` and on its own key alone.
        """

    def cell_keys(self) -> list[Hashable]:
        """For each series and then each cell, all that its outcomes depend on. Other studies may share a key."""
        common = self.kind, self._identity(self.swept)
        return [(*common, series, value) for series in self.series for value in self.values]

    def _identity(self, *ignored: str) -> str:
        """The settings as text, less the ignored ones and those that only say how much is computed."""
        ignored += ("axis", "values", "trials")
        return repr([(f.name, getattr(self, f.name)) for f in fields(self) if f.name not in ignored])

    def cell_seconds(self) -> Array:
        """A rough cost of each cell in one trial. It only decides how the work is cut."""
        N, M = np.transpose([self.shape_at(value) for value in self.values])
        return 1e-4 + 1e-10 * self.rows_at(N) * M * M


@lru_cache(maxsize=64)
def _basis(family: str, alpha: float, beta: float, d: int, n: int) -> Basis:
    return Basis(named_families(family, d, alpha, beta), n)
