"""Tables computed independently, with SciPy and HiGHS."""

import numpy as np
import pytest

from gradl1 import make_study, run_study
from tests.studies import reference_tables
from tests.studies.reference_tables import INCOHERENCE, RECOVERY


def test_the_generator_gives_the_stored_tables():
    np.testing.assert_allclose(reference_tables.incoherence(2, 30, 80, 40), INCOHERENCE[2, 30][1], atol=0.03)
    assert reference_tables.recovery(2, 20, 8, 50, 20, 150) == pytest.approx(
        RECOVERY[2, 20, 8, 50][20], abs=0.13
    )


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
