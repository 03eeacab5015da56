"""One more part of any kind takes one definition and one line in a registry. No other file knows of these."""

import operator
from dataclasses import replace
from itertools import product
from urllib.parse import urlencode

import numpy as np
import pytest
from scipy import stats

from gradl1 import Basis, Density, InputError, Legendre, Model, load_study, make_study, run_study, solve_l1
from gradl1.studies import AXES, inspect_trial, study_toml
from gradl1.studies.axes import Axis
from gradl1.studies.rivals import RIVALS, Rival
from gradl1.studies.trial import Trial
from gradl1_core import Expansion
from gradl1_core.families.names import FAMILIES, NamedFamily
from gradl1_core.indices import INDEX_SETS, IndexSet
from gradl1_core.models import MODELS
from gradl1_core.sampling import SAMPLINGS, Sampling
from gradl1_core.solvers import SOLVERS, Solver, plain
from gradl1_core.solvers.certificate import Candidate
from tests.processes import python
from tests.studies.tables import chart_of

SMALL = {"n": 3, "values": [12], "trials": 2, "methods": ["gradient-enhanced"]}


class Cubes(Model):
    def _evaluate(self, x):
        return np.sum(x**3, axis=1), 3 * x**2


#: The density (1 + x) / 2 in each input, for uniform ones.
RAMP = Sampling(
    "Ramp", lambda basis, u: 2 * np.sqrt(u[:, :-1]) - 1, lambda basis, x: 1 / np.prod(1 + x, axis=1)
)
TENSOR = IndexSet(
    "Tensor", lambda d, n: np.array([*product(range(n + 1), repeat=d)]), lambda d, n: (n + 1) ** d
)
LEAST_NORM = Solver(
    "Least norm", plain(lambda A, b, sigma: Candidate(np.linalg.lstsq(A, b)[0])), takes_sigma=False
)
SHAPE = Axis("shape α", ("alpha",), ("incoherence", "rmse"), lambda study: [0, 1, 2], highest=10)
ZERO = Rival("Zero", lambda system, b: Expansion(system.design.basis, np.zeros(len(system.design.basis))))


def register(add):
    add(FAMILIES, "semicircle", NamedFamily("Semicircle", lambda: Density(stats.semicircular())))
    add(MODELS, "cubes", Cubes)
    add(SAMPLINGS, "ramp", RAMP)
    add(INDEX_SETS, "tensor", TENSOR)
    add(SOLVERS, "least-norm", LEAST_NORM)
    add(AXES, "alpha", SHAPE)
    add(RIVALS, "zero", ZERO)


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    register(monkeypatch.setitem)


def test_a_family_a_function_and_a_solver():
    rows = run_study(make_study("rmse", family="semicircle", solver="least-norm", function="cubes", **SMALL))
    assert rows.estimate[0] < 1e-10 and rows.uncertified[0] == 2
    assert solve_l1([[1, 1]], [2], solver="least-norm").x == pytest.approx([1, 1])
    with pytest.raises(InputError, match="Least norm solves only the exact problem"):
        make_study("recovery", solver="least-norm", noise=0.1)


def test_a_rival():
    error = run_study(make_study("rmse", function="cubes", **SMALL | {"methods": ["zero"]})).estimate[0]
    assert error == pytest.approx(np.sqrt(2 / 7), rel=0.05)


def test_a_sampling_rule_brings_its_weights():
    study = make_study("incoherence", d=1, n=2, sampling="ramp")
    design = Trial(study, 0, 50_000).system(100, np.array([50_000])).design
    assert design.points.mean() == pytest.approx(1 / 3, abs=0.01)
    np.testing.assert_allclose(design.phi_hat.T @ design.phi_hat / 50_000, np.eye(3), atol=0.1)


@pytest.mark.parametrize("kind", ["incoherence", "recovery", "rmse", "nullspace", "guarantee", "pde"])
def test_points_that_are_not_nested_are_drawn_afresh_for_each_size(kind):
    study = make_study(kind, d=2, n=5, values=[3, 5, 8], trials=4, sequence="lhs")
    rows = run_study(study)
    for N in study.values:
        np.testing.assert_allclose(rows["mean"][rows.N == N], run_study(replace(study, values=[N]))["mean"])


def test_each_method_gets_a_whole_latin_hypercube():
    study = make_study("rmse", n=4, N=5, sampling="natural", sequence="lhs")
    for method, count in (("standard", 5), ("standard-double", 15)):
        strata = np.floor((inspect_trial(study, 0, method).points + 1) / 2 * count)
        assert (np.sort(strata, axis=0) == np.arange(count)[:, None]).all()


def test_an_index_set(tmp_path):
    assert len(Basis([Legendre()] * 2, 3, index_set="tensor")) == 16
    study = make_study("rmse", function="formula", formula="x1^3 * x2^3", index_set="tensor", **SMALL)
    tensor, total = (
        run_study(replace(study, index_set=name)).estimate[0] for name in ("tensor", "total-degree")
    )
    assert tensor < 1e-10 and total > 0.01
    assert run_study(replace(study, axis="n", values=[1, 2])).M.tolist() == [4, 9]
    (tmp_path / "study.toml").write_text(study_toml(study))
    assert load_study(tmp_path / "study.toml") == study
    assert "index_set" not in study_toml(make_study("rmse"))
    with pytest.raises(InputError, match=r"M = 262,144 terms.*nearest that fits is n = 6"):
        make_study("rmse", d=6, n=7, index_set="tensor")


def test_an_axis():
    study = make_study("rmse", family="jacobi", n=4, N=6, trials=2, axis="alpha", alpha=0.5)
    rows = run_study(study)
    plain_study = make_study("rmse", family="jacobi", n=4, values=[6], trials=2, alpha=2)
    assert study.values == (0, 0.5, 1, 2)
    np.testing.assert_allclose(rows.estimate[rows.alpha == 2], run_study(plain_study).estimate)
    chart = chart_of(study, rows)
    assert (chart.x_label, chart.marker) == ("shape α", 0.5) and chart.finding.startswith("At alpha = 0.5")
    with pytest.raises(InputError, match="cannot run against alpha"):
        make_study("recovery", axis="alpha")


def open_them_on_the_page():
    register(operator.setitem)
    from components.settings import SETTINGS
    from tests.components.pages import frames_when_done, new_page

    link = {"family": "jacobi", "solver": "least-norm", "function": "cubes", "against": "alpha"}
    link |= {"sampling": "ramp", "sequence": "lhs", "index_set": "tensor"}
    page = new_page()
    frames = frames_when_done(page, urlencode(link | {"view": "overview", "n": 3, "trials": 5}))
    state, studies = page.state, [page.state.work[kind] for kind in ("recovery", "rmse")]
    assert link.items() <= state.values.items()
    assert len(frames) == 3 and not any(job.error for job in page.jobs.values())
    assert [(study.axis, study.terms) for study in studies] == [("N", 16), ("alpha", 16)]
    assert "semicircle" in SETTINGS["family"].options and SETTINGS["index_set"].applies(state.values)


def test_the_page_offers_them():
    with python("-c", "from tests.test_extending import *; open_them_on_the_page()") as process:
        assert process.wait() == 0
