"""Shortcuts, warm starts and the store give what independent cold solves give."""

import threading
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gradl1 import make_study, solve_l1
from gradl1.studies.batch import Batch
from gradl1.studies.kinds import experiment_of
from gradl1.studies.layout import layout_of
from gradl1.studies.running.results import Results
from gradl1.studies.running.runner import one_trial, stream_results
from gradl1.studies.running.store import OutcomeStore
from gradl1.studies.running.tasks import cut
from gradl1.studies.trial import Trial
from gradl1_core._support.stopping import Stopped, StopSignal
from gradl1_core.solvers.result import UNCERTIFIED

SETTINGS = st.fixed_dictionaries(
    {
        "d": st.integers(2, 3),
        "n": st.integers(4, 8),
        "family": st.sampled_from(["legendre", "chebyshev", "truncnorm"]),
        "gradients": st.sampled_from([0, 17, 35, 50, 100]),
        "noise": st.sampled_from([0, 0, 1e-5]),
        "measurement": st.sampled_from(["partials", "scattered", "directional"]),
        "seed": st.integers(0, 999),
    }
)


def cold_errors(study):
    """Each cell from a trial, a system and a public solve of its own."""
    errors = np.zeros((len(study.series), study.cells))
    for place in np.ndindex(errors.shape):
        percent, N, _, s = (part[place] for part in layout_of(study))
        own, trial = experiment_of(replace(study, s=int(s)) if s else study), Trial(study, 0, N)
        system = trial.system(percent, np.array([N]))
        b = own.noisy(trial, system, own.exact_data(trial, system))
        sigma = study.noise * np.linalg.norm(system.W[system.slot == 0])
        errors[place] = own.errors(trial, solve_l1(system.phi_hat(0), b, sigma).x * np.array(system.P))[0]
    return errors


@given(SETTINGS, st.sampled_from([("recovery", "N"), ("recovery", "s"), ("phase", "N")]))
def test_proved_outcomes_are_those_of_cold_solves(settings, kind):
    more = {"levels": [1, 3, 6, 12]} if kind[0] == "phase" else {}
    study = make_study(kind[0], axis=kind[1], s=5, N=9, values=[1, 3, 5, 7, 10, 14], **settings, **more)
    np.testing.assert_array_equal(one_trial(study, 0), cold_errors(study) <= 1e-3)


@given(SETTINGS, st.sampled_from(["f1", "f2", "f3", "runge"]))
def test_warm_starts_give_the_errors_of_cold_solves(settings, function):
    study = make_study("rmse", function=function, values=[2, 5, 6, 11, 19, 30, 45], **settings)
    np.testing.assert_allclose(one_trial(study, 0), cold_errors(study), rtol=1e-5, atol=1e-11)


@pytest.mark.parametrize(("d", "n"), [(2, 20), (6, 6)])
def test_the_same_where_a_function_is_resolved_and_where_most_columns_are_far(d, n):
    study = make_study("rmse", d=d, n=n, values=[10, 20, 30, 45])
    np.testing.assert_allclose(one_trial(study, 0), cold_errors(study), rtol=1e-6, atol=1e-12)


def test_a_recovery_sweep_solves_only_near_its_transition():
    """Its largest cells are proved from 70 rows, although no others are given."""
    study = make_study("recovery", trials=1, methods=["standard"], values=[20, 40, 60, 1000, 2000])
    batch = Batch(study, range(1), 70)
    targets = np.array([batch.trials[0].target_terms(8)])
    found, codes = experiment_of(study)._search(batch, targets, np.ones((1, 5), bool), 70, may_prove=True)
    assert found.ravel().tolist()[::4] == [0, 1] and not codes.any()


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("rmse", {"family": "hermite", "n": 12}),
        ("rmse", {"family": "laguerre", "n": 10, "gradients": 35}),
        ("rmse", {"d": 1}),
        ("rmse", {"d": 12, "n": 2}),
        ("recovery", {"family": "laguerre", "n": 20}),
        ("recovery", {"family": "hermite", "n": 20, "gradients": 35}),
    ],
    ids=str,
)
def test_a_row_is_the_same_whatever_was_computed_with_it_or_before(kind, settings):
    store, study = OutcomeStore(10**7), make_study(kind, trials=4, **settings)
    for values in (study.values[-2:-1], study.values[1::3]):
        through(store, replace(study, values=values))
    pieced, whole = (through(each, study)[0] for each in (store, OutcomeStore(0)))
    np.testing.assert_allclose(pieced.outcomes, whole.outcomes, rtol=1e-7, atol=1e-12)
    np.testing.assert_array_equal(pieced.codes, whole.codes)
    assert "family" not in settings or (whole.codes == UNCERTIFIED).any()


