"""Charts as Matplotlib figures and picture files, by way of HoloViews."""

import io
import threading
from base64 import b64encode
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from html import escape
from typing import Any

from .chart import Chart
from .translation import holoviews, overlay

PICTURE_KINDS = ("svg", "png", "pdf")
# Names come from users' files, so a dollar sign must not start a formula.
_STYLE: Any = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}
#: Matplotlib keeps its style in a global.
_style_lock = threading.RLock()


@contextmanager
def _plain_style() -> Iterator[None]:
    import matplotlib

    with _style_lock, matplotlib.rc_context(_STYLE):
        yield


def matplotlib_figure(charts: Mapping[str, Chart], captions: Mapping[str, str] | None = None) -> Any:
    """The charts side by side, under their titles. pyplot never hears of the figure, so nothing keeps it alive."""
    from matplotlib.figure import Figure

    with _plain_style():
        figure = Figure(figsize=(5.4 * len(charts), 4))
        figure.subplots_adjust(wspace=0.3)
        renderer = holoviews().Store.renderers["matplotlib"]
        for place, (title, chart) in enumerate(charts.items(), 1):
            axis = figure.add_subplot(1, len(charts), place)
            caption = (captions or {}).get(title, "")
            renderer.get_plot(overlay(chart, title, caption), fig=figure, axis=axis).cleanup()
    # A notebook learns to show figures only once pyplot has made one.
    figure._repr_png_ = partial(_saved, figure, "png", 100)  # type: ignore[attr-defined]
    return figure


def _saved(figure: Any, kind: str, dots: int = 300) -> bytes:
    with _plain_style():
        figure.savefig(file := io.BytesIO(), format=kind, dpi=dots, bbox_inches="tight")
    return file.getvalue()


def picture(
    charts: Mapping[str, Chart], kind: str, captions: Mapping[str, str] | None = None, dots: int = 300
) -> bytes:
    """The bytes of a file of one of the ``PICTURE_KINDS``, with ``dots`` to the inch."""
    return _saved(matplotlib_figure(charts, captions), kind, dots)


class Gallery(dict[str, Any]):
    """Figures by title, with the note of each."""

    notes: dict[str, str]

    @classmethod
    def of(cls, charts: Mapping[str, Chart]) -> "Gallery":
        gallery = cls({title: matplotlib_figure({title: chart}) for title, chart in charts.items()})
        gallery.notes = {title: chart.note for title, chart in charts.items()}
        return gallery

    def _repr_html_(self) -> str:
        parts = []
        for title, figure in self.items():
            source = f"data:image/svg+xml;base64,{b64encode(_saved(figure, 'svg')).decode()}"
            parts.append(
                f'<figure style="margin: 8px; width: 440px"><img alt="{escape(title)}" style="max-width: 100%" '
                f'src="{source}"><figcaption>{escape(self.notes[title])}</figcaption></figure>'
            )
        return f'<div style="display: flex; flex-wrap: wrap">{"".join(parts)}</div>'
