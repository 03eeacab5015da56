"""The model of one output, as users get it: a predictor that can also show itself."""

from ..charts.drawing import Gallery
from .exchange.charts import charts_of
from .exchange.report import as_html, summary
from .predictor import Predictor


class Surrogate(Predictor):
    """What :func:`fit` returns for one output.

    Points are rows (N, d) in physical units, a DataFrame with a column named for each input, or one point (d,).

    Attributes
    ----------
    output : the output's name.
    inputs : one for each input, with its ``name``. Its text is its distribution.
    input_groups : the inputs' names in each group of ``group_sobol()``.
    mean, variance, std : of the output, over the inputs' distributions.
    validation : its ``error`` is the held-out RMS error, as a share of the output's standard deviation.
    notes, warnings : texts that say what was assumed, and what looks wrong.
    basis, coefficients : the expansion, in the standard coordinates of the polynomial families.

    Examples
    --------
    >>> from gradl1 import fit
    >>> model = fit([0, 1, 2, 3], [1, 3, 5, 7], [2, 2, 2, 2])
    >>> print(isinstance(model, Surrogate), f"{model.predict(0.5):.3f} {model.mean:.3f}")
    True 2.000 4.000
    """

    def __repr__(self) -> str:
        return f"Surrogate({self.output!r}, {self.basis!r}, error={self.validation.error:.2g})"

    def _repr_html_(self) -> str:
        return as_html(summary(self))

    def plots(self) -> Gallery:
        """The dashboard's plots as Matplotlib figures by title. A notebook shows them all."""
        return Gallery.of(charts_of(self))
