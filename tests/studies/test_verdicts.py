"""Verdicts, mostly on made-up curves."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks import paper
from gradl1 import make_study, run_study
from gradl1.studies.presets import Preset
from gradl1.studies.verdicts import on_error, on_improvement

EXACT = 1e-15


def verdict(standard, enhanced):
    curves = {"standard": standard, "gradient-enhanced": enhanced, "standard-double": standard}
    sizes = np.arange(1, len(standard) + 1)
    rows = pd.concat(pd.DataFrame({"series": name, "N": sizes, "estimate": y}) for name, y in curves.items())
    return on_error(make_study("rmse", values=sizes), rows)


@pytest.mark.parametrize(
    ("standard", "enhanced"),
    [
        pytest.param([1] * 12, [0.1] + [1.09] * 11, id="one gain, and slightly worse at all others"),
        pytest.param([1] * 12, [0.001] * 6 + [0.9] * 6, id="a gain at only half of the sizes"),
        pytest.param([1] * 12, [0.4] * 12, id="never far better"),
        pytest.param([1] * 3 + [EXACT] * 9, [0.01, 1, 1] + [EXACT / 100] * 9, id="gains in rounding error"),
        pytest.param([1, 1] + [EXACT] * 3, [0.01, 0.01] + [1e-3] * 3, id="only values alone become exact"),
        pytest.param([EXACT] * 3, [EXACT / 100] * 3, id="both always exact"),
    ],
)
def test_these_curves_do_not_bear_the_claim_out(standard, enhanced):
    assert not verdict(standard, enhanced).holds


def test_a_gain_at_most_sizes_does():
    assert verdict([1] * 12, [0.05] + [0.5] * 6 + [1] * 5).holds


def test_sizes_at_which_both_are_exact_count_neither_way():
    holds, figures = verdict([1] * 3 + [EXACT] * 9, [1, 0.01] + [EXACT] * 10)
    assert holds and "at 2 of 3 sizes that are not exact for both" in figures


def test_a_small_loss_is_counted_as_a_loss():
    assert "raise it at 11" in verdict([1] * 12, [0.1] + [1.09] * 11).figures


@pytest.mark.parametrize(
    ("axis", "better", "papers"), [("gradients", [0, 1, 1], [0, 0, 1]), ("s", [1, 1, 0], [1, 0, 0])]
)
def test_an_improvement_is_read_in_the_direction_of_its_axis(axis, better, papers):
    rows = (pd.Series(y, [10, 20, 30]) for y in (better, papers))
    ours, theirs = (15, 25) if axis == "gradients" else (25, 15)
    assert f"at {axis} = {ours}, against {theirs} by" in on_improvement(
        make_study("recovery", axis=axis), *rows
    )


def test_the_table_of_improvements_quotes_the_enhanced_curves(monkeypatch):
    preset = Preset("Small", "rmse", {"d": 2, "n": 8, "values": (4, 6, 8), "trials": 3, "function": "f3"})
    monkeypatch.setattr(paper, "PRESETS", {"small": preset})
    improved, papers = (
        run_study(study).query("series == 'gradient-enhanced'").set_index("N").estimate
        for study in (replace(preset.study, **preset.improvement), preset.study)
    )
    assert f"| {on_improvement(preset.study, improved, papers)} |" in paper.improvements()
