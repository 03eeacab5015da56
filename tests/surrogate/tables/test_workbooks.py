"""Which sheet of a workbook is read, and what becomes of its formulas."""

import io

import numpy as np
import openpyxl
import pytest

from gradl1 import InputError
from tests.surrogate.sag_tables import (
    GAP,
    LOAD,
    PLAIN,
    SAG,
    WEIGHT,
    parse,
    prepared,
)


def saved(book):
    book.save(file := io.BytesIO())
    return file.getvalue()


def test_a_hidden_sheet_is_passed_over_and_uncalculated_formulas_are_named():
    book = openpyxl.Workbook()
    for sheet, columns in ((book.active, (GAP, LOAD, WEIGHT)), (book.create_sheet(), PLAIN)):
        for row in [("gap", "load", "sag"), *np.transpose(columns).tolist()]:
            sheet.append(row)
    book.active.sheet_state, book.active = "hidden", 1
    np.testing.assert_allclose(parse(saved(book)).column(2), SAG)
    sheet["D1"] = "dsag/dload"
    for row in range(2, 16):
        sheet[f"D{row}"] = f"=A{row}"
    with pytest.raises(InputError, match=r"(?i)open.* save"):
        prepared(saved(book))
