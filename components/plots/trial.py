"""The plots of one opened trial."""

from dataclasses import replace
from typing import Any

import numpy as np

from gradl1 import Expansion
from gradl1.charts import (
    BLUE,
    DASHED,
    GREY,
    ORANGE,
    Chart,
    Image,
    Style,
    Trace,
    image_chart,
    number_text,
    span,
    stems,
    style,
    styles,
)
from gradl1.studies import AXES, CosineMap, Inspection, TargetStudy, usual_size
from gradl1.support import Array
from gradl1_core.indices import term_name

from ..words import counted

_TRUE = Style("true", GREY, "circle")
_MOST_MARKERS = 300


def points_chart(trial: Inspection, shown: tuple[int, int]) -> Chart:
    values = np.unique(trial.points[~trial.is_derivative], axis=0)
    slopes = np.unique(trial.points[trial.is_derivative], axis=0)
    across, up = (trial.inputs[k] for k in shown)

    def trace(points: Array, look: Style, **more: Any) -> Trace:
        return Trace(look, across.of(points[:, shown[0]]), up.of(points[:, shown[1]]), line=False, **more)

    return Chart(
        across.label,
        up.label,
        [
            trace(values, Style("value", BLUE, "circle"), size=5),
            trace(slopes, Style("derivatives taken", ORANGE, "square"), size=12, hollow=True),
        ],
        note=f"{counted(len(values), 'value')} and {counted(trial.is_derivative.sum(), 'derivative')}.",
    )


def tangents_chart(study: TargetStudy, trial: Inspection) -> Chart:
    """For one input: the function, its samples with short tangents, and each method's curve."""
    assert trial.tangents
    (x,), at, (y, slopes), sloped = trial.axes, trial.points[:, 0], trial.tangents, trial.is_derivative
    low, high = span(y if trial.exact is None else trial.exact)
    y_range, looks = (low - 0.3 * (high - low), high + 0.3 * (high - low)), styles(list(trial.attempts))
    traces = [] if trial.exact is None else [Trace(Style("true function", GREY, dash=DASHED), x, trial.exact)]
    for name, attempt in trial.attempts.items():
        curve = Expansion(study.basis, attempt.coefficients).predict(x[:, None])
        traces.append(Trace(looks[name]._replace(marker=""), x, curve))
    # Each tangent is about as long on the screen, however steep.
    reach = 0.05 / np.hypot(1 / np.ptp(x), slopes[sloped] / (high - low)) * [-1, 1, np.nan]
    samples = Style("samples", GREY, "circle", definition="The short lines are their measured slopes.")
    tangents = (at[sloped, None] + reach).ravel(), (y[sloped, None] + slopes[sloped] * reach).ravel()
    traces += [
        Trace(Style("", GREY), *tangents, entries=("samples",)),
        Trace(samples, at[~sloped], y[~sloped], line=False),
    ]
    note = (
        f"{counted(np.sum(~sloped), 'value')} and {counted(sloped.sum(), 'derivative')}, drawn without noise."
    )
    (scale,) = trial.inputs
    traces = [replace(trace, x=scale.of(trace.x)) for trace in traces]
    return Chart(scale.label, "value", traces, x_range=span(scale.of(x)), y_range=y_range, note=note)


def _markers(study: TargetStudy, c: Array, look: Style, **more: Any) -> Trace:
    """The largest coefficients: signed for a sparse target, and as sizes for a function's decaying ones."""
    largest = np.argsort(-np.abs(c), kind="stable")[:_MOST_MARKERS]
    terms = np.sort(largest[np.abs(c[largest]) > 1e-13 * np.abs(c).max()])
    tips = [f"{look.label}, {term_name(study.basis.indices[j])}: {c[j]:.4g}" for j in terms]
    return Trace(
        look, terms + 1, c[terms] if study.binary else np.abs(c[terms]), line=False, tips=tips, **more
    )


