"""Spoilt runs get a warning that names the cause, clean ones get none, and the reported error is near the true one."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats import qmc

from gradl1 import InputError, fit, load_model, save_model
from gradl1.functions import FormulaModel
from gradl1.surrogate.screening import screened
from tests.surrogate.problems import BOX, PLANAR, SMOOTH, checked, error, grid, points, said

pytestmark = pytest.mark.filterwarnings("ignore::gradl1.SurrogateWarning")


@pytest.mark.parametrize(("count", "rows", "by"), [(70, [5], 20), (32, [3, 30], -1e6)])
def test_mistyped_values_are_named_and_survived(count, rows, by):
    y, gradients = PLANAR(x := points(count, d=2))
    y[rows] += by
    model = fit(x, y, gradients, BOX[:2])
    assert [int(row) for row in re.findall(r"row (\d+), where y", said(model))] == rows
    assert f"about {abs(by):.3g} too {'high' if by > 0 else 'low'}" in said(model)
    assert error(model, PLANAR) < 1e-4


def test_a_kept_outlier_shows_in_the_error():
    y, gradients = PLANAR(x := points(70, d=2))
    y[5] += 20
    model = fit(x, y, gradients, BOX[:2], keep_outliers=True)
    assert error(model, PLANAR) * PLANAR(x)[0].std() < 3 * model.validation.error * y.std()


def test_an_outlying_derivative_is_named():
    y, gradients = SMOOTH(x := points(30))
    gradients[7, 1] = 500
    assert "row 7, where d(y)/d(x2) = 500" in said(screened(checked(x, y, gradients, BOX), "y"))


def test_the_rows_of_a_finite_difference_share_a_fold():
    wave = FormulaModel("sin(5.5*x1) * cos(4.5*x2) + x2/2", 2)
    x = (0.99 * points(25, d=2)[:, None] + 1e-4 * np.eye(3, 2)).reshape(-1, 2)
    model = fit(x, wave(x)[0], None, BOX[:2])
    assert error(model, wave) < 2 * model.validation.error
    assert "correlate" not in said(model) and "do not look like" not in said(model)


@pytest.mark.parametrize(("levels", "with_gradients"), [(4, False), (6, False), (3, True)])
def test_the_error_of_a_grid_holds_between_its_levels(levels, with_gradients):
    additive = FormulaModel("exp(x1) + 1/(1.5 + x2) + x3", 3)
    y, gradients = additive(x := grid(levels))
    model = fit(x, y, gradients if with_gradients else None, BOX)
    assert error(model, additive) < 3 * model.validation.error < 0.6
    assert not model.warnings and "only a few levels of x1, x2, x3" in " ".join(model.notes)


@pytest.mark.parametrize("levels", [9, 14])
def test_a_fine_grid_says_too_that_its_error_is_a_guess(levels):
    model = fit(x := grid(levels, 2), PLANAR(x)[0], None, BOX[:2])
    assert "only a few levels of x1, x2" in " ".join(model.notes)


def test_correlated_inputs_are_named_with_the_runs_own_standard_deviation():
    x = stats.multivariate_normal(cov=[[1, 0.9], [0.9, 1]], seed=0).rvs(100)
    model = checked(x, y := x[:, 0] - x[:, 1], None, ["normal(0, 1)"] * 2)
    assert re.search(r"x1 and x2 at 0\.[89].*Sobol' indices", said(model))
    assert f"the standard deviation is {y.std():.3g}" in said(model)


@pytest.mark.parametrize(
    ("x", "inputs", "message"),
    [
        (
            qmc.LatinHypercube(2, rng=0).random(40),
            ["uniform(0, 10)"] * 2,
            r"cover only (0\.9\d|1)% of the inputs' domain",
        ),
        (
            stats.expon.rvs(size=(150, 2), random_state=0).clip(0, 5),
            ["uniform(0, 5)"] * 2,
            "is not spread like",
        ),
        (
            stats.lognorm(0.5, scale=440).rvs((40, 1), random_state=0),
            ["lognormal(500, 270)"],
            "those of log x1",
        ),
    ],
)
def test_runs_unlike_the_inputs_are_named(x, inputs, message):
    assert re.search(message, said(checked(x, np.sqrt(x).sum(axis=1), None, inputs)))


@pytest.mark.parametrize(
    "x",
    [2 * qmc.LatinHypercube(2, rng=0).random(10) - 1, grid(3, 2), np.cos(np.pi * (points(120, d=2) + 1) / 2)],
    ids=["Latin hypercube", "grid", "Chebyshev"],
)
def test_clean_designs_get_no_warning(x):
    assert fit(x, *PLANAR(x), BOX[:2]).warnings == ()


@pytest.mark.parametrize("seed", range(3))
def test_one_run_in_a_far_tail_raises_no_false_alarm(seed):
    rng = np.random.default_rng(seed)
    x = np.column_stack([np.exp(6.09 + 0.506 * np.append(rng.standard_normal(39), 3.8)), rng.random(40)])
    model = fit(x, np.sqrt(x[:, 0]) + x[:, 1], None, ["lognormal(6.09, 0.506)", "uniform(0, 1)"])
    assert model.validation.error < 0.02 and not model.warnings


@pytest.mark.parametrize(("unit", "factors"), [("scaled", [5, 0.05]), ("unit", [10, 0.1])])
def test_derivatives_in_other_units_are_named_and_can_be_converted(unit, factors):
    halves, z = np.array([5, 0.05]), points(20, d=2)
    (y, slopes), inputs = PLANAR(z), [stats.uniform(0, 2 * half) for half in halves]
    x, given = (z + 1) * halves, slopes / halves * factors
    assert f"pass derivatives='{unit}'" in said(checked(x, y, given, inputs))
    model = fit(x, y, given, inputs, derivatives=unit)
    assert not model.warnings
    np.testing.assert_allclose(model.gradient(x) * halves, slopes, atol=1e-4)


def test_the_columns_of_a_dataframe_go_by_name():
    frame = pd.DataFrame(points(12), columns=["a", "b", "c"])
    model = fit(frame, pd.Series(y := frame.a + 2 * frame.b * frame.c, name="lift"), None, BOX)
    assert ([each.name for each in model.inputs], model.output) == (["a", "b", "c"], "lift")
    np.testing.assert_allclose(model.predict(frame[["c", "a", "b"]].assign(other=1)), y, atol=1e-6)
    with pytest.raises(InputError, match="no column 'b'"):
        model.predict(frame[["a", "c"]])


@pytest.mark.parametrize(
    ("given", "exact"),
    [
        ("truncnormal(1, 1, 0, inf)", stats.truncnorm(-1, np.inf, 1, 1)),
        (stats.Normal(mu=2, sigma=3), stats.norm(2, 3)),
        (stats.Uniform(a=1, b=4), stats.uniform(1, 3)),
        (stats.make_distribution(stats.gamma)(a=3), stats.gamma(3)),
        (stats.pearson3(1), stats.pearson3(1)),
        ("lognormal(mean=5, sd=1)", stats.lognorm(np.log(1.04) ** 0.5, scale=5 / 1.04**0.5)),
    ],
)
def test_a_distribution_fits_and_is_saved(given, exact, tmp_path):
    x = exact.ppf(np.linspace(0.03, 0.97, 12))
    save_model(fit(x, x**2, 2 * x, [given]), tmp_path / "model.json")
    assert load_model(tmp_path / "model.json").mean == pytest.approx(exact.moment(2), rel=1e-4)
