"""What the page asks of the server that runs it. Bokeh does not offer all of it openly, so each part fails soft."""

import asyncio
import contextlib
import gc
from functools import cache
from typing import Any

from bokeh.server.tornado import BokehTornado
from bokeh.settings import settings
from tornado.web import GZipContentEncoding, RequestHandler


class _QuickGzip(GZipContentEncoding):
    # Compression runs on the event loop. The lowest level gives most of the gain in a third of the time.
    GZIP_LEVEL = 1


def prepare_server(document: Any) -> None:
    keep_query_on_redirect()
    if document.session_context:  # without one, the script runs under --warm, before there is a server
        _compress_responses()
        # Bokeh would check each visitor's document for a programmer's mistakes, though all are built alike.
        settings.perform_document_validation = False


@cache
def _compress_responses() -> None:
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


def event_loop(document: Any) -> asyncio.AbstractEventLoop | None:
    """The loop that serves this document, whichever thread asks."""
    with contextlib.suppress(AttributeError):
        loop = document.session_context.server_context.application_context.io_loop
        return getattr(loop, "asyncio_loop", loop)  # type: ignore[no-any-return]
    return None


@cache
def keep_query_on_redirect() -> None:
    """Panel sends ``/?view=learn`` on to ``/app`` without its settings."""
    with contextlib.suppress(ImportError):
        from panel.io.server import RootHandler

        def redirect(handler: Any, url: str, *more: Any, **options: Any) -> None:
            query = f"?{handler.request.query}" if handler.request.query and "?" not in url else ""
            RequestHandler.redirect(handler, url + query, *more, **options)

        RootHandler.redirect = redirect
