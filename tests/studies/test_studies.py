from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from gradl1 import Design, InputError, make_study, run_study, stream_study
from gradl1.studies.inspection import inspect_trial
from gradl1.studies.kinds import STUDIES
from gradl1.studies.kinds.moments import moment_fields
from gradl1.studies.planner import Costs, Need, fresh_trials, need_for, plan_runs
from gradl1.studies.presets import PRESETS
from gradl1.studies.running.results import Results, wilson
from gradl1.studies.running.runner import stream_results
from gradl1.studies.trial import Trial
from gradl1.studies.verdicts import on_recovery
from gradl1_core.expansion import Expansion


def finished(study):
    results = Results(study)
    list(stream_results(results))
    return results


@pytest.mark.parametrize("kind", STUDIES)
def test_rows_depend_on_the_seed_and_not_on_the_workers(kind):
    study = make_study(kind, n=5, N=6, trials=6, gradients=60)
    rows = run_study(study, workers=1)
    pd.testing.assert_frame_equal(rows, run_study(study, workers=5), check_exact=True)
    assert len(rows) == len(study.series) * study.cells
    assert (rows.trials == 6).all()
    assert ((rows.low <= rows.estimate) & (rows.estimate <= rows.high)).all()
    assert kind == "nullspace" or not rows.equals(run_study(replace(study, seed=1)))


@pytest.mark.parametrize("measurement", ["partials", "directional", "independent"])
def test_a_trial_does_not_depend_on_the_rest_of_the_study(measurement):
    study = make_study(
        "rmse", n=8, values=[4, 9, 15], trials=4, gradients=70, noise=0.01, measurement=measurement
    )
    part = finished(replace(study, values=(9,), trials=2, methods=("gradient-enhanced",)))
    np.testing.assert_allclose(part.outcomes[0, 0], finished(study).outcomes[1, 1, :2], rtol=1e-9)


def test_a_study_solves_what_the_public_design_does():
    study = make_study("rmse", n=9, N=11, values=[11], gradients=70, trials=1)
    design = Trial(study, 0, 11).system(70, np.array([11])).design
    expansion = Design(study.basis, design.points, observed=design.observed).recover(
        *study.model(design.points)
    )
    x = np.random.default_rng(0).uniform(-1, 1, (50_000, 2))
    rmse = np.sqrt(np.mean((expansion.predict(x) - study.model(x)[0]) ** 2))
    assert run_study(study).estimate[1] == pytest.approx(rmse, rel=0.1)


def test_standard_double_is_the_standard_method_with_as_many_rows():
    outcomes = finished(make_study("rmse", n=10, values=[10, 30], trials=3)).outcomes
    np.testing.assert_array_equal(outcomes[2, 0], outcomes[0, 1])


def test_summaries_match_scipy_and_numpy():
    expected = stats.binomtest(7, 20).proportion_ci(method="wilson")
    assert wilson(7, 20) == pytest.approx(tuple(expected))
    results = finished(make_study("incoherence", n=4, values=[9], trials=10))
    quartiles = np.quantile(results.outcomes[:, 0], [0.25, 0.5, 0.75], axis=1).T
    np.testing.assert_allclose(results.rows()[["low", "estimate", "high"]], quartiles)


def test_uncertified_and_least_squares_solves_are_counted_and_kept():
    rows = run_study(
        make_study("recovery", values=[8], trials=2, solver="spgl1", methods=["gradient-enhanced"])
    )
    assert (rows.uncertified[0], rows.trials[0]) == (2, 2)
    rows = run_study(make_study("rmse", n=3, values=[12], trials=3))
    assert rows.least_squares.tolist() == [3, 3, 3]


def test_partial_rows_stream_and_closing_cancels_the_rest():
    futures = []

    class Recording(ThreadPoolExecutor):
        def submit(self, *arguments):
            futures.append(super().submit(*arguments))
            return futures[-1]

    with Recording(1) as executor:
        stream = stream_study(make_study("recovery", trials=5000), executor)
        assert next(rows for rows in stream if len(rows)).trials.max() < 5000
        stream.close()
    assert sum(future.cancelled() for future in futures) > 20


