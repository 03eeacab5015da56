import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from gradl1 import InputError, solve_l1


def problem(seed, m, M, free):
    rng = np.random.default_rng(seed)
    weights = 10 ** rng.uniform(-2, 2, M) * (rng.permutation(M) >= free)
    return rng.standard_normal((m, M)), rng.standard_normal(m), weights


@given(st.integers(0, 10**6), st.integers(1, 12), st.integers(12, 30), st.sampled_from([0, 0, 1, 3, 12]))
def test_the_weighted_norm_is_highs_optimum(seed, m, M, free):
    A, b, w = problem(seed, m, M, free)
    result, best = solve_l1(A, b, weights=w), linprog(np.tile(w, 2), A_eq=np.hstack([A, -A]), b_eq=b).fun
    assert result.status == "optimal" and result.residual < 1e-9
    assert w @ np.abs(result.x) == pytest.approx(best, rel=1e-6, abs=1e-9)


@given(st.integers(0, 10**6), st.sampled_from([0, 2]))
def test_with_a_sigma_it_meets_the_conditions_of_an_optimum(seed, free):
    A, b, w = problem(seed, 12, 20, free)
    x = solve_l1(A, b, 0.2, weights=w).x
    slopes, used = A.T @ (b - A @ x), (x != 0) & (w > 0)
    level = np.abs(slopes[used] / w[used]).max()
    assert (
        np.linalg.norm(b - A @ x) == pytest.approx(0.2)
        and (np.abs(slopes) <= level * w * (1 + 1e-6) + 1e-9).all()
    )
    np.testing.assert_allclose(slopes[used], level * (w * np.sign(x))[used], rtol=1e-5)


@pytest.mark.parametrize("solver", ["highs", "spgl1"])
def test_every_solver_takes_them(solver):
    assert solve_l1([[1, 2]], [4], solver=solver, weights=[1, 3]).x == pytest.approx([4, 0], abs=1e-5)


def test_free_entries_that_cannot_fit_give_least_squares():
    result = solve_l1([[1, 2], [1, 2]], [0, 2], weights=[0, 1])
    assert (result.x.tolist(), result.status) == (pytest.approx([1, 0]), "least_squares")


@pytest.mark.parametrize(
    ("weights", "message"), [([1], "shape"), ([1, -1], "0 or more"), ([1, np.nan], "finite")]
)
def test_bad_weights(weights, message):
    with pytest.raises(InputError, match=message):
        solve_l1([[1, 2]], [4], weights=weights)
