"""The phase diagram: one method's probabilities, under the contours of all methods."""

from dataclasses import replace

import numpy as np
from contourpy import contour_generator

from ...charts.chart import Chart, Image, Trace
from ...charts.looks import DASHED, GREY, Style, styles
from ...support import Array
from ..axes import AXES
from ..kinds.phase import PhaseStudy
from ..kinds.solving import ENHANCED
from ..running.results import Summary
from .curves import Plot
from .notes import advice, certificate_note, trials_note

_CONTOURS = {0.5: (), 0.95: DASHED}
_PIXELS_PER_CELL = 4


def phase_chart(plot: Plot) -> Chart:
    study, summary = plot.study, plot.entries[0].summary
    assert isinstance(study, PhaseStudy) and summary
    grid = np.array(study.values), np.array(study.levels)
    chart = bare_phase_chart(summary, study.versus, plot.viewing.shaded or ENHANCED, *grid)
    note = f"{chart.note} Each cell: {trials_note(plot.curves)} {certificate_note(plot.curves)}"
    return replace(chart, note=note, advice=advice(plot))


def bare_phase_chart(summary: Summary, versus: str, method: str = ENHANCED, *grid: Array) -> Chart:
    """``grid`` is the sizes and the levels, where the summary may not have them all yet."""
    sizes, levels = grid or (np.unique(summary[key]) for key in ("N", versus))
    names = list(dict.fromkeys(summary["series"].tolist()))
    estimates = {name: _filled(summary, name, versus, sizes, levels) for name in names}
    looks, traces, method = styles(names), [], method if method in names else names[0]
    for name in names:
        for level, dash in _CONTOURS.items():
            x, y = _contour(sizes, levels, estimates[name], level)
            look = (looks[name].called("") if dash else looks[name])._replace(marker="", dash=dash)
            traces.append(Trace(look, x, y, entries=(name, f"{level:.0%}"), on_top=name == ENHANCED))
    traces += [
        Trace(Style(f"{p:.0%}", GREY, dash=dash), np.zeros(0), np.zeros(0)) for p, dash in _CONTOURS.items()
    ]
    (x_range, columns), (y_range, rows) = _pixels(sizes), _pixels(levels)
    return Chart(
        AXES["N"].label,
        AXES[versus].label,
        traces,
        Image(estimates[method][np.ix_(rows, columns)], "recovery probability", (0, 1), "backdrop"),
        x_range=x_range,
        y_range=y_range,
        note=f"Shade: recovery probability of {method}.",
    )


def _filled(summary: Summary, name: str, versus: str, sizes: Array, levels: Array) -> Array:
    """Estimates (levels, sizes). A cell that is still to come borrows from the nearest that has come."""
    known = summary["series"] == name
    row, column = np.searchsorted(levels, summary[versus][known]), np.searchsorted(sizes, summary["N"][known])
    if len(row) == len(levels) * len(sizes):
        return summary["estimate"][known][np.lexsort((column, row))].reshape(len(levels), -1)
    i, j = np.indices((len(levels), len(sizes)))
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
