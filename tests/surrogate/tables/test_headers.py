"""Which rows are the header, comments or runs, and where the names come from."""

import numpy as np
import pytest

from gradl1 import InputError
from tests.surrogate.sag_tables import (
    COUNT,
    GAP,
    LOAD,
    PLAIN,
    SAG,
    WEIGHT,
    numpy_text,
    parse,
    prepared,
    roles,
    written,
)


@pytest.mark.parametrize(
    ("head", "separator", "names"),
    [
        ('variables="gap","load","sag"\nzone t="sweep"', "  ", ["gap", "load", "sag"]),
        (
            "% Model:   plate.mph\n% Table:   Table 1 - \n% gap (mm)    load (N)    Tip sag (mm)",
            "    ",
            ["gap", "load", "Tip sag"],
        ),
    ],
)
def test_names_come_from_a_tools_own_header(head, separator, names):
    table = parse(written(head, *PLAIN, separator=separator))
    np.testing.assert_array_equal([table.column(table.find(name)) for name in names], PLAIN)


def test_workbenchs_names_come_from_its_comment():
    head = "# \n# Parameters:\n# ,P1 - gap [mm],P2 - load [N],P3 - weight [kg],P4 - sag [mm]\n#\nName,P1,P2,P3,P4"
    table = parse(written(head, [f"DP {k}" for k in COUNT], GAP, LOAD, WEIGHT, SAG))
    assert (roles(table), table.find("weight")) == ("ignore input input output output", 3)


@pytest.mark.parametrize("code", ["#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"])
def test_a_spreadsheets_error_is_no_comment(code):
    with pytest.raises(InputError, match=r"Row 4, column 'gap'.*spreadsheet's error"):
        prepared(written("gap,load,sag", [*GAP[:2], code, *GAP[3:]], LOAD, SAG))


def test_a_long_table_is_read_like_a_short_one_and_names_a_late_fault():
    cells = np.random.default_rng(0).random((1500, 4))
    lines = numpy_text(cells, delimiter=",", header="a,b,c,y", comments="").splitlines()
    np.testing.assert_array_equal(parse("\n".join(lines)).cells, cells)
    lines[1200] = "1,oops,2,3"
    with pytest.raises(InputError, match="Row 1201, column 'b'"):
        parse("\n".join(lines)).column(1)
