"""A user's function: how often it is run, and what is said when it is wrong."""

import threading
import time
import warnings
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

from gradl1 import Function, InputError, compare, make_study, plan_runs, plot_study, run_study
from gradl1.studies import Costs, best_method, error_history, inspect_trial
from gradl1_core.models import MODELS
from tests.studies.own import INPUTS, SMALL, errors, wave
from tests.studies.tables import chart_of


def slope(x):
    return np.exp(-x[1]) * np.array([np.cos(x[0]), -np.sin(x[0])])


def counted(function, calls):
    return lambda x: calls.append(tuple(x)) or function(x)


def test_it_runs_at_the_test_points_and_the_distinct_sample_points_and_no_more():
    calls = []
    function = Function(counted(lambda x: (wave(x), slope(x)), calls), INPUTS, jac=True)
    study = make_study("rmse", function=function, **SMALL)
    plot_study(run_study(study))
    assert len(calls) == len(set(calls)) == 30 + 3 * 18  # standard-double has 18 points at N = 6

    calls.clear()
    against_n = replace(study, axis="n", values=(2, 3, 4))
    plot_study(
        compare({"n": against_n, "weighted": replace(study, penalty="weighted", noise=0.1, gradients=50)})
    )
    inspect_trial(study, 1, spare_runs=True), error_history(study, 1)
    assert calls == []

    rows = run_study(replace(study, trials=4, test_points=35))
    assert len(calls) == 18 + 5
    plot_study(rows, limits=True)
    assert len(calls) == len(set(calls)) > 200


def test_gradients_are_asked_for_only_where_they_are_used():
    values, gradients = [], []
    function = Function(counted(wave, values), INPUTS, jac=counted(slope, gradients))
    errors(function, methods=["standard", "standard-double"])
    assert (len(values), gradients) == (30 + 3 * 18, [])
    # Half of the points have one derivative, and three pairs check the gradient.
    errors(function, gradients=25)
    assert (len(values), len(gradients)) == (30 + 3 * 18, 3 * 3 + 6)


@pytest.mark.parametrize(("jac", "runs", "within"), [(None, 1, 1e-5), ("3-point", 2, 1e-8), ("cs", 1, 1e-11)])
def test_a_scheme_finds_the_observed_derivatives_alone(jac, runs, within):
    calls, settings = [], {"gradients": 50, "methods": ["gradient-enhanced"]}
    found = errors(Function(counted(wave, calls), INPUTS, jac), **settings)
    np.testing.assert_allclose(found, errors(Function(wave, INPUTS, slope), **settings), atol=within)
    assert len(calls) == 30 + 3 * 6 * (1 + runs) + 6 * runs


@pytest.mark.parametrize("jac", ["2-point", "3-point"])
def test_no_difference_leaves_the_inputs_range(jac):
    def inside(x):
        assert 1e6 <= x[0] <= 1e6 + 1
        return (x[0] - 1e6) ** 2

    model = make_study("rmse", function=Function(inside, [stats.uniform(1e6, 1)], jac)).model
    assert model([[-1], [-1 + 1e-9], [0], [1 - 1e-9], [1]])[1].ravel() == pytest.approx(
        [0, 0, 0.5, 1, 1], abs=1e-6
    )


@pytest.mark.parametrize("measurement", ["partials", "scattered", "directional", "independent"])
@pytest.mark.parametrize("name", ["f3", "runge"])
def test_a_function_of_ours_gives_the_same_errors_as_a_users(name, measurement):
    model, settings = MODELS[name](3), {"n": 5, "values": [6, 12], "trials": 4, "measurement": measurement}

    def shifted(x):
        values, gradients = model((x - 10) / 5)
        return values, gradients / 5

    own = Function(shifted, ["uniform(5, 15)"] * 3, jac=True, vectorized=True)
    theirs, ours = (run_study(make_study("rmse", function=f, d=3, **settings)) for f in (own, name))
    np.testing.assert_allclose(theirs.estimate, ours.estimate, rtol=0.02)


