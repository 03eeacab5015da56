"""The fit's parts, each by itself."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from gradl1 import Basis, Legendre
from gradl1.surrogate.method.candidates import Candidate, CandidateFit
from gradl1.surrogate.method.folds import Folds
from gradl1.surrogate.method.kriging import Kernel
from gradl1.surrogate.method.learner import learn
from gradl1.surrogate.method.posterior import Posterior
from gradl1.surrogate.method.projection import project
from gradl1.surrogate.method.runs import Runs
from gradl1.surrogate.method.scales import Features, Scales
from gradl1.surrogate.method.selection import HeldOut, cross_validate
from gradl1.surrogate.method.warp import Warp
from gradl1_core._support.limits import core_limits
from tests.surrogate.problems import SMOOTH, points


def runs_of(x, values, gradients):
    return Runs((Legendre(),) * x.shape[1], x, values, gradients, "natural", core_limits())


RUNS = runs_of(points(30), *SMOOTH(points(30)))


@pytest.mark.parametrize("shape", [(150, 300), (300, 150)])
def test_the_posterior_agrees_with_the_dense_formulas(shape):
    rng = np.random.default_rng(0)
    B, b = rng.standard_normal(shape), rng.standard_normal(shape[0])
    inverse, posterior = np.linalg.inv(B @ B.T + np.eye(len(B))), Posterior(B)
    np.testing.assert_allclose(
        np.concatenate(posterior.mean(b)), np.append(B.T @ inverse @ b, inverse @ b), atol=1e-9
    )
    shares = np.append(np.diag(B.T @ inverse @ B), np.diag(inverse))
    np.testing.assert_allclose(np.concatenate(posterior.shares()), shares, atol=1e-9)


def test_selection_prefers_the_accurate_averages_ties_and_is_not_fooled_by_memory():
    def off_by(shift):
        return Candidate(lambda runs, final: CandidateFit(lambda x: SMOOTH(x)[0][:, None] + shift))

    def memorising(runs, final):
        known = dict(zip(map(tuple, runs.points), runs.values, strict=True))
        return CandidateFit(lambda x: np.array([[known.get(tuple(point), 9.0)] for point in x]))

    candidates = {
        "high": off_by(0.01),
        "low": off_by(-0.01),
        "poor": off_by(0.5),
        "memory": Candidate(memorising),
    }
    held_out = cross_validate(RUNS, candidates, points(3), map, lambda share: None)
    assert {name: weight for name, (_, weight) in held_out.blend().items()} == pytest.approx(
        {"high": 0.5, "low": 0.5}
    )
    np.testing.assert_allclose(held_out.blend_errors(), 0, atol=1e-9)


@pytest.mark.parametrize(("usual", "in_tails", "kept"), [(0.001, [], 24), (0.05, [7], 24), (0.05, [], 30)])
def test_an_outlying_fold_is_set_aside_unless_it_may_be_a_rough_outputs_spike(usual, in_tails, kept):
    errors = np.where(np.arange(30) == 7, 20.0, usual)[:, None]
    held_out = HeldOut(
        np.arange(30),
        np.arange(30) % 5,
        np.arange(30),
        {"only": Candidate(None)},
        {"only": errors},
        {},
        {},
        {"only": np.zeros(1)},
    )
    assert len(held_out.without_collapse(np.array(in_tails)).points) == kept


@given(st.integers(0, 1000), st.integers(1, 6))
def test_near_repeats_always_share_a_fold(seed, d):
    folds = Folds.of(
        x := (points(15, seed, d)[:, None] + 1e-5 * np.eye(d + 1, d)).reshape(-1, d), x[:, 0], np.zeros(0), 5
    ).numbers.ravel()
    assert not np.ptp(folds.reshape(15, -1), axis=1).any() and len(set(folds)) > 2


def test_the_learner_grows_to_a_high_degree_and_learns_which_rows_are_noisy():
    x, rng = points(60), np.random.default_rng(0)
    basis, c = (
        Basis(RUNS.families, indices=np.array([[0, 0, 0], [0, 1, 1], [12, 0, 0]])),
        np.array([0, 0.8, 0.6]),
    )
    noisy = basis.gradient(x) @ c + [0, 0, 0.3] * rng.standard_normal(x.shape)
    learner = learn(runs_of(x, basis.evaluate(x) @ c, noisy), warped=False)
    np.testing.assert_allclose(
        learner.expansion().predict(points(99, 1)), basis.evaluate(points(99, 1)) @ c, atol=1e-3
    )
    noise = np.sqrt(learner.covariance().typical_noise)
    assert noise[3] == pytest.approx(0.3, rel=0.3) and noise[:3].max() < 0.01


def test_scales_find_the_trend_and_let_one_entry_stand_out():
    rng, t = np.random.default_rng(0), np.linspace(0, 4, 3000)
    features = Features(np.column_stack([np.ones(3000), t]), np.zeros(2), np.full(2, 10.0))
    squares, scales = np.exp(1 - 2 * t) * rng.standard_t(4, 3000) ** 2, Scales(np.zeros(2), 4)
    squares[-1] = 1e4
    for _ in range(15):
        variances = scales.update(features, squares, np.ones(3000))
    np.testing.assert_allclose(scales.weights, [1, -2], atol=0.15)
    assert variances[-1] > 1e3


@given(st.sampled_from([1, -1]), st.floats(-2, 2), st.sampled_from([-2, -0.5, 0, 1, 3]))
def test_a_warp_is_undone_and_follows_the_chain_rule(side, log_gap, power):
    warp = Warp(side, 4.0, log_gap, power).normalised(RUNS)
    data, h = warp.data(RUNS), 1e-6
    np.testing.assert_allclose(warp.undo(data[:30], (-3.9, 3.9)), RUNS.values, atol=1e-8)
    above, below = (
        warp.data(replace(RUNS, values=SMOOTH(RUNS.points + s * np.eye(3)[0])[0]))[:30] for s in (h, -h)
    )
    np.testing.assert_allclose(data[RUNS.direction == 0], (above - below) / (2 * h), atol=1e-6)


def test_a_projection_gives_the_known_coefficients():
    """E[eˣ φₘ] = √(2m + 1) iₘ(1), with the modified spherical Bessel function."""
    expansion = project(lambda x: np.exp(x[:, 0]), RUNS, 1e-8)
    indices = expansion.basis.indices
    exact = (
        np.sqrt(2 * indices[:, 0] + 1) * special.spherical_in(indices[:, 0], 1) * ~indices[:, 1:].any(axis=1)
    )
    np.testing.assert_allclose(expansion.coefficients, exact, atol=1e-7)
    assert np.abs(expansion.predict(RUNS.points) - np.exp(RUNS.points[:, 0])).max() < 1e-7


def test_kriging_has_the_slopes_that_it_was_given():
    kernel = Kernel.likeliest(RUNS)
    above, below = (
        kernel.predict(RUNS, kernel.weights(RUNS), RUNS.points + s * np.eye(3)[1]) for s in (1e-4, -1e-4)
    )
    np.testing.assert_allclose((above - below) / 2e-4, RUNS.gradients[:, 1], atol=0.02)
