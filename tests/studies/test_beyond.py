"""Penalties and sequences beyond the paper's, the race between them, and the sandbox."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from gradl1 import Basis, Design, Hermite, InputError, Legendre, make_study, run_study, sample_points
from gradl1.studies.inspection import inspect_trial
from gradl1.studies.planner import Costs
from gradl1.studies.projection import projection
from gradl1.studies.race import best_method
from gradl1.studies.sandbox import picture
from gradl1.studies.trial import POINTS, Trial
from tests.studies.tables import with_settings


@pytest.mark.parametrize("number", range(3))
def test_the_weighted_solve_is_that_of_highs(number):
    study = make_study("rmse", n=9, N=9, values=[9], trials=3, penalty="weighted")
    design = Design(study.basis, Trial(study, number, 9).system(100, np.array([9])).design.points)
    A, b = design.phi_tilde, design.stack(*study.model(design.points))
    weights = np.sqrt(2 * study.basis.indices + 1).prod(axis=1) / design.P
    best = optimize.linprog(
        np.tile(weights, 2), A_eq=np.hstack([A, -A]), b_eq=b, options={"primal_feasibility_tolerance": 1e-10}
    )
    c = inspect_trial(study, number).attempts["gradient-enhanced"].coefficients
    np.testing.assert_allclose(A @ c, b, atol=1e-8)
    assert weights @ np.abs(c) == pytest.approx(best.fun, rel=1e-7)


@pytest.mark.parametrize("sequence", ["halton", "sobol"])
def test_sequences_are_nested_even_and_have_the_right_density(sequence):
    basis = Basis([Legendre(), Hermite()], 4)
    few, many = (sample_points(basis, count, "auto", 3, sequence) for count in (37, 1024))
    np.testing.assert_array_equal(few, many[:37])
    for column, density in zip(many.T, (stats.arcsine(-1, 2), stats.norm()), strict=True):
        assert stats.kstest(column, density.cdf).statistic < 0.005  # random points give about 0.03
    assert not np.allclose(few, sample_points(basis, 37, "auto", 4, sequence))


@pytest.mark.parametrize("sequence", ["random", "halton", "sobol", "lhs"])
def test_points_follow_a_generators_state_and_a_trial_keeps_its_own(sequence):
    basis, (one, other, moved) = Basis([Legendre()] * 2, 2), map(np.random.default_rng, (1, 2, 1))
    other.bit_generator.state = one.bit_generator.state
    moved.random()
    first, same, *others = (
        sample_points(basis, 4, "auto", rng, sequence) for rng in (one, other, one, moved)
    )
    assert np.array_equal(first, same) and not any(np.allclose(first, each) for each in others)
    # A user's rule may hand the trial's stream on.
    trial = Trial(make_study("recovery", n=2, s=1, sequence=sequence), 0, 4)
    assert np.array_equal(sample_points(basis, 4, "auto", trial.stream(POINTS), sequence), trial.points)


def test_weights_help_a_smooth_function_and_reweighting_a_sparse_one():
    smooth = make_study("rmse", values=[20], trials=5, methods=["gradient-enhanced"])
    sparse = make_study("recovery", values=[10], trials=60, methods=["gradient-enhanced"])
    assert run_study(replace(smooth, penalty="weighted")).estimate[0] < 0.1 * run_study(smooth).estimate[0]
    assert run_study(replace(sparse, penalty="reweighted")).estimate[0] > run_study(sparse).estimate[0] + 0.2


def test_the_race_keeps_to_its_budget_and_its_winner_beats_the_paper():
    study, costs = make_study("rmse", n=8, function="f2"), Costs(1, 0.25)
    winner = best_method(study, 24, costs)
    assert costs.of(winner.study.N, winner.study.gradients, 2) <= 24
    own = run_study(replace(winner.study, seed=7)).estimate[0]
    assert max(own, winner.error) < winner.papers_error and winner.wins > 14


def test_runges_coefficients_are_those_of_quadrature():
    study = make_study("rmse", d=1, n=20, function="runge")
    c = projection(study.model, study.basis)[0]

    def product(x, m):
        return study.model([[x]])[0][0] * np.sqrt(2 * m + 1) * special.eval_legendre(m, x) / 2

    assert not c[1::2].any()
    np.testing.assert_allclose(
        c[::2], [integrate.quad(product, -1, 1, (m,))[0] for m in range(0, 21, 2)], atol=1e-9
    )


def test_each_exported_row_says_what_it_was_computed_with():
    study = make_study("recovery", n=4, s=2, values=[5], trials=1, percentages=[50])
    rows = with_settings(study, run_study(study)).set_index("series")
    assert rows.gradients[["standard", "gradient-enhanced", "gradient-enhanced 50%"]].tolist() == [0, 100, 50]
    phase = make_study("phase", n=4, s=2, values=[5], trials=1, versus="gradients", levels=[20, 60])
    assert with_settings(phase, rows := run_study(phase)).gradients.equals(rows.gradients)


def test_every_name_in_a_list_of_families_is_checked():
    with pytest.raises(InputError, match="nonsense"):
        make_study("rmse", d=2, family="legendre, hermite, nonsense")


def test_in_the_sandbox_slopes_recover_what_values_cannot():
    found = picture("sparse", 1, 5, ((-0.8, 1), (0.1, 1), (0.7, 1)), 0.0).methods
    assert found["gradient-enhanced"].rmse < 1e-10 < 0.05 < found["standard"].rmse
    assert [own.rows for own in found.values()] == [3, 6]
