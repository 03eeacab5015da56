"""Sweeps, grids, failure codes and floors: the tables that engineers really have."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gradl1 import Basis, InputError, Legendre, SurrogateWarning, fit, load_model, save_model
from gradl1.functions import FormulaModel
from gradl1.surrogate.exchange.report import as_html, exceedance_line, summary
from gradl1.surrogate.method.accuracy import PosteriorDeviations, error_from_distances, error_from_residuals
from gradl1.surrogate.method.designs import find_designs
from gradl1.surrogate.method.grids import error_between_levels
from tests.surrogate.problems import BOX, checked, error, grid, points, said

pytestmark = pytest.mark.filterwarnings("ignore::gradl1.SurrogateWarning")


def crossed(first, second):
    return np.column_stack([np.repeat(first, len(second), axis=0), np.tile(second, (len(first), 1))])


def sweep(designs, speeds, d=3, seed=0):
    return crossed(points(designs, seed, d), np.linspace(-1, 1, speeds)[:, None])


def designs_in(x):
    return find_designs(x, np.ones(x.shape[1], bool))


def same_groups(first, second):
    return ((first[:, None] == first) == (second[:, None] == second)).all()


@given(
    st.integers(0, 999), st.integers(6, 20), st.integers(4, 9), st.integers(2, 5), st.sampled_from(range(4))
)
def test_designs_are_found_in_any_order_also_rounded_jittered_or_at_speeds_of_their_own(
    seed, count, speeds, d, kind
):
    rng, x, truth = (
        np.random.default_rng(seed),
        sweep(count, speeds, d, seed),
        np.repeat(range(count), speeds),
    )
    x = [x, x.round(3), x + 1e-4 * rng.standard_normal(x.shape), x + np.eye(d + 1)[d] * rng.random(x.shape)][
        kind
    ]
    order = rng.permutation(len(x))
    (labels,) = designs_in(x[order][:, rng.permutation(d + 1)]).T
    assert same_groups(labels, truth[order])


@given(st.integers(0, 999), st.integers(10, 200), st.integers(1, 6), st.sampled_from([0, 1, 2, 9]))
def test_scattered_runs_have_no_designs_however_coarsely_rounded(seed, count, d, digits):
    assert not designs_in(points(count, seed, d).round(digits)).size


def test_grids_repeats_and_discrete_inputs_make_no_designs():
    assert not designs_in(grid(4)).size and not designs_in(np.tile(points(10), (4, 1))).size
    assert not find_designs(sweep(8, 6), np.array([False, False, False, True])).size


def test_shapes_crossed_with_operating_points_are_both_new_to_a_fold():
    x = crossed(points(10), points(8, 1, 2))
    data = checked(x, x.sum(axis=1))
    assert "10 designs (x1, x2, x3) and 8 designs (x4, x5)" in " ".join(data.notes)
    for fold in range(len(folds := data.runs.folds)):
        assert len(folds.held(fold)) and not np.isin(x[folds.held(fold)], x[folds.rest(fold)]).any()


@pytest.mark.parametrize("digits", [15, 4])
def test_a_sweep_is_judged_and_chosen_by_new_designs(digits):
    def drag(z):
        a, b, c, speed = (1.5 + z / 2).T
        return [speed**3 * (a + b * c)]

    written = np.vectorize(lambda number: float(f"{number:.{digits}g}"))
    model = fit(written(x := sweep(12, 8)), written(drag(x)[0]), None, BOX[:1] * 4)
    assert "12 designs (x1, x2, x3)" in " ".join(model.notes) and not model.warnings
    assert 1 / 3 < max(model.validation.error, 1e-6) / max(error(model, drag), 1e-6) < 3
    assert (model.mean, model.std) == pytest.approx((14.0625, 8.113), rel=1e-3)
    np.testing.assert_allclose(model.sobol().total, [0.023, 0.054, 0.054, 0.90], atol=0.005)


def test_too_few_designs_give_a_large_error_and_wide_intervals():
    function = FormulaModel("sin(3*x1 + 2*x2*x3) + cos(3*x2 - x3) + x4", 4)
    model = fit(x := sweep(8, 5), function(x)[0], None, BOX[:1] * 4)
    assert 0.2 < error(model, function) < 3 * model.validation.error
    (low, high), y = model.interval(test := points(1000, 1, 4)), function(test)[0]
    assert np.mean((low < y) & (y < high)) > 0.7


def test_stated_groups_are_held_out_together():
    labels = np.array([f"hull {k % 6}" for k in range(30)])
    data = checked(x := points(30), np.where(np.arange(30) == 4, np.nan, x[:, 0]), groups=labels)
    assert same_groups(data.runs.folds.numbers[:, 0], np.delete(labels, 4))
    assert "6 designs, as their groups state" in " ".join(data.notes)


@pytest.mark.parametrize(
    ("groups", "message"),
    [
        ({"groups": [1, 2]}, "one label for each of the 6 runs"),
        ({"groups": np.ones((6, 2))}, "one label for each"),
        ({"groups": [1, 1, 1, 2, 2, 2]}, "needs 3 or more"),
        ({"groups": [1, 2, 3, 4, None, 5]}, "1 runs have no group"),
        ({"input_groups": ["x1"]}, "a list of inputs"),
        ({"input_groups": {"shape": ["x1", "span"]}}, "'span', which is no input"),
    ],
)
def test_bad_groups_name_their_fault(groups, message):
    with pytest.raises(InputError, match=message):
        fit(points(6), np.arange(6.0), **groups)


def test_groups_of_inputs_get_their_indices_in_the_summary_and_the_file(tmp_path):
    """The terms of x1 + x1·x2 + x2·x3 have the variances 3/9, 1/9 and 1/9."""
    function, groups = FormulaModel("x1 + x1*x2 + x2*x3", 3), {"geometry": ["x1", "x2"], "loading": ["x3"]}
    save_model(fit(x := points(12), *function(x), BOX, input_groups=groups), path := tmp_path / "model.json")
    assert json.loads(path.read_text())["version"] == 3
    for model in map(load_model, (path, Path(__file__).parents[1] / "samples" / "model-v3.json")):
        found = [[first.value, total.value] for first, total in model.group_sobol().values()]
        np.testing.assert_allclose(found, [[0.8, 1], [0, 0.2]], atol=1e-6)
    assert "<td>geometry</td><td>x1, x2</td><td>0.8000" in as_html(summary(model))


@pytest.mark.parametrize(
    "x",
    [
        crossed(np.linspace(-1, 1, 901)[:, None], np.array([[-1], [0], [1]])),
        crossed(points(12, d=2), np.linspace(-1, 1, 300)[:, None]),
        np.linspace(-1, 1, 500)[:, None],
        *(sweep(8, 20, 4, seed) for seed in range(5)),
    ],
)
def test_fine_sweeps_and_few_designs_get_no_false_alarm(x):
    assert checked(x, np.exp(x).sum(axis=1), None, BOX[:1] * x.shape[1]).warnings == []


def test_a_grid_is_not_fitted_with_terms_that_its_levels_mistake_for_others():
    function = FormulaModel("exp(2*x3 + x1) * (1 + 0.3*x2) + x2^2", 3)
    model = fit(x := grid(4), function(x)[0], None, BOX)
    assert error(model, function) < min(0.05, 3 * model.validation.error)


def test_slopes_that_a_fit_misses_count_on_a_grid():
    """All values of x³ − x are 0 at three levels, and only the slopes show that it is not."""
    x = grid(3, 2)
    runs = checked(x, x[:, 1], np.column_stack([3 * x[:, 0] ** 2 - 1, np.ones(9)]), BOX[:2]).runs
    basis = Basis([Legendre()] * 2, 1)
    c = np.linalg.lstsq(basis.evaluate(runs.points), runs.values)[0]
    residual = np.sqrt(8 / 105) / x[:, 1].std()
    assert residual / 2 < error_between_levels(runs, basis, c[None], runs.data)[0] < 2 * residual


def test_slopes_count_on_a_grid_where_the_values_alone_look_exact():
    function = FormulaModel("x1 + 0.3*sin(pi*x1)^3 + 0.2*sin(pi*x1) + x2", 2)
    model = fit(x := grid(3, 2), *function(x), BOX[:2])
    assert 0.1 < error(model, function) < 3 * model.validation.error


@pytest.mark.parametrize("count", [4, 6])
def test_a_line_through_few_mirrored_runs_stays_a_line_between_them(count):
    model = fit(x := np.arange(count), 2 * x + 1)
    np.testing.assert_allclose(model.predict(x[1:] - 0.5), 2 * x[1:], atol=1e-3)


@pytest.mark.parametrize(
    ("count", "formula"), [(5, "sin(3*x1)"), (6, "1/(1 + 9*x1^2)"), (9, "tanh(4*x1) + x1^2")]
)
def test_an_odd_or_even_output_on_even_steps_is_not_taken_for_exact(count, formula):
    function, x = FormulaModel(formula, 1), np.linspace(-1, 1, count)[:, None]
    model = fit(x, function(x)[0])
    assert error(model, function) < 3 * model.validation.error


def test_one_large_miss_counts_for_a_rough_output_and_not_for_a_smooth_one():
    residuals, folds = np.append(1, np.full(9, 0.01)), np.arange(10)
    posterior_sd = PosteriorDeviations(1.0, np.ones(10), np.ones(10))
    assert error_from_residuals(residuals, folds, posterior_sd, misfit=1e-7) == pytest.approx(0.01, rel=0.01)
    assert 0.2 < error_from_residuals(residuals, folds, posterior_sd, misfit=0.01) < np.sqrt(0.1)


def test_the_distances_of_the_folds_give_the_standard_error_of_a_mean():
    y = np.random.default_rng(0).standard_normal((400, 10))
    without = (y.sum(axis=1, keepdims=True) - y) / 9
    distances = np.sqrt(np.mean((y.mean(axis=1, keepdims=True) - without) ** 2, axis=0))
    posterior_sd = PosteriorDeviations(1 / np.sqrt(10), np.full(10, 1 / 3), np.ones(10))
    assert error_from_distances(distances, 10, posterior_sd) == pytest.approx(1 / np.sqrt(10), rel=0.05)


@pytest.mark.parametrize(("frequency", "noted"), [(5, False), (4, True)])
def test_ten_runs_of_a_sine_are_not_judged_by_what_their_folds_extrapolate(frequency, noted):
    model = fit(x := np.linspace(-1, 1, 10), np.sin(frequency * x + 5))
    residual = np.std(model.validation.predicted - model.validation.actual) / model.validation.actual.std()
    assert 1 / 3 < model.validation.error / error(model, lambda z: [np.sin(frequency * z[:, 0] + 5)]) < 3
    assert model.validation.error < residual / 2
    assert ("The error is put lower" in " ".join(model.notes)) == noted


@pytest.mark.parametrize(
    "x", [points(60, d=2), grid(8, 2), sweep(10, 6, 2)], ids=["scattered", "grid", "sweep"]
)
@pytest.mark.parametrize("code", [-1, 0, 9999.9])
def test_a_failure_code_is_named_with_its_count_and_its_region(x, code):
    y, failed = np.exp(x).sum(axis=1) + x[:, 0] / 7 + 1, x[:, -1] > 0.4
    warning = said(checked(x, np.where(failed, code, y)))
    assert (
        f"y is exactly {code} in {failed.sum()} of {len(x)} runs" in warning
        and f"pass missing={float(code)}." in warning
    )
    assert f"lie in one region, mostly where x{x.shape[1]} is high" in said(
        checked(x, np.where(failed, np.nan, y))
    )


def test_runs_that_fail_anywhere_lie_in_no_region():
    y = np.where(np.arange(80) % 4, 1.0 + np.arange(80), np.nan)
    assert not any("region" in said(checked(points(80, seed), y)) for seed in range(20))


def test_a_floor_and_a_ceiling_are_both_named():
    warning = said(checked(x := points(80, d=2), np.clip(x.sum(axis=1), -0.5, 0.75)))
    assert re.search(r"exactly -0.5 .* a floor", warning) and re.search(r"exactly 0.75 .* a ceiling", warning)


@pytest.mark.parametrize(
    ("x", "output"),
    [
        (points(200), lambda x: np.exp(x).sum(axis=1).round(1)),
        (grid(5), lambda x: np.exp(x[:, 0])),
        (sweep(10, 6), lambda x: (x[:, 3] + 1) ** 2 * np.exp(x[:, 0] / 2)),
        (np.vstack([points(20), np.zeros((6, 3))]), lambda x: np.exp(x).sum(axis=1)),
    ],
    ids=["rounded", "inputs without effect", "no drag at rest", "a repeated run"],
)
def test_values_that_repeat_by_right_are_no_plateau(x, output):
    assert "exactly" not in said(checked(x, output(x)))


def test_a_probability_at_a_floor_gets_a_warning_and_its_interval_holds_the_truth():
    x = (points(60, d=2) + 1) / 2
    model = fit(x, np.maximum(x[:, 0] - x[:, 1] - 0.163, 0), None, ["uniform(0, 1)"] * 2)
    assert "If it is a floor" in said(model)
    with pytest.warns(SurrogateWarning, match="exceeding 0 cannot be trusted"):
        _, low, high = model.exceedance(0)
    assert low < 0.837**2 / 2 < high and "cannot be trusted" in exceedance_line(model, 0)[1]
    assert not model.wrong_side(0.3) and model.exceedance(0.3).value == pytest.approx(0.537**2 / 2, abs=0.02)
