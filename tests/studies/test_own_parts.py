"""Users' solvers and sampling rules, and how files and commands name them."""

import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from gradl1 import InputError, compare, load_study, make_study, run_study, sample_points
from gradl1.cli import main
from gradl1.studies import (
    Checkpoint,
    Results,
    inspect_trial,
    load_plugin,
    stream_results,
    study_snippet,
    study_toml,
)
from gradl1.studies.trial import Trial
from tests.processes import dask_cluster
from tests.studies.tables import chart_of

SMALL = {"n": 8, "s": 4, "values": [4, 6, 9, 14], "trials": 8}


def highs(A, b, sigma):
    found = linprog(np.ones(2 * A.shape[1]), A_eq=np.hstack([A, -A]), b_eq=b).x
    return None if found is None else np.subtract(*found.reshape(2, -1))


def chebyshev(basis, count, rng):
    points = sample_points(basis, count, "chebyshev", rng)
    return points, np.prod(np.pi**2 / 4 * (1 - points**2), axis=1) ** 0.25


@pytest.mark.parametrize(
    "settings", [{}, {"penalty": "weighted", "gradients": 50}, {"d": 4, "n": 3, "seed": 5}]
)
def test_highs_as_a_users_solver_has_our_recoveries_trial_by_trial(settings):
    ours, theirs = (
        run_study(make_study("recovery", solver=solver, **SMALL | settings), per_trial=True)
        for solver in ("homotopy", highs)
    )
    assert theirs.value.tolist() == ours.value.tolist() and 0.2 < ours.value.mean() < 0.8
    assert set(theirs.status) == {"unchecked"} and "seconds" not in ours


def test_a_solver_gets_the_papers_matrix_and_may_spoil_it():
    seen = []

    def vandal(A, b, sigma):
        seen.append((A.copy(), sigma))
        x = highs(A, b, 0)
        A[:], b[:] = 0, 0
        return x

    study = make_study("recovery", solver=vandal, sigma=0.25, **SMALL | {"trials": 1})
    assert (
        run_study(study).estimate.tolist()
        == run_study(replace(study, solver="highs", sigma=0)).estimate.tolist()
    )
    system = Trial(study, 0, 6).system(100, np.array([6]))
    assert any(A.shape == (18, 45) and np.allclose(A, system.phi_hat(0)) for A, _ in seen)
    assert {sigma for _, sigma in seen} == {0.25}


def test_its_results_are_not_checked_and_no_system_is_blamed():
    study = make_study("rmse", solver=highs, n=4, values=[3, 9], trials=3, methods=["gradient-enhanced"])
    rows = run_study(study)
    # 27 rows have no exact fit.
    assert (rows.unchecked.tolist(), rows.uncertified.tolist()) == ([3, 0], [0, 3])
    chart = chart_of(study, rows)
    assert "my_highs are not checked. It failed in 3 results" in chart.note
    assert chart.advice is None and "certified." not in chart.note
    assert inspect_trial(replace(study, N=3), 0).attempts["gradient-enhanced"].status == "unchecked"


def test_trials_give_the_seconds_of_a_users_solver_and_of_ours_beside_it():
    def sleepy(A, b, sigma):
        time.sleep(0.01)
        return highs(A, b, sigma)

    ours = make_study("recovery", **SMALL | {"trials": 2, "methods": ["gradient-enhanced", "least-squares"]})
    trials = compare({"ours": ours, "mine": replace(ours, solver=sleepy)}, per_trial=True)
    seconds = trials[trials.series != "least-squares"].set_index("label").seconds
    assert (seconds["ours"] > 0).all() and (seconds["mine"] >= 0.01).all()
    assert trials.seconds[trials.series == "least-squares"].isna().all()
    assert trials.value[trials.label == "ours"].tolist() == run_study(ours, per_trial=True).value.tolist()


@pytest.mark.parametrize(
    "kind", ["incoherence", "recovery", "rmse", "coherence", "nullspace", "guarantee", "pde"]
)
def test_our_sampling_as_a_users_gives_the_same_rows(kind):
    study = make_study(kind, d=2, n=5, values=[3, 5, 8], trials=3, sampling="chebyshev")
    theirs = run_study(replace(study, sampling=chebyshev))
    ours = run_study(study).merge(theirs[["series"]].drop_duplicates())
    np.testing.assert_allclose(theirs["mean"], ours["mean"], rtol=1e-6)


def test_points_without_weights_are_not_weighted():
    study = make_study("incoherence", n=4, values=[9], trials=3, sampling="natural")
    own = replace(study, sampling=lambda basis, count, rng: sample_points(basis, count, "natural", rng))
    np.testing.assert_allclose(run_study(own).estimate, run_study(study).estimate)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"solver": lambda A, b: b}, r"solver my_solver raised TypeError.*\(A, b, sigma\)"),
        ({"solver": lambda A, b, sigma: b}, r"my_solver returned an array of shape.*45 real numbers"),
        ({"solver": 3}, "must be a function of"),
        ({"solver": "mine"}, "SOLVERS of a file for --plugin"),
        ({"sampling": lambda basis, count, rng: 1 / 0}, "sampling my_sampling raised ZeroDivisionError"),
        ({"sampling": lambda basis, count, rng: np.zeros((1, 2))}, "my_sampling.*points must have shape"),
        ({"sampling": lambda basis, count, rng: np.full((count, 2), 7)}, "my_sampling.*outside"),
        (
            {"sampling": lambda basis, count, rng: (np.zeros((count, 2)), -np.ones(count))},
            "must not be negative",
        ),
        ({"sampling": chebyshev, "sequence": "sobol"}, "draws its own numbers"),
    ],
)
def test_a_faulty_part_is_named(settings, message):
    with pytest.raises(InputError, match=message):
        run_study(make_study("recovery", **SMALL | settings))


