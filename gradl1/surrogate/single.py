"""One output's fit, and the surrogate that is made of it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gradl1_core import Basis, Expansion

from ..support import Array
from .advice import Advice, Remedy
from .method.accuracy import PosteriorDeviations, error_from_distances, error_from_residuals
from .method.blending import BlendFit, fit_blend, probe_points
from .method.covariance import Covariance
from .method.learner import learn
from .method.paper import L1, PAPERS_L1, fit_l1
from .method.projection import rms
from .method.runs import Runs, room_for_terms
from .method.selection import Mapper
from .model import Surrogate
from .predictor import Validation
from .preparation import Prepared
from .uncertainty import Uncertainty

#: Above this held-out error, the model explains under three quarters of the variance.
_POOR = 0.5
#: The posterior covariance is fixed by this many runs. More would only make the model's file larger.
_COVARIANCE_RUNS = 1000
#: Its mean size is taken at this many points.
_COVARIANCE_PROBES = 300
#: With fewer different values and derivatives than this, held-out errors say little.
_FEW_ROWS = 9
#: An error that is worth no warning.
_SMALL = 1e-3

Progress = Callable[[float], None]


class Fit(NamedTuple):
    result: BlendFit
    covariance: Covariance
    #: The posterior's standard deviation at each held-out run, without that run's fold.
    deviations: Array
    #: The RMS error at new points, the same from the values alone, and the part that held-out runs do not show.
    error: float = 0.0
    plain_error: float = 0.0
    unseen: float = 0.0
    #: What it was made of, if it was fitted with other outputs.
    components: str = ""


def fit_output(data: Prepared, mapper: Mapper, progress: Progress, l1: L1 | None = None) -> Fit:
    runs = data.runs
    if data.scale == 0:
        constant = Expansion(Basis(runs.families, 0), [0.0])
        held, zeros = np.arange(len(runs)), np.zeros(len(runs))
        noise = np.column_stack([zeros + 1, np.nan * runs.points])
        return Fit(
            BlendFit(constant, {}, held, held, zeros, zeros, zeros),
            Covariance(constant.basis, np.ones(1), runs.points, noise),
            zeros + 1,
        )
    probes = probe_points(runs, data.representative)
    if l1:
        return _as_held_out(
            runs, fit_l1(l1, runs, data.offset, data.scale, probes, mapper, progress), probes, mapper
        )
    result = fit_blend(runs, probes, mapper, progress)
    covariance, posterior_sd = _covariance(runs, result, probes[:_COVARIANCE_PROBES], mapper)
    misfit = rms(result.expansion.predict(runs.points) - runs.values)
    moved = error_from_distances(result.distances, len(runs.folds), posterior_sd)
    seen = error_from_residuals(result.errors, result.folds, posterior_sd, misfit, moved)
    beside = np.hypot(result.lost, result.gap)
    error = float(np.hypot(seen, beside))
    plain = np.hypot(
        error_from_residuals(result.plain_errors, result.folds, posterior_sd, misfit), result.plain_gap
    )
    unseen = np.sqrt(max(seen**2 - rms(result.errors) ** 2, 0) + beside**2)
    return Fit(result, covariance, posterior_sd.at_held, error, max(float(plain), error), float(unseen))


def _as_held_out(runs: Runs, result: BlendFit, probes: Array, mapper: Mapper) -> Fit:
    """The posterior gives the intervals their shape alone. It cannot say what ℓ₁ gains from the last fold's runs."""
    covariance, posterior_sd = _covariance(runs, result, probes[:_COVARIANCE_PROBES], mapper)
    gains = posterior_sd.without_folds[np.unique(result.folds, return_inverse=True)[1]] / posterior_sd.overall
    # Two fits that err alike are √2 errors apart. Any more is the final fit's own, as where its rows reach M.
    strayed = np.sqrt(max(np.median(result.distances) ** 2 - 2 * rms(result.errors) ** 2, 0))
    unseen = float(np.hypot(result.gap, strayed))
    error = float(np.hypot(rms(result.errors), unseen))
    plain = float(np.hypot(rms(result.plain_errors), result.plain_gap))
    return Fit(result, covariance, posterior_sd.at_held / gains, error, plain, unseen)


