"""A ``Chart`` as a HoloViews overlay, styled for both Matplotlib and Bokeh. All that is not live is drawn from it."""

from collections.abc import Iterator
from functools import cache, partial
from textwrap import fill
from typing import Any

import numpy as np

from ..support import Array
from .chart import Chart, Trace
from .looks import palette, power_of_ten

_MATPLOTLIB_MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "D",
    "inverted_triangle": "v",
    "hex": "h",
    "star": "*",
}
_BOKEH_LEGEND = {
    "border_line_alpha": 0,
    "margin": 0,
    "padding": 0,
    "label_text_font_size": "12px",
    "spacing": 3,
}


@cache
def holoviews() -> Any:
    """Imported on first use, which takes a second or two. A backend that the user has chosen stays."""
    import holoviews as hv

    chosen = hv.Store.current_backend if hv.Store.renderers else "bokeh"
    for backend in ("matplotlib", "bokeh"):
        __import__(f"holoviews.plotting.{'mpl' if backend == 'matplotlib' else backend}")
    hv.Store.set_current_backend(chosen)
    return hv


def show_in_notebooks() -> None:
    """In Jupyter, HoloViews shows nothing until its extension is loaded."""
    hv = holoviews()
    if not hv.extension._loaded and hasattr(__import__("builtins"), "get_ipython"):
        hv.extension(hv.Store.current_backend, logo=False)


def _layer_data(chart: Chart) -> Iterator[tuple[Trace, str, tuple[Array, ...]]]:
    """For each layer over the image: its trace, the name of its element, and its columns."""
    for trace in chart.traces:
        # A trace without points only explains a line in the legend.
        x, y = chart.path(trace) if len(trace.x) else np.full((2, 1), np.nan)
        if trace.band:
            yield trace, "Area", (x, *(map(chart.drawable, trace.band) if len(trace.x) else (y, y)))
        if trace.line:
            yield trace, "Curve", (x, y)
        if trace.style.marker:
            yield trace, "Scatter", (x, y)


def overlay(chart: Chart, title: str = "", caption: str = "") -> Any:
    hv, dimensions = holoviews(), (("x", _plain(chart.x_label)), ("y", _plain(chart.y_label)))
    layers = [_image(hv, chart, dimensions)] if chart.image else []
    for trace, element, data in _layer_data(chart):
        label = "" if element == "Area" else _plain(trace.style.label)
        # Matplotlib would take a label that is also a dimension's for that dimension's values.
        label += " " * (label in (name for dimension in dimensions for name in dimension))
        layer = getattr(hv, element)(
            data, dimensions[0], [dimensions[1], "top"][: len(data) - 1], label=label
        )
        looks = _LOOKS[element](trace)
        if trace.on_top and element != "Area":
            looks = {backend: look | {"hooks": [_RAISERS[backend]]} for backend, look in looks.items()}
        layers.append(_styled(layer, **looks))
    (bottom, top), ticks = chart.y_limits(), list(chart.x_ticks().items())
    columns = 1 if any(len(trace.style.label) > 28 for trace in chart.traces) else 2
    shared = {
        "title": _plain(title).replace("{", "{{").replace("}", "}}"),  # HoloViews formats it
        "logx": bool(chart.log_x_zero),
        "logy": chart.log_y,
        "xlim": tuple(map(float, chart.x_limits())),
        "ylim": (float(min(bottom, top)), float(max(bottom, top))),
        "invert_yaxis": bool(bottom > top),
        "show_grid": not chart.image,
        **({"xticks": ticks, "xrotation": 30 * (len(chart.x_names) > 6)} if ticks else {}),
        **({"yticks": list(chart.y_ticks().items())} if chart.complement else {}),
    }
    return _styled(
        hv.Overlay(layers or [hv.Curve([], *dimensions)]),
        matplotlib=shared
        | {"aspect": 1.45, "fig_inches": 5.4, "hooks": [partial(_finish_matplotlib, chart, caption)]}
        | {"fontsize": {"title": 11, "labels": 10, "ticks": 9}, "show_legend": False},
        bokeh=shared
        | {"frame_width": 440, "frame_height": 300, "hooks": [partial(_finish_bokeh, caption)]}
        | {"legend_position": "bottom", "legend_cols": columns, "legend_opts": _BOKEH_LEGEND},
    )


def _plain(text: str) -> str:
    """Names come from users' files, and Bokeh takes what stands between these marks for a formula."""
    return text.replace("$$", "$\u200b$").replace("\\[", "\\\u200b[").replace("\\(", "\\\u200b(")


