"""Tells a sheet's header from its data, and accounts for every other row."""

import re
from collections import Counter
from itertools import pairwise
from math import ceil
from statistics import median

from ..._support.checks import InputError, quoted
from ..._support.storage import FORMULA_MARKS
from .numbers import is_missing, is_number, vector_entries
from .sheet import Row, Sheet, listed_rows
from .text import other_splits

_UNIT = re.compile(r"\[.*\]|\(.*\)|[-=_+:]*")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.IGNORECASE)
_NO_NUMBERS = "The file has no rows of numbers. It needs a header, then one row for each run."
_LONGEST_NAME = 200
ROW_NAMES = "row name"


def extent(cells: list[str]) -> int:
    return next((k + 1 for k in reversed(range(len(cells))) if cells[k]), 0)


def _is_numeric(cell: str) -> bool:
    return is_number(cell) or bool(vector_entries(cell))


def header_and_body(sheet: Sheet) -> tuple[list[str] | None, list[Row]]:
    """What is neither is named in the sheet's notes."""
    top = sheet.rows[:500]
    counts = [sum(map(_is_numeric, cells)) for _, cells in top]
    if not any(counts):
        raise InputError(_NO_NUMBERS)
    needed = ceil(0.6 * median(count for count in counts if count))
    data = [row for row, count in zip(top, counts, strict=True) if count >= needed]
    found = _named_header(sheet, data)
    if not found and _is_numbered_header(data[0][1], [cells for _, cells in data[1:]]):
        sheet.notes.append(
            f"Row {data[0][0]} counts from 0, so it was taken for a header of numbered columns."
        )
        found = data[0][0], _numbered_apart(data[0][1])
    start, header = found or (data[0][0] - 1, None)
    written = dict(top).get(start)
    below = [row for row in sheet.rows if row[0] > start]
    body = [row for row in below if row[0] >= data[0][0] or any(map(is_number, row[1]))]
    for reason, is_skipped in (
        ("Repeats of the header", lambda cells: bool(header) and cells in (header, written)),
        ("Taken for totals", lambda cells: _TOTAL.fullmatch(next(filter(None, cells)))),
    ):
        if places := [place for place, cells in body if is_skipped(cells)]:
            sheet.notes.append(f"{reason}, and skipped: {listed_rows(places)}.")
            body = [row for row in body if not is_skipped(row[1])]
    if not body:
        raise InputError(_NO_NUMBERS)
    if places := [place for place, _ in top if place < body[0][0] and place != (header and start)]:
        sheet.notes.append(f"Taken for titles or units, and skipped: {listed_rows(places)}.")
    if places := [place for place, _ in sheet.comments if place != (header and start)]:
        sheet.notes.append(f"Comments, and skipped: {listed_rows(places)}.")
    return header, body


def _named_header(sheet: Sheet, data: list[Row]) -> Row | None:
    first, rows = data[0][0], [cells for _, cells in data]
    width, filled = (
        Counter(map(extent, rows)).most_common(1)[0][0],
        median(sum(map(bool, row)) for row in rows),
    )
    widths = {width, max(map(extent, rows)), *map(len, rows)}

    def above(candidates: list[Row], slack: int) -> list[Row]:
        """Rows of names above the data. ``slack`` is how many too few or too many names they may have."""
        return [
            (place, cells)
            for place, cells in candidates
            if sum(map(bool, cells)) >= max(filled - 1 - slack, min(filled, 2))
            and (slack or extent(cells) >= width)
            and not any(map(is_number, cells))
            and not all(_UNIT.fullmatch(cell) or is_missing(cell) for cell in cells)
        ]

    def fitting(candidates: list[Row]) -> list[Row]:
        return [row for row in above(candidates, 0) if extent(row[1]) in widths]

    def resplit(candidates: list[Row]) -> list[Row]:
        """The line right above the data, read in the first other way that fits the columns."""
        places = [place for place, _ in candidates[-1:] if place in sheet.lines]
        line = sheet.lines.get(first, "")
        return fitting(
            [(p, cells) for p in places for cells in other_splits(sheet.lines[p], sheet.delimiter, line)]
        )[:1]

    plain, comments = ([row for row in each[:500] if row[0] < first] for each in (sheet.rows, sheet.comments))
    # R leaves the column of row names out of the header.
    named_rows = len({row[0] for row in rows}) == len(rows) and not any(
        "." in row[0] and is_number(row[0]) for row in rows
    )
    shifted = [(place, [ROW_NAMES, *cells]) for place, cells in plain[-1:] if named_rows and width > 2]
    # A comment is the header only if it fits the columns exactly. A header that fits badly gets its error later.
    found = (
        fitting(plain)
        or resplit(plain)
        or above(plain, 0)
        or fitting(comments[-1:])
        or resplit(comments)
        or fitting(comments)
        or fitting(shifted)
        or above(plain, width // 3)
    )
    distinct = [
        row for row in found if len(set(row[1])) == len(row[1])
    ]  # a row of units tends to repeat itself
    return (distinct or found)[-1] if found else None


def _is_numbered_header(cells: list[str], rows: list[list[str]]) -> bool:
    """As pandas writes for an array: 0, 1, 2, …, which may start again, above numbers that are not all whole."""
    numbers = [cell for cell in cells if is_number(cell)]
    if len(numbers) < 2 or not rows or not all(map(str.isdecimal, numbers)) or numbers[:2] != ["0", "1"]:
        return False
    counts = all(cell == "0" or int(cell) == int(before) + 1 for before, cell in pairwise(numbers))
    # A run of whole numbers may be data, but not if it is the only such run.
    return counts and not any(
        all(cell.lstrip("-").isdecimal() for cell in row if is_number(cell)) for row in rows
    )


def _numbered_apart(cells: list[str]) -> list[str]:
    """A repeated number gets a suffix, as pandas gives it on reading."""
    return [f"{cell}.{n}" if cell and (n := cells[:k].count(cell)) else cell for k, cell in enumerate(cells)]


def column_names(header: list[str] | None, count: int) -> tuple[str, ...]:
    names = []
    for k, cell in enumerate(header or [""] * count):
        name = " ".join("".join(c if c.isprintable() else " " for c in cell[:_LONGEST_NAME]).split())
        # Our own exports guard such names from spreadsheets with an apostrophe.
        names.append(
            name[1:] if name[:1] == "'" and name[1:].startswith(FORMULA_MARKS) else name or f"column {k + 1}"
        )
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise InputError(f"The header has two columns named {quoted(twice[0])}. Rename one.")
    return tuple(names)


def spelt_out(names: tuple[str, ...], sheet: Sheet) -> tuple[str, ...]:
    """Ansys Workbench heads its columns P1, P2, …, and says in a comment what they are: "P1 - gap [mm]"."""
    text = "\n".join((sheet.delimiter or ",").join(cells) for _, cells in sheet.comments[:50])
    labels = dict(re.findall(r"\b(P\d+) - (.+?)[,;\t ]*(?=\bP\d+ - |$)", text, re.MULTILINE))
    full = [labels.get(name, name)[:_LONGEST_NAME] for name in names]
    return tuple(
        label if full.count(label) == 1 else f"{name} - {label}"
        for name, label in zip(names, full, strict=True)
    )
