"""Finds the header and the numbers among a sheet's rows."""

import re
from collections import Counter
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from statistics import median

import numpy as np

from ..checks import Array, InputError, quoted
from ..limits import Limits, core_limits
from ..storage import FORMULA_MARKS, check_file_size, read_limited
from .cells import MOST_COLUMNS, Row, Sheet, read_sheet
from .numbers import decimal_marks, is_missing, is_number, number

_UNIT = re.compile(r"\[.*\]|\(.*\)|[-=_+:]*")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.IGNORECASE)
_NO_NUMBERS = "The file has no rows of numbers. It needs a header, then one row for each run."
_LONGEST_NAME = 200


@dataclass(frozen=True, eq=False)
class Table:
    """A column's bad cell is an error only once that column is used."""

    names: tuple[str, ...]
    #: (rows, columns), with NaN where a cell is empty or bad.
    cells: Array
    #: Each row's number in the file.
    rows: Array
    #: For each column with a bad cell, the message about the first.
    faults: dict[int, str]
    text_columns: frozenset[int]
    has_header: bool
    notes: tuple[str, ...]

    def column(self, index: int) -> Array:
        if index in self.faults:
            raise InputError(self.faults[index])
        return self.cells[:, index]

    def complete_column(self, index: int, needed: Array | bool = True) -> Array:
        values = self.column(index)
        if (gaps := np.isnan(values) & needed).any():
            raise InputError(
                f"Row {self.rows[gaps.argmax()]}, column {quoted(self.names[index])}: an input has no value. "
                "Fill it in, or remove the row."
            )
        return values

    def find(self, name: str) -> int:
        """The column of this name, whatever its letter case and spaces."""
        for simplify in (str, lambda text: "".join(text.casefold().split())):
            matches = [i for i, own in enumerate(self.names) if simplify(own) == simplify(name)]
            if len(matches) == 1:
                return matches[0]
        shown = ", ".join(self.names[:30]) + ", …" * (len(self.names) > 30)
        raise InputError(f"The table has no column {quoted(name)}. Its columns are: {shown}.")


def read_table(path: str | Path) -> Table:
    limits = core_limits()
    data = read_limited(path, limits.file_mb)
    try:
        return parse_table(data, limits)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def parse_table(data: bytes, limits: Limits) -> Table:
    """CSV, TSV, whitespace-separated text or xlsx."""
    check_file_size(len(data), limits.file_mb)
    sheet = read_sheet(data, limits.unzipped_mb)
    header, body = _header_and_body(sheet)
    width = max(map(_extent, [header] if header else (cells for _, cells in body)))
    if width > MOST_COLUMNS:
        raise InputError(f"The table has more than {MOST_COLUMNS:,} columns. Put one run in each row.")
    limits.check_matrix(len(body), width)
    for place, cells in body:
        if _extent(cells) > width or (len(cells) < width and sheet.delimiter):
            hint = (
                "Write NaN for an empty cell."
                if sheet.delimiter == " "
                else "Check its separators and decimal marks."
            )
            found = len(cells) if len(cells) < width else _extent(cells)
            raise InputError(f"Row {place} has {found} cells, but the table has {width} columns. {hint}")
    columns = [[cells[k] if k < len(cells) else "" for _, cells in body] for k in range(width)]
    kept = [k for k in range(width) if any(columns[k]) or (header and header[k])]
    names = _names([header[k] for k in kept] if header else None, len(kept))
    rows = np.array([place for place, _ in body])
    mark = _decimal_mark([columns[k] for k in kept], sheet.delimiter)

    values, faults, texts = np.full((len(body), len(kept)), np.nan), {}, set()
    for index, column in enumerate(columns[k] for k in kept):
        if bad := _fill(values[:, index], column, mark or _own_mark(column)):
            i, reason = bad[0]
            faults[index] = f"Row {rows[i]}, column {quoted(names[index])}: {quoted(column[i])} {reason}."
            if sum(not is_number(column[i]) for i, _ in bad) > sum(map(bool, column)) / 2:
                texts.add(index)
    if not header:
        sheet.notes.append("The table has no header, so its columns are numbered.")
    return Table(names, values, rows, faults, frozenset(texts), bool(header), tuple(sheet.notes))


