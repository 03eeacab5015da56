"""One visitor's page: edits change the state, the state names the work, and results redraw the view."""

import time
from collections.abc import Callable, Mapping
from copy import copy
from typing import Any, Protocol
from urllib.parse import parse_qsl

from gradl1.course import Course
from gradl1.studies import Parts
from gradl1.support import Forecast

from . import chips
from .controls import Controls, field, options
from .course import our_course
from .failures import explained
from .jobs import Call, Job, Visitor, shared_hub
from .progress import computing_text, runs_text, seconds_left, share_done
from .settings import DEFAULTS, PAPER_VIEWS, SETTINGS, TABS, Values
from .state import State, query
from .views import VIEW_TYPES, View
from .views.base import Jobs, Makers, stack
from .widgets import Layout, StatusBar
from .widgets.shell import Mirror

_TABS = field("view", options=options(TABS))
_SUBTABS = field(
    "view", kind="segments", label="Part of the paper", options=options(PAPER_VIEWS), framing=True
)
_COUNT_SECONDS = 0.5
#: What stored links to Learn mean if they name no lesson.
_UNNAMED_LESSON = "sparsity"


class Channel(Protocol):
    """The way to the visitor's browser."""

    def send(self, text: str) -> None: ...

    def later(self, seconds: float, action: Callable[[], None]) -> None:
        """Have this done where the page's other work is. Only the event loop may ask."""

    def is_open(self) -> bool: ...


class NoBrowser:
    """The channel of a page whose parts are read in Python."""

    def send(self, text: str) -> None: ...

    def later(self, seconds: float, action: Callable[[], None]) -> None: ...

    def is_open(self) -> bool:
        return True


