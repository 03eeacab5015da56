"""A user's function, and a small study of it."""

import numpy as np
from scipy import stats

from gradl1 import make_study, run_study

INPUTS = {"k": stats.uniform(1, 2), "c": stats.norm(0.3, 0.05)}
SMALL = {"n": 4, "N": 6, "values": [3, 6], "trials": 3, "test_points": 30}


def wave(x):
    return np.exp(-x[1]) * np.sin(x[0])


def errors(function, **settings):
    return run_study(make_study("rmse", function=function, **SMALL | settings)).estimate.to_numpy()
