"""Earlier settings that the Overview keeps in view. The link holds each as a link of its own, between bars."""

from collections.abc import Collection
from functools import lru_cache
from itertools import zip_longest

from gradl1.studies import Parts

from .settings import DEFAULTS, SETTINGS, Values
from .specs import EXPLORER
from .state import MOST_PINS, parsed_pins, query

_LONGEST_VALUE, _MOST_SETTINGS = 28, 3


def pinned(values: Values) -> list[Values]:
    return _pinned(values["pins"], values["parts"]) if values["pins"] else []


@lru_cache(maxsize=64)
def _pinned(text: str, parts: Parts) -> list[Values]:
    return [pin for pin, _ in parsed_pins(text, {**DEFAULTS, "parts": parts})]


def is_full(values: Values) -> bool:
    return len(pinned(values)) >= MOST_PINS


def after(pressed: str, values: Values) -> dict[str, str]:
    """The edit that the button ``pin`` or ``unpin K`` asks for. Hidden pins come back, as their numbers may change."""
    links = [query(pin, EXPLORER) for pin in [*pinned(values), *[values] * (pressed == "pin")]]
    hidden = [name for name in values["hidden"].split("|") if pressed == "pin" or ":pin " not in name]
    kept = dict.fromkeys(link for k, link in enumerate(links) if pressed != f"unpin {k}")
    return {"pins": "|".join(kept), "hidden": "|".join(hidden)}


def labels(values: Values, moving: Collection[str] = ()) -> list[str]:
    """What differs from the current settings, or will, as those are ``moving``. No two labels are the same."""
    pins, found = pinned(values), []
    for number, pin in enumerate(pins, 1):
        keys = [k for k in EXPLORER if (pin[k] != values[k] or k in moving) and SETTINGS[k].applies(pin)]
        keys.sort(
            key=lambda key: len({other[key] for other in pins}) == 1
        )  # what sets it apart from the other pins
        words = [f"{key} = {_telling_part(key, pin, [values, *pins])}" for key in keys[:_MOST_SETTINGS]]
        label = ", ".join([*words, *["…"] * (len(keys) > _MOST_SETTINGS)]) or "these settings"
        found.append(f"{label} ({number})" if label in found else label)
    return found


def _telling_part(key: str, pin: Values, everyone: list[Values]) -> str:
    """Of a long text, the part around its first difference from the one that is most like it."""
    text, *others = (SETTINGS[key].text(each[key]) for each in (pin, *everyone))
    if len(text) <= _LONGEST_VALUE:
        return text or "none"
    shared = max((_first_difference(text, other) for other in others if other != text), default=0)
    start = min(max(shared - _LONGEST_VALUE // 2, 0), len(text) - _LONGEST_VALUE)
    return (
        "…" * (start > 0) + text[start : start + _LONGEST_VALUE] + "…" * (start + _LONGEST_VALUE < len(text))
    )


def _first_difference(text: str, other: str) -> int:
    return next(k for k, (a, b) in enumerate(zip_longest(text, other)) if a != b)
