"""Each setting that differs from its default stands above the plots as a chip, which a click removes."""

from collections.abc import Iterable
from typing import Any

from .controls import Field, button
from .settings import DEFAULTS, SETTINGS, Values
from .specs import EXPLORER

_PREFIX = "remove "
_KEYS = (*EXPLORER, "mu_axis", "recovery_axis")


def setting_text(key: str, values: Values) -> str:
    return f"{key} = {SETTINGS[key].text(values[key]) or 'none'}"


def buttons(values: Values, controls: Iterable[str | Field]) -> list[Field]:
    """For those of the explorer's settings that the open view has controls for."""
    keys = [key for each in controls if (key := each if isinstance(each, str) else each["key"]) in _KEYS]
    return [
        button(
            _PREFIX + key,
            f"{setting_text(key, values)} ✕",
            f"{SETTINGS[key].label}. Click to go back to {setting_text(key, DEFAULTS)}.",
            name=f"Remove {setting_text(key, values)}",
        )
        for key in keys
        if values[key] != DEFAULTS[key] and SETTINGS[key].applies(values)
    ]


def removal(pressed: str, values: Values) -> dict[str, Any]:
    """The edit that a chip asks for, or none if ``pressed`` is no chip. A degree set by hand follows d again."""
    key = pressed.removeprefix(_PREFIX)
    if key == pressed or key not in _KEYS:
        return {}
    return {"follow": True} if key == "n" and not values["follow"] else {key: DEFAULTS[key]}
