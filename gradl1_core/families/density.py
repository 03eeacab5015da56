"""The orthonormal polynomials of any continuous ``scipy.stats`` density."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from .._support.checks import Array, InputError, quoted
from .._support.limits import largest_fitting
from .base import Family
from .frozen import as_frozen, with_true_support
from .quadrature import discretise


def check_distribution(distribution: Any) -> None:
    from scipy import stats

    if not isinstance(getattr(distribution, "dist", None), stats.rv_continuous):
        raise InputError(
            "Expected a continuous scipy.stats distribution with its parameters, such as "
            f"scipy.stats.norm(0, 1), not {quoted(distribution)}."
        )
    with np.errstate(all="ignore"):
        low, high = distribution.support()
    if np.ndim(low) or not low < high:
        raise InputError(f"The parameters of scipy.stats.{distribution.dist.name} are outside their range.")


def lanczos(nodes: Array, weights: Array, degree: int) -> tuple[Array, Array]:
    """The recurrence of a discrete measure, with full reorthogonalisation (Gautschi, Orthogonal Polynomials, 2004)."""
    vectors = np.zeros((degree + 1, len(nodes)))
    vectors[0] = np.sqrt(weights)
    a, b = np.zeros(degree), np.zeros(degree)
    for m in range(degree):
        vector = nodes * vectors[m]
        a[m] = vector @ vectors[m]
        for _ in range(2):
            vector -= (vectors[: m + 1] @ vector) @ vectors[: m + 1]
        b[m] = np.linalg.norm(vector)
        vectors[m + 1] = vector / b[m]
    return a, b


class Density(Family):
    """Polynomials for a frozen ``scipy.stats`` distribution, by the Lanczos procedure.

    ρ⁺ is ρ times the distance to each finite end of the support, as in the classical families.

    Parameters
    ----------
    distribution : a continuous one, with its parameters.

    Raises
    ------
    InputError : if it is not that, or on use, if it lacks the moments that a degree needs.

    Examples
    --------
    >>> from scipy import stats
    >>> Density(stats.uniform(0, 12**0.5)).evaluate([3**0.5 + 1], 1).round(6)
    array([[1., 1.]])
    """

    classical = False

    def __init__(self, distribution: Any) -> None:
        check_distribution(distribution := as_frozen(distribution))
        self._distribution = distribution = with_true_support(distribution)
        self._recurrence = np.zeros(0), np.zeros(0)
        low, high = distribution.support()
        self._support = float(low), float(high)

    def __repr__(self) -> str:
        return f"Density({self._distribution.dist.name})"

    @property
    def distribution(self) -> Any:
        return self._distribution

    @property
    def support(self) -> tuple[float, float]:
        return self._support

    def quantile(self, u: Array) -> Array:
        return np.asarray(self._distribution.ppf(u))

    @cached_property
    def _rule(self) -> tuple[Array, Array]:
        cells = discretise(self._distribution)
        alive = cells.weights > 0
        return cells.nodes[alive], cells.weights[alive]

    def highest_degree(self, wanted: int) -> int:
        return largest_fitting(wanted, lambda degree: self._has_moment(2 * degree))

    def _has_moment(self, order: int) -> bool:
        """Whether the far tails add nothing to the moment's sum."""
        x, w = self._rule
        terms = np.log(w) + order * np.log(np.abs(x - self._median) + 1e-300)
        tails = [
            terms[far]
            for far, end in zip((np.s_[:12], np.s_[-12:]), self.support, strict=True)
            if np.isinf(end)
        ]
        return all(special.logsumexp(tail) - special.logsumexp(terms) < -25 for tail in tails)

    @cached_property
    def _median(self) -> float:
        return float(self._distribution.median())

    def recurrence(self, degree: int) -> tuple[Array, Array]:
        a, b = self._recurrence
        if len(a) < degree:
            if (highest := self.highest_degree(degree)) < degree:
                way_out = f"The nearest that fits is n = {highest}." if highest else "Truncate it."
                raise InputError(
                    f"Degree {degree} needs moments up to order {2 * degree}, but the tails of "
                    f"scipy.stats.{self._distribution.dist.name} are too heavy for them. {way_out}",
                    {"n": highest} if highest else None,
                )
            nodes, weights = self._rule
            a, b = lanczos(nodes - self._median, weights, degree)
            a, b = self._recurrence = a + self._median, b
        return a[:degree], b[:degree]

    def _taper(self, x: Array) -> Array:
        taper = np.ones_like(x)
        for end in self.support:
            if np.isfinite(end):
                taper = taper * np.abs(x - end)
        return taper

    @cached_property
    def _mean_taper(self) -> float:
        x, w = self._rule
        return float(w @ self._taper(x))

    def derivative_ratio(self, x: Array) -> Array:
        return self._taper(x) / self._mean_taper

    def derivative_gramian(self, degree: int) -> Array:
        x, w = self._rule
        rows = self.evaluate(x, degree, order=1) * np.sqrt(w * self.derivative_ratio(x))[:, None]
        return rows.T @ rows
