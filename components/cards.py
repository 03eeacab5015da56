"""A plot in its frame: current, dimmed or failed, and ready to download."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Protocol

from gradl1.charts import Chart, picture
from gradl1.studies import CURRENT, study_snippet, study_toml, telling_trial
from gradl1.studies.plotting import Curve, Entry, Plot, Viewing, caption, study_chart, unfinished_note
from gradl1.support import InputError, csv_file

from .controls import Controls
from .failures import explained
from .jobs import Call, Job, study_of
from .plots.live import plot_data, words_of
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

    def borrow(self, changes: Mapping[str, Any], remark: str) -> None:
        """Open a view with settings that last only as long as it is open."""

    def toggle(self, trace: str) -> None:
        """Add it to the setting ``hidden``, or take it out."""

    def notify(self, text: str) -> None: ...

    def save(self, name: str, content: str | bytes) -> None:
        """Hand the visitor a file."""

    def run_then(self, name: str, call: Call, then: Callable[[Any], None]) -> None:
        """Run a call off the event loop, in place of any by this name. A failure becomes a notice."""

    def cancel(self, name: str) -> None:
        """Give up the call of this name, if there is one."""

    def later(self, seconds: float, action: Callable[[], None]) -> None: ...


class Labelled(NamedTuple):
    """A study's job, with the label and the slot of its entry."""

    job: Job
    label: str = CURRENT
    slot: str = ""


#: Gets the curve that was double-clicked, the swept setting's value at that point, and a trial worth opening.
Opener = Callable[[Curve, float, int], None]


