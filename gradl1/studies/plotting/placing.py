"""Where each outcome of a study stands on the horizontal axis."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...support import Array
from ..base import Study
from ..kinds.incoherence import PHI, PHI_HAT
from ..kinds.solving import DOUBLE, ENHANCED, STANDARD
from ..layout import layout_of
from ..planner import Costs

Summary = Mapping[str, Array]
#: What a sweep of N may also be drawn against.
EFFORTS = {"rows": "rows: values + derivatives", "cost": "cost, in plain runs"}


@dataclass(frozen=True)
class Viewing:
    """Choices that change a study's chart, and none of its numbers."""

    #: One of the ``EFFORTS``, or "" for the study's own axis.
    against: str = ""
    costs: Costs = field(default_factory=Costs)
    #: The one quantity and the one series to draw, or "" for all.
    quantity: str = ""
    only: str = ""
    limits: bool = True
    #: Whether curves that crowd under μ = 1 may be drawn by their distance from it.
    may_magnify: bool = True
    #: For an RMSE study, what :func:`best_terms_along` gives.
    best_terms: Sequence[Array] | None = field(default=None, compare=False)


@dataclass(frozen=True, eq=False)
class Placed:
    """A study's rows so far, on the axis that they are viewed against."""

    study: Study
    summary: Summary
    viewing: Viewing = field(default_factory=Viewing)

    @property
    def axis(self) -> str:
        return (
            self.viewing.against if self.viewing.against and self.study.sweep.adds_points else self.study.axis
        )

    @property
    def contrast(self) -> tuple[str, str]:
        """The series without gradients and the one with them."""
        return (PHI, PHI_HAT) if self.study.kind == "incoherence" else (STANDARD, ENHANCED)

    @cached_property
    def rows(self) -> dict[str, Array]:
        """Each series' number of rows in each cell."""
        counts = layout_of(self.study).rows
        return {series.name: row for series, row in zip(self.study.series, counts, strict=True)}

    @cached_property
    def places(self) -> dict[str, Array]:
        """Each series' x in each cell."""
        if self.axis not in EFFORTS:
            return dict.fromkeys(self.rows, self.study.along(self.study.sweep.column))
        if self.axis == "rows":
            return self.rows
        percents, points = layout_of(self.study)[:2]
        costs = self.viewing.costs.of(points, percents, self.study.d)
        return {series.name: row for series, row in zip(self.study.series, costs, strict=True)}

    @property
    def leading_places(self) -> Array:
        """Those of the series with gradients, which the marker follows."""
        return self.places.get(self.contrast[1], next(iter(self.places.values())))

    @property
    def setting(self) -> float:
        """The swept setting's own value."""
        return float(getattr(self.study, self.study.swept))

    @property
    def marker(self) -> float | None:
        if self.axis not in EFFORTS:
            return self.study.terms if self.study.sweep.shows_terms else self.setting
        inside = self.study.values[0] <= self.setting <= self.study.values[-1]
        return float(np.interp(self.setting, self.study.values, self.leading_places)) if inside else None

    def curve(self, name: str, quantity: str = "") -> tuple[Array, Array]:
        """The series' rows of the summary, and their x.

        Against an effort, standard-double is just more of the standard curve, and joins it.
        """
        joined = name == STANDARD and self.axis in EFFORTS
        names, found = self.summary["series"], []
        wanted = self.summary["quantity"] == quantity if quantity else True
        for each in (name, DOUBLE) if joined and DOUBLE in self.places else (name,):
            rows = np.flatnonzero((names == each) & wanted)
            cells = np.searchsorted(self.study.values, self.summary[self.study.swept][rows])
            found.append((rows, self.places[each][cells] if len(rows) else np.zeros(0)))
        rows, x = (np.concatenate(part) for part in zip(*found, strict=True))
        x, first = np.unique(x, return_index=True)
        return rows[first], x

    def at_marker(self, name: str) -> float | None:
        """The series' estimate where the marker stands. Against an effort it is interpolated."""
        (rows, x), at = self.curve(name), self.marker
        if at is None or not len(x) or not x[0] <= at <= x[-1] or (self.axis not in EFFORTS and at not in x):
            return None
        y = self.summary["estimate"][rows]
        if at in x or self.study.outcome != "rmse":
            return float(np.interp(at, x, y))
        return float(np.exp(np.interp(at, x, np.log(np.maximum(y, 1e-300)))))
