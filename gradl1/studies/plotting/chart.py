"""A plot's curves as a chart."""

from dataclasses import replace

import numpy as np

from ...charts.chart import Chart, Handle, Trace
from ...charts.looks import DASHED, GREY, Style
from ...support import Array
from ..answers import usual_size
from ..axes import AXES
from ..comparison import EFFORTS
from ..running.results import Summary
from .curves import Curve, Plot
from .findings import finding, mu_text, place_words
from .legend import PAPERS
from .notes import advice, note
from .yardsticks import yardsticks

OUTCOME_LABELS = {
    "mu": "likeness μ (lower is better)",
    "probability": "recovery probability",
    "rmse": "error of the fit (RMSE)",
    "error": "relative error",
    "coherence": "coherence",
    "nullity": "dimension of the null space",
    "sparsity": "sparsity s",
}
#: If every curve stays above this μ, they are drawn by their distance from 1.
_CROWDED_MU = 0.8
_LOGARITHMIC = ("rmse", "error", "coherence")
_NOWHERE = np.zeros(0)
_ROUNDING = Style(
    "rounding", GREY, "", DASHED, "Errors under this line count as equal, so the first of them is best."
)


def study_chart(plot: Plot) -> Chart:
    """A hidden curve keeps its entry in the legend, and has no points."""
    traces = with_papers_entry([_trace(plot, curve) for curve in plot.offered])
    lines, words = yardsticks(plot) if plot.viewing.limits and plot.curves else ([], "")
    places, lead = np.concatenate([curve.places for curve in plot.offered]), plot.lead
    chart = bare_chart(plot.axis, plot.study.outcome, [*traces, *lines, *_best_ring(plot)], places)
    return replace(
        _told_apart(chart) if _crowds_under_one(plot) else chart,
        marker=plot.marker,
        y_size=usual_size(plot.study),
        handle=Handle(plot.study.swept, np.array(lead.study.values), lead.places, place_words(plot)),
        finding=finding(plot),
        note=note(plot) + words,
        advice=advice(plot),
    )


def with_papers_entry(curves: list[Trace]) -> list[Trace]:
    """The faint curves of the paper's method have no labels, and share one entry of the legend."""
    return curves + [Trace(PAPERS, _NOWHERE, _NOWHERE)] * any(not trace.style.label for trace in curves)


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


def series_trace(rows: Summary, x: Array, look: Style, axis: str, name: str = "") -> Trace:
    """The rows of one series, with their band and tips."""
    y, low, high, trials, uncertified = (
        rows[key] for key in ("estimate", "low", "high", "trials", "uncertified")
    )
    text = mu_text if "mu" in rows["quantity"] else "{:.3g}".format
    unchecked = ", not checked" * bool(np.any(rows.get("unchecked", 0)))
    tips = [
        f"{name or look.label}, {axis} = {at:g}: {text(mid)} ({text(lo)} to {text(hi)}), {count} trials"
        + (f", {unsure} not certified" if unsure else "")
        + unchecked
        for at, mid, lo, hi, count, unsure in zip(
            *(part.tolist() for part in (x, y, low, high, trials, uncertified)), strict=True
        )
    ]
    return Trace(look, x, y, (low, high) if look.label else None, faint=not look.label, tips=tips)


def _trace(plot: Plot, curve: Curve) -> Trace:
    key, *entries = curve.names
    if curve not in plot.curves:
        return Trace(curve.look, _NOWHERE, _NOWHERE, key=key, entries=tuple(entries))
    name = curve.look.label or f"{curve.entry.label}: {curve.series.name}"
    axis = plot.axis if plot.axis in EFFORTS else curve.study.sweep.column
    trace = series_trace(curve.rows, curve.x, curve.look, axis, name)
    return replace(trace, key=key, values=curve.values, entries=tuple(entries), on_top=curve is plot.lead)


def _best_ring(plot: Plot) -> list[Trace]:
    lead = plot.lead
    if not (plot.curves and lead.answer) or plot.study.binary:
        return []
    (point, _, floor), look = lead.answer, Style("", lead.look.colour, "circle")
    ring = Trace(
        look,
        lead.x[[point]],
        lead.y[[point]],
        line=False,
        size=17,
        hollow=True,
        tips=["The best"],
        on_top=True,
    )
    return [Trace(_ROUNDING, lead.x[[0, -1]], np.full(2, floor), faint=True), ring] if floor else [ring]


def _crowds_under_one(plot: Plot) -> bool:
    mu = np.concatenate([[], *(curve.y for curve in plot.curves)])
    return plot.study.outcome == "mu" and plot.viewing.may_magnify and len(mu) > 0 and mu.min() > _CROWDED_MU


def _told_apart(chart: Chart) -> Chart:
    """Curves that crowd under μ = 1, by their distance from it. Higher is still worse."""
    traces = [replace(t, y=1 - t.y, band=t.band and (1 - t.band[1], 1 - t.band[0])) for t in chart.traces]
    chart = replace(chart, traces=traces, log_y=True, complement=True, y_range=None)
    low, high = chart.y_limits()
    return replace(chart, y_range=(min(high, 1), low))
