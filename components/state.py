"""One visitor's settings: read from text, brought within the limits, and written to the URL."""

from collections.abc import Callable, Iterable, Mapping
from copy import copy
from typing import Any
from urllib.parse import parse_qsl, urlencode

from gradl1.course import Course
from gradl1.studies import Parts
from gradl1.support import InputError

from .companions import brought_along, held_by_a_click, remark
from .failures import explained
from .scenes import lesson_of, starting_values
from .settings import DEFAULTS, LIMITS, LONGEST_TEXT, SETTINGS, Values, inputs_of, own_function, terms
from .specs import OF_LESSONS, companion

#: For given settings, the makers of the work that the open view needs.
Plan = Callable[[Values], Mapping[str, Callable[[], Any]]]
_MOST_FIXES, MOST_PINS = 8, 3
#: The settings that the lessons share with other views, and put aside while they are open.
_PUT_ASIDE = (*OF_LESSONS, "follow", "hidden")


def parsed(texts: Mapping[str, Any], values: Values = DEFAULTS) -> tuple[dict[str, Any], list[str]]:
    """``values`` with the texts applied, and a message for each that could not be taken as it is."""
    values, messages = dict(values), []
    for key, text in texts.items():
        if key not in SETTINGS:
            continue
        setting = SETTINGS[key]
        try:
            own = values["course"] if key == "lesson" else values["parts"][key]
            values[key] = setting.parse(text if isinstance(text, str) else setting.text(text), own)
        except InputError as error:
            values[key] = type(setting.default)(error.fix.get(key, values[key]))
            messages.append(f"{error} Using {'that' if error.fix else setting.text(values[key]) or 'none'}.")
    return values, messages


def parsed_pins(text: str, defaults: Values) -> list[tuple[dict[str, Any], list[str]]]:
    links = [link for link in text.split("|") if link][:MOST_PINS]
    return [parsed(dict(parse_qsl(link, keep_blank_values=True)), defaults) for link in links]


def query(values: Values, keys: Iterable[str] = SETTINGS) -> str:
    """The settings that differ from their defaults, as in a URL, and always n, whose choice may change.

    A preset without a view means the paper.
    """
    implied = {**DEFAULTS, **starting_values(values)}
    keys = [
        key
        for key in keys
        if values[key] != implied[key]
        or key == "n"
        or (key == "view" and values["preset"] != DEFAULTS["preset"])
    ]
    return urlencode({key: SETTINGS[key].text(values[key]) for key in keys})


