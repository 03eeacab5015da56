"""Each lesson's claim is true of what it plots, at several seeds, and each scene of the sandbox shows its point."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from components.jobs import Call, Refining, study_of
from components.scenes import LESSON_STARTS, SCENES, scene_points
from components.settings import DEFAULTS
from components.state import State, query
from components.views.lessons import LESSONS, Picture
from components.views.overview_work import studies
from gradl1.charts.looks import number_text
from gradl1.studies import refined
from gradl1.studies.plotting import Entry, Plot
from gradl1.studies.running.runner import summary_here
from gradl1.studies.running.store import OutcomeStore
from gradl1.studies.sandbox import picture

STORE = OutcomeStore(10**8)
ENHANCED = "gradient-enhanced"


@pytest.fixture(params=[0, 1, 2])
def charts(request):
    def drawn(name, **moved):
        values, jobs = DEFAULTS | LESSON_STARTS[name] | {"seed": request.param} | moved, {}
        for key, make in LESSONS[name].work.items():
            work = make(values)
            result = work.function(*work.arguments) if isinstance(work, Call) else finished(work)
            jobs[key] = SimpleNamespace(work=work, result=result)
        return [chart_of(each, values, jobs) for each in LESSONS[name].pictures]

    return drawn


def finished(work):
    study = study_of(work)
    while isinstance(work, Refining) and (finer := refined(study, summary_here(study, STORE))) is not study:
        study = finer
    return study, summary_here(study, STORE)


def chart_of(picture, values, jobs):
    if isinstance(picture, Picture):
        return picture.chart(jobs[picture.work].result, values, jobs)
    entries = [Entry(label, *jobs[work].result) for label, work in picture.studies.items()]
    return picture.chart(Plot(entries, replace(picture.viewing(values, jobs), merges=True)), values)


def at(chart, x):
    return {trace.key: np.interp(x, trace.x, trace.y) for trace in chart.traces if trace.key}


def test_sparsity(charts):
    assert "does not find them" in charts("sparsity")[0].finding
    enough = charts("sparsity", N=60)[0]
    assert "finds all" in enough.finding
    np.testing.assert_allclose(enough.traces[-1].y, enough.traces[-2].y)


def test_the_worst_pair_stays_behind_the_typical_one(charts):
    few, many = (charts("mu", N=N)[0] for N in (20, 200))
    assert f"μ = {few.image.values.max():.3f}" in few.finding
    assert (
        1
        < few.image.values.max() / many.image.values.max()
        < np.median(few.image.values) / np.median(many.image.values)
    )


def test_raw_gradients_do_harm_except_at_the_lowest_degrees(charts):
    chart, cause = charts("raw")
    assert all(
        at(chart, n)["phi-hat"] < at(chart, n)["phi"] < at(chart, n)["phi-tilde"] for n in range(6, 25)
    )
    assert at(chart, 1)["phi-tilde"] < at(chart, 1)["phi"]
    assert all(f"{mu:.3f}" in chart.finding for mu in at(chart, 20).values())
    assert f"{(peak := np.abs(cause.traces[0].y).max()):.1f}" in cause.note and peak < cause.y_limits()[1]


def test_only_w_moves_mu_and_p_evens_out_the_columns(charts):
    (rows, columns, mu), no_w, no_p = (
        charts("weights", **off) for off in ({}, {"use_w": False}, {"use_p": False})
    )
    assert at(no_p[2], 20) == at(mu, 20) and at(mu, 20)["phi-hat"] + 0.1 < at(no_w[2], 20)["phi-hat"]
    spreads = [[t.y[-1] / t.y[0] for t in chart.traces] for chart in (rows, columns, no_p[1])]
    assert spreads[0][1] < spreads[0][0] / 3 and spreads[1][1] < spreads[2][1] / 3


def test_the_curves_cross_near_a_price_of_one_run(charts):
    cheap, dear = (charts("cost", derivative_cost=price)[0] for price in (0.7, 1.25))
    assert "they pay" in cheap.finding and "do not pay" in dear.finding
    assert at(cheap, 36)[ENHANCED] > at(cheap, 36)["standard"] > at(dear, 36)[ENHANCED]


@pytest.mark.parametrize("case", ["runge", "kink", "ripple"])
def test_gradients_really_lose(charts, case):
    chart = charts("failure", case=case)[0]
    true, alone, enhanced = (trace.y for trace in chart.traces[:3])
    assert np.linalg.norm(enhanced - true) > 1.5 * np.linalg.norm(alone - true)
    assert chart.finding.startswith("Gradients hurt")
    assert charts("failure", case="smooth")[0].finding.startswith("Both fits lie on the function")


def test_the_best_degree_is_inside_and_rises_with_n(charts):
    few, many = (charts("degree", N=N)[0] for N in (10, 25))
    curves = [next(t for t in chart.traces if t.key == ENHANCED) for chart in (few, many)]
    best = [curve.x[curve.y.argmin()] for curve in curves]
    assert 2 < best[0] < best[1] < 30 and f"Best: n = {best[0]}," in few.finding


def test_l1_beats_least_squares_and_is_not_the_best(charts):
    plain, weighted = (charts("beyond", penalty=penalty)[0] for penalty in ("plain", "weighted"))
    errors = at(plain, 15)
    assert errors["adaptive"] < errors[ENHANCED] < errors["least-squares"] / 10
    assert at(plain, 40)["adaptive"] > at(plain, 20)["adaptive"] / 10 > at(plain, 40)[ENHANCED]
    assert at(weighted, 15)[ENHANCED] < errors[ENHANCED] / 10
    assert all(number_text(error) in plain.finding for error in at(plain, 20).values())


def test_the_overviews_settings_stay_out_of_a_lesson_and_come_back_after_it():
    state = State(lambda values: {})
    state.open({"d": 10, "n": 3, "N": 77, "s": 3})
    before = state.values
    state.edit({"view": "learn"})
    assert query(state.values) == "view=learn&n=20"
    state.edit({"N": 60})
    state.edit({"lesson": "mu"})
    assert (state.values["N"], state.values["n"]) == (20, 10)
    state.edit({"view": "overview"})
    assert state.values == before | {"lesson": "mu"}


def test_noise_and_unbounded_families_bring_what_suits_them_but_links_do_not():
    state = State(studies)
    state.open({"noise": 0.01, "family": "hermite"})
    assert query(state.values) == "family=hermite&n=20&noise=0.01"
    state.open({})
    state.edit({"noise": 0.01})
    assert query(state.values, ["gradient_noise", "tolerance"]) == "gradient_noise=0.01&tolerance=0.05"
    state.edit({"gradient_noise": 0, "tolerance": 0.2})
    state.edit({"noise": 0.02})
    assert query(state.values, ["gradient_noise", "tolerance"]) == "tolerance=0.2"
    state.open({})
    state.edit({"family": "laguerre"})
    assert "family=laguerre&n=14&function=f2&sampling=christoffel" in query(state.values)
    state.edit({"family": "legendre"})
    state.edit({"d": 6})
    assert query(state.values) == "d=6&n=5&follow=on" and "n went from 20 to 5" in state.remark


def errors(scene, d, points, noise=0.0):
    return [fit.rmse for fit in picture(SCENES[scene].curve, d, 14, tuple(points), noise).methods.values()]


@pytest.mark.parametrize("d", [1, 2])
def test_each_slope_helps_and_crowding_hurts(d):
    points = scene_points("few", d)
    (alone,) = errors("few", d, points)  # with no slope there is no gradient-enhanced fit
    for order in (points, points[::-1]):
        steps = [
            errors("few", d, [(*p[:d], i < k) for i, p in enumerate(order)])[-1]
            for k in range(len(points) + 1)
        ]
        assert (np.diff(np.log(steps)) < -0.03).all()
    crowded = errors("crowded", d, scene_points("crowded", d))
    assert crowded[0] > 1.15 * alone and crowded[1] > 3 * steps[-1]
    quiet, noisy = (errors("noise", d, scene_points("noise", d), noise)[1] for noise in (0.02, 0.3))
    assert 3 * quiet < noisy
