"""An xlsx workbook as a sheet."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

from ...support import MB, InputError, Stopped, check_stop
from .numbers import is_number
from .sheet import MOST_COLUMNS, Bounds, Sheet, is_comment

#: In a sheet's XML, a cell whose value is a number.
_NUMBER_CELL = re.compile(rb'c(?: (?!t=)[^ >]+| t="n")*>(?:<(?:\w+:)?f[^>]*>(?:[^<]*</[^>]*>)?)?<(?:\w+:)?v>')


def workbook_sheet(data: bytes, unzipped_mb: int, bounds: Bounds) -> Sheet:
    """The first visible sheet that has numbers."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(entry.file_size for entry in archive.infolist())
        if size > unzipped_mb * MB:
            raise InputError(
                f"The workbook unzips to {size / MB:,.0f} MB, over the limit of {unzipped_mb:,} MB. "
                "Save the table alone, or as CSV."
            )
        with warnings.catch_warnings(action="ignore"):
            _count_rows(data, bounds)
            pages, formulas = _pages(data, values=True), _pages(data, values=False)
            visible = [place for place, page in enumerate(pages) if page.sheet_state == "visible"]
            for place in visible:
                sheet = Sheet(bounds)
                _fill(sheet, pages[place].iter_rows(), formulas[place].iter_rows(), unzipped_mb * MB // 10)
                if sum(any(map(is_number, cells)) for _, cells in sheet.rows) > 1:
                    break
            if len(pages) > 1:
                hidden = f" ({len(pages) - len(visible)} hidden)" * (len(visible) < len(pages))
                title = pages[place].title
                sheet.notes.append(
                    f"Of {len(pages)} sheets{hidden}, “{title}” was read: the first visible one with numbers."
                )
            return sheet
    except (InputError, Stopped, MemoryError):
        raise
    except Exception:  # zip and XML readers raise many kinds
        raise InputError("This is not a readable xlsx workbook. Save it again as xlsx or as CSV.") from None


def _count_rows(data: bytes, bounds: Bounds) -> None:
    """In the bare XML, since openpyxl parses all of a workbook's text before it gives a row."""
    from openpyxl.reader.excel import ExcelReader

    reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
    reader.read_manifest()
    reader.read_workbook()
    for page, link in reader.parser.find_sheets():
        if page.state != "visible" or link.target not in reader.valid_files:
            continue
        count, lines, rest = 0, 0, b""
        with reader.archive.open(link.target) as file:
            while piece := file.read(MB):
                check_stop()
                *rows, rest = (rest[-10 * MB :] + piece).split(b"row>")
                bounds.check_rows(count := count + sum(map(bool, map(_NUMBER_CELL.search, rows))))
                sizes = [(row.count(b"v>") + row.count(b"is>")) // 2 for row in rows]
                bounds.check_columns(max(sizes, default=0))
                bounds.check_any_lines(lines := lines + sum(map(bool, sizes)))
        if count > 1:
            return


def _pages(data: bytes, values: bool) -> list[Any]:
    """A workbook holds each formula and its last value, but openpyxl reads one or the other."""
    import openpyxl

    pages = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values).worksheets
    for page in pages:
        page.reset_dimensions()  # some programs write them wrongly
    return list(pages)


def _fill(sheet: Sheet, values: Iterable[Any], formulas: Iterable[Any], most_cells: int) -> None:
    results = []
    for number, (row, written) in enumerate(zip(values, formulas, strict=False), 1):
        if (most_cells := most_cells - len(row) - 1) < 0:
            raise InputError("The sheet spans too many cells. Copy the table alone to a new workbook.")
        results += [cell for cell, source in zip(row, written, strict=False) if source.data_type == "f"]
        cells = [_cell_text(cell.value) for cell in row[: MOST_COLUMNS + 1]]
        if cells and is_comment(" ".join(cells)):
            sheet.add(number, [cells[0].lstrip("#%!/ "), *cells[1:]], comment=True)
        else:
            sheet.add(number, cells)
    # Programs that write formulas without calculating them leave no value, or zero for all.
    empty = [cell for cell in results if cell.value is None and cell.data_type == "n"]
    if empty or (len(results) > 2 and all(cell.value == 0 for cell in results)):
        raise InputError(
            f"The formula in cell {(empty or results)[0].coordinate} has not been calculated. "
            "Open the workbook in a spreadsheet program and save it, then try again."
        )


def _cell_text(value: object) -> str:
    # With an exponent, a stored number cannot be mistaken for one with a thousands mark.
    return (
        "" if value is None else f"{value:.17e}" if isinstance(value, float) else " ".join(str(value).split())
    )
