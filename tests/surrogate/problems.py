"""Smooth functions and small helpers, for the fit's tests."""

from functools import cache

import numpy as np
from scipy import stats

from gradl1 import fit
from gradl1.functions import FormulaModel
from gradl1.surrogate.plateaus import with_plateau_warnings
from gradl1.surrogate.preparation import Options, prepare

SMOOTH = FormulaModel("exp(0.5*x1 - 0.3*x2) + sin(x3) + 0.4*x1*x3", 3)
PLANAR = FormulaModel("exp(0.5*x1) + sin(x2) + 0.4*x1*x2", 2)
BOX = [stats.uniform(-1, 2)] * 3


def points(count, seed=0, d=3):
    return np.random.default_rng(seed).uniform(-1, 1, (count, d))


def error(model, function=SMOOTH):
    x = points(2000, 9, model.basis.dim)
    y = function(x)[0]
    return np.sqrt(np.mean((model.predict(x) - y) ** 2)) / y.std()


def grid(levels, d=3):
    return np.linspace(-1, 1, levels)[np.indices([levels] * d).reshape(d, -1).T]


@cache
def smooth_model():
    return fit(points(12), *SMOOTH(points(12)), BOX, output="<b>$a^$")


def checked(x, y, gradients=None, inputs=None, **groups):
    """The runs as `fit` has them before it fits, with their notes and warnings."""
    return with_plateau_warnings(prepare(x, y, gradients, inputs, None, Options(), **groups), ["y"])[0]


def said(model):
    return " ".join(model.warnings)
