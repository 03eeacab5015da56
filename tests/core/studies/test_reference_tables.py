"""Tables computed independently, with SciPy and HiGHS."""

import numpy as np
import pytest

from gradl1_core import make_study, run_study

# Mean μ of Φ, W⁰Φ, Φ̃ and Φ̂ at N = 40, 80, 160 over 200 draws, with a standard error up to 0.005.
INCOHERENCE = {
    (2, 30): [[0.899, 0.687, 0.996, 0.626], [0.849, 0.506, 0.995, 0.455], [0.807, 0.367, 0.995, 0.330]],
    (6, 5): [[0.857, 0.813, 0.893, 0.658], [0.756, 0.657, 0.883, 0.505], [0.691, 0.496, 0.875, 0.371]],
}
# Recovery probability by N over 1000 trials.
RECOVERY = {
    (2, 20, 8, 0): {20: 0.001, 35: 0.485, 50: 0.995},
    (2, 20, 8, 50): {15: 0.041, 20: 0.445, 25: 0.862},
    (2, 20, 8, 100): {10: 0.096, 15: 0.861, 20: 0.996},
    (10, 3, 6, 0): {20: 0.027, 30: 0.466, 40: 0.943},
    (10, 3, 6, 10): {15: 0.089, 20: 0.313, 30: 0.845},
    (10, 3, 6, 20): {10: 0.067, 15: 0.361, 20: 0.663},
}


@pytest.mark.parametrize(("d", "n"), INCOHERENCE)
def test_incoherence(d, n):
    rows = run_study(make_study("incoherence", d=d, n=n, values=[40, 80, 160], trials=200, weighted_phi=True))
    means = rows.pivot(index="N", columns="series", values="mean")[
        ["phi", "weighted-phi", "phi-tilde", "phi-hat"]
    ]
    np.testing.assert_allclose(means, INCOHERENCE[d, n], atol=3 * np.sqrt(2) * 0.005)


@pytest.mark.parametrize(("d", "n", "s", "percent"), RECOVERY)
def test_recovery(d, n, s, percent):
    table = RECOVERY[d, n, s, percent]
    method = "gradient-enhanced" if percent else "standard"
    rows = run_study(
        make_study(
            "recovery", d=d, n=n, s=s, gradients=percent, values=list(table), trials=1000, methods=[method]
        )
    )
    p = np.array(list(table.values()))
    assert (np.abs(rows.estimate - p) <= 3 * np.sqrt(2 * p * (1 - p) / 1000) + 0.002).all()
    assert rows.uncertified.sum() == 0


def test_the_full_gramian_spoils_sparsity_for_the_truncated_normal():
    settings = {"family": "truncnorm", "n": 12, "s": 5, "values": [15], "methods": ["gradient-enhanced"]}
    diagonal, full = (
        run_study(make_study("recovery", **settings, preconditioner=p)).estimate[0]
        for p in ("diagonal", "full")
    )
    assert diagonal > 0.9
    assert full < 0.2
