"""One browser tab's connection: Panel's document, and the page that is built once the browser says hello."""

import contextlib
import json
from collections.abc import Callable
from typing import Any
from weakref import WeakSet

import panel as pn
from bokeh.settings import settings

from gradl1.support import from_environment

from . import internals
from .jobs import shared_hub
from .page import Page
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
        # Before the hub freezes the objects that exist, among which this searches.
        _prepare_server(self._document)
        shared_hub()
        self._page: Page | None = None
        self._shell = Shell(margin=0)
        self._shell.on_msg(self._receive)

    def servable(self) -> None:
        self._shell.servable(title="gradl1", location=False)  # the page keeps the address itself
        if self._document.session_context:
            self._document.template = TEMPLATE
            pn.state.on_session_destroyed(self._leave)

    def _receive(self, event: Any) -> None:
        self._model = event.model
        if self._page:
            self._page.deliver(event.data)
        elif sum(session.is_open() for session in _served) >= _MOST_VISITORS:
            self.send(json.dumps({"busy": _BUSY}))
        else:
            _served.add(self)
            if loop := internals.event_loop(self._document):
                shared_hub().event_loop.adopt(loop)
            internals.send_without_delay(self._document)
            self._page = Page(self, str(event.data.get("hello", "")))

    def _leave(self, _context: Any) -> None:
        if self._page:
            self._page.leave()
        self._page = None

    # What the page asks

    def send(self, text: str) -> None:
        internals.send_text(self._document, self._model, text)

    def later(self, seconds: float, action: Callable[[], None]) -> None:
        with contextlib.suppress(Exception):  # the session may have ended a moment ago
            if seconds:
                self._document.add_timeout_callback(action, 1000 * seconds)
            else:
                self._document.add_next_tick_callback(action)

    def is_open(self) -> bool:
        return internals.is_connected(self._document)


def _prepare_server(document: Any) -> None:
    internals.keep_query_on_redirect()
    if document.session_context:  # without one, the script runs under --warm, before there is a server
        internals.compress_responses()
        # Bokeh would check each visitor's document for a programmer's mistakes, though all are built alike.
        settings.perform_document_validation = False