def _extent(cells: list[str]) -> int:
    return next((k + 1 for k in reversed(range(len(cells))) if cells[k]), 0)


def _header_and_body(sheet: Sheet) -> tuple[list[str] | None, list[Row]]:
    counts = [sum(map(is_number, cells)) for _, cells in sheet.rows[:500]]
    if not any(counts):
        raise InputError(_NO_NUMBERS)
    needed = ceil(0.6 * median(count for count in counts if count))
    data = [cells for (_, cells), count in zip(sheet.rows, counts, strict=False) if count >= needed]
    width = Counter(map(_extent, data)).most_common(1)[0][0]
    filled = median(sum(map(bool, cells)) for cells in data)
    first = next(place for (place, _), count in zip(sheet.rows, counts, strict=False) if count >= needed)

    def headers(rows: list[Row], slack: int) -> list[Row]:
        """Rows of names above the data. ``slack`` is how many too few or too many names they may have."""
        return [
            (place, cells)
            for place, cells in rows
            if place < first
            and sum(map(bool, cells)) >= max(filled - 1 - slack, min(filled, 2))
            and (slack or _extent(cells) >= width)
            and not any(map(is_number, cells))
            and not all(_UNIT.fullmatch(cell) or is_missing(cell) for cell in cells)
        ]

    # A comment is the header only if it fits the columns exactly. A header that fits badly gets its error later.
    widths = {width, max(map(_extent, data)), *map(len, data)}
    commented = [row for row in headers(sheet.comments, 0) if _extent(row[1]) in widths]
    found = headers(sheet.rows, 0) or commented or headers(sheet.rows, width // 3)
    distinct = [
        row for row in found if len(set(row[1])) == len(row[1])
    ]  # a row of units tends to repeat itself
    start, header = (distinct or found)[-1] if found else (first - 1, None)
    body = [
        (place, cells)
        for place, cells in sheet.rows
        if place > start and cells != header and (place >= first or any(map(is_number, cells)))
    ]
    if totals := [place for place, cells in body if _TOTAL.fullmatch(next(filter(None, cells)))]:
        sheet.notes.append(f"Taken for totals, and skipped: rows {', '.join(map(str, totals[:10]))}.")
        body = [row for row in body if not _TOTAL.fullmatch(next(filter(None, row[1])))]
    if not body:
        raise InputError(_NO_NUMBERS)
    if skipped := [place for place, _ in sheet.rows if place < body[0][0] and place != (header and start)]:
        sheet.notes.append(
            f"Taken for titles or units, and skipped: rows {', '.join(map(str, skipped[:10]))}."
        )
    return header, body


def _names(header: list[str] | None, count: int) -> tuple[str, ...]:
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


def _decimal_mark(columns: list[list[str]], delimiter: str) -> str:
    """Empty if the file does not settle it."""
    commas = [cell for column in columns for cell in column if "," in cell and is_number(cell)]
    if not commas:
        return "."
    marks = decimal_marks(cell for column in columns for cell in column)
    if (
        not marks
        and delimiter == ";"
        and not any("." in cell and is_number(cell) for each in columns for cell in each)
    ):
        return ","
    return marks.pop() if len(marks) == 1 else ""


def _own_mark(column: list[str]) -> str:
    marks = decimal_marks(column)
    return marks.pop() if len(marks) == 1 else ""


def _fill(values: Array, column: list[str], mark: str) -> list[tuple[int, str]]:
    """Convert a column in place. Returns the bad cells' places and faults."""
    if mark == "." and "_" not in "".join(column):
        try:
            values[:] = [float(cell or "nan") for cell in column]
            if not (np.abs(values) > 1e150).any():
                return []
        except ValueError:
            pass
    bad = []
    for i, cell in enumerate(column):
        try:
            values[i] = number(cell, mark)
        except ValueError as reason:
            values[i] = np.nan
            bad.append((i, str(reason)))
    return bad
