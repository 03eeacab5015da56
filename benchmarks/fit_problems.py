"""Problems for surrogates. The data sets come with the installed smt package."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import smt
from scipy.stats import qmc
from smt import problems
from smt.examples.b777_engine.b777_engine import get_b777_engine

from gradl1 import fit
from gradl1.functions import FormulaModel
from gradl1.support import Array
from gradl1.surrogate.model import Surrogate
from gradl1_core.models import EllipticModel


@dataclass(frozen=True)
class Split:
    x: Array
    y: Array
    gradients: Array
    test_x: Array
    test_y: Array
    limits: Array
    #: The simulator, unless the runs are from a table.
    model: Callable[[Array], tuple[Array, Array]] | None = None

    @property
    def inputs(self) -> list[str]:
        return [f"uniform({low:.17g}, {high:.17g})" for low, high in self.limits]

    def error(self, predicted: Array) -> float:
        return float(np.sqrt(np.mean((predicted - self.test_y) ** 2)) / self.test_y.std())


def _designed(model: Callable[[Array], tuple[Array, Array]], limits: Array, N: int, seed: int) -> Split:
    """A Latin hypercube to train on, and 2,000 uniform points to test on."""
    low, high = limits.T
    x = low + (high - low) * qmc.LatinHypercube(len(limits), rng=seed).random(N)
    test_x = np.random.default_rng(999).uniform(low, high, (2000, len(limits)))
    return Split(x, *model(x), test_x, model(test_x)[0], limits, model)


def _from_smt(name: str, N: int, seed: int, **options: object) -> Split:
    problem = getattr(problems, name)(**options)

    def model(x: Array) -> tuple[Array, Array]:
        with warnings.catch_warnings(action="ignore"):
            slopes = [problem(x, k) for k in range(x.shape[1])]
            return np.real(problem(x))[:, 0], np.real(np.hstack(slopes))

    return _designed(model, problem.xlimits, N, seed)


def _typed(formula: str, d: int, N: int, seed: int) -> Split:
    return _designed(FormulaModel(formula, d), np.tile([-1.0, 1.0], (d, 1)), N, seed)


def _from_table(x: Array, y: Array, gradients: Array, N: int, seed: int) -> Split:
    """N rows to train on, and all the others to test on."""
    train, test = np.split(np.random.default_rng(seed).permutation(len(x)), [N])
    return Split(
        x[train], y[train], gradients[train], x[test], y[test], np.column_stack([x.min(0), x.max(0)])
    )


def _engine(output: int, N: int, seed: int) -> Split:
    x, y, gradients, _ = get_b777_engine()
    return _from_table(x, y[:, output], gradients[:, output], N, seed)


def airfoil(N: int, seed: int) -> Split:
    folder = Path(smt.__file__).parent / "examples" / "airfoil_parameters"
    table, gradients = (np.loadtxt(folder / name, delimiter=";") for name in ("cd_x_y.csv", "cd_dy.csv"))
    return _from_table(table[:, :-1], table[:, -1], gradients, N, seed)


def _spoilt(N: int, seed: int) -> Split:
    """Wing weight with 5% noise on each derivative, and one derivative in 20 wildly wrong."""
    split, rng = _from_smt("WingWeight", N, seed), np.random.default_rng(seed)
    noise = np.where(rng.random(split.gradients.shape) < 0.05, 5, 0.05) * rng.standard_normal(
        split.gradients.shape
    )
    split.gradients[:] += noise * np.abs(split.gradients).mean(axis=0)
    return replace(split, model=None)


def _rough(d: int, N: int, seed: int) -> Split:
    """Like a drag polar: a few hidden directions, a sharp rise along one, ripples, and gradients that are 10% off."""
    rng = np.random.default_rng(d)
    axes = rng.standard_normal((d, 12)) / np.arange(1, d + 1)[:, None] ** 0.6
    axes *= 1.7 / np.linalg.norm(axes, axis=0)

    def model(x: Array) -> tuple[Array, Array]:
        t = x @ axes
        rise = np.log1p(np.exp(4 * (t[:, 0] + 0.4 * t[:, 1] ** 2 - 0.8)))
        steep = 1 - np.exp(-rise)
        slopes = np.column_stack([4 * steep, 3.2 * steep * t[:, 1], t[:, 2], 0.45 * np.cos(3 * t[:, 3:])])
        return rise + t[:, 2] ** 2 / 2 + 0.15 * np.sin(3 * t[:, 3:]).sum(axis=1), slopes @ axes.T

    split = _designed(model, np.tile([-1.0, 1.0], (d, 1)), N, seed)
    noise = 1 + 0.1 * np.random.default_rng(seed).standard_normal(split.x.shape)
    return replace(split, gradients=split.gradients * noise, model=None)


def _pde(N: int, seed: int) -> Split:
    return _designed(EllipticModel(10), np.tile([-1.0, 1.0], (10, 1)), N, seed)


_ISHIGAMI = "sin(pi*x1) + 7*sin(pi*x2)^2 + 0.1*(pi*x3)^4*sin(pi*x1)"
_FRIEDMAN = "10*sin(pi*(x1+1)*(x2+1)/4) + 5*x3^2 + 5*x4 + 2.5*x5"
_TWO_PEAKS = "exp(-3*((x1-0.4)^2 + (x2-0.3)^2 + x3^2)) - 0.7*exp(-2*((x1+0.5)^2 + (x2+0.4)^2 + (x3-0.2)^2))"

#: The method's constants were chosen while looking at these.
TUNED_ON: dict[str, Callable[[int], Split]] = {
    "borehole": partial(_from_smt, "WaterFlow", 20),
    "wing weight": partial(_from_smt, "WingWeight", 20),
    "B777 thrust (real)": partial(_engine, 0, 30),
    "airfoil drag (real adjoint)": partial(airfoil, 40),
    "airfoil drag, more runs": partial(airfoil, 100),
    "robot arm": partial(_from_smt, "RobotArm", 60, ndim=8),
    "welded beam": partial(_from_smt, "WeldedBeam", 20),
    "Ishigami": partial(_typed, _ISHIGAMI, 3, 30),
    "Runge": partial(_typed, "1/(1 + 5*(x1^2 + x2^2 + x3^2))", 3, 30),
    "a kink": partial(_typed, "abs(x1 + x2/2 - 0.2) + x3*x1", 3, 30),
    "wing weight, spoilt gradients": partial(_spoilt, 20),
    "elliptic PDE": partial(_pde, 20),
    "rough polar": partial(_rough, 20, 30),
    "rough polar, more inputs": partial(_rough, 45, 40),
    "B777 fuel use (real)": partial(_engine, 1, 30),
}
#: No constant was chosen by these.
HELD_BACK: dict[str, Callable[[int], Split]] = {
    "torsion vibration": partial(_from_smt, "TorsionVibration", 20),
    "cantilever beam": partial(_from_smt, "CantileverBeam", 25, ndim=9),
    "Branin": partial(_from_smt, "Branin", 12),
    "product of tanh": partial(_from_smt, "TensorProduct", 40, ndim=4, func="tanh"),
    "Euclidean norm": partial(_from_smt, "LpNorm", 25, ndim=5),
    "Friedman": partial(_typed, _FRIEDMAN, 6, 15),
    "two peaks": partial(_typed, _TWO_PEAKS, 3, 30),
}
PROBLEMS = TUNED_ON | HELD_BACK


def ours(split: Split, workers: int | None = None) -> Surrogate:
    with warnings.catch_warnings(action="ignore"):
        model = fit(split.x, split.y, split.gradients, split.inputs, workers=workers)
    assert isinstance(model, Surrogate)
    return model
