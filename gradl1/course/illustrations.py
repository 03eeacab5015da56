"""The numbers behind the lessons' pictures of single trials."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gradl1_core import Basis, Design, Legendre, solve_l1
from gradl1_core.diagnostics import cosines

from ..studies import Inspection, Study, inspect_trial
from ..studies.inspection import CosineMap, cosines_of
from ..studies.kinds import experiment_of
from ..studies.kinds.recovery import RecoveryStudy
from ..studies.kinds.rmse import RmseStudy
from ..studies.running.cells import run_trials
from ..studies.trial import Trial
from ..support import Array, check_stop, largest_fitting

_BAND = 256
#: The degree at which a draw of points is chosen. It then serves every degree.
_CHOOSING_DEGREE = 10


class SparseFit(NamedTuple):
    study: RecoveryStudy
    truth: Array
    found: Array
    error: float
    #: The least N that recovers this target, or infinity if M points do not.
    needed: float


def sparse_fit(study: RecoveryStudy) -> SparseFit:
    """The first trial of a study of one method."""
    truth, found = _recovered(study, study.N)
    needed = _points_needed(replace(study, N=1, values=(1,)))
    return SparseFit(study, truth, found, float(np.abs(found - truth).max()), needed)


def _recovered(study: RecoveryStudy, N: int) -> tuple[Array, Array]:
    experiment = experiment_of(replace(study, N=N, values=(N,)))
    ((trial, system, *_),) = experiment.systems(0, np.ones((1, 1), bool))
    return trial.target(study.s), experiment.solve_target(trial, system).coefficients[0]


@lru_cache(maxsize=256)
def _points_needed(study: RecoveryStudy) -> float:
    def misses(N: int) -> bool:
        return bool(np.abs(np.subtract(*_recovered(study, N))).max() > study.tolerance)

    enough = 1
    while misses(enough):  # doubling keeps clear of needlessly large systems
        if enough == study.terms:
            return np.inf
        enough = min(2 * enough, study.terms)
    return largest_fitting(enough, misses) + 1


class Likeness(NamedTuple):
    map: CosineMap
    terms: int
    #: The median cosine over all pairs of columns.
    typical: float


def likeness(study: Study) -> Likeness:
    """Of the columns of the first trial's Φ."""
    return Likeness(cosines_of(_phi(study, study.N), study.basis), study.terms, _at(study, study.N)[1])


class AgainstPoints(NamedTuple):
    #: The study's own, and those of its sweep.
    N: int
    sizes: Array
    worst: Array
    typical: Array


def likeness_against_points(study: Study) -> AgainstPoints:
    return AgainstPoints(study.N, *np.transpose([(N, *_at(study, N)) for N in study.values]))


def _phi(study: Study, N: int) -> Array:
    return Trial(study, 0, N).design(0, N).phi


def _at(study: Study, N: int) -> tuple[float, float]:
    return _largest_and_median(replace(study, N=N, values=(N,)))


@lru_cache(maxsize=1024)
def _largest_and_median(study: Study) -> tuple[float, float]:
    phi, pairs, largest = _phi(study, study.N), [], 0.0
    for start in range(0, study.terms, _BAND):
        check_stop()
        band = cosines(phi[:, start:], 0, _BAND)
        largest = max(largest, float(band.max()))
        pairs.append(band[np.triu_indices_from(band, 1)].astype(np.float32))
    return largest, min(float(np.median(np.concatenate(pairs))), largest)


def row_and_column_lengths(study: Study) -> tuple[Array, Array, Array, Array]:
    """In the first trial at N: the lengths of the rows of Φ̃ and Φ̂, and then of their columns, each in rising order."""
    design = Trial(study, 0, study.N).system(study.gradients, np.array([study.N])).design
    rows, hat_rows, columns, hat_columns = (
        np.sort(np.linalg.norm(A, axis=axis)) for axis in (1, 0) for A in (design.phi_tilde, design.phi_hat)
    )
    return rows, hat_rows, columns, hat_columns


class DrawnFits(NamedTuple):
    study: RmseStudy
    trial: Inspection
    #: In how many of the study's draws the second method has the larger error.
    losses: int
    #: The function's standard deviation, which is the error of the best constant.
    spread: float


def drawn_fits(study: RmseStudy) -> DrawnFits:
    """Of a study of two methods at one N."""
    first, second = _errors(study)
    trial = inspect_trial(study, _middle_draw(study))
    return DrawnFits(study, trial, int(np.sum(second > first)), float(study.holdout.values.std()))


class AgainstDegree(NamedTuple):
    #: The study's own, and all up to the highest.
    n: int
    degrees: Array
    #: (methods, degrees)
    errors: Array
    spread: float


def draw_against_degree(study: RmseStudy, highest: int) -> AgainstDegree:
    """The errors of the draw that :func:`drawn_fits` shows."""
    degrees = np.arange(1, study.families[0].highest_degree(highest) + 1)
    errors = _one_draw(replace(study, n=1, axis="n", values=tuple(degrees)), _middle_draw(study))
    return AgainstDegree(study.n, degrees, errors, float(study.holdout.values.std()))


@lru_cache(maxsize=32)
def _one_draw(study: RmseStudy, number: int) -> Array:
    return run_trials(study, range(number, number + 1), np.ones((2, study.cells), bool))[0][..., 0]


def _middle_draw(study: RmseStudy) -> int:
    """The one with the median ratio of the two methods' errors."""
    first, second = _errors(replace(study, n=study.families[0].highest_degree(_CHOOSING_DEGREE)))
    return int(np.argsort(second / np.maximum(first, 1e-300))[study.trials // 2])


@lru_cache(maxsize=64)
def _errors(study: RmseStudy) -> Array:
    return run_trials(study, range(study.trials), np.ones((2, 1), bool))[0][:, 0]


class Solutions(NamedTuple):
    """Of tilt·c₁ + c₂ = 1, those with the least ℓ₁ and the least ℓ₂ norm."""

    tilt: float
    l1: Array
    l2: Array


def nearest_solutions(tilt: float) -> Solutions:
    A = np.array([[tilt, 1.0]])
    return Solutions(tilt, solve_l1(A, [1.0]).x, np.linalg.pinv(A)[:, 0])


class LegendreCurves(NamedTuple):
    degree: int
    x: Array
    values: Array
    #: The derivative before and after W, and the entry of P that scales both.
    slopes: Array
    weighted_slopes: Array
    scale: float


def legendre_curves(degree: int) -> LegendreCurves:
    x = -np.cos(np.linspace(0, np.pi, 401))
    design = Design(Basis([Legendre()], degree), x[:, None])
    slopes = design.phi_tilde[len(x) :, -1] * design.P[-1]
    return LegendreCurves(degree, x, design.phi[:, -1], slopes, design.phi_hat[len(x) :, -1], design.P[-1])
