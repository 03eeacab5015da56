"""Gradient-enhanced ℓ₁ minimisation for sparse polynomial chaos: the paper's method, studies of it, and fitting.

What ``__all__`` lists is the public interface, and keeps working from release to release.
"""

from gradl1_core import (
    Basis,
    Chebyshev,
    Density,
    Design,
    DirectionalDesign,
    EllipticModel,
    Expansion,
    Hermite,
    InputError,
    Jacobi,
    Laguerre,
    Legendre,
    SolveResult,
    mutual_incoherence,
    sample_points,
    solve_l1,
)
from gradl1_core.families import Family
from gradl1_core.models import Model

from .functions import Function
from .rivals import OUR_RIVALS
from .studies import RIVALS, Study, compare, load_study, make_study, plan_runs, run_study, stream_study
from .studies.plotting import plot_study
from .surrogate import Surrogate, Surrogates, SurrogateWarning, fit, load_model, next_points, save_model

RIVALS.update(OUR_RIVALS)

__version__ = "0.3.0"

__all__ = [
    "Basis",
    "Chebyshev",
    "Density",
    "Design",
    "DirectionalDesign",
    "EllipticModel",
    "Expansion",
    "Family",
    "Function",
    "Hermite",
    "InputError",
    "Jacobi",
    "Laguerre",
    "Legendre",
    "Model",
    "SolveResult",
    "Study",
    "Surrogate",
    "SurrogateWarning",
    "Surrogates",
    "compare",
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
