"""Inputs in physical units, and their maps to the standard coordinates of the polynomial families."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..checks import Array, InputError, one_of, quoted
from ..families import Density, Family, Hermite, Jacobi, Laguerre, Legendre
from ..families.density import check_distribution
from ..families.names import parse_call, scipy_distribution

#: For an unbounded input, the range is taken to end this far into each tail.
_TAIL = 1e-5

#: Each name's parameters, and their translation into SciPy's name, shapes, loc and scale.
_KINDS: dict[str, tuple[str, Callable[..., tuple[Any, ...]]]] = {
    "uniform": ("low, high", lambda a, b: ("uniform", a, b - a)),
    "beta": ("a, b, low, high", lambda p, q, a, b: ("beta", p, q, a, b - a)),
    "normal": ("mean, sd", lambda m, s: ("norm", m, s)),
    "gamma": ("shape, scale", lambda k, s: ("gamma", k, 0, s)),
    "lognormal": ("mean of log, sd of log", lambda m, s: ("lognorm", s, 0, np.exp(m))),
    "truncnormal": ("mean, sd, low, high", lambda m, s, a, b: ("truncnorm", (a - m) / s, (b - m) / s, m, s)),
    "triangular": ("low, mode, high", lambda a, c, b: ("triang", (c - a) / (b - a), a, b - a)),
}
FORMS = ", ".join(f"{name}({parameters})" for name, (parameters, _) in _KINDS.items())


@dataclass(frozen=True)
class Input:
    """x = loc + scale·t, where t has the ``scipy.stats`` distribution of this ``kind`` and these ``shapes``.

    The kind ``"constant"`` is an input that never varied.
    """

    name: str
    kind: str
    shapes: tuple[float, ...]
    loc: float
    scale: float

    @classmethod
    def of(cls, name: str, distribution: Any) -> "Input":
        """From a frozen ``scipy.stats`` distribution, or from text such as ``"uniform(2, 5)"``."""
        if isinstance(distribution, str):
            distribution = _parsed(distribution)
        check_distribution(distribution)
        maker = distribution.dist
        keys = [*re.findall(r"\w+", maker.shapes or ""), "loc", "scale"]
        given = {"loc": 0, "scale": 1} | dict(zip(keys, distribution.args, strict=False)) | distribution.kwds
        *shapes, loc, scale = (float(given[key]) for key in keys)
        if type(scipy_distribution(str(maker.name), [*shapes, loc, scale]).dist) is not type(maker):
            raise InputError(
                f"The distribution of {name} is not one of scipy.stats' own, so it could not be saved."
            )
        if not np.isfinite([loc, scale]).all():
            raise InputError(f"The parameters of {name} must be finite.")
        return cls(name, maker.name, tuple(shapes), loc, scale)

    @cached_property
    def family(self) -> Family:
        if self.kind in ("uniform", "constant"):
            return Legendre()
        if self.kind in ("norm", "lognorm"):
            return Hermite()
        if self.kind == "beta" and min(self.shapes) >= 0.5:
            return Jacobi(self.shapes[1] - 1, self.shapes[0] - 1)
        if self.kind in ("gamma", "expon"):
            return Laguerre(self.shapes[0] - 1 if self.shapes else 0)
        return Density(scipy_distribution(self.kind, self.shapes))

    @property
    def _on_jacobi_interval(self) -> bool:
        return isinstance(self.family, Jacobi) and self.kind != "constant"

    def standard(self, x: Array) -> Array:
        t = (x - self.loc) / self.scale
        if self.kind == "lognorm":
            if (t <= 0).any():
                raise InputError(
                    f"{self.name} is lognormal, so it must be above {self.loc:g}, not {x.min():g}."
                )
            return np.log(t) / self.shapes[0]
        return 2 * t - 1 if self._on_jacobi_interval else t

    def physical(self, z: Array) -> Array:
        if self.kind == "constant":
            return self.loc + 0 * z
        t = (
            np.exp(self.shapes[0] * z)
            if self.kind == "lognorm"
            else (z + 1) / 2
            if self._on_jacobi_interval
            else z
        )
        return self.loc + self.scale * t

    def stretch(self, x: Array) -> Array | float:
        """dx/dz, the factor of the chain rule."""
        if self.kind == "lognorm":
            return (x - self.loc) * self.shapes[0]
        return self.scale / 2 if self._on_jacobi_interval else self.scale

    @cached_property
    def limits(self) -> tuple[float, float]:
        ends = np.array(self.family.support)
        low, high = self.physical(
            np.where(np.isfinite(ends), ends, self.family.quantile(np.array([_TAIL, 1 - _TAIL])))
        )
        return float(low), float(high)

    def __str__(self) -> str:
        if self.kind == "constant":
            return f"constant at {self.loc:.6g}"
        a, s, shapes = self.loc, self.scale, self.shapes
        forms: dict[str, Callable[[], tuple[Any, ...]]] = {
            "uniform": lambda: ("uniform", a, a + s),
            "beta": lambda: ("beta", *shapes, a, a + s),
            "norm": lambda: ("normal", a, s),
            "truncnorm": lambda: ("truncnormal", a, s, a + s * shapes[0], a + s * shapes[1]),
            "triang": lambda: ("triangular", a, a + s * shapes[0], a + s),
        }
        if a == 0:
            forms |= {
                "gamma": lambda: ("gamma", *shapes, s),
                "lognorm": lambda: ("lognormal", np.log(s), *shapes),
            }
        name, *numbers = forms.get(self.kind, lambda: (f"scipy.{self.kind}", *shapes, a, s))()
        return f"{name}({', '.join(f'{number:.6g}' for number in numbers)})"


def _parsed(text: str) -> Any:
    text = text.strip().lower().replace("−", "-")
    if text.startswith("scipy."):
        return scipy_distribution(*parse_call(text.removeprefix("scipy.").removeprefix("stats.")))
    name, numbers = parse_call(text)
    parameters, translate = _KINDS[one_of("distribution", name, _KINDS)]
    try:
        with np.errstate(all="ignore"):
            kind, *arguments = translate(*numbers)
        return scipy_distribution(kind, arguments)
    except (TypeError, ZeroDivisionError, InputError):
        raise InputError(
            f"{quoted(text)} is not a valid {name}({parameters}). Give these numbers, in rising order where they "
            "are positions, and above 0 where they are widths or shapes."
        ) from None


def described_inputs(lines: Sequence[str]) -> list[Input]:
    """From lines such as ``mach = uniform(0.3, 0.8)``. Semicolons also part them, and # starts a comment."""
    inputs: dict[str, Input] = {}
    for entry in (part.strip() for line in lines for part in line.split("#")[0].split(";")):
        if not entry:
            continue
        match = re.fullmatch(r"(.*\S)\s*[=~:]\s*([^=~:]+)", entry)
        if not match:
            raise InputError(
                f"Cannot read {quoted(entry)}. Write a name and a distribution: mach = uniform(0.3, 0.8)"
            )
        if match[1] in inputs:
            raise InputError(f"The input {quoted(match[1])} is described twice.")
        try:
            inputs[match[1]] = Input.of(match[1], match[2])
        except InputError as error:
            raise InputError(f"Input {quoted(match[1])}: {error}") from None
    return list(inputs.values())
