"""Many light trials as one design, so that Python's work is done once for all of them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gradl1_core import Design
from gradl1_core.design import diagonal_preconditioner
from gradl1_core.sampling import named_sampling

from ..support import Array, core_limits, lazy
from .base import Study
from .trial import POINTS, Trial

#: A batch tabulates at most about this many values of the polynomials of single inputs.
_MOST_ENTRIES = 10**6


class Rows(NamedTuple):
    """The rows of Φ̃ of each trial, sorted by point: (trials, rows). They are assembled only when needed."""

    #: :meth:`Basis.tables` at the points of all the trials, and each row's place among those.
    tables: Array
    point: Array
    direction: Array
    W: Array


def can_batch(study: Study) -> bool:
    return study.sampling_rule.nested and not (study.is_directional or study.needs_gramian)


class Batch:
    """For a study that :func:`can_batch`. Its rows are those of :meth:`Trial.system`."""

    def __init__(self, study: Study, numbers: range, most_points: int) -> None:
        self.study, self._count = study, most_points
        self.trials = [Trial(study, number, most_points) for number in numbers]

    @lazy
    def _points(self) -> Array:
        study, streams = self.study, [trial.stream(POINTS) for trial in self.trials]
        rule = named_sampling(study.sampling, study.families, study.sequence)
        points = rule.points(study.basis, self._count, *streams)
        return points.reshape(len(streams), self._count, study.d)

    def rows(self, percent: float, count: int) -> Rows:
        """Of the first ``count`` points."""
        study, shape = self.study, (len(self.trials), -1)
        points = self._points[:, :count].reshape(-1, study.d)
        observed = self._observed(percent, count).reshape(points.shape)
        design = Design(study.basis, points, study.sampling, observed, weighted=study.use_w)
        order = np.argsort(design.row_point, kind="stable")
        parts = (part[order].reshape(shape) for part in (design.row_point, design.row_direction, design.W))
        return Rows(study.basis.tables(design.points, int(percent > 0)), *parts)

    def _observed(self, percent: float, count: int) -> Array:
        if percent in (0, 100):
            return np.full((len(self.trials), count, self.study.d), bool(percent))
        return np.array([trial.observed(percent, count) for trial in self.trials])

    def preconditioners(self, percent: float, sizes: Array) -> tuple[Array, Array]:
        """The distinct diagonals of P, and which of them each trial has at each of these N."""
        study = self.study
        if percent in (0, 100) or study.measurement == "scattered" or not study.use_p:
            shares = np.full((1, study.d), percent / 100 * study.use_p)
            return diagonal_preconditioner(study.basis, shares), np.zeros((len(self.trials), len(sizes)), int)
        counts = np.cumsum(self._observed(percent, sizes.max()), axis=1)[:, sizes - 1]
        shares = (counts / sizes[:, None]).reshape(-1, study.d)
        _, first, which = np.unique(shares.view(f"V{8 * study.d}"), return_index=True, return_inverse=True)
        return diagonal_preconditioner(study.basis, shares[first]), which.reshape(len(self.trials), -1)


def batches_of(study: Study, numbers: range, most_points: int) -> Iterator[tuple[slice, Batch]]:
    """Each with its place among the ``numbers``."""
    step = _MOST_ENTRIES // (2 * most_points * study.d * (study.n + 1) + study.cells * study.terms)
    # A design counts all its rows against the limit on one matrix.
    step = max(min(step, core_limits().most_rows(study.terms) // (most_points * (study.d + 1))), 1)
    for start in range(0, len(numbers), step):
        yield slice(start, start + step), Batch(study, numbers[start : start + step], most_points)
