"""The settings that all studies share, and what the runner asks of a study."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from gradl1_core.basis import Basis
from gradl1_core.families import Family, named_families
from gradl1_core.indices import IndexSet, named_index_set
from gradl1_core.sampling import Sampling, derivative_count, named_sampling

from ..support import (
    Array,
    InputError,
    Limits,
    check_stop,
    core_limits,
    largest_fitting,
    one_of,
    quoted,
    real_number,
    whole_number,
)
from .axes import AXES, Axis, axes_of, has_no_effect
from .sizes import Size

#: The paper's directions, each point's own, and the two kinds of the paper's §4.
MEASUREMENTS = ("partials", "scattered", "directional", "independent")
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
    transition and includes the setting's own value. :func:`make_study` makes one.

    Examples
    --------
    >>> from gradl1 import make_study
    >>> study = make_study("rmse", axis="n", values=[4, 8, 12], N=30)
    >>> study.at(8) == make_study("rmse", n=8, N=30, values=[30])
    True
    """

    kind: ClassVar[str]
    #: What is measured, as the rows name it.
    outcome: ClassVar[str]
    #: Along these, one trial serves all cells at once. Along the others, each cell is a plain study of its own.
    nested_settings: ClassVar[tuple[str, ...]] = ("N",)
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
    index_set: str = "total-degree"
    axis: str = "N"
    values: tuple[Any, ...] = ()
    trials: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        limits = core_limits()
        self._check_axis()
        given = sorted({self.sweep.checked(value) for value in self._listed("values")})
        try:
            self._check()
            self.size.check(limits)
        except InputError as error:
            if not (given and error.fix) or self.sweep.adds_points:
                raise
            # The sweep replaces this setting, so its own value must not stand in the way.
            self._set(**dict.fromkeys(self.sweep.settings, given[0]))
            self._check()
        defaults = () if given else sorted({self.sweep.checked(v) for v in self._default_values()})
        self._set(values=tuple(given) or self._fitting(defaults, limits))
        self._check_size(limits)

    def _check_axis(self) -> None:
        axes = axes_of(type(self))
        if isinstance(self.axis, str) and self.axis in AXES and self.axis not in axes:
            reason = "does not affect it" if has_no_effect(self.sweep, self) else "is not one of its axes"
            raise InputError(
                f"A study of {self.kind} cannot run against {self.axis}, which {reason}. "
                f"Choose its axis from: {', '.join(axes)}."
            )
        one_of("axis", self.axis, axes)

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
        self.index_rule.checked_size(self.d, self.n, core_limits())
        one_of("measurement", self.measurement, MEASUREMENTS)
        one_of("preconditioner", self.preconditioner, ("diagonal", "full"))
        named_sampling(self.sampling, self.families, self.sequence)
        for family in set(self.families):
            family.recurrence(self.n)
        if self.preconditioner == "full" and self.is_directional:
            raise InputError(
                "The full P is for partial derivatives. The nearest that fits is preconditioner = diagonal.",
                {"preconditioner": "diagonal"},
            )

    @property
    def is_directional(self) -> bool:
        return self.measurement in ("directional", "independent")

    @property
    def families(self) -> tuple[Family, ...]:
        return named_families(self.family, self.d, self.alpha, self.beta)

    @property
    def index_rule(self) -> IndexSet:
        return named_index_set(self.index_set)

    @property
    def sampling_rule(self) -> Sampling:
        return named_sampling(self.sampling, self.families, self.sequence)

    @property
    def basis(self) -> Basis:
        return _basis(self.family, self.alpha, self.beta, self.d, self.n, self.index_set)

    @property
    def terms(self) -> int:
        return self.index_rule.size(self.d, self.n)

    @property
    def sweep(self) -> Axis:
        return AXES[self.axis]

    @property
    def swept(self) -> str:
        """The setting that ``values`` replace."""
        return self.sweep.settings[0]

    @property
    def is_nested(self) -> bool:
        return self.swept in self.nested_settings

    @property
    def description(self) -> str:
        """The main settings, and all others that differ from their defaults, in a line."""
        said = {"axis", "values", "gradients", "percentages", "methods", *self.sweep.settings}
        shown = [f for f in fields(self) if f.name in _MAIN or getattr(self, f.name) != f.default]
        words = [f"{f.name} = {_text(getattr(self, f.name))}" for f in shown if f.name not in said]
        percentages = " and ".join(f"{g:g}%" for g in (*getattr(self, "percentages", ()), self.gradients))
        lead = [f"{self.swept} from {self.values[0]:g} to {self.values[-1]:g}"]
        lead += [f"{percentages} gradients"] * (not self.sweep.changes("gradients"))
        return ", ".join([*lead, *words, *[f"M = {self.terms:,}"] * (not self.sweep.changes_basis)]) + "."

    # Size

    @property
    def needs_gramian(self) -> bool:
        return self.use_p and self.preconditioner == "full" and not all(f.classical for f in self.families)

    @property
    def size(self) -> Size:
        """At the study's own settings."""
        return Size(self.index_rule, self.d, self.n, self.N, self.gradients, self.needs_gramian)

    def size_at(self, value: float) -> Size:
        if self.axis == type(self).axis:  # the axis of plain studies, along which only the size can go wrong
            return self.size._replace(**{self.swept: int(value)})  # type: ignore[arg-type]
        return self.at(value).size

    def rows_at(self, N: Any) -> Any:
        """The rows of the largest matrix at N points."""
        return N + derivative_count(N, self.d, self.size.gradients)

    @property
    def working_bytes(self) -> int:
        return self.size_at(self.values[-1]).working_bytes(len(self.values))

    def _obstacle(self, value: float, limits: Limits) -> str:
        """Why this value of the sweep cannot be computed, if it cannot."""
        try:
            self.size_at(value).check(limits)
        except InputError as error:
            return str(error).partition(" The nearest that fits")[0]
        return ""

    def _fitting(self, values: Sequence[Any], limits: Limits) -> tuple[Any, ...]:
        if self.sweep.adds_points and not self._obstacle(values[-1], limits):  # then so do all smaller ones
            return tuple(values)
        return tuple(value for value in values if not self._obstacle(value, limits))

    def _check_size(self, limits: Limits) -> None:
        self.size.check(limits)
        most_trials = min(limits.trials, limits.most_rows(len(self.series) * self.cells))
        whole_number("trials", self.trials, 1, most_trials)
        for value in self.values[-1:] if self.sweep.adds_points else self.values:
            if obstacle := self._obstacle(value, limits):
                nearest = self._nearest_that_fits(value, limits)
                raise InputError(
                    f"values reach {self.swept} = {value:,}, which does not fit: {obstacle} "
                    f"The nearest that fits is {self.swept} = {nearest:,}.",
                    {"values": sorted({nearest, *(v for v in self.values if not self._obstacle(v, limits))})},
                )

    def _nearest_that_fits(self, value: float, limits: Limits) -> int:
        """On the way from the setting's own value, which fits."""
        start = int(getattr(self, self.swept))
        way = 1 if value > start else -1
        steps = largest_fitting(
            int(abs(value - start)), lambda k: not self._obstacle(start + way * k, limits)
        )
        return start + way * steps

    def within(self, limits: Limits) -> Self:
        """This study with its sweep cut to what fits. Raises if its own settings do not fit."""
        self.size.check(limits)
        values = self._fitting(self.values, limits)
        study = (
            self if values == self.values else replace(self, values=values or (getattr(self, self.swept),))
        )
        study._check_size(limits)
        return study

    # The sweep

    def _default_values(self) -> Sequence[float]:
        return [*self.sweep.defaults(self), getattr(self, self.swept)]

    def likely_points(self) -> float:
        """Where a sweep of N has probably shown all there is to see."""
        return 100

    def at(self, value: float) -> Self:
        """The plain study at one value of the sweep."""
        if value not in self._plain_studies:
            settings: dict[str, Any] = dict.fromkeys(self.sweep.settings, value)
            first = type(self).axis
            only = settings.get(first, getattr(self, first))
            self._plain_studies[value] = replace(self, **settings, axis=first, values=(only,))
        return self._plain_studies[value]

    @cached_property
    def _plain_studies(self) -> dict[float, Self]:
        return {}

    @property
    def cells(self) -> int:
        return len(self.values)

    def coordinates(self) -> dict[str, Array]:
        """The settings that vary, each with its value in every cell."""
        columns = {key: np.array(self.values) for key in self.sweep.settings}
        if self.sweep.changes_basis:
            columns["M"] = np.array([self.size_at(value).terms for value in self.values])
        return columns

    def along(self, key: str) -> Array:
        """A setting's value in every cell."""
        return np.broadcast_to(self.coordinates().get(key, getattr(self, key, 0)), self.cells)

    def _joined(self, table: Callable[["Study"], Array]) -> Array:
        """A table whose last axis is the cells: this study's if it is nested, or else that of its plain studies."""
        if self.is_nested:
            return table(self)
        return np.concatenate([table(self.at(value)) for value in self.values], axis=-1)

    # What the runner asks

    def run_trials(self, numbers: range, wanted: Array) -> tuple[Array, Array]:
        """Outcomes and solver codes, (series, cells, trials). Only the ``wanted`` (series, cells) count.

        Each depends on the seed, on the trial's number and on its own key alone.
        """
        if self.is_nested:
            return self._run_trials(numbers, wanted)
        outcomes, codes = (np.zeros((*wanted.shape, len(numbers)), kind) for kind in (float, int))
        for cell in np.flatnonzero(wanted.any(axis=0)):
            here = np.s_[:, cell : cell + 1]
            outcomes[here], codes[here] = self.at(self.values[cell])._run_trials(numbers, wanted[here])
        return outcomes, codes

    def cell_keys(self) -> list[Hashable]:
        """For each series and then each cell, all that its outcomes depend on. Other studies may share a key."""
        return list(self._keys.flat)

    @cached_property
    def _keys(self) -> Array:
        return self._joined(lambda study: np.fromiter(study._cell_keys(), object).reshape(-1, study.cells))

    def cell_seconds(self) -> Array:
        """A rough cost of each cell in one trial. It only decides how the work is cut."""
        return self._joined(lambda study: study._cell_seconds())

    def observations(self) -> tuple[Array, Array]:
        """The gradient percentage and the number of points behind each outcome, both (series, cells)."""
        percents, points = self._joined(lambda study: np.array(study._observations()))
        return percents, points.astype(int)

    # What a kind of study gives, along a nested axis

    @property
    @abstractmethod
    def series(self) -> tuple[Series, ...]: ...

    @abstractmethod
    def _run_trial(self, number: int, wanted: Array) -> tuple[Array, Array]:
        """Outcomes and solver codes, (series, cells)."""

    def _run_trials(self, numbers: range, wanted: Array) -> tuple[Array, Array]:
        found = []
        for number in numbers:
            check_stop()
            found.append(self._run_trial(number, wanted))
        outcomes, codes = (np.stack(part, axis=2) for part in zip(*found, strict=True))
        return outcomes, codes

    def _observations(self) -> tuple[Array, Array]:
        with_gradients = np.array([[each.name not in self.values_only] for each in self.series])
        return with_gradients * self.along("gradients"), np.tile(self.along("N"), (len(self.series), 1))

    def _cell_keys(self) -> list[Hashable]:
        common = self.kind, self._identity(self.swept)
        return [(*common, series, value) for series in self.series for value in self.values]

    def _identity(self, *ignored: str) -> str:
        """The settings as text, less the ignored ones and those that only say how much is computed."""
        ignored += ("axis", "values", "trials")
        return repr([(f.name, getattr(self, f.name)) for f in fields(self) if f.name not in ignored])

    def _cell_seconds(self) -> Array:
        return 1e-4 + 1e-10 * self.rows_at(self.along("N")) * self.terms**2


_MAIN = ("family", "sampling", "d", "n", "N", "s", "function", "solver", "trials", "seed")


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return " and ".join(map(_text, value))
    return f"{value:g}" if isinstance(value, float) else str(value)


@lru_cache(maxsize=128)
def _basis(family: str, alpha: float, beta: float, d: int, n: int, index_set: str) -> Basis:
    return Basis(named_families(family, d, alpha, beta), n, index_set=index_set)