class Card:
    def __init__(
        self,
        host: Host,
        title: str = "",
        *,
        aspect: float | None = None,
        switch: bool = False,
        brief: bool = False,
    ) -> None:
        """``aspect`` is the most that the plot's width may be over its height.

        With ``switch``, the header has room for a control. If ``brief``, subtitle, readout and note are a click away.
        """
        self.title, self.subtitle, self.aspect, self._brief = title, "", aspect, brief
        #: What the link calls it, if not by its title.
        self.name = ""
        self.controls = Controls(host.receive, "row")
        self._host = host
        self.frame = Frame(self._clicked, children=[self.controls.form] * switch)
        self._drawn: Any = None
        #: The chart that may be downloaded, and the curves on the screen, if they are a study's.
        self._chart: Chart | None = None
        self.plot: Plot | None = None
        #: What a double click opens in the plot, and in the plot as it was before the first click of the two.
        self._open: Callable[[Any, Any], None] | None = None
        self._open_as_clicked: Callable[[Any, Any], None] | None = None

    @property
    def hidden(self) -> frozenset[str]:
        return hidden_in(self._host.values, self.name or self.title)

    def show(self, job: Job, make: Callable[[Any], Chart], *inputs: Any, others: Sequence[Job] = ()) -> None:
        """Draw ``make(job.result)``, unless the jobs and the other ``inputs`` of the chart are as before."""
        jobs = [job, *others]
        states = [(each.work, each.done, each.progress, each.provisional, each.error) for each in jobs]
        if (now := (states, inputs, self.title, self.hidden, self._host.stopped)) == self._drawn:
            return
        self._drawn, error = now, job.error
        if job.result is not None:
            self.plot = self._open = None
            try:
                final = self._host.stopped or all(each.done for each in jobs)
                return self.draw(make(job.result), final, any(each.provisional for each in jobs))
            except Exception as failure:
                error = explained(failure)
        self.wait(error)

    def show_studies(
        self,
        studies: Sequence[Labelled],
        viewing: Viewing | None = None,
        make: Callable[[Plot], Chart] = study_chart,
        *inputs: Any,
        others: Sequence[Job] = (),
        on_open: Opener | None = None,
    ) -> None:
        """Draw them as one list of curves, which is also what the downloads and a double click go by."""
        viewing = replace(viewing or Viewing(), hidden=self.hidden)
        first, *later = (each.job for each in studies)

        def chart(_: Any) -> Chart:
            self.plot = plot_of(studies, viewing)
            self._open = partial(_open_point, self.plot, studies, on_open) if on_open else None
            return make(self.plot)

        self.show(first, chart, viewing, [each.label for each in studies], *inputs, others=[*later, *others])

    def wait(self, error: str = "") -> None:
        """Dim what is drawn, which is no longer current."""
        self._chart = None
        note = "" if error else "Stopped before the first result." if self._host.stopped else "Computing…"
        waiting = self._heading | {
            "stale": True,
            "error": error,
            "note": note,
            "soFar": note * self._host.stopped,
        }
        kept = ("legend",) if error else ("legend", "finding", "advice")  # so that nothing jumps
        self.frame.shown = waiting | {key: self.frame.shown.get(key) for key in kept}

    @property
    def is_final(self) -> bool:
        return self._chart is not None

    @property
    def _heading(self) -> dict[str, Any]:
        looks = {"aspect": self.aspect, "brief": self._brief}
        return {"title": self.title, "subtitle": self.subtitle, "hidden": sorted(self.hidden), **looks}

    def draw(self, chart: Chart, final: bool = True, provisional: bool = False) -> None:
        visible, final = chart.without(self.hidden), final and not provisional
        so_far = unfinished_note(self.plot) if self.plot and self._brief else ""
        if provisional:
            chart, so_far = (
                replace(chart, note=f"Provisional. {chart.note}"),
                f"Provisional. {so_far}" * self._brief,
            )
        self._chart = visible if final else None
        exports = _PLOT_EXPORTS + _STUDY_EXPORTS * bool(self.plot and self.plot.curves)
        self.frame.plot = plot_data(visible, opens=bool(self._open))
        self.frame.shown = {
            **self._heading,
            **words_of(chart),
            "soFar": so_far,
            "exports": exports if final else [],
        }

    def _clicked(self, message: Mapping[str, Any]) -> None:
        if "toggle" in message:
            self._host.toggle(f"{self.name or self.title}:{message['toggle']}"[:200].replace("|", ""))
        elif "export" in message:
            self._export(str(message["export"]))
        elif "clicked" in message:
            self._open_as_clicked = self._open
        elif "open" in message and (open_point := self._open_as_clicked or self._open):
            self._open_as_clicked = None
            open_point(message["open"], message.get("at"))
        self._host.receive(message)

    def _export(self, kind: str) -> None:
        chart, plot = self._chart, self.plot if self.plot and self.plot.curves else None
        name = "-".join(re.findall(r"[a-z0-9]+", self.title.lower())) or "plot"
        name = f"gradl1-{name[:60]}.{kind}"
        if chart and kind in ("svg", "png"):
            captions = {self.title: caption(plot) if plot else chart.note}
            call = Call(picture, ({self.title: chart}, kind, captions), private=True)
            self._host.run_then(name, call, lambda content: self._host.save(name, content))
        elif chart and kind == "csv":
            self._host.save(name, csv_file(plot.table() if plot else chart.table()))
        elif chart and plot and kind in ("toml", "py"):
            self._host.save(name, (study_toml if kind == "toml" else study_snippet)(plot.comparison))


def _open_point(plot: Plot, studies: Sequence[Labelled], on_open: Opener, name: Any, value: Any) -> None:
    curve = next((curve for curve in plot.curves if curve.names[0] == name), None)
    if curve and value in (values := curve.study.values):
        (sweep,) = (job.result for job, label, _ in studies if label == curve.entry.label)
        row, cell = curve.study.series.index(curve.series), values.index(value)
        on_open(curve, values[cell], telling_trial(curve.study, sweep.outcomes[row, cell]))


def hidden_in(values: Values, card: str) -> frozenset[str]:
    """The names of that card's traces that are switched off."""
    names = values["hidden"].split("|")
    return frozenset(name.removeprefix(f"{card}:") for name in names if name.startswith(f"{card}:"))


def plot_of(studies: Sequence[Labelled], viewing: Viewing) -> Plot:
    """A study that has failed, or has no rows yet, holds its place, so that the others keep their looks."""
    first = studies[0].job.result.study
    entries = [
        Entry(label, job.result.study, job.result.summary, slot)
        if job.result
        else Entry(label, first if isinstance(job.work, InputError) else study_of(job.work), None, slot)
        for job, label, slot in studies
    ]
    return Plot(entries, replace(viewing, merges=True))
