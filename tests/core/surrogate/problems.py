"""A smooth function of three inputs, for the fit's tests."""

import numpy as np
from scipy import stats

from gradl1_core.models import FormulaModel

SMOOTH = FormulaModel("exp(0.5*x1 - 0.3*x2) + sin(x3) + 0.4*x1*x3", 3)
BOX = [stats.uniform(-1, 2)] * 3


def points(count, seed=0, d=3):
    return np.random.default_rng(seed).uniform(-1, 1, (count, d))


def error(model, function=SMOOTH):
    x = points(2000, 9, model.basis.dim)
    y = function(x)[0]
    return np.sqrt(np.mean((model.predict(x) - y) ** 2)) / y.std()
