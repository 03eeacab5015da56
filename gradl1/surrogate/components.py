"""Many outputs through a few components, each of which is fitted as one output is.

The standardised outputs Y (N, K) have the components Z = YLᵀ, and Y ≈ ZW. A loading, a row of L, is either a principal
one, which averages out noise, or picks a single output. That may depend on few inputs or directions, a simplicity that
a sum of many loses. The held-out errors of the first components decide which kind is to span the outputs. What time is
left goes to further single outputs, as long as they are better alone. W minimises what Z leaves of each output plus the
errors that it takes from the components, so that an easy output leans on its easy neighbours.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import linalg

from gradl1_core import Basis, Expansion

from ..support import Array
from .method.blending import common_terms
from .method.outliers import find_outliers
from .method.projection import rms
from .method.selection import Mapper
from .preparation import Prepared
from .screening import without
from .single import Fit, Progress, fit_output
from .tables.sheet import listed_rows

#: Components are added until what is left is this share of their own error, which then grows by 5%.
_TRUNCATION = 0.3
#: No more components than this are fitted, unless what they leave is above the second number. Outputs that need
#: half as many components as there are outputs are fitted one by one.
_ENOUGH_COMPONENTS, _ACCEPTABLE_REST = 12, 0.02
#: Smaller components are not searched for outliers: they are spiky by nature.
_SCREENED_SHARE = 1e-4
#: After this many principal components, it is too late to change to single outputs.
_TRIED_COMPONENTS = 3
#: Single outputs are added up to this many fits in all, until two in a row were not this much better alone.
_MOST_FITS, _WORTH = 17, 1.3
#: An error that is not worth another fit.
_EXACT = 1e-7


def _observed(prepared: Sequence[Prepared]) -> Array:
    """The centred values (N, K), with the derivatives below them.

    These count a little: they show directions among the outputs that N values cannot.
    """
    values = np.transpose([data.runs.values for data in prepared])
    slopes = np.transpose([(data.runs.gradients * data.runs.points.std(axis=0)).ravel() for data in prepared])
    return np.vstack([values - values.mean(axis=0), 0.3 * slopes[~np.isnan(slopes[:, 0])]])


def principal_components(prepared: Sequence[Prepared]) -> tuple[Array, Array]:
    """Orthonormal loadings (components, K) of the standardised outputs, and each one's share of their variance."""
    observed = _observed(prepared)
    loadings = np.linalg.svd(observed, full_matrices=False)[2]
    return loadings, np.mean((observed[: len(prepared[0].runs)] @ loadings.T) ** 2, axis=0) / len(prepared)


def _representatives(observed: Array, count: int) -> Array:
    """Loadings that pick, each time, the output that those before it explain least."""
    picked = linalg.qr(observed, mode="r", pivoting=True)[1][:count]
    return (picked[:, None] == np.arange(observed.shape[1])).astype(float)


def component(prepared: Sequence[Prepared], loading: Array) -> Prepared:
    values, gradients = (
        np.tensordot(loading, [getattr(d.runs, part) for d in prepared], 1)
        for part in ("values", "gradients")
    )
    data = prepared[0].with_data(values, gradients)
    return replace(data, runs=replace(data.runs, hurried=True))


def screened_alike(prepared: list[Prepared], mapper: Mapper) -> list[Prepared]:
    """Every output without the rows that are outliers in one of the larger components."""
    loadings, shares = principal_components(prepared)
    parts = [
        component(prepared, loading).runs
        for loading in loadings[shares > _SCREENED_SHARE][:_ENOUGH_COMPONENTS]
    ]
    outliers = [each for found in mapper(find_outliers, parts) for each in found]
    if not outliers or len({each.run for each in outliers}) > len(prepared[0].runs) / 4:
        return prepared
    rows = listed_rows(prepared[0].rows[np.unique([each.run for each in outliers])].tolist())
    return [
        without(data, outliers, f"Entries in {rows} contradict the other runs, and are left out.")
        for data in prepared
    ]


