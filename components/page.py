"""One visitor's page: edits change the state, the state names the work, and results redraw the view."""

import contextlib
import time
from collections.abc import Callable, Mapping
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl, urlencode

import panel as pn
import panel_material_ui as pmui
from panel.util import edit_readonly

from .controls import Controls
from .failures import explained
from .jobs import Call, Job, Visitor, shared_hub
from .progress import computing_text, share_done
from .server import (
    compress_responses,
    event_loop,
    keep_query_on_redirect,
    send_without_delay,
    skip_document_validation,
)
from .settings import SETTINGS, Values
from .state import State, query
from .theme import MATERIAL_STYLES, MATERIAL_THEME, PAGE_CSS
from .views import VIEW_TYPES, View
from .views.base import Jobs, Makers
from .widgets import StatusBar, set_if_changed


class Page(pn.viewable.Viewer):
    def __init__(self) -> None:
        super().__init__()
        pn.extension()  # with none named, the page loads no extension's scripts
        keep_query_on_redirect()
        self._document = pn.state.curdoc
        self._served = bool(self._document and self._document.session_context)
        if self._served:  # before the hub freezes the objects that exist, among which this searches
            compress_responses()
            skip_document_validation()
        self._visitor = Visitor(shared_hub(), self._wake, self._present)
        self._views: dict[str, View] = {}
        self._calls: dict[str, tuple[Call, Callable[[Any], None]]] = {}
        self._seen, self._asked = 0, time.monotonic()
        self._took: float | None = None
        self._redraw_queued = False
        self._tabs = Controls(
            self.receive,
            "nav",
            margin=(0, 0, 0, 14),
            styles={"min-width": "0", "flex": "1 1 0", "width": "0"},
        )
        self._sidebar = Controls(self.receive, margin=(12, 16))
        self._dock = Controls(self.receive, "dock")
        self._status = StatusBar(margin=0, sizing_mode="stretch_width")
        self._stage = pn.Column(margin=0, sizing_mode="stretch_width")
        self._status.on_msg(lambda event: self.receive(event.data))
        #: After Stop, the jobs as they were then.
        self._stopped: dict[str, Job] | None = None
        self.state = State(self.plan)
        self.state.open(_linked(urlencode(pn.state.session_args, doseq=True)))
        self._refresh()
        self._layout = self._build()
        if self._served:
            pn.state.on_session_destroyed(partial(_leave, self._visitor))
        pn.state.onload(self._loaded)

    def __panel__(self) -> Any:
        return self._layout

    def servable(self, *args: Any, **kwargs: Any) -> Any:
        return self._layout.servable(*args, title="gradl1", **kwargs)

    def _build(self) -> Any:
        layout = pmui.Page(
            title="gradl1",
            header=[self._tabs.form],
            sidebar=[self._sidebar.form],
            main=[
                pn.Column(
                    self._status,
                    self._stage,
                    self._dock.form,
                    margin=(8, 14, 14, 14),
                    styles={"gap": "4px"},
                    sizing_mode="stretch_width",
                )
            ],
            sidebar_width=290,
            sidebar_resizable=False,
            busy_indicator=None,
            dark_theme=self.state.values["theme"] == "dark",
            theme_config=MATERIAL_THEME,
            sx=MATERIAL_STYLES,
            raw_css=[PAGE_CSS],
            favicon=Path(__file__).with_name("icon.svg"),
            meta_description="Gradient-enhanced ℓ₁ minimisation for sparse polynomial chaos, live.",
        )
        with edit_readonly(layout):  # each change of this unused flag makes Panel walk the whole page
            layout.busy = False
        layout.param.watch(lambda event: self.edit({"theme": "dark" if event.new else "light"}), "dark_theme")
        return layout

    def _loaded(self) -> None:
        if self._served and (loop := event_loop(self._document)):
            shared_hub().event_loop.adopt(loop)
            send_without_delay(self._document)
        self._visitor.ready, self._asked, self._took = True, time.monotonic(), None
        self._refresh()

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

    # What views and cards may ask

    @property
    def values(self) -> Values:
        return self.state.values

    def receive(self, message: Mapping[str, Any]) -> None:
        self._seen, key = message.get("serial", 0), str(message.get("key", ""))
        if key != "tab":  # which the page sends by itself
            self.state.notice = ""
        try:
            if key in SETTINGS:
                return self.edit({key: str(message.get("value"))})
            if key in ("link", "reset"):
                kept = {name: self.values[name] for name in ("view", "theme")}
                self._restart(
                    lambda: self.state.open(kept if key == "reset" else _linked(str(message.get("value"))))
                )
            elif key == "stop":
                self._stop_or_go_on()
            elif key:
                self.view.act(self.values, key, message.get("value"))
        except Exception as error:
            self.notify(explained(error))
        self._refresh()

    def edit(self, changes: Mapping[str, Any]) -> None:
        self._restart(lambda: self.state.edit(changes))
        self._refresh()

    def _restart(self, change: Callable[[], None]) -> None:
        self._asked, self._took, self._stopped = time.monotonic(), None, None
        change()

    def _stop_or_go_on(self) -> None:
        self._asked, self._took = time.monotonic(), None
        self._stopped = None if self._stopped else {name: copy(self.jobs[name]) for name in self.state.work}
        self._calls.clear()

    @property
    def stopped(self) -> bool:
        return bool(self._stopped)

    def notify(self, text: str) -> None:
        self.state.notice = text

    def save(self, name: str, content: str | bytes) -> None:
        self._status.save(name, content)

    def run_then(self, name: str, call: Call, then: Callable[[Any], None]) -> None:
        self._asked, self._took = time.monotonic(), None
        self._calls[name] = call, then

    def later(self, seconds: float, action: Callable[[], None]) -> None:
        self._document.add_timeout_callback(action, 1000 * seconds)

    # What the hub asks

    def _wake(self) -> None:
        # Panel can lose changes that are made while the browser is still loading.
        if self._served and self._visitor.ready and not self._redraw_queued:
            with contextlib.suppress(Exception):  # the session may have ended a moment ago
                self._redraw_queued = True
                self._document.add_next_tick_callback(self._queued_redraw)

    def _queued_redraw(self) -> None:
        self._redraw_queued = False
        self._refresh()

    def _present(self) -> bool:
        """False once the tab has closed. Bokeh itself takes half a minute to end the session."""
        if not (self._served and self._visitor.ready):
            return True
        session = getattr(self._document.session_context, "session", None)
        return bool(session and session.connection_count)

    # Drawing

    def _wanted(self) -> dict[str, Any]:
        return ({} if self._stopped else self.state.work) | {
            f"call {name}": call for name, (call, _) in self._calls.items()
        }

    def _finish_calls(self) -> None:
        if not self._calls:
            return
        jobs = self._visitor.want(self._wanted())
        for name, pending in list(self._calls.items()):
            # What follows one call may replace another, whose old result must then be dropped.
            if not (job := jobs[f"call {name}"]).done or self._calls.get(name) is not pending:
                continue
            _, then = self._calls.pop(name)
            if job.error:
                self.notify(job.error)
            else:
                then(job.result)

    def _refresh(self) -> None:
        if self._present():
            with shared_hub().event_loop.serving():
                self._draw()

    def _draw(self) -> None:
        values, view = self.values, self.view
        try:
            self._finish_calls()
        except Exception as error:
            self.notify(explained(error))
        # The hub goes on meanwhile, so the view and the status line are drawn from one snapshot.
        jobs = {name: copy(job) for name, job in self._visitor.want(self._wanted()).items()}
        jobs |= self._stopped or {}
        done = all(job.done for name, job in jobs.items() if name in self.state.work) and not self._calls
        with pn.io.hold(self._document) if self._document else contextlib.nullcontext():
            try:
                self._tabs.show(values, ["view"])
                self._sidebar.show(values, view.sidebar(values), view.notes(values))
                self._dock.show(values, view.docked)
                view.draw(values, jobs)
            except Exception as error:
                self.notify(explained(error))
            if self._stage.objects != [view.layout]:
                self._stage.objects = [view.layout]
            self._show_status(set(jobs.values()), done)

    def _nudge(self) -> None:
        """On a busy socket, Panel can leave an update in its queue until there is another."""
        if self._present():
            self._status.nudges += 1

    def _show_status(self, jobs: set[Job], done: bool) -> None:
        progress = 1.0 if done else share_done(jobs)
        if done:
            if self._took is None and self._served and self._visitor.ready:
                self.later(1, self._nudge)
            self._took = self._took or time.monotonic() - self._asked
            failed = any(job.error for job in jobs)
            text = "Done, but not everything could be computed." if failed else f"Done in {self._took:.1f} s."
        elif self._stopped and not self._calls:
            text = f"Stopped at {progress:.0%}. The plots show what has come."
        else:
            text = computing_text(jobs, time.monotonic() - self._asked)
        shown = {
            "text": text,
            "progress": round(progress, 2),
            "action": "" if done else "Go on" if self._stopped else "Stop",
            "notice": self.state.notice,
            "seen": self._seen,
        }
        set_if_changed(
            self._status, shown=shown | {"query": query(self.values), "theme": self.values["theme"]}
        )


def _linked(link: str) -> dict[str, str]:
    texts = dict(parse_qsl(link, keep_blank_values=True))
    return {"view": "paper", **texts} if "preset" in texts else texts


def _leave(visitor: Visitor, _context: Any) -> None:
    visitor.want({})
