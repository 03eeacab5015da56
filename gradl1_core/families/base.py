"""What every family provides, and the recurrence that evaluates it."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from .._kernels.compiled import kernel_beside
from .._support.checks import Array, real_array, whole_number


class Family(ABC):
    """Polynomials φ₀, φ₁, … that are orthonormal under a probability density ρ.

    This is the base of all families. A subclass defines its abstract members, and ``Density`` does so for any density.

    Examples
    --------
    >>> from gradl1 import Legendre
    >>> isinstance(Legendre(), Family), Legendre().support
    (True, (-1.0, 1.0))
    """

    #: Whether the derivatives are orthogonal under ρ⁺, which makes the Gramian P diagonal.
    classical = True

    @property
    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @property
    @abstractmethod
    def distribution(self) -> Any:
        """ρ as a frozen ``scipy.stats`` distribution."""

    @abstractmethod
    def recurrence(self, degree: int) -> tuple[Array, Array]:
        """``a`` and ``b``, each (degree,), with x φₘ = bₘ φₘ₊₁ + aₘ φₘ + bₘ₋₁ φₘ₋₁."""

    @abstractmethod
    def derivative_ratio(self, x: Array) -> Array:
        """ρ⁺/ρ, where ρ⁺ is the density that weights the derivatives."""

    @abstractmethod
    def derivative_gramian(self, degree: int) -> Array:
        """E[φᵢ′ φⱼ′] under ρ⁺, shape (degree+1, degree+1). Its diagonal is c²."""

    @abstractmethod
    def quantile(self, u: Array) -> Array: ...

    @property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.support).all())

    def highest_degree(self, wanted: int) -> int:
        """The largest degree up to ``wanted`` for which the moments exist and can be computed."""
        return wanted

    @property
    def comfortable_degree(self) -> int:
        """Up to this degree, the default sampling gives matrices that are far from singular.

        Few natural samples fall in an unbounded tail, where the high polynomials differ. At d = 2, μ(Φ̂) passes
        0.99 beyond about these degrees for Hermite, with two tails, and for Laguerre, with one long one.
        """
        return (20, 6, 10)[int(np.isinf(self.support).sum())]

    def peaks(self, degree: int) -> Array:
        """The largest |φₘ| for each m. On an endless support there is none, and Legendre's √(2m+1) stands in."""
        if not self.bounded:
            return np.sqrt(2 * np.arange(degree + 1) + 1)
        low, high = self.support
        return np.abs(
            self.evaluate(low + (high - low) * np.sin(np.linspace(0, np.pi / 2, 2001)) ** 2, degree)
        ).max(axis=0)

    def nearest(self, x: Array) -> Array:
        """The nearest values that the input can take."""
        return np.clip(x, *self.support)

    def chebyshev_ratio(self, x: Array) -> Array:
        """ρ over the arcsine density on the same interval."""
        low, high = self.support
        inside = np.clip(x, np.nextafter(low, high), np.nextafter(high, low))
        return np.pi * np.sqrt((inside - low) * (high - inside)) * self.distribution.pdf(inside)

    def evaluate(self, x: Any, degree: int, order: int = 0) -> Array:
        """The derivatives of this order of φ₀ … φ_degree, shape (N, degree+1)."""
        points = real_array("x", x, (None,))[:, None]
        a, b = self.recurrence(whole_number("degree", degree, 0))
        tables = tabulate(points, np.array([a]), np.array([b]), whole_number("order", order, 0))
        return tables[:, order, 0]


def _plain_tables(points: Array, a: Array, b: Array, order: int) -> Array:
    tables = np.zeros((len(points), order + 1, points.shape[1], a.shape[1] + 1))
    tables[:, 0, :, 0] = 1.0
    for r, m in np.ndindex(order + 1, a.shape[1]):
        value = (points - a[:, m]) * tables[:, r, :, m] + r * tables[:, r - 1, :, m]
        tables[:, r, :, m + 1] = (value - (m > 0) * b[:, m - 1] * tables[:, r, :, m - 1]) / b[:, m]
    return tables


@kernel_beside(_plain_tables, stands_in=False)
def tabulate(points: Array, a: Array, b: Array, order: int) -> Array:
    """``[i, r, k, m]`` is the r-th derivative of input k's φₘ at point i."""
    count, d = points.shape
    degree = a.shape[1]
    tables = np.zeros((count, order + 1, d, degree + 1))
    for i in range(count):
        for k in range(d):
            tables[i, 0, k, 0] = 1.0
        for r in range(order + 1):
            for m in range(degree):
                for k in range(d):
                    value = (points[i, k] - a[k, m]) * tables[i, r, k, m]
                    if m > 0:
                        value -= b[k, m - 1] * tables[i, r, k, m - 1]
                    if r > 0:
                        value += r * tables[i, r - 1, k, m]
                    tables[i, r, k, m + 1] = value / b[k, m]
    return tables
