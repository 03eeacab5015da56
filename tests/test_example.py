"""The method on one page is the method of the library."""

import runpy
from types import SimpleNamespace

import numpy as np

from gradl1 import Basis, Design, Legendre, mutual_incoherence
from tests.processes import ROOT


def test_the_example_builds_and_solves_what_design_does(capsys):
    path = ROOT / "examples" / "method.py"
    page = SimpleNamespace(**runpy.run_path(str(path)))
    design = Design(Basis([Legendre()] * page.d, indices=page.indices), page.z, "chebyshev")
    for name in ("Phi", "Phi_tilde", "Phi_hat", "W", "P"):
        theirs = getattr(design, name if len(name) == 1 else name.lower())
        np.testing.assert_allclose(getattr(page, name), theirs, rtol=1e-9, atol=1e-9)
    printed = capsys.readouterr().out
    assert all(
        f"{mutual_incoherence(A):.3f}" in printed for A in (design.phi, design.phi_tilde, design.phi_hat)
    )
    found = design.recover(page.f, page.f_tilde[page.N :].reshape(page.d, page.N).T).coefficients
    np.testing.assert_allclose(page.enhanced, found, atol=1e-4)
    assert np.abs(found - page.c).max() < 1e-9 and np.abs(page.standard - page.c).max() > 0.1
    assert "gradl1" not in path.read_text("utf-8")
