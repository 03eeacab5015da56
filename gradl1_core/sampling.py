"""The density q of the points, and the ratio ρ/q that makes up for it (paper §3.1 and §3.3):

    chebyshev    q = ∏ₖ 1 / (π √(1 − xₖ²))
    natural      q = ρ
    christoffel  q = ρ Σⱼ ψⱼ² / M

This also says which derivatives are observed at a gradient percentage (paper §5.2).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ._support.checks import Array, InputError, one_of, whole_number
from ._support.limits import check_allocation
from .basis import Basis
from .families import Family
from .families.levels import Levels
from .families.quadrature import discretise

#: ρ/q at points, shape (N,). It is the square of W⁰.
Ratio = Callable[[Basis, Array], Array]


class Sequence(NamedTuple):
    #: Uniform numbers, shape (count, width), from a count, a width and a generator.
    draw: Callable[[int, int, np.random.Generator], Array]
    #: Whether a larger count extends a smaller one.
    nested: bool = True
    #: Whether it goes by the seed that the generator once had, whatever its state. SciPy's engines do.
    ignores_state: bool = False


class SeededStream(np.random.Generator):
    """A generator that stands for its seed. Every sequence takes it as it is, so stored studies keep their points."""


def _halton(count: int, width: int, rng: np.random.Generator) -> Array:
    from scipy.stats import qmc

    return np.asarray(qmc.Halton(width, rng=rng).random(count))


def _sobol(count: int, width: int, rng: np.random.Generator) -> Array:
    from scipy.stats import qmc

    return np.asarray(qmc.Sobol(width, rng=rng).random_base2(max(int(count) - 1, 0).bit_length())[:count])


def _latin_hypercube(count: int, width: int, rng: np.random.Generator) -> Array:
    from scipy.stats import qmc

    return np.asarray(qmc.LatinHypercube(width, rng=rng).random(count))


#: Halton's and Sobol's are scrambled.
SEQUENCES = {
    "random": Sequence(lambda count, width, rng: rng.random((count, width))),
    "halton": Sequence(_halton, ignores_state=True),
    "sobol": Sequence(_sobol, ignores_state=True),
    "lhs": Sequence(_latin_hypercube, nested=False, ignores_state=True),
}


@dataclass(frozen=True)
class Sampling:
    """A rule for the points, with the weights that go with them."""

    label: str
    #: Uniform numbers (N, d+1) to points (N, d).
    transform: Callable[[Basis, Array], Array]
    ratio: Ratio
    #: Whether each point comes from its own uniform numbers alone.
    pointwise: bool = True
    needs_bounded_input: bool = False
    #: Whether enough points fall in an unbounded input's tails to tell its high polynomials apart.
    reaches_tails: bool = False
    #: Users choose this apart from the rule, so :func:`named_sampling` sets it.
    sequence: Sequence = SEQUENCES["random"]

    @property
    def nested(self) -> bool:
        """Whether a larger count extends a smaller one. Only then can a sweep share one draw."""
        return self.pointwise and self.sequence.nested

    def points(self, basis: Basis, count: int, *streams: np.random.Generator) -> Array:
        """``count`` points from each random stream, one set after another. Several need a pointwise rule."""
        uniform = np.concatenate([self.sequence.draw(count, basis.dim + 1, stream) for stream in streams])
        return self.transform(basis, np.maximum(uniform, 2.0**-54))

    def draw(self, basis: Basis, count: int, stream: np.random.Generator) -> tuple[Array, Ratio]:
        """The points, and the ratio for any leading part of them."""
        return self.points(basis, count, stream), self.ratio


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


def _christoffel_ratio(basis: Basis, points: Array) -> Array:
    return 1 / np.mean(basis.evaluate(points) ** 2, axis=1)


@lru_cache(maxsize=48)
def _induced_cdfs(family: Family, degree: int) -> tuple[Array, Array]:
    cells = discretise(family.distribution, resolution=4096)
    masses = np.zeros((degree + 1, len(cells.edges)))
    for nodes, weights in zip(cells.nodes.T, cells.weights.T, strict=True):
        with np.errstate(all="ignore"):
            masses[:, 1:] += np.nan_to_num(family.evaluate(nodes, degree).T * np.sqrt(weights)) ** 2
    cdfs = np.cumsum(masses, axis=1)
    return cells.edges, cdfs / cdfs[:, -1:]


SAMPLINGS = {
    # Chebyshev on the bounded inputs, and natural on the others.
    "auto": Sampling("Family's default", partial(_by_quantiles, arcsine=True), _chebyshev_ratio),
    "chebyshev": Sampling(
        "Chebyshev", partial(_by_quantiles, arcsine=True), _chebyshev_ratio, needs_bounded_input=True
    ),
    "natural": Sampling("Natural", partial(_by_quantiles, arcsine=False), lambda basis, x: np.ones(len(x))),
    "christoffel": Sampling("Christoffel", _christoffel_points, _christoffel_ratio, reaches_tails=True),
}


def named_sampling(name: str, families: tuple[Family, ...], sequence: str = "random") -> Sampling:
    uniform = SEQUENCES[one_of("sequence", sequence, SEQUENCES)]
    rule = SAMPLINGS[one_of("sampling", name, SAMPLINGS)]
    if rule.needs_bounded_input and not any(family.bounded for family in families):
        raise InputError(
            f"{rule.label} sampling needs a bounded input. The nearest that fits is sampling = natural.",
            {"sampling": "natural"},
        )
    return replace(rule, sequence=uniform)


def sample_points(
    basis: Basis, count: int, sampling: str = "auto", rng: Any = None, sequence: str = "random"
) -> Array:
    """Random points for a design. From one seed, a larger count extends a smaller one, but for a Latin hypercube.

    Parameters
    ----------
    basis, count : the basis that the points are for, and their number N.
    sampling : the density: ``"chebyshev"``, ``"natural"``, ``"christoffel"``, or ``"auto"`` for each family's default.
    rng : a seed, or a NumPy generator, whose state decides the points and moves on.
    sequence : ``"random"`` for independent points, ``"halton"`` or ``"sobol"`` for evenly spread ones, or ``"lhs"``
        for a Latin hypercube, which has one point in each of N equally likely intervals of every input.

    Returns
    -------
    The points, shape (N, d).

    Raises
    ------
    InputError : for an unknown name, or for Chebyshev sampling without a bounded input.

    Examples
    --------
    >>> from gradl1 import Basis, Legendre
    >>> sample_points(Basis([Legendre()] * 2, 5), 8, rng=0).shape
    (8, 2)
    """
    check_allocation(whole_number("count", count, 0), basis.dim + 1)
    rule, stream = named_sampling(sampling, basis.families, sequence), np.random.default_rng(rng)
    has_state = isinstance(rng, np.random.Generator | np.random.BitGenerator | np.random.RandomState)
    if rule.sequence.ignores_state and has_state and not isinstance(rng, SeededStream):
        stream = np.random.default_rng(stream.integers(2**63, size=2))
    return rule.points(basis, int(count), stream)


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
