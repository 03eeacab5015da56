import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog, minimize

from gradl1 import Basis, Design, Hermite, InputError, Laguerre, Legendre, sample_points, solve_l1
from gradl1_core._support.stopping import Stopped, StopSignal
from gradl1_core.solvers import Problem, homotopy, routes
from gradl1_core.solvers.certificate import Candidate, judge, with_dual
from gradl1_core.solvers.result import LEAST_SQUARES, OPTIMAL, UNCERTIFIED

SOLVERS = ["homotopy", "spgl1", "highs"]
seeds = st.integers(0, 10**6)


def least_l1(A, b):
    solution = linprog(np.ones(2 * A.shape[1]), A_eq=np.hstack([A, -A]), b_eq=b)
    assert solution.status == 0
    return solution.fun


def sparse_problem(seed=0, m=30, M=80, s=4):
    rng = np.random.default_rng(seed)
    A, x = rng.normal(size=(m, M)), np.zeros(M)
    x[rng.choice(M, s, replace=False)] = rng.normal(size=s)
    return A, A @ x, x


def chaos_problem(family, n, N, s, rng):
    basis = Basis([family] * 2, n)
    design, c = Design(basis, sample_points(basis, N, rng=rng)), np.zeros(len(basis))
    c[rng.choice(len(basis), s, replace=False)] = rng.normal(size=s)
    return design.phi_hat, design.phi_hat @ (c / design.P), c / design.P


@given(seeds, st.integers(1, 40), st.integers(1, 60))
def test_the_l1_norm_equals_that_of_highs(seed, N, s):
    A, b, _ = chaos_problem(Legendre(), 14, N, s, np.random.default_rng(seed))
    result = solve_l1(A, b)
    assert result.status == "optimal"
    assert np.abs(result.x).sum() == pytest.approx(least_l1(A, b), rel=1e-6)
    assert result.residual == pytest.approx(np.linalg.norm(A @ result.x - b), abs=1e-12)
    assert result.residual <= 1e-9 * np.linalg.norm(b)


@given(seeds, st.integers(1, 12), st.integers(1, 25), st.integers(0, 1))
def test_ties_and_dependent_columns_in_integer_matrices(seed, m, M, low):
    rng = np.random.default_rng(seed)
    A = rng.integers(-low, 2, (m, M)).astype(float)
    b = A @ rng.integers(-1, 2, M)
    result = solve_l1(A, b)
    assert result.status == "optimal"
    assert np.abs(result.x).sum() == pytest.approx(least_l1(A, b), abs=1e-7)


@given(seeds, st.floats(0.001, 0.95))
def test_denoising_meets_the_optimality_conditions(seed, share):
    rng = np.random.default_rng(seed)
    A, b = rng.normal(size=(15, 40)), rng.normal(size=15)
    sigma = share * np.linalg.norm(b)
    result = solve_l1(A, b, sigma)
    correlations, support = A.T @ (b - A @ result.x), result.x != 0
    assert result.status == "optimal"
    assert result.residual == pytest.approx(sigma)
    np.testing.assert_allclose(
        correlations[support] / np.abs(correlations).max(), np.sign(result.x[support]), atol=1e-7
    )


@pytest.mark.parametrize("solver", SOLVERS[:2])
def test_denoising_agrees_with_a_general_optimiser(solver):
    A, b, _ = sparse_problem(m=8, M=15)
    split = np.hstack([A, -A])
    inside = {"type": "ineq", "fun": lambda z: 0.25 - np.sum((split @ z - b) ** 2)}
    expected = minimize(np.sum, np.ones(30), bounds=[(0, None)] * 30, constraints=inside, tol=1e-12).fun
    assert np.abs(solve_l1(A, b, 0.5, solver).x).sum() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("A_scale", "b_scale"),
    [(1, 1e12), (1, 1e-12), (1e12, 1), (1e-12, 1e12), (1e-180, 1e-180), (1e180, 1e170)],
)
def test_scale_does_not_matter(solver, A_scale, b_scale):
    A, b, x = sparse_problem()
    result = solve_l1(A * A_scale, b * b_scale, solver=solver)
    np.testing.assert_allclose(result.x * A_scale / b_scale, x, atol=1e-6)
    assert result.status == "optimal" or solver == "spgl1"


@pytest.mark.parametrize("solver", SOLVERS)
def test_repeated_rows_and_repeated_or_zero_columns(solver):
    A, b, x = sparse_problem()
    wide = np.hstack([A, A, -A[:, :9], np.zeros((30, 3))])
    result = solve_l1(np.vstack([wide, wide[:7], 0 * wide[:1]]), [*b, *b[:7], 0], solver=solver)
    assert np.abs(result.x).sum() == pytest.approx(np.abs(x).sum(), rel=1e-6)
    assert result.residual < (1e-5 if solver == "spgl1" else 1e-9)


@pytest.mark.parametrize("solver", SOLVERS)
def test_zero_data_and_a_zero_matrix(solver):
    A, b, _ = sparse_problem()
    for result, status in (
        (solve_l1(A, 0 * b, solver=solver), "optimal"),
        (solve_l1(0 * A, b, solver=solver), "least_squares"),
    ):
        assert result.status == status
        assert not result.x.any()


