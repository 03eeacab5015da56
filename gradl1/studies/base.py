"""What a study is: a description, which computes nothing. ``experiment`` and ``running`` do that."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from gradl1_core.sampling import derivative_count

from ..functions import RunOnce
from ..support import Array, InputError, Limits, core_limits, one_of, whole_number
from .axes import AXES, Axis, axes_of, has_no_effect
from .parts import as_it_stands
from .settings import Settings
from .sizes import Size, SweepLimits


class Series(NamedTuple):
    """One curve. ``quantity`` tells curves of the same name apart."""

    name: str
    quantity: str = ""

    @property
    def aliases(self) -> set[str]:
        """What ``omit`` may say to leave it out."""
        return {self.name, self.quantity or self.name, " ".join(self).strip()}


class Method(NamedTuple):
    """What is measured for the curves of this name."""

    name: str
    #: The percentage of derivatives observed.
    percent: float
    #: The percentage of derivatives that are replaced by as many further values.
    doubled: float = 0.0

    def points(self, N: Any, d: Any) -> Any:
        return N + derivative_count(N, d, self.doubled)


@dataclass(frozen=True, kw_only=True)
class Study(Settings, ABC):
    """A frozen, checked description of an experiment: equal studies give equal numbers.

    :func:`make_study` makes one, and lists its settings. Each of them is an attribute.

    Attributes
    ----------
    kind, description : the kind's name, and the settings in a line.
    terms, basis, series : M, the ``Basis``, and the curves.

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

    axis: str = "N"
    values: tuple[Any, ...] = ()
    trials: int = 100
    seed: int = 0
    omit: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        self._check_axis()
        limits, given = core_limits(), sorted(set(map(self.sweep.checked, self._listed("values"))))
        try:
            self._check()
            self.size.check(limits)
        except InputError as error:
            if not (given and error.fix) or self.sweep.adds_points:
                raise
            # The sweep replaces this setting, so its own value must not stand in the way.
            self._set(**dict.fromkeys(self.sweep.settings, given[0]))
            self._check()
            self.size.check(limits)
        self._check_omit()
        sweep_limits = SweepLimits(self.swept, getattr(self, self.swept), self._size_at, limits)
        defaults = () if given else sorted(set(map(self.sweep.checked, self._default_values())))
        self._set(values=tuple(given) or sweep_limits.fitting(defaults))
        sweep_limits.check(self.values, self.trials, len(self.series) * self.cells)

    def _check(self) -> None:
        super()._check()
        self._set(
            trials=whole_number("trials", self.trials, 1), seed=whole_number("seed", self.seed, 0, 2**63 - 1)
        )

    def _check_axis(self) -> None:
        axes = axes_of(type(self))
        if isinstance(self.axis, str) and self.axis in AXES and self.axis not in axes:
            reason = "does not affect it" if has_no_effect(self.sweep, self) else "is not one of its axes"
            raise InputError(
                f"A study of {self.kind} cannot run against {self.axis}, which {reason}. "
                f"Choose its axis from: {', '.join(axes)}."
            )
        one_of("axis", self.axis, axes)

    def _check_omit(self) -> None:
        known = sorted({alias for series in self.series for alias in series.aliases})
        self._set(omit=tuple(sorted({one_of("omit", name, known) for name in self._listed("omit")})))
        if not any(self.kept):
            raise InputError("omit leaves no curve. Take one out of it.")

    @property
    def own_function(self) -> RunOnce | None:
        """The user's function, if the study runs one."""
        return None

    def as_it_stands(self) -> Self:
        """With the user's parts as their code now stands."""
        parts = {key: as_it_stands(key, part) for key, part in self.parts.items()}
        return self if parts == self.parts else replace(self, **parts)  # type: ignore[arg-type]

    # The curves

    @property
    @abstractmethod
    def series(self) -> tuple[Series, ...]: ...

    @property
    def kept(self) -> list[bool]:
        """For each series, whether it is computed and reported."""
        return [series.aliases.isdisjoint(self.omit) for series in self.series]

    def keeping(self, wanted: Collection[Series]) -> Self:
        """The study of these of its curves alone."""
        used = {alias for series in wanted for alias in series.aliases}
        unwanted = (series for series in self.series if series not in wanted)
        omit = tuple(min(sorted(series.aliases - used), key=len) for series in unwanted)
        return replace(self, omit=omit) if omit else self

    def methods_at(self, percent: float) -> tuple[Method, ...]:
        """What the series measure, where the study's own gradient percentage is this."""
        return tuple(Method(name, percent * (name not in self.values_only)) for name, _ in self.series)

    @property
    def description(self) -> str:
        """The main settings, and all others that differ from their defaults, in a line."""
        said = {"axis", "values", "gradients", "percentages", "methods", "omit", *self.sweep.settings}
        shown = [f for f in fields(self) if f.name in _MAIN or getattr(self, f.name) != f.default]
        words = [setting_words(self, [f.name for f in shown if f.name not in said])]
        percentages = " and ".join(f"{g:g}%" for g in (*getattr(self, "percentages", ()), self.gradients))
        lead = [f"{self.swept} from {self.values[0]:g} to {self.values[-1]:g}"]
        lead += [f"{percentages} gradients"] * (not self.sweep.changes("gradients"))
        return ", ".join([*lead, *words, *[f"M = {self.terms:,}"] * (not self.sweep.changes_basis)]) + "."

    # The sweep

    @property
    def sweep(self) -> Axis:
        return AXES[self.axis]

    @property
    def swept(self) -> str:
        """The setting that ``values`` replace."""
        return self.sweep.settings[0]

    @property
    def is_nested(self) -> bool:
        return set(self.sweep.settings) <= set(self.nested_settings)

    def _default_values(self) -> Sequence[float]:
        return [*self.sweep.defaults(self), getattr(self, self.swept)]

    def likely_points(self) -> float:
        """Where a sweep of N has probably shown all there is to see."""
        return 100

    def at(self, value: float) -> Self:
        """The plain study at one value of the sweep."""
        if value not in self._plain_studies:
            settings: dict[str, Any] = dict.fromkeys(self.sweep.settings, value)
            first = type(self).axis  # the default one
            only = settings.get(first, getattr(self, first))
            self._plain_studies[value] = replace(self, **settings, axis=first, values=(only,))
        return self._plain_studies[value]

    @cached_property
    def _plain_studies(self) -> dict[float, Self]:
        return {}

    def __getstate__(self) -> dict[str, Any]:
        """Copies, since another thread may call ``at`` while this one pickles."""
        return vars(self) | {"_plain_studies": self._plain_studies.copy()}

    @property
    def cells(self) -> int:
        return len(self.values)

    def coordinates(self) -> dict[str, Array]:
        """The settings that vary, each with its value in every cell."""
        columns = {key: np.array(self.values) for key in self.sweep.settings}
        if self.sweep.changes_basis:
            columns["M"] = np.array([self._size_at(value).terms for value in self.values])
        return columns

    def along(self, key: str) -> Array:
        """A setting's value in every cell."""
        return np.broadcast_to(self.coordinates().get(key, getattr(self, key, 0)), self.cells)

    # Its size

    def _size_at(self, value: float) -> Size:
        if self.axis == type(self).axis:  # the axis of plain studies, along which only the size can go wrong
            return self.size._replace(**{self.swept: int(value)})  # type: ignore[arg-type]
        return self.at(value).size

    @property
    def working_bytes(self) -> int:
        return self._size_at(self.values[-1]).working_bytes(len(self.values))

    def within(self, limits: Limits) -> Self:
        """This study with its sweep cut to what fits. Raises if its own settings do not fit."""
        self.size.check(limits)
        sweep_limits = SweepLimits(self.swept, getattr(self, self.swept), self._size_at, limits)
        values = sweep_limits.fitting(self.values) or (sweep_limits.start,)
        study = self if values == self.values else replace(self, values=values)
        sweep_limits.check(values, study.trials, len(study.series) * study.cells)
        return study


_MAIN = ("family", "sampling", "d", "n", "N", "s", "function", "solver", "trials", "seed")


def setting_words(study: Study, keys: Sequence[str]) -> str:
    return ", ".join(f"{key} = {_text(getattr(study, key))}" for key in keys)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return " and ".join(map(_text, value)) or "none"
    return f"{value:g}" if isinstance(value, float) else str(value)
