"""``fit`` as a scikit-learn regressor. It needs the extra ``sklearn``."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from .support import Array
from .surrogate import fit

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError(
        'ChaosRegressor needs scikit-learn 1.6. In the checkout, run: pip install ".[sklearn]"'
    ) from error

__all__ = ["ChaosRegressor"]


def _unmasked(data: Any) -> Any:
    """scikit-learn would use the numbers under a mask. It refuses NaN."""
    return data.astype(float).filled(np.nan) if np.ma.is_masked(data) else data


class ChaosRegressor(RegressorMixin, BaseEstimator):
    """A polynomial chaos expansion of one output, from its values and any gradients.

    Cross-validation and searches split ``gradients`` with the rows, as they do sample weights. A pipeline does not
    transform them, so put no scaler before it: it takes physical units.

    Parameters
    ----------
    inputs, sampling, keep_outliers : as in ``gradl1.fit``.
    method : ``"l1"`` for the paper's estimator, or ``"auto"`` for the blend.
    degree, index_set, q_norm, penalty, sigma : the settings of ``"l1"``, as in ``gradl1.fit``. The blend ignores them.

    Attributes
    ----------
    model_ : the ``Surrogate``, with its intervals, moments and Sobol' indices.

    Raises
    ------
    ValueError : from ``fit``, for what ``gradl1.fit`` refuses.

    Examples
    --------
    >>> from sklearn.model_selection import cross_val_score
    >>> X = np.random.default_rng(0).uniform(-1, 1, (12, 2))
    >>> regressor = ChaosRegressor(["uniform(-1, 1)"] * 2, degree=4, sigma=0)
    >>> cross_val_score(regressor, X, X[:, 0] * X[:, 1], params={"gradients": X[:, ::-1]}, cv=3).round(6)
    array([1., 1., 1.])
    """

    __metadata_request__fit: ClassVar[dict[str, bool]] = {"gradients": True}

    def __init__(
        self,
        inputs: Sequence[Any] | None = None,
        *,
        method: str = "l1",
        degree: int | None = None,
        index_set: str = "total-degree",
        q_norm: float = 1.0,
        penalty: str = "plain",
        sigma: float | str = "cv",
        sampling: str = "natural",
        keep_outliers: bool = False,
    ) -> None:
        self.inputs, self.method, self.degree, self.index_set = inputs, method, degree, index_set
        self.q_norm, self.penalty, self.sigma = q_norm, penalty, sigma
        self.sampling, self.keep_outliers = sampling, keep_outliers

    def fit(self, X: Any, y: Any, gradients: Any = None) -> Self:
        """``gradients`` is (N, d), with NaN where a derivative is not observed."""
        X, y = validate_data(self, *map(_unmasked, (X, y)), y_numeric=True, ensure_min_samples=3)
        unused = () if self.method == "l1" else ("degree", "index_set", "q_norm", "penalty", "sigma")
        settings = {key: value for key, value in self.get_params(deep=False).items() if key not in unused}
        self.model_ = fit(X, y, gradients, names=getattr(self, "feature_names_in_", None), **settings)
        return self

    def predict(self, X: Any) -> Array:
        check_is_fitted(self)
        # Without stated inputs their range is that of the training rows, which held-out ones often leave.
        return np.asarray(
            self.model_.predict(validate_data(self, _unmasked(X), reset=False), warn=self.inputs is not None)
        )
