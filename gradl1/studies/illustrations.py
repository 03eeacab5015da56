"""The numbers behind the lessons' pictures."""

from typing import NamedTuple

import numpy as np

from gradl1_core import Basis, Design, Legendre, solve_l1

from ..support import Array
from .base import Study
from .inspection import Inspection, inspect_trial
from .kinds.rmse import RmseStudy
from .running.cells import run_trials
from .trial import Trial


def row_and_column_lengths(study: Study) -> tuple[Array, Array, Array, Array]:
    """In the first trial at N: the lengths of the rows of Φ̃ and Φ̂, and then of their columns, each in rising order."""
    design = Trial(study, 0, study.N).system(study.gradients, np.array([study.N])).design
    rows, hat_rows, columns, hat_columns = (
        np.sort(np.linalg.norm(A, axis=axis)) for axis in (1, 0) for A in (design.phi_tilde, design.phi_hat)
    )
    return rows, hat_rows, columns, hat_columns


class MiddleTrial(NamedTuple):
    trial: Inspection
    #: In how many trials the second method has the larger error.
    losses: int


def middle_trial(study: RmseStudy) -> MiddleTrial:
    """Of a study of two methods at one N in one dimension, the trial with the median ratio of their errors."""
    first, second = run_trials(study, range(study.trials), np.ones((2, 1), bool))[0][:, 0]
    trial = inspect_trial(study, int(np.argsort(second / first)[study.trials // 2]))
    return MiddleTrial(trial, int(np.sum(second > first)))


def nearest_solutions(tilt: float) -> tuple[Array, Array]:
    """Of tilt·c₁ + c₂ = 1, those with the least ℓ₁ and the least ℓ₂ norm."""
    A = np.array([[tilt, 1.0]])
    return solve_l1(A, [1.0]).x, np.linalg.pinv(A)[:, 0]


def legendre_curves(degree: int) -> tuple[Array, Array, Array, Array]:
    """Points, the polynomial, and its derivative before and after W. Both derivatives are scaled by P."""
    x = -np.cos(np.linspace(0, np.pi, 401))
    design = Design(Basis([Legendre()], degree), x[:, None])
    return x, design.phi[:, -1], design.phi_tilde[len(x) :, -1] * design.P[-1], design.phi_hat[len(x) :, -1]
