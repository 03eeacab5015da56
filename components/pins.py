"""Earlier settings that the Overview keeps in view. The link holds each as a link of its own, between bars."""

from functools import lru_cache
from urllib.parse import parse_qsl

from gradl1.charts import PIN_STYLES

from .chips import setting_text
from .settings import SETTINGS, Values
from .specs import EXPLORER
from .state import parsed, query

_LONGEST_LABEL = 48


@lru_cache(maxsize=64)
def pinned(text: str) -> list[Values]:
    links = [link for link in text.split("|") if link][: len(PIN_STYLES)]
    return [parsed(dict(parse_qsl(link, keep_blank_values=True)))[0] for link in links]


def after(pressed: str, values: Values) -> str:
    """The pins once the button ``pin`` or ``unpin K`` has been pressed."""
    links = [query(pin, EXPLORER) for pin in [*pinned(values["pins"]), *[values] * (pressed == "pin")]]
    return "|".join(dict.fromkeys(link for k, link in enumerate(links) if pressed != f"unpin {k}"))


def labels(values: Values) -> list[str]:
    """What differs from the current settings. What also sets a pin apart from the other pins comes first."""
    pins, found = pinned(values["pins"]), []
    for pin in pins:
        keys = [key for key in EXPLORER if pin[key] != values[key] and SETTINGS[key].applies(pin)]
        keys.sort(key=lambda key: len({other[key] for other in pins}) == 1)
        label = ", ".join(setting_text(key, pin) for key in keys) or "these settings"
        found.append(label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…")
    return found
