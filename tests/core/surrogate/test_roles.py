import pytest

from gradl1_core import InputError
from gradl1_core.limits import core_limits
from gradl1_core.surrogate.exchange.roles import check_roles, guess_roles
from gradl1_core.tables import parse_table


def table_with(header):
    rows = [",".join(str(i * k + 0.5) for k in range(header.count(",") + 1)) for i in (2, 5, 6)]
    return parse_table("\n".join([header, *rows]).encode(), core_limits())


@pytest.mark.parametrize(
    ("header", "roles"),
    [
        ("x1,x2,y,dy/dx1,dy_dx2", "input input output d(y)/d(x1) d(y)/d(x2)"),
        ("X1,x2,Y,DY/DX2,Grad_x1", "input input output d(Y)/d(x2) d(Y)/d(X1)"),
        ("x1,x10,f,dy/dx10,grad_x1", "input input output d(f)/d(x10) d(f)/d(x1)"),
        ("d(cd)/d(mach),cd,mach,alpha", "d(cd)/d(mach) output input input"),
        ("id,mach,cd,cl,dcd/dmach,∂cl/∂mach", "ignore input output output d(cd)/d(mach) d(cl)/d(mach)"),
        ("T,t,y,dy/dt,dy/dT", "input input output d(y)/d(t) d(y)/d(T)"),
        ("h[m],drag,ddrag/dh", "input output d(drag)/d(h[m])"),
        ("depth,width,load,stress", "input input input output"),
        ("y,x1,x2", "output input input"),
        ("x,y,z", "input input output"),
        ("x1,x2,y1,y2", "input input output output"),
        ("x1,y,dy/dx9", "input output ignore"),
    ],
)
def test_roles_are_recognised(header, roles):
    table = table_with(header)
    assert " ".join(role.text(table.names) for role in guess_roles(table)) == roles


def test_naming_an_output_leaves_the_others_and_their_derivatives_out():
    table = table_with("mach,cd,cl,dcd/dmach,dcl/dmach")
    kinds = [role.kind for role in guess_roles(table, outputs=["CL"])]
    assert kinds == ["input", "ignore", "output", "ignore", "derivative"]


def test_two_columns_for_one_derivative_are_refused():
    table = table_with("x,y,dy/dx,grad_x")
    with pytest.raises(InputError, match="'dy/dx' and 'grad_x' are both"):
        check_roles(table, guess_roles(table))
