"""Charts of lines, markers and bands as Matplotlib figures."""

import io
import threading
from base64 import b64encode
from collections.abc import Mapping
from html import escape
from typing import Any

from .chart import Chart, Trace
from .styles import SUPERSCRIPTS

_MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "D",
    "inverted_triangle": "v",
    "hex": "h",
    "star": "*",
}
# Names come from users' files, so a dollar sign must not start a formula.
STYLE: Any = {"text.parse_math": False, "font.size": 10, "axes.spines.top": False, "axes.spines.right": False}
#: Matplotlib keeps its style in a global.
drawing = threading.RLock()


def line_style(trace: Trace) -> dict[str, Any]:
    style = trace.style
    return {
        "color": style.colour,
        "alpha": 0.6 if trace.faint else 1,
        "linewidth": 1.4 if trace.line else 0,
        "linestyle": (0, tuple(length / 2 for length in style.dash)) if style.dash and trace.line else "-",
        "marker": _MARKERS.get(style.marker, ""),
        "ms": 0.6 * trace.size,
    }


def finish(axis: Any, chart: Chart, title: str) -> None:
    """For axes that have a line for each trace: hollow markers, plain labels, and a legend under the plot."""
    from matplotlib import ticker
    from matplotlib.lines import Line2D

    handles = {}
    for line, trace in zip(axis.get_lines(), (t for t in chart.traces if len(t.x)), strict=False):
        if trace.hollow:
            line.set_markerfacecolor("none")
        handles[trace] = line
    # A trace without points only explains a dash in the legend.
    legend = {
        t.style.label: handles.get(t) or Line2D([], [], **line_style(t))
        for t in chart.traces
        if t.style.label
    }
    if not chart.image:
        axis.grid(color="0.9", linewidth=0.6)
        axis.set_axisbelow(True)
    axis.set(
        title=title, xlabel=chart.x_label, ylabel=chart.y_label, xlim=chart.x_limits(), ylim=chart.y_limits()
    )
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


def _figure(chart: Chart, title: str) -> Any:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(5.2, 3.6))
    axis = figure.add_subplot(yscale="log" if chart.log_y else "linear")
    for trace in (trace for trace in chart.traces if len(trace.x)):
        if trace.band:
            axis.fill_between(
                trace.x,
                chart.drawable(trace.band[0]),
                chart.drawable(trace.band[1]),
                color=trace.style.colour,
                alpha=trace.opacity,
                linewidth=0,
            )
        axis.plot(trace.x, chart.drawable(trace.y), **line_style(trace))
    if chart.marker is not None:
        axis.axvline(chart.marker, color="grey", linestyle="--", linewidth=0.8)
    finish(axis, chart, title)
    return figure


class Gallery(dict[str, Any]):
    """Figures by title, with the note of each."""

    notes: dict[str, str]

    @classmethod
    def of(cls, charts: Mapping[str, Chart]) -> "Gallery":
        import matplotlib

        with drawing, matplotlib.rc_context(STYLE):
            gallery = cls({title: _figure(chart, title) for title, chart in charts.items()})
        gallery.notes = {title: chart.note for title, chart in charts.items()}
        return gallery

    def _repr_html_(self) -> str:
        import matplotlib

        parts = []
        for title, figure in self.items():
            with drawing, matplotlib.rc_context(STYLE):
                figure.savefig(file := io.BytesIO(), format="svg", bbox_inches="tight")
            source = f"data:image/svg+xml;base64,{b64encode(file.getvalue()).decode()}"
            parts.append(
                f'<figure style="margin: 8px; width: 440px"><img alt="{escape(title)}" style="max-width: 100%" '
                f'src="{source}"><figcaption>{escape(self.notes[title])}</figcaption></figure>'
            )
        return f'<div style="display: flex; flex-wrap: wrap">{"".join(parts)}</div>'