def _covariance(
    runs: Runs, result: BlendFit, probes: Array, mapper: Mapper
) -> tuple[Covariance, PosteriorDeviations]:
    # A large table keeps the same share of the held-out runs as of the others.
    share = len(result.held) * _COVARIANCE_RUNS // len(runs)
    rng = np.random.default_rng(0)
    others = np.setdiff1d(np.arange(len(runs)), result.held)
    kept = np.sort(
        np.append(rng.permutation(result.held)[:share], rng.permutation(others))[:_COVARIANCE_RUNS]
    )
    covariance = learn(runs.subset(kept), warped=False, open_terms=True).covariance()

    def without(fold: int) -> Array:
        rest = covariance.without(np.flatnonzero(~np.isin(kept, runs.folds.rest(fold))))
        return rest.deviation(np.vstack([probes, runs.points[result.held[result.folds == fold]]]))

    folds, at_held = np.unique(result.folds), np.zeros(len(result.held))
    found = list(mapper(without, folds))
    for fold, deviations in zip(folds, found, strict=True):
        at_held[result.folds == fold] = deviations[len(probes) :]
    without_folds = np.array([rms(deviations[: len(probes)]) for deviations in found])
    return covariance, PosteriorDeviations(rms(covariance.deviation(probes)), without_folds, at_held)


def full_basis(data: Prepared, basis: Basis) -> Basis:
    """Over all inputs, the constant ones too."""
    indices = np.zeros((len(basis), len(data.inputs)), int)
    indices[:, data.varying] = basis.indices
    return Basis([each.family for each in data.inputs], indices=indices)


def _limit_reached(runs: Runs, fit: Fit) -> Advice | None:
    """Terms are wanting if the projection lost the most, or if the final fit's further terms gained much."""
    result, terms = fit.result, len(fit.result.expansion.basis)
    if fit.components or PAPERS_L1 in result.blend or terms < runs.max_terms / 2 or fit.error < 1e-6:
        return None
    gained = len(runs.data) > 2 * terms and np.median(result.distances) > 0.7 * rms(result.errors)
    if not (gained or result.lost > rms(result.errors)):
        return None
    text = f"The limit of about {runs.max_terms:,} terms was reached, so more terms may gain more than more runs."
    if (more := min(2 * runs.max_terms, room_for_terms(runs.limits))) == runs.max_terms:
        return Advice(f"{text} They would not fit the limit of {runs.limits.matrix_mb:,} MB for a matrix.")
    return Advice(f"{text} They take longer.", Remedy(f"allow {more:,} terms", {"max_terms": more}))


def make_surrogate(data: Prepared, fit: Fit, basis: Basis, output: str) -> Surrogate:
    result, notes, warnings = (
        fit.result,
        [*fit.result.notes, *data.notes],
        [*data.warnings, *fit.result.warnings],
    )
    derivatives = int(np.sum(~np.isnan(data.runs.gradients)))
    if fit.error > _POOR:
        warnings.append(
            f"The held-out error is {fit.error:.0%} of the output's spread. Add runs before relying on it."
        )
    elif data.runs.distinct_rows < _FEW_ROWS and fit.error > _SMALL:
        warnings.append(
            "So few different runs cannot tell how good the model is. Its error and its intervals may be several "
            "times too small. Add runs before relying on it."
        )
    if limit := _limit_reached(data.runs, fit):
        (warnings if result.lost > max(2 * rms(result.errors), _SMALL) else notes).append(limit)
    if (residual := rms(result.errors)) > max(3 * fit.error, 1e-6) and not fit.components:
        notes.append(
            f"The fits that lacked some runs missed those by {residual:.2g}. The error is put lower, since all runs "
            "together fix the model much better. It may lie anywhere up to that figure."
        )
    if result.set_aside:
        notes.append(
            f"One fold of {result.set_aside} runs is not in the held-out error: its error is over ten times "
            "the others', as when they can only extrapolate to a run. Beyond the outermost runs, expect larger errors."
        )
    is_coarse = data.runs.resolved_degrees < data.runs.highest_degrees
    if coarse := [data.varying_names[k] for k in np.flatnonzero(is_coarse)]:
        notes.append(
            f"The runs have only a few levels of {', '.join(coarse)}, so no run tests the model between those. That "
            "part of the error is a guess from the highest terms. Runs at new values of these inputs would show it."
        )
    if fit.components:
        notes.append(f"It was fitted with the other outputs, through {fit.components}.")
    actual = data.offset + data.scale * data.runs.values[result.held]
    validation = Validation(
        fit.error,
        fit.plain_error if derivatives else fit.error,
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
    uncertainty = Uncertainty(fit.covariance, data.varying, scores, data.scale * fit.unseen)
    return Surrogate(
        data.inputs, basis, coefficients, output, validation, notes, warnings, uncertainty, data.input_groups
    )
