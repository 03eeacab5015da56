"""SciPy's distributions, old style and new, as a name with shapes, loc and scale."""

import re
from typing import Any, NamedTuple

import numpy as np

from .._support.checks import InputError, quoted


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
    # The newer objects do not say openly what they are made of. So a guess is made, and checked by its quantiles.
    levels = np.array([0.001, 0.1, 0.3, 0.5, 0.8, 0.999])
    try:
        frozen = _guessed(distribution).frozen()
        wanted = distribution.icdf(levels)
        if np.allclose(frozen.ppf(levels), wanted, rtol=0, atol=1e-7 * np.ptp(wanted)):
            return frozen
    except (AttributeError, TypeError, ValueError, KeyError):
        pass
    raise InputError(
        f"{quoted(distribution)} has no classic counterpart among SciPy's continuous distributions. "
        "Give it in the classic form, such as scipy.stats.gamma(2, loc=1)."
    )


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
        for key, each in vars(stats).items()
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
