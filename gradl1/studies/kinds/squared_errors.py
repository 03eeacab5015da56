"""The squared errors of many sparse expansions at once."""

import numpy as np

from gradl1_core._kernels.compiled import kernel_beside
from gradl1_core._kernels.lanes import WIDTH, broadcast, load, total

from ...support import Array

#: The points are taken in panels of this many, each of which stays in the cache for all the expansions.
PANEL = 4 * WIDTH


def _plainly(C: Array, panels: Array, values: Array, sums: Array) -> None:
    sums += np.sum((np.hstack([*(C @ panels)]) - values[: PANEL * len(panels)]) ** 2, axis=1)


@kernel_beside(_plainly)
def add_squared_errors(C: Array, panels: Array, values: Array, sums: Array) -> None:
    """``panels`` is the basis at the points, (panels, M, ``PANEL``). No row of C affects another."""
    terms, starts = np.empty(C.size, np.int64), np.empty(len(C) + 1, np.int64)
    starts[0] = count = 0
    for k in range(len(C)):
        for j in range(C.shape[1]):
            if C[k, j] != 0.0:
                terms[count], count = j, count + 1
        starts[k + 1] = count
    for p in range(len(panels)):
        panel, at = panels[p], p * PANEL
        for k in range(len(C)):
            s0, s1 = load(values, at), load(values, at + WIDTH)
            s2, s3 = load(values, at + 2 * WIDTH), load(values, at + 3 * WIDTH)
            for j in terms[starts[k] : starts[k + 1]]:
                c, place = broadcast(C[k, np.uint64(j)]), j * PANEL
                s0, s1 = s0 - c * load(panel, place), s1 - c * load(panel, place + WIDTH)
                s2, s3 = s2 - c * load(panel, place + 2 * WIDTH), s3 - c * load(panel, place + 3 * WIDTH)
            sums[k] += total(s0 * s0 + s1 * s1 + s2 * s2 + s3 * s3)
