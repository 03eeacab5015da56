"""From a file's bytes to numbered rows of text cells."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from ..checks import InputError
from ..limits import MB
from ..storage import decoded
from .numbers import is_number

Row = tuple[int, list[str]]
MOST_COLUMNS = 2000
_COMMENT_MARKS = ("#", "%", "!", "//", "```")
#: In order of preference. A space stands for any run of white space.
_DELIMITERS = ("\t", ";", ",", "|", " ")


@dataclass
class Sheet:
    rows: list[Row]
    #: Comment lines, split like the rows: the header may be one of them.
    comments: list[Row] = field(default_factory=list)
    #: What parts the cells, or "" in a workbook.
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)


def read_sheet(data: bytes, unzipped_mb: int) -> Sheet:
    if data.startswith(b"PK\x03\x04"):
        return _workbook(data, unzipped_mb)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old or password-protected Excel file. Save it as plain xlsx or as CSV.")
    text, guessed = decoded(data)
    if "\0" in text:
        raise InputError("This is not a text file or an xlsx workbook. Save the table as CSV.")
    sheet = _text(text)
    if guessed:
        sheet.notes.append("The file is not UTF-8, so its names were read as Windows-1252.")
    return sheet


def _is_comment(line: str) -> bool:
    start = line.lstrip().lstrip('"')
    return start.startswith(_COMMENT_MARKS) and not start.upper().startswith(
        ("#N/A", "#VALUE!", "#DIV/0!", "#NUM!")
    )


def _text(text: str) -> Sheet:
    lines = text.split("\n")
    content = list(islice((line for line in lines if line.strip() and not _is_comment(line)), 300))
    delimiter = max(_DELIMITERS, key=lambda each: _plausibility(content, each))
    sheet, place = Sheet([], delimiter=delimiter), 0
    while place < len(lines):
        number, line = place + 1, lines[place]
        place += 1
        if _is_comment(line):
            # "#,x1,x2" is a header whose first column is called "#".
            bare = line if line.strip()[1:2] == delimiter != " " else line.strip().lstrip("#%!/ ")
            sheet.comments.append((number, _split(bare, delimiter)))
            continue
        if line.count('"') % 2 and place < len(lines) and lines[place].count('"') % 2:  # a name in two lines
            line, place = f"{line} {lines[place]}", place + 1
        if any(cells := _split(line, delimiter)):
            sheet.rows.append((number, cells))
    return sheet


def _split(line: str, delimiter: str) -> list[str]:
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


def _plausibility(lines: list[str], delimiter: str) -> float:
    """The right delimiter gives many numbers and little else."""
    cells = [cell for line in lines for cell in _split(line, delimiter) if cell]
    numbers = sum(is_number(cell) for cell in cells)
    score = numbers**3 / max(len(cells), 1) ** 2
    # Where tabs or semicolons do as well, spaces and commas are part of the cells.
    return score * (0.7 if delimiter == " " else 0.9 if delimiter == "," else 1)


def _workbook(data: bytes, unzipped_mb: int) -> Sheet:
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        if size > unzipped_mb * MB:
            raise InputError(
                f"The workbook unzips to {size / MB:,.0f} MB, over the limit of {unzipped_mb:,} MB. "
                "Save the table alone, or as CSV."
            )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            for page in book.worksheets:
                page.reset_dimensions()  # some programs write them wrongly
                sheet = _worksheet(page.iter_rows(values_only=True), unzipped_mb * MB // 10)
                if sum(any(map(is_number, cells)) for _, cells in sheet.rows) > 1:
                    break
    except InputError:
        raise
    except Exception:  # zip and XML readers raise many kinds
        raise InputError("This is not a readable xlsx workbook. Save it again as xlsx or as CSV.") from None
    if len(book.worksheets) > 1:
        sheet.notes.append(
            f"Of {len(book.worksheets)} sheets, “{page.title}” was read: the first with numbers."
        )
    return sheet


def _worksheet(rows: Iterable[tuple[object, ...]], most_cells: int) -> Sheet:
    sheet = Sheet([])
    for number, values in enumerate(rows, 1):
        if (most_cells := most_cells - len(values) - 1) < 0:
            raise InputError("The sheet spans too many cells. Copy the table alone to a new workbook.")
        cells = [_cell_text(value) for value in values[: MOST_COLUMNS + 1]]
        if cells and _is_comment(cells[0]):
            sheet.comments.append((number, [cells[0].lstrip("#%!/ "), *cells[1:]]))
        elif any(cells):
            sheet.rows.append((number, cells))
    return sheet


def _cell_text(value: object) -> str:
    # With an exponent, a stored number cannot be mistaken for one with a thousands mark.
    return (
        "" if value is None else f"{value:.17e}" if isinstance(value, float) else " ".join(str(value).split())
    )
