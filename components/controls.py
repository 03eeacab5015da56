"""Forms for settings, and for a view's own buttons and fields."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .settings import SETTINGS, Setting, Values
from .widgets import Form, Receiver

Field = dict[str, Any]
_NUMBER = re.compile(r"-?[\d.]+(e[-+]?\d+)?")


def field(key: str, **changes: Any) -> Field:
    """The control of a declared setting, with any changes."""
    return _FIELDS[key] | changes


def button(key: str, label: str, help: str, **more: Any) -> Field:
    return {"key": key, "kind": "button", "label": label, "help": help, **more}


def options(labels: Mapping[str, str]) -> list[list[str]]:
    return [list(pair) for pair in labels.items()]


def with_positions(field: Field, texts: Sequence[str]) -> Field:
    """The control with these values alone, if any are given. A slider's box still takes others."""
    if not texts or field["kind"] == "switch":
        return field
    if field.get("options") or field["kind"] == "text" or not all(map(_NUMBER.fullmatch, texts)):
        labels = dict(field.get("options", ()))
        kind = field["kind"] if labels else "select"
        return field | {"kind": kind, "options": options({text: labels.get(text, text) for text in texts})}
    return field | {"kind": "slider", "stops": sorted(texts, key=float)}


def _field(setting: Setting) -> Field:
    shared = {
        name: getattr(setting, name) for name in ("key", "kind", "label", "help", "fold", "low", "step")
    }
    return shared | {
        "reach": min(setting.reach or setting.high, setting.high),
        "options": options(setting.options),
    }


_FIELDS = {key: _field(setting) for key, setting in SETTINGS.items()}


def _following(values: Values) -> Field:
    """The switch beside the degree's note."""
    label = "follows d" if values["follow"] else "Follow d"
    help = "While this is on, n follows d and the family, to a size that is quick and instructive."
    return {"toggle": {"key": "follow", "label": label, "help": help, "on": values["follow"]}}


def _with_parts(field: Field, values: Values) -> Field:
    own = {} if "settled" in field else values["parts"][field["key"]]
    return (
        field | {"options": [*([name, f"{name} (yours)"] for name in own), *field["options"]]}
        if own
        else field
    )


class Controls:
    def __init__(self, receive: Receiver, look: str) -> None:
        self.form = Form(receive, look=look)

    def show(
        self, values: Values, wanted: Iterable[str | Field], notes: Mapping[str, str] | None = None
    ) -> None:
        """Show those of the controls that apply. One that is not a setting brings its own ``value``.

        Of one that is ``settled``, the view has decided that it applies, and what it offers.
        """
        fields = [_FIELDS[entry] if isinstance(entry, str) else entry for entry in wanted]
        fields = [
            f
            for f in fields
            if "settled" in f or f["key"] not in SETTINGS or SETTINGS[f["key"]].applies(values)
        ]
        fields = [_with_parts(f, values) for f in fields]
        if self.form.look == "stack":
            fields = [f | _following(values) if f["key"] == "n" else f for f in fields]
        texts = {
            f["key"]: f["value"] if "value" in f else SETTINGS[f["key"]].text(values[f["key"]])
            for f in fields
            if "value" in f or f["key"] in SETTINGS
        }
        if fields != self.form.fields:
            self.form.fields = fields
        self.form.answers = {"values": texts, "notes": dict(notes or {}), "seen": self.form.seen}
