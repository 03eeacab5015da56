"""A file as numbered rows of text cells, before it is known which of them are data."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from ...support import InputError, check_stop
from .numbers import is_error_code

Row = tuple[int, list[str]]
MOST_COLUMNS = 20_000
_COMMENT_MARKS = ("#", "%", "!", "//", "```")
#: A line that is no comment, and has a number that is no part of a name.
_LINE_OF_NUMBERS = re.compile(r'\n(?![ \t"]*(?:[#%!]|//))(?:\d|[^\n]*?[^\w\n]\d)')
#: Titles and totals may hold numbers too. A count that cannot tell them from runs allows for this many.
_OTHER_ROWS = 10


class Bounds(NamedTuple):
    """The largest table that is read. Each reader counts before it makes a string for every cell."""

    rows: int
    columns: int

    def check_rows(self, count: int, exact: bool = False) -> None:
        if count > self.rows + (0 if exact else _OTHER_ROWS):
            raise InputError(f"The table has more rows than the limit of {self.rows:,}. Use fewer rows.")

    def check_text(self, text: str) -> None:
        if text.count("\n") > self.rows:
            lines = islice(_LINE_OF_NUMBERS.finditer(text), self.rows + _OTHER_ROWS + 1)
            self.check_rows(sum(1 for _ in lines))

    def check_any_lines(self, count: int) -> None:
        """Of comments and words too."""
        if count > 5 * self.rows + 1000:
            raise InputError(
                f"The file has far more lines than the limit of {self.rows:,} rows. Keep the table alone."
            )

    def check_columns(self, count: int) -> None:
        if count > self.columns:
            raise InputError(
                f"The table has more columns than the limit of {self.columns:,}. Put one run in each row, or "
                "remove some columns."
            )


@dataclass
class Sheet:
    bounds: Bounds
    rows: list[Row] = field(default_factory=list)
    #: Comment lines, split like the rows: the header may be one of them.
    comments: list[Row] = field(default_factory=list)
    #: What parts the cells, or "" in a workbook.
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    #: The first lines as written, less any comment mark. A header may need splitting in another way.
    lines: dict[int, str] = field(default_factory=dict)

    def add(self, place: int, cells: list[str], comment: bool = False) -> None:
        check_stop()
        if comment:
            self.comments.append((place, cells))
        elif any(cells):
            self.bounds.check_columns(extent(cells))
            self.rows.append((place, cells))
        self.bounds.check_any_lines(len(self.rows) + len(self.comments))


def extent(cells: list[str]) -> int:
    return next((k + 1 for k in reversed(range(len(cells))) if cells[k]), 0)


def is_comment(line: str) -> bool:
    start = line.lstrip().lstrip('"')
    if not start.startswith(_COMMENT_MARKS):
        return False
    first = start.translate(str.maketrans(',;|"', "    ")).split(maxsplit=1)
    # A spreadsheet's error also begins with #. A banner of #s has no numbers behind it.
    return not (is_error_code(first[0]) and any(map(str.isdigit, start)) and not start.startswith("##"))


def listed_names(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + ", …" * (len(names) > most)


def listed_rows(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:10]))}{more}"
