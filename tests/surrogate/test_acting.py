"""Intervals, further runs, many outputs, and the inputs that engineers have."""

import itertools

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist, pdist

from gradl1 import InputError, Legendre, fit, load_model, next_points, save_model
from gradl1.functions import FormulaModel
from gradl1.surrogate.method.learner import learn
from gradl1.surrogate.method.runs import Runs
from gradl1.surrogate.uncertainty import Estimate
from gradl1_core._support.limits import core_limits
from tests.surrogate.problems import BOX, PLANAR, error, grid, points, smooth_model

pytestmark = pytest.mark.filterwarnings("ignore::gradl1.SurrogateWarning")


def test_intervals_hold_noisy_outputs_about_as_often_as_they_say():
    rng, x, test = np.random.default_rng(0), points(150, d=2), points(2000, 1, d=2)
    model = fit(x, PLANAR(x)[0] + 0.05 * rng.standard_normal(150), None, BOX[:2])
    y = PLANAR(test)[0] + 0.05 * rng.standard_normal(2000)
    for level in (0.5, 0.9):
        low, high = model.interval(test, level)
        assert np.mean((low < y) & (y < high)) == pytest.approx(level, abs=0.1)
    truth = PLANAR(points(400_000, 2, d=2))[0]
    estimates = *model.moments(0.99), model.quantile(0.9, 0.99), model.exceedance(1.5, 0.99)
    exact = truth.mean(), truth.std(), np.quantile(truth, 0.9), np.mean(truth > 1.5)
    for (_, low, high), value in zip(estimates, exact, strict=True):
        assert low < value < high < low + 0.15
    with pytest.raises(InputError, match="between 0 and 1"):
        model.interval(test, 90)


def test_intervals_widen_away_from_the_runs_and_take_a_single_point():
    x = np.linspace(0, 0.5, 15)
    model = fit(x, np.sin(9 * x), None, ["uniform(0, 1)"])
    near, far = (np.diff(model.interval(point)).item() for point in (0.25, 0.95))
    assert far > 10 * near > 0 and np.shape(model.predict(0.25)) == ()


def test_a_figure_is_printed_to_the_digits_of_its_interval():
    assert str(Estimate(1234.5678, 1180.123, 1302.9)) == "1230 (1180 to 1300)"
    assert str(Estimate(0.123456, 0.12312, 0.12388)) == "0.12346 (0.12312 to 0.12388)"


def test_chosen_runs_beat_random_ones():
    function, ratios = FormulaModel("exp(x1 + x2/2) * sin(2*x2 + x1)", 2), []

    def quick_error(x):
        runs = Runs((Legendre(),) * 2, x, *function(x), "natural", core_limits())
        return error(learn(runs, warped=False).expansion(), function)

    for seed in range(3):
        x = points(12, seed, d=2)
        chosen = np.vstack([x[:6], next_points(x[:6], *function(x[:6]), BOX[:2], count=6)])
        ratios.append(quick_error(chosen) / quick_error(x))
    assert stats.gmean(ratios) < 0.7


def test_chosen_runs_fill_wide_gaps_and_share_no_level_with_a_grid():
    x = grid(4, 2)
    more = next_points(x, x[:, 0] ** 3, None, BOX[:2], count=5)
    assert cdist(more, x).min() > 0.35 and pdist(more).min() > 0.5
    assert np.abs(more.reshape(-1, 1) - np.unique(x)).min() > 0.2


def test_chosen_runs_repeat_no_run_of_discrete_inputs_and_then_run_out():
    x, inputs = grid(3, 2), ["discrete(-1, 0, 1)"] * 2
    more = next_points(x[3:], x[3:, 0] + x[3:, 1], None, inputs, count=3)
    assert sorted(more.tolist()) == x[:3].tolist()
    with pytest.raises(InputError, match="no further point"):
        next_points(x[3:], x[3:, 0] + x[3:, 1], None, inputs, count=4)


