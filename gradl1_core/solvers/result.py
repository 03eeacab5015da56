"""What solvers return."""

from dataclasses import dataclass
from typing import NamedTuple

from ..checks import Array

#: Indexed by the certificate's codes.
STATUSES = ("optimal", "least_squares", "uncertified", "failed")
_MESSAGES = (
    "Feasibility and a dual certificate prove this solution optimal.",
    "No x meets the constraint. This is the least-squares solution with the least ℓ₁ norm.",
    "The solver stopped without proof that this solution is optimal.",
    "The solver found no solution.",
)


class Answer(NamedTuple):
    """One attempt's solution, with the certificate's verdict."""

    x: Array
    code: int
    gap: float


@dataclass(frozen=True)
class SolveResult:
    """The solution of an ℓ₁ problem.

    Attributes
    ----------
    x : (M,) the solution.
    status : ``"optimal"`` or ``"least_squares"`` when certified, else ``"uncertified"`` or ``"failed"``.
    residual : ‖Ax − b‖₂.
    gap : the duality gap, relative to ‖x‖₁.
    """

    x: Array
    status: str
    residual: float
    gap: float

    @property
    def certified(self) -> bool:
        return self.status in STATUSES[:2]

    @property
    def message(self) -> str:
        return _MESSAGES[STATUSES.index(self.status)]
