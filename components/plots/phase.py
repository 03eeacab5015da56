"""The phase diagram: one method's probabilities, under the contours of all methods."""

import numpy as np
from contourpy import contour_generator

from gradl1_core._support.checks import Array
from gradl1_core.charts.chart import Chart, Image, Trace
from gradl1_core.charts.styles import DASHED, GREY, Style, styles
from gradl1_core.studies.kinds.phase import PhaseStudy

from .curves import AXIS_LABELS, Summary, certificate_note, singularity_advice, trials_note

_CONTOURS = {0.5: (), 0.95: DASHED}
_PIXELS_PER_CELL = 4


def phase_chart(study: PhaseStudy, summary: Summary, method: str) -> Chart:
    sizes, levels = np.array(study.values), np.array(study.levels)
    looks, traces = styles([series.name for series in study.series]), []
    for name, _ in study.series:
        grid = _filled(study, summary, name)
        for level, dash in _CONTOURS.items():
            x, y = _contour(sizes, levels, grid, level)
            traces.append(
                Trace(
                    Style(
                        "" if dash else name, looks[name].colour, dash=dash, definition=looks[name].definition
                    ),
                    x,
                    y,
                    entries=(name, f"{level:.0%}"),
                )
            )
    traces += [
        Trace(Style(f"{p:.0%}", GREY, dash=dash), np.zeros(0), np.zeros(0)) for p, dash in _CONTOURS.items()
    ]
    (x_range, columns), (y_range, rows) = _pixels(sizes), _pixels(levels)
    return Chart(
        AXIS_LABELS["N"],
        AXIS_LABELS["s"] if study.versus == "s" else "gradient percentage",
        traces,
        Image(
            _filled(study, summary, method)[np.ix_(rows, columns)], "recovery probability", (0, 1), "backdrop"
        ),
        x_range=x_range,
        y_range=y_range,
        note=f"Shade: recovery probability of {method}. Each cell: {trials_note(study, summary)}"
        + certificate_note(study, summary),
        advice=singularity_advice(study, summary),
    )


def _filled(study: PhaseStudy, summary: Summary, name: str) -> Array:
    """Estimates (levels, sizes). A cell that is still to come borrows from the nearest that has come."""
    known = summary["series"] == name
    row = np.searchsorted(study.levels, summary[study.versus][known])
    column = np.searchsorted(study.values, summary["N"][known])
    i, j = np.indices((len(study.levels), len(study.values)))
    distances = (i[..., None] - row) ** 2 + (j[..., None] - column) ** 2
    return np.where(distances.min(axis=2) <= 8, summary["estimate"][known][distances.argmin(axis=2)], np.nan)


def _contour(x: Array, y: Array, grid: Array, level: float) -> tuple[Array, Array]:
    lines = contour_generator(x, y, np.ma.masked_invalid(grid)).lines(level) if min(grid.shape) > 1 else []
    joined = np.vstack([np.zeros((0, 2)), *(np.vstack([line, [np.nan, np.nan]]) for line in lines)])  # type: ignore[list-item]
    return joined[:, 0], joined[:, 1]


def _pixels(cells: Array) -> tuple[tuple[float, float], Array]:
    """The range that the cells cover, and the cell under each of a row of even pixels."""
    half = np.diff(cells).max(initial=1) / 2
    edges = np.linspace(cells[0] - half, cells[-1] + half, _PIXELS_PER_CELL * len(cells) + 1)
    return (edges[0], edges[-1]), np.abs((edges[1:] + edges[:-1])[:, None] / 2 - cells).argmin(axis=1)
