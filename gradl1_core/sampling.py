"""The density q of the points, and the ratio ρ/q that makes up for it (paper §3.1 and §3.3):

    chebyshev    q = ∏ₖ 1 / (π √(1 − xₖ²))
    natural      q = ρ
    christoffel  q = ρ Σⱼ ψⱼ² / M

This also says which derivatives are observed at a gradient percentage (paper §5.2).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from ._support.checks import Array, InputError, one_of, whole_number
from ._support.limits import check_allocation
from .basis import Basis
from .families import Family
from .families.levels import Levels
from .families.quadrature import discretise


@dataclass(frozen=True)
class Sampling:
    #: Uniform numbers (N, d+1) to points (N, d), row by row.
    draw: Callable[[Basis, Array], Array]
    #: ρ/q at points, shape (N,).
    ratio: Callable[[Basis, Array], Array]


def _by_quantiles(basis: Basis, uniform: Array, arcsine: bool) -> Array:
    points = np.empty((len(uniform), basis.dim))
    for family, inputs in basis.input_groups:
        if arcsine and family.bounded:
            low, high = family.support
            points[:, inputs] = low + (high - low) * np.sin(np.pi / 2 * uniform[:, inputs]) ** 2
        else:
            points[:, inputs] = family.quantile(uniform[:, inputs])
    return points


def _chebyshev_ratio(basis: Basis, points: Array) -> Array:
    ratio = np.ones(len(points))
    for family, inputs in basis.input_groups:
        if family.bounded:
            ratio *= family.chebyshev_ratio(points[:, inputs]).prod(axis=1)
    return ratio


def _christoffel_points(basis: Basis, uniform: Array) -> Array:
    """q is the even mixture of the densities ρψⱼ²: pick a term, then draw each input from its own factor."""
    degrees = basis.indices[(uniform[:, -1] * len(basis)).astype(int)]
    points = np.empty((len(uniform), basis.dim))
    for family, inputs in basis.input_groups:
        wanted, u = degrees[:, inputs], uniform[:, inputs]
        for degree in np.unique(wanted):
            if isinstance(family, Levels):
                u[wanted == degree] = family.quantile(u[wanted == degree], degree)
            else:
                edges, cdfs = _induced_cdfs(family, int(basis.indices[:, inputs].max()))
                u[wanted == degree] = np.interp(u[wanted == degree], cdfs[degree], edges)
        points[:, inputs] = u
    return points


@lru_cache(maxsize=48)
def _induced_cdfs(family: Family, degree: int) -> tuple[Array, Array]:
    cells = discretise(family.distribution, resolution=4096)
    masses = np.zeros((degree + 1, len(cells.edges)))
    for nodes, weights in zip(cells.nodes.T, cells.weights.T, strict=True):
        with np.errstate(all="ignore"):
            masses[:, 1:] += np.nan_to_num(family.evaluate(nodes, degree).T * np.sqrt(weights)) ** 2
    cdfs = np.cumsum(masses, axis=1)
    return cells.edges, cdfs / cdfs[:, -1:]


_CHEBYSHEV = Sampling(lambda basis, u: _by_quantiles(basis, u, True), _chebyshev_ratio)

SAMPLINGS = {
    "auto": _CHEBYSHEV,  # Chebyshev on the bounded inputs, natural on the others
    "chebyshev": _CHEBYSHEV,
    "natural": Sampling(lambda basis, u: _by_quantiles(basis, u, False), lambda basis, x: np.ones(len(x))),
    "christoffel": Sampling(
        _christoffel_points, lambda basis, x: 1 / np.mean(basis.evaluate(x) ** 2, axis=1)
    ),
}


def named_sampling(name: str, families: tuple[Family, ...]) -> Sampling:
    if one_of("sampling", name, SAMPLINGS) == "chebyshev" and not any(f.bounded for f in families):
        raise InputError(
            "Chebyshev sampling needs a bounded input. The nearest that fits is sampling = natural.",
            {"sampling": "natural"},
        )
    return SAMPLINGS[name]


def _halton(count: int, width: int, rng: np.random.Generator) -> Array:
    from scipy.stats import qmc

    return np.asarray(qmc.Halton(width, rng=rng).random(count))


def _sobol(count: int, width: int, rng: np.random.Generator) -> Array:
    from scipy.stats import qmc

    return np.asarray(qmc.Sobol(width, rng=rng).random_base2(max(int(count) - 1, 0).bit_length())[:count])


#: Each gives uniform numbers (count, width), of which a larger count extends a smaller one. The last two are scrambled.
SEQUENCES: dict[str, Callable[[int, int, np.random.Generator], Array]] = {
    "random": lambda count, width, rng: rng.random((count, width)),
    "halton": _halton,
    "sobol": _sobol,
}


def sample_points(
    basis: Basis, count: int, sampling: str = "auto", rng: Any = None, sequence: str = "random"
) -> Array:
    """``count`` points, shape (count, d). From one seed, a larger count extends a smaller one.

    Parameters
    ----------
    sampling : the density: ``"chebyshev"``, ``"natural"``, ``"christoffel"``, or ``"auto"`` for each family's default.
    rng : a seed or a NumPy generator.
    sequence : ``"random"`` for independent points, or ``"halton"`` or ``"sobol"`` for evenly spread ones.

    Examples
    --------
    >>> from gradl1 import Basis, Legendre
    >>> sample_points(Basis([Legendre()] * 2, 5), 8, rng=0).shape
    (8, 2)
    """
    check_allocation(whole_number("count", count, 0), basis.dim + 1)
    streams = [np.random.default_rng(rng)]
    return draw_points(basis, int(count), sampling, streams, one_of("sequence", sequence, SEQUENCES))


def draw_points(basis: Basis, count: int, sampling: str, streams: list[Any], sequence: str) -> Array:
    """``count`` points from each of the random ``streams``, one set after another."""
    uniform = np.concatenate([SEQUENCES[sequence](count, basis.dim + 1, stream) for stream in streams])
    return named_sampling(sampling, basis.families).draw(basis, np.maximum(uniform, 2.0**-54))


def derivative_count(count: Any, d: Any, percent: Any) -> Any:
    """How many derivatives the first ``count`` points hold at this gradient percentage."""
    return np.floor(count * (percent * d / 100) + 0.5).astype(int)


def observed_mask(count: int, percent: float, order: Array) -> Array:
    """Which derivatives are observed, shape (count, d).

    The first ⌊gd/100⌋ directions of ``order`` are observed everywhere. The next is spread evenly over
    the remaining share of the points, so that every leading part of the mask has the right share too.
    With an order for each point, shape (count, d), the directions are scattered.
    """
    totals = derivative_count(np.arange(count + 1), order.shape[-1], percent)
    return np.argsort(order) < (totals[1:] - totals[:-1])[:, None]