@pytest.mark.parametrize(
    "settings",
    [
        {"measurement": "directional"},
        {"measurement": "independent", "order": 2},
        {"sampling": "christoffel", "family": "hermite"},
        {"family": "triangular, laguerre", "sampling": "christoffel"},
        {"noise": 1e-6, "gradient_noise": 1e-5},
        {"noise": 1e-6, "gradient_noise": 1e-5, "sigma": "cv"},
        {"solver": "highs"},
    ],
    ids=str,
)
def test_each_extension_recovers_sparse_targets(settings):
    rows = run_study(
        make_study(
            "recovery", n=12, s=4, values=[2, 22], trials=10, methods=["gradient-enhanced"], **settings
        )
    )
    assert rows.estimate[0] <= 0.1
    assert rows.estimate[1] >= 0.9


@pytest.mark.parametrize("measurement", ["directional", "independent"])
def test_directional_data_of_a_model_fit_its_rows(measurement):
    rows = run_study(make_study("rmse", function="f1", n=6, values=[7], trials=5, measurement=measurement))
    assert rows.estimate[1] < 1e-9 < rows.estimate[0]


def test_the_switches_for_w_and_p():
    study = make_study("incoherence", values=[30], trials=3)
    _, raw, preconditioned = run_study(study).estimate
    assert run_study(replace(study, use_w=False)).estimate[2] == pytest.approx(raw)
    assert run_study(replace(study, use_p=False)).estimate[2] == pytest.approx(preconditioned)
    rmse = make_study("rmse", values=[15], trials=5)
    assert run_study(replace(rmse, use_p=False)).estimate[1] > 2 * run_study(rmse).estimate[1]


def test_what_is_guaranteed_is_recovered():
    study = make_study("guarantee", n=8, values=[10, 40], trials=5)
    recovered, guaranteed = finished(study).outcomes[2:]
    assert (guaranteed <= recovered).all()
    assert guaranteed.min() >= 1
    s = int(recovered[0, 0])
    edge = finished(make_study("recovery", n=8, N=10, axis="s", values=[s, s + 1], trials=1))
    assert edge.outcomes[1, :, 0].tolist() == [1, 0]


def test_pde_moments_and_fields_converge():
    study = make_study("pde", d=3, n=6, N=20, values=[3, 20], trials=2)
    errors = run_study(study).query("series == 'gradient-enhanced'").set_index(["quantity", "N"]).estimate
    assert errors["mean", 20] < 1e-4 < errors["mean", 3]
    assert errors["variance", 20] < 1e-2 < errors["variance", 3]
    fields = moment_fields(study)
    assert (fields.mean[16, 16], fields.std[16, 16] ** 2) == pytest.approx((9.35819e-3, 2.9096e-6), rel=2e-3)


@pytest.mark.parametrize("versus", ["s", "gradients"])
def test_a_phase_row_is_a_recovery_curve(versus):
    phase = make_study("phase", n=8, versus=versus, values=range(1, 21), trials=4)
    level = phase.levels[5]
    row = run_study(phase).query(f"{versus} == {level}")
    curve = run_study(make_study("recovery", n=8, values=range(1, 21), trials=4, **{versus: level}))
    assert row.estimate.tolist() == curve.estimate.tolist()


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_runs_at_a_small_size(name):
    preset = PRESETS[name]
    study = replace(preset.study, trials=2, values=preset.study.values[:2])
    rows = run_study(study)
    assert np.isfinite(rows.estimate).all()
    assert len(rows) == 2 * len(study.series)
    assert f"{study.axis} " in preset.verdict(study, rows).figures


def test_a_verdict_follows_the_rows():
    study = replace(PRESETS["fig3-left"].study, trials=20)
    rows = run_study(study)
    swapped = rows.replace({"series": {"standard": "gradient-enhanced", "gradient-enhanced": "standard"}})
    assert on_recovery(study, rows).holds
    assert not on_recovery(study, swapped).holds


