"""Several labelled studies: their rows, their trials, their file and their plot."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gradl1 import InputError, compare, load_study, make_study, plot_study, run_study
from gradl1.charts.translation import holoviews
from gradl1.cli import main
from gradl1.studies import STUDIES, Comparison, Costs, study_snippet, study_toml
from tests.processes import ROOT

SAMPLES = ROOT / "tests" / "samples"
SMALL = make_study("rmse", n=5, values=[3, 6], trials=5)


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def curves_of(plot):
    return {
        curve.label: curve for curve in plot.traverse(lambda layer: layer, [holoviews().Curve]) if curve.label
    }


def test_each_label_has_its_studys_rows_and_all_see_the_same_draws():
    studies = {
        "paper": SMALL,
        "half": replace(SMALL, gradients=50),
        "by n": replace(SMALL, axis="n", values=[2, 5], N=6),
    }
    rows = compare(studies, derivative_cost=2)
    for label, study in studies.items():
        alone = run_study(study)
        pd.testing.assert_frame_equal(rows[rows.label == label][alone.columns].reset_index(drop=True), alone)
    half = rows.query("label == 'half' and N == 6")
    assert half[["points", "rows", "cost"]].to_numpy().tolist() == [[6, 6, 6], [6, 12, 24], [12, 12, 12]]
    trials = compare(studies, per_trial=True).query("series == 'standard' and N == 6 and n == 5")
    assert (
        len(trials) == 15
        and np.ptp(trials.pivot(index="trial", columns="label", values="value"), axis=1).max() < 1e-12
    )
    assert len(plot_study(rows)) == 2


@pytest.mark.parametrize("kind", STUDIES)
def test_the_trials_give_the_rows_and_any_curve_can_stand_alone(kind):
    study = make_study(kind, n=4, values=[4, 7], trials=3)
    rows, trials = run_study(study), run_study(study, per_trial=True)
    groups = trials.groupby(["series", "quantity", *study.coordinates()], sort=False)
    np.testing.assert_allclose(groups.value.agg("mean" if study.binary else "median"), rows.estimate)
    assert set(trials.trial) == {1, 2, 3} and set(trials.status) <= {"optimal", "least_squares", "computed"}
    assert ("optimal" in set(trials.status)) == hasattr(study, "solver")
    for place, series in enumerate(study.series):
        with open("one.toml", "w") as file:
            file.write(study_toml(study.keeping([series])))
        alone, own = run_study(load_study("one.toml")), rows[place * study.cells : (place + 1) * study.cells]
        assert alone.series.tolist() == own.series.tolist()
        np.testing.assert_allclose(alone.estimate, own.estimate, atol=1e-12)


@pytest.mark.parametrize("methods", [["gradient-enhanced"], ["standard", "gradient-enhanced"]])
@pytest.mark.parametrize("from_a_file", [False, True])
def test_no_two_labels_share_a_colour(methods, from_a_file):
    rows = compare(
        {f"seed {seed}": replace(SMALL, seed=seed, methods=methods, trials=1) for seed in range(6)}
    )
    rows.attrs = {} if from_a_file else rows.attrs
    looks = {
        name: curve.opts.get(backend="bokeh").kwargs for name, curve in curves_of(plot_study(rows)).items()
    }
    owners = {(look["color"], name.partition(":")[0]) for name, look in looks.items()}
    assert len(looks) == 6 * len(methods) and len(owners) == len(dict(owners))


def test_rows_are_drawn_against_their_measurements_and_their_cost():
    plain, compared = run_study(SMALL), compare({"current": SMALL}, fixed_cost=3)
    (bare := compared.copy()).attrs = {}
    for rows in (plain, compared, bare):
        drawn = [plot_study(rows, "rows"), plot_study(rows, "cost", fixed_cost=0, derivative_cost=0.5)]
        assert [curves_of(plot)["gradient-enhanced"]["x"].tolist() for plot in drawn] == [[9, 18], [6, 12]]
    assert curves_of(plot_study(compared, "cost"))["gradient-enhanced"]["x"].tolist() == [12, 24]


def test_the_gradient_enhanced_curve_is_drawn_last_and_nothing_marks_a_setting():
    (axis,) = holoviews().render(plot_study(run_study(SMALL)), "matplotlib").axes
    assert len(axis.lines) == 3 and np.argmax([line.get_zorder() for line in axis.lines]) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: compare([SMALL]), "under its label"),
        (lambda: compare({}), "one study or more"),
        (lambda: compare({1: SMALL}), "must be text"),
        (lambda: compare({"a": "rmse"}), "as make_study gives"),
        (lambda: compare({"a": SMALL}, fixed_cost=-1), "fixed_cost"),
        (lambda: replace(SMALL, omit=SMALL.methods), "leaves no curve"),
        (lambda: plot_study(run_study(SMALL), "price"), "N, rows, cost"),
        (lambda: plot_study(run_study(replace(SMALL, axis="n", N=3)), "cost"), "Only curves along N"),
    ],
)
def test_what_cannot_be_compared_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_comparison_survives_its_file_and_its_snippet_whatever_its_labels():
    studies = {
        '=a "b".c\n': SMALL,
        "μ'); import os #": make_study("incoherence", n=3, omit=["phi"], trials=2),
    }
    comparison = Comparison(studies, "cost", Costs(2, 3))
    with open("both.toml", "w", encoding="utf-8") as file:
        file.write(study_toml(comparison))
    loaded = load_study("both.toml")
    exec(study_snippet(comparison), scope := {})
    assert loaded == scope["studies"] == studies and (loaded.against, loaded.costs) == ("cost", Costs(2, 3))
    pd.testing.assert_frame_equal(run_study(loaded), scope["rows"])
    assert main(["run", "both.toml", "--out", "rows.csv", "--plot", "both.html", "--vary", "seed=0,1"]) == 0
    assert pd.read_csv("rows.csv").label[0].startswith("'=")


def test_a_study_file_of_version_2_gives_the_rows_it_always_gave():
    assert main(["run", str(SAMPLES / "study-v2.toml"), "--out", "rows.csv"]) == 0
    wanted = pd.read_csv(SAMPLES / "study-v2.csv")
    pd.testing.assert_frame_equal(pd.read_csv("rows.csv")[wanted.columns], wanted, rtol=1e-6)
