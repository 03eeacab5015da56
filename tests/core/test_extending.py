"""A family, a solver or a test function takes one definition and one line in a registry."""

import numpy as np
import pytest
from scipy import stats

from gradl1 import Density, make_study, run_study, solve_l1
from gradl1_core.families.names import FAMILIES, NamedFamily
from gradl1_core.models import MODELS, Model
from gradl1_core.solvers import SOLVERS, Solver, plain
from gradl1_core.solvers.certificate import Candidate
from tests.processes import python

SMALL = {"n": 3, "values": [12], "trials": 2, "methods": ["gradient-enhanced"]}


def semicircle():
    return Density(stats.semicircular())


def least_norm(A, b, sigma):
    return Candidate(np.linalg.lstsq(A, b)[0])


class Cubes(Model):
    def _evaluate(self, x):
        return np.sum(x**3, axis=1), 3 * x**2


def register(add):
    add(FAMILIES, "semicircle", NamedFamily("Semicircle", semicircle))
    add(SOLVERS, "least-norm", Solver("Least norm", plain(least_norm)))
    add(MODELS, "cubes", Cubes)


def test_studies_take_them(monkeypatch):
    register(monkeypatch.setitem)
    rows = run_study(make_study("rmse", family="semicircle", solver="least-norm", function="cubes", **SMALL))
    assert rows.estimate[0] < 1e-10 and rows.uncertified[0] == 2
    assert solve_l1([[1, 1]], [2], solver="least-norm").x == pytest.approx([1, 1])


def test_the_page_offers_them():
    script = """
import operator
from tests.core.test_extending import register
register(operator.setitem)
from components.state import parsed
link = {"family": "semicircle", "solver": "least-norm", "function": "cubes"}
values, messages = parsed(link)
assert link.items() <= values.items() and not messages
"""
    with python("-c", script) as process:
        assert process.wait() == 0
