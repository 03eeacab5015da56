"""The statuses of a solve, and the report that users get."""

from dataclasses import dataclass

from .._support.checks import Array

OPTIMAL, LEAST_SQUARES, UNCERTIFIED, FAILED = range(4)
#: For the answer of a user's solver, which need not minimise ‖x‖₁ at all. It is no fault, so it ranks below the others.
UNCHECKED = -1
#: Indexed by those codes.
STATUSES = ("optimal", "least_squares", "uncertified", "failed", "unchecked")
_MESSAGES = (
    "Feasibility and a dual certificate prove this solution optimal.",
    "No x meets the constraint. This is the least-squares solution with the least ℓ₁ norm.",
    "The solver stopped without proof that this solution is optimal.",
    "The solver found no solution.",
    "This solution has not been checked.",
)


@dataclass(frozen=True)
class SolveResult:
    """The solution of an ℓ₁ problem.

    Attributes
    ----------
    x : (M,) the solution.
    status : ``"optimal"`` or ``"least_squares"`` when certified, else ``"uncertified"`` or ``"failed"``.
    residual : ‖Ax − b‖₂.
    gap : the duality gap, relative to ‖x‖₁.
    condition : of A, with columns over their weights and rows of unit length. Only an uncertified answer has it.

    Examples
    --------
    >>> from gradl1 import solve_l1
    >>> solve_l1([[1], [1]], [0, 2]).status
    'least_squares'
    """

    x: Array
    status: str
    residual: float
    gap: float
    condition: float | None = None

    @property
    def certified(self) -> bool:
        return self.status in STATUSES[:2]

    @property
    def message(self) -> str:
        message = _MESSAGES[STATUSES.index(self.status)]
        if self.condition is None:
            return message
        message += f" The condition number of A is about {self.condition:.0e}"
        if self.condition < 1e9:  # below this, seven digits can be proved and the solver is to blame
            return f"{message}."
        return f"{message}: it is nearly singular, so rounding hides the solution. Use a lower degree, or sigma > 0."
