"""Any axis, the limits beside the curves, scattered partials and the rivals of ℓ₁."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gradl1 import InputError, load_study, make_study, run_study
from gradl1.studies.axes import axes_of
from gradl1.studies.files import study_toml
from gradl1.studies.kinds import STUDIES
from gradl1.studies.projection import best_term_errors
from gradl1.studies.running.results import Results
from gradl1.studies.running.runner import summary_here
from gradl1.studies.running.store import OutcomeStore
from gradl1.studies.trial import Trial
from gradl1.studies.verdicts import crossing, curves
from gradl1_core.theory import gaussian_rows, welch_bound
from tests.studies.tables import chart_of, with_settings

ENHANCED = "gradient-enhanced"
VALUES = {
    "N": [3, 9],
    "n": [3, 6],
    "M": [3, 6],
    "d": [1, 3],
    "gradients": [0, 35.5],
    "noise": [0, 1e-3],
    "s": [1, 4],
}


@given(
    st.sampled_from(
        [(kind, axis) for kind in ("incoherence", "recovery", "rmse") for axis in axes_of(STUDIES[kind])]
    ),
    st.sampled_from(["partials", "scattered", "directional"]),
    st.sampled_from(["legendre", "hermite"]),
    st.integers(0, 999),
)
def test_each_point_is_the_plain_study_and_shares_its_cache(sweep, measurement, family, seed):
    (kind, axis), store = sweep, OutcomeStore(10**7)
    settings = {
        "n": 5,
        "N": 7,
        "gradients": 60,
        "measurement": measurement,
        "family": family,
        "seed": seed,
        "trials": 3,
    }
    settings |= {"s": 3} if kind == "recovery" else {}
    study = make_study(kind, **settings, axis=axis, values=VALUES[axis])
    rows = pd.DataFrame(summary_here(study, store))
    for value in VALUES[axis]:
        moved = settings | dict.fromkeys(
            {"M": ["n"], "noise": ["noise", "gradient_noise"]}.get(axis, [axis]), value
        )
        plain = make_study(kind, **moved, values=[moved["N"]])
        np.testing.assert_allclose(
            rows[rows[study.swept] == value]["mean"], run_study(plain, workers=1)["mean"], 1e-7, 1e-12
        )
        assert not store.load(Results(plain)).missing.any()


def test_a_sweep_survives_its_file_and_its_rows_hold_the_coordinate(tmp_path):
    study = make_study("recovery", n=4, s=2, axis="noise", values=[0, 0.5], tolerance=0.05, trials=2)
    (tmp_path / "study.toml").write_text(study_toml(study))
    assert load_study(tmp_path / "study.toml") == study
    assert with_settings(study, run_study(study)).gradient_noise.tolist() == [0, 0.5] * 3
    study = make_study("incoherence", n=3, axis="gradients", values=[10, 90], trials=1)
    assert with_settings(study, run_study(study)).gradients.tolist() == [10, 90] * 3


@pytest.mark.parametrize(
    ("kind", "settings", "message"),
    [
        ("incoherence", {"axis": "s"}, "does not affect it"),
        ("rmse", {"axis": "s"}, "does not affect it"),
        ("rmse", {"axis": "d", "values": [2, 9]}, "nearest that fits is d = 5"),
        ("recovery", {"axis": "n", "values": [1, 5]}, "nearest that fits is n = 3"),
        ("rmse", {"axis": "gradients", "values": [120]}, "limit of 100"),
        ("pde", {"methods": ["adaptive"]}, "Unknown methods"),
    ],
)
def test_a_sweep_that_makes_no_sense_is_refused(kind, settings, message):
    with pytest.raises(InputError, match=message):
        make_study(kind, **settings)


def test_a_tolerance_that_suits_the_noise_brings_recovery_within_reach():
    study = make_study("recovery", values=[60], noise=0.01, trials=20, methods=["standard"])
    assert run_study(study).estimate[0] == 0 and run_study(replace(study, tolerance=0.05)).estimate[0] > 0.8


def test_scattered_partials_are_isotropic():
    study = make_study("incoherence", d=4, n=3, gradients=30, measurement="scattered")
    design = Trial(study, 0, 60_000).system(30, np.array([60_000])).design
    np.testing.assert_allclose(design.phi_hat.T @ design.phi_hat / 60_000, np.eye(35), atol=0.05)
    np.testing.assert_allclose(design.observed.mean(axis=0), 0.3, atol=0.01)


@pytest.mark.parametrize(
    ("d", "n", "percent", "sizes", "papers", "scattered"),
    [
        (10, 3, 20, [11, 13, 17], [5, 19, 54], [46, 77, 99]),
        (10, 3, 10, [17, 23], [21, 55], [62, 98]),
        (20, 2, 10, [12, 16, 24], [1, 8, 60], [61, 94, 100]),
    ],
)
def test_scattering_closes_the_shortfall(d, n, percent, sizes, papers, scattered):
    study = make_study(
        "recovery", d=d, n=n, s=6, gradients=percent, values=sizes, trials=400, methods=[ENHANCED]
    )
    for measurement, expected in (("partials", papers), ("scattered", scattered)):
        p = run_study(replace(study, measurement=measurement)).estimate
        # The references are of 100 targets.
        assert (
            abs(p - np.divide(expected, 100)) <= 3 * np.sqrt(p * (1 - p) * (1 / 100 + 1 / 400)) + 0.02
        ).all()


@pytest.mark.parametrize(
    ("d", "n", "s", "percent", "expected"),
    [
        (2, 20, 8, 100, [36.2, 36.0, 38.0]),
        (3, 10, 8, 33, [38.3, 38.7, 41.6]),
        (6, 5, 10, 100, [51.1, 52.6, 53.9]),
        (10, 3, 6, 100, [30.9, 29.5, 37.5]),
        (10, 3, 6, 20, [30.9, 29.3, 52.7]),
    ],
)
def test_the_rows_that_recover_half_of_the_targets(d, n, s, percent, expected):
    study = make_study("recovery", d=d, n=n, s=s, gradients=percent, values=range(1, 61), trials=300)
    table = curves(study, run_study(replace(study, methods=("standard", ENHANCED))))
    assert gaussian_rows(s, study.terms) == pytest.approx(expected[0], abs=0.06)
    halves = crossing(table["standard"], 0.5), crossing(table[ENHANCED], 0.5) * (1 + percent * d / 100)
    assert halves == pytest.approx(expected[1:], rel=0.08)


def test_three_even_lines_in_a_plane_meet_the_welch_bound():
    assert welch_bound(np.array([2, 3, 9]), 3).tolist() == [np.cos(np.pi / 3).round(12), 0, 0]


@pytest.mark.parametrize(
    ("function", "d", "n", "N", "expected"),
    [
        ("f2", 6, 5, 20, [2.6e-3, 170, 7e-6, 1.8e-6]),
        ("f3", 5, 6, 30, [6.6e-3, 1.3, 1.1e-7, 1.1e-3]),
        ("runge", 2, 20, 40, [0.17, 0.21, 0.082, 0.017]),
        ("pde", 10, 3, 15, [0.091, 1.7, 0.045, 0.008]),
        ("borehole", 8, 3, 15, [0.048, 0.51, 0.0041, 0.0043]),
        ("ishigami", 3, 10, 30, [7e-3, 0.72, 1e-7, 1.5e-3]),
    ],
)
def test_the_rivals_and_the_best_terms(function, d, n, N, expected):
    methods = [ENHANCED, "least-squares", "adaptive"]
    study = make_study("rmse", function=function, d=d, n=n, values=[N], trials=7, methods=methods)
    spread = study.model(np.random.default_rng(0).uniform(-1, 1, (3000, d)))[0].std()
    # Both medians are of 7 trials.
    np.testing.assert_allclose(
        np.log(run_study(study).estimate / spread), np.log(expected[:3]), atol=np.log(2.5)
    )
    assert best_term_errors(study.model, study.basis)[N * (d + 1)] / spread == pytest.approx(
        expected[3], rel=0.2
    )


@pytest.mark.parametrize(
    ("family", "expected"),
    [
        ("hermite", [[0.02, 4e-3, 1e-4], [3e-4, 9e-6, 4e-9]]),
        ("laguerre", [[1, 0.05, 0.03], [0.03, 1e-4, 3e-7]]),
    ],
)
def test_hermite_and_laguerre_work_with_christoffel_sampling(family, expected):
    settings = {"family": family, "n": 14, "sampling": "christoffel", "methods": ["standard", ENHANCED]}
    study = make_study("rmse", **settings, function="f2", values=[10, 20, 30], trials=7)
    runs = [run_study(replace(study, seed=seed)) for seed in range(12)]
    assert_among(np.ravel(expected), [rows.estimate for rows in runs])
    recovery = run_study(make_study("recovery", **settings, values=[20])).estimate
    assert recovery[0] < 0.08 and recovery[1] > 0.95 and not any(rows.uncertified.any() for rows in runs)


def assert_among(expected, medians):
    """The references are medians of a few trials, to one digit. Such medians scatter widely from seed to seed."""
    assert (np.min(medians, axis=0) < 1.5 * expected).all() and (
        expected < 1.5 * np.max(medians, axis=0)
    ).all()


def test_the_rivals_near_a_sharp_transition():
    study = make_study("rmse", values=[12], trials=7, methods=[ENHANCED, "least-squares", "adaptive"])
    spread = study.model(np.random.default_rng(0).uniform(-1, 1, (3000, 2)))[0].std()
    medians = [run_study(replace(study, seed=seed)).estimate / spread for seed in range(6)]
    assert_among(np.array([9e-2, 0.81, 1.5e-7]), medians)


@pytest.mark.parametrize(
    ("kind", "estimates", "words"),
    [
        ("rmse", [9.2, 27], "gradients hurt: the error is 2.9 times higher"),
        ("rmse", [1e-15, 3e-14], "change nothing: both fits are exact"),
        (
            "recovery",
            [1, 1],
            "change nothing: 100% of random sparse polynomials are recovered, with them or without",
        ),
        (
            "recovery",
            [0.2, 0.9],
            "gradients help: 90% of random sparse polynomials are recovered, against 20%",
        ),
    ],
)
def test_a_plots_sentence_follows_its_numbers(kind, estimates, words):
    study = make_study(kind, n=4, values=[20], trials=1, methods=["standard", ENHANCED])
    assert (
        words
        in chart_of(study, summary_here(study, OutcomeStore(0)) | {"estimate": np.array(estimates)}).finding
    )
