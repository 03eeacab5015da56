"""Finds where one trial passes from failure to recovery, and proves the cells on either side without solving them.

Without noise and with σ = 0, two facts settle most cells.

If a target is the ℓ₁ minimiser, its dual vector still proves that after rows are added (pad it with zeros), and
after terms of the target are removed. This needs the same P, and exact recovery, not just success.

If c fits the rows, it fits fewer rows too, and c plus further terms fits the target plus those terms. Wherever such
a vector has a smaller norm than any vector within the tolerance of the target, the minimiser must be a failure.

In a nearly singular system a solve may fail where such a proof holds. A cell's outcome would then depend on which
others are computed with it. So there each cell climbs a ladder of row counts that only its sparsity fixes, and is
solved by itself if no rung recovers the target.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gradl1_core import Basis, Design, sample_points
from gradl1_core._kernels.compiled import allocating, inner, kernel_beside
from gradl1_core._kernels.lanes import lane_vector
from gradl1_core._kernels.products import multiply_factors
from gradl1_core.solvers.certificate import WIDEST_GAP, judge
from gradl1_core.solvers.conditioning import spectrum
from gradl1_core.solvers.homotopy import follow_and_prove
from gradl1_core.solvers.proofs import EXACT, near_solution
from gradl1_core.solvers.result import OPTIMAL, UNCERTIFIED

from ...support import Array
from ..batch import Rows
from ..trial import add_columns

#: By default, a trial succeeds if no coefficient is off by more than this.
TOLERANCE = 1e-3
#: The search starts at this share of :func:`likely_rows`, and after each solve looks this factor further.
_FIRST_AIM, _STRIDE = 0.65, 1.2
_WELL_CONDITIONED = 1e4

Terms = tuple[Array, Array, Array]


def likely_rows(s: Array | float, M: int) -> Array:
    """The rows from which s of M terms are nearly always recovered: a fit to Donoho and Tanner's curve."""
    return np.minimum(s * (2 * np.log(M / s) + 0.8) + s**2 / M, 1.2 * M)