def test_failed_runs_are_not_proposed_again():
    x, inputs = 5 + points(12, d=2), ["uniform(4, 6)"] * 2
    y = np.exp(x[:, 0]) * x[:, 1]
    failed = next_points(x, y, None, inputs)
    again = next_points(np.vstack([x, failed]), np.append(y, [np.nan] * 4), None, inputs)
    assert again.shape == (4, 2) and (np.abs(again - 5) <= 1).all()
    assert (cdist(again, failed).min(axis=1) > 0.8 * cdist(again, x).min(axis=1)).all()


def test_a_time_series_is_fitted_at_once_and_saved(tmp_path):
    def series(x):
        times = np.linspace(0.1, 2, 12)
        size, rate = 2 + x[:, [0]], 1 + 0.3 * x[:, [1]] * times
        return size * rate, np.stack([rate, 0.3 * times * size], axis=-1)

    x, test = points(10, d=2), points(50, 1, d=2)
    models = fit(x, *series(x), BOX[:2])
    assert "fitted with the other outputs" in " ".join(models.notes)
    np.testing.assert_allclose(models.predict(test), series(test)[0], atol=1e-3)
    np.testing.assert_allclose(models.gradient(test), series(test)[1], atol=1e-2)
    assert models.interval(test)[0].shape == (50, 12) and models.sobol().second.shape == (12, 2, 2)
    assert (np.diff(models.sobol().total[:, 1]) > 0).all()
    save_model(models, tmp_path / "model.json")
    np.testing.assert_allclose(
        load_model(tmp_path / "model.json").predict(test), models.predict(test), atol=1e-12
    )
    assert len(models.plots()) == 2


def test_outputs_that_are_simple_one_by_one_stay_accurate_together():
    times, (x, test) = np.linspace(0.3, 0.9, 24), (points(7, d=1), points(200, 1, d=1))

    def poles(x):
        """Each is a line under a warp, and no sum of them is."""
        y = 1 / (1 + x * times)
        return y, (-times * y**2)[:, :, None]

    shares = []
    models = fit(x, *poles(x), BOX[:1], progress=shares.append)
    assert "representative" in " ".join(models.notes)
    assert np.std(models.predict(test) - poles(test)[0]) < 5e-4
    assert shares == sorted(shares)


def test_noise_in_many_outputs_is_averaged_out():
    times, (x, test) = np.linspace(0.5, 1, 100), (points(20, d=1), points(200, 1, d=1))
    truth, y = (each * times + each**2 * times**2 for each in (test, x))
    models = fit(x, y + 0.01 * np.random.default_rng(0).standard_normal(y.shape), None, BOX[:1])
    assert "principal components" in " ".join(models.notes)
    assert np.std(models.predict(test) - truth) < 0.005


@pytest.mark.parametrize("weights", [(1, 1, 1), (5, 3, 2)])
def test_discrete_moments_equal_those_by_enumeration(weights):
    x, p = np.array(list(itertools.product([1, 2, 4], repeat=3))), np.divide(weights, sum(weights))
    y, chances = x[:, 0] ** 2 + x[:, 1] * x[:, 2], np.prod(list(itertools.product(p, repeat=3)), axis=1)
    model = fit(x, y, None, [stats.rv_discrete(values=([1, 2, 4], p))] * 3)
    assert (model.mean, model.variance) == pytest.approx((chances @ y, chances @ (y - chances @ y) ** 2))
    assert set(next_points(x[::2], y[::2], None, ["discrete(1, 2, 4)"] * 3).ravel()) <= {1, 2, 4}


def test_a_loguniform_input_is_expanded_in_its_logarithm():
    u = (points(12, d=2) + 1) / 2
    x = np.column_stack([10 ** (4 * u[:, 0] - 5), u[:, 1]])
    model = fit(x, np.log10(x[:, 0]) + 2 * x[:, 1], None, ["loguniform(1e-5, 0.1)", "uniform(0, 1)"])
    assert (model.mean, model.variance) == pytest.approx((-2, 20 / 12))
    assert model.gradient([1e-3, 0.5])[0] == pytest.approx(1e3 / np.log(10))


def test_a_notebook_gets_a_summary_in_which_names_stay_text():
    model = smooth_model()
    assert "&lt;b&gt;" in model._repr_html_() and "<b>$" not in model._repr_html_()
    assert model.plots()._repr_html_().count("<img") == 4
