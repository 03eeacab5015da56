"""A study's rows as curves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gradl1_core.checks import Array
from gradl1_core.studies.kinds.solving import ENHANCED, SolvingStudy
from gradl1_core.studies.spec import Study

from ..theme import DASHED, GREY, Style, styles
from .chart import Chart, Trace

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
_LOGARITHMIC = ("rmse", "error", "coherence")


class Pinned(NamedTuple):
    label: str
    dash: tuple[int, ...]
    study: Study
    summary: Summary


def study_chart(study: Study, summary: Summary, quantity: str = "", pins: Sequence[Pinned] = ()) -> Chart:
    traces = _traces(study, summary, quantity)
    for pin in pins:
        traces.append(Trace(Style(pin.label, GREY, dash=pin.dash), np.zeros(0), np.zeros(0)))
        traces += _traces(pin.study, pin.summary, quantity, pin)
    last = max(each.coordinates()[each.axis][-1] for each in (study, *(pin.study for pin in pins)))
    return Chart(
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
        f" {uncertified:,} results not certified; they are included."
        if uncertified
        else " All solves certified."
    )
    return note + (f" {fitted:,} are least-squares fits, where no exact one was possible." if fitted else "")


def _traces(study: Study, summary: Summary, quantity: str, pin: Pinned | None = None) -> list[Trace]:
    looks, traces = styles([series.name for series in study.series]), []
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
            f"{label}, {study.axis} = {at}: {mid:.3g} ({lo:.3g} to {hi:.3g}), {trials} trials"
            + (f", {doubtful} not certified" if doubtful else "")
            for at, mid, lo, hi, trials, doubtful in zip(
                x, y, low, high, summary["trials"][rows], summary["uncertified"][rows], strict=True
            )
        ]
        if pin:
            traces.append(Trace(Style("", style.colour, dash=pin.dash), x, y, faint=True, tips=tips))
        else:
            traces.append(Trace(style, x, y, (low, high), tips=tips, key=name))
    return traces