class _Part(NamedTuple):
    loading: Array
    data: Prepared
    fit: Fit

    @property
    def error(self) -> float:
        return self.data.scale * self.fit.error


class Mixture:
    """The outputs as weighted sums of the components that have been fitted."""

    def __init__(self, prepared: list[Prepared], observed: Array, parts: list[_Part]) -> None:
        self._prepared, self._parts, count = prepared, parts, len(prepared[0].runs)
        self._loadings = np.array([part.loading for part in parts])
        Z, penalty = observed @ self._loadings.T, _error_root(parts)
        inverse = np.linalg.pinv(np.vstack([Z, np.sqrt(count) * penalty]), rcond=1e-13)[:, : len(Z)]
        #: W, (components, K).
        self._weights = inverse @ observed
        # As if each run had been left out of W, which could otherwise meet few runs by chance.
        free = np.maximum(1 - np.einsum("ij,ji->i", Z, inverse)[:count], 0.05)
        self._rest = (observed - Z @ self._weights)[:count] / free[:, None]
        #: For each output, the RMS error that it takes from the components, and that with what they leave of it.
        self.taken = np.linalg.norm(penalty @ self._weights, axis=0)
        self.errors = np.hypot(self.taken, np.sqrt(np.mean(self._rest**2, axis=0)))

    def fits(self) -> list[Fit]:
        """Errors and coefficients are linear in the components."""
        parts, weights = self._parts, self._weights
        values = np.transpose([data.runs.values for data in self._prepared])
        mixing = weights.T * [part.data.scale for part in parts]
        indices, C = common_terms([part.fit.result.expansion for part in parts])
        C = mixing @ C
        means = values.mean(axis=0)
        C[:, 0] += means + ([part.data.offset for part in parts] - self._loadings @ means) @ weights
        # The component with the most error lends its covariance. A run that one sets aside is set aside for all.
        lead = parts[np.argmax([part.error for part in parts] * np.linalg.norm(weights, axis=1))].fit
        common = np.all([np.isin(lead.result.held, part.fit.result.held) for part in parts], axis=0)
        common |= common.sum() < len(common) / 2
        held = lead.result.held[common]
        residuals, plain_residuals = (
            mixing @ _residuals(parts, name)[:, held] - self._rest[held].T
            for name in ("errors", "plain_errors")
        )
        plain, unseen = (
            np.sqrt(mixing**2 @ np.square([getattr(part.fit, name) for part in parts]))
            for name in ("plain_error", "unseen")
        )
        basis = Basis(self._prepared[0].runs.families, indices=indices)
        shared = replace(
            lead.result, blend=parts[0].fit.result.blend, held=held, folds=lead.result.folds[common]
        )
        singles = sum(np.count_nonzero(part.loading) == 1 for part in parts)
        kinds = {"principal components": len(parts) - singles, "representative outputs": singles}
        return [
            Fit(
                replace(
                    shared,
                    expansion=Expansion(basis, C[k]),
                    errors=residuals[k],
                    plain_errors=plain_residuals[k],
                ),
                lead.covariance,
                lead.deviations[common],
                float(self.errors[k]),
                float(max(plain[k], self.errors[k])),
                float(unseen[k]),
                " and ".join(f"{count} {kind}" for kind, count in kinds.items() if count),
            )
            for k in range(len(C))
        ]


def _residuals(parts: list[_Part], name: str) -> Array:
    """(components, N), with zeros at the runs that were not held out."""
    residuals = np.zeros((len(parts), len(parts[0].data.runs)))
    for row, part in zip(residuals, parts, strict=True):
        row[part.fit.result.held] = getattr(part.fit.result, name)
    return residuals


