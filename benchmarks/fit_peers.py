"""Other libraries' surrogates. Each takes a split and returns its predictions at the test points."""

import contextlib
import io
import warnings
from collections.abc import Callable
from functools import partial
from math import comb
from typing import Any

import numpy as np
import openturns as ot
from smt.surrogate_models import GEKPLS, GENN, KRG

from gradl1_core.checks import Array

from .fit_problems import Split


def _lars(split: Split) -> Array:
    """Values only, with the total degree that has the least leave-one-out error."""
    d = len(split.limits)
    inputs = ot.JointDistribution([ot.Uniform(*map(float, ends)) for ends in split.limits])
    basis = ot.OrthogonalProductPolynomialFactory([ot.LegendreFactory()] * d)
    selection = ot.LeastSquaresMetaModelSelectionFactory(ot.LARS(), ot.CorrectedLeaveOneOut())
    results = []
    for terms in (comb(d + n, n) for n in range(1, 11) if comb(d + n, n) <= 1500):
        strategy = ot.FixedStrategy(basis, terms), ot.LeastSquaresStrategy(selection)
        algorithm = ot.FunctionalChaosAlgorithm(split.x, split.y[:, None], inputs, *strategy)
        algorithm.run()
        results.append(algorithm.getResult())
    best = min(results, key=lambda result: min(result.getErrorHistory()))
    return np.array(best.getMetaModel()(split.test_x))[:, 0]


def _smt(make: Callable[..., Any], split: Split, gradients: bool = True) -> Array:
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings(action="ignore"):
        model = make(split)
        model.set_training_values(split.x, split.y)
        for k in range(split.x.shape[1] * gradients):
            model.set_training_derivatives(split.x, split.gradients[:, k], k)
        model.train()
        return model.predict_values(split.test_x)[:, 0]


def _gekpls(split: Split) -> Any:
    from smt.design_space import DesignSpace

    return GEKPLS(
        design_space=DesignSpace(split.limits),
        n_comp=2,
        extra_points=2,
        theta0=[0.01] * 2,
        print_global=False,
    )


def _genn(split: Split) -> Any:
    # At its default of no normalisation it cannot cope with physical units.
    return GENN(is_normalize=True, seed=0, print_global=False)


PEERS: dict[str, Callable[[Split], Array]] = {
    "LARS": _lars,
    "KRG": partial(_smt, lambda split: KRG(print_global=False), gradients=False),
    "GEKPLS": partial(_smt, _gekpls),
    "GENN": partial(_smt, _genn),
}
