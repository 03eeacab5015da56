"""The default solver tries the algorithms that the manual's table says."""

import re

import numpy as np
import pytest

from gradl1_core.solvers import Problem
from gradl1_core.solvers.choice import Algorithm, choose_algorithms
from tests.processes import ROOT

#: The shape and the options of a well-conditioned problem, for each row of the table.
CASES = [
    ((5, 20), {}),
    ((20, 5), {}),
    ((20, 5), {"known": np.ones(5)}),
    ((5, 20), {"sigma": 0.1}),
    ((5, 20), {"in_sweep": True}),
    ((100, 2000), {"in_sweep": True}),
    ((20, 5), {"in_sweep": True}),
]


def chosen(A, **options):
    problem = Problem(A, A[:, 0].copy(), np.ones(A.shape[1]), **options)
    return [algorithm.value for algorithm in choose_algorithms(problem)]


def test_the_manuals_table_is_what_runs():
    section = (
        (ROOT / "docs" / "solvers.md").read_text("utf-8").partition("| problem |")[2].partition("\n\n")[0]
    )
    table = [re.findall(r"\*(.+?)\*", row.split("|")[-2]) for row in section.splitlines()[2:]]
    rng = np.random.default_rng(0)
    assert table == [chosen(rng.normal(size=shape), **options) for shape, options in CASES]
    assert {name for row in table for name in row} == {algorithm.value for algorithm in Algorithm}


@pytest.mark.parametrize(
    ("shape", "expected"), [((14, 30), ["homotopy", "simplex"]), ((30, 14), ["QR", "homotopy"])]
)
def test_a_nearly_singular_system_gets_no_last_resort(shape, expected):
    assert chosen(1 / np.add.outer(np.arange(shape[0]), np.arange(1.0, shape[1] + 1))) == expected


def test_a_large_system_is_not_handed_to_other_libraries():
    A = np.random.default_rng(0).normal(size=(40, 8000))
    assert "HiGHS" not in chosen(A) and "SPGL1" not in chosen(A, sigma=0.1)