def test_a_large_sigma_gives_zero():
    A, b, _ = sparse_problem()
    result = solve_l1(A, b, 1.01 * np.linalg.norm(b))
    assert result.status == "optimal"
    assert not result.x.any()


@pytest.mark.parametrize("solver", ["homotopy", "highs"])
@pytest.mark.parametrize(("m", "M", "rank"), [(60, 40, 40), (60, 40, 25), (30, 50, 20)])
def test_inconsistent_rows_give_the_least_l1_least_squares_solution(solver, m, M, rank):
    rng = np.random.default_rng(0)
    A, b = (
        rng.normal(size=(m, rank)) @ rng.normal(size=(rank, M)) * rng.uniform(0.1, 3, (m, 1)),
        rng.normal(size=m),
    )
    projected = A @ np.linalg.lstsq(A, b)[0]
    result = solve_l1(A, b, solver=solver)
    assert result.status == "least_squares"
    np.testing.assert_allclose(A @ result.x, projected, atol=1e-8)
    assert np.abs(result.x).sum() == pytest.approx(least_l1(A, projected), rel=1e-6)


def test_a_sigma_out_of_reach_is_reported():
    rng = np.random.default_rng(0)
    assert solve_l1(rng.normal(size=(50, 5)), rng.normal(size=50), 0.1).status == "least_squares"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", [Hermite(), Laguerre()], ids=repr)
def test_ill_conditioned_systems_lose_no_recovery_to_highs(family, seed):
    rng, recovered = np.random.default_rng(seed), 0
    for n in (8, 14, 20):
        for N in (15, 25, 40) * 3:
            A, b, x = chaos_problem(family, n, N, 5, rng)
            ours, theirs = solve_l1(A, b), solve_l1(A, b, solver="highs")
            for result in (ours, theirs):
                assert result.status != "optimal" or np.abs(result.x).sum() <= np.abs(x).sum() * (1 + 1e-6)
            if np.abs(theirs.x - x).max() < 1e-3:
                recovered += 1
                # Rounding can leave room for a vector with a smaller norm than the planted one.
                assert np.abs(ours.x - x).max() < 1e-3 or np.abs(ours.x).sum() < np.abs(x).sum()
    assert recovered >= 15


def test_the_certificate_rejects_what_is_infeasible_or_not_minimal():
    A, b, x = sparse_problem()
    _, y, _ = homotopy.trace(A, b, np.zeros(1))
    assert with_dual(A, b, 0, x, y).code == OPTIMAL
    assert with_dual(A, b, 0, 0.999 * x, y).code == UNCERTIFIED
    assert with_dual(A, b, 0, np.linalg.lstsq(A, b)[0], y).code == UNCERTIFIED
    assert with_dual(A, b, 0, x, b).code == UNCERTIFIED
    assert with_dual(A, b, 0, x * np.nan, y).code > UNCERTIFIED > LEAST_SQUARES


def test_a_path_that_breaks_down_falls_back():
    A, b, x = sparse_problem()
    problem = Problem(A, b, np.ones(len(x)))
    problem.path = Candidate(np.zeros(len(x)))
    answer = routes.solve_by_any_route(problem)
    assert answer.code == OPTIMAL
    np.testing.assert_allclose(answer.x, x, atol=1e-8)


def test_spgl1_admits_when_it_stops_short():
    A, b, _ = chaos_problem(Legendre(), 20, 12, 30, np.random.default_rng(0))
    result = solve_l1(A, b, solver="spgl1")
    assert result.status == "uncertified"
    assert not result.certified
    assert "without proof" in result.message


def test_another_thread_can_stop_a_solve_inside_the_kernel():
    """This needs the GIL released: the stop comes from Python, and the path is seen to be cut short."""
    rng, signal = np.random.default_rng(0), StopSignal()
    A, b = rng.normal(size=(1500, 3000)), rng.normal(size=1500)
    solve_l1(A[:5], b[:5])
    threading.Timer(0.1, signal.set).start()
    x = np.zeros(3000)
    assert judge(homotopy.path_into(A, b, np.ones(3000), 0.0, signal.flag, x)) == UNCERTIFIED
    with pytest.raises(Stopped), signal.watched():
        solve_l1(A, b)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1.0, np.nan]], [1.0]), r"A\[0, 1\] is nan"),
        (([[1.0, 2.0]], [np.inf]), r"b\[0\] is inf"),
        (([[1.0, 2.0]], [1.0, 2.0]), "shape"),
        (([1.0, 2.0], [1.0]), "shape"),
        (([[1j]], [1.0]), "real numbers"),
        ((np.zeros((0, 3)), []), "at least one"),
        (([[1.0]], [1.0], -1), "sigma"),
        (([[1.0]], [1.0], 0.1, "highs"), "sigma = 0"),
        (([[1.0]], [1.0], 0, "homotpy"), "Did you mean 'homotopy'"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        solve_l1(*arguments)
