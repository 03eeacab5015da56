"""The page's parts at each position of some controls, as files that show them with no server.

The browser runs the page's own scripts, and ``widgets/replay.js`` stands in for the server. Each distinct value of a
part is stored once, in compressed chunks that are read when a position needs them.
"""

import gzip
from base64 import b64encode
from collections.abc import Mapping
from html import escape
from typing import Any

from gradl1.studies.plotting import Sliders

from .controls import with_positions
from .internals import bokeh_source
from .theme import HEAD
from .widgets import Part
from .widgets.shell import REPLAY, SOURCES, encoded, values_of

_CHUNK_BYTES = 150_000
#: For a control that leads to other pages, the file of each of its values.
Links = Mapping[str, Mapping[str, str]]


class Recording:
    def __init__(self, sliders: Sliders, links: Links | None = None) -> None:
        """Controls that are neither among the sliders nor among the links are left out."""
        self._sliders, self._links = sliders, links or {}
        #: Each value's chunk and its place there, by its JSON.
        self._places: dict[bytes, tuple[int, int]] = {}
        self._chunks: list[list[bytes]] = [[]]
        self._room = _CHUNK_BYTES
        self._states: list[dict[str, tuple[int, int]]] = []
        #: The live page's link to each state.
        self._queries: list[str | None] = []
        self._root = 0

    def add(self, root: Part) -> None:
        """The next of the sliders' ``positions``."""
        self._root = root.id
        self._queries += [part.shown.get("query") for part in root.tree() if part.kind == "status"]
        self._states.append(
            {
                f"{part.id} {name}": self._stored(encoded(value))
                for part in root.tree()
                for name, value in self._recorded(part).items()
            }
        )

    def _recorded(self, part: Part) -> dict[str, Any]:
        values = values_of(part)
        if part.kind == "form":
            fields = [
                self._field(field)
                for field in values["fields"]
                if field["key"] in {*self._sliders, *self._links}
            ]
            return values | {"fields": fields}
        if part.kind == "status":
            return values | {"shown": {key: part.shown.get(key) for key in ("notice", "remark")}}
        return values

    def _field(self, field: dict[str, Any]) -> dict[str, Any]:
        key, field = field["key"], {name: value for name, value in field.items() if name != "toggle"}
        if key in self._links:
            return with_positions(field, list(self._links[key])) if "options" in field else field
        return with_positions(field, texts) if len(texts := self._sliders[key].values) > 1 else field

    def _stored(self, value: bytes) -> tuple[int, int]:
        if value not in self._places:
            if self._room < 0:
                self._chunks.append([])
                self._room = _CHUNK_BYTES
            self._places[value] = len(self._chunks) - 1, len(self._chunks[-1])
            self._chunks[-1].append(value)
            self._room -= len(value)
        return self._places[value]

    def as_one_file(self, title: str) -> str:
        return self._html(
            title, f"<script>{bokeh_source('bokeh')}</script>", {"chunks": self._packed_chunks()}
        )

    def as_files(self, title: str, page: str, assets: str) -> dict[str, str]:
        """By their paths. The folder ``assets`` must also get the :func:`shared_files`."""
        folder = f"{assets}/{page.removesuffix('.html')}"
        chunks = {
            f"{folder}/{k}.js": f'gradl1Chunks[{k}] = "{chunk}"\n'
            for k, chunk in enumerate(self._packed_chunks())
        }
        bokeh = f'<script src="{assets}/bokeh.min.js"></script>'
        return {page: self._html(title, bokeh, {"chunks": [], "folder": folder}), **chunks}

    def _packed_chunks(self) -> list[str]:
        return [_packed(b"[" + b",".join(chunk) + b"]") for chunk in self._chunks]

    def _html(self, title: str, bokeh: str, storage: dict[str, Any]) -> str:
        slots = list(dict.fromkeys(slot for state in self._states for slot in state))
        states = [[state.get(slot) for slot in slots] for state in self._states]
        recording = {
            "sources": SOURCES,
            "root": self._root,
            "sliders": [{"key": key, **slider._asdict()} for key, slider in self._sliders.items()],
            "links": self._links,
            "index": _packed(encoded({"slots": slots, "states": states, "queries": self._queries})),
        }
        # Within a script element, no text may end it.
        data = encoded(recording | storage).decode().replace("<", "\\u003c")
        return (
            f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>{HEAD}{bokeh}'
            "</head><body><noscript>This page needs JavaScript.</noscript>"
            f'<script type="application/json" id="recording">{data}</script><script type="module">{REPLAY}</script>'
            "</body></html>"
        )


def shared_files(assets: str) -> dict[str, str]:
    return {f"{assets}/{name}.min.js": bokeh_source(name) for name in ("bokeh", "bokeh-mathjax")}


def _packed(data: bytes) -> str:
    return b64encode(gzip.compress(data, 6, mtime=0)).decode()
