"""Inputs in physical units, and their maps to the standard coordinates of the polynomial families."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gradl1_core import Density, Hermite, Jacobi, Laguerre, Legendre
from gradl1_core.families import Family
from gradl1_core.families.classical import LARGEST_SHAPE
from gradl1_core.families.density import check_distribution
from gradl1_core.families.frozen import as_frozen, parameters_of, with_true_support
from gradl1_core.families.levels import MOST_LEVELS, Levels
from gradl1_core.families.names import FORMS, named_distribution, parse_call, scipy_distribution

from ..support import Array, InputError

#: For an unbounded input, the range is taken to end this far into each tail.
_TAIL = 1e-5
#: The kinds that are not SciPy's. LOG_UNIFORM has polynomials of log x, where SciPy's loguniform has them of x.
CONSTANT, DISCRETE, LOG_UNIFORM = OWN_KINDS = ("constant", "discrete", "uniform in log")
SPELLINGS = ", ".join(
    [*(f"{name}({form.parameters})" for name, form in FORMS.items()), "discrete(level, level, …)"]
)


@dataclass(frozen=True)
class Input:
    """x = loc + scale·t, where t has the ``scipy.stats`` distribution of this ``kind`` and these ``shapes``.

    The shapes of LOG_UNIFORM are its two ends, and those of DISCRETE its levels and then their probabilities.
    """

    name: str
    kind: str
    shapes: tuple[float, ...]
    loc: float
    scale: float

    @classmethod
    def of(cls, name: str, distribution: Any) -> "Input":
        """From a ``scipy.stats`` distribution, or from text such as ``"uniform(2, 5)"``."""
        if levels := _levels(distribution):
            return cls.discrete(name, *levels)
        frozen = (
            named_distribution(distribution) if isinstance(distribution, str) else as_frozen(distribution)
        )
        check_distribution(frozen)
        kind, shapes, loc, scale = parameters_of(frozen := with_true_support(frozen))
        if type(scipy_distribution(kind, [*shapes, loc, scale]).dist) is not type(frozen.dist):
            raise InputError(
                f"The distribution of {name} is not one of scipy.stats' own, so it could not be saved."
            )
        if not np.isfinite([loc, scale]).all():
            raise InputError(f"The parameters of {name} must be finite.")
        return cls(name, LOG_UNIFORM if kind in ("loguniform", "reciprocal") else kind, shapes, loc, scale)

    @classmethod
    def discrete(cls, name: str, levels: Any, weights: Any) -> "Input":
        levels, weights = np.array(levels, float), np.array(weights, float)
        valid = levels.shape == weights.shape and np.isfinite(levels + weights).all() and (weights > 0).all()
        if not valid or not 2 <= len(set(levels)) == len(levels) <= MOST_LEVELS:
            raise InputError(
                f"A discrete input needs 2 to {MOST_LEVELS} different levels, and may have a weight above 0 for "
                "each: discrete(1, 2, 3), or discrete(1, 2, 3 with 0.5, 0.3, 0.2)."
            )
        order = np.argsort(levels)
        return cls(
            name, DISCRETE, (*levels[order].tolist(), *(weights[order] / weights.sum()).tolist()), 0.0, 1.0
        )

    @cached_property
    def family(self) -> Family:
        if self.kind in ("uniform", CONSTANT, LOG_UNIFORM):
            return Legendre()
        if self.kind in ("norm", "lognorm"):
            return Hermite()
        is_classical = max(self.shapes, default=0) <= LARGEST_SHAPE + 1
        if self.kind == "beta" and min(self.shapes) >= 0.5 and is_classical:
            return Jacobi(self.shapes[1] - 1, self.shapes[0] - 1)
        if self.kind in ("gamma", "expon") and is_classical:
            return Laguerre(self.shapes[0] - 1 if self.shapes else 0)
        if self.kind == DISCRETE:
            levels, probabilities = np.reshape(self.shapes, (2, -1))
            return Levels(tuple((levels - self._map[0]) / self._map[1]), tuple(probabilities))
        return Density(scipy_distribution(self.kind, self.shapes))

    @property
    def is_logarithmic(self) -> bool:
        return self.kind in ("lognorm", LOG_UNIFORM)

    @cached_property
    def _map(self) -> tuple[float, float]:
        """The centre and the width that turn t, or log t, into the standard coordinate."""
        if self.kind == "lognorm":
            return 0.0, self.shapes[0]
        if self.kind in (LOG_UNIFORM, DISCRETE):
            ends = np.log(self.shapes) if self.kind == LOG_UNIFORM else self.shapes[: len(self.shapes) // 2]
            return (ends[0] + ends[-1]) / 2, (ends[-1] - ends[0]) / 2
        return (0.5, 0.5) if isinstance(self.family, Jacobi) and self.kind != CONSTANT else (0.0, 1.0)

    @property
    def linear_scale(self) -> tuple[str, float, float]:
        """What the standard coordinate z is a linear function of: its label, and a and b for a + b·z."""
        centre, width = self._map
        if not self.is_logarithmic:
            return self.name, self.loc + self.scale * centre, self.scale * width
        label = f"log₁₀({self.name} − {self.loc:g})" if self.loc else f"log₁₀ {self.name}"
        return label, (np.log(self.scale) + centre) / np.log(10), width / np.log(10)

    def standard(self, x: Array) -> Array:
        t = (x - self.loc) / self.scale
        if self.is_logarithmic and (t <= 0).any():
            raise InputError(f"{self.name} is {self}, so it must be above {self.loc:g}, not {x.min():g}.")
        return ((np.log(t) if self.is_logarithmic else t) - self._map[0]) / self._map[1]

    def physical(self, z: Array) -> Array:
        if self.kind == CONSTANT:
            return self.loc + 0 * z
        t = self._map[0] + self._map[1] * z
        if self.kind == DISCRETE:
            levels = np.array(self.shapes[: len(self.shapes) // 2])
            return levels[np.abs(np.asarray(t)[..., None] - levels).argmin(axis=-1)]
        with np.errstate(over="ignore"):
            return self.loc + self.scale * (np.exp(t) if self.is_logarithmic else t)

    def stretch(self, x: Array) -> Array:
        """dx/dz at each x, the factor of the chain rule."""
        return self._map[1] * (x - self.loc if self.is_logarithmic else np.full(x.shape, self.scale))

    def standard_range(self, tail: float) -> Array:
        """The two ends in standard coordinates. An endless side stops where this probability is left."""
        ends = np.array(self.family.support)
        return np.where(np.isfinite(ends), ends, self.family.quantile(np.array([tail, 1 - tail])))

    @cached_property
    def limits(self) -> tuple[float, float]:
        low, high = self.physical(self.standard_range(_TAIL))
        return float(low), float(high)

    def at_share(self, share: Array) -> Array:
        """Values from 0 to 1 of the way over the input's range, which stops 0.5% into an endless tail."""
        low, high = self.standard_range(0.005)
        return self.physical(low + (high - low) * share)

    def __str__(self) -> str:
        if self.kind == CONSTANT:
            return f"constant at {self.loc:.6g}"
        a, s, shapes = self.loc, self.scale, self.shapes
        if self.kind == DISCRETE:
            levels, weights = (", ".join(f"{x:.6g}" for x in part) for part in np.reshape(shapes, (2, -1)))
            return f"discrete({levels}{f' with {weights}' * (len(set(weights.split(', '))) > 1)})"
        forms: dict[str, Callable[[], tuple[Any, ...]]] = {
            "uniform": lambda: ("uniform", a, a + s),
            "beta": lambda: ("beta", *shapes, a, a + s),
            "norm": lambda: ("normal", a, s),
            "truncnorm": lambda: ("truncnormal", a, s, a + s * shapes[0], a + s * shapes[1]),
            "triang": lambda: ("triangular", a, a + s * shapes[0], a + s),
            LOG_UNIFORM: lambda: ("scipy.loguniform", *shapes, a, s),
        }
        if a == 0:
            forms |= {
                "gamma": lambda: ("gamma", *shapes, s),
                "lognorm": lambda: ("lognormal", np.log(s), *shapes),
                LOG_UNIFORM: lambda: ("loguniform", s * shapes[0], s * shapes[1]),
            }
        name, *numbers = forms.get(self.kind, lambda: (f"scipy.{self.kind}", *shapes, a, s))()
        return f"{name}({', '.join(f'{number:.6g}' for number in numbers)})"


def _levels(distribution: Any) -> tuple[Any, Any] | None:
    """The levels and weights of a discrete distribution with finitely many, or else None."""
    from scipy import stats

    if isinstance(distribution, str):
        text = distribution.lower().replace("−", "-")
        if not (match := re.fullmatch(r"\s*discrete\s*\((.*?)(?:with(.*))?\)\s*", text)):
            return None
        levels = parse_call(f"discrete({match[1]})")[1]
        return levels, parse_call(f"discrete({match[2]})")[1] if match[2] else np.ones(len(levels))
    maker = getattr(distribution, "dist", distribution)
    is_classic = isinstance(maker, stats.rv_discrete) and not (maker is distribution and maker.shapes)
    is_new = any(
        kind.__name__ == "DiscreteDistribution" for kind in type(maker).__mro__
    )  # which SciPy keeps private
    if not (is_classic or is_new):
        return None
    low, high = distribution.support()
    if hasattr(maker, "xk"):
        return maker.xk[maker.pk > 0] + (low - maker.xk[0]), maker.pk[maker.pk > 0]
    if high - low >= MOST_LEVELS:
        return None
    whole = np.arange(low, high + 1)
    return whole, distribution.pmf(whole)
