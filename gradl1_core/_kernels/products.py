"""Rows of a tensor-product basis. ``basis.products`` is the formula, and test_kernels holds this to it."""

import numpy as np

from .._support.checks import Array
from .compiled import kernel_beside


def _plainly(tables: Array, factors: Array, terms: Array, starts: Array, *of_rows: Array) -> None:
    point, direction, weights, rows = of_rows
    for k in np.unique(direction).tolist():
        here, used = np.flatnonzero(direction == k), terms[starts[k + 1] : starts[k + 2]]
        table = tables[point[here], 0]
        if k >= 0:
            table[:, k] = tables[point[here], 1, k]
        table = np.column_stack([table.reshape(len(here), -1), np.ones(len(here))])
        rows[np.ix_(here, used)] = weights[here, None] * table[:, factors[used]].prod(axis=2)


@kernel_beside(_plainly, stands_in=False)
def multiply_factors(
    tables: Array,
    factors: Array,
    terms: Array,
    starts: Array,
    point: Array,
    direction: Array,
    weights: Array,
    rows: Array,
) -> None:
    _, _, d, stride = tables.shape
    table = np.ones(d * stride + 1)
    for r in range(len(point)):
        for k in range(d):
            order = 1 if k == direction[r] else 0
            for m in range(stride):
                table[k * stride + m] = tables[point[r], order, k, m]
        weight = weights[r]
        # A derivative row visits only the terms that depend on its input.
        for entry in range(starts[direction[r] + 1], starts[direction[r] + 2]):
            j = terms[np.uint64(entry)]
            product = weight * table[factors[j, 0]] * table[factors[j, 1]]
            slot = 2
            while slot < factors.shape[1] and factors[j, slot] < d * stride:
                product *= table[factors[j, slot]]
                slot += 1
            rows[r, j] = product
