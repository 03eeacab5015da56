"""The point that a sweep is asked for, and the further values that pin it down."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..support import Array
from .base import Study
from .holdout import Holdout
from .kinds.rmse import RmseStudy
from .running.results import Summary
from .verdicts import ROUNDING

#: A logarithmic axis is refined until neighbours are within this factor. It grows to find a limit, within these ends.
_CLOSE_RATIO, _LEAST_VALUE, _MOST_VALUE = 1.2, 1e-12, 1000
#: The best percentage is found to within so many points. Finer differences are luck.
_PERCENT_STEP = 5
#: Where errors reach rounding, those within this factor of the lowest count as equal, as do all under this share of
#: the function's size.
_ROUNDING_SCATTER, _FINEST_ROUNDING = 10, 2e-15


class Answer(NamedTuple):
    """For an error, where it is least. For recovery, the last value at which half of the targets are recovered."""

    #: Its place among the curve's points.
    point: int
    #: The values that could still change it.
    doubts: tuple[float, ...]
    #: If the errors reach rounding, the level under which it is the first.
    floor: float | None = None


def is_refinable(study: Study) -> bool:
    if study.kind == "recovery":
        return not study.sweep.adds_points
    return study.kind == "rmse" and study.sweep.has_optimum


def answer(study: Study, values: Array, estimates: Array) -> Answer | None:
    """Of one curve, if it has one."""
    if not is_refinable(study) or len(values) < 2:
        return None
    return (_edge if study.binary else _least)(study, values, estimates)


def refined(study: Study, summary: Summary) -> Study:
    """The finished study with the values that its curves' answers still hang on. If there are none, itself."""
    curves = (summary["series"] == series.name for series in study.series)
    found = (answer(study, summary[study.swept][rows], summary["estimate"][rows]) for rows in curves)
    doubts = [value for each in found if each for value in each.doubts]
    return replace(study, values=(*study.values, *doubts)) if doubts else study


def _least(study: Study, values: Array, errors: Array) -> Answer | None:
    if (errors == errors[0]).all():
        return None
    floor = min(rounding(study), max(_ROUNDING_SCATTER * errors.min(), _FINEST_ROUNDING * usual_size(study)))
    exact = errors <= floor
    index = int(np.argmax(exact) if exact.any() else np.argmin(errors))
    best = values[index]
    if study.sweep.highest:
        near = best + _PERCENT_STEP * np.array([-1] if exact.any() else [-1, 1])
        wanted = near[(values[0] < near) & (near < values[-1])]
    else:
        # Odd and even degrees can differ tenfold, and one degree alone can be exact, so none can be ruled out.
        wanted = np.arange(1, best if exact.any() else values[-1])
    return Answer(index, tuple(np.setdiff1d(wanted, values).tolist()), floor if exact.any() else None)


def _edge(study: Study, values: Array, shares: Array) -> Answer | None:
    enough, axis = np.flatnonzero(shares >= 0.5), study.sweep
    if len(enough) == len(values) and axis.logarithmic and 0 < values[-1] < _MOST_VALUE:
        return Answer(len(values) - 1, (min(10 * float(values[-1]), _MOST_VALUE),))
    if not 0 < len(enough) < len(values):
        return None
    index, beyond = (enough[0], enough[0] - 1) if axis.more_helps else (enough[-1], enough[-1] + 1)
    if not 0 <= beyond < len(values):
        return Answer(int(index), ())
    low, high = sorted(values[[index, beyond]].tolist())
    if not axis.logarithmic:
        middle = round((low + high) / 2)
    elif high <= max(_CLOSE_RATIO * low, _LEAST_VALUE):
        middle = low
    else:
        middle = float(f"{np.sqrt(low * high) if low else high / 10:.2g}")
    return Answer(int(index), (middle,) if low < middle < high else ())


def rounding(study: Study) -> float:
    """Errors up to this are rounding, which goes with the size of the function."""
    return ROUNDING * usual_size(study)


def usual_size(study: Study) -> float:
    """Of what the study fits. A user's function has units."""
    return _size(study.holdout) if isinstance(study, RmseStudy) else 1.0


@lru_cache(maxsize=64)
def _size(holdout: Holdout) -> float:
    """From a few of the test points, where a user's function has run already."""
    return float(np.sqrt(np.mean(holdout.model.values(holdout.points[:32]) ** 2)))
