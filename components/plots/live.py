"""A Bokeh plot that is built once, and after that only gets new data."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
from bokeh import models
from bokeh.core.property.validation import without_property_validation

from gradl1_core.charts.chart import Chart, Trace
from gradl1_core.charts.styles import GREY

from .palettes import PALETTES

_POINT_COLUMNS = ("x", "y", "colour", "marker", "size", "fill", "alpha", "tip", "key")
_SHORT_NUMBER = """
const short = Number(tick.toPrecision(12)), size = Math.abs(short)
return size && (size < 1e-3 || size >= 1e5) ? short.toExponential() : `${short}`
"""


class Canvas:
    def __init__(self, log_y: bool, images: bool, on_tap: Callable[[str, float], None] | None = None) -> None:
        self.log_y = log_y
        self._on_tap = on_tap
        self._plot = plot = models.Plot(
            x_range=models.Range1d(0, 1),
            y_range=models.Range1d(0.1, 1),
            y_scale=models.LogScale() if log_y else models.LinearScale(),
            sizing_mode="stretch_both",
            toolbar_location=None,
            background_fill_color=None,
            border_fill_color=None,
            outline_line_color=None,
            min_border_right=10,
            min_border_top=8,
        )
        self._axes = models.LinearAxis(), models.LogAxis() if log_y else models.LinearAxis()
        for dimension, (axis, side) in enumerate(zip(self._axes, ("below", "left"), strict=True)):
            axis.ticker.desired_num_ticks = 7 if log_y and dimension else 5
            plot.add_layout(axis, side)
            plot.add_layout(models.Grid(axis=axis, dimension=dimension))
        if images:
            self._add_image()
        self._add_traces()
        for model in plot.references():  # the browser's own changes, such as sizes, need not travel back
            model.syncable = model is self._points.selected and on_tap is not None
        self.pane = pn.pane.Bokeh(plot, sizing_mode="stretch_both", margin=0)

    def _source(self, glyph: Any, *columns: str) -> Any:
        source = models.ColumnDataSource({column: [] for column in columns})
        return self._plot.add_glyph(source, glyph, selection_glyph=None, nonselection_glyph=None)

    def _add_image(self) -> None:
        self._mapper = models.LinearColorMapper(
            palette=PALETTES["amount"], low=0, high=1, nan_color=(0, 0, 0, 0)
        )
        glyph = models.Image(image="image", x="x", y="y", dw="dw", dh="dh", color_mapper=self._mapper)
        renderer = self._source(glyph, "image", "x", "y", "dw", "dh")
        self._image = renderer.data_source
        self._bar = models.ColorBar(color_mapper=self._mapper, width=9, padding=4, label_standoff=4)
        self._bar.ticker = models.BasicTicker(desired_num_ticks=4)
        self._bar.formatter = models.CustomJSTickFormatter(code=_SHORT_NUMBER)
        self._plot.add_layout(self._bar, "right")
        self._plot.add_tools(
            models.HoverTool(renderers=[renderer], tooltips="@image at ($x{0.[00]}, $y{0.[00]})")
        )

    def _add_traces(self) -> None:
        bands = models.Patches(xs="xs", ys="ys", fill_color="colour", fill_alpha="alpha", line_color=None)
        self._bands = self._source(bands, "xs", "ys", "colour", "alpha").data_source
        self._marker = models.Span(dimension="height", line_color=GREY, line_dash=[4, 3], line_width=1.5)
        self._plot.add_layout(self._marker)
        lines = models.MultiLine(xs="xs", ys="ys", line_color="colour", line_alpha="alpha", line_width=2)
        lines.line_dash = {"field": "dash"}
        self._lines = self._source(lines, "xs", "ys", "colour", "alpha", "dash").data_source
        points = models.Scatter(x="x", y="y", marker="marker", size="size", line_width=1.4)
        points.update(fill_color="colour", line_color="colour", fill_alpha="fill", line_alpha="alpha")
        points.hit_dilation = 2
        renderer = self._source(points, *_POINT_COLUMNS)
        self._points = renderer.data_source
        self._plot.add_tools(models.HoverTool(renderers=[renderer], tooltips="@tip", attachment="vertical"))
        if self._on_tap:
            self._plot.add_tools(models.TapTool(renderers=[renderer], mode="replace"))
            self._points.selected.on_change("indices", self._tapped)

    def _tapped(self, _attribute: str, _old: list[int], indices: list[int]) -> None:
        data = self._points.data
        hits = [i for i in indices if i < len(data["key"]) and data["key"][i]]
        if indices:
            self._points.selected.indices = []
        if hits and self._on_tap:
            self._on_tap(data["key"][hits[-1]], data["x"][hits[-1]])

    @without_property_validation
    def draw(self, chart: Chart) -> None:
        (left, right), (bottom, top) = chart.x_limits(), chart.y_limits()
        self._plot.x_range.update(start=float(left), end=float(right))
        self._plot.y_range.update(start=float(bottom), end=float(top))
        self._axes[0].axis_label, self._axes[1].axis_label = chart.x_label, chart.y_label
        self._marker.location = chart.marker
        if chart.x_names:
            labels = {place: models.PlainText(name) for place, name in enumerate(chart.x_names, 1)}
            slant = 0.8 if sum(map(len, chart.x_names)) > 36 else "horizontal"
            self._axes[0].update(
                ticker=models.FixedTicker(ticks=list(labels)),
                major_label_overrides=labels,
                major_label_orientation=slant,
            )
        if hasattr(self, "_image"):
            self._draw_image(chart, left, bottom, right - left, top - bottom)
        lined = [t for t in chart.traces if t.line and len(t.x)]
        banded = [(t, t.band) for t in chart.traces if t.band]
        self._bands.data = {
            "xs": [[*t.x.tolist(), *t.x[::-1].tolist()] for t, _ in banded],
            "ys": [chart.drawable(np.append(low, high[::-1])).tolist() for _, (low, high) in banded],
            "colour": [t.style.colour for t, _ in banded],
            "alpha": [t.opacity for t, _ in banded],
        }
        self._lines.data = {
            "xs": [t.x.tolist() for t in lined],
            "ys": [chart.drawable(t.y).tolist() for t in lined],
            "colour": [t.style.colour for t in lined],
            "alpha": [0.6 if t.faint else 1 for t in lined],
            "dash": [list(t.style.dash) for t in lined],
        }
        points = [point for t in chart.traces if t.style.marker or t.tips for point in _points(chart, t)]
        self._points.data = {name: [point[i] for point in points] for i, name in enumerate(_POINT_COLUMNS)}

    def _draw_image(self, chart: Chart, x: float, y: float, width: float, height: float) -> None:
        self._bar.visible = chart.image is not None
        if image := chart.image:
            self._mapper.update(palette=PALETTES[image.palette], low=image.limits[0], high=image.limits[1])
            pixels = np.ascontiguousarray(image.values, dtype=np.float32)
            self._image.data = {"image": [pixels], "x": [x], "y": [y], "dw": [width], "dh": [height]}
        else:
            self._image.data = {name: [] for name in self._image.data}


def _points(chart: Chart, trace: Trace) -> list[tuple[Any, ...]]:
    style, xs = trace.style, trace.x.tolist()
    tips = trace.tips or [f"{style.label}: ({x:.4g}, {y:.4g})" for x, y in zip(xs, trace.y, strict=True)]
    alpha = (0.6 if trace.faint else 1) if style.marker else 0  # a line without markers can still be hovered
    look = style.colour, style.marker or "circle", trace.size, 0 if trace.hollow else alpha, alpha
    places = zip(xs, chart.drawable(trace.y).tolist(), tips, strict=True)
    return [(x, y, *look, tip, trace.key) for x, y, tip in places if np.isfinite(y)]
