"""Gradient-enhanced ℓ₁ minimisation for sparse polynomial chaos.

The paper is Guo, Narayan and Zhou, J. Comput. Phys. 367 (2018) 49–64. Read ``families``, ``indices``, ``basis``,
``sampling``, ``design``, ``solvers`` and ``diagnostics`` beside it, in that order.

What ``__all__`` lists is the public interface, and keeps working from release to release.
"""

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
from .studies.base import Study
from .studies.files import load_study, make_study
from .studies.planner import plan_runs
from .studies.plotting.rows import plot_study
from .studies.running.runner import run_study, stream_study
from .surrogate.exchange.modelfile import load_model, save_model
from .surrogate.fitting import fit
from .surrogate.model import Surrogate
from .surrogate.next_runs import next_points
from .surrogate.outputs import Surrogates
from .surrogate.predictor import SurrogateWarning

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
    "Study",
    "Surrogate",
    "SurrogateWarning",
    "Surrogates",
    "fit",
    "load_model",
    "load_study",
    "make_study",
    "mutual_incoherence",
    "next_points",
    "plan_runs",
    "plot_study",
    "run_study",
    "sample_points",
    "save_model",
    "solve_l1",
    "stream_study",
]