def _error_root(parts: list[_Part]) -> Array:
    """A root of the covariance of the components' errors. They get half the correlations of their residuals."""
    residuals = _residuals(parts, "errors").T
    directions = residuals / (np.linalg.norm(residuals, axis=0) + 1e-300)
    return np.vstack([directions, np.eye(len(parts))]) * [part.error for part in parts] / np.sqrt(2)


def _rests(observed: Array, loadings: Array, count: int) -> Array:
    """The RMS of what is left of the ``count`` values after each component."""
    rest, rests = observed.copy(), []
    for direction in np.linalg.qr(observed @ loadings.T)[0].T:
        rest -= np.outer(direction, direction @ rest)
        rests.append(rms(rest[:count]))
    return np.array(rests)


def fit_together(prepared: list[Prepared], mapper: Mapper, progress: Progress) -> list[Fit] | None:
    """Each output's fit, all on one basis. None if the outputs have too little in common."""
    (principal, shares), observed = principal_components(prepared), _observed(prepared)
    rests = np.sqrt(np.append(np.cumsum(shares[::-1])[::-1][1:], 0))
    most = min(
        max(_ENOUGH_COMPONENTS, int(np.argmax(rests <= _ACCEPTABLE_REST)) + 1), len(prepared) // 2, len(rests)
    )
    if rests[most - 1] > 10 * _ACCEPTABLE_REST:
        return None
    budget = max(min(_MOST_FITS, len(prepared) // 2), most + _TRIED_COMPONENTS)
    parts: dict[tuple[float, ...], _Part] = {}  # by loading

    def add(loading: Array) -> Mixture:
        if tuple(loading) not in parts:
            data = component(prepared, loading)
            fit = fit_output(data, mapper, lambda share: progress((len(parts) + share) / budget))
            parts[tuple(loading)] = _Part(loading, data, fit)
        return Mixture(prepared, observed, list(parts.values()))

    singles = _representatives(observed, most)
    single_rests = _rests(observed, singles, len(prepared[0].runs))
    queue, spanned = list(zip(principal[:most], rests, strict=False)), False
    while queue and not spanned:
        loading, rest = queue.pop(0)
        error = rms((mixture := add(loading)).taken)
        spanned = rest <= max(_TRUNCATION * error, 1e-9)
        on_trial = most - len(queue) <= _TRIED_COMPONENTS and np.count_nonzero(loading) > 1
        if on_trial and most >= _ENOUGH_COMPONENTS and error > max(single_rests[-1], _EXACT):
            # The first to be picked varies the most, so its error stands for that of the others.
            mixture = add(singles[0])
            if np.hypot(parts[tuple(singles[0])].error, single_rests[-1]) < error:
                queue, spanned = list(zip(singles, single_rests, strict=True))[1:], False
    if not spanned and most < _ENOUGH_COMPONENTS:
        return None  # so few outputs lose nothing by being fitted alone
    in_vain = 0
    while len(parts) < budget and in_vain < 2 and mixture.errors.max() > _EXACT:
        k = _least_represented(observed, parts.values())
        before, mixture = mixture.errors[k], add((np.arange(len(prepared)) == k) * 1.0)
        in_vain = 0 if before > _WORTH * mixture.errors[k] else in_vain + 1
    return mixture.fits()


def _least_represented(observed: Array, parts: Iterable[_Part]) -> int:
    """The output that, as a further representative, would bring the others nearest to one."""
    unit = observed / np.linalg.norm(observed, axis=0)
    tried = np.arange(0, unit.shape[1], -(-unit.shape[1] // 500))
    alone = [int(part.loading.argmax()) for part in parts if np.count_nonzero(part.loading) == 1]
    angles = np.sqrt(
        np.maximum(1 - (unit[:, tried].T @ unit[:, np.append(alone, tried).astype(int)]) ** 2, 0)
    )
    nearest = angles[:, : len(alone)].min(axis=1, initial=1, keepdims=True)
    return int(tried[np.minimum(angles[:, len(alone) :], nearest).sum(axis=0).argmin()])
