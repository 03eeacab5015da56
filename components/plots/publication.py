"""A chart as an SVG or PNG file, by HoloViews on Matplotlib."""

import io
import threading
from typing import Any

from ..theme import SUPERSCRIPTS
from .chart import PALETTES, Chart, Trace

_MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "D",
    "inverted_triangle": "v",
    "hex": "h",
}
_MARKERS |= {"star": "*", "x": "x"}
# Names come from users' files, so a dollar sign must not start a formula.
_STYLE = {"text.parse_math": False, "font.size": 10, "axes.spines.top": False, "axes.spines.right": False}
#: Matplotlib and HoloViews keep global state.
_drawing = threading.Lock()


def picture(chart: Chart, title: str, kind: str, dots: int = 300) -> bytes:
    """The file's bytes; ``kind`` is ``"svg"`` or ``"png"``, with ``dots`` to the inch."""
    with _drawing:
        import matplotlib  # these take a second or two, which the page's first load should not pay

        matplotlib.use("agg")
        import holoviews as hv
        from matplotlib import pyplot

        renderer = hv.renderer("matplotlib")
        with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
            plot = renderer.get_plot(_overlay(hv, chart))
            try:
                _finish(plot.handles["axis"], chart, title)
                file = io.BytesIO()
                plot.state.savefig(file, format=kind, dpi=dots, bbox_inches="tight")
            finally:
                pyplot.close(plot.state)
                plot.cleanup()
    return file.getvalue()


def _overlay(hv: Any, chart: Chart) -> Any:
    layers = []
    if image := chart.image:
        pixels = hv.Image((*chart.centres(), image.values))
        layers.append(
            pixels.opts(
                cmap=list(PALETTES[image.palette]), clim=image.limits, colorbar=True, clabel=image.label
            )
        )
    for trace in (trace for trace in chart.traces if len(trace.x)):
        if trace.band:
            area = hv.Area((trace.x, *map(chart.drawable, trace.band)), vdims=["y", "y2"])
            layers.append(area.opts(facecolor=trace.style.colour, alpha=0.17, linewidth=0))
        layers.append(hv.Curve((trace.x, chart.drawable(trace.y))).opts(**_line_style(trace)))
    if chart.marker is not None:
        layers.append(hv.VLine(chart.marker).opts(color="grey", linestyle="--", linewidth=0.8))
    return hv.Overlay(layers or [hv.Curve([])]).opts(
        logy=chart.log_y,
        xlim=chart.x_limits(),
        ylim=chart.y_limits(),
        show_legend=False,
    )


def _line_style(trace: Trace) -> dict[str, Any]:
    style = trace.style
    return {
        "color": style.colour,
        "alpha": 0.6 if trace.faint else 1,
        "linewidth": 1.4 if trace.line else 0,
        "linestyle": (0, tuple(length / 2 for length in style.dash)) if style.dash and trace.line else "-",
        "marker": _MARKERS.get(style.marker, ""),
        "ms": 0.6 * trace.size,
    }


def _finish(axis: Any, chart: Chart, title: str) -> None:
    """What HoloViews has no option for: hollow markers, plain text, and a legend under the plot."""
    from matplotlib import ticker
    from matplotlib.lines import Line2D

    handles = {}
    for line, trace in zip(axis.get_lines(), (t for t in chart.traces if len(t.x)), strict=False):
        if trace.hollow:
            line.set_markerfacecolor("none")
        handles[trace] = line
    # A trace without points only explains a dash in the legend.
    legend = {
        t.style.label: handles.get(t) or Line2D([], [], **_line_style(t))
        for t in chart.traces
        if t.style.label
    }
    axis.figure.set_size_inches(5.4, 4)
    axis.set_aspect("auto")
    box = axis.get_position()
    for bar in axis.figure.axes[1:]:
        bar.set_position([box.x1 + 0.02, box.y0, 0.025, box.height])
    if not chart.image:
        axis.grid(color="0.9", linewidth=0.6)
        axis.set_axisbelow(True)
    axis.set(title=title, xlabel=chart.x_label, ylabel=chart.y_label)
    if chart.x_names:
        axis.set_xticks(
            range(1, len(chart.x_names) + 1), chart.x_names, rotation=30 * (len(chart.x_names) > 6)
        )
    if chart.log_y:
        axis.yaxis.set_major_formatter(lambda y, _: "10" + str(int(f"{y:.0e}"[2:])).translate(SUPERSCRIPTS))
        axis.yaxis.set_major_locator(ticker.LogLocator(numticks=10))
        axis.yaxis.set_minor_formatter(ticker.NullFormatter())
    if legend:
        axis.legend(
            legend.values(), legend, loc="upper center", bbox_to_anchor=(0.5, -0.16), ncols=2, frameon=False
        )
