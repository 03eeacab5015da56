"""Cuts what a study still lacks into tasks: first one trial of the whole sweep, then ever more trials."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...support import Array
from ..base import Study
from .cells import cell_seconds

#: Light trials are batched up to this time: short enough to stream and to share a pool, long enough to be worth it.
_BATCH_SECONDS = 0.04
#: A first trial that takes longer than this is cut along the sweep, so that its first points come at once.
#: Later trials are not, if the points of one trial share most of their work.
_FIRST_POINTS_SECONDS = 0.03


class Task(NamedTuple):
    #: (series, cells) booleans.
    wanted: Array
    trials: range

    @property
    def cells(self) -> Array:
        return np.flatnonzero(self.wanted.any(axis=0))


def cut(study: Study, missing: Array) -> Iterator[Task]:
    """Tasks for ``missing``, which is (series, cells, trials) booleans."""
    costs, start, batch = cell_seconds(study), 0, 1
    if study.own_function:  # its runs are the cost, and all of a trial's cells share them
        trials = np.flatnonzero(missing.any(axis=(0, 1))).tolist()
        yield from (Task(missing[:, :, k], range(k, k + 1)) for k in trials)
        return
    lacking = np.count_nonzero(missing, axis=(0, 1))
    while start < study.trials:
        wanted, stop = missing[:, :, start], start + 1
        if lacking[start]:
            spent = np.cumsum(each := costs * wanted.mean(axis=0))
            # Cells that share no work are better off with many trials of a few of them.
            unit = spent[-1] if study.is_nested else each.max()
            most = min(start + min(batch, int(_BATCH_SECONDS / unit)), study.trials)
            while stop < most and np.array_equal(missing[:, :, stop], wanted):
                stop += 1
            if batch == 1:  # each piece may take sixteen times as long as the one before
                pieces = np.ceil(np.log2(np.maximum(spent / _FIRST_POINTS_SECONDS, 1)) / 4)
            else:
                pieces = spent * (stop - start) // _BATCH_SECONDS * (not study.is_nested)
            for piece in np.unique(pieces[wanted.any(axis=0)]):
                yield Task(wanted & (pieces == piece), range(start, stop))
            batch = min(4 * batch, study.trials // 4 + 2)  # no task so large that other workers stand idle
        start = stop
