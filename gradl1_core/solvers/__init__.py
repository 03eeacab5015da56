"""ℓ₁ minimisation (paper §2.2):

    min ‖x‖₁  subject to  ‖Ax − b‖₂ ≤ σ,    or with weights, min Σ wⱼ|xⱼ|.

Each solver returns a candidate with its proof, and ``certificate.judge`` gives the status. The plain form of the
problem is the linear programme in ``highs``, to which the tests hold the compiled solvers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.linalg import blas, null_space

from .._support.checks import Array, InputError, one_of, real_array, real_number
from .._support.stopping import check_stop
from .certificate import Candidate, Proof
from .conditioning import spectrum
from .highs import solve_with_highs
from .problem import Problem, at_unit_scale
from .proofs import EXACT
from .result import LEAST_SQUARES, STATUSES, UNCERTIFIED, SolveResult
from .routes import solve_by_any_route
from .spectral import solve_with_spgl1

__all__ = [
    "EXACT",
    "LEAST_SQUARES",
    "SOLVERS",
    "STATUSES",
    "Problem",
    "SolveResult",
    "Solver",
    "named_solver",
    "plain",
    "solve_l1",
]


@dataclass(frozen=True)
class Solver:
    label: str
    solve: Callable[[Problem], Candidate]
    takes_sigma: bool = True
    #: Whether a sweep may use one solve for the next, or to prove another. That suits an exact solver alone.
    warm_starts: bool = False
    #: Whether it earns the certificate wherever the system allows one, so that a failure points to the system.
    certifies: bool = True
    #: Roughly, its time over the default solver's.
    cost: float = 1


def plain(solve: Callable[[Array, Array, float], Candidate]) -> Callable[[Problem], Candidate]:
    """For a function of A, b and σ. It gets an A and a b that are not zero, and whose largest entries are near one."""
    return partial(at_unit_scale, lambda unit: solve(unit.A, unit.b, unit.sigma))


SOLVERS = {
    "homotopy": Solver("Homotopy", solve_by_any_route, warm_starts=True),
    "spgl1": Solver("SPGL1", plain(solve_with_spgl1), certifies=False, cost=1000),
    "highs": Solver("HiGHS", plain(solve_with_highs), takes_sigma=False, cost=100),
}


def named_solver(name: str, needs_sigma: bool = False) -> Solver:
    solver = SOLVERS[one_of("solver", name, SOLVERS)]
    if needs_sigma and not solver.takes_sigma:
        raise InputError(
            f"{solver.label} solves only the exact problem, with sigma = 0. "
            "The nearest that fits is solver = homotopy.",
            {"solver": "homotopy"},
        )
    return solver


def solve_l1(
    A: Any, b: Any, sigma: float = 0.0, solver: str = "homotopy", weights: Any = None
) -> SolveResult:
    """Minimise ‖x‖₁, or Σ wⱼ|xⱼ|, subject to ‖Ax − b‖₂ ≤ σ.

    Parameters
    ----------
    A : (m, M) array.
    b : (m,) array.
    sigma : the residual allowed. If no x reaches it, the result is the least-squares solution with the
        least ℓ₁ norm, and its status is ``"least_squares"``.
    solver : ``"homotopy"`` (exact), ``"spgl1"`` (iterative) or ``"highs"`` (linear programming, σ = 0).
    weights : (M,) the wⱼ, all 1 by default. A weight of 0 leaves that entry free.

    Returns
    -------
    A ``SolveResult``. Trust its ``x`` if it is ``certified``; if not, its ``message`` says why.

    Raises
    ------
    InputError : if A or b is not finite, their shapes disagree, a weight is negative, or the solver is unknown or
        cannot take σ > 0.

    Examples
    --------
    >>> result = solve_l1([[1, 2]], [4])
    >>> result.x.round(9), result.status
    (array([0., 2.]), 'optimal')
    >>> solve_l1([[1, 2]], [4], weights=[1, 3]).x.round(9)
    array([4., 0.])
    """
    A = real_array("A", A, (None, None))
    b = real_array("b", b, (len(A),))
    sigma = real_number("sigma", sigma, 0)
    if A.size == 0:
        raise InputError(f"A needs at least one row and one column, but its shape is {A.shape}.")
    w = np.ones(A.shape[1]) if weights is None else real_array("weights", weights, (A.shape[1],))
    if w.min() < 0:
        raise InputError(f"weights[{w.argmin()}] is {w.min():g}. Weights must be 0 or more.")
    check_stop()
    found = _weighted(named_solver(solver, sigma > 0), A, b, sigma, w)
    code = found.code
    condition = (
        spectrum(A / np.abs(A).max() / np.where(w > 0, w, w.max() or 1)).condition
        if code == UNCERTIFIED
        else None
    )
    residual = blas.dnrm2(A @ found.x - b)
    return SolveResult(found.x, STATUSES[code], residual, float(found.proof.gap), condition)


def _weighted(solver: Solver, A: Array, b: Array, sigma: float, w: Array) -> Candidate:
    if w.all():
        found = solver.solve(Problem(A, b, scales := w.min() / w, sigma))
        return found._replace(x=found.x * scales)
    # The free entries fit all that their columns can, and the others get what is orthogonal to those.
    free, x = w == 0, np.zeros(len(w))
    rest = null_space(A[:, free].T).T
    others, data = (_beyond_rounding(rest, part) for part in (A[:, ~free], b))
    if others.any():
        found = _weighted(solver, others, data, sigma, w[~free])
        x[~free] = found.x
    else:
        found = Candidate(x, Proof(0.0, 0.0, out_of_reach=bool(np.linalg.norm(data) > sigma)))
    x[free] = np.linalg.lstsq(A[:, free], b - A @ x)[0]
    return found._replace(x=x)


def _beyond_rounding(rows: Array, columns: Array) -> Array:
    """Their product, with zeros where a whole column is only rounding."""
    product = rows @ columns
    return product * (np.linalg.norm(product, axis=0) > 1e-13 * np.linalg.norm(columns, axis=0))
