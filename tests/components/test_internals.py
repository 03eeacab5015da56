"""Each private part of Panel and Bokeh that ``components/internals.py`` uses. A case that fails names its part.

Many of them fail soft on the page, where nothing else would tell that an upgrade has taken one away.
"""

import asyncio
import gc
import gzip
import http.client
import importlib
import re
import sys
from threading import Thread
from types import SimpleNamespace
from unittest import mock

import panel as pn
import pytest
from bokeh.document import Document
from tornado.websocket import WebSocketHandler, websocket_connect

from tests.processes import ROOT, free_port, listening, until

PARTS = {}


def part(name):
    def register(check):
        PARTS[name] = check
        return check

    return register


def check_part(name, live):
    try:
        PARTS[name](live)
    except Exception as error:
        raise AssertionError(f"{name} is gone or has changed. Mend components/internals.py.") from error


def internals():
    """Imported late, so that a missing name fails the case that is named after it, and does not stop collection."""
    return importlib.import_module("components.internals")


def get(port, path):
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    try:
        connection.request("GET", path, headers={"Accept-Encoding": "gzip"})
        response = connection.getresponse()
        body = response.read()
        return response.headers, gzip.decompress(body) if response.headers[
            "Content-Encoding"
        ] == "gzip" else body
    finally:
        connection.close()


@pytest.fixture(scope="module")
def live():
    """A server in this process, and the document of a visitor who is connected to it."""
    port, documents, loop = free_port(), [], asyncio.new_event_loop()

    def app():
        documents.append(pn.state.curdoc)
        return pn.Spacer()

    async def connect(token):
        return await websocket_connect(f"ws://127.0.0.1:{port}/app/ws", subprotocols=["bokeh", token])

    async def greeting(socket):
        await socket.read_message()

    async def close(socket):
        socket.close()
        while await socket.read_message() is not None:
            pass

    def run(coroutine):
        return asyncio.run_coroutine_threadsafe(coroutine, loop).result(60)

    gc.freeze()  # which hides the server of an earlier test from the search
    visitor = Thread(target=loop.run_forever, daemon=True)
    visitor.start()
    server = pn.serve({"app": app}, port, "127.0.0.1", show=False, verbose=False, threaded=True)
    try:
        until(lambda: listening(port), 60)
        socket = run(connect(re.search(r'"token":\s*"([^"]+)"', get(port, "/app")[1].decode())[1]))
        run(greeting(socket))
        yield SimpleNamespace(port=port, document=documents[0], documents=documents)
        run(close(socket))
    finally:
        server.stop()
        loop.call_soon_threadsafe(loop.stop)
        visitor.join()
        loop.close()


def rendered():
    """A component, its document and its model."""

    class Empty(internals().BareComponent):
        _esm = "export function render() {}"

    component, document = Empty(), Document()
    document.add_root(model := component.get_root(document))
    return component, document, model


def message_from(model):
    from panel.models.esm import DataEvent

    return DataEvent(model=model, data="hello")


@part("JSComponent._get_properties")
def _(live):
    assert "stylesheets" in pn.custom.JSComponent._get_properties(rendered()[0], Document())
    assert rendered()[2].stylesheets == []


@part("JSComponent._server_event")
def _(live):
    assert callable(pn.custom.JSComponent._server_event)
    with mock.patch.object(internals().BareComponent, "_server_event", autospec=True) as heard:
        component, document, model = rendered()
        document.callbacks.trigger_event(event := message_from(model))
    heard.assert_called_once_with(component, document, event)


@part("JSComponent._process_event")
def _(live):
    (component, document, model), heard = rendered(), []
    component.on_msg(heard.append)
    component._server_event(document, message_from(model))
    assert [(event.model, event.data) for event in heard] == [(model, "hello")]


@part("panel.models.esm.ESMEvent")
def _(live):
    from panel.models.esm import ESMEvent

    assert ESMEvent(model=None, data="text").event_values()["data"] == "text"


@part("Document.callbacks.send_event")
def _(live):
    (_component, document, model), sent = rendered(), []
    document.on_change(lambda change: sent.append(change))
    internals().send_text(document, model, "text")
    assert [change.msg_data.data for change in sent] == ["text"]


@part("Viewable._models")
def _(live):
    component, _document, model = rendered()
    assert internals().is_shown(component, model) and not internals().is_shown(rendered()[0], model)


@part("panel.state._views")
def _(live):
    component, comm = rendered()[0], mock.Mock()
    assert internals().notebook_comm(component, component.get_root(Document(), comm)) is comm


@part("panel.io.notebook.push")
def _(live):
    (_component, document, model), comm = rendered(), mock.Mock()
    document.hold()
    internals().send_text(document, model, "some text")
    internals().push_to_notebook(document, comm)
    assert "some text" in str(comm.send.call_args_list)


@part("panel.extension._loaded")
def _(live):
    assert isinstance(pn.extension._loaded, bool)


@part("Bokeh's file bokeh-mathjax.min.js")
def _(live):
    assert "tex2svg" in internals().bokeh_source("bokeh-mathjax") and "Bokeh" in internals().bokeh_source(
        "bokeh"
    )


