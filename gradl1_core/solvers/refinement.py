"""Taking rounding error out of a solution."""

import numpy as np

from .._support.checks import Array
from .._support.stopping import interruptible
from .certificate import residual_of
from .conditioning import equilibrate, svd_seconds

#: Pruning looks at no more entries than this, so that it costs little beside the solve.
_MOST_KEPT = 64
#: A least-squares residual this far below ‖b‖ is worth refining to rounding level.
_WORTH_REFINING = 1e-13


def refined(A: Array, b: Array, x: Array) -> Array:
    """x after two steps of iterative refinement on its own non-zero entries."""
    x = np.where(np.abs(x) > 1e-15 * np.abs(x).max(), x, 0)
    support = np.flatnonzero(x)
    if not len(support):
        return x
    scale = residual_of(A, b, x)[1]
    scale += 1e-8 * scale.max() or 1  # the certificate weighs the rows so
    columns = A[:, support] / scale[:, None]
    lengths = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    inverse = interruptible(svd_seconds(columns), np.linalg.pinv, columns / lengths)
    for _ in range(2):
        x[support] += inverse @ (residual_of(A, b, x)[0] / scale) / lengths
    return x


def pruned(A: Array, b: Array, x: Array) -> Array:
    """The fewest of x's largest entries that alone can meet the equations. x itself if no few can.

    In a nearly singular system the path ends near a sparse solution, but with many small entries beside it.
    """
    order = np.argsort(-np.abs(x))[: min(len(A) // 2, np.count_nonzero(x), _MOST_KEPT)]
    rows, data, _ = equilibrate(A, b)
    R = np.asarray(np.linalg.qr(np.column_stack([rows[:, order], data]), mode="r"))
    # Entry k is the residual that the first k columns leave.
    residuals = np.sqrt(np.cumsum(R[::-1, -1] ** 2))[::-1]
    if not (count := int(np.argmax(residuals <= _WORTH_REFINING * residuals[0]))):
        return x
    sparse = np.zeros_like(x)
    sparse[order[:count]] = x[order[:count]]
    return refined(A, b, sparse)
