"""A file as named columns of numbers."""

import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path

import numpy as np

from ...support import (
    MB,
    Array,
    InputError,
    Limits,
    check_file_size,
    check_stop,
    core_limits,
    decoded,
    quoted,
    read_limited,
)
from .header import check_widths, column_names, header_and_body, spelt_out
from .numbers import are_dotted_labels, decimal_marks, is_code, is_number, number, vector_entries
from .sheet import MOST_COLUMNS, Bounds, Row, Sheet, extent, lines_of_numbers, listed_names
from .tecplot import is_tecplot, may_wrap, tecplot_sheet
from .text import text_sheet
from .workbook import workbook_sheet

#: Of a longer text, these first lines are read cell by cell. If they are plain, NumPy reads the rest.
_CAREFUL_LINES = 500
#: The square of a larger number overflows.
LARGEST = 1e150
#: A unit at the end of a name. An index, such as x[1] or x(1), is none.
UNIT = re.compile(r"\s+\[[^\]]*\]$|\[(?![\d,\s]+\])[^\]]*\]$|\s+\([^()]*\)$")
#: Such as 007, or more digits than a number holds.
_LABEL_OF_DIGITS = re.compile(r"0\d+|\d{16,}")
_FROM_PYTHON = "Load its arrays in Python with {}, and pass them to gradl1.fit, or save them as CSV."
#: Other kinds of file by their first bytes, with the way out.
_OTHER_FILES = {
    rb"PK\x03\x04.{26}[^\0]{1,200}\.npy|\x93NUMPY": "a NumPy file. " + _FROM_PYTHON.format("numpy.load"),
    rb"MATLAB \d": "a MATLAB file. Save the table as CSV, with writetable.",
    rb"\x89HDF\r\n": "an HDF5 file. " + _FROM_PYTHON.format("h5py"),
    rb"PAR1\x15": "a Parquet file. " + _FROM_PYTHON.format("pandas.read_parquet"),
    rb"PK\x03\x04.{26}mimetype": "an OpenDocument file. Save it as xlsx or as CSV.",
    rb"PK\x03\x04.{26}[^\0]{1,200}\.(csv|txt|dat)|\x1f\x8b\x08": "an archive. Unpack the table first.",
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain xlsx or as CSV.",
}


@dataclass(frozen=True, eq=False)
class Table:
    """A column's bad cell is an error only once that column is used."""

    names: tuple[str, ...]
    #: (rows, columns), with NaN where a cell is empty or bad.
    cells: Array
    #: Each row's number in the file. A table of several files has texts such as "2 of more.csv".
    rows: Array
    #: For each column with a bad cell, the message about the first.
    faults: dict[int, str]
    #: For each column of text, its number of different entries.
    text_columns: dict[int, int]
    has_header: bool
    notes: tuple[str, ...]
    #: Other names by which columns may be asked for.
    aliases: dict[str, int] = field(default_factory=dict)
    #: The entries as written, of each column with a bad cell, or with labels that numbers would spoil.
    written: dict[int, list[str]] = field(default_factory=dict)
    #: The numbers that stand for no result in an output or a derivative.
    missing: tuple[float, ...] = ()
    #: If a design and its results came in two files, the number of the design's columns.
    design_width: int = 0

    def is_missing(self, values: Array) -> Array:
        return is_code(values, self.missing)

    def results(self, index: int) -> Array:
        """A column with NaN for the ``missing`` values."""
        return self.column(index, ~self.is_missing(self.cells[:, index]) if self.missing else True)

    def column(self, index: int, kept: Array | bool = True) -> Array:
        if index in self.faults:
            raise InputError(self.faults[index])
        values = np.where(kept, self.cells[:, index], np.nan)
        if (huge := np.abs(values) > LARGEST).any():
            raise InputError(
                f"Row {self.rows[huge.argmax()]}, column {quoted(self.names[index])}: {values[huge][0]:.17g} is too "
                "large to compute with. Change its unit, leave it empty, or state it as a missing value."
            )
        return values

    def labels(self, index: int) -> list[str]:
        """A column as text, whether it holds words or numbers."""
        return self.written.get(index) or ["" if np.isnan(x) else f"{x:.17g}" for x in self.cells[:, index]]

    def entries(self, index: int) -> Array:
        """A column to write out again: numbers where they were read, and text where they were not."""
        values = self.cells[:, index]
        if index in self.written:
            is_text = np.isnan(values) | (index not in self.faults)
            return np.where(is_text, np.array(self.written[index], object), values)
        is_whole = (values == np.round(values)) & (np.abs(values) < 2**53)
        return values.astype(np.int64) if is_whole.all() else values

    @cached_property
    def size(self) -> int:
        """In bytes, roughly."""
        return 3 * self.cells.nbytes + sum(60 + len(cell) for each in self.written.values() for cell in each)

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.names)}

    def complete_column(self, index: int, needed: Array | bool = True) -> Array:
        values = self.column(index, needed | (np.abs(self.cells[:, index]) <= LARGEST))
        if (gaps := np.isnan(values) & needed).any():
            raise InputError(
                f"Row {self.rows[gaps.argmax()]}, column {quoted(self.names[index])}: an input has no value, or a "
                "spreadsheet's error in its place. Fill it in, or remove the row."
            )
        return values

    def find(self, name: str) -> int:
        """The column of this name, whatever its letter case, spaces and unit."""
        if name in self._places:
            return self._places[name]
        for simplify in (squeezed, lambda text: squeezed(UNIT.sub("", text))):
            matches = [i for i, written in enumerate(self.names) if simplify(written) == simplify(name)]
            if len(matches) == 1:
                return matches[0]
        if name in self.aliases:
            return self.aliases[name]
        shown = listed_names(self.names, 30)
        raise InputError(f"The table has no column {quoted(name)}. Its columns are: {shown}.")

    def headed(self, names: Sequence[str]) -> "Table":
        """A table without a header, with these names for its first columns. Any other table as it is."""
        if self.has_header or not 0 < len(names) < len(self.names) or set(names) & set(self.names):
            return self
        note = f"Its first columns were taken for {', '.join(names)}, in the order of their descriptions."
        aliases = {name: index for index, name in enumerate(self.names)}
        return replace(
            self, names=(*names, *self.names[len(names) :]), notes=(*self.notes, note), aliases=aliases
        )


