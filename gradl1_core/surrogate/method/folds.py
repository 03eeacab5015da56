"""Which runs are held out together."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..._support.checks import Array

FOLDS = 5
#: Runs are near repeats within this share of the spacing that as many evenly spread runs would have. In one
#: dimension it joins one random run in seven to a neighbour, and fewer in more dimensions.
_NEAR = 0.25


def assign_folds(points: Array) -> Array:
    """Repeats of a point share a fold, and so do near ones from finite differences. Each would give the other away."""
    first, label = np.unique(points, axis=0, return_index=True, return_inverse=True)[1:]
    label = label.ravel()
    groups = near_groups(points[first])
    if groups.max() >= 2:  # else they are all there is to judge by
        first, label = np.unique(groups[label], return_index=True, return_inverse=True)[1:]
    rank = np.argsort(np.argsort(first))
    return np.random.default_rng(1).permutation(len(first))[rank][label] % FOLDS


def near_groups(points: Array) -> Array:
    """A label for each point, which its near repeats share."""
    count, d = points.shape
    scaled = points / np.where(points.std(axis=0) > 0, points.std(axis=0), 1)
    # A few neighbours each are enough to chain a group together. In many dimensions, a rough search finds them.
    reach = _NEAR * np.sqrt(d) * count ** (-1 / d)
    distances, others = KDTree(scaled).query(scaled, min(count, d + 3), eps=3, distance_upper_bound=reach)
    run, place = np.nonzero(np.isfinite(distances))
    links = coo_array((np.ones(len(run)), (run, others[run, place])), shape=(count, count))
    return np.asarray(connected_components(links, directed=False)[1])
