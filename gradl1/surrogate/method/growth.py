"""Sets of terms that grow towards where the large coefficients are."""

import numpy as np

from gradl1_core.indices import TOTAL_DEGREE

from ...support import Array


def first_terms(most: int, highest: Array) -> Array:
    """The largest total-degree set with at most ``most`` terms, and at least the linear one.

    Terms beyond an input's ``highest`` degree are then left out.
    """
    d = len(highest)
    indices = TOTAL_DEGREE.indices(d, max(TOTAL_DEGREE.highest_degree(d, int(highest.max()), most), 1))
    return indices[(indices <= highest).all(axis=1)]


def neighbours(indices: Array, parents: Array, highest: Array) -> Array:
    """The terms one or two degrees above ``parents`` in one input that ``indices`` lacks."""
    d = indices.shape[1]
    steps = np.vstack([np.eye(d, dtype=indices.dtype), 2 * np.eye(d, dtype=indices.dtype)])
    raised = (parents[:, None] + steps).reshape(-1, d)
    both = np.vstack([indices, raised[(raised <= highest).all(axis=1)]])
    first = np.unique(both.astype(np.uint8).view(f"V{d}"), return_index=True)[1]
    return both[np.sort(first[first >= len(indices)])]