class State:
    def __init__(
        self, plan: Plan, parts: Parts = DEFAULTS["parts"], course: Course = DEFAULTS["course"]
    ) -> None:
        self._plan = plan
        self.values = {**DEFAULTS, "parts": parts, "course": course}
        #: What the open view needs by name, or the InputError that stands for it.
        self.work: dict[str, Any] = {}
        #: What was wrong with the last edit and what was done about it, and what else that edit changed.
        self.notice = self.remark = ""
        #: While a slider is held, the values from before. Otherwise, the last slider that was moved, and which way.
        self._before_drag: dict[str, Any] | None = None
        self._last_move: tuple[str, int] | None = None
        self._put_aside: dict[str, Any] = {}
        #: The visitor's own values of the settings that the open view has borrowed.
        self._own: dict[str, Any] = {}

    def open(self, link: Mapping[str, Any]) -> None:
        """A link's n stands, as does the default of 20 if it names none."""
        defaults = {**DEFAULTS, "parts": self.values["parts"], "course": self.values["course"]}
        values, messages = parsed(link, defaults)
        messages += [
            f"In a pin: {text}" for _, texts in parsed_pins(values["pins"], defaults) for text in texts
        ]
        self._before_drag, self._last_move, self.remark, self._own = None, None, "", {}
        values |= {
            key: value
            for key, value in (inputs_of(values) | starting_values(values)).items()
            if key not in link
        }
        if values["view"] != "learn":
            self._put_aside = {}
        follows = values["view"] != "learn" and (values["follow"] or not {"n", "follow"} & set(link))
        # The default n suits no user's inputs in particular.
        is_free = own_function(values) and "n" not in link
        self._settle(
            values | {"follow": follows and bool(is_free or companion(values) == values["n"])}, messages
        )

    def move(self, key: str, text: str, held: bool = False, on_a_plot: bool = False) -> None:
        """One control's edit. What a slider forces on other settings as it passes does not stay."""
        before = self.values = self._before_drag or self.values
        self.edit({key: text} | (held_by_a_click(key, before) if on_a_plot else {}))
        self._before_drag = before if held else None
        if SETTINGS[key].kind == "slider" and not held:
            self._last_move = key, 1 if self.values[key] >= before[key] else -1

    def borrow(self, texts: Mapping[str, Any]) -> None:
        """An edit that opens a view. It is undone on leaving that view, but for what the visitor has set there."""
        before = self.values
        self.edit(texts)
        self._own = {
            key: value for key, value in before.items() if self.values[key] != value and key != "view"
        }

    def toggle(self, trace: str) -> None:
        """Hide it, or show it again. Where the link has no more room, what was hidden first comes back."""
        hidden = [name for name in self.values["hidden"].split("|") if name]
        hidden = [name for name in hidden if name != trace] if trace in hidden else [*hidden, trace]
        while len("|".join(hidden)) > LONGEST_TEXT:
            del hidden[0]
        self.values = self.values | {"hidden": "|".join(hidden)}

    def likely_next(self) -> list[dict[str, Any]]:
        """The work of the last slider's next step and its step back. No guess is worth running a user's function."""
        if not self._last_move or own_function(self.values):
            return []
        (key, way), found = self._last_move, []
        setting = SETTINGS[key]
        for value in (round(self.values[key] + sign * setting.step, 6) for sign in (way, -way)):
            if setting.low <= value <= setting.high:
                neighbour = copy(self)
                neighbour.edit({key: type(setting.default)(value)})
                found.append(neighbour.work)
        return found

    def edit(self, texts: Mapping[str, Any]) -> None:
        before, self._before_drag, self._last_move = self.values, None, None
        values, messages = parsed(texts, before)
        chosen = {*texts, *["follow"] * ("n" in texts)}
        self._own = {key: value for key, value in self._own.items() if key not in chosen}
        if values["view"] != before["view"]:
            before, self._own = before | self._own, {}
        if (values["view"], values["lesson"]) != (before["view"], before["lesson"]):
            before = self._around_lessons(before, values)
            values = parsed(texts, before)[0]
        # A lesson brings settings along by itself.
        values |= (brought := {} if values["view"] == "learn" else brought_along(before, values, texts))
        if "against" in texts:  # one control turns all three plots
            values |= {key: DEFAULTS[key] for key in ("mu_axis", "recovery_axis") if key not in texts}
        if "scene" in texts or "plane" in texts:  # the sandbox then starts afresh
            afresh = starting_values(values | {"points": "", "view": ""})
            kept = {} if "scene" in texts else {"curve": values["curve"]}
            values = parsed({"points": "", **afresh, **kept, **texts}, values)[0]
        if "n" in texts:
            values["follow"] = values["follow"] and "follow" in texts
        elif not values["follow"] and values["view"] != "learn" and terms(values) > LIMITS.terms:
            messages.append(f"n = {values['n']} has too many terms at d = {values['d']}, so n now follows d.")
            values["follow"] = True
        self._settle(values, messages)
        self.remark = remark(before, self.values, texts, brought)

    def _around_lessons(self, values: dict[str, Any], after: Values) -> dict[str, Any]:
        """A lesson starts the same for everyone, and the visitor's own settings are back when they leave."""
        if after["view"] == "learn":
            if values["view"] != "learn":
                self._put_aside = {key: values[key] for key in _PUT_ASIDE}
            return values | {key: DEFAULTS[key] for key in _PUT_ASIDE} | lesson_of(after).start
        if values["view"] == "learn":
            return values | (self._put_aside or {key: DEFAULTS[key] for key in _PUT_ASIDE} | {"follow": True})
        return values

    def _settle(self, values: dict[str, Any], messages: list[str]) -> None:
        """Apply the fixes that the open view's work asks for, until it asks for none."""
        values["parts"].refresh()
        if values["view"] == "learn":
            values["lesson"] = lesson_of(values).name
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
        self.values, self.work, self.notice = values, work, " ".join(dict.fromkeys(messages))


def _attempt(make: Callable[[], Any]) -> Any:
    try:
        return make()
    except InputError as error:
        return error
    except Exception as error:
        return InputError(explained(error))


def _fixes(work: Any, values: Values) -> bool:
    return isinstance(work, InputError) and parsed(work.fix, values)[0] != values
