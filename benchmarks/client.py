"""A visitor without a browser: Bokeh's own protocol over a real socket, with nothing drawn."""

import asyncio
import json
import re
import time
from collections.abc import Callable, Iterator
from typing import Any

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

#: Seconds that a visitor waits for the page.
_PATIENCE = 300


def _objects(tree: Any) -> Iterator[dict[str, Any]]:
    if isinstance(tree, dict) and tree.get("type") == "object":
        yield tree
    for branch in tree.values() if isinstance(tree, dict) else tree if isinstance(tree, list) else ():
        yield from _objects(branch)


def _map(**entries: Any) -> dict[str, Any]:
    return {"type": "map", "entries": [list(entry) for entry in entries.items()]}


class Client:
    def __init__(self) -> None:
        self.errors: list[str] = []
        self.status, self.seen, self.serial = "", 0, 0
        #: The markers' heights in each plot, and the seconds from each edit to its first new points.
        self.plotted: dict[str, list[float]] = {}
        self._opened, self._changed = asyncio.Event(), asyncio.Event()
        #: The numbers of the edits that became final.
        self.finals: set[int] = set()
        self.waits: list[float] = []
        self._edited: float | None = None
        #: The same until no plot is dimmed any more, from the first edit that is still unanswered.
        self.whole_waits: list[float] = []
        self._dimmed: dict[str, bool] = {}
        self._dimmed_since: float | None = None

    async def open(self, url: str) -> None:
        start = time.monotonic()
        browser = AsyncHTTPClient(force_instance=True)  # a shared one would queue the visitors itself
        html = (await browser.fetch(url, connect_timeout=_PATIENCE, request_timeout=_PATIENCE)).body.decode()
        browser.close()
        token = re.findall(r'"token":\s*"([^"]+)"', html)[0]
        address = url.split("?")[0].replace("http", "ws", 1) + "/ws"
        request = HTTPRequest(address, connect_timeout=_PATIENCE, request_timeout=_PATIENCE)
        self._socket = await websocket_connect(request, subprotocols=["bokeh", token])
        await self._receive()
        await self._send("PULL-DOC-REQ", {})
        models = _objects((await self._receive())["doc"]["roots"])
        self._shell = next(model["id"] for model in models if "ReactiveESM" in model["name"])
        await self._event("document_ready", _map())
        await self._tell(hello=url.partition("?")[2])
        self._listener = asyncio.create_task(self._listen())
        await self._opened.wait()
        self.opening = time.monotonic() - start

    async def edit(self, key: str, value: Any, timed: bool = True) -> None:
        """An edit that is not ``timed`` belongs to the one before."""
        if timed and self._edited:  # it never came: count the whole wait
            self.waits.append(time.monotonic() - self._edited)
        if timed:
            self._dimmed_since = self._dimmed_since or time.monotonic()
        self.serial, self._edited = self.serial + 1, time.monotonic() if timed else self._edited
        await self._tell(part=self._layout, key=key, value=str(value), serial=self.serial)

    async def _tell(self, **message: Any) -> None:
        await self._event("data_event", _map(model={"id": self._shell}, data=_map(**message)))

    async def _until(self, holds: Callable[[], object], seconds: float = _PATIENCE) -> None:
        async with asyncio.timeout(seconds):
            while not holds():
                self._changed.clear()
                await self._changed.wait()

    async def answered(self) -> None:
        await self._until(lambda: not (self._edited or self._dimmed_since))

    async def estimated(self) -> None:
        """Until all three plots have points for the last edit."""
        await self._until(lambda: len(self.plotted) == 3 and not self._dimmed_since)

    async def done(self, seconds: float) -> None:
        await self._until(lambda: self.serial in self.finals, seconds)

    def close(self) -> None:
        self._listener.cancel()
        self._socket.close()

    async def _event(self, name: str, values: dict[str, Any]) -> None:
        data = {"type": "event", "name": name, "values": values}
        await self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}]}
        )

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": str(time.monotonic_ns()), "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _receive(self) -> dict[str, Any]:
        header, _, content = [json.loads(await self._socket.read_message()) for _ in range(3)]
        for _ in range(2 * header.get("num_buffers", 0)):
            await self._socket.read_message()
        if header["msgtype"] == "ERROR":
            self.errors.append(str(content))
        return content

    async def _listen(self) -> None:
        try:
            while True:
                for event in (await self._receive()).get("events", []):
                    if event["kind"] == "MessageSent":
                        self._apply(json.loads(dict(event["msg_data"]["values"]["entries"])["data"]))
        except TypeError:
            self.errors.append("The server closed the connection.")

    def _apply(self, patch: dict[str, Any]) -> None:
        self._layout, drawn = patch["root"], False
        self._opened.set()
        self._changed.set()
        for part, values in patch["parts"].items():
            shown = values.get("shown") or {}
            if "query" in shown:
                self.status, self.seen = shown["text"], shown["seen"]
            if plot := values.get("plot"):
                points = zip(plot["points"]["key"], plot["points"]["y"], strict=True)
                self.plotted[part], drawn = [y for key, y in points if key], True
            if "title" in shown:
                self._dimmed[part] = bool(shown.get("stale"))
            if shown.get("error"):
                self.errors.append(shown["error"])
        if self.status.startswith("Done"):
            self.finals.add(self.seen)
        if self._dimmed_since and self.seen == self.serial and not any(self._dimmed.values()):
            self.whole_waits.append(time.monotonic() - self._dimmed_since)
            self._dimmed_since = None
        if (drawn or self.status.startswith("Done")) and self._edited and self.seen == self.serial:
            self.waits.append(time.monotonic() - self._edited)
            self._edited = None
