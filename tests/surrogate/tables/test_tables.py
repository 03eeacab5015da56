import io
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from components.limits import page_limits
from gradl1 import InputError
from gradl1.support.storage import csv_text
from gradl1.surrogate.tables import parse_table
from gradl1_core._support.limits import core_limits

CLEAN = "mach,höhe,cd,dcd/dmach\n0.31,1200.5,0.0123,-0.5\n0.52,3400,0.0151,\n0.77,10250.25,0.001,1.125\n"
NAMES = ("mach", "höhe", "cd", "dcd/dmach")
CELLS = [[0.31, 1200.5, 0.0123, -0.5], [0.52, 3400, 0.0151, np.nan], [0.77, 10250.25, 0.001, 1.125]]


def parse(content, limits=None):
    return parse_table(content.encode() if isinstance(content, str) else content, limits or core_limits())


def workbook(*sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append([None if cell != cell else cell for cell in row])
    book.save(file)
    return file.getvalue()


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",\n", ",NaN\n").replace(",", "   "),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without its mark": CLEAN.encode("utf-16-le"),
    "Windows": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "thousands marks": CLEAN.replace(",", ";")
    .replace(".", ",")
    .replace("3400", "3.400")
    .replace("10250", "10.250"),
    "Fortran": CLEAN.replace("0.001", "1.0D-3").replace("3400", "0.34d+04").replace("0.31", "3.1-001"),
    "stray spaces": CLEAN.replace(",", " , ").replace("\n", " \n  "),
    "quotes": "\n".join(",".join(f'"{cell}"' for cell in line.split(",")) for line in CLEAN.split()),
    "comments": "# made by a solver, v2\n" + CLEAN.replace("\n0.52", "\n% restart 1, 2\n0.52"),
    "a header in a comment": "# " + CLEAN,
    "empty rows": "\n,,,\n" + CLEAN.replace("\n", "\n\n,,,\n"),
    "a title": "Wing study, December 2026\nRuns,3\n\n" + CLEAN,
    "a row of units": CLEAN.replace("\n", "\n[-],[m],[-],[-]\n", 1),
    "a trailing separator": CLEAN.replace("\n", ",\n"),
    "two files joined": CLEAN.replace("\n0.77", "\nmach,höhe,cd,dcd/dmach\n0.77"),
    "a row of totals": CLEAN + "Total,14850.75,0.0284,0.625\n",
    "xlsx": workbook([["Read me"]], [["Wing study"], [], NAMES, *CELLS]),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_files_table(form):
    table = parse(FORMS[form])
    assert table.names == NAMES
    np.testing.assert_array_equal(np.transpose([table.column(k) for k in range(4)]), CELLS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("3400", "high"), "Row 3, column 'höhe': 'high' is not a number"),
        ("a\tb\n1,200\t1\n3,400\t2\n", "Row 2, column 'a': '1,200' could have a decimal mark or a thousands"),
        (CLEAN + "0.8,1,2,3,4\n", "Row 5 has 5 cells, but the table has 4"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "Row 3 has 2 cells.*Write NaN"),
        (CLEAN.replace("höhe", "mach"), "two columns named 'mach'"),
        (CLEAN.replace("3400", "1e200"), "Row 3, column 'höhe'.*too large"),
        ("a,b\n", "no rows of numbers"),
        (b"", "no rows of numbers"),
        (b"\x89PNG\0\1\2" * 9, "not a text file"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
    ],
)
def test_a_broken_or_ambiguous_file_names_the_place_and_the_cause(content, message):
    with pytest.raises(InputError, match=message):
        table = parse(content)
        for k in range(len(table.names)):
            table.column(k)


def test_a_guessed_encoding_and_skipped_rows_are_noted():
    assert "Windows-1252" in parse(FORMS["Windows"]).notes[0]
    assert "rows 1, 2" in parse(FORMS["a title"]).notes[0]


def test_a_table_without_a_header_keeps_its_first_row():
    table = parse("1.5 2\n3 4\n")
    assert not table.has_header
    assert table.cells.tolist() == [[1.5, 2], [3, 4]]


def test_files_just_over_the_pages_limits_are_refused():
    with pytest.raises(InputError, match="over the limit of 10 MB"):
        parse(b"1" * (10**7 + 1), page_limits())
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/worksheets/sheet1.xml", bytes(10**8 + 1))
    with pytest.raises(InputError, match="over the limit of 100 MB"):
        parse(file.getvalue(), page_limits())
    with pytest.raises(InputError, match="over the limit of 1 MB"):
        parse(("1," * 400 + "1\n") * 400, replace(page_limits(), matrix_mb=1))


def test_names_that_a_spreadsheet_would_run_are_exported_as_text_and_read_back():
    text = csv_text(pd.DataFrame({"=1+1": [1.0, -2.0], "@x": [3.0, 4.0]}))
    assert text.startswith("'=1+1,'@x\n1.0,3.0\n-2.0")
    assert parse(text).names == ("=1+1", "@x")


@given(
    st.lists(st.lists(st.floats(-1e100, 1e100), min_size=3, max_size=3), min_size=2, max_size=5),
    st.sampled_from([(",", "."), ("\t", "."), (" ", "."), (";", "."), (";", ","), ("|", ".")]),
)
def test_numbers_survive_any_dialect(rows, dialect):
    delimiter, mark = dialect
    lines = [delimiter.join(repr(cell).replace(".", mark) for cell in row) for row in rows]
    assert parse("\n".join([delimiter.join("abc"), *lines])).cells.tolist() == rows


@given(st.text(' ,;.\t\n"#019eD-ab', max_size=60))
def test_any_text_gives_a_table_or_a_clear_error(text):
    try:
        table = parse(text)
    except InputError as error:
        assert str(error).endswith(".")
    else:
        assert table.cells.shape == (len(table.rows), len(table.names))
