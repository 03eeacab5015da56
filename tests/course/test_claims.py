"""Our lessons are true wherever their controls stand. ``make bench ARGS=claims`` tries every position."""

import numpy as np
import pytest
from scipy.integrate import quad

from components.course import our_course
from gradl1 import make_study, run_study, solve_l1
from gradl1.course import drawn_fits, interpolation, likeness, sparse_fit
from gradl1.studies.trial import Trial
from tests.course.states import answer, axes, faults, numbers

COURSE = our_course()
#: Fewer for those whose positions take seconds.
SAMPLES = {"degree": 1, "noise": 1, "beyond": 1, "cost": 3, "raw": 3, "failure": 3, "formula": 2}


@pytest.mark.parametrize("name", COURSE)
def test_a_lessons_claims_hold_where_it_starts_and_at_random_positions(name):
    lesson, rng = COURSE[name], np.random.default_rng(0)
    start = numbers(lesson)
    assert faults(lesson, start) == [] and not (lesson.goal and lesson.goal.holds(start))
    for _ in range(SAMPLES.get(name, 12)):
        position = {key: values[rng.integers(len(values))] for key, values in axes(lesson).items()}
        assert faults(lesson, numbers(lesson, **position)) == [], position


@pytest.mark.parametrize(
    ("name", "position", "words", "reaches_the_goal"),
    [
        ("chaos", {"N": 6}, "fall much faster", True),
        ("chaos", {"N": 6, "case": "kink"}, "far more slowly", False),
        ("sparsity", {"N": 33}, "recovered from N = 33 on. That is far below", True),
        ("sparsity", {"s": 80}, "sparsity saves little", False),
        ("mu", {"n": 20, "N": 4}, "if the columns were first scaled to length 1", False),
        ("raw", {"gradients": 10.0}, "helps but is no cure", False),
        ("cost", {"gradients": 10.0}, "not even free derivatives pay", False),
        ("cost", {"derivative_cost": 0.9}, "meet at a price of 0.9", True),
        ("failure", {"case": "ripple", "n": 30}, "No. With gradients, no degree", False),
        ("beyond", {"penalty": "weighted"}, "lowers the paper's error", True),
        ("beyond", {"penalty": "weighted", "case": "runge"}, "closes 58% of the gap", False),
        ("beyond", {"penalty": "weighted", "case": "ripple"}, "does harm", False),
        ("runs", {"N": 18, "gradients": 100.0}, "over 50% of the gradients", True),
        (
            "formula",
            {"formula": "sin(2*x1 + x2) + 0.03*sin(30*x1)"},
            "sin(2*x1 + x2) + 0.03*sin(30*x1)",
            True,
        ),
        ("noise", {"sigma": "auto"}, "below the noise", True),
    ],
)
def test_an_answer_follows_the_numbers_and_each_goal_can_be_reached(name, position, words, reaches_the_goal):
    lesson = COURSE[name]
    known = numbers(lesson, **position)
    assert (
        words in answer(lesson, known) and bool(lesson.goal and lesson.goal.holds(known)) == reaches_the_goal
    )


def test_it_is_p_that_keeps_few_free_derivatives_from_paying():
    assert numbers(COURSE["cost"], gradients=10.0)["break_even"] < 0
    study = {"gradients": 10, "values": [36], "methods": ["standard", "gradient-enhanced"], "use_p": False}
    alone, enhanced = run_study(make_study("recovery", **study)).estimate
    assert enhanced > alone


@pytest.mark.parametrize("formula", ["exp(x1)", "abs(x1 - 0.2)"])
def test_the_first_lessons_moments_are_those_of_quadrature_and_of_sampling(formula):
    f = {"exp(x1)": np.exp, "abs(x1 - 0.2)": lambda x: np.abs(x - 0.2)}[formula]
    found = interpolation(make_study("rmse", d=1, N=5, function="formula", formula=formula))
    mean = quad(f, -1, 1, points=[0.2])[0] / 2
    variance = quad(lambda x: (f(x) - mean) ** 2, -1, 1, points=[0.2])[0] / 2
    np.testing.assert_allclose(found.truth, [mean, variance], 1e-10)
    x = np.polynomial.legendre.leggauss(5)[0]
    fit = np.polynomial.Polynomial.fit(x, f(x), 4, domain=[-1, 1])
    np.testing.assert_allclose(found.polynomial[1], fit(found.polynomial[0]), atol=1e-12)
    own_mean = quad(fit, -1, 1)[0] / 2
    np.testing.assert_allclose(found.expansion, [own_mean, quad((fit - own_mean) ** 2, -1, 1)[0] / 2])
    draws = f(np.random.default_rng(0).uniform(-1, 1, (40_000, 5)))
    misses = np.array([draws.mean(axis=1) - mean, draws.var(axis=1, ddof=1) - variance])
    np.testing.assert_allclose(found.monte_carlo_errors[:, 4], np.sqrt(np.mean(misses**2, axis=1)), 0.03)


def test_the_guarantee_holds_for_columns_of_unit_length_and_not_for_ours():
    study = make_study("recovery", n=20, N=4, s=1, values=[4], methods=["standard"])
    assert numbers(COURSE["mu"], n=20, N=4)["guaranteed"] == 1 and sparse_fit(study).error > 0.1
    phi = Trial(study, 0, 4).design(0, 4).phi
    unit = phi / np.linalg.norm(phi, axis=0)
    for j in range(0, 231, 10):
        np.testing.assert_allclose(solve_l1(unit, unit[:, j]).x, np.eye(231)[j], atol=1e-6)


@pytest.mark.parametrize("n", [14, 15, 25])
def test_the_median_cosine_is_over_all_pairs_however_the_map_is_pooled(n):
    study = make_study("incoherence", n=n, N=20, values=[20])
    phi = Trial(study, 0, 20).design(0, 20).phi
    unit = phi / np.linalg.norm(phi, axis=0)
    pairs = np.abs(unit.T @ unit)[np.triu_indices(study.terms, 1)]
    assert likeness(study).typical == pytest.approx(np.median(pairs), 1e-6)


def test_the_points_stay_as_the_degree_changes():
    settings = {
        "d": 1,
        "N": 30,
        "values": [30],
        "function": "runge",
        "methods": ["standard", "gradient-enhanced"],
    }
    low, high = (drawn_fits(make_study("rmse", n=n, **settings)).trial.points for n in (4, 23))
    np.testing.assert_array_equal(low, high)
