"""A test function's own coefficients, cⱼ = E[f ψⱼ], and the least error that its largest ones leave."""

from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal, solve

from gradl1_core import Basis, Design, sample_points
from gradl1_core.expansion import batches
from gradl1_core.families import Family
from gradl1_core.models import Model
from gradl1_core.solvers.conditioning import svd_seconds

from ..support import Array, check_stop, interruptible

#: A tensor Gauss rule is used if it gets at least this many nodes an input beyond the degree, within this many points.
_SPARE_NODES, _MOST_POINTS, _MOST_COSTLY_POINTS = 4, 120_000, 1100
#: The recurrence is known to this degree, and so gives rules of this many nodes.
_MOST_NODES = 100
#: Least squares takes seconds beyond this many terms, which a reference line is not worth.
_MOST_TERMS_OF_A_LINE = 2000
#: An error counts as known if it is sure to within this share.
_ACCURATE = 0.1


def _gauss_nodes(model: Model, basis: Basis, wanted: int) -> int:
    """How many an input to use, or 0 if a tensor rule with enough of them is too large."""
    most = min(wanted, int(_MOST_POINTS ** (1 / basis.dim)))
    if model.is_costly:  # neighbouring degrees share a rule
        most = min(8 * (basis.degree // 8 + 2), int(_MOST_COSTLY_POINTS ** (1 / basis.dim)))
    nodes = min(family.highest_degree(most) for family in set(basis.families))
    return nodes if nodes >= basis.degree + _SPARE_NODES else 0


@lru_cache(maxsize=512)
def best_term_errors(model: Model, basis: Basis) -> Array:
    """Entry m is the least RMSE of any m terms of the basis. It is NaN where it is not known accurately."""
    if nodes := _gauss_nodes(model, basis, min(20 * (basis.degree // 10 + 2), _MOST_NODES)):
        fine, coarse = (_errors_by_gauss_rule(model, basis, count) for count in (nodes, nodes - 2))
        # The rule's own rounding is about 10⁻¹⁵ of the function's size.
        return np.where((np.abs(fine - coarse) <= _ACCURATE * fine) & (fine > 3e-14 * fine[0]), fine, np.nan)
    if len(basis) > _MOST_TERMS_OF_A_LINE:
        return np.full(len(basis) + 1, np.nan)
    c, residuals = _by_least_squares(model, basis)
    spare = len(residuals) - len(c)
    beyond = np.sum(residuals**2) / spare
    # What lies beyond the basis acts as noise, and adds to every squared coefficient.
    errors = np.sqrt(beyond + np.maximum(_dropped_squares(c) - np.arange(len(c), -1, -1) * beyond / spare, 0))
    standard_error = np.std(residuals**2) / np.sqrt(spare)
    return np.where((standard_error <= _ACCURATE * errors**2) & (errors > 3e-14 * errors[0]), errors, np.nan)


def _dropped_squares(c: Array) -> Array:
    """Entry m is the sum of squares of all but the m largest."""
    return np.append(np.cumsum(np.sort(c**2))[::-1], 0)


def _errors_by_gauss_rule(model: Model, basis: Basis, count: int) -> Array:
    others = gauss_coefficients(model, basis.families, count).copy()
    c, others[*basis.indices.T] = others[*basis.indices.T], 0
    return np.asarray(np.sqrt(_dropped_squares(c) + np.sum(others**2)))


@lru_cache(maxsize=32)
def projection(model: Model, basis: Basis) -> tuple[Array, float]:
    """The coefficients, and the floor: the size of their own error. Coefficients under it are set to zero."""
    if nodes := _gauss_nodes(model, basis, _MOST_NODES):
        c, other = (
            gauss_coefficients(model, basis.families, k)[*basis.indices.T] for k in (nodes, nodes - 2)
        )
        floor = float(np.abs(c - other).max())
    else:
        c, residuals = _by_least_squares(model, basis)
        # Four and a half standard errors, which one coefficient in 10⁵ passes by chance.
        floor = 4.5 * float(np.linalg.norm(residuals)) / (len(residuals) - len(c))
    floor = max(floor, 1e-14 * float(np.abs(c).max()))
    return np.where(np.abs(c) > floor, c, 0), floor


def gauss_nodes(family: Family, count: int) -> Array:
    """By Golub and Welsch (Math. Comp. 23, 1969)."""
    a, b = family.recurrence(count)
    return eigh_tridiagonal(a, b[:-1], eigvals_only=True)  # type: ignore[no-any-return]


@lru_cache(maxsize=12)
def gauss_coefficients(model: Model, families: tuple[Family, ...], count: int) -> Array:
    """All coefficients below degree ``count`` in each input, of the polynomial through the rule's points."""
    nodes = [gauss_nodes(family, count) for family in families]
    points = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(-1, len(families))
    values = np.empty(len(points))
    for batch in batches(len(points), 50):
        check_stop()
        values[batch] = model.values(points[batch])
    sums = values.reshape([count] * len(families))
    for family, x in zip(families, nodes, strict=True):
        table = family.evaluate(x, count - 1)
        # Christoffel's weights keep their relative accuracy in the tails, where an eigenvector's entries do not.
        sums = np.tensordot(sums, table / np.sum(table**2, axis=1, keepdims=True), (0, 0))
    return sums


def _by_least_squares(model: Model, basis: Basis) -> tuple[Array, Array]:
    """The coefficients and the weighted residuals, on Christoffel points, where the fit is well posed."""
    M = len(basis)
    points = sample_points(basis, 4 * M + 100, "christoffel", 0)
    parts = [
        Design(basis, points[start : start + 1000], "christoffel", observed=False)
        for start in range(0, len(points), 1000)
    ]
    data = [part.W * model.values(part.points) for part in parts]
    gram, moments = np.zeros((M, M)), np.zeros(M)
    for part, b in zip(parts, data, strict=True):
        check_stop()
        A = part.rows(np.arange(len(b)))
        gram += A.T @ A
        moments += b @ A
    c = interruptible(svd_seconds(gram) / 50, solve, gram, moments, assume_a="pos")
    fitted = [part.rows(np.arange(len(part.points))) @ c for part in parts]
    return c, np.concatenate(fitted) - np.concatenate(data)
