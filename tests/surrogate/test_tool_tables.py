"""The roles of columns, in tables as real tools write them. Unless noted, sag = gap² + gap·load."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import qmc

from gradl1.surrogate.exchange.guessing import guess_roles
from tests.surrogate.sag_tables import (
    COUNT,
    GAP,
    LENGTH,
    LOAD,
    PLAIN,
    SAG,
    SLOPES,
    WEIGHT,
    numpy_text,
    parse,
    prepared,
    roles,
    written,
)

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


def test_nothing_vanishes():
    lines = written('variables="gap","load","sag"\nzone t="a"', *PLAIN, separator=" ").splitlines()
    zoned = prepared("\n".join([*lines[:9], 'zone t="b"', *lines[9:]]))
    assert len(zoned.runs) == 14 and "2 zones" in " ".join(zoned.notes)
    assert "1 of 4 columns are left out: probe (empty)." in prepared(CASES["an empty column"][0]).notes
    metals = written("gap,metal,load,sag", GAP, ["steel", "brass"] * 7, LOAD, SAG)
    assert "'metal' has 2 levels of text, and was left out" in prepared(metals).warnings[0]


def _frame(x, y, slopes=None):
    frame = pd.DataFrame(x, columns=["span", "chord", "twist", "sweep"][: x.shape[1]]).assign(lift=y)
    return frame if slopes is None else frame.assign(**dict(zip(slopes[0], slopes[1].T, strict=False)))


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
    "NumPy": (lambda x, y, g: numpy_text(x, y, g), 0, True),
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
