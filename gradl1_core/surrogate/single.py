"""One output's fit, and the surrogate that is made of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._support.checks import Array
from ..basis import Basis
from ..expansion import Expansion
from .method.blending import BlendFit, fit_blend
from .method.learner import learn
from .method.projection import rms
from .method.selection import Mapper
from .method.spread import Spread
from .model import Surrogate
from .predictor import Validation
from .preparation import Prepared
from .uncertainty import Uncertainty

#: Above this held-out error, the model explains under three quarters of the variance.
_POOR = 0.5
#: The spread's shape is fixed by this many runs. More would only make the model's file larger.
_SPREAD_RUNS = 1000
#: Below this degree, what a grid leaves open is worth a note.
_FEW_LEVELS = 8

Progress = Callable[[float], None]


class Fit(NamedTuple):
    result: BlendFit
    spread: Spread
    #: The spread's standard deviation at each held-out run, without that run's fold.
    deviations: Array
    #: What it was made of, if it was fitted with other outputs.
    components: str = ""


def fit_output(data: Prepared, mapper: Mapper, progress: Progress) -> Fit:
    runs = data.runs
    if data.scale == 0:
        constant, held, zeros = (
            Expansion(Basis(runs.families, 0), [0.0]),
            np.arange(len(runs)),
            np.zeros(len(runs)),
        )
        noise = np.column_stack([zeros + 1, np.nan * runs.points])
        return Fit(
            BlendFit(constant, {}, held, held, zeros, zeros, 0.0),
            Spread(constant.basis, np.ones(1), runs.points, noise),
            zeros + 1,
        )
    result = fit_blend(runs, data.representative, mapper, progress)
    # The held-out runs come first, so that a large table keeps as many of them as of the others.
    order = np.concatenate(
        [result.held[: _SPREAD_RUNS // 5], np.setdiff1d(np.arange(len(runs)), result.held)]
    )
    kept = np.sort(order[:_SPREAD_RUNS]) if len(runs) > _SPREAD_RUNS else np.arange(len(runs))
    spread, deviations = (
        learn(runs.subset(kept), warped=False, open_terms=True).spread(),
        np.zeros(len(result.held)),
    )

    def held_out(fold: int) -> Array:
        in_fold = result.held[result.folds == fold]
        return spread.without(np.flatnonzero(~np.isin(kept, runs.folds.rest(fold)))).deviation(
            runs.points[in_fold]
        )

    for fold, found in zip(folds := np.unique(result.folds), mapper(held_out, folds), strict=True):
        deviations[result.folds == fold] = found
    return Fit(result, spread, deviations)


def full_basis(data: Prepared, basis: Basis) -> Basis:
    """Over all inputs, the constant ones too."""
    indices = np.zeros((len(basis), len(data.inputs)), int)
    indices[:, data.varying] = basis.indices
    return Basis([each.family for each in data.inputs], indices=indices)


def make_surrogate(data: Prepared, fit: Fit, basis: Basis, output: str) -> Surrogate:
    result, notes, alarms = fit.result, list(data.notes), list(data.warnings)
    derivatives = int(np.sum(~np.isnan(data.runs.gradients)))
    if result.error > _POOR:
        alarms.append(
            f"The held-out error is {result.error:.0%} of the output's spread. Add runs before relying on it."
        )
    if result.set_aside:
        notes.append(
            f"One fold of {result.set_aside} runs is not in the held-out error: its error is over ten times "
            "the others', as when they can only extrapolate to a run. Beyond the outermost runs, expect larger errors."
        )
    if coarse := [data.varying_names[k] for k in np.flatnonzero(data.runs.resolved_degrees < _FEW_LEVELS)]:
        notes.append(
            f"The runs have only a few levels of {', '.join(coarse)}, so no run tests the model between those. That "
            "part of the error is a guess from the highest terms. Runs at new values of these inputs would show it."
        )
    if fit.components:
        notes.append(f"It was fitted with the other outputs, through {fit.components}.")
    actual = data.offset + data.scale * data.runs.values[result.held]
    validation = Validation(
        result.error,
        float(np.hypot(rms(result.plain_errors), max(result.unseen, result.plain_gap)))
        if derivatives
        else result.error,
        len(data.runs),
        derivatives,
        actual,
        actual + data.scale * result.errors,
        actual + data.scale * result.plain_errors,
        {name: weight for name, (_, weight) in result.blend.items()},
    )
    coefficients = data.scale * result.expansion.coefficients
    coefficients[0] += data.offset
    scores = data.scale * np.abs(result.errors) / fit.deviations
    uncertainty = Uncertainty(fit.spread, data.varying, scores, data.scale * result.unseen)
    return Surrogate(
        data.inputs, basis, coefficients, output, validation, notes, alarms, uncertainty, data.input_groups
    )
