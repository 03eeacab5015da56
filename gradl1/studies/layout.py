"""What is measured for each of a study's outcomes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gradl1_core.sampling import derivative_count

from ..support import Array
from .base import Study


class Layout(NamedTuple):
    """Each is (series, cells). A curve that is no method's has no points."""

    percents: Array
    points: Array
    rows: Array
    s: Array


@lru_cache(maxsize=1024)
def layout_of(study: Study) -> Layout:
    N, d, s, gradients = (study.along(key) for key in ("N", "d", "s", "gradients"))
    shape = len(study.series), study.cells
    percents, points = np.zeros(shape), np.zeros(shape, int)
    for level in np.unique(gradients):
        methods, cells = {method.name: method for method in study.methods_at(level)}, gradients == level
        for row, series in enumerate(study.series):
            if method := methods.get(series.name):
                percents[row, cells], points[row, cells] = method.percent, method.points(N[cells], d[cells])
    return Layout(percents, points, points + derivative_count(points, d, percents), np.broadcast_to(s, shape))
