"""Many outputs through a few components, each of which is fitted as one output is.

The standardised outputs Y (N, K) have the components Z = YLᵀ, and Y ≈ ZW by least squares. The loadings L are either
the principal ones, which average out noise, or pick single outputs by a pivoted QR factorisation (an interpolative
decomposition). A single output may depend on few inputs or directions, a simplicity that a sum of many loses.
The held-out errors of the first components decide.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import linalg

from .._support.checks import Array
from ..basis import Basis
from ..expansion import Expansion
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


def _representatives(prepared: Sequence[Prepared], count: int) -> Array:
    """Loadings that pick, each time, the output that those before it explain least."""
    picked = linalg.qr(_observed(prepared), mode="r", pivoting=True)[1][:count]
    return (picked[:, None] == np.arange(len(prepared))).astype(float)


def component(prepared: Sequence[Prepared], loading: Array) -> Prepared:
    values, gradients = (
        np.tensordot(loading, [getattr(d.runs, part) for d in prepared], 1)
        for part in ("values", "gradients")
    )
    return prepared[0].with_data(values, gradients)


def screened_alike(prepared: list[Prepared], mapper: Mapper) -> list[Prepared]:
    """Every output without the rows that are wild in one of the larger components."""
    loadings, shares = principal_components(prepared)
    parts = [
        component(prepared, loading).runs
        for loading in loadings[shares > _SCREENED_SHARE][:_ENOUGH_COMPONENTS]
    ]
    outliers = [each for found in mapper(find_outliers, parts) for each in found]
    if not outliers or len({each.run for each in outliers}) > len(prepared[0].runs) / 4:
        return prepared
    rows = listed_rows(sorted({int(prepared[0].rows[each.run]) for each in outliers}))
    return [
        without(data, outliers, f"Entries in {rows} contradict the other runs, and are left out.")
        for data in prepared
    ]


class Components:
    """Fits the components that ``loadings`` (most, K) make of the outputs, one by one, until enough are fitted."""

    def __init__(self, prepared: list[Prepared], loadings: Array, origin: str) -> None:
        self._prepared, self._loadings, self._origin = prepared, loadings, origin
        self._observed = _observed(prepared)
        self._parts: list[tuple[Prepared, Fit]] = []
        #: The RMS error that is left out after each component.
        self.rests = np.empty(len(loadings))
        rest = self._observed.copy()
        for number, direction in enumerate(np.linalg.qr(self._observed @ loadings.T)[0].T):
            rest -= np.outer(direction, direction @ rest)
            self.rests[number] = rms(rest[: len(prepared[0].runs)])

    def __len__(self) -> int:
        return len(self._parts)

    def add(self, mapper: Mapper, progress: Progress) -> None:
        data = component(self._prepared, self._loadings[len(self)])
        self._parts.append((data, fit_output(data, mapper, progress)))

    @property
    def first_error(self) -> float:
        return self._parts[0][1].error

    @property
    def error(self) -> float:
        """The outputs' RMS error from the components so far. Further ones add to it."""
        return float(np.linalg.norm(self._errors()))

    @property
    def enough(self) -> bool:
        return bool(self._parts and self.rests[len(self) - 1] <= max(_TRUNCATION * self.error, 1e-9))

    def _weights(self) -> Array:
        """W, (components, K)."""
        return np.linalg.lstsq(self._observed @ self._loadings[: len(self)].T, self._observed)[0]

    def _errors(self) -> Array:
        """What each component adds to the outputs' RMS error."""
        errors = [data.scale * fit.error for data, fit in self._parts]
        return errors * np.sqrt(np.mean(self._weights() ** 2, axis=1))

    def fits(self) -> list[Fit]:
        """Errors and coefficients are linear in the components. What these leave out is error too."""
        parts, weights = self._parts, self._weights()
        values = np.transpose([data.runs.values for data in self._prepared])
        mixing = weights.T * [data.scale for data, _ in parts]
        indices, C = common_terms([fit.result.expansion for _, fit in parts])
        C = mixing @ C
        rest = values - values @ self._loadings[: len(self)].T @ weights
        C[:, 0] += np.array([data.offset for data, _ in parts]) @ weights + rest.mean(axis=0)
        # The component with the most error lends its spread. A run that any component set aside is set aside for all.
        lead = parts[np.argmax(self._errors())][1]
        common = np.all([np.isin(lead.result.held, fit.result.held) for _, fit in parts], axis=0)
        common |= common.sum() < len(common) / 2
        held = lead.result.held[common]

        def by_output(name: str) -> Array:
            errors = np.zeros((len(parts), len(values)))
            for row, (_, fit) in zip(errors, parts, strict=True):
                row[fit.result.held] = getattr(fit.result, name)
            return mixing @ errors[:, held] - (rest - rest.mean(axis=0))[held].T

        def summed(name: str) -> Array:
            squares = mixing**2 @ np.square([getattr(fit, name) for _, fit in parts])
            return np.sqrt(squares + rest.var(axis=0) * (name != "unseen"))

        basis = Basis(self._prepared[0].runs.families, indices=indices)
        shared = replace(
            lead.result, blend=parts[0][1].result.blend, held=held, folds=lead.result.folds[common]
        )
        return [
            Fit(
                replace(shared, expansion=Expansion(basis, c), errors=errors, plain_errors=plain),
                lead.spread,
                lead.deviations[common],
                *map(float, sizes),
                self._origin.format(len(parts)),
            )
            for c, errors, plain, *sizes in zip(
                C,
                by_output("errors"),
                by_output("plain_errors"),
                *map(summed, ("error", "plain_error", "unseen")),
                strict=True,
            )
        ]


def fit_together(prepared: list[Prepared], mapper: Mapper, progress: Progress) -> list[Fit] | None:
    """Each output's fit, all on one basis. None if the outputs have too little in common."""
    loadings, shares = principal_components(prepared)
    rests = np.sqrt(np.append(np.cumsum(shares[::-1])[::-1][1:], 0))
    most = min(
        max(_ENOUGH_COMPONENTS, int(np.argmax(rests <= _ACCEPTABLE_REST)) + 1), len(prepared) // 2, len(rests)
    )
    if rests[most - 1] > 10 * _ACCEPTABLE_REST:
        return None
    chosen = principal = Components(prepared, loadings[:most], "their first {} principal components")
    rival = Components(prepared, _representatives(prepared, most), "{} representative ones")

    def report(share: float) -> None:
        progress((len(principal) + len(rival) + share) / (most + _TRIED_COMPONENTS))

    while not chosen.enough and len(chosen) < most:
        chosen.add(mapper, report)
        on_trial = chosen is principal and len(chosen) <= _TRIED_COMPONENTS and most >= _ENOUGH_COMPONENTS
        if on_trial and chosen.error > max(rival.rests[-1], _EXACT):
            if not len(rival):
                rival.add(mapper, report)
            # The first to be picked varies the most, so its error stands for that of the others.
            if np.hypot(rival.first_error, rival.rests[-1]) < chosen.error:
                chosen = rival
    # So few outputs lose nothing by being fitted alone.
    return chosen.fits() if chosen.enough or most >= _ENOUGH_COMPONENTS else None
