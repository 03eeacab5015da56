"""The models of many outputs, such as a field or a time series, used as one."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from gradl1_core.expansion import SobolIndices, batches

from ..charts.drawing import Gallery
from ..support import Array, one_of
from .exchange.charts import charts_along
from .exchange.report import as_html, overview
from .model import Surrogate
from .predictor import GroupIndices


class Surrogates:
    """What :func:`fit` returns for K outputs. Results gain an axis of length K, after that of the points.

    ``model[k]`` or ``model["name"]`` is one output's :class:`Surrogate`.

    Attributes
    ----------
    outputs : the K names.
    inputs : those of the first output's model.
    mean, variance, std : (K,) of each output, over the inputs' distributions.
    errors : (K,) the held-out RMS errors, as shares of each output's standard deviation.
    notes, warnings : those of all outputs, each once.

    Examples
    --------
    >>> from gradl1 import fit
    >>> models = fit([0, 1, 2, 3], [[1, 5], [3, 5], [5, 5], [7, 5]], output=["rising", "flat"])
    >>> print(isinstance(models, Surrogates), models.predict(0.5).round(3), models["flat"].mean)
    True [2. 5.] 5.0
    """

    def __init__(self, models: Sequence[Surrogate]) -> None:
        self._models = tuple(models)
        self.inputs, self.outputs = models[0].inputs, tuple(model.output for model in models)
        self.warnings = tuple(dict.fromkeys(text for model in models for text in model.warnings))
        self.notes = tuple(dict.fromkeys(text for model in models for text in model.notes))

    def __len__(self) -> int:
        return len(self._models)

    def __iter__(self) -> Iterator[Surrogate]:
        return iter(self._models)

    def __getitem__(self, output: int | str) -> Surrogate:
        return self._models[
            self.outputs.index(one_of("output", output, self.outputs)) if isinstance(output, str) else output
        ]

    def __repr__(self) -> str:
        return f"Surrogates({len(self)} outputs, d={len(self.inputs)}, median error={np.median(self.errors):.2g})"

    def _repr_html_(self) -> str:
        return as_html(overview(self))

    def plots(self) -> Gallery:
        """The mean and the Sobol' indices along the outputs, as Matplotlib figures by title."""
        return Gallery.of(charts_along(self))

    @property
    def errors(self) -> Array:
        """Each output's held-out error."""
        return np.array([model.validation.error for model in self])

    @property
    def mean(self) -> Array:
        return np.array([model.mean for model in self])

    @property
    def variance(self) -> Array:
        return np.array([model.variance for model in self])

    @property
    def std(self) -> Array:
        return np.sqrt(self.variance)

    def sobol(self) -> SobolIndices:
        """``first`` and ``total`` are (K, d), and ``second`` is (K, d, d)."""
        each = [model.sobol() for model in self]
        return SobolIndices(
            *(np.array([getattr(indices, part) for indices in each]) for part in ("first", "total", "second"))
        )

    def group_sobol(self, level: float = 0.9) -> list[dict[str, GroupIndices]]:
        """Each output's indices for the groups of inputs."""
        return [model.group_sobol(level) for model in self]

    def _sharing_bases(self, x: Array, derivatives: bool) -> Array:
        """Values (N, K) or standard gradients (N, K, d), with each distinct basis evaluated once."""
        found = np.empty((len(x), len(self), *[len(self.inputs)] * derivatives))
        for basis in dict.fromkeys(model.basis for model in self):
            users = [k for k, model in enumerate(self) if model.basis is basis]
            C, points = np.transpose([self[k].coefficients for k in users]), self[users[0]]._standard(x)
            for batch in batches(len(x), len(basis) * (basis.dim if derivatives else 1)):
                rows = basis.gradient(points[batch]) if derivatives else basis.evaluate(points[batch])
                found[batch, users] = np.moveaxis(rows @ C, -1, 1)
        return found

    def predict(self, x: Any, warn: bool = True) -> Array:
        """Values, shape (N, K)."""
        x, shape = self[0].rows_of(x, warn)
        return self._sharing_bases(x, derivatives=False)[shape]

    def gradient(self, x: Any, warn: bool = True) -> Array:
        """Gradients, shape (N, K, d)."""
        x, shape = self[0].rows_of(x, warn)
        gradients = self._sharing_bases(x, derivatives=True)
        for k, model in enumerate(self):
            gradients[:, k] /= model._stretch(x)
        return gradients[shape]

    def interval(self, x: Any, level: float = 0.9, warn: bool = True) -> tuple[Array, Array]:
        """The ends of each output's band, shaped as ``predict``."""
        x, shape = self[0].rows_of(x, warn)
        deviations: dict[Any, Array] = {}
        half = np.empty((len(x), len(self)))
        for k, model in enumerate(self):
            uncertainty = model.known_uncertainty()
            if uncertainty.covariance not in deviations:
                deviations[uncertainty.covariance] = uncertainty.covariance.deviation(
                    model._standard(x)[:, uncertainty.varying]
                )
            half[:, k] = uncertainty.half_width(deviations[uncertainty.covariance], level)
        values = self.predict(x, warn=False)
        return (values - half)[shape], (values + half)[shape]
