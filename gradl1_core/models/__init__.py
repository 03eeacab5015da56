"""The functions of the paper's experiments, and others: ``values, gradients = model(points)``.

``analytic`` has f₁, f₂ and f₃ (paper §5.3), and ``elliptic`` solves −∇·(a∇u) = cos y₁ sin y₂ (§5.4).
"""

from collections.abc import Callable
from functools import lru_cache

from .._support.checks import InputError, one_of
from ..families import Family
from .analytic import Borehole, Gaussian, Ishigami, Runge, Sinusoids, Sphere
from .base import Model
from .elliptic import EllipticModel
from .formula import FormulaModel

__all__ = ["ALIASES", "MODELS", "EllipticModel", "FormulaModel", "Model", "named_model"]

MODELS: dict[str, Callable[[int], Model]] = {
    "f1": Sphere,
    "f2": Gaussian,
    "f3": Sinusoids,
    "runge": Runge,
    "ishigami": Ishigami,
    "borehole": Borehole,
    "pde": EllipticModel,
}
ALIASES = {"sphere": "f1", "gaussian": "f2", "sinusoids": "f3", "elliptic": "pde"}


@lru_cache(maxsize=32)
def named_model(name: str, families: tuple[Family, ...], formula: str = "") -> Model:
    """The test function of this name, or the typed ``formula``, checked against the inputs' range."""
    if one_of("function", name, [*MODELS, "formula"]) == "formula":
        model = FormulaModel(formula, len(families))
        model.check_domain(families)
        return model
    if name == "borehole" and any(f.support[0] < -1 or f.support[1] > 1 for f in families):
        raise InputError(
            "The borehole function needs inputs within [−1, 1]. The nearest that fits is family = legendre.",
            {"family": "legendre"},
        )
    return MODELS[name](len(families))
