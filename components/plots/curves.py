"""A study's rows as curves."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gradl1_core._support.checks import Array
from gradl1_core.charts.chart import Advice, Chart, Trace
from gradl1_core.charts.styles import DASHED, GREY, Style, number_text, styles
from gradl1_core.studies.base import Study
from gradl1_core.studies.kinds.incoherence import PHI_HAT, PHI_TILDE
from gradl1_core.studies.kinds.solving import ENHANCED, SolvingStudy
from gradl1_core.studies.sweeps import companion_degree

Summary = dict[str, Array]

AXIS_LABELS = {"N": "sample points N", "M": "terms M", "s": "sparsity s", "n": "degree n"}
_OUTCOME_LABELS = {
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
#: Uncertified solves beyond this share are a sign of a nearly singular system.
_SINGULAR_SHARE = 0.01
_LOGARITHMIC = ("rmse", "error", "coherence")


PAPERS = "the paper's method"


class Pinned(NamedTuple):
    label: str
    dash: tuple[int, ...]
    study: Study
    summary: Summary


def study_chart(study: Study, summary: Summary, quantity: str = "", pins: Sequence[Pinned] = ()) -> Chart:
    traces = _traces(study, summary, quantity)
    for pin in pins:
        traces.append(
            Trace(
                Style(pin.label, GREY, "", pin.dash, "Faint curves with this dash, in each method's colour."),
                np.zeros(0),
                np.zeros(0),
            )
        )
        traces += _traces(pin.study, pin.summary, quantity, pin)
    last = max(each.coordinates()[each.axis][-1] for each in (study, *(pin.study for pin in pins)))
    chart = Chart(
        AXIS_LABELS[study.axis],
        _OUTCOME_LABELS[study.outcome],
        traces,
        log_y=study.outcome in _LOGARITHMIC,
        marker=own_value(study),
        x_range=(0, 1.03 * last),
        y_range=(-0.03, 1.03) if study.outcome in ("mu", "probability") else None,
        note=f"{trials_note(study, summary)} "
        + ("Bands: 95% Wilson intervals." if study.binary else "Medians, with quartile bands.")
        + certificate_note(study, summary),
        advice=singularity_advice(study, summary),
    )
    curves = {trace.key: trace.y for trace in traces}
    if study.outcome == "mu" and np.array_equal(curves[PHI_TILDE].round(12), curves[PHI_HAT].round(12)):
        chart = replace(chart, note=f"{chart.note} Φ̃ lies under Φ̂: W changes no cosine here.")
    return _told_apart(chart) if study.outcome == "mu" and summary["estimate"].min() > _CROWDED_MU else chart


def _told_apart(chart: Chart) -> Chart:
    """Curves that crowd under μ = 1, by their distance from it. Higher is still worse."""
    traces = [replace(t, y=1 - t.y, band=t.band and (1 - t.band[1], 1 - t.band[0])) for t in chart.traces]
    chart = replace(chart, traces=traces, y_label="1 − μ  (the top is μ = 1)", log_y=True, y_range=None)
    low, high = chart.y_limits()
    return replace(chart, y_range=(min(high, 1), low))


def singularity_advice(study: Study, summary: Summary) -> Advice | None:
    """Why the curves look wrong, if the results show a nearly singular system, and what would cure it."""
    doubtful = (
        summary["uncertified"].sum() / summary["trials"].sum() * (getattr(study, "solver", "") != "spgl1")
    )
    tails = [family for family in study.families if not family.bounded and study.sampling != "christoffel"]
    errors = summary["estimate"][summary["series"] == ENHANCED]
    if doubtful > _SINGULAR_SHARE or any(study.n > family.comfortable_degree for family in tails):
        text = "Nearly singular: these points cannot tell the high degrees apart."
    elif tails and study.outcome == "rmse" and len(errors) and errors.max() > 2 * errors[0]:
        text = "The error can grow with N: few points fall in the tails, where polynomials are huge."
    else:
        return None
    lower = min(companion_degree(study.families), 2 * study.n // 3)
    cures = [("Christoffel sampling", "sampling", "christoffel")] * (study.sampling != "christoffel")
    cures += [(f"Lower n to {lower}", "n", str(lower))] * (lower > 0)
    return Advice(text, cures)


def mu_text(mu: float, decimals: int = 3) -> str:
    """With as many decimals as it takes to differ from 1."""
    needed = int(np.ceil(-np.log10(max(1 - mu, 1e-16)) + 0.3))
    return (
        f"{mu:.{max(decimals, needed)}f}"
        if needed <= 6
        else f"1 − {number_text(1 - mu, 1)}"
        if mu < 1
        else "1"
    )


def own_value(study: Study) -> int:
    return study.terms if study.axis == "M" else int(getattr(study, study.axis))


def at_own_value(study: Study, summary: Summary | None) -> dict[str, float]:
    """Each series' estimate at the study's own setting, as far as it is known."""
    if summary is None:
        return {}
    here = summary[study.axis] == own_value(study)
    return dict(zip(summary["series"][here].tolist(), summary["estimate"][here].tolist(), strict=True))


def trials_note(study: Study, summary: Summary) -> str:
    complete = len(summary["trials"]) == len(study.series) * study.cells
    least = summary["trials"].min() if complete else 0
    count = f"{study.trials:,} trial{'s' * (study.trials > 1)}"
    return f"{count}." if least == study.trials else f"{least} of {count} so far."


def certificate_note(study: Study, summary: Summary) -> str:
    if not isinstance(study, SolvingStudy):
        return ""
    uncertified, fitted = summary["uncertified"].sum(), summary["least_squares"].sum()
    note = (
        f" {uncertified:,} result{'s' * int(uncertified != 1)} not certified, but included."
        if uncertified
        else " All solves certified."
    )
    return note + (f" {fitted:,} by least squares, where no exact fit exists." if fitted else "")


def _traces(study: Study, summary: Summary, quantity: str, pin: Pinned | None = None) -> list[Trace]:
    looks, traces = styles([series.name for series in study.series]), []
    text = mu_text if study.outcome == "mu" else "{:.3g}".format
    for name, measured in study.series:
        if quantity and measured != quantity:
            continue
        rows = (summary["series"] == name) & (summary["quantity"] == (measured or study.outcome))
        x, y, low, high = (summary[column][rows] for column in (study.axis, "estimate", "low", "high"))
        style = looks[name]
        if name == ENHANCED and study.gradients != 100:
            style = style._replace(label=f"{name} {study.gradients:g}%")
        if measured == "guaranteed":
            style = style._replace(label=f"{style.label}, guaranteed by μ", marker="", dash=DASHED)
        label = f"{pin.label}: {style.label}" if pin else style.label
        tips = [
            f"{label}, {study.axis} = {at}: {text(mid)} ({text(lo)} to {text(hi)}), {trials} trials"
            + (f", {doubtful} not certified" if doubtful else "")
            for at, mid, lo, hi, trials, doubtful in zip(
                x, y, low, high, summary["trials"][rows], summary["uncertified"][rows], strict=True
            )
        ]
        if pin:
            traces.append(
                Trace(
                    Style("", style.colour, dash=pin.dash),
                    x,
                    y,
                    faint=True,
                    tips=tips,
                    entries=(pin.label, style.label),
                )
            )
        else:
            traces.append(Trace(style, x, y, (low, high), tips=tips, key=name))
    return traces
