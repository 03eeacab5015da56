"""Which runs are held out together."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...support import Array
from .designs import LEAST_DESIGNS

#: Runs are near repeats within this share of the spacing that as many evenly spread runs would have. In one
#: dimension it joins one random run in seven to a neighbour, and fewer in more dimensions.
_NEAR = 0.25
#: A chain of neighbours that is longer than this many such steps is a fine sweep, and no repeat.
_LONGEST_CHAIN = 4
#: Points mirror each other to within this share of their standard deviation.
_MIRRORED = 1e-3
#: An interpolant's last coefficient is missing if it is under this share of the one before. With more runs than the
#: second number, no fit interpolates.
_MISSING, _MOST_INTERPOLATED = 0.02, 32


@dataclass(frozen=True)
class Folds:
    """Runs that would give each other away are of one group: those of a design, or else repeats and mirrors."""

    #: For each run, its group (N,), and its fold by each set of designs (N, sets).
    groups: Array
    numbers: Array

    @classmethod
    def of(cls, points: Array, values: Array, designs: Array, count: int) -> "Folds":
        if not designs.size:
            repeats = np.unique(points, axis=0, return_inverse=True)[1].ravel()
            near = near_groups(points)
            labels = near if near.max() + 1 >= LEAST_DESIGNS else repeats
            paired = np.unique(np.minimum(labels, labels[_mirrors(points, values)]), return_inverse=True)[1]
            designs = (paired if labels.max() >= LEAST_DESIGNS else labels)[:, None]
        count = min(count, *(len(np.unique(labels)) for labels in designs.T))
        numbers = np.column_stack([_dealt(labels, count) for labels in designs.T])
        crossed = cls(designs[:, 0], numbers)
        if all(len(crossed.held(fold)) and len(crossed.rest(fold)) > 1 for fold in range(len(crossed))):
            return crossed
        return cls(designs[:, 0], numbers[:, :1])

    def __len__(self) -> int:
        return int(self.numbers.max(axis=0).min()) + 1

    def held(self, fold: int) -> Array:
        """The runs that judge this fold's fits."""
        return np.flatnonzero((self.numbers == fold).all(axis=1))

    def rest(self, fold: int) -> Array:
        """The runs that they are fitted to, which share no design with those."""
        return np.flatnonzero((self.numbers != fold).all(axis=1))


def _mirrors(points: Array, values: Array) -> Array:
    """Each run's mirror image where that would give it away, and otherwise the run itself.

    On symmetric values of a single input, the polynomial through all runs lacks its last term if the output's odd or
    even part is simple. Any run then lies on the polynomial through the others, however wrong that is in between.
    """
    z, first, place = np.unique(points[:, 0], return_index=True, return_inverse=True)
    if (
        points.shape[1] == 1
        and 2 < len(z) <= _MOST_INTERPOLATED
        and np.ptp(z + z[::-1]) < _MIRRORED * z.std()
    ):
        basis = np.polynomial.chebyshev.chebvander(np.interp(z, z[[0, -1]], [-1, 1]), len(z) - 1)
        *_, before, last = np.abs(np.linalg.lstsq(basis, values[first])[0])
        if last <= _MISSING * before + 1e-12 * values.std():
            return first[::-1][place]
    return np.arange(len(points))


def _dealt(labels: Array, count: int) -> Array:
    """The groups are shuffled, and dealt out like cards."""
    first, labels = np.unique(labels, return_index=True, return_inverse=True)[1:]
    return np.random.default_rng(1).permutation(len(first))[np.argsort(np.argsort(first))][labels] % count


def near_groups(points: Array) -> Array:
    """A label from 0 for each point, which its repeats share, and its near ones from finite differences."""
    distinct, place = np.unique(points, axis=0, return_inverse=True)
    count, d = distinct.shape
    scaled = distinct / np.where(distinct.std(axis=0) > 0, distinct.std(axis=0), 1)
    # A few neighbours each are enough to chain a group together. In many dimensions, a rough search finds them.
    reach = _NEAR * np.sqrt(d) * count ** (-1 / d)
    nearest = range(1, min(count, d + 3) + 1)
    distances, others = KDTree(scaled).query(scaled, nearest, eps=3, distance_upper_bound=reach)
    run, slot = np.nonzero(np.isfinite(distances))
    links = coo_array((np.ones(len(run)), (run, others[run, slot])), shape=(count, count))
    labels = connected_components(links, directed=False)[1]
    first = np.unique(labels, return_index=True)[1]
    far = np.linalg.norm(scaled - scaled[first[labels]], axis=1) > _LONGEST_CHAIN * reach
    labels = np.where(np.isin(labels, labels[far]), count + np.arange(count), labels)
    return np.unique(labels, return_inverse=True)[1][place.ravel()]
