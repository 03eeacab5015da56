"""A file as numbered rows of text cells, before it is known which of them are data."""

from dataclasses import dataclass, field

from .numbers import is_error_code

Row = tuple[int, list[str]]
MOST_COLUMNS = 20_000
_COMMENT_MARKS = ("#", "%", "!", "//", "```")


@dataclass
class Sheet:
    rows: list[Row]
    #: Comment lines, split like the rows: the header may be one of them.
    comments: list[Row] = field(default_factory=list)
    #: What parts the cells, or "" in a workbook.
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    #: The first lines as written, less any comment mark. A header may need splitting in another way.
    lines: dict[int, str] = field(default_factory=dict)


def is_comment(line: str) -> bool:
    start = line.lstrip().lstrip('"')
    if not start.startswith(_COMMENT_MARKS):
        return False
    first = start.translate(str.maketrans(',;|"', "    ")).split(maxsplit=1)
    # A spreadsheet's error also begins with #. A banner of #s has no numbers behind it.
    return not (is_error_code(first[0]) and any(map(str.isdigit, start)) and not start.startswith("##"))


def listed_rows(numbers: list[int]) -> str:
    more = f" and {len(numbers) - 10:,} more" if len(numbers) > 10 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:10]))}{more}"