def coefficients_chart(study: TargetStudy, truth: Array, found: dict[str, Array], note: str) -> Chart:
    true, looks = (
        _markers(study, truth, _TRUE, size=13 if study.binary else 8, hollow=True),
        styles(list(found)),
    )
    traces = [stems(true.x, true.y, _TRUE)] if study.binary else []
    traces += [
        *[true] * bool(truth.any()),
        *(_markers(study, c, looks[name], size=5 if study.binary else 3.5) for name, c in found.items()),
    ]
    if np.count_nonzero([truth, *found.values()], axis=1).max() > _MOST_MARKERS:
        note += f" The largest {_MOST_MARKERS} of each are drawn."
    return Chart(
        "term, by degree",
        "coefficient" if study.binary else "size of the coefficient",
        traces,
        log_y=not study.binary,
        y_size=usual_size(study),
        x_range=(-0.02 * len(truth), 1.02 * len(truth) + 1),
        note=note.strip(),
    )


def history_chart(study: TargetStudy, history: tuple[Array, Array]) -> Chart:
    sizes, errors = history
    looks = styles(names := [method.name for method in study.compared])
    traces = [Trace(looks[name], sizes, row, size=3.5) for name, row in zip(names, errors, strict=True)]
    if study.binary:
        traces.append(
            Trace(
                Style("recovered below", GREY, dash=DASHED), sizes[[0, -1]], study.along("tolerance")[[0, 0]]
            )
        )
    y_label = "largest error of a coefficient" if study.binary else "RMSE"
    note = (
        "A larger N keeps the points of a smaller one."
        if study.sampling_rule.nested
        else "Each N has a draw of its own."
    )
    return Chart(
        AXES["N"].label, y_label, traces, log_y=True, marker=study.N, note=note, y_size=usual_size(study)
    )


def cosine_chart(cosines: CosineMap, terms: int) -> Chart:
    i, j = (np.array([place + 1.0]) for place in cosines.pair)
    pooled = " Each cell shows the largest of a block." if len(cosines.cosines) < terms else ""
    extent = (0.5, len(cosines.cosines) * -(-terms // len(cosines.cosines)) + 0.5)
    return Chart(
        "column",
        "other column",
        [Trace(Style("worst pair", "#ff3b30", "circle"), i, j, line=False, size=20, hollow=True)],
        Image(cosines.cosines, "|cosine|", (0, 1)),
        x_range=extent,
        y_range=extent,
        note=f"μ = {cosines.mu:.3f}, between {cosines.names[0]} and {cosines.names[1]}.{pooled}",
    )


def surface_chart(trial: Inspection, which: str, shown: tuple[int, int], method: str) -> Chart:
    """``which`` is "function", "surrogate" or "error"."""
    exact = trial.surrogate if trial.exact is None else trial.exact
    error = trial.surrogate - exact
    z, largest = (
        {"function": exact, "surrogate": trial.surrogate, "error": error}[which],
        np.abs(error).max(),
    )
    note = (
        "A slice, with the other inputs at their medians." if trial.points.shape[1] > len(trial.axes) else ""
    )
    note = f"The largest error here is {number_text(largest)}." if which == "error" else note
    labels = [trial.inputs[k].label for k in shown]
    axes = [trial.inputs[k].of(axis) for k, axis in zip(shown, trial.axes, strict=False)]
    if len(trial.axes) == 1:
        look = (_TRUE if which == "function" else style(method)).called(which)._replace(marker="")
        tips = [f"({x:.3g}, {y:.4g})" for x, y in zip(axes[0], z, strict=True)]
        return Chart(labels[0], which, [Trace(look, axes[0], z, tips=tips)], note=note)
    limits = span(np.array([-largest, largest])) if which == "error" else span(exact)
    image = Image(z.T, which, limits, "signed" if which == "error" else "amount")
    return image_chart(labels[0], labels[1], axes[0], axes[1], image, note=note)


def residual_chart(trial: Inspection, step: int, method: str) -> Chart:
    trace = Trace(style(method), np.arange(len(trial.residuals)), trial.residuals, size=3.5)
    return Chart("step", "residual, relative to the data", [trace], log_y=True, marker=step)
