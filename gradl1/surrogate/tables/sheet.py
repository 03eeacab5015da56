"""A file as numbered rows of text cells, before it is known which of them are data."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...support import InputError, check_stop
from .numbers import is_error_code

Row = tuple[int, list[str]]
MOST_COLUMNS = 20_000
_COMMENT_MARKS = ("#", "%", "!", "//", "```")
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
            self.check_rows(lines_of_numbers(text.encode()))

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


def lines_of_numbers(data: bytes) -> int:
    """Of those after a line break, the ones that hold a digit and do not begin as comments."""
    codes = np.frombuffer(data.translate(bytes.maketrans(b"\r", b"\n"), b' \t"\0') + b"\n", np.uint8)
    breaks = np.flatnonzero(codes == ord("\n"))
    has_digit = np.logical_or.reduceat(codes - ord("0") < 10, breaks)[:-1]
    return int(np.sum(has_digit & ~np.isin(codes[breaks[:-1] + 1], list(b"#%!/"))))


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


def listed_rows(numbers: Sequence[int | str]) -> str:
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:10]))}{more}"
