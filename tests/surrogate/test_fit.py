import json
import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from gradl1 import Basis, InputError, Legendre, SurrogateWarning, fit, load_model, sample_points, save_model
from gradl1.functions import FormulaModel
from gradl1.functions.inputs import Input
from tests.surrogate.problems import BOX, SMOOTH, error, points, smooth_model

pytestmark = pytest.mark.filterwarnings("error::gradl1.SurrogateWarning")
SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.fixture(scope="module")
def smooth():
    return smooth_model()


def test_ishigamis_moments_and_sobol_indices():
    x = np.pi * points(51)
    y, gradients = FormulaModel("sin(x1) + 7*sin(x2)^2 + 0.1*x3^4*sin(x1)", 3)(x)
    model = fit(x, y, gradients, [stats.uniform(-np.pi, 2 * np.pi)] * 3)
    v1, v2, v13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225
    assert model.mean == pytest.approx(3.5, rel=1e-5)
    assert model.variance == pytest.approx(v1 + v2 + v13, rel=1e-5)
    np.testing.assert_allclose(model.sobol().first, np.array([v1, v2, 0]) / (v1 + v2 + v13), atol=1e-5)
    np.testing.assert_allclose(
        model.sobol().total, np.array([v1 + v13, v2, v13]) / (v1 + v2 + v13), atol=1e-5
    )
    second = np.zeros((3, 3))
    second[0, 2] = second[2, 0] = v13 / (v1 + v2 + v13)
    np.testing.assert_allclose(model.sobol().second, second, atol=1e-5)


def test_a_sparse_polynomial_of_high_degree_is_recovered_exactly():
    basis, rng = Basis([Legendre()] * 2, 20), np.random.default_rng(0)
    c = np.zeros(len(basis))
    c[rng.choice(len(c), 6, replace=False)] = rng.standard_normal(6)
    x = sample_points(basis, 40, "chebyshev", rng)
    model = fit(x, basis.evaluate(x) @ c, basis.gradient(x) @ c, BOX[:2], sampling="chebyshev")
    assert error(model, lambda x: [basis.evaluate(x) @ c]) < 1e-8


def test_units_scale_and_offset_change_nothing(smooth):
    x, test, units = points(12), points(100, 1), np.array([1e-6, 1, 1e5])
    y, gradients = SMOOTH(x)
    inputs = [stats.uniform(6 * unit, 2 * unit) for unit in units]
    other = fit((x + 7) * units, 1e9 * y + 3e11, 1e9 * gradients / units, inputs, workers=1)
    np.testing.assert_allclose(
        (other.predict((test + 7) * units) - 3e11) / 1e9, smooth.predict(test), atol=1e-6
    )
    np.testing.assert_allclose(
        other.gradient((test + 7) * units) * units / 1e9, smooth.gradient(test), atol=1e-5
    )
    np.testing.assert_allclose(other.sobol().total, smooth.sobol().total, atol=1e-6)


def test_the_held_out_error_is_honest_and_gradients_beat_values_alone(smooth):
    assert error(smooth) < 2 * smooth.validation.error < 0.05
    assert smooth.validation.values_only_error > 5 * smooth.validation.error
    rng = np.random.default_rng(0)
    with pytest.warns(SurrogateWarning, match="held-out error is"):
        assert (
            fit(points(30, d=1), rng.standard_normal(30), 10 * rng.standard_normal((30, 1))).validation.error
            > 0.8
        )


def test_every_kind_of_input_gets_its_own_moments_and_chain_rule():
    texts = ["uniform(2, 5)", "beta(2, 3, 1, 4)", "normal(1, 0.5)", "gamma(3, 0.5)", "lognormal(0.5, 0.2)"]
    texts += ["truncnormal(1, 1, 0, 3)", "triangular(0, 1, 4)"]
    exact = [stats.uniform(2, 3), stats.beta(2, 3, 1, 3), stats.norm(1, 0.5), stats.gamma(3, scale=0.5)]
    exact += [stats.lognorm(0.2, scale=np.exp(0.5)), stats.truncnorm(-1, 2, 1, 1), stats.triang(0.25, 0, 4)]
    for text, distribution in zip(texts, exact, strict=True):
        assert Input.of("x", text) == Input.of("x", distribution)
        assert str(Input.of("x", distribution)) == text
    x = np.column_stack([each.rvs(20, random_state=k) for k, each in enumerate(exact)])
    model = fit(x, np.sum(x**2, axis=1), 2 * x, exact)
    variances = np.array([each.moment(4) - each.moment(2) ** 2 for each in exact])
    assert model.mean == pytest.approx(sum(each.moment(2) for each in exact), rel=1e-4)
    np.testing.assert_allclose(model.sobol().first, variances / variances.sum(), atol=1e-4)
    np.testing.assert_allclose(model.gradient(x), 2 * x, atol=1e-3)


