"""The paper's estimator on a user's runs, with the settings that the user chooses. Nothing is blended with it."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from gradl1_core import Basis, Design, Expansion
from gradl1_core.indices import IndexSet, named_index_set
from gradl1_core.solvers import SOLVERS, Problem
from gradl1_core.solvers.crossvalidation import cross_validated_sigma
from gradl1_core.solvers.result import LEAST_SQUARES, OPTIMAL
from gradl1_core.solvers.reweighting import PENALTIES, reweighted

from ...support import Array, InputError, one_of, quoted, real_number, whole_number
from .blending import BlendFit
from .candidates import Candidate, CandidateFit
from .grids import error_between_levels
from .projection import rms
from .runs import Runs
from .selection import HeldOut, Mapper, cross_validate

METHODS, PAPERS_L1 = ("auto", "l1"), "the paper's ℓ₁"
#: The default degree has at most so many terms for each row, and in all.
_TERMS_A_ROW, _MOST_TERMS = 3, 500
#: W vanishes at the ends of an interval, where tables often have points. This share of its usual size keeps their rows.
_LEAST_WEIGHT = 1e-3


@dataclass(frozen=True)
class L1:
    """``sigma`` is in the output's units."""

    degree: int | None = None
    index_set: str = "total-degree"
    q_norm: float = 1.0
    penalty: str = "plain"
    sigma: float | str = "cv"

    def __post_init__(self) -> None:
        _ = self.index_rule, one_of("penalty", self.penalty, PENALTIES)
        if self.degree is not None:
            whole_number("degree", self.degree, 1)
        if not isinstance(self.sigma, str):
            real_number("sigma", self.sigma, 0)
        elif self.sigma != "cv":
            raise InputError(
                f"sigma must be a number from 0, or cv to cross-validate it, not {quoted(self.sigma)}."
            )

    @property
    def index_rule(self) -> IndexSet:
        return named_index_set(self.index_set, self.q_norm)

    def basis(self, runs: Runs) -> Basis:
        d, n = len(runs.families), self.degree
        if n is None:
            top = min(runs.fixed_degrees.min(), *(family.comfortable_degree for family in runs.families))
            most = min(_TERMS_A_ROW * len(runs.data), _MOST_TERMS, runs.most_terms)
            n = max(self.index_rule.highest_degree(d, int(top), most), 1)
        runs.limits.check_matrix(len(runs.data), self.index_rule.checked_size(d, n, runs.limits))
        indices = self.index_rule.indices(d, n)
        # A discrete input has no more polynomials than levels.
        highest = [family.highest_degree(n) for family in runs.families]
        return Basis(runs.families, indices=indices[(indices <= highest).all(axis=1)])


def chosen_method(method: str, **settings: Any) -> L1 | None:
    """None for the blend. Settings that are None were not given."""
    given = {key: value for key, value in settings.items() if value is not None}
    if one_of("method", method, METHODS) == "l1":
        return L1(**given)
    if unused := [f.name for f in fields(L1) if given.get(f.name, f.default) != f.default]:
        raise InputError(f"{unused[0]} is a setting of the method l1. Choose that method, or leave it out.")
    return None


def number_or_word(text: str) -> Any:
    """What a user has typed for a setting. None if it is empty."""
    try:
        return int(text) if text.strip().isdecimal() else float(text)
    except ValueError:
        return text.strip().lower() or None


class Solution(NamedTuple):
    coefficients: Array
    sigma: float
    code: int


def _solved(method: L1, basis: Basis, runs: Runs, offset: float, sigma: float | None) -> Solution:
    """As ``Design.recover``. The runs' values lack their ``offset``, which the paper's norm counts too."""
    design = Design(basis, runs.clipped(runs.points), runs.sampling, ~np.isnan(runs.gradients))
    W = np.maximum(design.W, _LEAST_WEIGHT * (rms(design.W) or 1))
    A, b = runs.matrix(basis) * W[:, None], design.stack(runs.values + offset, runs.gradients) * W
    by_peaks, is_reweighted = PENALTIES[method.penalty]
    scales, solver = design.P / (basis.peaks if by_peaks else 1), SOLVERS["homotopy"]
    if sigma is None:
        _, first, group = np.unique(runs.folds.groups, return_index=True, return_inverse=True)
        sigma = cross_validated_sigma(A * scales, b, first[group][design.row_point])
    found = solver.solve(problem := Problem(A, b, scales, sigma))
    c, code = found.x * scales, found.code
    if is_reweighted:
        c, code, _ = reweighted(problem, solver, c, code)
    c[0] -= offset
    return Solution(c, sigma, code)


def fit_l1(
    method: L1,
    runs: Runs,
    offset: float,
    scale: float,
    probes: Array,
    mapper: Mapper,
    progress: Callable[[float], None],
) -> BlendFit:
    """For an output of ``offset + scale * runs.values``. Each fold is fitted in the same way, with its own σ."""
    basis = method.basis(runs)

    def solved(some: Runs) -> Solution:
        # A residual norm grows with the root of the number of rows.
        share = np.sqrt(len(some.data) / len(runs.data))
        sigma = None if isinstance(method.sigma, str) else method.sigma / scale * share
        return _solved(method, basis, some, offset / scale, sigma)

    def fit(uses_gradients: bool, some: Runs, final: bool) -> CandidateFit:
        some = some if uses_gradients else some.values_only()
        C = solved(some).coefficients[None]
        return CandidateFit(
            lambda z: basis.evaluate(z) @ C.T, gaps=error_between_levels(some, basis, C, some.data)
        )

    def judged(uses_gradients: bool) -> HeldOut:
        report = progress if uses_gradients else lambda share: None
        only = {PAPERS_L1: Candidate(partial(fit, uses_gradients))}
        return cross_validate(runs, only, probes, map, lambda share: report(0.85 * share))

    both = list(mapper(judged, [True, False] if runs.is_derivative.any() else [True]))
    held_out, plain, final, blend = both[0], both[-1], solved(runs), {PAPERS_L1: (0, 1.0)}
    expansion = Expansion(basis, final.coefficients)
    return BlendFit(
        expansion,
        blend,
        held_out.points,
        held_out.folds,
        held_out.errors[PAPERS_L1][:, 0],
        plain.errors[PAPERS_L1][:, 0],
        np.array([rms(fold - expansion.predict(probes)) for fold in held_out.probed_by(blend)]),
        gap=held_out.gap_of(blend),
        plain_gap=plain.gap_of(blend),
        notes=(_described(method, basis, final, scale), _CAUTION),
        warnings=(_UNCERTIFIED,) * (final.code > LEAST_SQUARES),
    )


_CAUTION = "The error is that of fits which lacked some runs. Where runs are just enough, the final fit is far better."
_UNCERTIFIED = (
    "The ℓ₁ solution could not be certified, as when the runs cannot tell the high degrees apart. Lower the degree, or "
    "raise sigma."
)


def _described(method: L1, basis: Basis, final: Solution, scale: float) -> str:
    degree = f"n = {basis.degree}" + " (chosen from the number of rows)" * (method.degree is None)
    sigma = f"σ = {scale * final.sigma:.3g}" + " (cross-validated)" * (method.sigma == "cv")
    outcome = {
        OPTIMAL: " The solution is certified optimal.",
        LEAST_SQUARES: " So small a σ cannot be met, which gives the least-squares fit of least norm.",
    }
    return (
        f"Fitted by the paper's ℓ₁ method: {method.index_rule.label.lower()}, {degree}, {method.penalty} penalty, "
        f"{sigma}. {np.count_nonzero(final.coefficients):,} of the terms are in use.{outcome.get(final.code, '')}"
    )
