"""One ℓ₁ problem, and the facts about it that decide which algorithms run."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas

from .._support.checks import Array
from .._support.lazy import lazy
from .certificate import Candidate, Proof, nothing_found
from .conditioning import RowFactor, Spectrum, row_factor, spectrum
from .homotopy import end_of_path
from .proofs import near_solution
from .result import FAILED

#: A vector with this relative residual is as good a fit as any other.
NEARLY_MET = 1e-9
#: Beyond this condition number, the last algorithms fail as the first ones did, only more slowly.
ILL_CONDITIONED = 1e7


@dataclass(eq=False)
class Problem:
    """min ‖x‖₁ subject to ‖(A * scales) x − b‖₂ ≤ σ."""

    A: Array
    b: Array
    scales: Array
    sigma: float = 0.0
    #: A c with Ac = b, such as the target behind exact data. Nearness to it is evidence of feasibility.
    known: Array | None = None
    #: Whether it is the largest of a sweep's nested problems, which are to share their work.
    in_sweep: bool = False

    @property
    def is_tall(self) -> bool:
        """Whether σ is zero, and there are at least as many equations as unknowns."""
        return self.sigma == 0 and len(self.A) >= self.A.shape[1]

    @lazy
    def path(self) -> Candidate:
        """The end of the homotopy, which needs no scaled copy of the matrix."""
        x, proof = end_of_path(_writable(self.A), _writable(self.b), _writable(self.scales), self.sigma)
        if self.known is not None:
            proof, _ = near_solution(proof, x, self.scales, self.known)
        return Candidate(x, proof)

    # The other facts are asked of a problem at unit scale, whose scales are ones.

    @lazy
    def factor(self) -> RowFactor:
        return row_factor(self.A)

    @lazy
    def spectrum(self) -> Spectrum:
        return spectrum(self.A)

    @property
    def is_beyond_proof(self) -> bool:
        """Whether the path fits nearly as well as anything can, and rounding hides if it is the solution."""
        if not np.linalg.norm(self.A @ self.path.x - self.b) <= NEARLY_MET * np.linalg.norm(self.b):
            return False
        inverse = 0 if self.is_tall else np.abs(self.factor.orthonormaliser()).max(initial=0)
        return inverse * np.abs(self.A).max() > ILL_CONDITIONED or not self.spectrum.is_clear


def _writable(array: Array) -> Array:
    """A read-only array would have the kernels compiled a second time."""
    return array if array.flags.writeable else array.copy()


def at_unit_scale(
    solve: Callable[[Problem], Candidate], problem: Problem, path: Candidate | None = None
) -> Candidate:
    """Solve the same problem with largest entries near one. ``path`` is its homotopy's end, if that is known."""
    A, b = problem.A * problem.scales, problem.b
    A_size, b_size = max(A.max(), -A.min()), np.abs(b).max()
    failure = nothing_found(A.shape[1])
    if not np.isfinite(A_size + b_size):
        return failure
    if (within := blas.dnrm2(b) <= problem.sigma) or A_size == 0:  # zero then fits as well as anything does
        return Candidate(np.zeros(A.shape[1]), Proof(0.0, 0.0, out_of_reach=not within))
    # Powers of two round nothing, so the certificate is about the very numbers that were given.
    A_size, b_size = np.ldexp(1.0, np.frexp([A_size, b_size])[1] - 1)
    A /= A_size
    unit = Problem(A, b / b_size, np.ones(A.shape[1]), problem.sigma / b_size)
    if path and path.code != FAILED:
        unit.path = path._replace(x=path.x * (A_size / b_size))
    try:
        candidate = solve(unit)
    except np.linalg.LinAlgError:
        return failure
    with np.errstate(all="ignore"):
        x = candidate.x * (b_size / A_size)
    return candidate._replace(x=x) if np.isfinite(x).all() else failure
