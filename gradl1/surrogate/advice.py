"""Warnings and notes that carry their remedies as data, which the page, the command and Python each word."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, Self


class Remedy(NamedTuple):
    #: What it does, such as "keep them".
    aim: str
    #: The settings that do it, by the names of ``fit``'s arguments. A table's ``role`` is "COLUMN=ROLE".
    fix: Mapping[str, Any]


#: From a setting's name and value, what to do, such as "add --keep-outliers".
Speller = Callable[[str, Any], str]


class Advice(str):
    """As a string it speaks to a Python caller. ``text`` is without the remedies, and fits anywhere."""

    text: str
    remedies: tuple[Remedy, ...]

    def __new__(cls, text: str, *remedies: Remedy) -> Self:
        advice = super().__new__(cls, text + _ways_out(remedies, "pass {}={!r}".format))
        advice.text, advice.remedies = text, remedies
        return advice

    @property
    def fix(self) -> dict[str, Any]:
        """The first remedy's settings, as in ``InputError.fix``."""
        return dict(self.remedies[0].fix) if self.remedies else {}


def _ways_out(remedies: tuple[Remedy, ...], spell: Speller) -> str:
    return "".join(f" To {aim}, {' and '.join(map(spell, fix, fix.values()))}." for aim, fix in remedies)


def worded(message: Any, spell: Speller | None = None) -> Any:
    """Advice with its remedies spelt in this way, or without them. Anything else is returned as it is."""
    if not isinstance(message, Advice):
        return message
    return message.text + (_ways_out(message.remedies, spell) if spell else "")


def as_warning(message: str) -> Advice:
    return Advice(f"Warning: {worded(message)}", *getattr(message, "remedies", ()))
