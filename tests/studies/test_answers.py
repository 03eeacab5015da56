"""The point that a sentence names is that of a far finer sweep."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from gradl1 import make_study, run_study
from gradl1.studies import crossing, refined
from gradl1.studies.plotting import parse_sliders
from tests.studies.tables import chart_of, columns

ONE = {"methods": ["gradient-enhanced"]}


def sentence(study):
    while (finer := refined(study, columns(rows := run_study(study)))) is not study:
        study = finer
    return chart_of(study, rows).finding


def test_the_best_degree_may_lie_between_those_of_the_first_sweep():
    study = make_study("rmse", **ONE, function="formula", formula="exp(-x1^2) * sin(3*x2)", axis="n", N=30)
    assert "Best of these: n = 16," in chart_of(study, run_study(study)).finding
    assert "Best: n = 15," in sentence(study)


@pytest.mark.parametrize("scale", ["1", "10^9", "10^(-20)"])
def test_among_exact_fits_the_least_degree_is_named_whatever_the_functions_size(scale):
    formula = f"{scale} * (1 + x1^3 - 2*x1*x2)"
    study = make_study("rmse", **ONE, function="formula", formula=formula, axis="n", N=30, trials=3)
    assert "Best: n = 3, the first that is exact up to rounding." in sentence(study)


def test_no_degree_is_plainly_better_than_the_ringed_one_and_the_level_that_decides_is_drawn():
    study = make_study("rmse", **ONE, axis="n", N=100, values=range(14, 20), trials=3)
    chart = chart_of(study, rows := run_study(study))
    _, level, ring = chart.traces
    assert ring.y[0] <= level.y[0] < 20 * rows.estimate.min() and ring.y[0] < 10 * rows.estimate.min()
    assert (rows.estimate[rows.n < ring.x[0]] > level.y[0]).all() and level.style.label == "rounding"


def test_errors_at_rounding_are_never_quoted():
    study = make_study(
        "rmse", methods=["standard", "standard-double"], function="f1", n=2, values=[20], trials=3
    )
    assert (
        sentence(study)
        == "At N = 20, the error is only rounding from values alone, and the same with extra values."
    )


@pytest.mark.parametrize("tolerance", [1e-7, 1e-3, 2])
def test_the_noise_limit_is_near_that_of_a_fine_sweep(tolerance):
    study = make_study("recovery", **ONE, n=8, s=4, axis="noise", tolerance=tolerance, trials=30)
    fine = run_study(replace(study, values=tolerance * np.geomspace(0.1, 30, 60)))
    named = sentence(study).partition("up to noise = ")[2].removesuffix(".")
    limit = float(named.replace("×10", "e").translate(str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")))
    assert (
        1 / 1.5 < limit / crossing(pd.Series(fine.estimate.to_numpy(), fine.noise), 0.5, rising=False) < 1.5
    )


@pytest.mark.parametrize(("axis", "beyond"), [("s", 1), ("gradients", -1)])
def test_other_limits_are_found_to_the_unit(axis, beyond):
    study = make_study("recovery", **ONE, n=8, N=11, axis=axis, trials=20)
    named = int(re.search(r"(?:up to s =|from) (\d+)", sentence(study))[1])
    shares = run_study(replace(study, values=[named, named + beyond])).set_index(axis).estimate
    assert shares[named] >= 0.5 > shares[named + beyond]


@pytest.mark.parametrize(
    ("text", "own", "values", "start"),
    [
        ("s=2,4,8", "4", ["2", "4", "8"], 1),
        ("s=8,4,2", "3", ["8", "4", "3", "2"], 2),
        ("s=0.0,1e2", "100", ["0.0", "1e2"], 1),
        ("s=hermite,laguerre", "legendre", ["legendre", "hermite", "laguerre"], 0),
        ("s=" + ",".join(map(str, range(64))), "7.2", list(map(str, range(64))), 7),
    ],
)
def test_a_handout_opens_on_the_studys_own_value(text, own, values, start):
    assert parse_sliders([text], {"s": own})["s"] == (values, start)
