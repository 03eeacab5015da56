"""Finds derivatives by their numbers: they predict how an output changes between neighbouring runs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...support import Array, check_stop
from ..chords import chord_error, neighbour_pairs, predicted_changes, spans, uncomputed
from .column_numbers import chosen_alike, looks, relation

#: Derivatives predict the changes between near runs with a relative error below this. Other columns have 1 or more.
_AGREEMENT = 0.5
#: More inputs than this are not looked for by their numbers, which would take long and prove little.
_MOST_INPUTS = 100
#: Up to this width, any column is tried with any block. That takes the square of the width.
_MOST_SEARCHED = 300


class SlopeBlock(NamedTuple):
    output: int
    #: One column for each input, in the inputs' order.
    slopes: tuple[int, ...]
    error: float


def slope_blocks(cells: Array) -> list[SlopeBlock]:
    """Blocks of d columns that agree with an output's slopes along the first d columns, for the best d."""
    width, best, best_score = cells.shape[1], [], (0, 0.0)
    for d in range(1, min((width - 1) // 2, _MOST_INPUTS) + 1):
        blocks = _blocks(cells, d)
        explained = len(blocks) * (d + 1)
        # One match among very many columns may be chance. Loose ones count only if they leave nothing over.
        sound = explained == width - d or (2 * explained >= width - d and all(b.error < 0.2 for b in blocks))
        if blocks and sound and (score := (explained + d, -blocks[-1].error)) > best_score:
            best, best_score = blocks, score
    return best


def usual_block(cells: Array, is_hinted: bool) -> list[SlopeBlock]:
    """d inputs, a value and d derivatives, if that is likelier than 2d inputs and than d + 1 outputs.

    So it is found also where the numbers are too noisy to prove it. ``is_hinted`` says that the names agree.
    """
    d = cells.shape[1] // 2
    if cells.shape[1] % 2 == 0 or d < 2:
        return []
    x, y, gradients = cells[:, :d], cells[:, d], cells[:, d + 1 :]
    seen = np.isfinite(cells.sum(axis=1)) & ~uncomputed(y, gradients)
    x, y, gradients, evidence, error = x[seen], y[seen], gradients[seen], 10.0 * is_hinted, np.inf
    if len(y) >= 8 and y.std() > 0:
        # The trapezoid rule from the centre of the runs.
        predicted = np.sum((gradients + gradients.mean(axis=0)) * (x - x.mean(axis=0)), axis=1) / 2
        error = np.std(y - predicted) / y.std()
        # They must explain a part of what a formula does. With few inputs, chance explains much.
        allowed = 1 - (1 - relation(y, x).unexplained ** 2) * (1 - ((d - 1) / (d + 1)) ** 3)
        evidence += len(y) / 2 * np.log(allowed / (error**2 + 1e-9))
    first, both = (chosen_alike([looks(column) for column in cells.T[:count]]) for count in (d, 2 * d))
    against = max(np.clip(both - first, -3, 3) + 0.5, 5 - 2 * np.log(d + 1))
    return [SlopeBlock(d, tuple(range(d + 1, 2 * d + 1)), error)] * bool(is_hinted or evidence > against)


def _blocks(cells: Array, d: int) -> list[SlopeBlock]:
    check_stop()
    search = _any_blocks if cells.shape[1] <= _MOST_SEARCHED else _regular_blocks
    if search is _regular_blocks and (cells.shape[1] - d) % (d + 1):
        return []
    cells = cells[np.isfinite(cells[:, :d].sum(axis=1))]
    x, rest = cells[:, :d], cells[:, d:]
    if len(x) < 4:
        return []
    i, j = neighbour_pairs(x)
    changes, means, steps = rest[j] - rest[i], (rest[i] + rest[j]) / 2, x[j] - x[i]
    # The derivatives may be by inputs that were scaled to [−1, 1] or [0, 1].
    found = [
        SlopeBlock(d + output, tuple((d + slopes).tolist()), error)
        for scaled in (steps, 2 * steps / spans(x), steps / spans(x))
        for output, slopes, error in search(changes, means, scaled)
    ]
    blocks, used = [], set[int]()
    for block in sorted(found, key=lambda block: block.error):
        if used.isdisjoint(columns := {block.output, *block.slopes}):
            blocks.append(block)
            used |= columns
    return blocks


def _any_blocks(changes: Array, means: Array, steps: Array) -> Iterator[tuple[int, Array, float]]:
    count, d = changes.shape[1], steps.shape[1]
    # A Jacobian may also be listed input by input, which puts one output's slopes a stride apart.
    strides = {1, max(count // (d + 1), 1)}
    places = np.vstack([np.arange(count - (d - 1) * s)[:, None] + s * np.arange(d) for s in strides])
    predicted = np.column_stack([np.sum(means[:, block] * steps, axis=1) for block in places])
    agreement = np.nan_to_num(np.sign(changes)).T @ np.nan_to_num(np.sign(predicted))
    for output in range(count):
        for k in np.argsort(-agreement[output])[:4]:
            likely = agreement[output, k] > 0.2 * np.isfinite(changes[:, output] + predicted[:, k]).sum()
            if not likely or output in places[k]:
                continue
            if (error := chord_error(changes[:, output], predicted[:, k])) < _AGREEMENT:
                yield output, places[k], error


def _regular_blocks(changes: Array, means: Array, steps: Array) -> Iterator[tuple[int, Array, float]]:
    """Each output is followed by its slopes, or all outputs by a Jacobian in either order. A few stand for all."""
    count, d = changes.shape[1], steps.shape[1]
    outputs, jacobian = np.split(np.arange(count), [count // (d + 1)])
    for layout in (
        np.arange(count).reshape(-1, d + 1),
        np.column_stack([outputs, jacobian.reshape(-1, d)]),
        np.column_stack([outputs, jacobian.reshape(d, -1).T]),
    ):
        tried = layout[:: max(len(layout) // 15, 1)]
        errors = [chord_error(changes[:, row[0]], np.sum(means[:, row[1:]] * steps, axis=1)) for row in tried]
        if (error := float(np.median(errors))) < _AGREEMENT:
            yield from ((int(row[0]), row[1:], error) for row in layout)


def beats_constant_slopes(x: Array, y: Array, error: float) -> bool:
    """A column that only happens to be about as large as the slope does no better than one number would."""
    x, y = x[seen := np.isfinite(y + x.sum(axis=1))], y[seen]
    if error < 0.02 or len(y) < 3 * x.shape[1]:
        return True
    i, j = neighbour_pairs(x)
    steps, changes = (x[j] - x[i]) / spans(x), y[j] - y[i]
    return error < 0.5 * chord_error(changes, steps @ np.linalg.lstsq(steps, changes, rcond=None)[0])


def are_slopes(x: Array, y: Array, gradients: Array) -> bool:
    seen = np.isfinite(x.sum(axis=1))
    if not seen.any():
        return False
    x, y, gradients = x[seen], y[seen], gradients[seen]
    i, j = pairs = neighbour_pairs(x)
    return chord_error(y[j] - y[i], predicted_changes(x, gradients, pairs)) < _AGREEMENT
