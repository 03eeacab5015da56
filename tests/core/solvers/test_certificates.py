"""What is called optimal is so, at every conditioning."""

import ast

import numpy as np
import pytest

from gradl1 import solve_l1
from gradl1_core.solvers import STATUSES
from gradl1_core.solvers.certificate import Proof, judge
from tests.exact import is_false_optimum, random_system, tall_system
from tests.processes import ROOT


def test_nearly_equal_rows_are_solved_properly():
    A = np.array([[1, 1], [1, 1 + 1e-10]])
    result = solve_l1(A, A @ [5, -4])
    assert result.status == "optimal"
    np.testing.assert_allclose(result.x, [5, -4], atol=1e-4)
    assert is_false_optimum(A, A @ [5, -4], np.array([0.0, 1.0]))


@pytest.mark.parametrize(("solver", "count"), [("homotopy", 1200), ("highs", 300), ("spgl1", 60)])
def test_no_answer_is_falsely_optimal_and_easy_systems_are_certified(solver, count):
    for seed in range(count):
        A, b, exponent = random_system(seed)
        result = solve_l1(A, b, solver=solver)
        assert result.status != "optimal" or not is_false_optimum(A, b, result.x), seed
        assert result.status == "optimal" or exponent > 7 or solver == "spgl1", seed
        assert result.status != "least_squares" or exponent > 14, seed  # all of them can be met


@pytest.mark.parametrize("solver", ["homotopy", "highs"])
def test_a_tall_system_gives_its_only_solution_or_names_its_conditioning(solver):
    statuses = []
    for seed in range(200):
        A, b, x = tall_system(seed)
        statuses.append((result := solve_l1(A, b, solver=solver)).status)
        if result.certified:
            assert np.abs(result.x - x).max() < 1e-3, seed
        elif solver == "homotopy":
            assert "nearly singular" in result.message, seed
    assert 40 < statuses.count("optimal") < 190


def test_only_the_judge_grants_a_certified_status():
    """Everywhere else the two codes may be compared with, and nothing more."""
    granting = set()
    for path in (ROOT / "gradl1_core").rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        compared = {id(part) for n in ast.walk(tree) if isinstance(n, ast.Compare) for part in n.comparators}
        for node in ast.walk(tree):
            is_code = isinstance(node, ast.Name) and node.id in ("OPTIMAL", "LEAST_SQUARES")
            if is_code and isinstance(node.ctx, ast.Load) and id(node) not in compared:
                granting.add((path.name, node.lineno))
    assert [name for name, _ in granting] == ["certificate.py"]


@pytest.mark.parametrize(
    ("proof", "status"),
    [
        (Proof(1.0, 1e-7), "optimal"),
        (Proof(1.01, 0.0), "uncertified"),
        (Proof(0.0, 2e-7), "uncertified"),
        (Proof(0.0, 2e-7, rounding=1e-6), "optimal"),
        (Proof(0.0, 2e-4, rounding=1.0), "uncertified"),
        (Proof(9.0, 0.0, distance=1e-8), "optimal"),
        (Proof(9.0, 2e-7, rounding=1e-6, distance=0.0), "uncertified"),
        (Proof(9.0, 0.0, distance=0.0, out_of_reach=True), "least_squares"),
        (Proof(np.nan, 0.0, distance=0.0), "failed"),
    ],
)
def test_the_judge_needs_both_sides(proof, status):
    assert STATUSES[judge(proof)] == status