@pytest.mark.parametrize(
    ("d", "n", "sizes"), [(8, 2, [3, 6, 8, 12]), (4, 3, [5, 8, 30]), (3, 22, [5, 20, 25])]
)
def test_dependent_tall_and_very_wide_systems_give_the_errors_of_cold_solves(d, n, sizes):
    study = make_study("rmse", d=d, n=n, values=sizes, function="runge", methods=["gradient-enhanced"])
    np.testing.assert_allclose(one_trial(study, 0), cold_errors(study), rtol=1e-7)


def through(store, study):
    results = store.load(Results(study))
    missing = results.missing
    list(stream_results(results, workers=2))
    store.save(results)
    return results, missing


EDITS = st.sampled_from(
    [
        {"N": 7},
        {"N": 13},
        {"trials": 5},
        {"gradients": 35},
        {"gradients": 50},
        {"n": 5},
        {"seed": 1},
        {"use_p": False},
    ]
)


@settings(max_examples=25)
@given(
    st.sampled_from(["incoherence", "recovery", "rmse", "guarantee", "nullspace", "pde"]),
    st.lists(EDITS, max_size=4),
)
def test_any_order_of_edits_through_the_store_gives_the_same_outcomes(kind, edits):
    store, values = OutcomeStore(10**7), {"d": 2, "n": 4, "N": 4, "trials": 2}
    for edit in [{}, *edits]:
        study = make_study(kind, **(values := values | edit))
        found = through(store, study)[0]
    alone = through(OutcomeStore(0), study)[0]
    np.testing.assert_allclose(found.outcomes, alone.outcomes, rtol=1e-9, atol=1e-13)
    np.testing.assert_array_equal(found.codes, alone.codes)


@pytest.mark.parametrize("kind", ["incoherence", "recovery", "rmse"])
def test_only_what_is_new_is_computed(kind):
    store, study = OutcomeStore(10**7), make_study(kind, n=6, values=[4, 8], trials=3)
    assert through(store, study)[1].all()
    assert not through(store, replace(study, values=(4, 5, 8)))[1][:, [0, 2]].any()
    assert through(store, replace(study, trials=5))[1].any(axis=(0, 1)).tolist() == [0, 0, 0, 1, 1]
    assert through(store, replace(study, gradients=40))[1].any(axis=(1, 2)).tolist() == [0, 1, 1]


def test_a_phase_diagram_serves_the_recovery_curves():
    store = OutcomeStore(10**7)
    through(store, make_study("phase", n=6, values=[4, 8], levels=[2, 3], trials=3))
    assert not store.load(Results(make_study("recovery", n=6, s=3, values=[8], trials=3))).missing.any()


def test_the_store_is_bounded():
    through(store := OutcomeStore(5000), make_study("incoherence", n=3, trials=2))
    assert 0 < store.size <= 5000


def test_the_whole_sweep_comes_before_further_trials_and_nothing_comes_twice():
    study = make_study("rmse", d=3, n=25, N=200, trials=4)
    counts, order = np.zeros(Results(study).outcomes.shape), []
    for task in cut(study, Results(study).missing):
        counts[:, :, task.trials] += task.wanted[:, :, None]
        order.append(task.trials.start)
    assert (counts == 1).all() and order == sorted(order) and order.count(0) > 1


@pytest.mark.parametrize("solver", ["highs", "spgl1", "homotopy"])
def test_a_solve_of_minutes_is_stopped_and_leaves_no_process(solver):
    study = make_study("rmse", d=3, n=29, N=900, values=[900], function="runge", solver=solver)
    signal, before, start = StopSignal(), set(psutil.Process().children()), time.monotonic()
    threading.Timer(1, signal.set).start()
    with pytest.raises(Stopped), signal.watched():
        one_trial(replace(study, methods=("gradient-enhanced",)), 0)
    assert time.monotonic() - start < 30
    assert set(psutil.Process().children()) <= before