class Page:
    def __init__(
        self,
        channel: Channel,
        link: str,
        parts: Parts | None = None,
        start: Values | None = None,
        course: Course | None = None,
    ) -> None:
        """``start`` has the settings of a page whose link does not say them all."""
        self._channel, self._mirror = channel, Mirror()
        self._visitor = Visitor(shared_hub(), self._wake, channel.is_open)
        self._views: dict[str, View] = {}
        self._calls: dict[str, tuple[Call, Callable[[Any], None]]] = {}
        self._seen, self._asked = 0, time.monotonic()
        self._took: float | None = None
        self._forecast = Forecast()
        self._redraw_queued = self._count_due = self._has_left = False
        #: After Stop, the jobs as they were then.
        self._stopped: dict[str, Job] | None = None
        self._tabs, self._subtabs, self._sidebar, self._chips, self._dock = (
            Controls(self.receive, look) for look in ("nav", "bar", "stack", "chips", "dock")
        )
        self._dock.form.style = "position: sticky; bottom: -10px; z-index: 50; margin: auto -10px -10px;"
        self._status, self._stage = StatusBar(self.receive, children=[self._chips.form]), stack()
        main = stack(self._status, self._subtabs.form, self._stage, self._dock.form, gap=3)
        self.layout = Layout(self.receive, children=[self._tabs.form, self._sidebar.form, main])
        self.state = State(self.plan, parts or DEFAULTS["parts"], course or our_course())
        self._start = dict(start or {})
        self._open(self._linked(link))
        self.refresh()

    def _linked(self, link: str) -> dict[str, str]:
        texts = dict(parse_qsl(link, keep_blank_values=True))
        is_ours = self.values["course"] is our_course()
        if texts.get("view") == "learn" and is_ours and "lesson" not in self._start:
            texts.setdefault("lesson", _UNNAMED_LESSON)
        return {"view": "paper", **texts} if "preset" in texts else texts

    def _open(self, link: Mapping[str, Any]) -> None:
        """The page's own links always have n, and say all that differs from the defaults."""
        if "n" in link or not self._start:
            return self.state.open(link)
        self.state.open({})
        self.state.edit(self._start | dict(link))
        self.state.remark = ""

    def _view(self, name: str) -> View:
        if name not in self._views:
            self._views[name] = VIEW_TYPES[name](self)
        return self._views[name]

    def plan(self, values: Values) -> Makers:
        return self._view(values["view"]).work(values)

    @property
    def view(self) -> View:
        return self._view(self.values["view"])

    @property
    def jobs(self) -> Jobs:
        return self._visitor.jobs

    # What the session asks

    def deliver(self, message: Mapping[str, Any]) -> None:
        """Hand a message of the browser's to the part that it came from."""
        if isinstance(number := message.get("part"), int) and number in self._mirror.parts:
            part = self._mirror.parts[number]
            part.seen = message.get("serial", 0)
            part.receive(message)

    def leave(self) -> None:
        self._has_left = True
        self._visitor.want({})

    # What views and cards may ask

    @property
    def values(self) -> Values:
        return self.state.values

    def receive(self, message: Mapping[str, Any]) -> None:
        self._seen, key = message.get("serial", 0), str(message.get("key", ""))
        value = message.get("value")
        if key != "tab":  # which the page sends by itself
            self.state.notice = ""
        try:
            if key in SETTINGS:
                self._restart()
                self.state.move(key, str(value), bool(message.get("held")), bool(message.get("clicked")))
            elif key in ("link", "reset"):
                self._restart()
                kept = {name: self.values[name] for name in ("view", "theme", "embed", self.view.place)}
                self._open(kept if key == "reset" else self._linked(str(value)))
            elif key == "stop":
                self._stop_or_go_on()
            elif removal := chips.removal(key, self.values):
                return self.edit(removal)
            elif key:
                self.view.act(self.values, key, value)
        except Exception as error:
            self.notify(explained(error))
        self.refresh()

    def edit(self, changes: Mapping[str, Any]) -> None:
        self._restart()
        self.state.edit(changes)
        self.refresh()

    def borrow(self, changes: Mapping[str, Any], remark: str) -> None:
        self._restart()
        self.state.borrow(changes)
        self.state.remark = remark

    def toggle(self, trace: str) -> None:
        self.state.toggle(trace)

    def _restart(self, stopped: dict[str, Job] | None = None) -> None:
        self._asked, self._took, self._stopped = time.monotonic(), None, stopped
        self._forecast.forget()

    def _stop_or_go_on(self) -> None:
        """A visitor's own calls wait until the work goes on. A plot's download is given up."""
        self._calls = {name: each for name, each in self._calls.items() if each[0].private}
        waited_for = {*self.state.work, *(f"call {name}" for name in self._calls)}
        jobs = {name: copy(job) for name, job in self.jobs.items() if name in waited_for}
        goes_on = self.stopped or all(job.done for job in jobs.values())
        self._restart(None if goes_on else jobs)

    @property
    def stopped(self) -> bool:
        return bool(self._stopped)

    def notify(self, text: str) -> None:
        self.state.notice = text

    def save(self, name: str, content: str | bytes) -> None:
        self._mirror.attach(name, content)

    def run_then(self, name: str, call: Call, then: Callable[[Any], None]) -> None:
        self._restart(None if call.private else self._stopped)
        self._calls[name] = call, then

    def cancel(self, name: str) -> None:
        self._calls.pop(name, None)
        if f"call {name}" in (self._stopped or {}):
            self._restart()

    def later(self, seconds: float, action: Callable[[], None]) -> None:
        self._channel.later(seconds, action)

    # What the hub asks

    def _wake(self) -> None:
        if not self._redraw_queued:
            self._redraw_queued = True
            self._channel.later(0, self._queued_redraw)

    def _queued_redraw(self) -> None:
        self._redraw_queued = False
        self.refresh()

    def _count_runs(self) -> None:
        self._count_due = False
        self.refresh()

    # Drawing

    def _running(self) -> dict[str, tuple[Call, Callable[[Any], None]]]:
        return {name: each for name, each in self._calls.items() if not (self._stopped and each[0].private)}

    def _wanted(self) -> dict[str, Any]:
        calls = {f"call {name}": call for name, (call, _) in self._running().items()}
        background = {} if self._took is None else self.view.background()
        return calls if self._stopped else self.state.work | calls | background

    def _finish_calls(self) -> None:
        if not self._calls:
            return
        jobs = self._visitor.want(self._wanted())
        for name, pending in self._running().items():
            # What follows one call may replace another, whose old result must then be dropped.
            if not (job := jobs[f"call {name}"]).done or self._calls.get(name) is not pending:
                continue
            _, then = self._calls.pop(name)
            if job.error:
                self.notify(job.error)
            else:
                then(job.result)

    def refresh(self) -> None:
        if self._channel.is_open() and not self._has_left:
            with shared_hub().event_loop.serving():
                self._draw()
                if patch := self._mirror.patch(self.layout):
                    self._channel.send(patch)

    def _draw(self) -> None:
        try:
            self._finish_calls()
        except Exception as error:
            self.notify(explained(error))
        values, view = self.values, self.view
        # The hub goes on meanwhile, so the view and the status line are drawn from one snapshot.
        jobs = {name: copy(job) for name, job in self._visitor.want(self._wanted()).items()}
        jobs |= self._stopped or {}
        done = all(job.done for name, job in jobs.items() if name in self.state.work) and not self._calls
        try:
            view.draw(values, jobs)
            controls = view.sidebar(values)
            self._show_tabs(values)
            self._sidebar.show(values, controls, view.notes(values))
            self._chips.show(values, chips.buttons(values, controls))
            self._dock.show(values, view.docked(values))
        except Exception as error:
            self.notify(explained(error))
        self._stage.children = [view.layout]
        self.layout.shown = {"place": f"{values['view']} {values[view.place]}", "embed": values["embed"]}
        if done and self._took is None:
            self._took = time.monotonic() - self._asked
            shared_hub().expect(self.state.likely_next, self._channel.is_open)
            if view.background():
                return self._draw()
        self._show_status(jobs, done)

    def _show_tabs(self, values: Values) -> None:
        self._subtabs.form.visible = is_papers = values["view"] in PAPER_VIEWS
        self._tabs.show(values, [_TABS | {"value": "paper" if is_papers else values["view"]}])
        self._subtabs.show(values, [_SUBTABS])

    def _show_status(self, named: Jobs, done: bool) -> None:
        # While a download is made, the finished plots say nothing of how far it is.
        waited_for = [f"call {name}" for name in self._calls] or self.state.work
        jobs = {job for name, job in named.items() if name in waited_for}
        progress = 1.0 if done else share_done(jobs)
        if done:
            failed = any(job.error for job in jobs)
            text = "Done, but not everything could be computed." if failed else f"Done in {self._took:.1f} s."
        elif self._stopped and not self._running():
            text = f"Stopped at {progress:.0%}." + " The plots show what has come." * bool(self.state.work)
        else:
            left = seconds_left(self._forecast, jobs, time.monotonic() - self._asked, shared_hub().is_shared)
            text = computing_text(jobs, left)
            if runs_text(jobs) and not self._count_due:
                self._count_due = True
                self.later(_COUNT_SECONDS, self._count_runs)
        self._status.shown = {
            "text": text,
            "progress": round(progress, 2),
            "action": "" if done else "Go on" if self._stopped else "Stop",
            "notice": self.state.notice,
            "remark": self.state.remark,
            "seen": self._seen,
            "query": query(self.values),
            "theme": self.values["theme"],
        }
