"""The ways of fitting between which cross-validation decides."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from gradl1_core import Basis, Expansion, Hermite
from gradl1_core.design import diagonal_preconditioner
from gradl1_core.solvers.crossvalidation import RELATIVE_SIGMAS
from gradl1_core.solvers.homotopy import trace

from ...support import Array
from .grids import error_between_levels
from .growth import first_terms
from .kriging import Kernel
from .learner import learn
from .projection import rms
from .runs import Runs

#: Sizes at which each of these costs about as much as one adaptive fit.
_L1_TERMS, _L1_ROWS, _LEAST_SQUARES_TERMS, _KRIGING_ROWS = 500, 600, 200, 2600
#: Least squares tries each total degree up to this.
_LOW_DEGREE = 6
#: How far a warped fit may go beyond the values seen, as shares of their range.
_MARGINS = (0.3, 2.0)


@dataclass(frozen=True, eq=False)
class CandidateFit:
    """``predict`` gives one column for each variant, such as each σ, from cautious to bold.

    A polynomial also gives each variant's expansion.
    """

    predict: Callable[[Array], Array]
    expansion: Callable[[int], Expansion] | None = None
    #: Each variant's error between the levels of a grid. NaN if it cannot tell.
    gaps: Array | float = np.nan


@dataclass(frozen=True)
class Candidate:
    #: From the runs, and whether this is the final fit.
    fit: Callable[[Runs, bool], CandidateFit]
    uses_gradients: bool = True
    polynomial: bool = True
    #: Its weight in a blend beside another with the same error.
    votes: float = 1.0
    #: Whether it is judged in every fold, however far behind it is at first.
    stays: bool = False


def _l1(runs: Runs, final: bool) -> CandidateFit:
    """The paper's method on a total-degree basis, with one variant for each σ along the homotopy's path."""
    most, highest = min(_L1_TERMS, runs.most_terms // 2), max(len(runs.data) - 1, 1)
    # With more degrees than rows, a wave can meet mirrored runs and so pass every fold.
    basis = Basis(runs.families, indices=first_terms(most, np.minimum(runs.fixed_degrees, highest)))
    P = diagonal_preconditioner(basis, np.mean(~np.isnan(runs.gradients), axis=0))
    system = np.column_stack([runs.matrix(basis) * P, runs.data]) * runs.weights[:, None]
    if len(system) > max(_L1_ROWS, len(basis) + 1):  # the triangle has the same residuals in fewer rows
        system = np.asarray(np.linalg.qr(system, mode="r"))
    A, b = system[:, :-1], system[:, -1]
    C = trace(A, b, RELATIVE_SIGMAS * np.linalg.norm(b))[0] * P
    return _variants(runs, basis, C)


def _least_squares(runs: Runs, final: bool) -> CandidateFit:
    """One variant for each low degree. It is exact for a plain polynomial, from the fewest runs."""
    indices = first_terms(_LEAST_SQUARES_TERMS, np.minimum(runs.fixed_degrees, _LOW_DEGREE))
    basis, degrees = Basis(runs.families, indices=indices), indices.sum(axis=1)
    A, b = runs.matrix(basis) * runs.weights[:, None], runs.data * runs.weights
    C = np.zeros((basis.degree, len(basis)))
    for degree, c in enumerate(C, 1):
        # With fewer rows than terms, a fold would hide how wildly the fit swings once the rows just suffice.
        if degree == 1 or np.sum(degrees <= degree) <= len(b):
            c[degrees <= degree] = np.linalg.lstsq(A[:, degrees <= degree], b)[0]
    return _variants(runs, basis, C)


def _variants(runs: Runs, basis: Basis, C: Array) -> CandidateFit:
    return CandidateFit(
        lambda points: basis.evaluate(points) @ C.T,
        lambda variant: Expansion(basis, C[variant]),
        error_between_levels(runs, basis, C, runs.data),
    )


def _gap(runs: Runs, expansion: Expansion, data: Array) -> Array:
    return error_between_levels(runs, expansion.basis, expansion.coefficients[None], data)


def _adaptive(runs: Runs, final: bool) -> CandidateFit:
    expansion = learn(runs, warped=False, final=final).expansion()
    return CandidateFit(
        lambda points: expansion.predict(points)[:, None],
        lambda _: expansion,
        _gap(runs, expansion, runs.data),
    )


def _warped(runs: Runs, final: bool) -> CandidateFit:
    learner = learn(runs, warped=True, final=final)
    expansion, warp = learner.expansion(), learner.warp
    assert warp
    low, high = runs.values.min(), runs.values.max()
    limits = [(low - margin * (high - low), high + margin * (high - low)) for margin in _MARGINS]

    def predict(points: Array) -> Array:
        z = expansion.predict(points)
        return np.column_stack([warp.undo(z, each) for each in limits])

    return CandidateFit(
        predict, gaps=_gap(runs, expansion, warp.data(runs)) * rms(1 / warp.slope(runs.values))
    )


def _rotated(runs: Runs, final: bool) -> CandidateFit:
    """In the coordinates along which the gradients mostly point, for outputs that hang on a few combinations."""
    whole = runs.gradients[~np.isnan(runs.gradients).any(axis=1)]
    # So that a few steep runs do not rule.
    tempered = whole / np.sqrt(np.linalg.norm(whole, axis=1, keepdims=True) + 1e-300)
    axes = np.linalg.eigh(tempered.T @ tempered)[1][:, ::-1]
    turned = runs.points @ axes
    centre, sd = turned.mean(axis=0), turned.std(axis=0)
    widths = np.maximum(sd, 0.02 * sd.max() + 1e-9)
    inner = replace(
        runs,
        families=(Hermite(),) * len(axes),
        points=(turned - centre) / widths,
        gradients=runs.gradients @ axes * widths,
        sampling="natural",
    )
    predict = _warped(inner, final).predict
    return CandidateFit(lambda points: predict((points @ axes - centre) / widths))


def _without_gradients(fit: Callable[[Runs, bool], CandidateFit], runs: Runs, final: bool) -> CandidateFit:
    return fit(runs.values_only(), final)


def candidates(runs: Runs) -> dict[str, Candidate]:
    with_gradients = {
        "ℓ₁": Candidate(_l1),
        "least squares": Candidate(_least_squares, stays=True),
        "adaptive": Candidate(_adaptive),
        "adaptive, warped output": Candidate(_warped, polynomial=False),
    }
    observed = ~np.isnan(runs.gradients)
    plain = {
        f"{name}, values only": replace(each, fit=partial(_without_gradients, each.fit), uses_gradients=False)
        for name, each in with_gradients.items()
    }
    if len(runs.families) > 1 and observed.all(axis=1).mean() >= 0.5:
        with_gradients["adaptive, rotated inputs"] = Candidate(_rotated, polynomial=False)
    return with_gradients | plain if observed.any() else plain


def _kriged(kernel: Kernel, runs: Runs, final: bool) -> CandidateFit:
    weights = kernel.weights(runs)
    return CandidateFit(lambda points: kernel.predict(runs, weights, points)[:, None])


def rough_candidates(runs: Runs) -> dict[str, Candidate]:
    """Worth their cost only where the others leave much error. The kernel's four numbers come from all the runs."""
    if runs.points.size + len(runs) > _KRIGING_ROWS:
        return {}
    # The three adaptive fits err alike, and would outvote the one candidate that errs differently.
    return {"kriging": Candidate(partial(_kriged, Kernel.likeliest(runs)), polynomial=False, votes=2.5)}
