"""The q-norm and the hyperbolic cross, against their definitions and a prototype's measurements."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gradl1 import Basis, InputError, Legendre, load_study, make_study, run_study
from gradl1.studies import Costs, best_method, study_toml
from gradl1_core.indices import by_degree, named_index_set


@given(st.integers(1, 4), st.integers(0, 9), st.sampled_from([None, 0.1, 0.4, 0.5, 0.75, 0.99, 1]))
def test_each_set_is_its_definition(d, n, q):
    every = np.array([*product(range(n + 1), repeat=d)])
    inside = (
        np.prod(every + 1, axis=1) <= n + 1 if q is None else np.sum(every**q, axis=1) ** (1 / q) <= n + 1e-9
    )
    name, q = ("hyperbolic-cross", 1) if q is None else ("total-degree", q)
    basis = Basis([Legendre()] * d, n, index_set=name, q_norm=q)
    assert basis.indices.tolist() == every[inside][by_degree(every[inside])].tolist()
    assert named_index_set(name, q).size(d, n) == len(basis)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"q_norm": 0}, "above 0"),
        ({"q_norm": 1.5}, "nearest that fits is q_norm = 1"),
        ({"q_norm": "half"}, "must be a finite number"),
        ({"q_norm": 0.5, "index_set": "hyperbolic-cross"}, "q_norm is for index_set = total-degree"),
        ({"q_norm": 0.9, "d": 200, "n": 100}, "more than 1,000,000 terms.*nearest that fits is n = 3"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        make_study("rmse", **settings)


def test_a_study_file_keeps_them(tmp_path):
    study = make_study("rmse", q_norm=Fraction(1, 2), sequence="lhs", test_points=50)
    (tmp_path / "study.toml").write_text(study_toml(study))
    assert load_study(tmp_path / "study.toml") == study and study_toml(study).startswith("version = 2")


#: For d and N, the degree and M of the total degree, the hyperbolic cross and q = 0.5.
SETS = {
    (10, 15): [(3, 286), (7, 416), (7, 206)],
    (8, 25): [(4, 495), (11, 649), (9, 353)],
    (20, 8): [(2, 231), (3, 251), (4, 271)],
}
#: The prototype's RMSE over the function's standard deviation, in that order.
MEASURED = {
    (10, 15, "f3"): (0.63, 0.26, 0.00063),
    (10, 15, "f2"): (0.018, 0.0081, 0.0067),
    (10, 15, "pde"): (0.083, 0.084, 0.095),
    (8, 25, "f3"): (0.23, 0.013, 0.00001),
    (8, 25, "borehole"): (0.028, 0.012, 0.013),
    (8, 25, "pde"): (0.029, 0.036, 0.025),
    (20, 8, "f3"): (2.9, 1.7, 0.93),
    (20, 8, "pde"): (0.20, 0.30, 0.28),
}


@pytest.mark.parametrize(("d", "N", "function"), MEASURED)
def test_the_ranking_is_the_prototypes(d, N, function):
    """Its differences under a factor of 2 are within the scatter."""
    found, expected = [], np.array(MEASURED[d, N, function])
    for (n, M), terms in zip(
        SETS[d, N], [{}, {"index_set": "hyperbolic-cross"}, {"q_norm": 0.5}], strict=True
    ):
        study = make_study(
            "rmse", function=function, d=d, n=n, values=[N], trials=25, methods=["gradient-enhanced"], **terms
        )
        assert study.terms == M
        found.append(run_study(study).estimate[0] / study.holdout.values.std())
    assert (np.subtract.outer(found, found) < 0)[2 * expected[:, None] < expected].all()
    assert (np.abs(np.log(found / expected)) < np.log(2)).all()


def test_the_race_finds_the_index_set_that_suits_an_additive_function():
    study = make_study("rmse", function="f3", d=6, n=3, measurement="directional", test_points=200)
    winner = best_method(study, 18, Costs())
    assert winner.study.q_norm == 0.5 and winner.study.terms <= study.terms
    assert winner.error < winner.papers_error / 5
