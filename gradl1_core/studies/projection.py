"""A test function's own coefficients, cⱼ = E[f ψⱼ]."""

from functools import lru_cache

import numpy as np
from scipy.linalg import eigh_tridiagonal, solve

from .._support.checks import Array
from .._support.stopping import check_stop, interruptible
from ..basis import Basis
from ..design import Design
from ..expansion import batches
from ..models import Model
from ..sampling import sample_points
from ..solvers.conditioning import svd_seconds

#: A tensor Gauss rule is used if it gets at least this many nodes an input beyond the degree, within this many points.
_SPARE_NODES, _MOST_POINTS = 4, 120_000
#: The recurrence is known to this degree, and so gives rules of this many nodes.
_MOST_NODES = 100


@lru_cache(maxsize=32)
def projection(model: Model, basis: Basis) -> tuple[Array, float]:
    """The coefficients, and the floor: the size of their own error. Coefficients under it are set to zero."""
    most = min(_MOST_NODES, int(_MOST_POINTS ** (1 / basis.dim)))
    nodes = min(family.highest_degree(most) for family in set(basis.families))
    if nodes >= basis.degree + _SPARE_NODES:
        c, other = (_by_gauss_rule(model, basis, count) for count in (nodes, nodes - 2))
        floor = float(np.abs(c - other).max())
    else:
        c, floor = _by_least_squares(model, basis)
    floor = max(floor, 1e-14 * float(np.abs(c).max()))
    return np.where(np.abs(c) > floor, c, 0), floor


def _by_gauss_rule(model: Model, basis: Basis, count: int) -> Array:
    """Nodes by Golub and Welsch (Math. Comp. 23, 1969). The sum is taken one input at a time."""
    nodes = [
        eigh_tridiagonal(a, b[:-1], eigvals_only=True)
        for a, b in (f.recurrence(count) for f in basis.families)
    ]
    points = np.stack(np.meshgrid(*nodes, indexing="ij"), axis=-1).reshape(-1, basis.dim)
    values = np.empty(len(points))
    for batch in batches(len(points), 50):
        check_stop()
        values[batch] = model(points[batch])[0]
    sums = values.reshape([count] * basis.dim)
    for family, own in zip(basis.families, nodes, strict=True):
        table = family.evaluate(own, count - 1)
        # Christoffel's weights keep their relative accuracy in the tails, where an eigenvector's entries do not.
        sums = np.tensordot(
            sums, table[:, : basis.degree + 1] / np.sum(table**2, axis=1, keepdims=True), (0, 0)
        )
    return sums[*basis.indices.T]


def _by_least_squares(model: Model, basis: Basis) -> tuple[Array, float]:
    """On Christoffel points, where it is well posed. What the basis leaves out acts as noise, and sets the floor."""
    M = len(basis)
    points = sample_points(basis, 4 * M + 100, "christoffel", 0)
    parts = [
        Design(basis, points[start : start + 1000], "christoffel", observed=False)
        for start in range(0, len(points), 1000)
    ]
    data = [part.W * model(part.points)[0] for part in parts]
    gram, moments = np.zeros((M, M)), np.zeros(M)
    for part, b in zip(parts, data, strict=True):
        check_stop()
        A = part.rows(np.arange(len(b)))
        gram += A.T @ A
        moments += b @ A
    c = interruptible(svd_seconds(gram) / 50, solve, gram, moments, assume_a="pos")
    squares = sum(
        np.sum((part.rows(np.arange(len(b))) @ c - b) ** 2) for part, b in zip(parts, data, strict=True)
    )
    # Four and a half standard errors, which one coefficient in 10⁵ passes by chance.
    return c, 4.5 * float(np.sqrt(squares)) / (len(points) - M)
