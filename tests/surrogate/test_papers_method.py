"""``fit(method="l1")``, and the scikit-learn regressor around it."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog
from sklearn import config_context
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.utils.estimator_checks import check_estimator

from gradl1 import (
    Basis,
    Design,
    Expansion,
    Hermite,
    InputError,
    Legendre,
    fit,
    load_model,
    sample_points,
    save_model,
)
from gradl1.cli import main
from gradl1.sklearn import ChaosRegressor
from gradl1_core.models import MODELS

pytestmark = pytest.mark.filterwarnings("ignore::gradl1.SurrogateWarning")
INPUTS, CENTRES, WIDTHS = ["uniform(10, 30)", "normal(2, 0.5)"], np.array([20, 2]), np.array([10, 0.5])


def runs(basis, count, seed=0):
    """Standard points, and the values and gradients there."""
    z = sample_points(basis, count, "auto", seed)
    values, gradients = MODELS["f3"](2)(z / [1, 3])
    return z, 50 + 7 * values, 7 * gradients / [1, 3]


@pytest.mark.parametrize("sigma", [0, 0.3, "cv"])
@pytest.mark.parametrize("terms", [{}, {"q_norm": 0.6}, {"index_set": "hyperbolic-cross"}])
def test_it_is_the_papers_estimator_in_physical_units(terms, sigma):
    basis = Basis([Legendre(), Hermite()], 8, **terms)
    z, y, gradients = runs(basis, 7)
    gradients[::2, 0] = np.nan
    papers = Design(basis, z, observed=~np.isnan(gradients)).recover(y, gradients, sigma)
    x, settings = CENTRES + WIDTHS * z, {"method": "l1", "degree": 8, "sigma": sigma, **terms}
    model = fit(x, y, gradients / WIDTHS, INPUTS, sampling="chebyshev", **settings)
    np.testing.assert_array_equal(model.basis.indices, basis.indices)
    np.testing.assert_allclose(model.coefficients, papers.coefficients, atol=1e-8)


def test_the_weighted_penalty_is_the_linear_programmes():
    basis = Basis([Legendre(), Hermite()], 7)
    z, y, gradients = runs(basis, 6)
    design = Design(basis, z, "natural")
    A, w = design.phi_tilde, basis.peaks / design.P
    best = linprog(np.tile(w, 2), A_eq=np.hstack([A, -A]), b_eq=design.stack(y, gradients)).fun
    model = fit(
        CENTRES + WIDTHS * z,
        y,
        gradients / WIDTHS,
        INPUTS,
        method="l1",
        degree=7,
        penalty="weighted",
        sigma=0,
    )
    assert w @ np.abs(model.coefficients) == pytest.approx(best)


@pytest.mark.parametrize("penalty", ["plain", "reweighted"])
def test_it_recovers_many_sparse_outputs(penalty):
    basis, rng = Basis([Legendre()] * 2, 12), np.random.default_rng(3)
    C, x = (
        rng.standard_normal((5, len(basis))) * (rng.random((5, len(basis))) < 0.05),
        sample_points(basis, 16, rng=3),
    )
    y, gradients = (
        np.stack([getattr(Expansion(basis, c), f)(x) for c in C], axis=1) for f in ("predict", "gradient")
    )
    models = fit(x, y, gradients, ["uniform(-1, 1)"] * 2, method="l1", degree=12, sigma=0, penalty=penalty)
    np.testing.assert_allclose([model.coefficients for model in models], C, atol=1e-8)


@pytest.mark.parametrize(
    ("name", "d", "N", "degree"), [("f3", 4, 25, 4), ("borehole", 8, 25, 3), ("runge", 2, 35, 13)]
)
def test_its_error_and_intervals_hold_at_fresh_points(name, d, N, degree):
    found = []
    for seed in range(200, 203):
        x, fresh = np.split(np.random.default_rng(seed).uniform(-1, 1, (N + 2000, d)), [N])
        (y, gradients), truth = MODELS[name](d)(x), MODELS[name](d).values(fresh)
        model = fit(x, y, gradients, ["uniform(-1, 1)"] * d, method="l1", degree=degree)
        (low, high), error = (
            model.interval(fresh),
            np.sqrt(np.mean((model.predict(fresh) - truth) ** 2)) / y.std(),
        )
        found.append([np.mean((low <= truth) & (truth <= high)), model.validation.error / error])
    covered, ratios = np.transpose(found)
    assert covered.mean() > 0.8 and ratios.min() > 0.3 and np.median(ratios) < 3


def test_the_command_and_the_file(tmp_path, capsys):
    z, y, gradients = runs(Basis([Legendre(), Hermite()], 1), 12)
    x, slopes = CENTRES + WIDTHS * z, gradients / WIDTHS
    pd.DataFrame(np.c_[x, y, slopes], columns=["a", "b", "y", "dy/da", "dy/db"]).to_csv(
        tmp_path / "t.csv", index=False
    )
    command = ["fit", str(tmp_path / "t.csv"), "--input", f"a={INPUTS[0]}", "--input", f"b={INPUTS[1]}"]
    flags = f"--degree 7 --q-norm 0.7 --penalty both --sigma 0.01 --out {tmp_path}/m.json --report {tmp_path}/r.html"
    assert main([*command, *flags.split()]) == 2
    assert "degree is a setting of the method l1" in capsys.readouterr().err
    assert main([*command, "--method", "l1", *flags.split()]) == 0
    assert "q-norm 0.7, n = 7, both penalty, σ = 0.01" in capsys.readouterr().out
    model = fit(x, y, slopes, INPUTS, method="l1", degree=7, q_norm=0.7, penalty="both", sigma=0.01)
    save_model(model, tmp_path / "own.json")
    for stored in (load_model(tmp_path / "m.json"), load_model(tmp_path / "own.json")):
        np.testing.assert_allclose(stored.interval(x + 0.1), model.interval(x + 0.1), rtol=1e-6)
        np.testing.assert_allclose(stored.moments(), model.moments(), rtol=1e-5)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "lasso"}, "Unknown method"),
        ({"sigma": "auto"}, "sigma must be a number from 0, or cv"),
        ({"sigma": -1}, "too small"),
        ({"degree": 2.5}, "whole number"),
        ({"degree": 500}, "over the limit"),
        ({"penalty": "heavy"}, "Unknown penalty"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        fit([0, 1, 2, 3], [1, 3, 5, 8], **{"method": "l1"} | settings)


def test_inputs_may_be_given_by_name_as_for_a_function():
    x = pd.DataFrame(np.random.default_rng(0).uniform(1, 2, (8, 2)), columns=["a", "b"])
    model = fit(x, x.a * x.b, inputs={"b": "uniform(0, 3)", "a": "uniform(1, 2)"}, method="l1", degree=2)
    assert [str(each) for each in model.inputs] == ["uniform(1, 2)", "uniform(0, 3)"]


def test_constant_and_discrete_inputs_and_points_at_the_ends():
    x = np.array([[t, level, 4.0] for t in (0, 0.3, 0.6, 1) for level in (1, 2)])
    gradients = np.c_[3 * x[:, 0] ** 2 * x[:, 1], np.full((8, 2), np.nan)]
    model = fit(
        x, x[:, 0] ** 3 * x[:, 1], gradients, [None, "discrete(1, 2)", None], method="l1", degree=5, sigma=0
    )
    assert model.predict([0.8, 2, 4]) == pytest.approx(2 * 0.8**3)


def test_the_regressor_passes_scikit_learns_checks():
    assert len(check_estimator(ChaosRegressor(), on_skip=None)) > 40


@pytest.mark.parametrize("routing", [False, True])
def test_gradients_go_through_cross_validation(routing):
    X = np.random.default_rng(0).uniform(-1, 1, (16, 3))
    y, G = np.sum(X**3, axis=1), 3 * X**2
    regressor = ChaosRegressor(["uniform(-1, 1)"] * 3, degree=3, sigma=0)
    with config_context(enable_metadata_routing=routing):
        without, with_them = (
            cross_val_score(regressor, X, y, params=p, cv=2) for p in ({}, {"gradients": G})
        )
        search = GridSearchCV(regressor, {"degree": [1, 3]}, cv=2).fit(X, y, gradients=G)
    assert without.max() < 0.9 and with_them == pytest.approx(1) and search.best_params_ == {"degree": 3}
