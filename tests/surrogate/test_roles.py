"""The roles of columns, in tables as real tools write them. Unless noted, sag = gap² + gap·load."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import qmc

from benchmarks.role_tables import FRESH, role_table
from gradl1 import InputError
from gradl1.surrogate.exchange.descriptions import described_inputs
from gradl1.surrogate.exchange.guessing import guess_roles, role_warnings
from gradl1.surrogate.exchange.roles import INPUT, OUTPUT, check_roles
from gradl1.surrogate.exchange.workflow import prepare_table
from gradl1.surrogate.preparation import Options
from gradl1.surrogate.tables import parse_table
from gradl1_core._support.limits import core_limits

GAP, LOAD, LENGTH = (np.array([1, 3, 2]) + [1, 2, 1] * qmc.LatinHypercube(3, rng=0).random(14)).round(4).T
SAG, WEIGHT, COUNT = GAP**2 + GAP * LOAD, 3 * GAP * LOAD, np.arange(1, 15)
PLAIN, SLOPES = (GAP, LOAD, SAG), (2 * GAP + LOAD, GAP)


def written(head, *columns, separator=","):
    return "\n".join([head, *(separator.join(map(str, row)) for row in zip(*columns, strict=True))]) + "\n"


def parse(content):
    return parse_table(content.encode() if isinstance(content, str) else content, core_limits())


def roles(table, **stated):
    return " ".join(guess.role.text(table.names) for guess in guess_roles(table, **stated))


def prepared(content):
    table = parse(content)
    return next(iter(prepare_table(table, guess_roles(table), [], Options()).values()))


def table_with(header):
    return parse(written(header, *np.random.default_rng(1).random((header.count(",") + 1, 3))))


@pytest.mark.parametrize(
    ("header", "wanted"),
    [
        ("x1,x2,y,dy/dx1,dy_dx2", "input input output d(y)/d(x1) d(y)/d(x2)"),
        ("X1,x2,Y,DY/DX2,Grad_x1", "input input output d(Y)/d(x2) d(Y)/d(X1)"),
        ("x1,x10,f,dy/dx10,grad_x1", "input input output d(f)/d(x10) d(f)/d(x1)"),
        ("d(cd)/d(mach),cd,mach,alpha", "d(cd)/d(mach) output input input"),
        ("mach,cd,cl,dcd/dmach,∂cl/∂mach", "input output output d(cd)/d(mach) d(cl)/d(mach)"),
        ("T,t,y,dy/dt,dy/dT", "input input output d(y)/d(t) d(y)/d(T)"),
        ("h[m],drag,ddrag/dh", "input output d(drag)/d(h[m])"),
        ("depth,width,load,stress", "input input input output"),
        ("y,x1,x2", "output input input"),
        ("x,y,z", "input input output"),
        ("x1,x2,y1,y2", "input input output output"),
        ("x1,y,dy/dx9", "input output ignore"),
    ],
)
def test_names_alone_give_roles(header, wanted):
    assert roles(table_with(header)) == wanted


NO_ID, COUNTED, TWO = ["NO_ID"] * 14, "ignore input input output", "input input output output"
CASES = {
    "Dakota": (
        written("%eval_id interface gap load response_fn_1", COUNT, NO_ID, *PLAIN, separator=" "),
        f"ignore {COUNTED}",
    ),
    "R's row names": (written("rownames,gap,load,sag", COUNT, *PLAIN), COUNTED),
    "a counter by any name": (written("Versuch,gap,load,sag", COUNT, *PLAIN), COUNTED),
    "an index with gaps": (written(",gap,load,sag", np.delete(np.arange(17), [3, 4, 9]), *PLAIN), COUNTED),
    "an inner diameter": (written("ID,load,sag", *PLAIN), "input input output"),
    "a force named F": (
        written("E,F,L,sag", GAP, LOAD, LENGTH, LOAD * LENGTH**3 / GAP),
        "input input input output",
    ),
    "two responses": (
        written(
            "%eval_id interface gap load weight sag", COUNT, NO_ID, GAP, LOAD, WEIGHT, SAG, separator=" "
        ),
        f"ignore ignore {TWO}",
    ),
    "numbered derivatives": (
        written("x01,x02,Heat,dheat01,dheat02", *PLAIN, *SLOPES),
        "input input output d(Heat)/d(x01) d(Heat)/d(x02)",
    ),
    "d and the input": (
        written("gap,load,Sag,dgap,dload", *PLAIN, *SLOPES),
        "input input output d(Sag)/d(gap) d(Sag)/d(load)",
    ),
    "each input with its derivative": (
        written("gap,dgap,Sag,load,dload", GAP, SLOPES[0], SAG, LOAD, GAP),
        "input d(Sag)/d(gap) output input d(Sag)/d(load)",
    ),
    "differences that are inputs": (written("T,dT,load,sag", LENGTH, *PLAIN), "input input input output"),
    "a Jacobian": (
        written("X[0],X[1],Y[0],J[0][0],J[0][1]", *PLAIN, *SLOPES),
        "input input output d(Y[0])/d(X[0]) d(Y[0])/d(X[1])",
    ),
    "vectors": (
        written("x[0],x[1],f,df/dx[0],df/dx[1]", *PLAIN, *SLOPES),
        "input input output d(f)/d(x[0]) d(f)/d(x[1])",
    ),
    "one derivative of a vector": (
        written("x[0],x[1],f,df/dx[1]", *PLAIN, GAP),
        "input input output d(f)/d(x[1])",
    ),
    "pandas' numbers": (written("0,1,2", *PLAIN), "input input output"),
    "pandas' numbers and index": (written(",0,1,2", COUNT - 1, *PLAIN), COUNTED),
    "R's write.table": (
        written('"gap" "load" "sag"', [f'"{k}"' for k in COUNT], *PLAIN, separator=" "),
        COUNTED,
    ),
    "SU2": (
        written('VARIABLES="EVALUATION" , "GAP" , "LOAD" , "SAG"', COUNT, *PLAIN, separator=" , "),
        COUNTED,
    ),
    "stated roles": (
        written("Sag (mm, output), Gap (mm, input), Load (N, input)", SAG, GAP, LOAD, separator=", "),
        "output input input",
    ),
    "line breaks in the header": (
        written('"gap\n[mm]","load\n[N]","sag\n[mm]"', *PLAIN),
        "input input output",
    ),
    "an empty column": (
        written("gap,load,probe,sag", GAP, LOAD, ["NaN"] * 14, SAG),
        "input input ignore output",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_tools_table_gets_its_roles_and_all_its_runs(name):
    table = parse(CASES[name][0])
    assert (roles(table), len(table.rows)) == (CASES[name][1], 14)
    assert all(guess.reason for guess in guess_roles(table))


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
    assert (roles(table), table.find("weight")) == (f"ignore {TWO}", 3)


def test_nothing_vanishes():
    lines = written('variables="gap","load","sag"\nzone t="a"', *PLAIN, separator=" ").splitlines()
    zoned = prepared("\n".join([*lines[:9], 'zone t="b"', *lines[9:]]))
    assert len(zoned.runs) == 14 and "2 zones" in " ".join(zoned.notes)
    assert "1 of 4 columns are left out: probe (empty)." in prepared(CASES["an empty column"][0]).notes
    metals = written("gap,metal,load,sag", GAP, ["steel", "brass"] * 7, LOAD, SAG)
    assert "'metal' has 2 levels of text, and was left out" in prepared(metals).warnings[0]


@pytest.mark.parametrize("code", ["#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"])
def test_a_spreadsheets_error_is_no_comment(code):
    with pytest.raises(InputError, match=r"Row 4, column 'gap'.*spreadsheet's error"):
        prepared(written("gap,load,sag", [*GAP[:2], code, *GAP[3:]], LOAD, SAG))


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


def test_a_doubt_names_the_option_that_settles_it_and_what_is_stated_wins():
    table = parse(written("serial,gap,load,sag", COUNT + 40, *PLAIN))
    assert '--role "serial=input"' in role_warnings(table, guess_roles(table))[0]
    guesses = guess_roles(table, stated={0: INPUT, 1: OUTPUT})
    assert [guess.role for guess in guesses[:2]] == [INPUT, OUTPUT] and not guesses[0].rival


def test_a_derivative_that_cannot_be_confirmed_is_doubtful():
    table = parse(written("gap,load,Sag,dload", *PLAIN, GAP))
    assert '--role "dload=d(Sag)/d(load)"' in role_warnings(table, guess_roles(table))[0]


def _frame(x, y, slopes=None):
    frame = pd.DataFrame(x, columns=["span", "chord", "twist", "sweep"][: x.shape[1]]).assign(lift=y)
    return frame if slopes is None else frame.assign(**dict(zip(slopes[0], slopes[1].T, strict=False)))


def _numpy(*parts, **options):
    np.savetxt(file := io.StringIO(), np.column_stack(parts), **options)
    return file.getvalue()


def _rows(x, y, separator):
    return _frame(x, y).to_csv(sep=separator, header=False, index=False)


def _names(x, pattern, separator):
    return separator.join(pattern.format(name) for name in _frame(x, 0))


#: Each tool's writer, the columns that it puts first, and whether it writes derivatives.
STYLES = {
    "pandas": (lambda x, y, g: _frame(x, y).to_csv(), 1, False),
    "R": (
        lambda x, y, g: (
            _frame(x, y)
            .set_axis(map(str, range(1, len(x) + 1)))
            .to_csv(sep=" ", quoting=2, index_label=False)
        ),
        1,
        False,
    ),
    "MATLAB": (lambda x, y, g: _frame(x, y, ([f"grad_{k}" for k in "1234"], g)).to_csv(index=False), 0, True),
    "NumPy": (lambda x, y, g: _numpy(x, y, g), 0, True),
    "OpenTURNS": (lambda x, y, g: _frame(x, y).to_csv(sep=";", quoting=2, index=False), 0, False),
    "JENN": (
        lambda x, y, g: _frame(x, y, ([f"J[0][{k}]" for k in range(4)], g)).to_csv(index=False),
        0,
        True,
    ),
    "OpenMDAO": (lambda x, y, g: _frame(x, y, ([f"lift!{n}" for n in _frame(x, y)], g)).to_csv(), 1, True),
    "Dakota": (
        lambda x, y, g: written(
            f"%eval_id interface {_names(x, '{}', ' ')}",
            range(1, len(x) + 1),
            ["NO_ID"] * len(x),
            *x.T,
            y,
            separator="  ",
        ),
        2,
        False,
    ),
    "Tecplot": (
        lambda x, y, g: (
            'TITLE = "wing"\nVARIABLES = '
            + _names(x, '"{}"', " ")
            + f"\nZONE I={len(x)}, F=POINT\n"
            + _rows(x, y, " ")
        ),
        0,
        False,
    ),
    "COMSOL": (
        lambda x, y, g: (
            f"% Model,wing.mph\n% Table,Table 1\n% {_names(x, '{} (m)', ',')}\n{_rows(x, y, ',')}"
        ),
        0,
        False,
    ),
    "Workbench": (
        lambda x, y, g: written(
            f"#\nName,{_names(x, '{}', ',')}", [f"DP {k}" for k in range(len(x))], *x.T, y
        ),
        1,
        False,
    ),
}


@pytest.mark.parametrize("style", STYLES)
@settings(max_examples=6)
@given(seed=st.integers(0, 10**6), d=st.integers(2, 4), count=st.integers(25, 60))
def test_random_tables_in_each_tools_style_give_their_roles_back(style, seed, d, count):
    rng, (write, leading, has_slopes) = np.random.default_rng(seed), STYLES[style]
    unit, sizes, a = (
        qmc.LatinHypercube(d, rng=rng).random(count),
        10 ** rng.uniform(-2, 3, d),
        rng.uniform(0.3, 1, d),
    )
    x, y = sizes * (1 + unit), np.exp(unit @ a)
    table = parse(write(x, y, y[:, None] * a / sizes))
    found = [guess.role for guess in guess_roles(table)]
    assert [role.kind for role in found] == ["ignore"] * leading + ["input"] * d + ["output"] + [
        "derivative"
    ] * d * has_slopes
    assert [role.by - leading for role in found[leading + d + 1 :]] == list(range(d * has_slopes))
    np.testing.assert_allclose(table.column(leading + d), y)


def test_clean_tables_get_their_roles_and_hardly_ever_a_doubt():
    flawed = 0
    for seed in range(25):
        frame, wanted = role_table(seed, "clean", FRESH)
        guesses = guess_roles(parse(frame.to_csv(index=False)))
        flawed += [(guess.role.kind, guess.rival) for guess in guesses] != [
            (wanted[name], None) for name in frame
        ]
    assert flawed <= 1


@settings(max_examples=10)
@given(seed=st.integers(0, 10**6), sizes=st.lists(st.integers(-20, 20), min_size=4, max_size=4))
def test_neither_units_nor_the_order_of_designed_columns_change_the_roles(seed, sizes):
    rng = np.random.default_rng(seed)
    x = 1 + qmc.LatinHypercube(3, rng=rng).random(40)
    cells, order = np.column_stack([x, np.prod(x ** rng.uniform(1, 2, 3), axis=1)]), rng.permutation(4)
    table = parse(written("p,q,r,s", *(cells * 10.0 ** np.array(sizes)).T[order]))
    assert roles(table).split() == ["output" if k == 3 else "input" for k in order]


def test_naming_an_output_leaves_the_others_and_their_derivatives_out():
    table = table_with("mach,cd,cl,dcd/dmach,dcl/dmach")
    assert roles(table, outputs=["CL"]) == "input ignore output ignore d(cl)/d(mach)"


def test_two_columns_for_one_derivative_are_refused():
    table = table_with("x,y,dy/dx,grad_x")
    with pytest.raises(InputError, match="'dy/dx' and 'grad_x' are both"):
        check_roles(table, [guess.role for guess in guess_roles(table)])


def test_inputs_come_from_a_parameter_file_of_salibs():
    found = described_inputs(["# wing", "gap 1 2", "load,3.0,5e0,NA,unif", "k 0.5 0.2 group1 lognorm"])
    assert [(each.name, str(each)) for each in found] == [
        ("gap", "uniform(1, 2)"),
        ("load", "uniform(3, 5)"),
        ("k", "lognormal(0.5, 0.2)"),
    ]


def test_a_long_table_is_read_like_a_short_one_and_names_a_late_fault():
    cells = np.random.default_rng(0).random((1500, 4))
    lines = _numpy(cells, delimiter=",", header="a,b,c,y", comments="").splitlines()
    np.testing.assert_array_equal(parse("\n".join(lines)).cells, cells)
    lines[1200] = "1,oops,2,3"
    with pytest.raises(InputError, match="Row 1201, column 'b'"):
        parse("\n".join(lines)).column(1)