@pytest.mark.parametrize(
    "distribution",
    [
        stats.beta(2, 3, 1, 2),
        stats.gamma(2.5, scale=3),
        stats.expon(1),
        stats.Normal(mu=2, sigma=0.1),
        stats.truncnorm(-1, np.inf, 3),
        "triangular(1, 2, 5)",
        "lognormal(1, 0.2)",
        "loguniform(1, 100)",
    ],
)
def test_the_inputs_are_in_physical_units(distribution):
    calls, is_log = [], "log" in str(distribution)

    def cubic(x):
        calls.append(x[0].real)
        return (np.log(x[0]) if is_log else x[0]) ** 3 + x[1]

    function = Function(cubic, {"a": distribution, "b": "uniform(0, 1)"}, jac="cs")
    assert errors(function, n=3, values=[8], test_points=400, methods=["gradient-enhanced"])[0] < 1e-7
    (first, _), drawn = function.inputs, np.unique(calls[:400])
    assert stats.kstest(first.standard(drawn), first.family.distribution.cdf).pvalue > 1e-3
    if hasattr(distribution, "cdf"):
        assert stats.kstest(drawn, distribution.cdf).pvalue > 1e-3


def test_the_planner_the_race_and_one_trial_take_it():
    calls = []
    function = Function(counted(wave, calls), INPUTS, jac=slope)
    study = make_study("rmse", function=function, **SMALL)
    without, with_all = plan_runs(study, 0.01, [0, 100])
    assert with_all.confirmed < without.confirmed
    winner = best_method(replace(study, n=3), 8, Costs())
    assert winner.error <= winner.papers_error and len(calls) == len(set(calls))
    trial = inspect_trial(study, 0)
    k, c = np.meshgrid(
        *(scale.of(axis) for scale, axis in zip(trial.inputs, trial.axes, strict=True)), indexing="ij"
    )
    np.testing.assert_allclose(trial.exact, wave([k, c]), atol=1e-9)
    assert trial.truth[0] == pytest.approx(np.exp(-0.3 + 0.05**2 / 2) * (np.cos(1) - np.cos(3)) / 2)


def test_tiny_units_change_no_choice_and_no_plot():
    plain, tiny = (
        make_study("rmse", function=Function(lambda x, s=s: s * wave(x), INPUTS, "cs"), **SMALL | {"n": 3})
        for s in (1, 2.0**-70)
    )
    assert best_method(plain, 8, Costs()).settings == best_method(tiny, 8, Costs()).settings
    chart = chart_of(tiny, run_study(tiny))
    assert all((chart.drawable(trace.y) == trace.y).all() for trace in chart.traces)


@pytest.mark.parametrize(
    ("f", "jac", "named"),
    [
        (wave, lambda x: slope(x) * [1, -1], "a small step in c"),
        (wave, lambda x: slope(x) * [1.05, 1], "a small step in k"),
        (wave, lambda x: slope(x)[::-1], "in their order"),
        (lambda x: np.abs(x[0]) * x[1], "cs", "complex step fails"),
        (lambda x: round(wave(x), 6), None, "step=0.01"),
    ],
)
def test_a_wrong_gradient_gets_a_warning_and_its_plot_says_so(f, jac, named):
    study = make_study("rmse", function=Function(f, INPUTS, jac, name="mine"), **SMALL)
    with pytest.warns(
        UserWarning, match=f"gradient of mine disagrees with a finite difference at k = .*{named}"
    ):
        rows = run_study(study)
    assert "disagrees" in chart_of(study, rows).note


def test_a_larger_step_suits_rounded_values():
    with warnings.catch_warnings(action="error"):
        rounded = errors(Function(lambda x: round(wave(x), 7), INPUTS, "3-point", step=0.01))
    np.testing.assert_allclose(rounded, errors(Function(wave, INPUTS, slope)), atol=1e-4)


def rough_decay(x):
    def rates(t, y):
        return [-x[0] * y[0] + x[1], -x[0] * y[1] - y[0], -x[0] * y[2] + 1]

    end = solve_ivp(rates, (0, 2), [1, 0, 0]).y[:, -1]
    return end[0], end[1:]


