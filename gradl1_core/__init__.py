"""The numerical core of gradl1: the method of Guo, Narayan and Zhou, J. Comput. Phys. 367 (2018) 49–64.

Read ``families``, ``indices``, ``basis``, ``sampling``, ``design``, ``solvers`` and ``diagnostics`` beside the paper,
in that order. Programs import ``gradl1``, which has these names and all that is built on them.
"""

from importlib import import_module
from typing import Any

from ._support.checks import InputError
from .basis import Basis
from .design import Design
from .diagnostics import mutual_incoherence
from .directional import DirectionalDesign
from .expansion import Expansion
from .families import Chebyshev, Density, Hermite, Jacobi, Laguerre, Legendre
from .models import EllipticModel
from .sampling import sample_points
from .solvers import SolveResult, solve_l1

#: These belong to ``gradl1``, which is loaded only when a program asks for one of them here.
_FROM_GRADL1 = (
    "Study",
    "Surrogate",
    "SurrogateWarning",
    "Surrogates",
    "fit",
    "load_model",
    "load_study",
    "make_study",
    "next_points",
    "plan_runs",
    "plot_study",
    "run_study",
    "save_model",
    "stream_study",
)

__all__ = [
    "Basis",
    "Chebyshev",
    "Density",
    "Design",
    "DirectionalDesign",
    "EllipticModel",
    "Expansion",
    "Hermite",
    "InputError",
    "Jacobi",
    "Laguerre",
    "Legendre",
    "SolveResult",
    "mutual_incoherence",
    "sample_points",
    "solve_l1",
]
__all__ += _FROM_GRADL1


def __getattr__(name: str) -> Any:
    if name not in _FROM_GRADL1:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module("gradl1"), name)


def __dir__() -> list[str]:
    return [*globals(), *_FROM_GRADL1]