@part("bokeh.core.templates.get_env")
def _(live):
    from bokeh.core.templates import FILE, get_env

    assert get_env().from_string("{% extends base %}").environment is FILE.environment


@part("panel.command.main")
def _(live):
    with mock.patch("sys.argv"), pytest.raises(SystemExit) as ended:
        internals().run_panel("serve", "--help")
    assert ended.value.code == 0


@part("SessionContext.session")
def _(live):
    assert live.document.session_context.session.document is live.document


@part("ServerSession.connection_count")
def _(live):
    get(live.port, "/app")  # a session to which nobody connects
    assert internals().is_connected(live.document)
    assert not internals().is_connected(live.documents[-1])


@part("ServerSession._subscribed_connections")
def _(live):
    assert len(live.document.session_context.session._subscribed_connections) == 1


@part("ServerConnection._socket")
def _(live):
    with mock.patch.object(WebSocketHandler, "set_nodelay") as set_nodelay:
        internals().send_without_delay(live.document)
    set_nodelay.assert_called_once_with(True)


@part("ServerContext.application_context.io_loop")
def _(live):
    loop = internals().event_loop(live.document)
    assert isinstance(loop, asyncio.AbstractEventLoop) and loop.is_running()


@part("the one BokehTornado among all objects")
def _(live):
    from bokeh.server.tornado import BokehTornado

    assert sum(type(thing) is BokehTornado for thing in gc.get_objects()) == 1


@part("BokehTornado.transforms")
def _(live):
    internals().compress_responses.__wrapped__()
    assert get(live.port, "/app")[0]["Content-Encoding"] == "gzip"


@part("panel.io.server.RootHandler.redirect")
def _(live):
    internals().mend_root_redirect.__wrapped__()
    assert get(live.port, "/?view=learn")[0]["Location"].endswith("app?view=learn")


@part("panel.io.reload.IGNORED_MODULES")
def _(live):
    from panel.io import reload

    for autoreload in (False, True):
        with (
            mock.patch.multiple(reload, IGNORED_MODULES=[], _modules=set(), in_denylist=lambda path: False),
            mock.patch.object(internals(), "config", SimpleNamespace(autoreload=autoreload)),
        ):
            with reload.record_modules():
                internals().skip_module_records()
                sys.modules["newly_imported"] = sys.modules[__name__]
            del sys.modules["newly_imported"]
            assert ("newly_imported" in reload._modules) == autoreload


@pytest.mark.parametrize("name", PARTS)
def test_a_private_part_is_still_there(live, name):
    check_part(name, live)


def _connection(live):
    (connection,) = live.document.session_context.session._subscribed_connections
    return connection


#: What holds each part, and under which name.
REMOVALS = {
    "JSComponent._server_event": lambda live: (pn.reactive.Syncable, "_server_event"),
    "panel.models.esm.ESMEvent": lambda live: (pn.models.esm, "ESMEvent"),
    "Document.callbacks.send_event": lambda live: (type(live.document.callbacks), "send_event"),
    "ServerConnection._socket": lambda live: (_connection(live), "_socket"),
}


@pytest.mark.parametrize("name", REMOVALS)
def test_a_part_that_is_taken_away_is_named(live, monkeypatch, name):
    check_part(name, live)
    monkeypatch.delattr(*REMOVALS[name](live))
    with pytest.raises(AssertionError, match=re.escape(f"{name} is gone")):
        check_part(name, live)


def test_what_the_page_can_do_without_fails_soft(monkeypatch):
    bare = SimpleNamespace(session_context=SimpleNamespace())
    monkeypatch.delattr("panel.io.server.RootHandler")
    monkeypatch.delattr("panel.io.reload.IGNORED_MODULES")
    monkeypatch.setattr(gc, "get_objects", list)
    internals().skip_module_records()
    internals().mend_root_redirect.__wrapped__()
    internals().compress_responses.__wrapped__()
    internals().send_without_delay(bare)
    assert internals().event_loop(bare) is None


#: What gives a private part away. Of the two libraries' modules, other files may import only ``bokeh.settings``.
PRIVATE = {
    ".py": r"(?:from|import) (?:panel|bokeh)\.(?!settings\b)[\w.]+|\b(?:pn|panel)\.(?:io|models|command)\b"
    r"|\b(?:_get_properties|_server_event|_process_event|ESMEvent|send_event|connection_count|BokehTornado"
    r"|_models|_subscribed_connections|_socket|server_context|io_loop|RootHandler|get_env)\b|session_context[.,]",
    ".js": r"window\.Bokeh|\bBokeh\.\w|\brequire\(|\bview\??\.\w+"
    r"|\b(?:is_idle|repainted|request_repaint|bbox)\b|\b[xy]_scale\.",
}


@pytest.mark.parametrize("ending", PRIVATE)
def test_no_other_file_of_the_page_uses_a_private_part(ending):
    texts = {path: path.read_text("utf-8") for path in (ROOT / "components").rglob(f"*{ending}")}
    users = {path.name: found for path, text in texts.items() if (found := re.findall(PRIVATE[ending], text))}
    assert users.pop(f"internals{ending}")
    assert users == {}
