"""What a model is."""

from abc import ABC, abstractmethod
from math import factorial
from typing import Any

import numpy as np

from .._support.checks import Array, InputError, real_array, whole_number
from .._support.limits import core_limits


class Model(ABC):
    """A function of d inputs with exact gradients: ``values, gradients = model(points)``.

    A subclass defines ``_evaluate``, from points (N, d) to values (N,) and gradients (N, d).

    Parameters
    ----------
    dim : the number d of inputs.

    Raises
    ------
    InputError : from a call, if a value or a gradient is not finite.

    Examples
    --------
    >>> class Square(Model):
    ...     def _evaluate(self, x):
    ...         return x[:, 0] ** 2, 2 * x
    >>> Square(1)([[3.0]])
    (array([9.]), array([[6.]]))
    """

    #: Whether runs should be spared, at some cost in the accuracy of reference values.
    is_costly = False

    def __init__(self, dim: int) -> None:
        self.dim = whole_number("dim", dim, 1, core_limits().d)

    def __call__(self, points: Any) -> tuple[Array, Array]:
        """Values (N,) and gradients (N, d) at points (N, d)."""
        points = real_array("points", points, (None, self.dim))
        with np.errstate(all="ignore"):
            values, gradients = self._evaluate(points)
            finite = np.isfinite(values + gradients.sum(axis=-1)).all(axis=tuple(range(1, values.ndim)))
        if not finite.all():
            raise InputError(
                f"The function or its gradient is not finite at x = {point_text(points[finite.argmin()])}. "
                "Choose another function, or a family whose range avoids that point."
            )
        return values, gradients

    def values(self, points: Any) -> Array:
        """The values alone, which a subclass may have for less."""
        return self(points)[0]

    def observe(self, points: Array, observed: Array) -> tuple[Array, Array]:
        """As a call, but only the derivatives under the mask (N, d) need be right."""
        return self(points)

    @abstractmethod
    def _evaluate(self, x: Array) -> tuple[Array, Array]: ...

    def along(self, points: Array, directions: Array, order: int) -> Array:
        """D_v^τ f for τ ≥ 1. Above the first order, the exact slope is interpolated along v and differentiated."""
        steps = np.zeros(1) if order == 1 else np.cos(np.pi * np.arange(9) / 8)
        reach = 0.02
        slopes = [np.sum(self(points + reach * t * directions)[1] * directions, axis=1) for t in steps]
        taylor = np.linalg.inv(np.vander(steps, increasing=True))[order - 1]
        return taylor @ np.array(slopes) * factorial(order - 1) / reach ** (order - 1)


def point_text(point: Array) -> str:
    return "(" + ", ".join(f"{x:.3g}" for x in point[:8]) + (", …)" if len(point) > 8 else ")")
