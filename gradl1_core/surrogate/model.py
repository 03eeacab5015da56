"""A fitted expansion that takes and gives physical units."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..basis import Basis
from ..checks import Array
from ..expansion import Expansion
from ..sampling import sample_points
from .inputs import Input


class SurrogateWarning(UserWarning):
    """Something about the data, or about the points asked for, that the user should know."""


@dataclass(frozen=True)
class Validation:
    """Errors are RMS errors at held-out runs, as shares of the output's standard deviation over the runs."""

    error: float
    values_only_error: float
    runs: int
    derivatives: int
    #: The held-out runs' outputs, and their predictions by fits that had not seen them.
    actual: Array
    predicted: Array
    predicted_from_values: Array
    #: The weight of each way of fitting in the final blend.
    blend: dict[str, float]


class Surrogate(Expansion):
    """What :func:`fit` returns. ``notes`` state assumptions, and ``warnings`` what looks wrong in the data."""

    def __init__(
        self,
        inputs: Sequence[Input],
        indices: Any,
        coefficients: Any,
        output: str,
        validation: Validation,
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        super().__init__(Basis([each.family for each in inputs], indices=indices), coefficients)
        self.inputs, self.output, self.validation = tuple(inputs), output, validation
        self.notes, self.warnings = tuple(notes), tuple(warnings)

    def __repr__(self) -> str:
        return f"Surrogate({self.output!r}, {self.basis!r}, error={self.validation.error:.2g})"

    def _standard(self, x: Any) -> Array:
        points = np.empty(x.shape)
        for k, each in enumerate(self.inputs):
            points[:, k] = each.standard(x[:, k])
        return points

    def _checked(self, x: Any, warn: bool) -> Array:
        x = self.basis.checked(x[:, None] if self.basis.dim == 1 == getattr(x, "ndim", 0) else x)
        if warn and (message := self.out_of_range(x)):
            warnings.warn(message, SurrogateWarning, stacklevel=3)
        return x

    def predict(self, x: Any, warn: bool = True) -> Array:
        """Values at points (N, d), shape (N,). Points outside the inputs' range raise ``SurrogateWarning``."""
        return super().predict(self._checked(x, warn))

    def gradient(self, x: Any, warn: bool = True) -> Array:
        """Gradients at points (N, d), shape (N, d), in physical units."""
        x = self._checked(x, warn)
        gradients = super().gradient(x)
        for k, each in enumerate(self.inputs):
            gradients[:, k] /= each.stretch(x[:, k])
        return gradients

    def out_of_range(self, x: Array) -> str:
        """A warning about points (N, d) outside the inputs' range, or "" if there are none."""
        low, high = np.transpose([each.limits for each in self.inputs])
        slack = 1e-6 * (high - low) + 1e-14 * np.abs(high)
        outside = (x < low - slack) | (x > high + slack)
        if not outside.any():
            return ""
        i, k = np.unravel_index(outside.argmax(), outside.shape)
        return (
            f"{outside.any(axis=1).sum():,} of {len(x):,} points lie outside the inputs' range, where a polynomial "
            f"cannot be trusted. The first has {self.inputs[k].name} = {x[i, k]:g}, outside [{low[k]:g}, {high[k]:g}]."
        )

    def output_sample(self, count: int = 20_000, seed: int = 0) -> Array:
        """The output at random draws of the inputs."""
        return Expansion(self.basis, self.coefficients).predict(
            sample_points(self.basis, count, "natural", seed)
        )
