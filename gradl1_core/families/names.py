"""The one registry of families and distributions: every spelling works in studies, links, inputs and on the page."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import InputError, one_of, quoted
from .base import Family
from .classical import Chebyshev, Hermite, Jacobi, Laguerre, Legendre
from .density import Density, check_distribution


class NamedFamily(NamedTuple):
    label: str
    #: From the settings that ``shapes`` names.
    make: Callable[..., Family]
    shapes: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()


class Form(NamedTuple):
    """A distribution as engineers give it."""

    parameters: str
    #: To SciPy's name, shapes, loc and scale.
    translate: Callable[..., tuple[Any, ...]]
    aliases: tuple[str, ...] = ()


@lru_cache(maxsize=32)
def _density(text: str) -> Density:
    return Density(named_distribution(text))


FAMILIES = {
    "legendre": NamedFamily("Legendre (uniform)", Legendre, aliases=("uniform",)),
    "chebyshev": NamedFamily("Chebyshev (arcsine)", Chebyshev, aliases=("arcsine",)),
    "jacobi": NamedFamily("Jacobi (beta)", Jacobi, ("alpha", "beta"), ("beta",)),
    "hermite": NamedFamily("Hermite (normal)", Hermite, aliases=("normal", "norm", "gaussian")),
    "laguerre": NamedFamily("Laguerre (gamma)", Laguerre, ("alpha",), ("gamma",)),
    "truncnorm": NamedFamily(
        "Truncated normal", lambda: _density("truncnormal(0, 0.5, -1, 1)"), (), ("truncnormal",)
    ),
    "triangular": NamedFamily("Triangular", lambda: _density("triangular(-1, 0, 1)"), aliases=("triang",)),
}


def _lognormal_by_moments(mean: float, sd: float) -> tuple[Any, ...]:
    variance_of_log = np.log1p((sd / mean) ** 2) if sd > 0 else np.nan
    return "lognorm", np.sqrt(variance_of_log), 0, mean * np.exp(-variance_of_log / 2)


FORMS = {
    "uniform": Form("low, high", lambda a, b: ("uniform", a, b - a), ("unif", "legendre")),
    "loguniform": Form("low, high", lambda a, b: ("loguniform", a, b), ("logunif",)),
    "beta": Form("a, b, low, high", lambda p, q, a, b: ("beta", p, q, a, b - a)),
    "normal": Form("mean, sd", lambda m, s: ("norm", m, s), ("norm", "gaussian", "hermite")),
    "gamma": Form("shape, scale", lambda k, s: ("gamma", k, 0, s)),
    "lognormal": Form("mean of log, sd of log", lambda m, s: ("lognorm", s, 0, np.exp(m)), ("lognorm",)),
    "lognormal_mean_sd": Form("mean, sd", _lognormal_by_moments),
    "truncnormal": Form(
        "mean, sd, low, high",
        lambda m, s, a, b: ("truncnorm", (a - m) / s, (b - m) / s, m, s),
        ("truncnorm",),
    ),
    "triangular": Form(
        "low, mode, high", lambda a, c, b: ("triang", (c - a) / (b - a), a, b - a), ("triang",)
    ),
}
#: Of SciPy's densities, those that are quick to tabulate. Some others take minutes.
QUICK_DENSITIES = (
    *(
        "beta",
        "chi2",
        "expon",
        "gamma",
        "gumbel_r",
        "halfnorm",
        "laplace",
        "logistic",
        "lognorm",
        "loguniform",
        "norm",
    ),
    *(
        "pearson3",
        "rayleigh",
        "t",
        "cauchy",
        "trapezoid",
        "triang",
        "truncexpon",
        "truncnorm",
        "uniform",
        "weibull_min",
    ),
)


def canonical_name(name: str, registry: dict[str, Any]) -> str:
    """The name of which this one is an alias, or else itself."""
    return next((canonical for canonical, entry in registry.items() if name in entry.aliases), name)


def named_families(text: str, d: int, alpha: float = 0.0, beta: float = 0.0) -> tuple[Family, ...]:
    """One family an input, from names such as ``"legendre"`` or ``"hermite, scipy.logistic(0, 0.2)"``.

    A list shorter than d repeats. Names beyond d are checked too.
    """
    families = [
        _named_family(name.strip(), {"alpha": alpha, "beta": beta})
        for name in re.split(r",(?![^(]*\))", text)
    ]
    return tuple(families[k % len(families)] for k in range(d))


def _named_family(name: str, shapes: dict[str, float]) -> Family:
    if name.startswith("scipy.") or "(" in name:
        return _density(name)
    entry = FAMILIES[one_of("family", canonical_name(name, FAMILIES), FAMILIES)]
    return entry.make(*(shapes[shape] for shape in entry.shapes))


def named_distribution(text: str) -> Any:
    """A frozen SciPy distribution from a form, from ``scipy.NAME(…)``, or from a family's name and shapes."""
    text = text.strip().lower().replace("−", "-")
    if text.startswith("scipy."):
        return scipy_distribution(*parse_call(text.removeprefix("scipy.").removeprefix("stats.")))
    # lognormal(mean=500, sd=270) is the lognormal with that mean and standard deviation of its own.
    text = re.sub(r"^lognorm(?:al)?\s*\(\s*mean\s*=([^,]+),\s*(?:sd|std)\s*=", r"lognormal_mean_sd(\1,", text)
    name, numbers = parse_call(text)
    family = FAMILIES.get(canonical_name(name, FAMILIES))
    if family and len(numbers) <= len(family.shapes) and not (family.shapes and name in FORMS):
        return family.make(*numbers).distribution
    form = FORMS[name := one_of("distribution", canonical_name(name, FORMS), [*FORMS, "discrete"])]
    try:
        with np.errstate(all="ignore"):
            kind, *arguments = form.translate(*numbers)
        return scipy_distribution(kind, arguments)
    except (TypeError, ZeroDivisionError, InputError):
        raise InputError(
            f"{quoted(text)} is not a valid {name}({form.parameters}). Give these numbers, in rising order where they "
            "are positions, and above 0 where they are widths or shapes."
        ) from None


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
