"""The connections to browsers, from a server or from a notebook. A page is built once its browser says hello."""

import asyncio
import contextlib
import json
import threading
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any
from weakref import WeakSet

from bokeh.settings import settings

from gradl1.support import from_environment

from . import internals
from .jobs import shared_hub
from .page import Channel, Page
from .state import query
from .widgets.shell import Shell

_MOST_VISITORS = from_environment("GRADL1_VISITORS", 150)
_BUSY = (
    "This server is busy with as many visitors as it can serve. The page opens by itself once there is room."
)
_served: "WeakSet[Connection]" = WeakSet()
#: From Bokeh 3.10 on, visitors are greeted on several threads.
_admitting = threading.Lock()
PageMaker = Callable[[Channel, str], Page]


class Connections:
    """Panel may show one component in many documents, and each gets a page of its own."""

    def __init__(self, shell: Shell, new_page: PageMaker) -> None:
        self._shell, self._new_page = shell, new_page
        self._by_model: dict[Any, Connection] = {}

    def receive(self, event: Any) -> None:
        model = event.model
        if model not in self._by_model:
            kind = _InNotebook if internals.notebook_comm(self._shell, model) else Connection
            self._by_model[model] = kind(self._shell, model, self._new_page)
            model.document.on_session_destroyed(lambda _context: self._by_model.pop(model).leave())
        self._by_model[model].receive(event.data)


class Connection:
    def __init__(self, shell: Shell, model: Any, new_page: PageMaker) -> None:
        self._shell, self._model, self._document, self._new_page = shell, model, model.document, new_page
        self._page: Page | None = None
        #: Tells a repeated greeting from that of a component which the browser has drawn anew.
        self._drawn: Any = None

    def receive(self, message: Mapping[str, Any]) -> None:
        if "mathjax" in message:
            self.send(json.dumps({"mathjax": internals.bokeh_source("bokeh-mathjax")}))
        elif "hello" not in message:
            if self._page:
                self._page.deliver(message)
        elif not self._page or message.get("drawn") != self._drawn:
            self._drawn = message.get("drawn")
            self._greet(str(message["hello"]))

    def _greet(self, link: str) -> None:
        if self._page:
            link = query(self._page.values)
            self.leave()
        elif not self._takes_a_place():
            return self.send(json.dumps({"busy": _BUSY}))
        if loop := internals.event_loop(self._document):
            shared_hub().event_loop.adopt(loop)
        internals.send_without_delay(self._document)
        self._page = self._new_page(self, link)

    def _takes_a_place(self) -> bool:
        with _admitting:
            if has_room := sum(other.is_open() for other in _served) < _MOST_VISITORS:
                _served.add(self)
        return has_room

    def leave(self) -> None:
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
        return internals.is_shown(self._shell, self._model) and internals.is_connected(self._document)


class _InNotebook(Connection):
    """There is no server. The kernel's event loop does the page's work, and a comm carries its messages."""

    def __init__(self, shell: Shell, model: Any, new_page: PageMaker) -> None:
        super().__init__(shell, model, new_page)
        self._loop, self._comm = asyncio.get_running_loop(), internals.notebook_comm(shell, model)

    def receive(self, message: Mapping[str, Any]) -> None:
        # Panel drops what is sent while it takes a message in.
        self.later(0, partial(super().receive, message))

    def send(self, text: str) -> None:
        super().send(text)
        internals.push_to_notebook(self._document, self._comm)

    def later(self, seconds: float, action: Callable[[], None]) -> None:
        with contextlib.suppress(RuntimeError):  # the kernel is stopping
            self._loop.call_soon_threadsafe(self._loop.call_later, seconds, action)

    def is_open(self) -> bool:
        return internals.is_shown(self._shell, self._model)


def prepare_server(document: Any) -> None:
    """For a server whose page is ours."""
    internals.mend_root_redirect()
    if document.session_context:  # without one, the script runs under --warm, before there is a server
        internals.compress_responses()
        # Bokeh would check each visitor's document for a programmer's mistakes, though all are built alike.
        settings.perform_document_validation = False