def _styled(element: Any, **by_backend: dict[str, Any]) -> Any:
    for backend, options in by_backend.items():
        element = element.opts(backend=backend, **options)
    return element


def _image(hv: Any, chart: Chart, dimensions: Any) -> Any:
    assert chart.image
    pixels = hv.Image((*chart.centres(), chart.image.values), list(dimensions), _plain(chart.image.label))
    look = {"cmap": list(palette(chart.image.palette)), "clim": chart.image.limits, "colorbar": True}
    return _styled(pixels, matplotlib=look | {"clabel": chart.image.label}, bokeh=look)


def _band_look(trace: Trace) -> dict[str, Any]:
    look, colour = {"alpha": trace.opacity, "show_legend": False}, trace.style.colour
    return {
        "matplotlib": look | {"color": colour, "facecolor": colour, "linewidth": 0},
        "bokeh": look | {"color": colour, "line_alpha": 0},
    }


def _line_look(trace: Trace) -> dict[str, Any]:
    look = {"color": trace.style.colour, "alpha": 0.6 if trace.faint else 1}
    dashes = {"line_dash": " ".join(map(str, trace.style.dash)) or "solid", "line_width": 2}
    return {"matplotlib": look | _matplotlib_line(trace), "bokeh": look | dashes}


def _marker_look(trace: Trace) -> dict[str, Any]:
    colour, marker = trace.style.colour, trace.style.marker
    inside = {"facecolors": "none"} if trace.hollow else {"color": colour}
    return {
        "matplotlib": inside
        | {"marker": _MATPLOTLIB_MARKERS[marker], "s": 0.36 * trace.size**2, "edgecolors": colour},
        "bokeh": {
            "marker": marker,
            "size": trace.size,
            "color": colour,
            "fill_alpha": float(not trace.hollow),
        }
        | {"tools": ["hover"]},
    }


_LOOKS = {"Area": _band_look, "Curve": _line_look, "Scatter": _marker_look}
#: These draw a layer over the others, and leave the order of the legend as it is.
_RAISERS = {
    "matplotlib": lambda plot, _: plot.handles["artist"].set_zorder(100),
    "bokeh": lambda plot, _: plot.handles["glyph_renderer"].update(level="guide"),
}


def _matplotlib_line(trace: Trace) -> dict[str, Any]:
    dash = tuple(length / 2 for length in trace.style.dash)
    return {"linewidth": 1.4 * trace.line, "linestyle": (0, dash) if dash and trace.line else "-"}


def _finish_matplotlib(chart: Chart, caption: str, plot: Any, _element: Any) -> None:
    """What HoloViews has no option for: labels without formulas, and a legend and caption under the plot."""
    from matplotlib import ticker
    from matplotlib.lines import Line2D

    axis = below = plot.handles["axis"]
    axis.grid(not chart.image, **{} if chart.image else {"color": "0.9", "linewidth": 0.6})
    axis.set(axisbelow=True, aspect="auto")  # HoloViews gets the aspect of logarithmic axes wrong
    if chart.log_y and not chart.complement:
        axis.yaxis.set_major_formatter(lambda y, _: power_of_ten(round(np.log10(y))))
        axis.yaxis.set_major_locator(ticker.LogLocator(numticks=10))
    axis.minorticks_off()
    entries = {
        trace.style.legend: Line2D(
            [],
            [],
            color=trace.style.colour,
            marker=_MATPLOTLIB_MARKERS.get(trace.style.marker, ""),
            markersize=0.6 * min(trace.size, 9),
            fillstyle="none" if trace.hollow else "full",
            **_matplotlib_line(trace),
        )
        for trace in chart.traces
        if trace.style.label
    }
    if entries:
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.17)}
        columns = 1 if max(map(len, entries)) > 36 else 2
        below = axis.legend(entries.values(), entries, ncols=columns, frameon=False, fontsize=9, **place)
    if caption:
        text = "\n".join(fill(line, 88) for line in caption.splitlines())
        corner = (0.5, 0) if entries else (0.5, -0.18)
        axis.annotate(text, corner, xycoords=below, ha="center", va="top", fontsize=7.5, color="0.3")


def _finish_bokeh(caption: str, plot: Any, _element: Any) -> None:
    from bokeh.models import Title

    if caption:
        text = "\n".join(fill(line, 88) for line in _plain(caption).splitlines())
        plot.state.add_layout(Title(text=text, text_font_size="11px", text_font_style="normal"), "below")
