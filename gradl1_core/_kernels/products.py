"""Rows of a tensor-product basis. ``basis.products`` is the plain form, and test_kernels holds this to it."""

import numpy as np

from .._support.checks import Array
from .compiled import kernel


@kernel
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
