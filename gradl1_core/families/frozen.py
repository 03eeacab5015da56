"""SciPy's distributions, old style and new, as a name with shapes, loc and scale."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import Array, InputError, quoted

_LEVELS = np.array([1e-4, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 1 - 1e-4])
#: What is left of the usual distributions when they are mirrored, folded, cut or raised to a power. Each has the
#: shapes from which a search starts.
_USUAL: dict[str, tuple[float, ...]] = {
    **dict.fromkeys(("uniform", "norm", "logistic", "expon", "halfnorm", "gumbel_r", "gumbel_l"), ()),
    **dict.fromkeys(("gamma", "lognorm", "truncexpon", "foldnorm", "weibull_min", "weibull_max"), (1.0,)),
    "pearson3": (-1.0,),
    "triang": (0.5,),
    "beta": (2.0, 2.0),
    "truncnorm": (-1.0, 1.0),
    "truncpareto": (1.0, 2.0),
}


class Parameters(NamedTuple):
    name: str
    shapes: tuple[float, ...]
    loc: float = 0.0
    scale: float = 1.0

    def frozen(self) -> Any:
        from scipy import stats

        return getattr(stats, self.name)(*self.shapes, self.loc, self.scale)


def parameters_of(frozen: Any) -> Parameters:
    keys = [*re.findall(r"\w+", frozen.dist.shapes or ""), "loc", "scale"]
    given = {"loc": 0, "scale": 1} | dict(zip(keys, frozen.args, strict=False)) | frozen.kwds
    *shapes, loc, scale = (float(given[key]) for key in keys)
    return Parameters(str(frozen.dist.name), tuple(shapes), loc, scale)


def as_frozen(distribution: Any) -> Any:
    """A classic frozen distribution for one of SciPy's newer objects. Anything else is returned as it is."""
    from scipy import stats

    if isinstance(distribution, stats.rv_continuous) and not distribution.shapes:
        return distribution()
    if not hasattr(distribution, "icdf"):
        return distribution
    # The newer objects do not say openly what they are made of. So guesses are made, and checked by their quantiles.
    guesses: list[Callable[[Any], Parameters]] = [_guessed, _log_uniform]
    guesses += [partial(_matched, *each) for each in _USUAL.items()]
    for guess in guesses:
        with suppress(AttributeError, TypeError, ValueError, KeyError), np.errstate(all="ignore"):
            frozen, wanted = guess(distribution).frozen(), distribution.icdf(_LEVELS)
            if np.allclose(frozen.ppf(_LEVELS), wanted, rtol=0, atol=1e-7 * np.ptp(wanted)):
                return frozen
    raise InputError(
        f"{quoted(distribution)} has no classic counterpart among SciPy's continuous distributions. "
        "Give one that is near it, such as scipy.stats.gamma(2, loc=1)."
    )


def _log_uniform(new: Any) -> Parameters:
    return Parameters("loguniform", tuple(map(float, new.support())))


def _matched(name: str, start: tuple[float, ...], new: Any) -> Parameters:
    """The member of a classic family whose quantiles are nearest."""
    from scipy import optimize, stats

    wanted = new.icdf(_LEVELS)

    def line(shapes: Any) -> tuple[Array, Array]:
        A = np.column_stack([np.ones(len(wanted)), getattr(stats, name).ppf(_LEVELS, *shapes)])
        place = np.linalg.lstsq(np.nan_to_num(A, posinf=0, neginf=0), wanted)[0]
        return place, (A @ place - wanted) / np.ptp(wanted)

    shapes = optimize.least_squares(lambda s: line(s)[1], start, gtol=1e-15, max_nfev=60).x if start else ()
    loc, scale = line(shapes)[0]
    *shapes, loc, scale = (
        float(f"{x:.11g}") for x in (*shapes, loc if abs(loc) > 1e-10 * scale else 0, scale)
    )
    return Parameters(name, tuple(shapes), loc, scale)


def _guessed(new: Any) -> Parameters:
    from scipy import stats

    kind = type(new).__name__
    if isinstance(new, stats.Normal):
        return Parameters("norm", (), float(new.mean()), float(new.standard_deviation()))
    if isinstance(new, stats.Uniform):
        return Parameters("uniform", (), float(new.a), float(new.b - new.a))
    if kind == "ShiftedScaledDistribution":
        inner = _guessed(new._dist)
        return inner._replace(
            loc=float(new.loc + new.scale * inner.loc), scale=abs(float(new.scale)) * inner.scale
        )
    if kind == "TruncatedDistribution":
        _, _, loc, scale = _guessed(new._dist)
        return Parameters("truncnorm", tuple((float(end) - loc) / scale for end in new.support()), loc, scale)
    if kind == "MonotonicTransformedDistribution":
        _, _, loc, scale = _guessed(new._dist)
        return Parameters("lognorm", (scale,), 0.0, float(np.exp(loc)))
    # What make_distribution made of a classic one goes by that one's name, capitalised or spelt out.
    name = repr(new).split("(")[0].lower()
    makers = {
        key.replace("_", ""): each
        for key, each in vars(stats).copy().items()
        if isinstance(each, stats.rv_continuous)
    }
    formula = getattr(new, "_pdf_formula", None)
    maker = getattr(formula, "__self__", None)
    maker = maker if isinstance(maker, stats.rv_continuous) else makers[name]
    return Parameters(
        maker.name, tuple(float(getattr(new, key)) for key in re.findall(r"\w+", maker.shapes or ""))
    )


def with_true_support(frozen: Any) -> Any:
    """SciPy declares Pearson III unbounded, though with a skew it is a gamma distribution with an end."""
    from scipy import stats

    if frozen.dist.name != "pearson3":
        return frozen
    _, (skew,), loc, scale = parameters_of(frozen)
    if skew > 1e-3:
        return stats.gamma(4 / skew**2, loc - 2 * scale / skew, scale * skew / 2)
    if skew < -1e-3:
        frozen = stats.pearson3(skew, loc, scale)
        frozen.support = lambda: (-np.inf, loc - 2 * scale / skew)
    return frozen
