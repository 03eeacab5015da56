"""What is called optimal is so, at every conditioning."""

import numpy as np
import pytest

from gradl1_core import solve_l1
from tests.exact import is_false_optimum, random_system, tall_system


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
