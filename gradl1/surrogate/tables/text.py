"""Delimited text as a sheet."""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from .numbers import is_numeric
from .sheet import MOST_COLUMNS, Bounds, Sheet, is_comment

#: In order of preference. A space stands for any run of white space.
_DELIMITERS = ("\t", ";", ",", "|", " ")
#: The delimiter and the header are looked for in this many lines, and the delimiter in this much of each.
_FIRST_LINES, _SAMPLED = 300, 1000
#: A quotation mark that is not closed within this many lines is taken for a character, such as inches.
_LONGEST_QUOTE = 1000
_OPEN_QUOTE = re.compile(r'(?:^|[,;|\s])"[^"]*(?:""[^"]*)*$')
#: A sample as OpenTURNS prints it: "0 : [ 1.5 2.5 ]" under "[ X0 X1 ]".
_PRINTED_SAMPLE = re.compile(r"^[ \t]*(?:\d+ : )?\[ (.*) \][ \t]*$", re.MULTILINE)


def text_sheet(text: str, bounds: Bounds) -> Sheet:
    if re.search(r"^[ \t]*0 : \[ ", text[:10_000], re.MULTILINE):
        text = _PRINTED_SAMPLE.sub(r"\1", text)
    lines = text.split("\n")
    first = (line for _, line in islice(_records(lines), 30 * _FIRST_LINES) if not is_comment(line))
    content = [line[:_SAMPLED] for line in islice(first, _FIRST_LINES)]
    delimiter = max(_DELIMITERS, key=lambda each: _plausibility(content, each))
    sheet = Sheet(bounds, delimiter=delimiter)
    for number, line in _records(lines):
        # "#,x1,x2" is a header whose first column is called "#".
        if (comment := is_comment(line)) and not line.strip()[1:2] == delimiter != " ":
            bare = line.lstrip().lstrip("#%!/ ")
            line = bare.rjust(len(line)) if delimiter == " " else bare
        sheet.add(number, split(line, delimiter), comment)
        if len(sheet.rows) < _FIRST_LINES:
            sheet.lines[number] = line
    return sheet


def _records(lines: list[str]) -> Iterator[tuple[int, str]]:
    """Each line that has any content, with its number. Lines that a quoted cell spans are joined."""
    stop = 0
    for start, line in enumerate(lines):
        if not line.strip(" \t,;|") or start < stop:
            continue
        stop = start + 1
        if line.count('"') % 2 and _OPEN_QUOTE.search(line) and not is_comment(line):
            ends = range(stop, min(start + _LONGEST_QUOTE, len(lines)))
            stop = next((end + 1 for end in ends if lines[end].count('"') % 2), stop)
        yield start + 1, " ".join(lines[start:stop])


def split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    if '"' not in line:
        cells = line.split(None if delimiter == " " else delimiter, MOST_COLUMNS)
    else:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            cells = [line]
    return [cell.strip() for cell in cells]


def other_splits(line: str, delimiter: str, data_line: str) -> Iterator[list[str]]:
    """Ways to read a header whose names hold the delimiter, or that has another delimiter than its data."""
    mark = r"\s+" if delimiter == " " else re.escape(delimiter)
    outside_brackets = [cell.strip(' "') for cell in re.split(rf"{mark}(?![^()\[\]]*[)\]])", line.strip())]
    yield outside_brackets
    if delimiter == " ":
        yield re.split(r"\s{2,}|\t", line.strip())
        # A unit belongs to the name before it.
        yield re.findall(r"\S+(?:\s+(?:\([^()]*\)|\[[^\]]*\]))*", line)
        # COMSOL leaves one space after a long name, so there a name ends with its unit.
        yield re.split(r"\s{2,}|(?<=[)\]])\s+(?![(\[])", line.strip())
        starts = [0, *(word.start() for word in list(re.finditer(r"\S+", data_line))[1:])]
        # Names may stand right above their columns.
        if all(line[start - 1 : start] == " " for start in starts[1:]):
            yield [line[a:b].strip() for a, b in zip(starts, [*starts[1:], None], strict=True)]
    yield from (split(line, other) for other in _DELIMITERS if other != delimiter)


def _plausibility(lines: list[str], delimiter: str) -> float:
    """The right delimiter gives many numbers and little else."""
    cells = [cell for line in lines for cell in split(line, delimiter)[:60] if cell]
    numbers = sum(map(is_numeric, cells))
    score = numbers**3 / max(len(cells), 1) ** 2
    # Where tabs or semicolons do as well, spaces and commas are part of the cells.
    return score * (0.7 if delimiter == " " else 0.9 if delimiter == "," else 1)
