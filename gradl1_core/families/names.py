"""Families by name, as study files and links give them."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from ..checks import InputError, one_of, quoted
from .base import Family
from .classical import Chebyshev, Hermite, Jacobi, Laguerre, Legendre
from .density import Density, check_distribution


@lru_cache(maxsize=32)
def _density(name: str, parameters: tuple[float, ...]) -> Density:
    return Density(scipy_distribution(name, parameters))


#: Each name builds its family from α and β.
FAMILIES: dict[str, Callable[[float, float], Family]] = {
    "legendre": lambda α, β: Legendre(),
    "chebyshev": lambda α, β: Chebyshev(),
    "jacobi": Jacobi,
    "hermite": lambda α, β: Hermite(),
    "laguerre": lambda α, β: Laguerre(α),
    "truncnorm": lambda α, β: _density("truncnorm", (-2, 2, 0, 0.5)),
    "triangular": lambda α, β: _density("triang", (0.5, -1, 2)),
}


def named_families(text: str, d: int, alpha: float = 0.0, beta: float = 0.0) -> tuple[Family, ...]:
    """One family an input, from names such as ``"legendre"`` or ``"hermite, scipy.logistic(0, 0.2)"``.

    A list shorter than d repeats.
    """
    names = re.split(r",(?![^(]*\))", text)
    families = [_named(name.strip(), alpha, beta) for name in names[:d]]
    return tuple(families[k % len(families)] for k in range(d))


def _named(name: str, alpha: float, beta: float) -> Family:
    if not name.startswith("scipy."):
        return FAMILIES[one_of("family", name, FAMILIES)](alpha, beta)
    return _density(*parse_call(name.removeprefix("scipy.").removeprefix("stats.")))


def parse_call(text: str) -> tuple[str, tuple[float, ...]]:
    """``"gamma(2, 0, 1)"`` as a name and numbers."""
    match = re.fullmatch(r"\s*(\w+)\s*(?:\((.*)\))?\s*", text)
    try:
        if match:
            return match[1], tuple(float(word) for word in (match[2] or "").replace(",", " ").split())
    except ValueError:
        pass
    raise InputError(f"Cannot read {quoted(text)}. Write a name and numbers, such as uniform(0, 1).")


def scipy_distribution(name: str, parameters: Sequence[float]) -> Any:
    """``scipy.stats.<name>(*parameters)``, for continuous distributions only."""
    from scipy import stats

    maker = vars(stats).get(name)
    if not isinstance(maker, stats.rv_continuous):
        raise InputError(f"scipy.stats has no continuous distribution named {quoted(name)}.")
    try:
        distribution = maker(*parameters)
    except TypeError:
        shapes = f"{maker.shapes}, " if maker.shapes else ""
        raise InputError(f"scipy.stats.{name} takes ({shapes}loc, scale), the last two optional.") from None
    check_distribution(distribution)
    return distribution
