"""Small components made of native elements, which have labels and work from the keyboard.

They put text into the page as text, never as HTML.
"""

from base64 import b64encode
from pathlib import Path
from typing import Any

import param
from panel.custom import Child, JSComponent

_HERE = Path(__file__).parent


def _script(name: str) -> str:
    return (_HERE / "dom.js").read_text("utf-8") + (_HERE / f"{name}.js").read_text("utf-8")


def _styles(name: str) -> list[str]:
    return [(_HERE / "base.css").read_text("utf-8") + (_HERE / f"{name}.css").read_text("utf-8")]


class Form(JSComponent):
    """Controls. Each edit arrives as the message ``{key, value, serial}``."""

    fields = param.List(doc="One dict a control: key, kind, label, help and what the kind needs.")
    answers = param.Dict(
        default={}, doc="Each control's value and note, and the serial of the last edit seen."
    )
    look = param.String("stack", doc="stack, row, grid, nav or dock.")

    _esm, _stylesheets = _script("form"), _styles("form")


class Frame(JSComponent):
    """A titled box around a plot, with its legend and downloads. A choice arrives as ``{export}``."""

    plot = Child()
    control = Child()
    shown = param.Dict(default={}, doc="title, legend, note, error, stale and exports.")

    _esm, _stylesheets = _script("frame"), _styles("frame")

    @classmethod
    def _patch_datamodel_ref(cls, props: Any, ref: str, **_: Any) -> None:
        """Panel 1.9 would search the whole plot for models to tag, at every update. Children tag their own."""
        if f"__ref:{ref}" not in props.tags:
            props.tags.append(f"__ref:{ref}")


class Prose(JSComponent):
    blocks = param.List(
        doc="Pairs of a kind (heading, lead, text, small, warning, maths, answer, table) and its content."
    )

    _esm, _stylesheets = _script("prose"), _styles("prose")


class Columns(JSComponent):
    """A table's first rows under their roles. It also takes files that are dropped on the page."""

    shown = param.Dict(default={}, doc="columns and rows.")
    limit = param.Integer(0, doc="The most bytes of a file.")

    _esm, _stylesheets = _script("columns"), _styles("columns")


class Profiler(JSComponent):
    """A slider for each input, under the output's curve along it."""

    shown = param.Dict(default={}, doc="inputs, range, text and the serial of the last edit seen.")

    _esm, _stylesheets = _script("profiler"), _styles("profiler")


class Sketch(JSComponent):
    """The sandbox's pictures, with points to drag."""

    shown = param.Dict(default={}, doc="points, curves, maps and the serial of the last edit seen.")

    _esm, _stylesheets = _script("sketch"), _styles("sketch")


class StatusBar(JSComponent):
    """The status line and notices. It also keeps the URL current, and saves downloads."""

    shown = param.Dict(
        default={}, doc="text, progress, notice, query, theme and the serial of the last edit seen."
    )

    nudges = param.Integer(0, doc="Changed only so that a message is sent.")

    _esm, _stylesheets = _script("status"), _styles("status")

    def save(self, name: str, content: str | bytes) -> None:
        data = content.encode() if isinstance(content, str) else content
        self._send_msg({"name": name, "content": b64encode(data).decode()})


def set_if_changed(component: Any, **values: Any) -> None:
    """param cannot compare nested containers of every kind, and would send them again."""
    if changed := {name: value for name, value in values.items() if getattr(component, name) != value}:
        component.param.update(**changed)
