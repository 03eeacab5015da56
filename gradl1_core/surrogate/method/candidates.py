"""The ways of fitting between which cross-validation decides."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...basis import Basis
from ...checks import Array
from ...crossvalidation import RELATIVE_SIGMAS
from ...expansion import Expansion
from ...families import Hermite
from ...solvers.homotopy import trace
from .growth import first_terms
from .learner import learn
from .runs import Runs

_L1_TERMS, _L1_ROWS = 500, 600
_LEAST_SQUARES_TERMS = 200
#: How far a warped fit may go beyond the values seen, as shares of their range.
_MARGINS = (0.3, 2.0)


@dataclass(frozen=True)
class Fitted:
    """``predict`` gives one column for each variant, such as each σ, from cautious to bold.

    A polynomial also gives each variant's expansion.
    """

    predict: Callable[[Array], Array]
    expansion: Callable[[int], Expansion] | None = None


@dataclass(frozen=True)
class Candidate:
    #: From the runs, and whether this is the final fit.
    fit: Callable[[Runs, bool], Fitted]
    uses_gradients: bool = True
    polynomial: bool = True


def _l1(runs: Runs, final: bool) -> Fitted:
    """The paper's method on a total-degree basis, with one variant for each σ along the homotopy's path."""
    most = min(_L1_TERMS, runs.most_terms // 2)
    basis = Basis(runs.families, indices=first_terms(len(runs.families), most, runs.highest_degree))
    P = 1 / np.sqrt(1 + np.mean(~np.isnan(runs.gradients), axis=0) @ basis.derivative_energy)
    system = np.column_stack([runs.matrix(basis) * P, runs.data]) * runs.weights[:, None]
    if len(system) > max(_L1_ROWS, len(basis) + 1):  # the triangle has the same residuals in fewer rows
        system = np.asarray(np.linalg.qr(system, mode="r"))
    A, b = system[:, :-1], system[:, -1]
    C = trace(A, b, RELATIVE_SIGMAS * np.linalg.norm(b))[0] * P
    return _variants(basis, C)


def _least_squares(runs: Runs, final: bool) -> Fitted:
    """One variant for each low degree. It is exact for a plain polynomial, from the fewest runs."""
    indices = first_terms(len(runs.families), _LEAST_SQUARES_TERMS, min(runs.highest_degree, 6))
    basis, degrees = Basis(runs.families, indices=indices), indices.sum(axis=1)
    A, b = runs.matrix(basis) * runs.weights[:, None], runs.data * runs.weights
    C = np.zeros((basis.degree, len(basis)))
    for degree, c in enumerate(C, 1):
        c[degrees <= degree] = np.linalg.lstsq(A[:, degrees <= degree], b)[0]
    return _variants(basis, C)


def _variants(basis: Basis, C: Array) -> Fitted:
    return Fitted(lambda points: basis.evaluate(points) @ C.T, lambda variant: Expansion(basis, C[variant]))


def _adaptive(runs: Runs, final: bool) -> Fitted:
    expansion = learn(runs, False, final)[0]
    return Fitted(lambda points: expansion.predict(points)[:, None], lambda _: expansion)


def _warped(runs: Runs, final: bool) -> Fitted:
    expansion, warp = learn(runs, True, final)
    assert warp
    low, high = runs.values.min(), runs.values.max()
    limits = [(low - margin * (high - low), high + margin * (high - low)) for margin in _MARGINS]

    def predict(points: Array) -> Array:
        z = expansion.predict(points)
        return np.column_stack([warp.undo(z, each) for each in limits])

    return Fitted(predict)


def _rotated(runs: Runs, final: bool) -> Fitted:
    """In the coordinates along which the gradients mostly point, for outputs that hang on a few combinations."""
    whole = runs.gradients[~np.isnan(runs.gradients).any(axis=1)]
    tempered = whole / np.sqrt(
        np.linalg.norm(whole, axis=1, keepdims=True) + 1e-300
    )  # so that outliers do not rule
    axes = np.linalg.eigh(tempered.T @ tempered)[1][:, ::-1]
    turned = runs.points @ axes
    centre, widths = (
        turned.mean(axis=0),
        np.maximum(turned.std(axis=0), 0.02 * turned.std(axis=0).max() + 1e-9),
    )
    inner = replace(
        runs,
        families=(Hermite(),) * len(axes),
        points=(turned - centre) / widths,
        gradients=runs.gradients @ axes * widths,
        sampling="natural",
    )
    predict = _warped(inner, final).predict
    return Fitted(lambda points: predict((points @ axes - centre) / widths))


def _without_gradients(fit: Callable[[Runs, bool], Fitted], runs: Runs, final: bool) -> Fitted:
    return fit(runs.values_only(), final)


def candidates(runs: Runs) -> dict[str, Candidate]:
    ways = {
        "ℓ₁": Candidate(_l1),
        "least squares": Candidate(_least_squares),
        "adaptive": Candidate(_adaptive),
        "adaptive, warped output": Candidate(_warped, polynomial=False),
    }
    observed = ~np.isnan(runs.gradients)
    plain = {
        f"{name}, values only": Candidate(partial(_without_gradients, way.fit), False, way.polynomial)
        for name, way in ways.items()
    }
    if len(runs.families) > 1 and observed.all(axis=1).mean() >= 0.5:
        ways["adaptive, rotated inputs"] = Candidate(_rotated, polynomial=False)
    return ways | plain if observed.any() else plain