@lru_cache(maxsize=256)
def is_well_conditioned(basis: Basis, sampling: str) -> bool:
    """Judged on one fixed draw of points, so that it is the same for every trial and cell."""
    count = min(3 * len(basis) // 4 + 1, 80)
    design = Design(basis, sample_points(basis, count, sampling, 0), sampling, observed=False)
    return basis.dim > 1 and spectrum(design.phi_hat).condition < _WELL_CONDITIONED


class Cells(NamedTuple):
    """Each cell's rows, its sparsity, and the :func:`likely_rows` of that."""

    rows: Array
    s: Array
    likely: Array
    #: By trial and cell: the row of ``scales``, which are P over the weights of the norm, and σ.
    which: Array
    sigmas: Array
    scales: Array


class Draws(NamedTuple):
    """What is random, by trial."""

    rows: Rows
    #: The positions and the amplitudes of the target's terms, and the noise of each row.
    targets: Array
    noise: Array


class Work(NamedTuple):
    """For the trial in hand: the rows of WΦ̃ so far and their number, and the latest data, target and solution."""

    A: Array
    assembled: Array
    b: Array
    target: Array
    x: Array


def _nothing_settled(draws: Draws, layout: Terms, cells: Cells, *_: object) -> tuple[Array, Array]:
    return np.zeros(cells.which.shape), np.full(cells.which.shape, UNCERTIFIED)


@kernel_beside(_nothing_settled)
def search(
    draws: Draws, layout: Terms, cells: Cells, tolerance: float, may_prove: bool, stop: Array
) -> tuple[Array, Array]:
    """Success and code, (trials, cells). ``layout`` is the basis's.

    A cell that the homotopy cannot certify, or that needs more rows than there are, is left UNCERTIFIED.
    """
    (trials, count), most, M = cells.which.shape, draws.noise.shape[1], cells.scales.shape[1]
    none = draws.noise[0, :0]
    found, codes = np.empty((trials, count)), np.empty((trials, count), np.int64)
    target, x, enough = lane_vector(none, M)[:M], lane_vector(none, M)[:M], np.empty(count, np.int64)
    work = Work(np.empty((most, M)), np.empty(1, np.int64), np.empty(most), target, x)
    for k in range(trials):
        found[k].fill(np.nan)  # until the cell is settled
        enough.fill(1 << 60)  # rows that gave exact recovery, under some P
        work.assembled[0], aim = 0, _FIRST_AIM
        for _ in range(count):
            i = _nearest_open(found[k], cells, aim)
            if i < 0 or stop[0]:
                break
            _set_target(target, draws.targets[k], cells.s[i])
            code, error, used = _climb(draws, layout, cells, work, k, i, enough[i], may_prove, stop)
            found[k, i], codes[k, i] = error <= tolerance, code
            aim = cells.rows[i] / cells.likely[i] * (1 / _STRIDE if found[k, i] else _STRIDE)
            if code == OPTIMAL and error <= EXACT and (may_prove or used < cells.rows[i]):
                _prove_successes(cells, k, i, used, may_prove, enough, found[k], codes[k])
            elif code == OPTIMAL and may_prove:
                _prove_failures(cells, k, i, x, draws.targets[k], tolerance, found[k], codes[k])
    return found, codes


@inner
def _set_target(target: Array, terms: Array, s: int) -> None:
    target.fill(0.0)
    for term in range(s):
        target[int(terms[0, term])] = terms[1, term]


@allocating
def _climb(
    draws: Draws,
    layout: Terms,
    cells: Cells,
    work: Work,
    k: int,
    i: int,
    enough: int,
    may_prove: bool,
    stop: Array,
) -> tuple[int, float, int]:
    """Solve cell i with ever more of its rows, until the target is found. Returns the code, the error and the rows."""
    P, sigma, rows = cells.scales[cells.which[k, i]], cells.sigmas[k, i], cells.rows[i]
    is_exact = not draws.noise[k, 0] and not sigma
    # Where P has changed, the rows that were enough before most likely still are, and cost less.
    used, error = min(enough, rows), np.inf
    if is_exact and not may_prove:
        used = min(int(_FIRST_AIM * cells.likely[i]) + 1, used)
    while used <= len(work.A):
        _assemble(draws, layout, work, k, used)
        work.x.fill(0.0)
        proof = follow_and_prove(work.A[:used], work.b[:used], P, sigma, stop, work.x)
        near, error = near_solution(proof, work.x, P, work.target)
        # Without σ, only the plain path can tell whether a tall system has one solution.
        is_decided = used < len(P) or sigma > 0 or (is_exact and error <= EXACT)
        code = judge(near if is_exact else proof) if is_decided else UNCERTIFIED
        if used == rows or (code == OPTIMAL and error <= EXACT):
            return code, error, used
        used = rows if may_prove else min(int(_STRIDE**2 * used) + 1, rows)
    return UNCERTIFIED, error, used


@allocating
def _assemble(draws: Draws, layout: Terms, work: Work, k: int, used: int) -> None:
    """Bring trial k's matrix to this many rows, and give them the target's data."""
    (tables, point, direction, W), (factors, terms, starts), have = draws.rows, layout, work.assembled[0]
    if have < used:
        new, work.assembled[0] = work.A[have:used], used
        new.fill(0.0)
        multiply_factors(
            tables, factors, terms, starts, point[k][have:used], direction[k][have:], W[k][have:], new
        )
    work.b.fill(0.0)
    add_columns(work.A[:used], work.target, work.b)
    for row in range(used):
        work.b[row] += draws.noise[k, row]


@allocating
def _nearest_open(found: Array, cells: Cells, aim: float) -> int:
    nearest, least = -1, np.inf
    for i in range(len(found)):
        share = cells.rows[i] / cells.likely[i] / aim
        if np.isnan(found[i]) and max(share, 1 / share) < least:
            nearest, least = i, max(share, 1 / share)
    return nearest


@allocating
def _prove_successes(
    cells: Cells, k: int, i: int, used: int, may_prove: bool, enough: Array, found: Array, codes: Array
) -> None:
    for other in range(len(found)):
        if np.isnan(found[other]) and cells.rows[other] >= used and cells.s[other] <= cells.s[i]:
            if may_prove:
                enough[other] = min(enough[other], used)
            if cells.which[k, other] == cells.which[k, i] and (may_prove or cells.s[other] == cells.s[i]):
                found[other], codes[other] = 1.0, codes[i]


@allocating
def _prove_failures(
    cells: Cells, k: int, i: int, x: Array, target: Array, tolerance: float, found: Array, codes: Array
) -> None:
    P, weighed, norm = cells.scales[cells.which[k, i]], -1, 0.0
    for other in range(len(found)):
        if np.isnan(found[other]) and cells.rows[other] <= cells.rows[i] and cells.s[other] >= cells.s[i]:
            scales = cells.scales[cells.which[k, other]]
            if weighed != cells.which[k, other]:
                weighed, norm = cells.which[k, other], 0.0
                for j in range(len(x)):
                    norm += abs(x[j]) * P[j] / scales[j]
            saving = -norm
            for term in range(cells.s[other]):
                # By this much a success may undercut the target's norm, and a certified solve exceed the minimum.
                size = abs(target[1, term])
                slack = min(size, tolerance) + WIDEST_GAP * size
                saving += (size * (term < cells.s[i]) - slack) / scales[int(target[0, term])]
            if saving > 0:
                found[other], codes[other] = 0.0, codes[i]
