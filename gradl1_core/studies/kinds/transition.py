"""Finds where one trial passes from failure to recovery, and proves the cells on either side without solving them.

Without noise and with σ = 0, two facts settle most cells.

If a target is the ℓ₁ minimiser, its dual vector still proves that after rows are added (pad it with zeros), and
after terms of the target are removed. This needs the same P, and exact recovery, not just success.

If c fits the rows, it fits fewer rows too, and c plus further terms fits the target plus those terms. Wherever such
a vector has a smaller norm than any vector within the tolerance of the target, the minimiser must be a failure.
"""

import numpy as np

from ..._support.checks import Array
from ...solvers import solve_scaled
from ...solvers.certificate import WIDEST_GAP
from ...solvers.homotopy import end_of_path
from ...solvers.result import OPTIMAL, UNCERTIFIED
from ..trial import System, Trial, sparse_data

#: By default, a trial succeeds if no coefficient is off by more than this.
TOLERANCE = 1e-3
#: A recovery counts as exact below this error. Targets have standard normal entries.
EXACT = 1e-9
#: After each solve the search looks this factor further in the number of rows. It changes the cost, not the result.
_STRIDE = 1.2


def likely_rows(s: Array | float, M: int) -> Array:
    """The rows from which s of M terms are nearly always recovered: a fit to Donoho and Tanner's curve."""
    return np.minimum(s * (2 * np.log(M / s) + 0.8) + s**2 / M, 1.2 * M)


def recover(system: System, rows: int, P: Array, target: Array) -> tuple[Array, int]:
    """c and its code, from the target's exact data in the first ``rows``."""
    A = system.leading(rows)
    b = sparse_data(A, target)
    path = end_of_path(A, b, P, 0.0)
    # The target meets its own data by construction, however singular the rows.
    if np.abs(path.x * P - target).max() <= EXACT:
        path = path.amended(distance=np.abs(path.x - target / P).sum() / np.abs(path.x).sum())
    if not (path.certified and np.isfinite(path.proof.distance)):
        path = solve_scaled(A, b, P, 0.0, path=path)
    return path.x * P, path.code


def successes(
    trial: Trial, system: System, scales: Array, size: Array, s: Array, tolerance: float
) -> tuple[Array, Array]:
    """Success and code for each cell i, which has the system's size number ``size[i]`` and sparsity ``s[i]``.

    ``scales`` is P over the weights of the norm, for each size.
    """
    rows, weights = system.counts[size], 1 / scales
    positions, amplitudes = trial.target_terms(s.max())
    # By how much a success may undercut the target's norm, and a certified solve exceed the minimum.
    slack = np.minimum(np.abs(amplitudes), tolerance) + WIDEST_GAP * np.abs(amplitudes)
    slack = np.cumsum(weights[:, positions] * slack, axis=1)[size, s - 1]
    found, codes, unsettled = np.zeros(len(s), bool), np.full(len(s), UNCERTIFIED), np.ones(len(s), bool)
    enough = np.full(len(s), np.inf)  # rows that gave exact recovery, under some P
    place, aim = np.log(rows / likely_rows(s, weights.shape[1])), np.log(0.65)
    while unsettled.any():
        i = int(np.argmin(np.where(unsettled, np.abs(place - aim), np.inf)))
        P, target = scales[size[i]], trial.target(s[i])
        # Where P has changed, the rows that were enough before most likely still are, and cost less.
        for used in sorted({int(min(enough[i], rows[i])), int(rows[i])}):
            c, codes[i] = recover(system, used, P, target)
            error = np.abs(c - target).max()
            if exact := codes[i] == OPTIMAL and error <= EXACT:
                break
        found[i], unsettled[i] = error <= tolerance, False
        aim = place[i] + np.log(_STRIDE) * (-1 if found[i] else 1)
        if exact:
            easier = unsettled & (rows >= used) & (s <= s[i])
            enough[easier] = np.minimum(enough[easier], used)
            proved = easier & (scales == P).all(axis=1)[size]
            found[proved], codes[proved], unsettled[proved] = True, codes[i], False
        elif codes[i] == OPTIMAL:
            saving = weights @ (np.abs(target) - np.abs(c))
            proved = unsettled & (rows <= rows[i]) & (s >= s[i]) & (saving[size] > slack)
            codes[proved], unsettled[proved] = codes[i], False
    return found, codes
