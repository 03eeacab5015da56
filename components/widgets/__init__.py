"""The parts of the page. Each is a few values here, and a script and a style sheet of its kind's name in the browser.

They are made of native elements, which have labels and work from the keyboard. They put text into the page as text,
never as HTML. One Panel component, the ``shell``, carries them all.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any, ClassVar

Receiver = Callable[[Mapping[str, Any]], None]
_numbers = count()


@dataclass(eq=False)
class Part:
    kind: ClassVar[str]
    #: The attributes that the browser gets.
    sent: ClassVar[tuple[str, ...]] = ("shown",)

    #: Takes the browser's messages, each of which has the ``serial`` number of its edit.
    receive: Receiver = lambda message: None
    shown: dict[str, Any] = field(default_factory=dict)
    children: list["Part"] = field(default_factory=list)
    #: Declarations of CSS for its box.
    style: str = ""
    visible: bool = True
    #: The serial number of its last edit that has arrived.
    seen: int = 0
    id: int = field(default_factory=_numbers.__next__)

    def tree(self) -> Iterator["Part"]:
        """This part and all that show within it."""
        yield self
        for child in self.children:
            if child.visible:
                yield from child.tree()


class Box(Part):
    """Lays its children out, as its ``style`` says."""

    kind, sent = "box", ()


class Layout(Part):
    """The page's frame. Its children are the tabs, the sidebar and the main column."""

    kind = "layout"


@dataclass(eq=False)
class Form(Part):
    """Controls. Each edit arrives as ``{key, value}``, and with ``held`` while a slider has not been released."""

    kind, sent = "form", ("look", "fields", "answers")

    #: stack, row, bar, grid, chips, nav or dock. With "undocked" after it, the form gives way to the dock.
    look: str = "stack"
    #: One dict a control: key, kind, label, help and what the kind needs.
    fields: list[dict[str, Any]] = field(default_factory=list)
    #: Each control's value and note, and the serial of the last edit seen.
    answers: dict[str, Any] = field(default_factory=dict)


@dataclass(eq=False)
class Frame(Part):
    """A titled box around a Bokeh plot, with its legend, words and downloads. A child stands in its header."""

    kind, sent = "frame", ("shown", "plot")

    plot: dict[str, Any] | None = None


@dataclass(eq=False)
class Prose(Part):
    kind, sent = "prose", ("blocks",)

    #: Pairs of a kind and its content: a text (title, heading, lead, text, small, warning, goal, reached),
    #: rows (table), words with buttons (advice) or a lesson's markup (markup, task, answer).
    blocks: list[tuple[str, Any]] = field(default_factory=list)


@dataclass(eq=False)
class Columns(Part):
    """A table's first rows under their roles. It also takes files that are dropped on the page."""

    kind, sent = "columns", ("shown", "limit")

    #: The most bytes of a file.
    limit: int = 0


class Profiler(Part):
    """A slider for each input, under the output's curve along it."""

    kind = "profiler"


class Sketch(Part):
    """The sandbox's pictures, with points to drag."""

    kind = "sketch"


class StatusBar(Part):
    """The status line and notices, beside its child. It also keeps the URL current, and saves downloads."""

    kind = "status"
