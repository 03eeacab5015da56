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

from gradl1.support import Array
from gradl1.surrogate.method.candidates import candidates
from gradl1.surrogate.method.kriging import Kernel
from gradl1.surrogate.method.runs import Runs
from gradl1.surrogate.method.selection import cross_validate
from gradl1.surrogate.preparation import Options, Prepared, prepare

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


def kriging_with_gradients(split: Split) -> tuple[Kernel, Runs, Prepared]:
    """The kernel of our own kriging candidate, with its likelihood searched on all runs and for longer."""
    (data,) = prepare(split.x, split.y, split.gradients, split.inputs, None, Options())
    return Kernel.likeliest(data.runs, rows=1200, evaluations=100), data.runs, data


def standard(split: Split, x: Array) -> Array:
    low, high = split.limits.T
    return 2 * (x - low) / (high - low) - 1


def _kriging(split: Split) -> Array:
    kernel, runs, data = kriging_with_gradients(split)
    return data.offset + data.scale * kernel.predict(
        runs, kernel.weights(runs), standard(split, split.test_x)
    )


def _l1_alone(split: Split) -> Array:
    """Our ℓ₁ candidate, with its σ chosen by the same folds."""
    (data,) = prepare(split.x, split.y, split.gradients, split.inputs, None, Options())
    only = {"ℓ₁": candidates(data.runs)["ℓ₁"]}
    variant = cross_validate(data.runs, only, data.runs.points[:1], map, lambda share: None).blend()["ℓ₁"][0]
    values = only["ℓ₁"].fit(data.runs, True).predict(standard(split, split.test_x))[:, variant]
    return data.offset + data.scale * values


#: The first is our own, and the last two use no gradients.
PEERS: dict[str, Callable[[Split], Array]] = {
    "ℓ₁ alone": _l1_alone,
    "kriging with gradients": _kriging,
    "GENN": partial(_smt, _genn),
    "GEKPLS": partial(_smt, _gekpls),
    "KRG": partial(_smt, lambda split: KRG(print_global=False), gradients=False),
    "LARS": _lars,
}
