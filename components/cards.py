"""A plot in its frame: current, dimmed or failed, and ready to download."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Protocol

import pandas as pd

from gradl1.charts import Chart, picture
from gradl1.studies import Study, study_snippet, study_toml, with_settings
from gradl1.support import csv_file

from .controls import Controls
from .failures import explained
from .jobs import Call, Job
from .plots.live import legend_entry, plot_data
from .settings import Values
from .widgets import Frame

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
        aspect: float | None = None,
        switch: bool = False,
        on_open: Callable[[str], None] | None = None,
    ) -> None:
        """``aspect`` is the most that the plot's width may be over its height.

        With ``switch``, the header has room for a control. ``on_open`` gets the key of a curve that is double-clicked.
        """
        self.title, self.subtitle, self.aspect = title, "", aspect
        self._hidden: set[str] = set()
        self._latest: tuple[Chart, bool] | None = None
        self.controls = Controls(host.receive, "row")
        self._host, self._on_open = host, on_open
        self.frame = Frame(self._clicked, children=[self.controls.form] * switch)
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
        kept = ("legend",) if error else ("legend", "finding", "advice")  # so that nothing jumps
        self.frame.shown = waiting | {key: self.frame.shown.get(key) for key in kept}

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
        self._chart = visible if final else None
        self.frame.plot = plot_data(visible)
        self.frame.shown = self._heading | {
            "legend": [legend_entry(trace) for trace in chart.traces if trace.style.label],
            "finding": chart.finding,
            "note": chart.note,
            "advice": chart.advice and chart.advice._asdict(),
            "exports": _PLOT_EXPORTS + _STUDY_EXPORTS * bool(self._studies) if final else [],
        }

    @property
    def _studies(self) -> list[Job]:
        return [job for job in self._jobs if isinstance(job.work, Study) and job.result is not None]

    def _clicked(self, message: Mapping[str, Any]) -> None:
        if "toggle" in message and self._latest:
            self._hidden ^= {str(message["toggle"])[:200]}
            self.draw(*self._latest)
        elif "export" in message:
            self._export(str(message["export"]))
        elif "open" in message and self._on_open:
            self._on_open(str(message["open"]))
        self._host.receive(message)

    def _export(self, kind: str) -> None:
        chart, studies = self._chart, self._studies
        name = "-".join(re.findall(r"[a-z0-9]+", self.title.lower())) or "plot"
        name = f"gradl1-{name[:60]}.{kind}"
        if chart and kind in ("svg", "png"):
            caption = studies[0].work.description if studies else chart.note
            call = Call(picture, ({self.title: chart}, kind, caption), private=True)
            self._host.run_then(name, call, lambda content: self._host.save(name, content))
        elif chart and kind == "csv":
            tables = [with_settings(job.work, pd.DataFrame(job.result)) for job in studies]
            # A pin, the paper's method or a lesson's further study may share rows with the plotted one.
            self._host.save(name, csv_file(pd.concat(tables).drop_duplicates() if tables else chart.table()))
        elif chart and studies and kind in ("toml", "py"):
            self._host.save(name, (study_toml if kind == "toml" else study_snippet)(studies[0].work))
