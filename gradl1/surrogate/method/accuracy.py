"""The error of the fit to all runs, from fits that each lacked a fold.

Those fits are worse than the final one: a little with many runs, and a hundred times where a few more runs fix a
smooth function, or where a fold must extrapolate. The posterior says by how much. Let s² be its mean variance over the
inputs with all runs, and sₖ² that without fold k. The two fits then differ by √(sₖ² − s²) while the final one errs by
s, so the distance between them, which can be measured at any number of points, gives the error. With sₖ²/s² equal to
the ratio of the numbers of runs, this is the jackknife.

That distance is blind to the error that all fits share, such as noise or a spike. The residuals at held-out runs see
it. The usual fold's always count. A rare large one counts as far as the output is rough: a smooth output has it where a
fold had to extrapolate, but a rough one has more of its kind between the runs.
"""

from typing import NamedTuple

import numpy as np

from ...support import Array
from .projection import rms

#: An output is half rough if the final fit has residuals of this share of its standard deviation.
_ROUGH_MISFIT = 1e-3


class PosteriorDeviations(NamedTuple):
    """The posterior's standard deviations."""

    #: Their RMS over the inputs with all runs, and the same without each fold that was judged.
    overall: float
    without_folds: Array
    #: At each held-out run, without its fold.
    at_held: Array


def error_from_residuals(
    residuals: Array, folds: Array, posterior_sd: PosteriorDeviations, misfit: float, least: float = 0.0
) -> float:
    """From the usual fold's error, scaled to the final fit, up to that of all folds as they are.

    ``misfit`` is the final fit's RMS residual at its own runs, and ``least`` is an estimate by other means.
    """
    usual = np.median([rms(residuals[folds == fold]) for fold in np.unique(folds)])
    smooth = max(usual * posterior_sd.overall / np.median(posterior_sd.without_folds), misfit, least)
    roughness = misfit / (misfit + _ROUGH_MISFIT)
    return float(smooth ** (1 - roughness) * max(rms(residuals), smooth) ** roughness)


def error_from_distances(distances: Array, fold_count: int, posterior_sd: PosteriorDeviations) -> float:
    """``distances`` are those of the folds' fits from the final one."""
    growth = np.maximum((posterior_sd.without_folds / posterior_sd.overall) ** 2 - 1, 1 / (fold_count - 1))
    return float(np.exp(np.mean(np.log(distances / np.sqrt(growth) + 1e-300))))
