"""Long and wide tables: what is over a limit is refused before it is parsed, and the rest stays small."""

import io
import tracemalloc
from collections import Counter
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from components.limits import page_limits
from gradl1 import InputError, fit
from gradl1.surrogate.exchange.guessing import guess_roles
from gradl1.surrogate.exchange.workflow import limits_for_runs, predict_table
from gradl1.surrogate.outputs import Surrogates
from gradl1.surrogate.tables import parse_table, table
from gradl1_core._support.limits import core_limits
from gradl1_core._support.stopping import Stopped, StopSignal

LIMITS = replace(page_limits(), points=600)


def workbook(count, cell=1.5):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    sheet = book.create_sheet()
    for row in [("a", "y"), *[(cell, cell)] * count]:
        sheet.append(row)
    book.save(file)
    return file.getvalue()


FILES = {
    "commas": lambda count: b"Study 2\na,y\n" + b"1.5,1.5\n" * count,
    "semicolons": lambda count: b"a;y\r\n" + b"1,5;1,5\r\n" * count,
    "quotes and comments": lambda count: b"a,y\n" + b'# step 1\n"1.5","1.5"\n' * count,
    "UTF-16": lambda count: ("a\ty\n" + "1.5\t1.5\n" * count).encode("utf-16"),
    "Tecplot": lambda count: b'VARIABLES="a"\n"y"\nZONE\n' + b"1.5 1.5\n" * count,
    "Tecplot in blocks": lambda count: b'VARIABLES="a","y"\nZONE F=BLOCK\n' + b"1.5 " * 2 * count,
    "a Tecplot mesh": lambda count: (
        b'VARIABLES="a","y"\nZONE N=%d\n' % count + b"1.5 1.5\n" * count + b"1 2 3\n" * 2 * count
    ),
    "xlsx": workbook,
}


@pytest.mark.parametrize("kind", FILES)
def test_each_reader_takes_the_limit_and_counts_a_longer_file_without_parsing_it(kind, monkeypatch):
    assert parse_table(FILES[kind](600), LIMITS).cells.tolist() == [[1.5, 1.5]] * 600
    with pytest.raises(InputError, match="more rows than the limit of 600"):
        parse_table(FILES[kind](601), LIMITS)
    monkeypatch.delattr(table.Sheet, "add")
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(InputError, match="more rows than the limit of 600"):
        parse_table(FILES[kind](620), LIMITS)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a,y\n1,2\n" + b"# note\n" * 5000, "far more lines than the limit of 600"),
        (b'VARIABLES="a","y"\n' + b"ZONE\n" * 5000, "far more lines than the limit of 600"),
        (b"1," * 100 + b"1", "more columns than the limit of 100"),
        (b"a,y\n[" + b"1 " * 100 + b"],2", "more columns than the limit of 100"),
    ],
    ids=["comments", "zones", "columns", "arrays"],
)
def test_other_ways_to_be_large_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        parse_table(content, LIMITS, most_columns=100)


def test_the_commands_refuse_more_runs_than_a_fit_has_room_for():
    limits = limits_for_runs(replace(core_limits(), matrix_mb=1))
    with pytest.raises(InputError, match="more rows than the limit of 555"):
        parse_table(FILES["semicolons"](556), limits)


def test_the_points_to_predict_at_are_limited_by_the_size_of_the_result():
    x = np.arange(5.0)
    models = Surrogates([fit(x, x)] * 100)
    with pytest.raises(InputError, match="313 points, over the limit of 312"):
        predict_table(models, parse_table(b"x1\n" + b"1\n" * 313, LIMITS), None, replace(LIMITS, matrix_mb=1))


def test_labels_and_decimal_commas_survive_a_long_table():
    read = parse_table("".join(["hull;a\n", *(f"H{k // 4};{k},5\n" for k in range(600))]).encode(), LIMITS)
    assert read.labels(0) == [f"H{k // 4}" for k in range(600)] and read.text_columns == {0: 150}
    np.testing.assert_array_equal(read.column(1), np.arange(600) + 0.5)


@pytest.fixture(scope="module")
def wide():
    """20 runs of 10 inputs, 200 outputs and their Jacobian, without a header."""
    rng, file = np.random.default_rng(0), io.BytesIO()
    x, weights = rng.random((20, 10)), rng.random((200, 10)) / 5
    y = np.exp(x @ weights.T)
    np.savetxt(file, np.column_stack([x, y, (y[:, :, None] * weights).reshape(20, -1)]), "%.6g", ",")
    return file.getvalue()


def test_a_wide_table_gets_its_roles_without_a_matrix_of_all_pairs(wide):
    read = parse_table(wide, LIMITS)
    tracemalloc.start()
    roles = [guess.role for guess in guess_roles(read)]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert Counter(role.kind for role in roles) == {"input": 10, "output": 200, "derivative": 2000}
    assert roles[210 + 73][1:] == (17, 3)
    assert peak < 8 * len(roles) ** 2 / 4


def test_reading_and_guessing_can_be_stopped(wide):
    read = parse_table(wide, LIMITS)
    for work in (lambda: parse_table(wide, LIMITS), lambda: guess_roles(read)):
        with (signal := StopSignal()).watched(), pytest.raises(Stopped):
            signal.set()
            work()
