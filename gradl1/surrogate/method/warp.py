"""A Box–Cox transform (J. R. Stat. Soc. B 26, 1964) of the output. Its origin is free, so an offset does not matter.

Simulators often multiply their inputs' effects. The logarithm of such an output needs far fewer terms.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from ...support import Array
from .runs import Runs

#: The origin may lie from 0.7% to 150 times the reach away: all but touching the data, or all but linear.
_LOG_GAPS = (-5.0, 5.0)
_POWERS = (-2.0, 3.0)

#: Turns data into a vector whose squared length is their misfit.
Misfit = Callable[[Array], Array]


@dataclass(frozen=True)
class Warp:
    """z ∝ (t^power − 1)/power, where t is y's distance from an origin, in units of the median's (y = 0).

    The origin lies ``exp(log_gap)`` times ``reach`` beyond the last value on its side.
    """

    side: int
    reach: float
    log_gap: float = 0.0
    power: float = 0.0
    scale: float = 1.0

    @property
    def _distance(self) -> float:
        return self.side * self.reach * (1 + np.exp(self.log_gap))

    def _slopes(self, runs: Runs) -> Array:
        return (1 + runs.values[runs.point] / self._distance) ** (self.power - 1)

    def slope(self, y: Array) -> Array:
        """dz/dy"""
        return self.scale * (1 + y / self._distance) ** (self.power - 1)

    def normalised(self, runs: Runs) -> "Warp":
        """With a Jacobian of one, so that the misfits of different warps can be compared."""
        return replace(self, scale=float(np.exp(-np.mean(np.log(self._slopes(runs))))))

    def data(self, runs: Runs) -> Array:
        data = runs.data * self._slopes(runs)
        data[: len(runs)] = self._distance * special.boxcox1p(runs.values / self._distance, self.power)
        return self.scale * data

    def undo(self, z: Array, limits: tuple[float, float]) -> Array:
        """y from z, held within ``limits``: the inverse has a pole, and a polynomial might stray near it."""
        low, high = np.sort(np.maximum(np.array(limits) / self._distance, -1 + 1e-9))
        inside = np.clip(z / (self.scale * self._distance), *special.boxcox1p([low, high], self.power))
        return self._distance * special.inv_boxcox1p(inside, self.power)

    def moved(self, step: Array, runs: Runs) -> "Warp":
        log_gap, power = np.clip(self.log_gap + step[0], *_LOG_GAPS), np.clip(self.power + step[1], *_POWERS)
        return replace(self, log_gap=log_gap, power=power).normalised(runs)


def best_warp(runs: Runs, span: tuple[float, float], misfit: Misfit) -> Warp:
    """The best of a coarse grid, among warps that take all values within ``span``."""
    reaches = {1: max(-span[0], 1e-3), -1: max(span[1], 1e-3)}
    grid = [
        Warp(side, reach, log_gap, power).normalised(runs)
        for side, reach in reaches.items()
        for log_gap in (-3, -2, -1, 0, 1, 2, 4)
        for power in (0, 2)
    ]
    return _least(grid, runs, misfit)


def improved_warp(warp: Warp, runs: Runs, misfit: Misfit) -> Warp:
    """One Gauss–Newton step in the origin and the power."""
    h = 1e-4
    nearby = [
        replace(warp, log_gap=warp.log_gap + a, power=warp.power + b) for a, b in ((0, 0), (h, 0), (0, h))
    ]
    residuals = misfit(np.column_stack([each.normalised(runs).data(runs) for each in nearby]))
    jacobian = (residuals[:, 1:] - residuals[:, :1]) / h
    step = np.linalg.solve(jacobian.T @ jacobian + np.eye(2), -jacobian.T @ residuals[:, 0])
    step /= max(1, np.abs(step).max())
    return _least([warp.moved(share * step, runs) for share in (0, 0.3, 1)], runs, misfit)


def _least(warps: list[Warp], runs: Runs, misfit: Misfit) -> Warp:
    residuals = misfit(np.column_stack([warp.data(runs) for warp in warps]))
    return warps[int(np.argmin(np.sum(residuals**2, axis=0)))]
