"""Charts as one HTML file with sliders, which needs no server and no network."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from html import escape
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import orjson

from .chart import Chart, Trace
from .translation import holoviews, layer_data, overlay

_TITLE = "Gradient-enhanced ℓ₁ minimisation"
_STYLE = """
body { margin: 12px; font: 15px/1.4 system-ui, sans-serif; color: #1b2430; background: #fff; }
h1 { margin: 0 0 8px; font-size: 20px; } h2 { margin: 0; font-size: 16px; }
label { display: inline-flex; align-items: center; gap: 8px; margin: 0 24px 8px 0; } output { min-width: 4em; }
.plots { display: grid; gap: 16px; grid-template-columns: repeat(auto-fit, minmax(min(360px, 100%), 1fr)); }
figure { max-width: 760px; min-width: 0; margin: 0; } .finding { min-height: 4.2em; margin: 2px 0; }
#text { max-width: 75ch; } #text, #caption { white-space: pre-line; } h1, #text { overflow-wrap: anywhere; }
figcaption, #caption { color: #566170; font-size: 13px; overflow-wrap: anywhere; }
"""


class Frame(NamedTuple):
    """What one position of the sliders shows: charts by title, and their settings."""

    charts: Mapping[str, Chart]
    caption: str


class Slider(NamedTuple):
    values: Sequence[str]
    #: Which of them it opens on.
    start: int = 0


def handout_html(
    sliders: Mapping[str, Slider], frames: Sequence[Frame], title: str = "", text: str = ""
) -> str:
    """``frames`` has an entry for each combination of the sliders' values, with the last slider moving fastest."""
    from bokeh.embed import components
    from bokeh.resources import Resources

    titles = [
        " / ".join(dict.fromkeys(each)) for each in zip(*(frame.charts for frame in frames), strict=True)
    ]
    plots = [_aligned(each) for each in zip(*(frame.charts.values() for frame in frames), strict=True)]
    script, places = components([_figure(charts[0], number) for number, charts in enumerate(plots)])
    positions = product(*(map(str, range(len(slider.values))) for slider in sliders.values()))
    data = {
        " ".join(position): {"caption": frame.caption, "plots": [_frame_data(charts[k]) for charts in plots]}
        for k, (position, frame) in enumerate(zip(positions, frames, strict=True))
    }
    controls = "".join(
        f'<label>{escape(key)} <input type="range" min="0" max="{len(values) - 1}" value="{start}" '
        f'aria-label="{escape(key)}" data-values="{escape(_json(values))}"><output></output></label>'
        for key, (values, start) in sliders.items()
    )
    figures = "".join(
        f'<figure><h2>{escape(name)}</h2><p class="finding"></p>{place}<figcaption></figcaption></figure>'
        for name, place in zip(titles, places, strict=True)
    )
    bokeh = Resources("inline", components=["bokeh"]).js_raw[0]
    heading, paragraph = escape(title or _TITLE), f'<p id="text">{escape(text)}</p>' * bool(text)
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{heading}</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">'
        f"<style>{_STYLE}</style><script>{bokeh}</script></head><body><main>"
        f'<h1>{heading}</h1>{paragraph}{controls}<div class="plots">{figures}</div><p id="caption"></p>'
        f'</main>{script}<script type="application/json" id="frames">{_json(data)}</script>'
        f'<script type="module">{Path(__file__).with_suffix(".js").read_text("utf-8")}</script></body></html>'
    )


def _json(value: Any) -> str:
    """Safe inside a script element, whatever text it holds."""
    return orjson.dumps(value).decode().replace("<", "\\u003c")


def _identified(chart: Chart) -> dict[Hashable, Trace]:
    """Each trace under what it has in common with its like in other frames."""
    seen: Counter[Hashable] = Counter()
    found = {}
    for trace in chart.traces:
        seen[identity := (trace.style, trace.name, trace.entries, trace.upright)] += 1
        found[identity, seen[identity]] = replace(trace, style=trace.style.called(trace.style.legend))
    return found  # type: ignore[return-value]


def _aligned(charts: Sequence[Chart]) -> list[Chart]:
    """The charts with the same layers and ranges, so that only their data differ."""
    traces = [_identified(chart) for chart in charts]
    blanks = {key: replace(t, x=np.zeros(0), y=np.zeros(0)) for each in traces for key, t in each.items()}
    x, y = (np.array(ends) for ends in zip(*((c.x_limits(), c.y_limits()) for c in charts), strict=True))
    shared: dict[str, Any] = {
        "x_range": (x.min(), x.max()),
        "y_range": (y.min(), y.max()) if y[0, 0] < y[0, 1] else (y.max(), y.min()),
    }
    return [
        replace(
            chart,
            **{} if chart.image else shared,  # an image fills its own ranges
            traces=list((blanks | present).values()),
        )
        for chart, present in zip(charts, traces, strict=True)
    ]


def _figure(chart: Chart, number: int) -> Any:
    from bokeh.document import Document
    from bokeh.models import CustomJS

    sized = overlay(chart).opts(backend="bokeh", frame_width=None, responsive=True, toolbar=None)
    # In a server, the current document is a visitor's.
    plot = holoviews().Store.renderers["bokeh"].get_plot(sized, Document())
    for layer, subplot in enumerate(plot.subplots.values()):
        subplot.handles["source"].name = f"{number} {layer}"
    plot.state.js_on_change("inner_width", CustomJS(code='window.dispatchEvent(new Event("handout-ready"))'))
    return plot.state


def _frame_data(chart: Chart) -> dict[str, Any]:
    layers: list[dict[str, Any]] = []
    if chart.image:
        (left, right), (bottom, top) = chart.x_limits(), chart.y_limits()
        box = {"x": left, "y": bottom, "dw": right - left, "dh": top - bottom}
        pixels = {"image": chart.image.values.ravel().tolist(), "shape": chart.image.values.shape}
        layers.append(pixels | {name: [float(value)] for name, value in box.items()})
    for _, element, (x, y, *upper) in layer_data(chart):
        if element == "Area":  # which Bokeh draws as its outline
            x, y = np.append(x, x[::-1]), np.append(y, upper[0][::-1])
        layers.append({"x": x.tolist(), "y": y.tolist()})
    return {"finding": chart.finding, "note": chart.note, "layers": layers}
