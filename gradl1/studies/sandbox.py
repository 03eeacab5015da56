"""One small recovery from points that the user has placed, on [−1, 1] or its square, with Legendre polynomials."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from gradl1_core import Basis, Design, Legendre, mutual_incoherence

from ..functions import FormulaModel
from ..support import Array
from .kinds.solving import ENHANCED, STANDARD
from .projection import projection

#: A label, and a formula for one input and for two.
FUNCTIONS = {
    "wave": ("A wave", "sin(5*x1) + 0.5*x1^2", "sin(2.5*x1) * cos(1.5*x2) + 0.4*x2"),
    "bump": ("A bump", "exp(-6*(x1 - 0.2)^2)", "exp(-2*((x1 - 0.2)^2 + x2^2))"),
    "sparse": ("Three polynomial terms", "4*x1^5 - 5*x1^3 + 1.2*x1", "x1^3 - x1*x2^2 + 0.5*x2"),
    "runge": ("Runge's function", "1/(1 + 25*x1^2)", "1/(1 + 12.5*(x1^2 + x2^2))"),
    "kink": ("A kink", "abs(x1 - 0.2051)", "abs(x1 + x2/2 - 0.20513)"),
}
#: Derivative rows have no weight at ±1, so points stay just inside.
EDGE = 0.99
#: Points a side at which the curves or maps are given, in one dimension and in two.
_GRID = {1: 161, 2: 41}


@dataclass(frozen=True)
class Recovered:
    on_grid: Array
    coefficients: Array
    rmse: float
    mu: float
    rows: int
    status: str


@dataclass(frozen=True)
class Picture:
    #: The function on the grid, x₁ first, and its own coefficients.
    truth: Array
    coefficients: Array
    #: What was measured at the points, noise included.
    values: Array
    gradients: Array
    methods: dict[str, Recovered]


@lru_cache(maxsize=16)
def _setting(function: str, d: int, degree: int) -> tuple[FormulaModel, Basis, Array, Array]:
    model, basis = FormulaModel(FUNCTIONS[function][d], d), Basis([Legendre()] * d, degree)
    grid = np.linspace(-1, 1, _GRID[d])[np.indices([_GRID[d]] * d).reshape(d, -1).T]
    return model, basis, basis.evaluate(grid), model(grid)[0]


def picture(
    function: str, d: int, degree: int, points: tuple[tuple[float, ...], ...], noise: float
) -> Picture:
    """Each point is its d coordinates, then 1 if its gradient is measured and 0 if not."""
    model, basis, on_grid, truth = _setting(function, d, degree)
    table = np.reshape(points, (-1, d + 1))
    x, observed = np.clip(table[:, :d], -EDGE, EDGE), np.repeat(table[:, d:] > 0, d, axis=1)
    values, gradients = model(x)
    # A point keeps its noise as it moves, and as others are added.
    errors = noise * np.random.default_rng(0).standard_normal((len(x), d + 1))
    values, gradients, methods = values + errors[:, 0], gradients + errors[:, 1:], {}
    # The trapezoid rule, for the mean square over the domain.
    weights = np.prod(
        [np.where(i % (_GRID[d] - 1), 1, 0.5) for i in np.indices([_GRID[d]] * d).reshape(d, -1)], axis=0
    )
    # Without a slope there is no gradient-enhanced fit.
    for name, seen in ((STANDARD, False), (ENHANCED, observed))[: bool(len(x)) + bool(observed.any())]:
        design = Design(basis, x, "natural", seen)
        found = design.recover(values, gradients, noise * float(np.linalg.norm(design.W)))
        assert found.result
        curve = on_grid @ found.coefficients
        rmse = float(np.sqrt(np.average((curve - truth) ** 2, weights=weights)))
        methods[name] = Recovered(
            curve,
            found.coefficients,
            rmse,
            mutual_incoherence(design.phi_hat),
            len(design.W),
            found.result.status,
        )
    return Picture(truth, projection(model, basis)[0], values, gradients, methods)
