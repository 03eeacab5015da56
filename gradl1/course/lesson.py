"""What a lesson is, and what it may name."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

from ..support import InputError, quoted
from .conditions import Condition
from .markup import Markup

_MOST_POSITIONS = 1000
_NUMBER = r"([-+]?\d{1,9}(?:\.\d{1,9})?)"
_RANGE = re.compile(rf"{_NUMBER}\s+to\s+{_NUMBER}(?:\s+by\s+{_NUMBER})?")


class Vocabulary(NamedTuple):
    """Whoever shows the lessons hands this to their reader."""

    #: For each setting, what makes its value of a text.
    settings: Mapping[str, Callable[[str], Any]]
    #: Those of them whose values are no numbers.
    choices: Collection[str]
    #: For each picture, the names of its numbers.
    pictures: Mapping[str, Collection[str]]


@dataclass(frozen=True, eq=False)
class Lesson:
    path: Path
    #: In links, in the list of lessons, and over the text.
    name: str
    title: str
    question: str
    settings: dict[str, Any]
    #: The positions of each control, or none for its usual ones. ``site`` has those for static files, if they differ.
    controls: dict[str, tuple[Any, ...]]
    site: dict[str, tuple[Any, ...]]
    pictures: tuple[str, ...]
    goal: Condition | None
    #: What its words take for granted, at every position of the controls.
    claims: tuple[Condition, ...]
    text: Markup
    task: Markup
    answer: Markup
    #: The line of each entry of the header, such as "pictures", and of each of its items, such as "controls N".
    lines: dict[str, int]

    @property
    def start(self) -> dict[str, Any]:
        """A control that is not among the settings starts at the first of its positions, if it has any."""
        firsts = {key: positions[0] for key, positions in self.controls.items() if positions}
        return firsts | self.settings

    def mistake(self, entry: str, message: object) -> InputError:
        return mistake(self.path, self.lines.get(entry, 1), message)


#: The lessons by name, in their order.
Course = Mapping[str, Lesson]


def mistake(path: Path, line: int, message: object) -> InputError:
    return InputError(f"{path}, line {line}: {message}")


def parse_positions(items: Collection[str], parse: Callable[[str], Any]) -> tuple[Any, ...]:
    """Each item is a value, or a range such as ``5 to 50 by 5``. Numbers come out in rising order."""
    values = dict.fromkeys(parse(text) for item in items for text in _spelt_out(item.strip()))
    return tuple(values if any(isinstance(value, str) for value in values) else sorted(values))


def _spelt_out(item: str) -> list[str]:
    if re.fullmatch(r"[\d.]*\d ?(-|–|:|\.\.) ?[\d.]+", item):
        raise InputError(f"Write a range as in 5 to 50, or 5 to 50 by 5, and not as {quoted(item)}.")
    if not (found := _RANGE.fullmatch(item)):
        return [item]
    first, last, step = (Decimal(number or 1) for number in found.groups())
    if step <= 0 or last < first:
        raise InputError(f"A range must rise, as in 5 to 50 by 5, unlike {quoted(item)}.")
    if (count := int((last - first) / step) + 1) > _MOST_POSITIONS:
        raise InputError(
            f"{quoted(item)} has {count:,} positions, over the limit of {_MOST_POSITIONS:,}. "
            f"The nearest that fits is by {step * -(-count // _MOST_POSITIONS)}."
        )
    return [str(first + k * step) for k in range(count)]
