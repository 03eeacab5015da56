"""Fits an expansion while learning which terms to expect and which rows to trust.

The model is b = Φ̃c + e, with independent cⱼ ~ N(0, vⱼ) and eᵢ ~ N(0, nᵢ). For given variances the posterior mean of
c is a ridge fit. The variances are then moved to raise the evidence p(b | v, n), as in sparse Bayesian learning
(MacKay, Neural Comput. 4, 1992; Tipping, JMLR 1, 2001), but tied together by the trends in ``scales``. Those trends
also give the variance of terms not yet in the basis, so the basis can move to where large terms are expected.
"""

from functools import cached_property

import numpy as np

from gradl1_core import Basis, Expansion
from gradl1_core.basis import VALUE

from ...support import Array, check_stop
from .covariance import Covariance
from .growth import first_terms, neighbours
from .posterior import Posterior
from .runs import Runs
from .scales import Scales, row_features, term_features
from .warp import Warp, best_warp, improved_warp

#: The values have unit variance. Below this, a row's error would be lost in the rounding of a Gram matrix.
_LEAST_NOISE = 1e-13
#: Wide enough to leave the mean free.
_CONSTANT_VARIANCE = 10.0
#: Student's degrees of freedom. These and the counts below were chosen on the benchmark's unmarked problems.
_TERM_TAIL, _ROW_TAIL = 4, 12
#: A step costs rows × terms², so the folds get fewer terms than the final fit.
_TERMS = 450
#: The trends are first learned on about this many rows, then on three times as many, and so on.
_LEARNING_ROWS = 700
_STEPS = 14
#: A polynomial of up to this many terms is found exactly.
_MOST_EXACT = 130
#: Standard deviations beyond which a warp is not undone.
_FAR = 1e6


