"""A study's rows as curves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...charts.chart import Chart, Handle, Trace
from ...charts.looks import DASHED, GREY, PAPERS_DASH, Style, styles
from ...support import Array
from ..axes import AXES
from ..base import Study
from ..kinds.incoherence import PHI_HAT, PHI_TILDE
from ..kinds.solving import DOUBLE, ENHANCED, STANDARD
from ..rivals import RIVALS
from .findings import along_the_axis, best_point, effect_of_gradients, mu_text, setting_text
from .notes import certificate_note, singularity_advice, trials_note
from .placing import EFFORTS, Placed, Summary, Viewing
from .yardsticks import yardsticks

OUTCOME_LABELS = {
    "mu": "mutual incoherence μ",
    "probability": "recovery probability",
    "rmse": "RMSE",
    "error": "relative error",
    "coherence": "coherence",
    "nullity": "dimension of the null space",
    "sparsity": "sparsity s",
}
#: If every curve stays above this μ, they are drawn by their distance from 1.
_CROWDED_MU = 0.8
_LOGARITHMIC = ("rmse", "error", "coherence")
PAPERS = Style(
    "the paper's method", GREY, "", PAPERS_DASH, "Faint curves with this dash, in each method's colour."
)


class Beside(NamedTuple):
    """Another study on the same chart. A pin has a look of its own. Without a marker, each curve keeps its colour."""

    study: Study
    summary: Summary
    look: Style | None = None


def study_chart(
    study: Study, summary: Summary, viewing: Viewing | None = None, beside: Sequence[Beside] = ()
) -> Chart:
    placed = Placed(study, summary, viewing := viewing or Viewing())
    traces, notes = _curves(placed), ""
    for other in beside:
        traces += _beside(Placed(other.study, other.summary, viewing), other.look)
        if not other.look:
            names = " and ".join(name for name, _ in other.study.series)
            notes += f" {names.capitalize()}: {trials_note(other.study, other.summary)}"
    places = np.concatenate([*placed.places.values(), *(trace.x for trace in traces)])
    chart = bare_chart(placed.axis, study.outcome, traces, places)
    if viewing.limits:
        learners = (trace for trace in traces if trace.key in RIVALS and RIVALS[trace.key].chooses_terms)
        lines, words = yardsticks(placed, next(learners, None))
        chart, notes = replace(chart, traces=[*traces, *lines]), notes + words
    if study.outcome == "mu" and viewing.may_magnify and crowds_under_one(summary):
        chart = _told_apart(chart)
    return replace(
        chart,
        traces=chart.traces + _best_ring(placed),
        marker=placed.marker,
        marker_label=setting_text(study.sweep, placed.setting),
        handle=Handle(study.swept, np.array(study.values), placed.leading_places),
        finding=f"{effect_of_gradients(placed)} {along_the_axis(placed)}".strip(),
        note=f"{trials_note(study, summary)} "
        + ("Bands: 95% Wilson intervals." if study.binary else "Medians, with quartile bands.")
        + certificate_note(study, summary)
        + _overlap_note(traces)
        + notes,
        advice=singularity_advice(study, summary) or study.sweep.note(study),
    )


def as_in_the_paper(chart: Chart) -> Chart:
    """A panel of the paper has no setting to mark or to change."""
    return replace(chart, marker=None, handle=None, advice=None, finding="")


def bare_chart(axis: str, outcome: str, traces: list[Trace], places: Array) -> Chart:
    """The axes that suit these traces, which may reach any of the ``places``."""
    zero = places[places > 0].min() / 10 if axis in AXES and AXES[axis].logarithmic and places.any() else None
    return Chart(
        EFFORTS.get(axis) or AXES[axis].label,
        OUTCOME_LABELS[outcome],
        traces,
        log_y=outcome in _LOGARITHMIC,
        log_x_zero=zero and 10 ** np.floor(np.log10(zero) + 1e-9),
        x_range=(zero / 4, 2 * places.max()) if zero else _from_zero(places),
        y_range=(-0.03, 1.03) if outcome in ("mu", "probability") else None,
    )


def _from_zero(places: Array) -> tuple[float, float]:
    last = float(places.max()) or 1.0
    return -0.03 * last * (places.min() == 0), 1.03 * last


def series_trace(summary: Summary, rows: Array, x: Array, look: Style, axis: str) -> Trace:
    """These rows of the summary, which belong to one series, with their band and tips."""
    y, low, high, trials, uncertified = (
        summary[column][rows] for column in ("estimate", "low", "high", "trials", "uncertified")
    )
    quantity = summary["quantity"][rows[0]] if len(rows) else ""
    if quantity == "guaranteed":
        look = look._replace(label=f"{look.label}, guaranteed by μ", marker="", dash=DASHED)
    text = mu_text if quantity == "mu" else "{:.3g}".format
    tips = [
        f"{look.label}, {axis} = {at:g}: {text(mid)} ({text(lo)} to {text(hi)}), {count} trials"
        + (f", {unsure} not certified" if unsure else "")
        for at, mid, lo, hi, count, unsure in zip(
            *(part.tolist() for part in (x, y, low, high, trials, uncertified)), strict=True
        )
    ]
    return Trace(look, x, y, (low, high), tips=tips)


def _curves(placed: Placed) -> list[Trace]:
    study, viewing, traces = placed.study, placed.viewing, []
    looks = styles([series.name for series in study.series])
    for name, quantity in study.series:
        joined = name == DOUBLE and placed.axis in EFFORTS and STANDARD in placed.rows and not viewing.only
        if joined or viewing.quantity not in ("", quantity) or viewing.only not in ("", name):
            continue
        look = looks[name]
        if name == ENHANCED and study.gradients != 100 and not study.sweep.changes("gradients"):
            look = look._replace(label=f"{name} {study.gradients:g}%")
        trace = series_trace(placed.summary, *placed.curve(name, quantity), look, placed.axis)
        traces.append(replace(trace, key=name, entries=(looks[name].label,)))
    return traces


def _beside(placed: Placed, look: Style | None) -> list[Trace]:
    curves = _curves(placed)
    if look is None:
        return curves
    tipped = [
        replace(t, band=None, key="", tips=[f"{look.label}: {tip}" for tip in t.tips or ()]) for t in curves
    ]
    if look.marker:
        return [replace(trace, style=look, size=5, entries=()) for trace in tipped]
    faint = [
        replace(
            t, style=Style("", t.style.colour, dash=look.dash), faint=True, entries=(look.label, *t.entries)
        )
        for t in tipped
    ]
    return [Trace(look, np.zeros(0), np.zeros(0)), *faint]


def _best_ring(placed: Placed) -> list[Trace]:
    name = placed.viewing.only or ENHANCED
    if not (best := best_point(placed, name)):
        return []
    look = styles([name])[name]
    ring = Style("", look.colour, "circle")
    x, y = np.array([best]).T
    return [Trace(ring, x, y, line=False, size=17, hollow=True, tips=["The best"], entries=(look.label,))]


def _overlap_note(traces: list[Trace]) -> str:
    curves = [trace.y.round(12) for trace in traces if trace.key in (PHI_TILDE, PHI_HAT)]
    same = len(curves) == 2 and np.array_equal(curves[0], curves[1])
    return " Φ̃ lies under Φ̂: W changes no cosine here." * same


def crowds_under_one(summary: Summary) -> bool:
    return bool(summary["estimate"].min() > _CROWDED_MU)


def _told_apart(chart: Chart) -> Chart:
    """Curves that crowd under μ = 1, by their distance from it. Higher is still worse."""
    traces = [replace(t, y=1 - t.y, band=t.band and (1 - t.band[1], 1 - t.band[0])) for t in chart.traces]
    chart = replace(chart, traces=traces, y_label="1 − μ  (the top is μ = 1)", log_y=True, y_range=None)
    low, high = chart.y_limits()
    return replace(chart, y_range=(min(high, 1), low))
