"""Solvers return candidates with their proofs. :func:`judge` alone turns a proof into a status.

The problem is min Σ wⱼ|xⱼ| subject to ‖Ax − b‖₂ ≤ σ. Its two sides are checked apart.

From above: x must meet the constraint up to rounding. With σ = 0 each residual is held against its own row's
|b| + |A||x|, which is the backward error of Oettli and Prager (Numer. Math. 6, 1964). A small ‖Ax − b‖/‖b‖ would
not do: in a nearly singular system, vectors far from the solution have that too. Or x must lie provably near a
vector that meets the constraint; ``proofs`` has the ways to show that.

From below: any y with |Aᵀy| ≤ w bounds the minimum by bᵀy − σ‖y‖ (weak duality). The gap to that bound includes
the rounding error of Aᵀy. It may be ``GAP``, plus what rounding the data could change, which y also tells.
"""

from math import fsum, sqrt
from typing import Any, NamedTuple

import numpy as np

from .._kernels.compiled import allocating, exactly_rounded, kernel_beside, plain_and_compiled
from .._kernels.lanes import WIDTH, absolute, broadcast, fused, lane_copy, lane_vector, load, store
from .._support.checks import Array
from .factor import correlate
from .result import FAILED, LEAST_SQUARES, OPTIMAL, UNCERTIFIED, UNCHECKED

EPSILON = 2.0**-52
#: The root mean square of the rows' relative residuals. Forming b = Ax in floating point leaves about ε/2.
BACKWARD_ERROR = 4 * EPSILON
#: The duality gap, relative to the norm, that is always accepted, and the most that rounding may raise it to.
GAP, WIDEST_GAP = 1e-7, 1e-4
TIGHT_GAP = 3e-8
#: By how much a residual norm may exceed σ > 0, as a share of σ.
SIGMA_SLACK = 1e-9


class Proof(NamedTuple):
    """What has been measured of a vector x. All but the last are relative."""

    #: By how much x violates the constraint, where 1 is the most that rounding explains. NaN if there is no x.
    infeasibility: float
    #: The duality gap, and how much of a gap rounding the data could cause.
    gap: float
    rounding: float = 0.0
    #: A bound on the distance from x to a vector that meets the constraint.
    distance: float = np.inf
    #: Whether nothing meets it. The other entries are then about the least-squares solutions.
    out_of_reach: bool = False


@plain_and_compiled
def judge(proof: Proof) -> int:
    """The status that a proof earns."""
    if proof.infeasibility != proof.infeasibility:
        return FAILED
    met = proof.infeasibility <= 1.0 and proof.gap <= min(GAP + proof.rounding, WIDEST_GAP)
    near = proof.distance <= GAP and proof.gap <= GAP
    if not (met or near):
        return UNCERTIFIED
    return LEAST_SQUARES if proof.out_of_reach else OPTIMAL


@plain_and_compiled
def is_tight(proof: Proof) -> bool:
    """Whether a proof holds by so wide a margin that rounding cannot lead two routes to different solutions."""
    return proof.infeasibility <= 1.0 and proof.gap + proof.rounding <= TIGHT_GAP


class Candidate(NamedTuple):
    x: Array
    proof: Proof = Proof(np.inf, np.inf)

    @property
    def code(self) -> int:
        return judge(self.proof)

    @property
    def certified(self) -> bool:
        return UNCHECKED < self.code <= LEAST_SQUARES

    def amended(self, **evidence: Any) -> "Candidate":
        return Candidate(self.x, self.proof._replace(**evidence))

    def without_feasibility(self) -> "Candidate":
        """With no claim to meet the constraint."""
        return self.amended(infeasibility=self.proof.infeasibility + np.inf, distance=np.inf)


class Unchecked(Candidate):
    """An answer that comes with no proof, and is not judged."""

    code = UNCHECKED


def nothing_found(terms: int) -> Candidate:
    return Candidate(np.zeros(terms), Proof(np.nan, np.inf))


def with_dual(A: Array, b: Array, sigma: float, x: Array, y: Array) -> Candidate:
    """x with what the dual vector y proves of it."""
    A, b, x, y = (np.array(part, float, order="C") for part in (A, b, x, y))
    return Candidate(x, _dual_proof(A, b, float(sigma), x, y, np.ones(len(x))))


def _plain_dual_proof(A: Array, b: Array, sigma: float, x: Array, y: Array, ones: Array) -> Proof:
    return _proof_from(sigma, x, y, ones, *_plain_residual(A, b, x)[:2], y @ A, np.abs(y) @ np.abs(A))


@kernel_beside(_plain_dual_proof)
def _dual_proof(A: Array, b: Array, sigma: float, x: Array, y: Array, ones: Array) -> Proof:
    return dual_proof(lane_copy(A, len(A), ones), b, sigma, x, y, ones)


