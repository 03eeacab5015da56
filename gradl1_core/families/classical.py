"""Jacobi, Hermite and Laguerre: the families whose derivatives are orthogonal too.

Under ρ⁺, the derivative φₘ′ has the squared norm c²(m), which is the diagonal of ``derivative_gramian``:

    Jacobi (paper §3.2)    ρ⁺ = Jacobi(α+1, β+1)    c²(m) = m (m+α+β+1) (α+β+2) (α+β+3) / (4 (α+1) (β+1))
    Hermite (§3.3)         ρ⁺ = ρ                   c²(m) = m
    Laguerre               ρ⁺ = Laguerre(α+1)       c²(m) = m / (α+1)

For Legendre that is 3m(m+1)/2 (§3.1). The paper's appendix misprints Jacobi's, and it does not treat Laguerre.

``scipy.stats`` is slow to import and rarely needed here, so it is imported on use.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import special

from .._support.checks import Array, InputError, real_number
from .base import Family

LARGEST_SHAPE = 10_000


@dataclass(frozen=True)
class Jacobi(Family):
    """ρ ∝ (1−x)^α (1+x)^β on [−1, 1].

    Parameters
    ----------
    alpha, beta : the exponents, each from −½ to 10,000.

    Raises
    ------
    InputError : if one is outside that range.

    Examples
    --------
    >>> float(Jacobi(alpha=2, beta=0).distribution.mean())
    -0.5
    """

    alpha: float = 0.0
    beta: float = 0.0
    support = (-1.0, 1.0)
    bounded = True

    def __post_init__(self) -> None:
        real_number("alpha", self.alpha, -0.5, LARGEST_SHAPE)
        real_number("beta", self.beta, -0.5, LARGEST_SHAPE)

    @property
    def distribution(self) -> Any:
        from scipy import stats

        return stats.beta(self.beta + 1, self.alpha + 1, loc=-1, scale=2)

    def recurrence(self, degree: int) -> tuple[Array, Array]:
        α, β = self.alpha, self.beta
        # The first terms stand apart: the general ones are 0/0 there when α+β is 0 or −1.
        a0 = (β - α) / (α + β + 2)
        b0 = 4 * (α + 1) * (β + 1) / ((α + β + 2) ** 2 * (α + β + 3))
        m = np.arange(2.0, degree + 1)
        t = 2 * m + α + β
        a = (β**2 - α**2) / ((t - 2) * t)
        b = 4 * m * (m + α) * (m + β) * (m + α + β) / (t**2 * (t**2 - 1))
        return np.append(a0, a)[:degree], np.sqrt(np.append(b0, b))[:degree]

    @property
    def _ratio_constant(self) -> float:
        """ρ⁺/ρ over 1 − x², which is also c²(m) over m (m+α+β+1)."""
        α, β = self.alpha, self.beta
        return (α + β + 2) * (α + β + 3) / (4 * (α + 1) * (β + 1))

    def derivative_ratio(self, x: Array) -> Array:
        return self._ratio_constant * (1 - x) * (1 + x)

    def derivative_gramian(self, degree: int) -> Array:
        m = np.arange(degree + 1.0)
        return np.diag(m * (m + self.alpha + self.beta + 1) * self._ratio_constant)

    def chebyshev_ratio(self, x: Array) -> Array:
        α, β = self.alpha, self.beta
        log_shape = special.xlogy(α + 0.5, (1 - x) / 2) + special.xlogy(β + 0.5, (1 + x) / 2)
        return np.pi * np.exp(log_shape - special.betaln(α + 1, β + 1))

    def quantile(self, u: Array) -> Array:
        if self.alpha == self.beta == 0:
            return 2 * u - 1
        return 2 * special.betaincinv(self.beta + 1, self.alpha + 1, u) - 1


@dataclass(frozen=True)
class Legendre(Jacobi):
    """The uniform density on [−1, 1].

    Examples
    --------
    >>> (Legendre().evaluate([1.0], 2) ** 2).round(9)
    array([[1., 3., 5.]])
    """

    alpha: float = field(default=0.0, init=False, repr=False)
    beta: float = field(default=0.0, init=False, repr=False)


@dataclass(frozen=True)
class Chebyshev(Jacobi):
    """The arcsine density on [−1, 1].

    Examples
    --------
    >>> (Chebyshev().evaluate([1.0], 2) ** 2).round(9)
    array([[1., 2., 2.]])
    """

    alpha: float = field(default=-0.5, init=False, repr=False)
    beta: float = field(default=-0.5, init=False, repr=False)


@dataclass(frozen=True)
class Hermite(Family):
    """The standard normal density.

    Examples
    --------
    >>> Hermite().evaluate([3.0], 1)
    array([[1., 3.]])
    """

    support = (-np.inf, np.inf)
    bounded = False

    @property
    def distribution(self) -> Any:
        from scipy import stats

        return stats.norm()

    def recurrence(self, degree: int) -> tuple[Array, Array]:
        return np.zeros(degree), np.sqrt(np.arange(1.0, degree + 1))

    def derivative_ratio(self, x: Array) -> Array:
        return np.ones_like(x)

    def derivative_gramian(self, degree: int) -> Array:
        return np.diag(np.arange(degree + 1.0))

    def quantile(self, u: Array) -> Array:
        return special.ndtri(u)


@dataclass(frozen=True)
class Laguerre(Family):
    """ρ ∝ x^α e^(−x) on [0, ∞). Leading coefficients are positive, as in every family.

    Parameters
    ----------
    alpha : the exponent, above −1 and up to 10,000.

    Raises
    ------
    InputError : if it is outside that range.

    Examples
    --------
    >>> Laguerre().evaluate([3.0], 1)
    array([[1., 2.]])
    """

    alpha: float = 0.0
    support = (0.0, np.inf)
    bounded = False

    def __post_init__(self) -> None:
        if real_number("alpha", self.alpha, -np.inf, LARGEST_SHAPE) <= -1:
            raise InputError(f"Laguerre needs alpha above −1, not {self.alpha:g}.")

    @property
    def distribution(self) -> Any:
        from scipy import stats

        return stats.gamma(self.alpha + 1)

    def recurrence(self, degree: int) -> tuple[Array, Array]:
        m = np.arange(1.0, degree + 1)
        return 2 * m - 1 + self.alpha, np.sqrt(m * (m + self.alpha))

    def derivative_ratio(self, x: Array) -> Array:
        return x / (self.alpha + 1)

    def derivative_gramian(self, degree: int) -> Array:
        return np.diag(np.arange(degree + 1.0) / (self.alpha + 1))

    def quantile(self, u: Array) -> Array:
        return special.gammaincinv(self.alpha + 1, u)
