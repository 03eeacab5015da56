"""Reads a folder of lessons: Markdown files with a header in YAML. Each mistake is reported with its line."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml

from ..support import InputError, decoded, one_of, quoted, read_limited
from .conditions import Condition
from .lesson import Course, Lesson, Vocabulary, mistake, parse_positions
from .markup import Body

OUR_LESSONS = Path(__file__).with_name("lessons")
_VERSION, _MOST_PICTURES = 1, 3
_ENTRIES = ("title", "settings", "controls", "pictures", "goal", "claims", "site", "version")
_HEADER = re.compile(r"(\s*---[ \t]*\n)(.*?)^[ \t]*---[ \t]*$\n?", re.DOTALL | re.MULTILINE)
_CURLY_QUOTES = str.maketrans("“”‘’", "\"\"''")


def lesson_files(folder: Path) -> list[Path]:
    """In the order of their names, where 2 comes before 10."""
    try:
        files = [path for path in folder.iterdir() if path.suffix.lower() == ".md"]
    except OSError as error:
        raise InputError(
            f"Cannot read the course {folder}: {error.strerror}. Name a folder of lessons."
        ) from None
    files = [path for path in files if path.name[0] not in "._" and path.stem.lower() != "readme"]
    if not files:
        raise InputError(f"The course {folder} has no lessons. Put a file such as 1-start.md into it.")
    return sorted(
        files, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(9), path.name.lower())
    )


def read_course(folder: Path, vocabulary: Vocabulary, check: Callable[[Lesson], None]) -> Course:
    """The error names the first mistake of each file. ``check`` raises those that only the page can find."""
    lessons: dict[str, Lesson] = {}
    mistakes = []
    for path in lesson_files(folder):
        try:
            check(lesson := _Reader(path, vocabulary).lesson())
            if (first := lessons.setdefault(lesson.name, lesson)) is not lesson:
                raise mistake(
                    path, 1, f"{first.path.name} is called {lesson.name!r} too. Rename one of them."
                )
        except InputError as error:
            mistakes.append(str(error))
    if mistakes:
        raise InputError("\n".join(mistakes))
    return lessons


def _name_of(path: Path) -> str:
    """Without its number, so that links outlast a new order."""
    return re.sub(r"\W+", "-", re.sub(r"^\d+[-_. ]+(?=.)", "", path.stem).lower()).strip("-") or "lesson"


class _Reader:
    def __init__(self, path: Path, vocabulary: Vocabulary) -> None:
        self._path, self._vocabulary = path, vocabulary
        #: Where the reading stands, and the line before the header's first.
        self._line = self._offset = 1
        self._lines: dict[str, int] = {}
        self._body: Body | None = None

    def lesson(self) -> Lesson:
        try:
            return self._read(decoded(read_limited(self._path, 1))[0].replace("\u00a0", " "))
        except InputError as error:
            raise mistake(self._path, self._body.line if self._body else self._line, error) from None
        except RecursionError:
            raise mistake(self._path, self._line, "This is nested too deeply. Flatten it.") from None

    def _read(self, text: str) -> Lesson:
        if not (found := _HEADER.match(text)):
            raise InputError(
                "A lesson begins with a header between two lines of ---, which names its pictures."
            )
        self._offset = found[1].count("\n")
        header = dict(self._entries(self._composed(found[2]), "entry", _ENTRIES))
        if "version" in header and self._text(header["version"]) != str(_VERSION):
            raise InputError(f"This gradl1 reads lessons of version {_VERSION}. For a later one, upgrade it.")
        settings = {key: self._value(key, node) for key, node in self._settings(header, "settings")}
        controls = {key: self._positions(key, node) for key, node in self._settings(header, "controls")}
        site = {
            key: self._site_positions(key, node, controls) for key, node in self._settings(header, "site")
        }
        pictures = self._pictures(header.get("pictures"))
        stated = {
            key: parse for key, parse in self._vocabulary.settings.items() if key in settings | controls
        }
        names = [*(name for each in pictures for name in self._vocabulary.pictures[each]), *stated]
        choices = {key: parse for key, parse in stated.items() if key in self._vocabulary.choices}

        def condition(text: str, line: int) -> Condition:
            return Condition(text, line, names, choices)

        goal = condition(self._text(header["goal"]), self._line) if "goal" in header else None
        claims = tuple(condition(text, self._line) for text in self._items(header.get("claims"), split=False))
        title = self._text(header["title"]) if "title" in header else ""
        self._body = body = Body(found[0].count("\n") + 1, names, condition)
        body.read(text[found.end() :])
        name = _name_of(self._path)
        return Lesson(
            path=self._path,
            name=name,
            title=title or body.question or name,
            question=body.question or title or name,
            settings=settings,
            controls=controls,
            site=site,
            pictures=pictures,
            goal=goal,
            claims=claims,
            text=body.sections["Text"],
            task=body.sections.get("Task", []),
            answer=body.sections.get("Answer", []),
            lines=self._lines,
        )

    def _composed(self, text: str) -> yaml.Node | None:
        """Nodes alone: no object is built, and every value stays a text."""
        try:
            source = re.sub(
                r"(?m)^[ \t]+", lambda indent: indent[0].expandtabs(2), text.translate(_CURLY_QUOTES)
            )
            return yaml.compose(source.replace("\t", " "), yaml.BaseLoader)  # type: ignore[no-any-return]
        except yaml.YAMLError as error:
            mark = getattr(error, "problem_mark", None)
            self._line += mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
            raise InputError(
                f"The header cannot be read: {getattr(error, 'problem', 'it has a control character')}. Write each "
                "entry as name: value, indent its items alike, and put a value with a colon in quotes."
            ) from None

    def _stand_at(self, node: yaml.Node) -> None:
        self._line = self._offset + node.start_mark.line + 1

    def _entries(self, node: Any, kind: str, known: Any, within: str = "") -> Iterator[tuple[str, Any]]:
        """Of a mapping. A list of names, or of single entries, counts as one."""
        if isinstance(node, yaml.MappingNode):
            pairs = node.value
        else:
            items = node.value if isinstance(node, yaml.SequenceNode) else [node] * bool(node)
            pairs = [p for i in items for p in (i.value if isinstance(i, yaml.MappingNode) else [(i, None)])]
        for name, value in pairs:
            for text in self._items(name):
                entry = f"{within} {one_of(kind, text, known)}".strip()
                if entry in self._lines:
                    raise InputError(
                        f"{text} is there twice, first in line {self._lines[entry]}. Remove one."
                    )
                self._lines[entry] = self._line
                yield text, value

    def _settings(self, header: dict[str, Any], entry: str) -> Iterator[tuple[str, Any]]:
        return self._entries(header.get(entry), "setting", self._vocabulary.settings, entry)

    def _text(self, node: Any) -> str:
        if node:
            self._stand_at(node)
        if not isinstance(node, yaml.ScalarNode) or not node.value.strip():
            raise InputError(
                "One value is missing here, as in name: value. Put it in quotes if it has brackets."
            )
        return str(node.value).strip()

    def _items(self, node: Any, split: bool = True) -> Iterator[str]:
        """Of a list, or of a text with commas between them."""
        if isinstance(node, yaml.SequenceNode):
            yield from map(self._text, node.value)
        elif node and node.value:
            text = self._text(node)
            yield from filter(None, map(str.strip, text.split(","))) if split else [text]

    def _value(self, key: str, node: Any) -> Any:
        return self._vocabulary.settings[key](self._text(node))

    def _positions(self, key: str, node: Any) -> tuple[Any, ...]:
        positions = parse_positions(list(self._items(node)), self._vocabulary.settings[key])
        if len(positions) == 1:
            raise InputError(
                f"The control {key} has one position. Give it more, and its start under settings."
            )
        return positions

    def _site_positions(self, key: str, node: Any, controls: dict[str, Any]) -> tuple[Any, ...]:
        if key not in controls:
            raise InputError(
                f"{quoted(key)} is none of the lesson's controls. Add it to them, or remove it here."
            )
        return self._positions(key, node)

    def _pictures(self, node: Any) -> tuple[str, ...]:
        names = tuple(dict(self._entries(node, "picture", self._vocabulary.pictures, "pictures")))
        if not 0 < len(names) <= _MOST_PICTURES:
            raise InputError(
                f"A lesson has 1 to {_MOST_PICTURES} pictures, not {len(names)}. Name them under pictures, from: "
                f"{', '.join(self._vocabulary.pictures)}."
            )
        return names
