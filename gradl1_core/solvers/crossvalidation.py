"""Choosing σ by cross-validation along the homotopy path."""

import numpy as np

from .._support.checks import Array
from .homotopy import trace

#: The candidates for σ/‖b‖: four a decade, then zero.
RELATIVE_SIGMAS = np.append(np.logspace(-0.25, -10, 40), 0.0)


def cross_validated_sigma(A: Array, b: Array, point: Array, folds: int = 5) -> float:
    """The σ with the least held-out error. ``point`` names each row's point, and a fold takes whole points."""
    labels = np.unique(point, return_inverse=True)[1]
    folds = min(folds, labels.max() + 1)
    size = float(np.linalg.norm(b))
    if folds < 2 or size == 0:
        return 0.0
    errors = np.zeros(len(RELATIVE_SIGMAS))
    for fold in range(folds):
        held = labels % folds == fold
        # A residual norm grows with the root of the number of rows.
        X, _, _ = trace(A[~held], b[~held] / size, RELATIVE_SIGMAS * np.sqrt(np.mean(~held)))
        errors += np.sum((X @ A[held].T - b[held] / size) ** 2, axis=1)
    return float(size * RELATIVE_SIGMAS[np.nanargmin(errors)])
