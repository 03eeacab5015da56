"""The axes that a study can run against. Stored links and study files rely on their default values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from gradl1_core.families import Family
from gradl1_core.indices import IndexSet
from gradl1_core.sampling import SAMPLINGS

from ..charts.chart import Advice
from ..support import largest_fitting, real_number, whole_number
from .sizes import Size


@dataclass(frozen=True)
class Axis:
    label: str
    #: The settings that take each value of the sweep.
    settings: tuple[str, ...]
    #: The kinds of study that can run against it. Each kind can also run against its own default axis.
    kinds: tuple[str, ...]
    #: From a study, its values if the user names none. The setting's own value is added to them.
    defaults: Callable[[Any], Sequence[float]]
    #: For real numbers, which start at 0, the highest. The others are whole numbers from 1.
    highest: float | None = None
    unit: str = ""
    logarithmic: bool = False
    #: Whether the values are drawn as the numbers of terms that they give.
    shows_terms: bool = False
    #: Whether recovery gets likelier along it, and whether the error may be least before its end.
    more_helps: bool = False
    has_optimum: bool = False
    #: From a study, what a plot should say about this axis.
    note: Callable[[Any], Advice | None] = lambda study: None

    def changes(self, *settings: str) -> bool:
        """Whether it changes any of these."""
        return not set(settings).isdisjoint(self.settings)

    @property
    def adds_points(self) -> bool:
        return self.changes("N")

    @property
    def changes_basis(self) -> bool:
        return self.changes("n", "d")

    @property
    def column(self) -> str:
        """The column of the rows that is drawn along it."""
        return "M" if self.shows_terms else self.settings[0]

    def checked(self, value: Any) -> Any:
        if self.highest:
            return real_number("values", value, 0, self.highest)
        return whole_number("values", value, 1, 10**9)


_ROUND_TOPS = (10, 20, 30, 40, 60, 80, 100, 120, 160, 200, 300, 400, 600, 800, 1000, 1200, 1600, 2000)
#: Up to these, a sweep of d or n takes a second or so. The work of a dense solve is about rows² × terms.
_LIVE_TERMS, _LIVE_WORK, _LIVE_INPUTS = 2000, 6e7, 20
#: Points that reach into the tails keep an unbounded input's polynomials apart up to this degree.
_DEGREE_WITH_TAILS = 14


def _points(study: Any) -> list[int]:
    top = _round_top(max(study.likely_points(), 1.2 * study.N))
    steps = _steps(top)
    # Gradients put the transition at small N, where points are cheap too.
    finer = range(steps.step // 2, top // 3, steps.step) if steps.step >= 6 else ()
    return [*finer, *steps]


def _sparsities(study: Any) -> list[int]:
    share = min(study.size.rows / study.terms, 1)
    recoverable = share * study.terms * (0.3 + 0.7 * share**2)
    return [min(s, study.terms) for s in _steps(_round_top(max(recoverable, 1.2 * study.s)))]


def _degrees(study: Any) -> range:
    """A click on the plot sets n, so the range should not hang on it."""
    usual = companion_degree(study.families, study.index_rule, "christoffel")
    last = _degree_within(max(usual + 2, 3 * usual // 2), _LIVE_TERMS, study.families, study.index_rule)
    step = -(-max(last, study.n) // 15)
    return range(step, max(last, study.n) + 1, step)


def _degrees_around(study: Any) -> range:
    highest = max(study.n + 2, 2 * study.n)
    return _steps(_degree_within(highest, 4 * study.terms, study.families, study.index_rule))


def _dimensions(study: Any) -> list[int]:
    return [d for d in range(1, _last_live_dimension(study.size) + 1) if d <= 6 or d % 2 == 0]


def _why_dimensions_end(study: Any) -> Advice:
    """With the way to a longer sweep."""
    last, live, fixed = study.values[-1], _last_live_dimension(study.size), f"n stays at {study.n}."
    if study.cells == 1 and live > 1:
        return Advice(f"{fixed} These settings fit d = {last} alone.", [])
    if not live - 1 <= last < _LIVE_INPUTS:
        return Advice(fixed, [])
    terms = study.index_rule.size(last + 1, study.n)
    ending = f"{fixed} The axis ends at d = {last}: with {terms:,} terms, d = {last + 1} is no longer live."
    return Advice(ending, [("Lower n to 3", "n", "3")] * (study.n > 3))


_FITS = ("recovery", "rmse")
_MAIN = ("incoherence", *_FITS)
_NOISES = (0, 1e-6, 1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1)

# fmt: off
AXES = {
    "N": Axis("sample points N", ("N",), _MAIN, _points, more_helps=True),
    "n": Axis("degree n", ("n",), _MAIN, _degrees, has_optimum=True),
    "M": Axis("terms M", ("n",), ("incoherence",), _degrees_around, shows_terms=True),
    "d": Axis("dimension d", ("d",), _MAIN, _dimensions, note=_why_dimensions_end),
    "gradients": Axis("gradient percentage", ("gradients",), _MAIN, lambda _: range(0, 101, 10),
                      highest=100, unit="%", more_helps=True, has_optimum=True),
    "noise": Axis("noise", ("noise", "gradient_noise"), _FITS, lambda _: _NOISES, highest=10**6, logarithmic=True),
    "value_noise": Axis("noise on values", ("noise",), _FITS, lambda _: _NOISES, highest=10**6, logarithmic=True),
    "s": Axis("sparsity s", ("s",), ("recovery",), _sparsities),
}
# fmt: on


def axes_of(study_type: Any) -> list[str]:
    return [name for name, axis in AXES.items() if study_type.kind in axis.kinds or name == study_type.axis]


def has_no_effect(axis: Axis, study_type: Any) -> bool:
    """Whether this kind of study lacks the very setting."""
    return not hasattr(study_type, axis.settings[0])


def _round_top(least: float) -> int:
    return next((top for top in _ROUND_TOPS if top >= least), int(least))


def _steps(top: int) -> range:
    """Ten or twelve even ones."""
    step = -(-top // (12 if top % 12 == 0 else 10))
    return range(step, top + 1, step)


def _degree_within(highest: int, most_terms: int, families: Sequence[Family], index_set: IndexSet) -> int:
    top = index_set.highest_degree(len(families), highest, most_terms)
    return max(min([top, *(family.highest_degree(top) for family in set(families))]), 1)


def _last_live_dimension(size: Size) -> int:
    def is_live(d: int) -> bool:
        rows, terms = size._replace(d=d).rows, size._replace(d=d).terms
        return terms <= _LIVE_TERMS and rows * min(rows, terms) * terms <= _LIVE_WORK

    return largest_fitting(_LIVE_INPUTS, is_live)


def companion_degree(families: Sequence[Family], index_set: IndexSet, sampling: str = "auto") -> int:
    """A degree that is quick and instructive with these inputs. It gives the paper's own pairs of d and n."""
    # The paper has M = 231 and 286 up to d = 3, and at most 462 beyond.
    most_terms = 300 if len(families) <= 3 else 462
    least = _DEGREE_WITH_TAILS * (sampling in SAMPLINGS and SAMPLINGS[sampling].reaches_tails)
    highest = min(max(family.comfortable_degree, least * (not family.bounded)) for family in families)
    return _degree_within(highest, most_terms, families, index_set)
