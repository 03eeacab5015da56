"""Tells a sheet's header from its data, and accounts for every other row."""

import re
from collections import Counter
from itertools import groupby, pairwise
from math import ceil
from statistics import median

from ...support import FORMULA_MARKS, InputError, quoted
from .numbers import is_missing, is_number, is_numeric
from .sheet import Row, Sheet, extent, listed_rows
from .text import other_splits

_UNIT = re.compile(r"\[.*\]|\(.*\)|[-=_+:]*")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.IGNORECASE)
_NO_NUMBERS = "The file has no rows of numbers. It needs a header, then one row for each run."
_LONGEST_NAME = 200
#: The header is looked for in this many rows, which are told apart by their first cells.
_TOP_ROWS, _FIRST_CELLS = 500, 100
ROW_NAMES = "row name"


def header_and_body(sheet: Sheet) -> tuple[list[str] | None, list[Row]]:
    """What is neither is named in the sheet's notes."""
    top = sheet.rows[:_TOP_ROWS]
    counts = {place: sum(map(is_numeric, cells[:_FIRST_CELLS])) for place, cells in top}
    if not any(counts.values()):
        raise InputError(_NO_NUMBERS)
    preamble = _end_of_preamble(top, counts)
    needed = ceil(0.6 * median(count for place, count in counts.items() if count and place > preamble))
    data = [row for row in top if counts[row[0]] >= needed and row[0] > preamble]
    found = _named_header(sheet, data, preamble)
    if not found and _is_numbered_header(data[0][1], [cells for _, cells in data[1:]]):
        sheet.notes.append(
            f"Row {data[0][0]} counts from 0, so it was taken for a header of numbered columns."
        )
        found = data[0][0], _numbered_apart(data[0][1])
    # Without a header, rows of NaN at the top are failed runs.
    failed = [
        row for row in top if not found and row[0] < data[0][0] and set(map(str.lower, row[1])) == {"nan"}
    ]
    data = failed + data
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
        sheet.notes.append(f"Taken for titles, settings or units, and skipped: {listed_rows(places)}.")
    if places := [place for place, _ in sheet.comments if place != (header and start)]:
        sheet.notes.append(f"Comments, and skipped: {listed_rows(places)}.")
    return header, body


def _end_of_preamble(top: list[Row], counts: dict[int, int]) -> int:
    """The last row with numbers above the table, or 0. Names follow it, and hardly a row above looks like a run."""
    blocks = [list(rows) for _, rows in groupby(top, lambda row: counts[row[0]] > 0)]
    largest = max(blocks, key=lambda rows: sum(counts[place] for place, _ in rows))
    if (at := blocks.index(largest)) < 2:
        return 0
    shapes = {place: (extent(cells), counts[place]) for place, cells in top}
    shape = Counter(shapes[place] for place, _ in largest).most_common(1)[0][0]
    above = [row for block in blocks[: at - 1] for row in block]
    alike = sum(shapes[place] == shape for place, _ in above)
    earlier = {tuple(cells) for _, cells in above}
    named = any(
        extent(cells) == shape[0] == len(set(cells[: shape[0]]))
        and tuple(cells) not in earlier
        and not any(map(is_missing, cells[1 : shape[0]]))
        for _, cells in blocks[at - 1]
    )
    return above[-1][0] if named and 4 * alike <= min(len(largest), 8) else 0


def _named_header(sheet: Sheet, data: list[Row], preamble: int) -> Row | None:
    first, rows = data[0][0], [cells for _, cells in data]
    width = Counter(map(extent, rows)).most_common(1)[0][0]
    filled = median(sum(map(bool, row)) for row in rows)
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

    plain, comments = (
        [row for row in each[:_TOP_ROWS] if preamble < row[0] < first]
        for each in (sheet.rows, sheet.comments)
    )
    # R leaves the column of row names out of the header.
    named_rows = _are_row_names([row[0] for row in rows], sheet.lines.get(first, ""))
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
        or above(plain, width // (3 if sheet.delimiter == " " else 2))
    )
    # A row of units tends to repeat itself.
    distinct = [row for row in found if len(set(row[1])) == len(row[1])]
    return (distinct or found)[-1] if found else None


def _are_row_names(cells: list[str], line: str) -> bool:
    """All different, and either text, or quoted unlike the numbers, or counting."""
    if len(set(cells)) < len(cells):
        return False
    if not any(map(is_number, cells)) or (line.lstrip().startswith('"') and not line.rstrip().endswith('"')):
        return True
    numbers = {int(cell) for cell in cells if cell.isdecimal() and len(cell) < 19}
    return len(numbers) == len(cells) and max(numbers) < 2 * len(cells)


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
    seen, names = Counter[str](), []
    for cell in cells:
        names.append(f"{cell}.{seen[cell]}" if cell and seen[cell] else cell)
        seen[cell] += 1
    return names


def check_widths(header: list[str] | None, body: list[Row], width: int, delimiter: str) -> None:
    """Blames the header if the rows agree with each other, and else the first row that differs."""
    found = {place: len(cells) if len(cells) < width else extent(cells) for place, cells in body}
    wrong = [place for place, cells in body if found[place] > width or (len(cells) < width and delimiter)]
    if not wrong:
        return
    count = found[wrong[0]]
    if header and len(wrong) == len(body) > 1 and set(found.values()) == {count}:
        whole = delimiter == "," and count > width and not any("." in "".join(cells) for _, cells in body)
        raise InputError(
            f"The header has {width} names, but every row has {count} numbers. Give each column one name"
            + (", or use semicolons if the commas are decimal marks." if whole else ".")
            + " The first column does not look like labels of the rows." * (count == width + 1)
        )
    hint = "Write NaN for an empty cell." if delimiter == " " else "Check its separators and decimal marks."
    raise InputError(f"Row {wrong[0]} has {count} cells, but the table has {width} columns. {hint}")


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
    times = Counter(full)
    return tuple(
        label if times[label] == 1 else f"{name} - {label}" for name, label in zip(names, full, strict=True)
    )
