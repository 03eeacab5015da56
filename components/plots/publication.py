"""A chart as an SVG or PNG file, by HoloViews on Matplotlib."""

import io
from typing import Any

from gradl1_core.charts.chart import Chart
from gradl1_core.charts.drawing import STYLE, drawing, finish, line_style

from .palettes import PALETTES


def picture(chart: Chart, title: str, kind: str, dots: int = 300) -> bytes:
    """The file's bytes; ``kind`` is ``"svg"`` or ``"png"``, with ``dots`` to the inch."""
    with drawing:
        import matplotlib  # these take a second or two, which the page's first load should not pay

        matplotlib.use("agg")
        import holoviews as hv
        from matplotlib import pyplot

        renderer = hv.renderer("matplotlib")
        with matplotlib.rc_context(STYLE):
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
            layers.append(area.opts(facecolor=trace.style.colour, alpha=trace.opacity, linewidth=0))
        layers.append(hv.Curve((trace.x, chart.drawable(trace.y))).opts(**line_style(trace)))
    if chart.marker is not None:
        layers.append(hv.VLine(chart.marker).opts(color="grey", linestyle="--", linewidth=0.8))
    return hv.Overlay(layers or [hv.Curve([])]).opts(
        logy=chart.log_y,
        xlim=chart.x_limits(),
        ylim=tuple(sorted(chart.y_limits())),
        show_legend=False,
    )


def _finish(axis: Any, chart: Chart, title: str) -> None:
    """What HoloViews has no option for."""
    axis.figure.set_size_inches(5.4, 4)
    axis.set_aspect("auto")
    box = axis.get_position()
    for bar in axis.figure.axes[1:]:
        bar.set_position([box.x1 + 0.02, box.y0, 0.025, box.height])
    finish(axis, chart, title)
