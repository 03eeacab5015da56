"""A course as the page takes it: what its lessons may name, the settings that they stand for, and their numbers."""

import os
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from gradl1.course import OUR_LESSONS, Course, Lesson, Vocabulary, lesson_files, read_course
from gradl1.studies import FORMS, Parts
from gradl1.support import InputError

from . import specs
from .companions import brought_along
from .jobs import Jobs, Makers
from .pictures import PICTURES
from .settings import DEFAULTS, SETTINGS, Values

#: The functions that ``case`` stands for, with one input and with more. Any other is the sinusoids.
_CASES = {
    "runge": ("1/(1 + 25*x1^2)", "1/(1 + 12.5*(x1^2 + x2^2))"),
    "kink": ("abs(x1 - 0.2)", "abs(x1 + x2/2 - 0.2)"),
    "ripple": ("sin(2*x1) + 0.03*sin(60*x1)", "sin(2*x1 + x2) + 0.03*sin(30*x1)"),
}
_CHOICES = [key for key in specs.OF_LESSONS if isinstance(DEFAULTS[key], str | bool)]
_served: dict[Any, tuple[Any, Course]] = {}


def load_course(folder: str | Path | None, parts: Parts) -> Course:
    if folder is None:
        return our_course()
    return _read(Path(folder).expanduser(), parts)


def served_course(folder: str | Path | None, parts: Parts) -> tuple[Course, str]:
    """As its files now stand. If an edit has spoilt them, the last good lessons, and the mistake."""
    if folder is None:
        return our_course(), ""
    path = Path(folder).expanduser()
    key = path.resolve(), *(tuple(parts[each]) for each in FORMS)
    try:
        stamps = [(file.name, file.stat().st_mtime_ns, file.stat().st_size) for file in lesson_files(path)]
        if key not in _served or _served[key][0] != stamps:
            _served[key] = stamps, _read(path, parts)
    except (InputError, OSError) as error:
        if key not in _served:
            raise InputError(str(error)) from None
        mistake = str(error).replace(f"{path}{os.sep}", "")
        return _served[key][1], f"{mistake} Meanwhile, these are the lessons as they were."
    return _served[key][1], ""


@cache
def our_course() -> Course:
    return _read(OUR_LESSONS, DEFAULTS["parts"])


def _read(folder: Path, parts: Parts) -> Course:
    parsers = {key: partial(SETTINGS[key].parse, own=parts[key]) for key in specs.OF_LESSONS}
    numbers = {name: picture.numbers for name, picture in PICTURES.items()}
    return read_course(folder, Vocabulary(parsers, _CHOICES, numbers), partial(_check, parts))


def _check(parts: Parts, lesson: Lesson) -> None:
    """Its settings must count for something, and must fit where it starts."""
    pictures = {name: PICTURES[name] for name in lesson.pictures}
    used = {key for picture in pictures.values() for key in picture.uses}
    unused = [
        lesson.mistake(f"{entry} {key}", f"None of its pictures depends on {key}. Remove it.")
        for entry, keys in (("settings", lesson.settings), ("controls", lesson.controls))
        for key in keys
        if ("function" if key == "case" else key) not in used
    ]
    if unused:
        raise InputError("\n".join(map(str, unused)))
    values = lesson_values(lesson, {**DEFAULTS, "parts": parts, **lesson.start})
    for name, picture in pictures.items():
        try:
            next(iter(picture.work(picture.own(values)).values()))()
        except InputError as error:
            entries = (f"{entry} {key}" for key in error.fix for entry in ("settings", "controls"))
            entry = next((each for each in entries if each in lesson.lines), f"pictures {name}")
            raise lesson.mistake(entry, f"{name} cannot be drawn. {error}") from None


def lesson_values(lesson: Lesson, values: Values) -> Values:
    """Only a lesson's own controls count, so that its link shows everyone the same.

    What it leaves unsaid goes with what it says, as in the Overview.
    """
    before = {**DEFAULTS, "parts": values["parts"]}
    stated = lesson.settings | {key: values[key] for key in lesson.controls}
    if "formula" in stated and "function" not in stated:
        stated["function"] = "formula"
    own = before | stated
    own |= brought_along(before, own, stated)
    if "case" in stated:
        formulas = _CASES.get(own["case"])
        own |= {"function": "formula", "formula": formulas[own["d"] > 1]} if formulas else {"function": "f3"}
    return own if "n" in stated else own | {"n": specs.companion(own)}


def lesson_work(lesson: Lesson, own: Values) -> Makers:
    return {
        f"{name} {label}": partial(_within_reach, lesson, make)
        for name in lesson.pictures
        for label, make in PICTURES[name].work(PICTURES[name].own(own)).items()
    }


def _within_reach(lesson: Lesson, make: Callable[[], Any]) -> Any:
    """A fix can move the lesson's controls alone."""
    try:
        return make()
    except InputError as error:
        raise error if error.fix.keys() <= lesson.controls.keys() else InputError(str(error)) from None


def jobs_of(picture: str, jobs: Jobs) -> Jobs:
    return {name.partition(" ")[2]: job for name, job in jobs.items() if name.startswith(f"{picture} ")}


class Figures(NamedTuple):
    """A lesson's settings, and those of its numbers that are final. The first picture with a name has it."""

    known: dict[str, Any]
    texts: dict[str, str]


def figures(lesson: Lesson, own: Values, jobs: Jobs) -> Figures:
    known = {key: own[key] for key in (*lesson.settings, *lesson.controls)}
    texts = {
        key: SETTINGS[key].options.get(value, "").partition(" (")[0] or SETTINGS[key].text(value)
        for key, value in known.items()
    }
    taken: set[str] = set()
    for name in lesson.pictures:
        picture = PICTURES[name]
        for number, value in picture.figures(picture.own(own), jobs_of(name, jobs)).items():
            if number not in taken:
                known[number], texts[number] = value, picture.numbers[number].text(value)
        taken |= picture.numbers.keys()
    return Figures(known, texts)
