"""Shortcuts, warm starts and the store give what independent cold solves give."""

import threading
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gradl1_core import make_study, solve_l1
from gradl1_core._support.stopping import Stopped, StopSignal
from gradl1_core.studies.kinds import transition
from gradl1_core.studies.running.results import Results
from gradl1_core.studies.running.runner import one_trial, stream_results
from gradl1_core.studies.running.store import OutcomeStore
from gradl1_core.studies.running.tasks import cut
from gradl1_core.studies.trial import Trial
from tests.processes import dask_cluster, until

SETTINGS = st.fixed_dictionaries(
    {
        "d": st.integers(2, 3),
        "n": st.integers(4, 8),
        "family": st.sampled_from(["legendre", "chebyshev", "truncnorm"]),
        "gradients": st.sampled_from([0, 17, 35, 50, 100]),
        "noise": st.sampled_from([0, 0, 1e-5]),
        "measurement": st.sampled_from(["partials", "partials", "directional"]),
        "seed": st.integers(0, 999),
    }
)


def cold_errors(study):
    """Each cell from a trial, a system and a public solve of its own."""
    errors = np.zeros((len(study.series), study.cells))
    for place in np.ndindex(errors.shape):
        percent, N, s = (part[place] for part in study.layout)
        own, trial = replace(study, s=int(s)) if s else study, Trial(study, 0, N)
        system = trial.system(percent, np.array([N]))
        b = study.noisy(trial, system, own.exact_data(trial, system))
        sigma = study.noise * np.linalg.norm(system.W[system.slot == 0])
        errors[place] = own.errors(trial, solve_l1(system.A * system.P, b, sigma).x * system.P)[0]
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


def test_a_recovery_sweep_solves_only_near_its_transition(monkeypatch):
    rows, recover = [], transition.recover
    monkeypatch.setattr(transition, "recover", lambda *given: rows.append(given[1]) or recover(*given))
    one_trial(study := make_study("recovery"), 0)
    assert len(rows) <= study.cells / 2 and max(rows) <= 60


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
    threading.Timer(2, signal.set).start()
    with pytest.raises(Stopped), signal.watched():
        one_trial(replace(study, methods=("gradient-enhanced",)), 0)
    assert time.monotonic() - start < 30
    assert set(psutil.Process().children()) <= before


def test_the_workers_of_a_cluster_see_a_stop():
    from gradl1_core.studies.running.cluster import Cluster

    study = make_study("rmse", d=3, n=29, N=700, values=[700], function="runge", trials=2)
    with dask_cluster() as (address, _, *workers):
        cluster = Cluster(address)
        updates = stream_results(Results(study), cluster.executor)

        def busy():
            return any(psutil.Process(worker.pid).cpu_percent(0.5) > 25 for worker in workers)

        until(lambda: next(updates) and busy())
        updates.close()
        until(lambda: not busy(), 15)
        cluster.close()
