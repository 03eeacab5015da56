"""One visitor's settings: read from text, brought within the limits, and written to the URL."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any
from urllib.parse import urlencode

import param

from gradl1_core._support.checks import InputError

from .failures import explained
from .scenes import SCENES, scene_settings
from .settings import DEFAULTS, SETTINGS, Values
from .specs import basis_fits, companion

#: For given settings, the makers of the work that the open view needs.
Plan = Callable[[Values], Mapping[str, Callable[[], Any]]]
_MOST_FIXES = 8


def parsed(texts: Mapping[str, Any], values: Values = DEFAULTS) -> tuple[dict[str, Any], list[str]]:
    """``values`` with the texts applied, and a message for each that could not be taken as it is."""
    values, messages = dict(values), []
    for key, text in texts.items():
        if key not in SETTINGS:
            continue
        setting = SETTINGS[key]
        try:
            values[key] = setting.parse(text if isinstance(text, str) else setting.text(text))
        except InputError as error:
            values[key] = type(setting.default)(error.fix.get(key, values[key]))
            messages.append(f"{error} Using {'that' if error.fix else setting.text(values[key]) or 'none'}.")
    return values, messages


def query(values: Values, keys: Iterable[str] = SETTINGS) -> str:
    """The settings that differ from their defaults, as in a URL, and always n, whose choice may change.

    A preset without a view means the paper.
    """
    implied = {**DEFAULTS, "scatter": SCENES[values["scene"]].noise}
    keys = [
        key
        for key in keys
        if values[key] != implied[key]
        or key == "n"
        or (key == "view" and values["preset"] != DEFAULTS["preset"])
    ]
    return urlencode({key: SETTINGS[key].text(values[key]) for key in keys})


class State(param.Parameterized):
    values = param.Dict(default=dict(DEFAULTS))
    work = param.Dict(
        default={}, doc="What the open view needs by name, or the InputError that stands for it."
    )
    notice = param.String(doc="What was wrong with the last edit, and what was done about it.")

    def __init__(self, plan: Plan) -> None:
        super().__init__()
        self._plan = plan

    def open(self, link: Mapping[str, Any]) -> None:
        """A link's n stands, as does the default of 20 if it names none."""
        values, messages = parsed(link)
        if "scatter" not in link:
            values["scatter"] = SCENES[values["scene"]].noise
        follows = values["follow"] if "n" in link or "follow" in link else True
        self._settle(values | {"follow": follows and companion(values) == values["n"]}, messages)

    def edit(self, texts: Mapping[str, Any]) -> None:
        values, messages = parsed(texts, self.values)
        if "scene" in texts or "plane" in texts:  # the sandbox then starts afresh
            values = parsed(scene_settings(values["scene"]) | dict(texts), values)[0]
        if "n" in texts:
            values["follow"] = values["follow"] and "follow" in texts
        elif not values["follow"] and not basis_fits(values["d"], values["n"]):
            messages.append(f"n = {values['n']} has too many terms at d = {values['d']}, so n now follows d.")
            values["follow"] = True
        self._settle(values, messages)

    def _settle(self, values: dict[str, Any], messages: list[str]) -> None:
        """Apply the fixes that the open view's work asks for, until it asks for none."""
        for _ in range(_MOST_FIXES):
            if values["follow"]:
                values["n"] = companion(values)
            work = {name: _attempt(make) for name, make in self._plan(values).items()}
            fixable = next((error for error in work.values() if _fixes(error, values)), None)
            if fixable is None:
                break
            values = parsed(fixable.fix, values)[0] | ({"follow": False} if "n" in fixable.fix else {})
            messages.append(f"{fixable} Using that.")
        else:
            work = {name: _attempt(make) for name, make in self._plan(values).items()}
        self.param.update(values=values, work=work, notice=" ".join(dict.fromkeys(messages)))


def _attempt(make: Callable[[], Any]) -> Any:
    try:
        return make()
    except InputError as error:
        return error
    except Exception as error:
        return InputError(explained(error))


def _fixes(work: Any, values: Values) -> bool:
    return isinstance(work, InputError) and parsed(work.fix, values)[0] != values