@pytest.mark.parametrize("kind", ["recovery", "rmse"])
@pytest.mark.parametrize(
    "settings", [{}, {"gradients": 70, "noise": 1e-5}, {"measurement": "independent"}], ids=str
)
def test_an_opened_trial_is_the_one_that_the_curve_counted(kind, settings):
    study = make_study(kind, n=12, N=11, trials=8, **settings)
    counted = finished(study).outcomes[:, study.values.index(11)]
    opened = [inspect_trial(study, number) for number in range(8)]
    errors = np.array([[attempt.error for attempt in trial.attempts.values()] for trial in opened]).T
    np.testing.assert_allclose(errors <= 1e-3 if kind == "recovery" else errors, counted, rtol=1e-9)
    assert len(np.unique(counted)) > 1
    first = opened[0]
    np.testing.assert_allclose(first.path[-1], first.attempts["gradient-enhanced"].coefficients, atol=1e-7)
    assert (np.diff(first.residuals) <= 1e-9).all()
    assert np.count_nonzero(first.path[:3], axis=1).tolist() == [0, 1, 2]


def test_an_opened_trial_shows_the_functions_own_coefficients_and_slices():
    study = make_study("rmse", function="f1", d=3, n=3, N=9)
    trial, x = inspect_trial(study, 0, shown=(0, 2)), np.array([[0.3, -0.5, 0.8]])
    assert Expansion(study.basis, trial.truth).predict(x) == pytest.approx(np.sum(x**2))
    np.testing.assert_allclose(trial.exact, np.add.outer(trial.axes[0] ** 2, trial.axes[1] ** 2), atol=1e-9)


@pytest.mark.parametrize(("kind", "target"), [("recovery", 0.9), ("rmse", 1e-2)])
@pytest.mark.parametrize("percent", [0, 50, 100])
def test_the_planner_agrees_with_a_brute_force_sweep(kind, target, percent):
    study = make_study(
        kind, n=12, gradients=percent, trials=41, values=range(1, 61), methods=["gradient-enhanced"]
    )
    rows = run_study(study)
    need = need_for(study, target, percent)
    assert rows.N[rows.estimate >= target if kind == "recovery" else rows.estimate <= target].min() == need.N
    assert need.low <= need.N <= need.high
    count = fresh_trials(study, target)
    fresh = finished(replace(study, trials=41 + count, values=(need.confirmed,))).outcomes[0, 0, 41:]
    assert need.fresh_share == np.mean(fresh if kind == "recovery" else fresh <= target)


@pytest.mark.parametrize("seed", range(3))
def test_the_n_to_run_meets_the_target_on_trials_that_the_planner_never_saw(seed):
    study = make_study("recovery", n=12, s=6, seed=seed, methods=["gradient-enhanced"])
    for need in plan_runs(study, 0.9, (0, 50, 100)):
        unseen = replace(study, gradients=need.percent, values=(need.confirmed,), trials=500, seed=99)
        assert run_study(unseen).estimate[0] >= 0.9


def test_the_planner_reports_a_target_out_of_reach():
    needs = plan_runs(make_study("rmse", function="runge", n=4, trials=5), 1e-6)
    assert all(need.N is None and need.searched > 10 for need in needs)
    assert Costs().cheapest(needs, 2) is None


def test_the_cheapest_plan_can_be_no_gradients():
    needs = [Need(g, N, N, N, N, 1.0, 99, 0) for g, N in ((0, 40), (100, 15))]
    assert Costs(0.5, 0.1).of(15, 100, 2) == pytest.approx(15 * 1.7)
    assert Costs(0.5, 0.1).cheapest(needs, 2).percent == 100
    assert Costs(0, 1).cheapest(needs, 2).percent == 0


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        ("recovery", {"s": 500}, "s = 231"),
        ("recovery", {"axis": "M"}, "axis"),
        ("recovery", {"d": 2.5}, "d must be a whole number"),
        ("recovery", {"use_w": "yes"}, "use_w must be true or false"),
        ("recovery", {"values": 5}, "values must be a list"),
        ("recovery", {"sparsity": 3}, "sparsity"),
        ("recovery", {"solver": "highs", "noise": 0.1}, "solver = homotopy"),
        ("rmse", {"function": "ishigami"}, "d = 3"),
        ("pde", {"family": "hermite"}, "legendre"),
    ],
)
def test_wrong_settings_are_named(kind, settings, message):
    with pytest.raises(InputError, match=message):
        make_study(kind, **settings)
