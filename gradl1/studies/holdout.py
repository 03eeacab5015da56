"""The fresh points on which a fit's error is measured. They also check a user's gradient, at no further run."""

import warnings
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gradl1_core import Basis, sample_points
from gradl1_core.families import Family
from gradl1_core.models import Model

from ..functions import RunOnce
from ..support import Array
from .trial import TEST_POINTS, stream

#: The two points of a pair are this share of the inputs' interquartile range apart.
_STEP = 2e-3
#: A difference may miss the gradient by this share of it, and by the second share of the function's spread over that
#: range. An ODE solved to three digits passes.
_TOLERANCE, _FLOOR = 0.01, 0.002
_CAUSES = {
    "given": "Check that it is by the inputs in their order and physical units, and that the function is not noisy.",
    "cs": 'The complex step fails for abs, real and comparisons, so try jac="3-point".',
    "2-point": 'Its values seem too rough for so small a step. Try jac="3-point" with step=0.01.',
    "3-point": "Its values seem too rough for its step. Try another, such as step=0.01.",
}


class Holdout(NamedTuple):
    model: Model
    families: tuple[Family, ...]
    seed: int
    size: int

    @property
    def pairs(self) -> int:
        """A user's function has its first points in close pairs: two an input, or one in ten points if fewer."""
        room = min(max(self.size // 10, 1), self.size // 2)
        return min(2 * len(self.families), room) * isinstance(self.model, RunOnce)

    @property
    def points(self) -> Array:
        return _points(self.families, self.seed, self.size, self.pairs)

    @property
    def values(self) -> Array:
        return _values(self)

    def run(self, part: slice, with_gradients: bool) -> None:
        """Have a user's function run at these of the points."""
        observed = np.zeros(self.points.shape, bool)
        observed[: 2 * self.pairs] = self._moved.repeat(2, axis=0) & with_gradients
        self.model.observe(self.points[part], observed[part])

    @property
    def _moved(self) -> Array:
        """The inputs in which each pair differs, (pairs, d)."""
        return self.points[: 2 * self.pairs : 2] != self.points[1 : 2 * self.pairs : 2]

    def check_gradient(self) -> None:
        """Once for each function, warn if its gradient disagrees with the difference within a pair."""
        model = self.model
        if isinstance(model, RunOnce) and model.warning is None and self.pairs:
            model.warning = self._disagreement(model)
            if model.warning:
                warnings.warn(model.warning, stacklevel=2)

    def _disagreement(self, model: RunOnce) -> str:
        points, moved = self.points[: 2 * self.pairs], self._moved
        values, gradients = model.observe(points, moved.repeat(2, axis=0))
        parts = np.nan_to_num(gradients).reshape(self.pairs, 2, -1) * (points[1::2] - points[::2])[:, None]
        found, predicted = values[1::2] - values[::2], parts.sum(axis=2)
        # Whatever lies between the slopes at the two ends is right, which allows for a kink.
        allowed = np.ptp(predicted, axis=1) / 2 + _TOLERANCE * np.abs(parts).sum(axis=2).max(axis=1)
        allowed += _FLOOR * _STEP * self.values.std() + 1e-12 * np.abs(values[::2])
        if not len(wrong := np.flatnonzero(np.abs(found - predicted.mean(axis=1)) > allowed)):
            return ""
        caller, pair = model.caller, wrong[0]
        names = " and ".join(
            each.name for each, is_moved in zip(caller.inputs, moved[pair], strict=True) if is_moved
        )
        cause = _CAUSES[caller.jac if isinstance(caller.jac, str) else "given"]
        return (
            f"The gradient of {caller.name} disagrees with a finite difference at "
            f"{caller.where(caller.physical(points)[0][2 * pair])}: a small step in {names} changes the value by "
            f"{found[pair]:.3g}, where the gradient gives {predicted[pair].mean():.3g}. {cause}"
        )


@lru_cache(maxsize=32)
def _points(families: tuple[Family, ...], seed: int, size: int, pairs: int) -> Array:
    points = sample_points(Basis(families, 0), size, "natural", stream(seed, 0, TEST_POINTS))
    points[1 : 2 * pairs : 2] = points[: 2 * pairs : 2]
    for turn in range(max(pairs, len(families)) if pairs else 0):
        k, second = turn % len(families), points[2 * (turn % pairs) + 1]
        low, median, high = families[k].quantile(np.array([0.25, 0.5, 0.75]))
        second[k] += np.copysign(_STEP * (high - low), median - second[k])
    return points


@lru_cache(maxsize=32)
def _values(holdout: Holdout) -> Array:
    return holdout.model.values(holdout.points)
