"""A test of derivatives that needs no fit.

Between two near runs, the output changes by the mean of their gradients times the step. That trapezoid rule is
exact for quadratics, so true derivatives predict most of each change, and anything else predicts none of it.
"""

import numpy as np
from scipy.spatial import KDTree

from ..support import Array


def spans(x: Array) -> Array:
    """The range of each column, or 1 for a constant one."""
    return np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 1)


def uncomputed(y: Array, gradients: Array) -> Array:
    """The runs for whose gradient a tool wrote zeros. A flat region has one value, and extremes have few."""
    seen = ~np.isnan(gradients)
    zero = seen.any(axis=1) & ~np.nan_to_num(gradients).any(axis=1)
    # A derivative that is 0 in every run may be that of an input without effect.
    telling = np.nan_to_num(gradients).any() or seen.all(axis=1).any()
    return np.asarray(zero & (telling and len(np.unique(y[zero])) > max(2, zero.sum() / 2)))


def neighbour_pairs(x: Array) -> tuple[Array, Array]:
    """Each run with its two nearest, every pair once, and without repeats of a point."""
    scaled = x / spans(x)
    distinct = np.unique(scaled, axis=0, return_index=True)[1]
    if len(distinct) < 3:
        return np.zeros(0, int), np.zeros(0, int)
    nearest = KDTree(scaled[distinct]).query(scaled[distinct], 3)[1]
    pairs = np.column_stack([np.repeat(np.arange(len(distinct)), 2), nearest[:, 1:].ravel()])
    first, second = distinct[np.unique(np.sort(pairs), axis=0)].T
    return first, second


def predicted_changes(x: Array, gradients: Array, pairs: tuple[Array, Array]) -> Array:
    i, j = pairs
    return np.sum((gradients[i] + gradients[j]) / 2 * (x[j] - x[i]), axis=1)


def chord_error(actual: Array, predicted: Array) -> float:
    """The typical residual over the typical change: near 0 for true derivatives, and 1 or more for others."""
    seen = np.isfinite(actual + predicted)
    if seen.sum() < 5:
        return np.inf
    # An upper quantile, because a grid has many steps along which the output hardly changes.
    residual, change = (np.quantile(np.abs(part[seen]), 0.7) for part in (actual - predicted, actual))
    return float(residual / change) if change > 0 else np.inf