@pytest.mark.parametrize(
    "f",
    [
        rough_decay,
        lambda x: (abs(x[0] - 2) + x[1], [np.sign(x[0] - 2), 1]),
        lambda x: (np.sin(25 * x[0]), [25 * np.cos(25 * x[0]), 0]),
        lambda x: (1e9 + wave(x), slope(x)),
        lambda x: (np.float32(wave(x)), slope(x).astype(np.float32)),
    ],
)
def test_a_right_gradient_gets_none(f):
    with warnings.catch_warnings(action="error"):
        for seed in range(15):
            make_study(
                "rmse", function=Function(f, INPUTS, True), seed=seed, **SMALL
            ).holdout.check_gradient()


def beyond(bad, good=wave):
    return lambda x: bad(x) if x[0] > 2.5 else good(x)


def rows_fail(x):
    if (x[:, 0] > 2.5).any():
        raise RuntimeError("no mesh")
    return wave(x.T)


@pytest.mark.parametrize(
    ("f", "options", "message"),
    [
        (beyond(lambda x: 1 / 0), {}, "mine raised ZeroDivisionError"),
        (beyond(lambda x: exit(3)), {}, "mine raised SystemExit"),
        (beyond(lambda x: np.nan), {}, r"value of mine is not finite \(nan\)"),
        (beyond(lambda x: None), {}, "mine gave None as its value"),
        (beyond(lambda x: x), {}, r"mine gave an array of shape \(2,\) as its value"),
        (beyond(lambda x: 1j), {}, "mine gave 1j as its value"),
        (beyond(lambda x: (1.0, x)), {}, "mine gave .* as its value"),
        (beyond(wave, lambda x: (wave(x), slope(x))), {"jac": True}, "mine returned"),
        (
            wave,
            {"jac": beyond(lambda x: [1, 2, 3], slope)},
            r"mine gave an array of shape \(3,\) as its gradient",
        ),
        (wave, {"jac": beyond(lambda x: [1, np.inf], slope)}, "gradient of mine is not finite"),
        (wave, {"jac": beyond(lambda x: {}[1], slope)}, "The jac of mine raised KeyError"),
        (
            rows_fail,
            {"vectorized": True},
            r"mine raised RuntimeError \(no mesh\) in line \d+ of test_own_function.py",
        ),
    ],
)
def test_a_failed_run_names_the_function_and_the_point(f, options, message):
    with pytest.raises(InputError, match=rf"{message}.* at k = (2\.[5-9]\d*|3), c = 0\.\d+\. "):
        errors(Function(f, INPUTS, name="mine", **options))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Function(wave, INPUTS, jac="5-point"), "Unknown jac"),
        (lambda: Function(wave, {}), "inputs must name distributions"),
        (lambda: Function(wave, {"k": 3}), "The input k"),
        (lambda: Function(wave, {"k": stats.randint(0, 3)}), "k is discrete"),
        (lambda: make_study("rmse", function=wave), r"gradl1.Function\(f, inputs\)"),
        (lambda: make_study("rmse", function=Function(wave, INPUTS), d=3), "wave has 2 inputs, not 3"),
        (lambda: make_study("rmse", function=Function(wave, INPUTS), family="hermite"), "Leave out family"),
        (lambda: make_study("rmse", function="spring"), "FUNCTIONS of a file for --plugin"),
        (lambda: make_study("rmse", test_points=0), "test_points = 0 is too small"),
    ],
)
def test_bad_arguments(make, message):
    with pytest.raises(InputError, match=message):
        make()


@pytest.mark.parametrize("thread_safe", [False, True])
def test_runs_take_turns_unless_it_is_thread_safe(thread_safe):
    lock, met, calls = threading.Lock(), [], []

    def slow(x):
        is_alone = lock.acquire(blocking=False)
        met.append(not is_alone)
        time.sleep(0.002)
        if is_alone:
            lock.release()
        return wave(x)

    function = Function(counted(slow, calls), INPUTS, slope, thread_safe=thread_safe)
    run_study(make_study("rmse", function=function, **SMALL), workers=4)
    assert any(met) == thread_safe and len(calls) == 30 + 3 * 18
