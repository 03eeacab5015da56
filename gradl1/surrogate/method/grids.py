"""What a grid of runs cannot show.

Every held-out run of a grid lies on levels that other runs have too, so cross-validation never looks between the
levels. Along an input with L levels, the runs fix a polynomial's first L coefficients, or 2L with derivatives. As in
spectral methods, the rate at which those fall then says how large the next one is.
"""

import numpy as np

from gradl1_core import Basis

from ...support import Array
from .runs import Runs

#: The share by which coefficients fall from one degree to the next, where a single one shows no rate.
_USUAL_RATE = 0.15
#: The error as a multiple of the next coefficient, since the levels mistake that term for lower ones.
_ALIASING, _ALIASING_WITH_SLOPES = 3.0, 7.0
#: An even or an odd function has only every other degree, so the last degree but one counts this much.
_PARITY = 0.3
_MOST_SLOPES = 500


def error_between_levels(runs: Runs, basis: Basis, coefficients: Array, data: Array) -> Array:
    """An estimate of the RMS error for each row of coefficients that was fitted to the data. Off a grid, 0."""
    squares = error_from_slopes(runs, basis, coefficients, data) ** 2
    for k in np.flatnonzero(np.isfinite(runs.resolved_degrees)):
        degrees = np.arange(1, runs.fixed_degrees[k] + 1)
        sizes = np.sqrt(coefficients**2 @ (basis.indices[:, [k]] == degrees))
        following = _extrapolated(sizes, 1)
        if len(degrees) > 1:
            following = np.maximum(following, _PARITY * _extrapolated(sizes[:, :-1], 2))
        squares += ((_ALIASING_WITH_SLOPES if k in runs.direction else _ALIASING) * following) ** 2
    return np.sqrt(squares)


def error_from_slopes(runs: Runs, basis: Basis, coefficients: Array, data: Array) -> Array:
    """A fit may meet all values of a grid and still not the slopes. It then errs by a wave from level to level."""
    squares = np.zeros(len(coefficients))
    for k in np.flatnonzero(np.isfinite(runs.resolved_degrees)):
        if len(rows := np.flatnonzero(runs.direction == k)[:_MOST_SLOPES]):
            slopes = coefficients @ basis.rows(runs.points, runs.point[rows], runs.direction[rows]).T
            step = np.ptp(runs.points[:, k]) / max(len(np.unique(runs.points[:, k])) - 1, 1)
            squares += np.mean((slopes - data[rows]) ** 2, axis=1) * (step / np.pi) ** 2 / 2
    return np.sqrt(squares)


def _extrapolated(sizes: Array, steps: int) -> Array:
    """The size so many degrees after the last, at the mean rate of those before."""
    count = sizes.shape[1]
    fall = sizes[:, -1] / (sizes.max(axis=1) + 1e-300)
    if count == 1:
        return sizes[:, -1] * _USUAL_RATE**steps
    # The fall slows later on, as a rule. But a few coefficients that do not fall are no sign that none will.
    return sizes[:, -1] * np.minimum(fall ** (0.85 / (count - 1)), 1 - 0.8 ** (count - 1)) ** steps