LAB = """
import numpy as np, gradl1
GAIN = 1
def f(x):
    with open(LOG, "a") as file:
        file.write(f"{x.tolist()}\\n")
    return GAIN * np.exp(x[0] * x[1]), GAIN * np.exp(x[0] * x[1]) * x[::-1]
FUNCTIONS = {"Spring": gradl1.Function(f, {"k": "uniform(1, 2)", "c": "normal(0.3, 0.05)"}, jac=True)}
SOLVERS = {"shortest": lambda A, b, sigma: np.linalg.lstsq(A, b)[0]}
SAMPLINGS = {"even": lambda basis, count, rng: rng.uniform(-1, 1, (count, basis.dim))}
"""
STUDY = """version = 2
kind = "rmse"
function = "Spring"
solver = "shortest"
sampling = "even"
n = 3
N = 4
axis = "n"
values = [2, 3]
trials = 3
test_points = 20
"""


@pytest.fixture
def lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "lab", raising=False)
    (tmp_path / "lab.py").write_text(f"LOG = {str(tmp_path / 'runs')!r}{LAB}")
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path


def test_files_name_the_parts_and_hold_no_code(lab, capsys):
    assert main(["run", "study.toml"]) == 2
    assert "Unknown function 'Spring'" in (said := capsys.readouterr().err) and "--plugin" in said
    assert main(["run", "study.toml", "--plugin", "lab.py", "--out", "rows.csv", "--plot", "rows.svg"]) == 0
    assert "shortest are not checked" in capsys.readouterr().err
    assert len((lab / "runs").read_text().splitlines()) == 20 + 3 * 12

    given = load_plugin("lab.py").given
    study, rows = load_study("study.toml", *given), pd.read_csv("rows.csv")
    assert rows.loc[0, ["function", "solver", "family"]].tolist() == [
        "Spring",
        "shortest",
        "legendre, hermite",
    ]
    np.testing.assert_allclose(run_study(study).estimate, rows.estimate)
    (lab / "again.toml").write_text(study_toml(study))
    assert load_study("again.toml", *given) == study
    exec(study_snippet(study), program := {})
    np.testing.assert_allclose(program["rows"].estimate, rows.estimate)
    assert main(["plan", "study.toml", "--plugin", "lab.py", "--target", "0.1", "--percentages", "100"]) == 0


def test_a_checkpoint_belongs_to_its_code(lab):
    def opened():
        results = Results(load_study("study.toml", *load_plugin("lab.py").given))
        return results, Checkpoint(lab / "checkpoint", results)

    results, checkpoint = opened()
    list(stream_results(results, on_block=checkpoint.add))
    assert opened()[0].progress == 1
    (lab / "lab.py").write_text((lab / "lab.py").read_text().replace("GAIN = 1", "GAIN = 2"))
    with pytest.raises(InputError, match=r"belongs to other code.*--restart"):
        opened()


def test_a_run_that_failed_goes_on_without_repeating_a_point_unless_the_plugin_has_changed(lab, capsys):
    text = (lab / "lab.py").read_text()
    failing = 'def f(x):\n    assert not os.path.exists("full") or len(open(LOG).readlines()) < 35\n'
    (lab / "lab.py").write_text(text := "import os\n" + text.replace("def f(x):\n", failing))
    (lab / "full").touch(), (lab / "runs").touch()
    command = ["run", "study.toml", "--plugin", "lab.py", "--out", "rows.csv"]
    assert main(command) == 2
    (lab / "full").unlink()
    (lab / "lab.py").write_text(text + "# edited")
    assert main(command) == 2 and "the plugin has changed" in capsys.readouterr().err
    (lab / "lab.py").write_text(text)
    assert main(command) == 0 and len((lab / "runs").read_text().splitlines()) == 20 + 3 * 12


def test_a_plugin_that_failed_at_its_first_run_can_be_corrected(lab):
    text = (lab / "lab.py").read_text()
    (lab / "lab.py").write_text(text.replace("def f(x):\n", "def f(x):\n    misspelt\n"))
    command = ["run", "study.toml", "--plugin", "lab.py", "--out", "rows.csv"]
    assert main(command) == 2
    (lab / "lab.py").write_text(text)
    assert main(command) == 0


def test_they_run_on_dask_with_one_run_at_each_point(lab):
    with dask_cluster() as (address, *_):
        assert (
            main(["run", "study.toml", "--plugin", "lab.py", "--scheduler", address, "--out", "dask.csv"])
            == 0
        )
    assert len((lab / "runs").read_text().splitlines()) == 20 + 3 * 12
    assert main(["run", "study.toml", "--plugin", "lab.py", "--out", "here.csv"]) == 0
    pd.testing.assert_frame_equal(pd.read_csv("dask.csv"), pd.read_csv("here.csv"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "does not exist"),
        ("x = 1", "supplies nothing"),
        ("x = (", "SyntaxError"),
        ("\nimport nowhere_at_all", "in line 2 of bad.py"),
        ("SOLVERS = [len]", "must be a dict by name"),
        ("SOLVERS = {'highs': len}", "the name of one of our solvers"),
        ("FUNCTIONS = {'mine': len}", "gradl1.Function"),
    ],
)
def test_a_faulty_plugin_gets_a_message(lab, capsys, text, message):
    if text:
        (lab / "bad.py").write_text(text)
    assert main(["run", "study.toml", "--plugin", "bad.py"]) == 2
    assert message in capsys.readouterr().err