def test_missing_derivatives_and_outliers_among_them_do_little_harm():
    x, rng = points(25), np.random.default_rng(1)
    y, gradients = SMOOTH(x)
    gradients[rng.random(x.shape) < 0.3] = np.nan
    gradients[[2, 9, 17], [0, 1, 2]] = 40
    model = fit(x, y, gradients, BOX, keep_outliers=True)
    assert model.validation.derivatives == np.isfinite(gradients).sum()
    assert error(model) < 0.005


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda g: g * [1, -1, 1], "x2 contradict the values: they seem to have the wrong sign"),
        (
            lambda g: g * [1, 1, 1000],
            r"x3 contradict the values: they are about (1e\+03|9\d\d|1\.0\de\+03) times",
        ),
        (lambda g: g[:, [2, 1, 0]], "x1 contradict the values: they match the slope along x3"),
    ],
)
def test_gradients_that_contradict_the_values_are_reported_and_not_believed(spoil, message):
    y, gradients = SMOOTH(points(25))
    with warnings.catch_warnings(record=True, action="always") as caught:
        model = fit(points(25), y, spoil(gradients), BOX)
    assert [str(each.message) for each in caught] == list(model.warnings)
    assert re.search(message, model.warnings[0])
    assert error(model) < 0.05


def test_failed_runs_and_constant_inputs_are_reported():
    x = np.column_stack([points(10, d=1), np.full(10, 4.0)])
    y = np.where(np.arange(10) == 3, np.nan, 2 * x[:, 0])
    with pytest.warns(SurrogateWarning) as caught:
        model = fit(x, y)
    assert "1 of 10 runs have no value and are left out: row 3." in str(caught[0].message)
    assert "constant in the runs, so the model ignores them: x2" in str(caught[1].message)
    assert "uniform over the data's range" in model.notes[0]
    np.testing.assert_allclose(model.sobol().total, [1, 0])
    np.testing.assert_allclose(model.predict(x[:3]), y[:3], atol=1e-6)


def test_a_constant_output_gets_no_indices():
    model = fit(points(8), np.full(8, 2.5), np.zeros((8, 3)))
    assert (model.mean, model.variance) == (2.5, 0)
    assert np.isnan(model.sobol().first).all()


def test_predicting_outside_the_range_warns(smooth):
    with pytest.warns(SurrogateWarning, match=r"1 of 2 points .* x2 = 1.5, outside \[-1, 1\]"):
        smooth.predict([[0, 0, 0], [0, 1.5, 0]])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.ones(4)}, "y must have shape"),
        ({"y": np.ones((5, 2)), "gradients": np.ones((5, 3))}, "gradients must have shape"),
        ({"gradients": np.ones((5, 2))}, "gradients must have shape"),
        ({"x": np.full((5, 3), np.nan)}, "is NaN or masked"),
        ({"x": np.ones((5, 3))}, "3 or more different points"),
        ({"inputs": BOX[:2]}, "one entry for each of the 3"),
        ({"inputs": [stats.uniform(5, 1)] * 3}, r"cannot come from uniform\(5, 6\)"),
        ({"inputs": [stats.poisson(1)] * 3}, "continuous"),
        ({"inputs": [stats.cauchy()] * 3}, "too heavy"),
        ({"inputs": ["uniform(1, -1)"] * 3}, r"not a valid uniform\(low, high\)"),
        ({"sampling": "sobol"}, "Unknown sampling"),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(InputError, match=message):
        fit(**{"x": points(5), "y": np.arange(5.0)} | change)


def test_a_saved_model_predicts_identically(smooth, tmp_path):
    save_model(smooth, tmp_path / "model.json")
    loaded, x = load_model(tmp_path / "model.json"), points(50, 2)
    assert (loaded.predict(x) == smooth.predict(x)).all()
    assert (loaded.gradient(x) == smooth.gradient(x)).all()
    np.testing.assert_allclose(loaded.interval(x), smooth.interval(x), rtol=1e-6)
    assert loaded.validation.error == smooth.validation.error


def test_a_model_file_of_version_1_opens():
    """Its model is y = a² + a·log b, with a uniform on [1, 3] and log b normal with mean 0.5 and sd 0.2."""
    model = load_model(SAMPLES / "model-v1.json")
    assert model.predict([[2.0, np.e]])[0] == pytest.approx(6)
    np.testing.assert_allclose(model.gradient([[2.0, np.e]]), [[5, 2 / np.e]], rtol=1e-6)
    assert model.mean == pytest.approx(13 / 3 + 1)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda file: file.update(version=4), "version 4 is unknown"),
        (lambda file: file.update(format="other"), "not a gradl1 model"),
        (lambda file: file["models"][0].pop("indices"), "'indices' is missing"),
        (lambda file: file["models"][0]["coefficients"].pop(), "coefficients must have shape"),
        (lambda file: file["models"][0]["inputs"][0].update(kind="__import__"), "no continuous distribution"),
        (lambda file: file.update(models=3), "wrong type"),
    ],
)
def test_a_damaged_model_file_says_what_is_wrong(damage, message, tmp_path):
    content = json.loads((SAMPLES / "model-v1.json").read_text())
    damage(content)
    (tmp_path / "model.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        load_model(tmp_path / "model.json")


def test_a_model_file_of_version_1_has_no_intervals_and_says_so():
    with pytest.raises(InputError, match=r"version 1.*Fit it again"):
        load_model(SAMPLES / "model-v1.json").interval([2.0, np.e])


def test_a_model_file_of_version_2_opens():
    """Its outputs are a² + k and a·k, with a uniform on [1, 3] and k one of 1, 2 and 4."""
    model = load_model(SAMPLES / "model-v2.json", "product")
    low, high = model.interval([2.0, 4.0])
    assert low < 8 < high < low + 0.01
    assert load_model(SAMPLES / "model-v2.json", "sum").mean == pytest.approx(13 / 3 + 7 / 3)