def squeezed(name: str) -> str:
    """The same for all ways to type one name."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def read_table(path: str | Path, limits: Limits | None = None) -> Table:
    limits = limits or core_limits()
    with _naming(path):
        _count_rows(Path(path), limits)
    data = read_limited(path, limits.file_mb)
    with _naming(path):
        return parse_table(data, limits)


@contextmanager
def _naming(path: str | Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _count_rows(path: Path, limits: Limits) -> None:
    """Refuses a long text without holding it. A pipe has no size, and can be read only once."""
    with suppress(OSError):
        if 2 * limits.points < path.stat().st_size <= limits.file_mb * MB:
            with path.open("rb") as file:
                count, head = 0, decoded(file.read(2**16))[0]
                for piece in () if "\0" in head or may_wrap(head) else iter(partial(file.read, 2**18), b""):
                    Bounds(limits.points, MOST_COLUMNS).check_rows(count := count + lines_of_numbers(piece))


def parse_table(data: bytes, limits: Limits, most_columns: int = MOST_COLUMNS) -> Table:
    """Delimited text, Tecplot text or an xlsx workbook."""
    check_file_size(len(data), limits.file_mb)
    bounds = Bounds(limits.points, most_columns)
    for start, kind in _OTHER_FILES.items():
        if re.match(start, data[:300], re.DOTALL):
            raise InputError(f"This is {kind}")
    if data.startswith(b"PK\x03\x04"):
        return _table(workbook_sheet(data, limits.unzipped_mb, bounds), limits)
    text, guessed = decoded(data)
    text = re.sub(r"\x1b\[[\d;]*m", "", text)  # a terminal's colours, in a saved log
    if "\0" in text:
        raise InputError(
            "This is not a text file or an xlsx workbook. Save the table as CSV: with savetxt in NumPy, or "
            "writetable in MATLAB."
        )
    if is_tecplot(text):
        table = _table(tecplot_sheet(text, bounds), limits)
    else:
        bounds.check_text(text)
        table = _long_plain_table(text, limits, bounds) or _table(text_sheet(text, bounds), limits)
    if guessed:
        return replace(
            table, notes=("The file is not UTF-8, so its names were read as Windows-1252.", *table.notes)
        )
    return table


def _long_plain_table(text: str, limits: Limits, bounds: Bounds) -> Table | None:
    """Without a string for every cell. None if the text is short, or needs any of the careful rules."""
    *first, rest = text.split("\n", _CAREFUL_LINES)
    if len(first) < _CAREFUL_LINES or not (rest := rest.rstrip()):
        return None
    sheet, count = text_sheet("\n".join(first), bounds), rest.count("\n") + 1
    try:
        head = _table(sheet, limits)
    except InputError:
        return None
    if set(head.written) - set(head.text_columns):
        return None
    if sheet.delimiter != "," and any("," in "".join(cells) for _, cells in sheet.rows[-len(head.rows) :]):
        marks = decimal_marks([cell for _, cells in sheet.rows for cell in cells])
        if "." in rest or marks != {","} or any("," in "".join(each) for each in head.written.values()):
            return None
        rest = rest.replace(",", ".")
    written = {index: list(entries) for index, entries in head.written.items()}
    try:
        cells = np.loadtxt(
            io.BytesIO(rest.encode()),
            delimiter=sheet.delimiter.strip(" ") or None,
            comments=None,
            quotechar='"',
            converters={index: partial(_keep, entries) for index, entries in written.items()},
            encoding="utf-8",
            ndmin=2,
        )
    except ValueError:
        return None
    if cells.shape != (count, len(head.names)):
        return None
    bounds.check_rows(len(head.rows) + count, exact=True)
    limits.check_matrix(len(head.rows) + count, len(head.names))
    cells[np.isinf(cells)] = np.nan
    rows = np.append(head.rows, _CAREFUL_LINES + 1 + np.arange(count))
    texts = {index: len(set(filter(None, entries))) for index, entries in written.items()}
    return replace(head, cells=np.vstack([head.cells, cells]), rows=rows, text_columns=texts, written=written)


def _keep(entries: list[str], cell: str) -> float:
    entries.append(cell.strip())
    return np.nan


def _table(sheet: Sheet, limits: Limits) -> Table:
    header, body = header_and_body(sheet)
    width = max(map(extent, [header] if header else (cells for _, cells in body)))
    sheet.bounds.check_rows(len(body), exact=True)
    limits.check_matrix(len(body), width)
    check_widths(header, body, width, sheet.delimiter)
    header, columns = _columns(header, body, width)
    sheet.bounds.check_columns(len(columns))
    headings = column_names(header, len(columns))
    names, rows = spelt_out(headings, sheet), np.array([place for place, _ in body])
    mark = _decimal_mark(columns, sheet.delimiter)
    values, faults, texts, written = np.full((len(body), len(columns)), np.nan), {}, {}, {}
    for index, column in enumerate(columns):
        check_stop()
        if are_dotted_labels(column):
            faults[index] = f"The column {quoted(names[index])} holds labels, not numbers. Ignore it."
            texts[index] = len(column)
        elif bad := _fill(values[:, index], column, mark or _column_mark(column)):
            i, reason = bad[0]
            faults[index] = f"Row {rows[i]}, column {quoted(names[index])}: {quoted(column[i])} {reason}."
            if sum(not is_number(column[i]) for i, _ in bad) > sum(map(bool, column)) / 2:
                texts[index] = len(set(filter(None, column)))
        if index in faults or _LABEL_OF_DIGITS.fullmatch(column[0]):
            written[index] = column
    if not header:
        sheet.notes.append("The table has no header, so its columns are numbered.")
    aliases = {name: index for index, name in enumerate(headings) if name != names[index]}
    values[np.isinf(values)] = np.nan
    return Table(names, values, rows, faults, texts, bool(header), tuple(sheet.notes), aliases, written)


def _columns(
    header: list[str] | None, body: list[Row], width: int
) -> tuple[list[str] | None, list[list[str]]]:
    """Without those that have neither name nor content, and with a column for each entry of an array."""
    names: list[str] = []
    columns: list[list[str]] = []
    for k in range(width):
        check_stop()
        name, column = header[k] if header else "", [cells[k] if k < len(cells) else "" for _, cells in body]
        size = len(vector_entries(next(filter(None, column), "")))
        arrays = [vector_entries(cell) if cell else [""] * size for cell in column] if size else []
        if arrays and all(len(entries) == size for entries in arrays):
            names += [f"{name}[{i}]" if size > 1 and name else name for i in range(size)]
            columns += map(list, zip(*arrays, strict=True))
        elif name or any(column):
            names.append(name)
            columns.append(column)
    return names if header else None, columns


def _decimal_mark(columns: list[list[str]], delimiter: str) -> str:
    """Empty if the file does not settle it."""
    cells = [cell for column in columns for cell in column]
    if not any(is_number(cell) for cell in cells if "," in cell):
        return "."
    marks = decimal_marks(cells)
    if not marks and delimiter == ";" and not any(is_number(cell) for cell in cells if "." in cell):
        return ","
    return marks.pop() if len(marks) == 1 else ""


def _column_mark(column: list[str]) -> str:
    marks = decimal_marks(column)
    return marks.pop() if len(marks) == 1 else ""


def _fill(values: Array, column: list[str], mark: str) -> list[tuple[int, str]]:
    """Convert a column in place. Returns the bad cells' places and faults."""
    if mark and not any(sign in "".join(column) for sign in "_.,".replace(mark, "")):
        try:
            values[:] = [float(cell.replace(mark, ".") or "nan") for cell in column]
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
