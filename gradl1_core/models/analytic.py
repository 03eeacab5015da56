"""Test functions in closed form, on [−1, 1]^d."""

import numpy as np

from .._support.checks import Array, InputError
from .base import Model


class Sphere(Model):
    """f₁ = Σ xᵢ²"""

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        return np.sum(x**2, axis=1), 2 * x


class Gaussian(Model):
    """f₂ = exp(−Σ 0.01 ((xᵢ+1)/2 − 0.375)²)"""

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        t = (x + 1) / 2 - 0.375
        f = np.exp(-0.01 * np.sum(t**2, axis=1))
        return f, -0.01 * t * f[:, None]


class Sinusoids(Model):
    """f₃ = Σ (0.3 + sin tᵢ + sin² tᵢ), with tᵢ = 16xᵢ/15 − 0.7"""

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        t = 16 / 15 * x - 0.7
        sine = np.sin(t)
        return np.sum(0.3 + sine + sine**2, axis=1), 16 / 15 * np.cos(t) * (1 + 2 * sine)


class Runge(Model):
    """1 / (1 + 25 Σ xᵢ² / d): its poles lie close to the domain, so its coefficients decay slowly."""

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        f = 1 / (1 + 25 * np.mean(x**2, axis=1))
        return f, -50 / self.dim * x * f[:, None] ** 2


class _FixedDimension(Model):
    inputs: int

    def __init__(self, dim: int | None = None) -> None:
        if dim not in (None, self.inputs):
            raise InputError(
                f"The {type(self).__name__} function has {self.inputs} inputs, not {dim}. "
                f"The nearest that fits is d = {self.inputs}.",
                {"d": self.inputs},
            )
        super().__init__(self.inputs)


class Ishigami(_FixedDimension):
    """sin z₁ + 7 sin² z₂ + 0.1 z₃⁴ sin z₁, with z = πx"""

    inputs = 3

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        z1, z2, z3 = np.pi * x.T
        boost = 1 + 0.1 * z3**4
        slopes = [np.cos(z1) * boost, 7 * np.sin(2 * z2), 0.4 * z3**3 * np.sin(z1)]
        return np.sin(z1) * boost + 7 * np.sin(z2) ** 2, np.pi * np.column_stack(slopes)


class Borehole(_FixedDimension):
    """The flow of water through a borehole between two aquifers, each input mapped to its usual range."""

    inputs = 8
    _low = np.array([0.05, 100, 63070, 990, 63.1, 700, 1120, 9855])
    _high = np.array([0.15, 50000, 115600, 1110, 116, 820, 1680, 12045])

    def _evaluate(self, x: Array) -> tuple[Array, Array]:
        half = (self._high - self._low) / 2
        rw, r, Tu, Hu, Tl, Hl, L, Kw = (self._low + half * (x + 1)).T
        log, soil, pipe = np.log(r / rw), 1 / Tu + 1 / Tl, 2 * L / (rw**2 * Kw)
        resistance = log * soil + pipe
        flow = 2 * np.pi * (Hu - Hl) / resistance
        drop = resistance / (Hu - Hl)
        slopes = [
            (soil + 2 * pipe) / rw,
            -soil / r,
            log / Tu**2,
            drop,
            log / Tl**2,
            -drop,
            -pipe / L,
            pipe / Kw,
        ]
        return flow, np.column_stack(slopes) * (flow / resistance)[:, None] * half
