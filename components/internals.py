"""All that the page uses of Panel and Bokeh beyond their documented interface. ``widgets/internals.js`` is its twin.

An upgrade may take any of it away. ``tests/components/test_internals.py`` then names the part.
"""

import asyncio
import contextlib
import gc
import sys
from functools import cache
from typing import Any

from bokeh.core.templates import get_env
from bokeh.server.tornado import BokehTornado
from bokeh.util.paths import static_path
from panel import config, extension, state
from panel.command import main
from panel.custom import JSComponent
from panel.io.notebook import push
from panel.models.esm import ESMEvent
from tornado.web import GZipContentEncoding, RequestHandler


class BareComponent(JSComponent):
    """A component without Panel's style sheets, that handles each message as it comes."""

    def _get_properties(self, doc: Any) -> dict[str, Any]:
        """None of Panel's style sheets is used, and a second process would have them fetched from the internet."""
        return {**super()._get_properties(doc), "stylesheets": []}

    def _server_event(self, doc: Any, event: Any) -> None:
        """At once, under Bokeh's lock. Panel would put some messages off, and then handle them without the lock."""
        self._process_event(event)


def send_text(document: Any, model: Any, text: str) -> None:
    """Bokeh writes its events in order. Panel's own way can leave one waiting on a busy socket."""
    document.callbacks.send_event(ESMEvent(model=model, data=text))


def is_connected(document: Any) -> bool:
    """False once the tab has closed. Bokeh itself takes half a minute to end the session."""
    session = getattr(document.session_context, "session", None)
    return bool(session and session.connection_count)


def is_shown(component: Any, model: Any) -> bool:
    """False once its layout has dropped it, or its notebook cell has been cleared."""
    return any(each is model for each, _ in list(component._models.values()))


def notebook_comm(component: Any, model: Any) -> Any:
    """None on a server."""
    views = (state._views.get(root) for root, (each, _) in list(component._models.items()) if each is model)
    return next((view[3] for view in views if view), None)


def push_to_notebook(document: Any, comm: Any) -> None:
    push(document, comm)


def load_in_notebook() -> None:
    """Panel's scripts, with no network, unless the notebook has loaded them already."""
    if not extension._loaded:
        extension(inline=True)


def bokeh_source(bundle: str) -> str:
    """The script ``bokeh`` or ``bokeh-mathjax``."""
    return str((static_path() / "js" / f"{bundle}.min.js").read_text("utf-8"))


def page_template(source: str) -> Any:
    """A Jinja template that may extend Bokeh's own."""
    return get_env().from_string(source)


def run_panel(*arguments: str) -> None:
    """The ``panel`` command, in this process."""
    sys.argv = ["panel", *arguments]
    main()


# The page works without the rest, so each of these fails soft.


class _QuickGzip(GZipContentEncoding):
    # Compression runs on the event loop. The lowest level gives most of the gain in a third of the time.
    GZIP_LEVEL = 1


@cache
def compress_responses() -> None:
    """``panel serve`` has no option for it, and hands its application to nobody."""
    with contextlib.suppress(Exception):
        (server,) = (thing for thing in gc.get_objects() if type(thing) is BokehTornado)
        if not any(issubclass(each, GZipContentEncoding) for each in server.transforms):
            server.transforms.insert(0, _QuickGzip)


def send_without_delay(document: Any) -> None:
    """A message goes in three parts, and TCP would hold the later ones for 40 ms, until the first is acknowledged."""
    with contextlib.suppress(Exception):
        for connection in document.session_context.session._subscribed_connections:
            connection._socket.set_nodelay(True)


def skip_module_records() -> None:
    """After each visitor's script, Panel looks up all new modules, which only ``--dev`` needs.

    An import on one of our threads takes its module out for a moment, and that visitor would get an error 500.
    """
    with contextlib.suppress(ImportError):
        from panel.io.reload import IGNORED_MODULES

        if not config.autoreload and "" not in IGNORED_MODULES:
            IGNORED_MODULES.append("")  # the start of every name


def event_loop(document: Any) -> asyncio.AbstractEventLoop | None:
    """The loop that serves this document, whichever thread asks."""
    with contextlib.suppress(AttributeError):
        loop = document.session_context.server_context.application_context.io_loop
        return getattr(loop, "asyncio_loop", loop)  # type: ignore[no-any-return]
    return None


@cache
def mend_root_redirect() -> None:
    """Panel sends ``/?view=learn`` on to ``/app`` without its settings, and ``/prefix`` there without its prefix."""
    with contextlib.suppress(ImportError):
        from panel.io.server import RootHandler

        def redirect(handler: Any, url: str, *more: Any, **options: Any) -> None:
            if not handler.request.path.endswith("/"):  # Panel's targets are relative to the folder
                url = f"./{handler.request.path.rpartition('/')[2]}/"
            query = f"?{handler.request.query}" if handler.request.query and "?" not in url else ""
            RequestHandler.redirect(handler, url + query, *more, **options)

        RootHandler.redirect = redirect
