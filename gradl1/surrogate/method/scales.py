"""How large each coefficient and each row's error is expected to be, learned from the data.

Both follow one model. The log of a variance is linear in some features, such as a term's degree and inputs,
or whether a row is a derivative. Single entries may stand far above that trend, as under Student's t: for
coefficients that means sparsity, and for rows it means outliers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ...support import Array
from .runs import Runs

#: Beyond this many inputs, pairs of inputs get no features of their own.
_MOST_PAIRED = 20
#: Weights move a little at a time, because the shares hold only near the present variances.
_STEPS, _LONGEST_STEP = 4, 1.5
#: An entry with no share has no say in a step, which could lift it above all others. So the logarithm of a variance
#: may rise only this far beyond where the data would begin to feel it.
_HEADROOM = 6.0


class Features(NamedTuple):
    """A matrix (entries, features), and the mean and standard deviation expected of each feature's weight."""

    matrix: Array
    mean: Array
    sd: Array


def _joined(*blocks: tuple[Array, float, float]) -> Features:
    matrices = [np.reshape(matrix, (len(matrix), -1)) for matrix, _, _ in blocks]
    widths = [matrix.shape[1] for matrix in matrices]
    means, sds = (np.repeat([block[i] for block in blocks], widths).astype(float) for i in (1, 2))
    return Features(np.hstack(matrices, dtype=float), means, sds)


def term_features(indices: Array) -> Features:
    used, degree = indices > 0, indices.sum(axis=1)
    inputs = used.sum(axis=1)
    log_factorials = special.gammaln(indices + 1).sum(axis=1)
    first, second = np.triu_indices(indices.shape[1] * (indices.shape[1] <= _MOST_PAIRED), 1)
    return _joined(
        (np.ones(len(indices)), -2, 4),
        (degree - 1, -0.3, 1.5),  # geometric decay, as of analytic functions
        (np.log(np.maximum(degree, 1)), -2, 2),  # algebraic decay, as of kinks
        (log_factorials, 0, 0.7),  # faster decay, as of entire functions
        (special.gammaln(degree + 1) - log_factorials, 0, 0.7),  # functions of a sum of inputs
        (np.maximum(inputs - 1, 0), 0, 2),  # how many inputs interact
        (inputs[:, None] > [1, 2], 0, 2.5),
        (degree % 2, 0, 1),  # symmetry
        (used, 0, 2.5),  # from here on, each input's own
        (np.maximum(indices - 1, 0), 0, 1.0),
        (used & (inputs > 1)[:, None], 0, 1.5),
        (indices % 2, 0, 1.5),
        (used[:, first] & used[:, second], 0, 1.3),
    )


def row_features(runs: Runs) -> Features:
    slopes = runs.is_derivative
    return _joined(
        (np.ones(len(slopes)), -12, 6),
        (slopes, 3, 4),
        (runs.direction[:, None] == np.arange(len(runs.families)), 0, 2),
        (np.log(runs.weights), -2, 1),  # what the basis leaves out varies as 1/W²
    )


@dataclass
class Scales:
    """``tail`` is the degrees of freedom of Student's t: the fewer, the further an entry may stand out."""

    weights: Array
    tail: float

    def trend(self, features: Features) -> Array:
        return np.exp(np.clip(features.matrix @ self.weights, -60, 12))

    def update(self, features: Features, squares: Array, shares: Array) -> Array:
        """The variances that raise the evidence, given each entry's square and its share in explaining the data.

        Without a trend this is MacKay's rule, variance = square / share.
        """
        F, ν, precision = features.matrix, self.tail, features.sd**-2.0
        curvature = (F.T * (ν * shares / (shares + ν) / 2)) @ F + np.diag(precision)
        factor, emphasis = np.linalg.cholesky(curvature).T, (shares + 1e-12) / np.sum(shares + 1e-12)
        room = _HEADROOM - np.log(shares + 1e-300)
        for _ in range(_STEPS):
            trend = self.trend(features)
            pull = ν / 2 * (squares - shares * trend) / (squares + ν * trend)
            step = lapack.dpotrs(factor, F.T @ pull - precision * (self.weights - features.mean))[0]
            rise = F @ step
            excess = max(
                1, np.sqrt(rise**2 @ emphasis) / _LONGEST_STEP, np.max(rise / np.maximum(room, 1e-3))
            )
            self.weights, room = self.weights + step / excess, room - rise / excess
        return (squares + ν * self.trend(features)) / (shares + ν)
