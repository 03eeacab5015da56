"""The error of the fit to all runs, from fits that each lacked a fold.

Those fits are worse than the final one: a little with many runs, and a hundred times where a few more runs fix a
smooth function, or where a fold must extrapolate. The posterior says by how much. Let s² be its mean variance over the
inputs with all runs, and sₖ² that without fold k. The two fits then differ by √(sₖ² − s²) while the final one errs by
s, so the distance between them, which can be measured at any number of points, gives the error. With sₖ²/s² equal to
the ratio of the numbers of runs, this is the jackknife.

That distance is blind to what all fits miss alike, such as noise or a spike. The misses at held-out runs see it, so
they set two lower bounds.
"""

from typing import NamedTuple

import numpy as np

from ..._support.checks import Array
from .projection import rms
from .selection import typical_miss


class Doubts(NamedTuple):
    """The posterior's standard deviations."""

    #: Their RMS over the inputs with all runs, and the same without each fold that was judged.
    overall: float
    without_folds: Array
    #: At each held-out run, without its fold.
    at_held: Array


def error_from_misses(misses: Array, folds: Array, doubts: Doubts) -> float:
    """The usual fold's error and that of all folds, each scaled from where it was made to the final fit."""
    usual = np.median([rms(misses[folds == fold]) for fold in np.unique(folds)])
    return float(
        max(
            usual * doubts.overall / np.median(doubts.without_folds),
            typical_miss(misses) * min(doubts.overall / rms(doubts.at_held), 1),
        )
    )


def error_from_distances(distances: Array, fold_count: int, doubts: Doubts) -> float:
    """``distances`` are those of the folds' fits from the final one."""
    growth = np.maximum((doubts.without_folds / doubts.overall) ** 2 - 1, 1 / (fold_count - 1))
    return float(np.exp(np.mean(np.log(distances / np.sqrt(growth) + 1e-300))))
