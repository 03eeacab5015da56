"""One browser tab's connection: Panel's document, and the page that is built once the browser says hello."""

import contextlib
import json
from collections.abc import Callable
from functools import partial
from typing import Any
from weakref import WeakSet

import panel as pn
from panel.models.esm import ESMEvent

from gradl1.support import from_environment

from .jobs import shared_hub
from .page import Page
from .server import event_loop, prepare_server, send_without_delay
from .theme import TEMPLATE
from .widgets.shell import Shell

_MOST_VISITORS = from_environment("GRADL1_VISITORS", 150)
_BUSY = (
    "This server is busy with as many visitors as it can serve. The page opens by itself once there is room."
)
_served: "WeakSet[Session]" = WeakSet()


class Session:
    def __init__(self) -> None:
        pn.extension()  # with none named, the page loads no extension's scripts
        self._document = pn.state.curdoc
        prepare_server(
            self._document
        )  # before the hub freezes the objects that exist, among which this searches
        shared_hub()
        self._page: Page | None = None
        self._shell = Shell(margin=0)
        self._shell.on_msg(self._receive)

    def servable(self) -> None:
        self._shell.servable(title="gradl1", location=False)  # the page keeps the address itself
        if self._document.session_context:
            self._document.template = TEMPLATE
            pn.state.on_session_destroyed(partial(_leave, self))

    def _receive(self, event: Any) -> None:
        self._model = event.model
        if self._page:
            self._page.deliver(event.data)
        elif sum(session.is_open() for session in _served) >= _MOST_VISITORS:
            self.send(json.dumps({"busy": _BUSY}))
        else:
            _served.add(self)
            if loop := event_loop(self._document):
                shared_hub().event_loop.adopt(loop)
            send_without_delay(self._document)
            self._page = Page(self, str(event.data.get("hello", "")))

    def close(self) -> None:
        if self._page:
            self._page.leave()
        self._page = None

    # What the page asks

    def send(self, text: str) -> None:
        """Bokeh writes its events in order. Panel's own way can leave one waiting on a busy socket."""
        self._document.callbacks.send_event(ESMEvent(model=self._model, data=text))

    def later(self, seconds: float, action: Callable[[], None]) -> None:
        with contextlib.suppress(Exception):  # the session may have ended a moment ago
            if seconds:
                self._document.add_timeout_callback(action, 1000 * seconds)
            else:
                self._document.add_next_tick_callback(action)

    def is_open(self) -> bool:
        """False once the tab has closed. Bokeh itself takes half a minute to end the session."""
        session = getattr(self._document.session_context, "session", None)
        return bool(session and session.connection_count)


def _leave(session: Session, _context: Any) -> None:
    session.close()
