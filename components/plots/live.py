"""A chart as the data of the browser's Bokeh plot, which ``widgets/plot.js`` builds once and then only refills."""

from base64 import b64encode
from typing import Any

import numpy as np

from gradl1.charts import Chart, Image, Trace, palette

from ..settings import SETTINGS

_POINT_COLUMNS = ("x", "y", "colour", "marker", "size", "fill", "alpha", "tip", "key")


def plot_data(chart: Chart, opens: bool = False) -> dict[str, Any]:
    """With ``opens``, a double click on a study's curve is reported."""
    ordered = sorted(chart.traces, key=lambda trace: trace.on_top)
    paths = {trace: chart.path(trace) for trace in ordered if len(trace.x)}
    lined = [trace for trace in paths if trace.line]
    banded = [(trace, trace.band) for trace in paths if trace.band]
    points = [point for t in paths if t.style.marker or t.tips for point in _points(t, *paths[t])]
    return {
        "x": chart.x_limits(),
        "y": chart.y_limits(),
        "logX": bool(chart.log_x_zero),
        "logY": chart.log_y,
        "labels": [chart.x_label, chart.y_label],
        "ticks": [list(chart.x_ticks().items()), list(chart.y_ticks().items())],
        "image": chart.image and _image(chart.image),
        "bands": {
            "xs": [np.append(paths[t][0], paths[t][0][::-1]) for t, _ in banded],
            "ys": [chart.drawable(np.append(low, high[::-1])) for _, (low, high) in banded],
            "colour": [t.style.colour for t, _ in banded],
            "alpha": [t.opacity for t, _ in banded],
        },
        "lines": {
            "xs": [paths[t][0] for t in lined],
            "ys": [paths[t][1] for t in lined],
            "colour": [t.style.colour for t in lined],
            "alpha": [0.7 if t.faint else 1 for t in lined],
            "width": [1.5 if t.faint else 2 for t in lined],
            "dash": [t.style.dash for t in lined],
        },
        "points": {name: [point[i] for point in points] for i, name in enumerate(_POINT_COLUMNS)},
        "marker": None if chart.marker is None else float(chart.drawable_x(chart.marker)),
        "handle": chart.handle and _handle(chart),
        "percent": "probability" in chart.y_label,
        "complement": chart.complement,
        "opens": opens,
        "curves": [
            {
                "x": paths[t][0],
                "y": paths[t][1],
                "values": t.values,
                "look": _legend_entry(t),
                "onTop": t.on_top,
            }
            for t in chart.traces
            if t.values is not None and t in paths
        ],
    }


def words_of(chart: Chart) -> dict[str, Any]:
    """What its frame shows around the plot."""
    return {
        "legend": [_legend_entry(trace) for trace in chart.traces if trace.style.label],
        "finding": chart.finding,
        "note": chart.note,
        "advice": chart.advice and chart.advice._asdict(),
    }


def _legend_entry(trace: Trace) -> dict[str, Any]:
    return {**trace.style._asdict(), "name": trace.name, "line": trace.line, "hollow": trace.hollow}


def _handle(chart: Chart) -> dict[str, Any]:
    assert chart.handle
    step = 0 if chart.log_x_zero else SETTINGS[chart.handle.key].step  # 0 keeps a click to the plotted values
    drawn = {"places": chart.drawable_x(chart.handle.places), "zero": chart.log_x_zero}
    return chart.handle._asdict() | drawn | {"step": step}


def _image(image: Image) -> dict[str, Any]:
    pixels = np.ascontiguousarray(image.values, dtype="<f4")
    return {
        "bytes": b64encode(pixels.tobytes()).decode(),
        "shape": pixels.shape,
        "palette": palette(image.palette),
        "limits": image.limits,
    }


def _points(trace: Trace, xs: Any, ys: Any) -> list[tuple[Any, ...]]:
    style = trace.style
    tips = trace.tips or [f"{style.label}: ({x:.4g}, {y:.4g})" for x, y in zip(trace.x, trace.y, strict=True)]
    alpha = (0.6 if trace.faint else 1) if style.marker else 0  # a line without markers can still be hovered
    look = style.colour, style.marker or "circle", trace.size, 0 if trace.hollow else alpha, alpha
    places = zip(xs.tolist(), ys.tolist(), tips, strict=True)
    return [(x, y, *look, tip, trace.key) for x, y, tip in places if y == y]
