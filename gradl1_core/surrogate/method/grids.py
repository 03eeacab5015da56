"""What a grid of runs cannot show.

Every held-out run of a grid lies on levels that other runs have too, so cross-validation never looks between the
levels. Along an input with L levels, the runs fix a polynomial's first L coefficients, or 2L with derivatives. As in
spectral methods, what the last of those add then stands for what is missing.
"""

import numpy as np

from ...basis import VALUE, Basis
from ...expansion import Expansion
from .learner import learn
from .runs import Runs

#: The last two degrees are taken away, since an even or an odd function has only every other one.
_LAST_DEGREES = 2
#: The error as a share of what those two add. On the benchmark, smooth functions have less, and a kink has more.
_TAIL_SHARE = 0.5


def error_between_levels(runs: Runs, expansion: Expansion) -> float:
    """An estimate of the RMS error. It is 0 for runs that are no grid."""
    gridded = np.flatnonzero(np.isfinite(runs.resolved_degrees)).tolist()
    return _TAIL_SHARE * float(np.linalg.norm([_last_step(runs, expansion, k) for k in gridded]))


def _last_step(runs: Runs, expansion: Expansion, k: int) -> float:
    """The distance from the polynomial of lower degree in input k that is nearest to it at the levels."""
    indices, z = expansion.basis.indices, runs.points[:, k]
    lower, degree = int(max(runs.resolved_degrees[k] - _LAST_DEGREES, 1)), int(indices[:, k].max())
    if degree <= lower:
        return 0.0
    line = Basis([runs.families[k]], degree)
    sloped = np.unique(z[~np.isnan(runs.gradients[:, k])])
    points = np.concatenate([np.unique(z), sloped])[:, None]
    directions = np.where(np.arange(len(points)) < len(points) - len(sloped), VALUE, 0)
    V = line.rows(points, np.arange(len(points)), directions)
    V /= np.linalg.norm(V, axis=1, keepdims=True)
    # One column of coefficients along input k for each term in the other inputs.
    column = np.unique(np.delete(indices, k, axis=1), axis=0, return_inverse=True)[1].ravel()
    C = np.zeros((degree + 1, column.max() + 1))
    C[indices[:, k], column] = expansion.coefficients
    C[: lower + 1] -= np.linalg.lstsq(V[:, : lower + 1], V @ C)[0]
    return float(np.linalg.norm(C))


def gap_of_values(runs: Runs) -> float:
    """The same for a fit of the values alone, if the derivatives fix more than that."""
    plain = runs.values_only()
    if np.array_equal(plain.resolved_degrees, runs.resolved_degrees):
        return 0.0
    return error_between_levels(plain, learn(plain, warped=False).expansion())
