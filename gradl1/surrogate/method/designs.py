"""Finds the runs that share a design, as when each of a few shapes is run through a sweep of speeds.

The inputs of a design change together, so their values come in far fewer combinations than they would if each column
were shuffled. Those of a grid or of scattered runs do not, however coarsely they are rounded.
"""

import numpy as np

from ...support import Array, check_stop

#: Fewer designs than this leave nothing to fit when one is held out.
LEAST_DESIGNS = 3
#: Values are one level if they differ by less than this share of the usual step between levels.
_ROUNDING = 0.05
#: A design's inputs have at most this share of the combinations that shuffling gives, and fall short of those by
#: the second number times their root, which is over four standard deviations.
_SHARE, _SHORTFALL = 0.7, 1.5
#: The search looks at about this many runs, and starts from this many inputs.
_SEARCHED_RUNS, _STARTS = 5000, 6


def levels_of(z: Array) -> Array:
    """A label from 0 for each value, which those that differ only by rounding share."""
    values, exact = np.unique(z, return_inverse=True)
    if len(values) < 3:
        return exact
    gaps = np.diff(values)
    rising = np.sort(gaps)
    # Half of the range lies in wider gaps than this, however many narrow ones there are.
    step = rising[np.searchsorted(np.cumsum(rising), rising.sum() / 2)]
    labels = np.append(0, np.cumsum(gaps > _ROUNDING * step))
    # A long chain of small steps is a fine sweep, or the bulk of the runs beside a far one.
    spans = np.bincount(labels[1:], gaps * (gaps <= _ROUNDING * step))
    chained = (spans > 3 * _ROUNDING * step) | (np.bincount(labels) > max(0.6 * len(values), 2))
    return np.append(0, np.cumsum((gaps > _ROUNDING * step) | chained[labels[1:]]))[exact]


def combinations(labels: Array) -> Array:
    """A label from 0 for each different row of the labels (N, k)."""
    joint = np.zeros(len(labels), int)
    for column in labels.T:
        joint = _refined(joint, column)
    return joint


def _refined(labels: Array, column: Array) -> Array:
    return np.unique(labels * (column.max() + 1) + column, return_inverse=True)[1]


def find_designs(points: Array, continuous: Array) -> Array:
    """Labels (N, sets). There are two sets if, say, a few shapes are each run at the same few operating points.

    Only the ``continuous`` inputs can make a design, since a new run shares the levels of any other.
    """
    levels = np.column_stack([levels_of(z) for z in points.T])
    distinct = np.unique(combinations(levels), return_index=True)[1]
    sample = levels[np.random.default_rng(0).permutation(distinct)[:_SEARCHED_RUNS]]
    free = [k for k in np.flatnonzero(continuous).tolist() if levels[:, k].max() < _SHARE * len(distinct)]
    found: list[Array] = []
    while len(found) < 2 and (tied := _tied_inputs(sample, free)):
        found.append(combinations(levels[:, tied]))
        free = [k for k in free if k not in tied]
    return np.array(found, int).reshape(-1, len(points)).T


def _tied_inputs(levels: Array, free: list[int]) -> list[int]:
    """The inputs whose combinations fall furthest short of chance. Each chain adds the input that splits least."""
    shuffled = np.random.default_rng(0).permuted(levels, axis=0)
    best, tied = _SHARE, []
    for start in free[:: -(-len(free) // _STARTS) or 1]:
        chain, joint, chance = [start], levels[:, start], shuffled[:, start]
        rest = [k for k in free if k != start]
        while rest and len(np.unique(joint)) < _SHARE * len(levels):
            check_stop()
            counts = {k: _refined(joint, levels[:, k]).max() + 1 for k in rest}
            count = min(counts.values())
            for k in [k for k in rest if counts[k] == count][: None if count == joint.max() + 1 else 1]:
                joint, chance = _refined(joint, levels[:, k]), _refined(chance, shuffled[:, k])
                chain.append(k)
                rest.remove(k)
            expected = chance.max() + 1
            unlikely = LEAST_DESIGNS <= count <= expected - _SHORTFALL * np.sqrt(expected)
            if unlikely and count / expected <= best:
                best, tied = count / expected, chain.copy()
    return tied


def independent_draws(points: Array, designs: Array) -> Array:
    """For each input, how many times it was chosen: once a design if it belongs to one, or else once a point."""
    draws = np.full(points.shape[1], len(np.unique(points, axis=0)))
    for labels in designs.T:
        count = len(np.unique(labels))
        for k, z in enumerate(points.T):
            if _refined(labels, levels_of(z)).max() < count:
                draws[k] = min(draws[k], count)
    return draws
