"""A plot is one list of labelled curves. Its chart, its words and its downloads all follow from that list."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...charts.looks import Style
from ...support import Array
from ..answers import Answer, answer
from ..base import Series, Study
from ..comparison import CURRENT, EFFORTS, Comparison
from ..kinds.incoherence import PHI, PHI_HAT
from ..kinds.solving import DOUBLE, ENHANCED, STANDARD
from ..layout import layout_of
from ..planner import Costs
from ..running.results import Summary
from .legend import PAPERS, Naming, looks_of

#: For a curve with gradients, those that show what happens without them.
_WITHOUT_GRADIENTS = {ENHANCED: (STANDARD, DOUBLE), PHI_HAT: (PHI,)}


class Entry(NamedTuple):
    """A labelled study, with its rows so far. One without rows draws nothing, and keeps its look for later."""

    label: str
    study: Study
    summary: Summary | None
    #: Its name in the keys of its curves, if its label may change.
    slot: str = ""


@dataclass(frozen=True)
class Viewing:
    """Choices that change a plot, and none of its numbers."""

    #: One of the ``EFFORTS``, or "" for the studies' own axis.
    against: str = ""
    costs: Costs = field(default_factory=Costs)
    #: The one quantity to draw, or "" for all.
    quantity: str = ""
    #: The names of the traces that are switched off.
    hidden: frozenset[str] = frozenset()
    #: Whether a study is left out if it gives the same curves as the first.
    merges: bool = False
    limits: bool = False
    #: Whether curves that crowd under μ = 1 may be drawn on a scale that tells them apart.
    may_magnify: bool = True
    #: Whether the legend may name the gradient percentage, which it cannot if a slider changes that.
    names_percentage: bool = True
    #: In a phase diagram, the method under the contours. It cannot be hidden.
    shaded: str = ""
    #: For an RMSE study, what :func:`best_terms_along` gives.
    best_terms: Mapping[float, Array] | None = field(default=None, compare=False)


@dataclass(frozen=True, eq=False)
class Curve:
    entry: Entry
    series: Series
    look: Style
    #: Its own name, and then the others under which it is hidden too.
    names: tuple[str, ...]
    rows: Summary
    #: Its x in each of its study's cells.
    places: Array

    @property
    def study(self) -> Study:
        return self.entry.study

    @property
    def values(self) -> Array:
        """Of the swept setting, at its points."""
        return self.rows[self.study.swept]

    @cached_property
    def x(self) -> Array:
        return self.places[np.searchsorted(self.study.values, self.values)]

    @property
    def y(self) -> Array:
        return self.rows["estimate"]

    @property
    def fewest_trials(self) -> int:
        return int(self.rows["trials"].min()) if len(self.y) == self.study.cells else 0

    @cached_property
    def answer(self) -> Answer | None:
        return answer(self.study, self.values, self.y)


@dataclass(frozen=True, eq=False)
class Plot:
    """The entries measure the same, along the same setting. The first has rows, and says where the marker stands."""

    entries: Sequence[Entry]
    viewing: Viewing = field(default_factory=Viewing)

    @property
    def study(self) -> Study:
        return self.entries[0].study

    @cached_property
    def axis(self) -> str:
        return (
            self.viewing.against if self.viewing.against and self.study.sweep.adds_points else self.study.axis
        )

    @cached_property
    def repeats(self) -> list[str]:
        """The labels that are left out, since they would draw the first study again."""
        later = self.entries[1:] if self.viewing.merges else ()
        return [
            entry.label
            for entry in later
            if entry.summary is not None and _adds_nothing(entry.study, self.study)
        ]

    @cached_property
    def offered(self) -> list[Curve]:
        """The curves of the legend, hidden or not."""
        wanted = [(entry, series) for entry in self.entries for series in self._series_of(entry.study)]
        looks = looks_of([Naming(e.label, series, self._percentage(e.study)) for e, series in wanted])
        return [
            self._curve(entry, entry.summary, series, look)
            for (entry, series), look in zip(wanted, looks, strict=True)
            if entry.summary is not None and entry.label not in self.repeats
        ]

    @cached_property
    def curves(self) -> list[Curve]:
        """Those that are drawn."""
        hidden = self.viewing.hidden - {self.viewing.shaded}
        return [curve for curve in self.offered if hidden.isdisjoint(curve.names)]

    def _series_of(self, study: Study) -> Iterator[Series]:
        for series, kept in zip(study.series, study.kept, strict=True):
            if kept and self.viewing.quantity in ("", series.quantity):
                yield series

    def _percentage(self, study: Study) -> float:
        """As the legend names it."""
        varies = not self.viewing.names_percentage or "gradients" in study.coordinates()
        return 100 if varies else study.gradients

    def _curve(self, entry: Entry, summary: Summary, series: Series, look: Style) -> Curve:
        own = (summary["series"] == series.name) & (
            summary["quantity"] == (series.quantity or entry.study.outcome)
        )
        name, slot = (
            " ".join(series) if series.quantity == "guaranteed" else series.name,
            entry.slot or entry.label,
        )
        names: tuple[str, ...] = (name if entry.label in (CURRENT, name) else f"{slot}: {name}",)
        if entry.label == PAPERS.label:  # one entry of the legend stands for all its curves
            names += (PAPERS.label, name)
        return Curve(entry, series, look, names, rows_where(summary, own), self._places(entry.study, series))

    def _places(self, study: Study, series: Series) -> Array:
        if self.axis not in EFFORTS:
            return study.along(study.sweep.column)
        percents, points, rows, _ = layout_of(study)
        places = rows if self.axis == "rows" else self.viewing.costs.of(points, percents, study.d)
        own = places[study.series.index(series)]
        return own if own.any() else places.max(axis=0)  # a line that is no method's spans the others

    @cached_property
    def lead(self) -> Curve:
        """What the plot is about: the first study's curve with gradients, or else the first that is drawn."""
        curves = self.curves or self.offered
        own = (c for c in curves if c.entry is curves[0].entry and c.series.name in _WITHOUT_GRADIENTS)
        return next(own, curves[0])

    @cached_property
    def baseline(self) -> Curve | None:
        """The curve that shows what the lead's study does without gradients."""
        names = _WITHOUT_GRADIENTS.get(self.lead.series.name, ())
        found = [c for c in self.curves if c.entry is self.lead.entry and c.series.name in names]
        if self.axis not in EFFORTS:
            return next((curve for curve in found if curve.series.name == names[0]), None)
        # At equal effort, standard-double is just more of the standard curve.
        reaching = (curve for curve in found if self.reading(curve) is not None)
        return min(reaching, key=lambda curve: np.abs(curve.x - self.marker).min(), default=None)

    @property
    def setting(self) -> float:
        """The swept setting's own value."""
        return float(getattr(self.study, self.study.swept))

    @cached_property
    def marker(self) -> float | None:
        if self.axis not in EFFORTS:
            return self.study.terms if self.study.sweep.shows_terms else self.setting
        values = self.lead.study.values
        return (
            float(np.interp(self.setting, values, self.lead.places))
            if values[0] <= self.setting <= values[-1]
            else None
        )

    def reading(self, curve: Curve) -> float | None:
        """Where the curve meets the marker. Against an effort, that may be between two of its points."""
        x, y, at = curve.x.tolist(), curve.y, self.marker
        if at in x:
            return float(y[x.index(at)])
        if at is None or self.axis not in EFFORTS or not x or not x[0] < at < x[-1]:
            return None
        if self.study.outcome != "rmse":
            return float(np.interp(at, x, y))
        return float(np.exp(np.interp(at, x, np.log(np.maximum(y, 1e-300)))))

    @cached_property
    def by_label(self) -> dict[str, list[Curve]]:
        labels = dict.fromkeys(curve.entry.label for curve in self.curves)
        return {label: [curve for curve in self.curves if curve.entry.label == label] for label in labels}

    @cached_property
    def comparison(self) -> Comparison:
        """The studies that give the drawn curves, and no others."""
        studies = {k: own[0].study.keeping([c.series for c in own]) for k, own in self.by_label.items()}
        costs = self.viewing.costs if self.axis == "cost" else None
        return Comparison(studies, self.axis if self.axis in EFFORTS else "", costs)

    def table(self) -> pd.DataFrame:
        """A row for each point that is drawn."""
        return self.comparison.table({label: joined(own) for label, own in self.by_label.items()})


def rows_where(summary: Summary, wanted: Array) -> Summary:
    return {name: column[wanted] for name, column in summary.items()}


def joined(curves: Sequence[Curve]) -> Summary:
    """The rows of one study's curves."""
    return {column: np.concatenate([curve.rows[column] for curve in curves]) for column in curves[0].rows}


def _adds_nothing(study: Study, first: Study) -> bool:
    if study == first:
        return True
    inside = first.values[0] <= study.values[0] and study.values[-1] <= first.values[-1]
    common = next((value for value in study.values if value in first.values), None)
    return inside and study.axis == first.axis and common is not None and study.at(common) == first.at(common)
