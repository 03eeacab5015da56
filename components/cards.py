"""A plot in its frame: current, dimmed or failed, and ready to download."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import pandas as pd

from gradl1_core._support.storage import csv_file
from gradl1_core.charts.chart import Chart
from gradl1_core.studies.base import Study
from gradl1_core.studies.files import study_snippet, study_toml, with_settings

from .controls import Controls
from .failures import explained
from .jobs import Call, Job
from .plots.live import Canvas
from .plots.publication import picture
from .settings import Values
from .widgets import Frame, set_if_changed

_PLOT_EXPORTS = [["csv", "Numbers as CSV"], ["svg", "Picture as SVG"], ["png", "Picture as PNG"]]
_STUDY_EXPORTS = [["toml", "Study file (TOML)"], ["py", "Python snippet"]]


class Host(Protocol):
    """What the page does for its views and cards."""

    @property
    def values(self) -> Values: ...

    @property
    def stopped(self) -> bool:
        """Whether the visitor has stopped the work. What has come may then be downloaded."""

    def receive(self, message: Mapping[str, Any]) -> None:
        """Handle a message from one of the browser's controls."""

    def edit(self, changes: Mapping[str, Any]) -> None: ...

    def notify(self, text: str) -> None: ...

    def save(self, name: str, content: str | bytes) -> None:
        """Hand the visitor a file."""

    def run_then(self, name: str, call: Call, then: Callable[[Any], None]) -> None:
        """Run a call off the event loop, in place of any by this name. A failure becomes a notice."""

    def later(self, seconds: float, action: Callable[[], None]) -> None: ...


class Card:
    def __init__(
        self,
        host: Host,
        title: str = "",
        *,
        subtitle: str = "",
        aspect: float | None = None,
        log_y: bool = False,
        images: bool = False,
        switch: bool = False,
        on_tap: Callable[[str, float], None] | None = None,
        **layout: Any,
    ) -> None:
        #: ``aspect`` is the most that the plot's width may be over its height.
        self.title, self.subtitle, self.aspect = title, subtitle, aspect
        self._hidden: set[str] = set()
        self._latest: tuple[Chart, bool] | None = None
        self.controls = Controls(host.receive, "row", sizing_mode=None) if switch else None
        self._host, self._images, self._on_tap = host, images, on_tap
        self._canvas = Canvas(log_y, images, on_tap)
        control = self.controls.form if self.controls else None
        self.frame = Frame(
            plot=self._canvas.pane, control=control, margin=0, sizing_mode="stretch_width", **layout
        )
        self.frame.on_msg(self._clicked)
        self._drawn: Any = None
        self._chart: Chart | None = None
        self._jobs: Sequence[Job] = ()

    def show(self, job: Job, make: Callable[[Any], Chart], *inputs: Any, others: Sequence[Job] = ()) -> None:
        """Draw ``make(job.result)``, unless the jobs and the other ``inputs`` of the chart are as before."""
        jobs = [job, *others]
        now = (
            [(each.work, each.done, each.progress, each.error) for each in jobs],
            inputs,
            self.title,
            self._host.stopped,
        )
        if now == self._drawn:
            return
        self._drawn, self._jobs = now, jobs
        final = self._host.stopped or all(each.done for each in jobs)
        result, error = job.result, job.error
        if result is not None:
            try:
                return self.draw(make(result), final)
            except Exception as failure:
                error = explained(failure)
        self.wait(error)

    def wait(self, error: str = "") -> None:
        """Dim what is drawn, which is no longer current."""
        self._chart = self._latest = None
        note = "" if error else "Stopped before the first result." if self._host.stopped else "Computing…"
        waiting = self._heading | {"stale": True, "error": error, "note": note}
        set_if_changed(self.frame, shown=waiting | {"legend": self.frame.shown.get("legend", [])})

    @property
    def _heading(self) -> dict[str, Any]:
        return {
            "title": self.title,
            "subtitle": self.subtitle,
            "aspect": self.aspect,
            "hidden": sorted(self._hidden),
        }

    def draw(self, chart: Chart, final: bool = True) -> None:
        self._latest = chart, final
        visible = replace(
            chart, traces=[t for t in chart.traces if self._hidden.isdisjoint((t.style.label, *t.entries))]
        )
        fresh = chart.log_y != self._canvas.log_y
        self._canvas = Canvas(chart.log_y, self._images, self._on_tap) if fresh else self._canvas
        self._canvas.draw(visible)
        if fresh:
            self.frame.plot = self._canvas.pane
        self._chart = visible if final else None
        legend = [
            {**t.style._asdict(), "dash": list(t.style.dash), "line": t.line, "hollow": t.hollow}
            for t in chart.traces
            if t.style.label
        ]
        exports = _PLOT_EXPORTS + _STUDY_EXPORTS * bool(self._studies) if final else []
        shown = self._heading | {
            "legend": legend,
            "note": chart.note,
            "exports": exports,
        }
        shown["advice"] = chart.advice and chart.advice._asdict()
        set_if_changed(self.frame, shown=shown)

    @property
    def _studies(self) -> list[Job]:
        return [job for job in self._jobs if isinstance(job.work, Study) and job.result is not None]

    def _clicked(self, event: Any) -> None:
        if "toggle" in event.data and self._latest:
            self._hidden ^= {str(event.data["toggle"])[:200]}
            self.draw(*self._latest)
        elif "export" in event.data:
            self._export(str(event.data["export"]))
        self._host.receive(event.data)

    def _export(self, kind: str) -> None:
        chart, studies = self._chart, self._studies
        name = "-".join(re.findall(r"[a-z0-9]+", self.title.lower())) or "plot"
        name = f"gradl1-{name[:60]}.{kind}"
        if chart and kind in ("svg", "png"):
            call = Call(picture, (chart, self.title, kind), private=True)
            self._host.run_then(name, call, lambda content: self._host.save(name, content))
        elif chart and kind == "csv":
            tables = [with_settings(job.work, pd.DataFrame(job.result)) for job in studies]
            # A pin, the paper's method or a lesson's further study may share rows with the plotted one.
            self._host.save(name, csv_file(pd.concat(tables).drop_duplicates() if tables else chart.table()))
        elif chart and studies and kind in ("toml", "py"):
            self._host.save(name, (study_toml if kind == "toml" else study_snippet)(studies[0].work))