@exactly_rounded
def find_residual(A: Array, b: Array, x: Array, r: Array, scale: Array) -> None:
    """r = b − Ax as if in twice the precision (Ogita, Rump and Oishi, 2005), and scale = |b| + |A||x|."""
    support, k = np.empty(len(x), np.int64), 0
    for j in range(len(x)):
        support[k] = j
        k += x[j] != 0.0
    # A dense x is taken a lane at a time, and only its last few entries one by one.
    in_lanes, first = len(x) // WIDTH * WIDTH * (5 * k > len(x) + 100), 0
    while first < k and support[first] < in_lanes:
        first += 1
    parts, zero = np.empty(3 * WIDTH), broadcast(0.0)
    for i in range(len(A)):
        high, low, size = b[i], 0.0, abs(b[i])
        if in_lanes:
            highs = lows = sizes = zero
            for j in range(0, in_lanes, WIDTH):
                highs, lows, sizes = _take_product(
                    highs, lows, sizes, load(A, i * A.shape[1] + j), load(x, j), zero
                )
            for k_part, lanes in enumerate((highs, lows, sizes)):
                store(parts, k_part * WIDTH, lanes)
            for j in range(WIDTH):
                high, low, _ = _take_product(high, low + parts[WIDTH + j], 0.0, parts[j], -1.0, 0.0)
                size += parts[2 * WIDTH + j]
        for place in range(first, k):
            at = np.uint64(support[place])
            high, low, size = _take_product(high, low, size, A[i, at], x[at], 0.0)
        r[i], scale[i] = high + low, size


@exactly_rounded
def _take_product(high: Any, low: Any, size: Any, a: Any, x: Any, zero: Any) -> tuple[Any, Any, Any]:
    """(high + low) − a·x with nothing lost to rounding, and size + |a·x|. For numbers or lanes."""
    product = fused(a, x, zero)
    rest = high - product
    taken = high - rest
    return (
        rest,
        low + ((high - (rest + taken)) + (taken - product) - fused(a, x, zero - product)),
        size + absolute(product),
    )


def _plain_residual(A: Array, b: Array, x: Array) -> tuple[Array, Array, float]:
    """Each factor is split into halves, whose products are exact (Dekker, Numer. Math. 18, 1971)."""
    A, x = A[:, x != 0], x[x != 0]
    products, scale = A * x, np.abs(b) + np.abs(A) @ np.abs(x)
    a, z = (134217729.0 * part - (134217729.0 * part - part) for part in (A, x))
    lost = (a * z - products) + a * (x - z) + (A - a) * z + (A - a) * (x - z)
    terms = np.column_stack([b, -products, -lost.sum(axis=1)])
    r = np.array([*map(fsum, terms.tolist())]) if np.isfinite(scale).all() else b + np.nan
    return r, scale, backward_error(r, scale)


@kernel_beside(_plain_residual)
def residual_of(A: Array, b: Array, x: Array) -> tuple[Array, Array, float]:
    """:func:`find_residual` and the backward error, for Python."""
    r, scale = np.empty(len(A)), np.empty(len(A))
    find_residual(A, b, x, r, scale)
    return r, scale, backward_error(r, scale)


@plain_and_compiled
def backward_error(r: Array, scale: Array) -> float:
    """The root mean square of the residuals, each relative to its row's scale."""
    largest = squares = 0.0
    for i in range(len(r)):
        largest = max(largest, scale[i])
    for i in range(len(r)):
        # A row whose exact terms are all zero holds only what refinement leaves, of the order of ε².
        error = r[i] / (scale[i] + 1e-13 * largest) if r[i] != 0.0 else 0.0
        squares += error * error
    return sqrt(squares / len(r))


@allocating
def dual_proof(A: Array, b: Array, sigma: float, x: Array, y: Array, weights: Array) -> Proof:
    """The infeasibility of x, and the gap that y proves for the data Ax. ``A`` is a lane matrix."""
    m, M, none = len(A), len(x), x[:0]
    r, scale, g, bulk = lane_vector(none, m), lane_vector(none, m), lane_vector(none, M), lane_vector(none, M)
    find_residual(A, b, x, r, scale)
    correlate(A, y, g, M)
    for i in range(m):
        for j in range(M):
            bulk[j] += abs(A[i, j] * y[i])
    return _proof_from(sigma, x, y, weights, r[:m], scale[:m], g, bulk)


@plain_and_compiled
def _proof_from(
    sigma: float, x: Array, y: Array, weights: Array, r: Array, scale: Array, g: Array, bulk: Array
) -> Proof:
    """From the residuals with their scales, g = Aᵀy and bulk = |A|ᵀ|y|."""
    norm = bound = steepest = 0.0
    for j in range(len(x)):
        norm, bound = norm + weights[j] * abs(x[j]), bound + g[j] * x[j]
        steepest = max(steepest, (abs(g[j]) + EPSILON * bulk[j]) / weights[j])
    rr = yy = ry = ss = sensitivity = 0.0
    for i in range(len(r)):
        rr, yy, ry, ss = rr + r[i] * r[i], yy + y[i] * y[i], ry + r[i] * y[i], ss + scale[i] * scale[i]
        sensitivity += EPSILON * abs(y[i]) * scale[i]
    if not norm + rr < np.inf:
        return Proof(np.nan, np.inf, 0.0, np.inf, False)

    if sigma == 0.0:
        infeasibility = backward_error(r, scale) / BACKWARD_ERROR
    else:
        infeasibility = sqrt(rr) / (sigma * (1 + SIGMA_SLACK) + BACKWARD_ERROR * sqrt(ss))
        bound += ry - sigma * sqrt(yy)
    if norm == 0.0 or not steepest > 0.0:  # no norm is less than zero, and a y of zero proves nothing
        return Proof(infeasibility, 0.0 if norm == 0.0 and infeasibility <= 1.0 else 1.0, 0.0, np.inf, False)
    return Proof(
        infeasibility, abs(1.0 - bound / steepest / norm), 4 * sensitivity / steepest / norm, np.inf, False
    )
