"""What a column's numbers say of its role."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._support.checks import Array
from ..chords import chord_error, neighbour_pairs, promised_changes
from ..method.folds import near_groups

#: Derivatives miss the changes between near runs by less than this share. Other columns miss by 1 or more.
_AGREEMENT = 0.5
#: More inputs than this are not looked for by their numbers, which would take long and prove little.
_MOST_INPUTS = 100


def is_whole(values: Array) -> bool:
    return bool((values == np.round(values)).all())


def counts(values: Array) -> bool:
    """Whether these whole numbers rise by one, apart from gaps where runs were dropped or a restart."""
    steps = np.diff(values)
    if len(values) < 3 or not is_whole(values) or (steps == 0).any():
        return False
    return bool(np.mean(steps == 1) >= (0.4 if (steps > 0).all() else 0.95))


def is_smooth_along_rows(values: Array) -> bool:
    """Second differences of a smooth curve are far below its spread. For random numbers they are 2.4 times it."""
    values = values[np.isfinite(values)]
    return len(values) < 4 or bool(np.median(np.abs(np.diff(values, 2))) <= 0.3 * values.std())


def looks_designed(values: Array) -> bool:
    """A few levels, or the even spread of a Latin hypercube, whose gaps stay under two strata."""
    levels = np.unique(values[np.isfinite(values)])
    if len(levels) <= max(len(values) / 3, 2):
        return True
    return len(levels) >= 8 and bool(np.diff(levels).max() <= 2.3 * np.ptp(levels) / (len(levels) - 1))


def unexplained(target: Array, predictors: Array) -> float:
    """The share of the target's spread that the best of some simple fits misses, each run left out in turn.

    It is 1 where that could be chance, and NaN where there are too few runs to tell.
    """
    seen = np.isfinite(target + predictors.sum(axis=1))
    y, x = target[seen], predictors[seen]
    if len(y) > 4:  # near repeats would predict each other
        apart = np.unique(near_groups(np.column_stack([x, y])), return_index=True)[1]
        y, x = y[apart], x[apart]
    x = x[:, np.ptp(x, axis=0) > 0] if len(x) else x
    spare = len(y) - x.shape[1] - 1
    if spare < 4 or not x.size or np.ptp(y) == 0:
        return np.nan
    # Simulators often multiply powers of their inputs, which is linear in the logarithms.
    forms = [(y, x), (_logarithms(y[:, None])[:, 0], _logarithms(x))]
    error = min(_left_out_error(kernel, response) for response, given in forms for kernel in _kernels(given))
    # As in an F test, chance gives an error of e about once in e^−spare tries. Twenty fits are tried.
    return error if error**spare < 1e-4 else 1.0


def _logarithms(x: Array) -> Array:
    one_sign = (x > 0).all(axis=0) | (x < 0).all(axis=0)
    return np.where(one_sign, np.log(np.abs(np.where(one_sign, x, 1))), x)


def _kernels(x: Array) -> Iterator[Array]:
    """Of linear, quadratic and cubic polynomials, and of smooth functions at two scales."""
    x = (x - x.mean(axis=0)) / x.std(axis=0) / np.sqrt(x.shape[1])
    products = x @ x.T
    yield from ((1 + products / degree) ** degree for degree in (1, 2, 3))
    squares = products.diagonal()[:, None] + products.diagonal() - 2 * products
    yield from (np.exp(-squares / width) for width in (1, 8))


def _left_out_error(kernel: Array, y: Array) -> float:
    values, vectors = np.linalg.eigh(kernel + 10)  # the constant leaves the mean free
    errors = []
    for ridge in (1e-8, 0.03):
        inverse = vectors / (np.maximum(values, 0) + ridge) @ vectors.T
        errors.append(np.sqrt(np.mean((inverse @ (y - y.mean()) / inverse.diagonal()) ** 2)) / y.std())
    return float(min(errors))


def dependence(x: Array) -> float:
    """0 for columns whose ranks are uncorrelated, as designed inputs are, and more for others."""
    x = x[np.isfinite(x.sum(axis=1))]
    x = x[:, np.ptp(x, axis=0) > 0] if len(x) else x
    if x.shape[1] < 2 or len(x) < x.shape[1] + 4:
        return 0.0
    ranks = np.column_stack([np.searchsorted(np.sort(column), column) for column in x.T])
    # Bartlett's statistic, which is χ² with one degree of freedom for each pair of independent columns.
    return float(-(len(x) - 1) * np.linalg.slogdet(np.corrcoef(ranks.T))[1])


class SlopeBlock(NamedTuple):
    output: int
    #: One column for each input, in the inputs' order.
    slopes: tuple[int, ...]
    error: float


def slope_blocks(cells: Array) -> list[SlopeBlock]:
    """Blocks of d columns that agree with an output's slopes along the first d columns, for the best d."""
    width, best, best_score = cells.shape[1], [], (0, 0.0)
    for d in range(1, min((width - 1) // 2, _MOST_INPUTS) + 1):
        blocks = _blocks(cells[np.isfinite(cells[:, :d].sum(axis=1))], d)
        explained = len(blocks) * (d + 1)
        # One match among very many columns may be chance. Loose ones count only if they leave nothing over.
        sound = explained == width - d or (2 * explained >= width - d and all(b.error < 0.2 for b in blocks))
        if blocks and sound and (score := (explained + d, -blocks[-1].error)) > best_score:
            best, best_score = blocks, score
    return best


def _blocks(cells: Array, d: int) -> list[SlopeBlock]:
    x, rest = cells[:, :d], cells[:, d:]
    if len(x) < 4 or rest.shape[1] <= d:
        return []
    i, j = neighbour_pairs(x)
    changes, means, steps = rest[j] - rest[i], (rest[i] + rest[j]) / 2, x[j] - x[i]
    count, found = rest.shape[1], []
    # A Jacobian may also be listed input by input, which puts one output's slopes a stride apart.
    places = np.vstack(
        [
            np.arange(count - (d - 1) * stride)[:, None] + stride * np.arange(d)
            for stride in {1, max(count // (d + 1), 1)}
        ]
    )
    # The derivatives may be by inputs that were scaled to [−1, 1] or [0, 1].
    spans = np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 1)
    for scaled in (steps, 2 * steps / spans, steps / spans):
        promised = np.column_stack([np.sum(means[:, block] * scaled, axis=1) for block in places])
        agreement = np.nan_to_num(np.sign(changes)).T @ np.nan_to_num(np.sign(promised))
        for output in range(count):
            for k in np.argsort(-agreement[output])[:4]:
                if agreement[output, k] > 0.2 * len(i) and output not in places[k]:
                    error = chord_error(changes[:, output], promised[:, k])
                    found.append(SlopeBlock(d + output, tuple((d + places[k]).tolist()), error))
    blocks, used = [], set[int]()
    for block in sorted(found, key=lambda block: block.error):
        if block.error < _AGREEMENT and used.isdisjoint(columns := {block.output, *block.slopes}):
            blocks.append(block)
            used |= columns
    return blocks


def are_slopes(x: Array, y: Array, gradients: Array) -> bool:
    seen = np.isfinite(x.sum(axis=1))
    i, j = pairs = neighbour_pairs(x[seen]) if seen.any() else (np.zeros(0, int),) * 2
    return (
        chord_error(y[seen][j] - y[seen][i], promised_changes(x[seen], gradients[seen], pairs)) < _AGREEMENT
    )
