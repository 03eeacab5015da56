"""The final fit is no worse than its folds, its intervals hold, and it says what limits it."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from benchmarks.safety import over_a_quadratic
from gradl1 import SurrogateWarning, fit, load_model, make_study, run_study, save_model
from gradl1.cli.terminal import as_flag
from gradl1.surrogate import worded
from gradl1.surrogate.method import blending, learner
from gradl1.surrogate.method.candidates import Candidate, CandidateFit, candidates
from gradl1.surrogate.method.projection import rms
from gradl1.surrogate.single import _limit_reached, fit_output
from tests.surrogate.problems import BOX, PLANAR, SMOOTH, checked, points, said

pytestmark = pytest.mark.filterwarnings("ignore::gradl1.SurrogateWarning")


def bending(z):
    return 100 * (1.5 + z[:, 0] / 2) ** 3 / (70 + 8 * z[:, 1]) * np.exp(0.46 * z[:, 2]) + 2 * np.sin(
        4.5 + 1.5 * z[:, 0]
    )


@pytest.mark.parametrize("seed", [31, 120, 134])
def test_no_step_of_the_learner_lifts_unseen_terms_above_the_others(seed):
    data, test = checked(x := points(29, seed), bending(x), None, BOX), points(500, 99)
    found = learner.learn(data.runs, warped=False).expansion().predict(test)
    assert rms(found - (bending(test) - data.offset) / data.scale) < 0.05


@pytest.mark.parametrize(("formula", "seed"), [("1 + x1^3 - 2*x1*x2", 2), ("x1^2*x2^2 - x2", 0)])
def test_the_learner_is_exact_for_a_polynomial_of_laguerre_inputs(formula, seed):
    settings = {"function": "formula", "formula": formula, "gradients": 50, "values": [30], "seed": seed}
    study = make_study("rmse", family="laguerre", n=3, methods=["adaptive"], trials=5, **settings)
    assert run_study(study, per_trial=True).value.max() < 1e-9


def test_a_final_fit_that_strays_gives_way_to_its_folds(monkeypatch):
    runs = checked(x := points(30), SMOOTH(x)[0], None, BOX).runs
    sound = candidates(runs)["least squares, values only"]

    def collapsing(some, final):
        found = sound.fit(some, final)
        return CandidateFit(lambda z: found.predict(z) + final * np.sin(9 * z[:, :1])) if final else found

    monkeypatch.setattr(blending, "candidates", lambda runs: {"only": Candidate(collapsing, False)})
    monkeypatch.setattr(blending, "rough_candidates", lambda runs: {})
    result = blending.fit_blend(runs, points(300, 1), map, lambda share: None)
    assert rms(result.expansion.predict(x) - runs.values) < rms(result.errors) < 0.1


@pytest.mark.parametrize("seed", [10_113, 20_128], ids=["one lucky run", "as many terms as runs"])
def test_few_runs_do_not_put_the_fit_far_behind_a_quadratic(seed):
    assert over_a_quadratic(seed) < 1.5


def test_the_limit_on_terms_is_named_with_the_way_to_raise_it(monkeypatch):
    x = points(40, d=8)
    ridge = x @ (1 / np.arange(1, 9))
    y = np.exp(np.sin(ridge))
    data = checked(x, y, (y * np.cos(ridge))[:, None] / np.arange(1, 9), BOX[:1] * 8)
    names = "adaptive, rotated inputs", "least squares", "least squares, values only"
    monkeypatch.setattr(blending, "candidates", lambda runs: {name: candidates(runs)[name] for name in names})
    data = replace(data, runs=replace(data.runs, max_terms=750, hurried=True))
    found = fit_output(data, map, lambda share: None)
    assert 700 < len(found.result.expansion.basis) <= 750
    assert _limit_reached(data.runs, found).fix == {"max_terms": 1500}


@pytest.mark.parametrize(
    ("spread", "factor", "seed"),
    [(stats.t(5), np.arcsinh, 1), (stats.gamma(0.3), lambda x: np.sqrt(x + 0.1), 6)],
    ids=["heavy tails", "skewed"],
)
def test_the_interval_of_the_standard_deviation_holds_it(spread, factor, seed):
    rng = np.random.default_rng(seed)
    x = np.column_stack([spread.rvs(24, random_state=rng), 1 + rng.random(24)])
    mean, std = fit(x, factor(x[:, 0]) * x[:, 1], None, [spread, "uniform(1, 2)"]).moments()
    values = factor(spread.ppf((np.arange(10**5) + 0.5) / 10**5))
    truth = 1.5 * values.mean(), np.sqrt(7 / 3 * np.mean(values**2) - (1.5 * values.mean()) ** 2)
    assert mean.low < truth[0] < mean.high and std.low < truth[1] < std.high


def test_what_a_useless_model_leaves_unexplained_is_in_its_interval():
    x = points(20, d=1)
    model = fit(x, x[:, 0] + 5 * np.sin(900 * x[:, 0]), np.ones(20), BOX[:1])
    _, low, high = model.moments()[1]
    assert model.validation.error > 0.8 and low < 0.6 and high > np.sqrt(1 / 3 + 25 / 2)


def test_an_exact_model_has_sharp_probabilities_also_far_in_a_tail():
    x = np.random.default_rng(0).standard_normal((8, 2))
    model = fit(x, x @ [3, 4], np.tile([3, 4], (8, 1)), ["normal(0, 1)"] * 2, method="l1", degree=1, sigma=0)
    for threshold, width in ((5, 2e-4), (20, 2e-5)):
        _, low, high = model.exceedance(threshold, 0.99)
        assert low < stats.norm.sf(threshold / 5) < high < low + width


def test_a_handful_of_runs_gets_a_warning():
    t = np.polynomial.legendre.leggauss(6)[0]
    assert "Add runs before relying on it" in said(fit(t, 1 / (1 + 25 * t**2), None, BOX[:1]))
    assert "So few different runs" in said(fit(t, np.abs(t - 0.8) + t**2 / 4, None, BOX[:1]))


def test_zeros_that_a_tool_wrote_are_not_observed_but_true_ones_are():
    y, gradients = PLANAR(x := points(20, d=2))
    data = checked(x, y, gradients * (np.arange(20) % 4 == 0)[:, None])
    assert np.isfinite(data.runs.gradients).sum() == 10 and data.notes[-1].fix == {"keep_outliers": True}
    floor = checked(x, np.maximum(y, 1), gradients * (y > 1)[:, None])
    idle = checked(x, x[:, 0], np.tile([np.nan, 0], (20, 1)))
    assert [np.isfinite(each.runs.gradients).sum() for each in (floor, idle)] == [40, 20]


def test_a_remedy_is_an_argument_or_a_flag_and_neither_in_a_file(tmp_path):
    y, gradients = PLANAR(x := points(20, d=2))
    with pytest.warns(SurrogateWarning, match=r"To keep them, pass keep_outliers=True\.$") as caught:
        model = fit(x, y + 50 * (np.arange(20) == 4), gradients, BOX[:2], method="l1", degree=5, sigma=0)
    assert caught[0].message.fix == {"keep_outliers": True}
    assert worded(model.warnings[0], as_flag).endswith("To keep them, add --keep-outliers.")
    save_model(model, tmp_path / "model.json")
    assert load_model(tmp_path / "model.json").warnings[0].endswith("Check whether they are right.")


@pytest.mark.parametrize(
    ("name", "value", "flag"),
    [
        ("missing", -1.0, "--missing -1"),
        ("max_terms", 3000, "--max-terms 3000"),
        ("role", "a $b=input", "--role 'a $b=input'"),
    ],
)
def test_a_flag_can_be_pasted_into_a_shell(name, value, flag):
    assert as_flag(name, value) == f"add {flag}"