class Learner:
    """Alternates between a ridge fit, new variances for terms and rows, and a new set of terms."""

    def __init__(self, runs: Runs, warped: bool, highest_degrees: Array) -> None:
        self._warped, self._highest = warped, highest_degrees
        self.warp: Warp | None = None
        self._row_scales = Scales(row_features(runs).mean.copy(), _ROW_TAIL)
        self._row_scales.weights[0] += 3  # a first fit that is not exact leaves outliers in sight
        self._take(runs)
        self._use(first_terms(_TERMS // 2, highest_degrees))
        self._term_scales = Scales(self._terms.mean, _TERM_TAIL)
        self._variances = self._term_scales.trend(self._terms)

    def _take(self, runs: Runs) -> None:
        self.runs, self._rows = runs, row_features(runs)
        self._noise = np.maximum(self._row_scales.trend(self._rows), _LEAST_NOISE)

    def _use(self, indices: Array) -> None:
        self._basis = Basis(self.runs.families, indices=indices)
        self._matrix, self._terms = self.runs.matrix(self._basis), term_features(indices)

    def widen(self, runs: Runs) -> None:
        """Go on with more runs."""
        self._take(runs)
        self._use(self._basis.indices)

    def _posterior(self) -> tuple[Posterior, Array, Array]:
        check_stop()
        self._variances[0] = _CONSTANT_VARIANCE
        sizes, errors = np.sqrt(self._variances), np.sqrt(self._noise)
        B = self._matrix * sizes
        B /= errors[:, None]
        return Posterior(B), sizes, errors

    def _data(self) -> Array:
        return self.warp.data(self.runs) if self.warp else self.runs.data

    def step(self, span: tuple[float, float]) -> None:
        """``span`` is the least and the greatest of all values, which a warp must be able to take."""
        posterior, sizes, errors = self._posterior()
        if self._warped:

            def misfit(data: Array) -> Array:
                return np.vstack(posterior.mean(data / errors[:, None]))

            self.warp = improved_warp(self.warp or best_warp(self.runs, span, misfit), self.runs, misfit)
        u, e = posterior.mean(self._data() / errors)
        term_shares, row_shares = posterior.shares()
        u[0] = term_shares[0] = 0  # the mean says nothing about the other terms
        self._variances = self._term_scales.update(self._terms, (sizes * u) ** 2, term_shares)
        self._noise = np.maximum(
            self._row_scales.update(self._rows, (errors * e) ** 2, row_shares), _LEAST_NOISE
        )

    def grow(self, terms: int) -> None:
        """Keep the ``terms`` likeliest of the present terms and their neighbours."""
        indices, variances = self._basis.indices, self._variances
        for _ in range(2):
            parents = indices[np.argsort(-variances, kind="stable")[: max(terms // indices.shape[1], 25)]]
            if len(new := neighbours(indices, parents, self._highest)):
                indices = np.vstack([indices, new])
                variances = np.append(variances, self._term_scales.trend(term_features(new)))
        always = indices.sum(axis=1) <= 1
        kept = np.sort(
            np.argsort(-np.where(always, np.inf, variances), kind="stable")[: max(terms, always.sum())]
        )
        self._use(indices[kept])
        self._variances = variances[kept]

    def expansion(self) -> Expansion:
        """Of the warped values, if there is a warp."""
        lowest = np.argsort(self._basis.indices.sum(axis=1), kind="stable")[:_MOST_EXACT]
        c = _exact(self._matrix, self._data(), lowest[: 3 * (self.runs.distinct_rows - 1) // 4])
        if c is None:
            posterior, sizes, errors = self._posterior()
            c = sizes * posterior.mean(self._data() / errors)[0]
        return Expansion(self._basis, c)

    def _by_run(self, rows: Array) -> Array:
        """One number a row as (N, 1 + d), with NaN where nothing is observed."""
        table = np.full((len(self.runs), len(self.runs.families) + 1), np.nan)
        table[self.runs.point, self.runs.direction - VALUE] = rows
        return table

    def left_out(self) -> tuple[Array, Array]:
        """Each row's leave-one-out residual, and its standard deviation: both (N, 1 + d)."""
        posterior, _, errors = self._posterior()
        shares = np.maximum(posterior.shares()[1], 1e-15)
        residuals = errors * posterior.mean(self._data() / errors)[1] / shares
        # The trend stands in for the row's own variance, which has grown to explain its residual.
        variances = (
            self._noise * np.maximum(1 / shares - 1, 0) + self._row_scales.trend(self._rows) + _LEAST_NOISE
        )
        return self._by_run(residuals), self._by_run(np.sqrt(variances))

    def covariance(self) -> Covariance:
        self._variances[0] = _CONSTANT_VARIANCE
        return Covariance(self._basis, self._variances.copy(), self.runs.points, self._by_run(self._noise))

    def predicted(self, point: Array) -> Array:
        """The value and the derivatives at one point, (1 + d,), with any warp undone."""
        value, slopes = self._expansion.predict(point[None]), self._expansion.gradient(point[None])[0]
        if not self.warp:
            return np.append(value, slopes)
        value = self.warp.undo(value, (-_FAR, _FAR))
        return np.append(value, slopes / self.warp.slope(value))

    @cached_property
    def _expansion(self) -> Expansion:
        return self.expansion()


def _exact(A: Array, b: Array, lowest: Array) -> Array | None:
    """The coefficients, if the first few of the ``lowest`` terms meet all rows to rounding.

    The evidence leads there too, but on coherent columns it runs out of digits first.
    """
    R = np.asarray(np.linalg.qr(np.column_stack([A[:, lowest], b]), mode="r"))
    residuals = np.sqrt(np.cumsum(R[::-1, -1] ** 2))[::-1]
    count = int(np.argmax(residuals < 1e-12 * residuals[0]))
    # A smooth function's residual falls by degrees, and a polynomial's at once.
    if not count or residuals[count - 1] < 1e-6 * residuals[0] or np.linalg.cond(R[:count, :count]) > 1e8:
        return None
    c = np.zeros(A.shape[1])
    c[lowest[:count]] = np.linalg.solve(R[:count, :count], R[:count, -1])
    return c


def learn(runs: Runs, *, warped: bool, final: bool = False, open_terms: bool = False) -> Learner:
    """A ``final`` fit may end on more terms than cross-validation can afford.

    ``open_terms`` admits those that a grid cannot fix. They spoil a fit, but belong in its uncertainty.
    """
    highest = runs.highest_degrees if open_terms else runs.fixed_degrees
    rows, span = len(runs.data), (runs.values.min(), runs.values.max())
    affordable = runs.most_terms
    order = np.random.default_rng(0).permutation(len(runs))
    count = max(len(runs) * _LEARNING_ROWS // rows, 10)
    learner, terms = Learner(runs.subset(np.sort(order[:count])), warped, highest), min(_TERMS, affordable)
    for step in range(_STEPS if count >= len(runs) else _STEPS - 3):
        learner.step(span)
        if step % 3 == 1 and step < _STEPS - 1:
            learner.grow(terms)
    while count < len(runs):
        count *= 3
        learner.widen(runs.subset(np.sort(order[:count])))
        for step in range(3):
            if step == 2:
                learner.grow(terms)
            learner.step(span)
    if final and (terms := min(2 * rows, 2 * runs.max_terms // 3, affordable)) > _TERMS:
        for _ in range(2):
            learner.grow(terms)
            learner.step(span)
    return learner
