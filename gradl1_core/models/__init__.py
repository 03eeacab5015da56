"""The functions of the paper's experiments, and others: ``values, gradients = model(points)``.

``analytic`` has f₁, f₂ and f₃ (paper §5.3), and ``elliptic`` solves −∇·(a∇u) = cos y₁ sin y₂ (§5.4).
"""

from collections.abc import Callable

from .analytic import Borehole, Gaussian, Ishigami, Runge, Sinusoids, Sphere
from .base import Model
from .elliptic import EllipticModel

__all__ = ["MODELS", "EllipticModel", "Model"]

MODELS: dict[str, Callable[[int], Model]] = {
    "f1": Sphere,
    "f2": Gaussian,
    "f3": Sinusoids,
    "runge": Runge,
    "ishigami": Ishigami,
    "borehole": Borehole,
    "pde": EllipticModel,
}
