"""Formulas and layouts of runs by which no constant of the fit was chosen. All inputs are uniform on [−1, 1]."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.stats import qmc

from gradl1.functions import FormulaModel
from gradl1.support import Array

FORMULAS = {
    "Arrhenius rate": ("(2 + x1) * exp(-(6 + x2) / (3 + 0.6*x3))", 3),
    "pipe friction": ("1 / log((1.2 + x1)/3700 + 5.74/(60000 + 50000*x2)^0.9)^2", 2),
    "diode with a resistor": ("(2 + 0.5*x1) * log(1 + exp(3*(x3 + 0.2*x2))) / (3 + x2)", 3),
    "projectile": ("(3 + x1)^2 * sin(1.5 + 0.8*x3) / (9.8 + x2) + 0.2*x2*x3", 3),
    "cooling fin": ("tanh((1.5 + x3) * sqrt((2 + x1)/(2 + x2))) / ((1.5 + x3) * sqrt((2 + x1)/(2 + x2)))", 3),
    "drag polar": ("0.02*(2 + x1) + (0.6 + 0.5*x4 + 0.1*x2)^2 / (pi*(7 + 2*x3))", 4),
    "voltage divider": ("(5 + x4) * (2 + x1) / (4 + x1 + x2) + 0.3*(2 + x3)/(4 + x3 + x1)", 4),
    "column buckling": ("(2 + 0.3*x1) * (1 + 0.2*x2)^4 / (2 + 0.7*x3)^2", 3),
    "Michaelis–Menten": ("(2 + x1) * (1.2 + x3) / (1.2 + x3 + 0.6*(1.5 + x2))", 3),
    "beat": ("sin(2*x2 + x1) + 0.5*sin(3*x2 - 0.5*x1)", 2),
    "nozzle flow": ("(1.4 + x2) * (1 + (0.2 + 0.05*x1)*(1.4 + x2)^2)^(-3)", 2),
    "radiating plate": ("(0.7 + 0.2*x1) * ((3 + x3)^4 - (2 + 0.3*x2)^4) + 5*(1 + x3)", 3),
    "Gaussian plume": ("exp(-(0.5*x3 + 0.2*x1)^2 / (0.5 + 0.2*x2)) / sqrt(0.5 + 0.2*x2) + 0.1*x1", 3),
    "logistic growth": ("(2 + 0.5*x1) / (1 + (4 + 2*x2)*exp(-(1.5 + 0.4*x3)*(1.2 + x4)))", 4),
    "four-bar linkage": (
        "sqrt((3 + 0.4*x1)^2 - (1 + 0.3*x2)^2*sin(1 + 1.5*x3)^2) + (1 + 0.3*x2)*cos(1 + 1.5*x3)",
        3,
    ),
    "yielding spring": ("(2 + 0.5*x1)*x2 - 0.7*abs(x2 - 0.3 - 0.1*x1)", 2),
    "camel back": ("(4 - 2.1*x1^2 + x1^4/3)*x1^2 + x1*x2 + (4*x2^2 - 4)*x2^2", 2),
    "van der Waals gas": ("(3 + 0.5*x1)/(2 + x4 - 0.2*(1.5 + x2)) - (1 + 0.4*x3)/(2 + x4)^2", 4),
    "heat exchanger": ("(3 + x1) * (1 - exp(-(1.5 + 0.5*x2)*(2 + x3)/(2.5 + x4))) + 0.2*x5*x1", 5),
    "wave on a beach": ("sqrt((2 + x1) * tanh((1.3 + x2)*(2 + x1)/2))", 2),
    "combined stress": ("sqrt((2 + x1 + 0.5*x2)^2 + 3*(0.8*x3 + 0.4*x4)^2) / (2 + 0.4*x5)", 5),
}
LAYOUTS = ("sweep", "grid", "Latin hypercube", "random")


@dataclass(frozen=True)
class Simulator:
    name: str
    with_gradients: bool

    @cached_property
    def formula(self) -> FormulaModel:
        return FormulaModel(*FORMULAS[self.name])

    @property
    def d(self) -> int:
        return FORMULAS[self.name][1]

    def runs(self, x: Array) -> tuple[Array, Array, Array | None, list[str]]:
        """The arguments of ``fit``."""
        y, gradients = self.formula(x)
        return x, y, gradients if self.with_gradients else None, ["uniform(-1, 1)"] * self.d

    @cached_property
    def test(self) -> tuple[Array, Array]:
        x = np.random.default_rng(999).uniform(-1, 1, (3000, self.d))
        return x, self.formula(x)[0]

    def error(self, predicted: Array) -> float:
        return float(np.sqrt(np.mean((predicted - self.test[1]) ** 2)) / self.test[1].std())


def hypercube(count: int, d: int, rng: np.random.Generator) -> Array:
    return 2 * qmc.LatinHypercube(d, rng=rng).random(count) - 1


def laid_out(layout: str, simulator: Simulator, rng: np.random.Generator) -> Array:
    """A sweep has 8 to 20 designs at 5 to 10 values of the last input. A grid has 3 to 8 levels of each."""
    d = simulator.d
    if layout == "sweep":
        designs, swept = hypercube(rng.integers(8, 21), d - 1, rng), np.linspace(-1, 1, rng.integers(5, 11))
        return np.column_stack([np.repeat(designs, len(swept), axis=0), np.tile(swept, len(designs))])
    if layout == "grid":
        levels = rng.integers(3, {2: 9, 3: 7, 4: 5}.get(d, 4), size=d)
        return np.stack(np.meshgrid(*(np.linspace(-1, 1, each) for each in levels)), axis=-1).reshape(-1, d)
    count = int(d * (rng.uniform(3, 8) if simulator.with_gradients else rng.uniform(6, 20)))
    return rng.uniform(-1, 1, (count, d)) if layout == "random" else hypercube(count, d, rng)
