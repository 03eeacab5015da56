"""The roles that columns get from their names, their numbers and what is stated."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import qmc

from benchmarks.role_tables import FRESH, role_table
from gradl1 import InputError
from gradl1.surrogate.exchange.guessing import guess_roles
from gradl1.surrogate.exchange.roles import INPUT, OUTPUT, check_roles, role_warnings
from tests.surrogate.sag_tables import COUNT, GAP, PLAIN, parse, roles, written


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


def test_a_doubtful_role_names_the_option_that_settles_it_and_what_is_stated_wins():
    table = parse(written("serial,gap,load,sag", COUNT + 40, *PLAIN))
    assert role_warnings(table, guess_roles(table))[0].fix == {"role": "serial=input"}
    guesses = guess_roles(table, stated={0: INPUT, 1: OUTPUT})
    assert [guess.role for guess in guesses[:2]] == [INPUT, OUTPUT] and not guesses[0].rival


def test_a_derivative_that_cannot_be_confirmed_is_doubtful():
    table = parse(written("gap,load,Sag,dload", *PLAIN, GAP))
    assert role_warnings(table, guess_roles(table))[0].fix == {"role": "dload=d(Sag)/d(load)"}


def test_clean_tables_get_their_roles_and_hardly_ever_a_warning():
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
