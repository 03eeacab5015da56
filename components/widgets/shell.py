"""The one Panel component. Each redraw reaches the browser as one message, so a page is never half new."""

import re
from base64 import b64encode
from pathlib import Path
from typing import Any

import orjson
import param

from ..internals import BareComponent
from . import Part

_HERE = Path(__file__).parent
#: These stand before every script.
_SHARED = ("internals.js", "dom.js")
_HELPERS = {"frame": ("plot.js", "marker.js"), "form": ("surface.js",)}
_KINDS = ("layout", "form", "frame", "prose", "columns", "profiler", "sketch", "status")


def _text(*names: str) -> str:
    return "\n".join((_HERE / name).read_text("utf-8") for name in names)


def _style(name: str) -> str:
    """Older browsers drop a ``content`` that has a text for screen readers, so each gets a plain one before it."""
    return re.sub(r'(content: [^;]+) / "";', r"\1; \g<0>", _text(f"{name}.css"))


def encoded(value: Any) -> bytes:
    """NaN becomes null."""
    return orjson.dumps(value, default=lambda array: array.tolist(), option=orjson.OPT_SERIALIZE_NUMPY)


def values_of(part: Part) -> dict[str, Any]:
    """All that the browser gets of it."""
    values = {name: getattr(part, name) for name in ("kind", "style", *part.sent)}
    return values | {"children": [child.id for child in part.children if child.visible]}


SOURCES = encoded(
    {
        "script": _text(*_SHARED),
        "style": _style("base"),
        "shell": _style("shell"),
        "scripts": {kind: _text(*_HELPERS.get(kind, ()), f"{kind}.js") for kind in _KINDS},
        "styles": {kind: _style(kind) for kind in _KINDS},
    }
).decode()
#: The script of a page that has no server.
REPLAY = _text(*_SHARED, "shell.js", "replay.js")


class Shell(BareComponent):
    sources = param.String(SOURCES, doc="The parts' scripts and style sheets, as JSON.")
    is_whole_page = param.Boolean(
        False, doc="Whether the window, its address and its theme are the page's own."
    )

    _esm = _text(*_SHARED, "shell.js")


class Mirror:
    """What the browser has of each part, so that only changes are sent."""

    def __init__(self) -> None:
        self.parts: dict[int, Part] = {}
        self._values: dict[tuple[int, str], tuple[Any, bytes]] = {}
        self._files: list[dict[str, str]] = []

    def attach(self, name: str, content: str | bytes) -> None:
        """Have the next message carry a file to save."""
        data = content.encode() if isinstance(content, str) else content
        self._files.append({"name": name, "content": b64encode(data).decode()})

    def patch(self, root: Part) -> str:
        """The message that brings the browser up to date, or "" if it is."""
        changes: dict[str, dict[str, Any]] = {}
        for part in root.tree():
            self.parts[part.id] = part
            for name, value in values_of(part).items():
                before, text = self._values.get((part.id, name), (self, b""))
                if value is not before:  # values are replaced, never changed in place
                    self._values[part.id, name] = value, (new := encoded(value))
                    if new != text:
                        changes.setdefault(str(part.id), {})[name] = orjson.Fragment(new)
        files, self._files = self._files, []
        return (
            encoded({"root": root.id, "parts": changes, "files": files}).decode() if changes or files else ""
        )
