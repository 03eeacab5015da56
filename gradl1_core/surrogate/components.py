"""Many outputs through their principal components: a few fits in place of one for each."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..basis import Basis
from ..checks import Array
from ..expansion import Expansion
from ..tables.sheet import listed_rows
from .method.blending import common_terms
from .method.outliers import find_outliers
from .method.selection import Mapper
from .preparation import Prepared
from .screening import without
from .single import Fit, Progress, fitted

#: Components are added until what is left is this share of their own error, which then grows by 5%.
_TRUNCATION = 0.3
#: No more components than this are fitted, unless what they leave is above the second number. Outputs that need
#: half as many components as there are outputs are fitted one by one.
_ENOUGH_COMPONENTS, _ACCEPTABLE_REST = 12, 0.02
#: Smaller components are not searched for outliers: they are spiky by nature.
_SCREENED_SHARE = 1e-4


def principal_components(prepared: Sequence[Prepared]) -> tuple[Array, Array]:
    """Orthonormal loadings (components, K) of the standardised outputs, and each one's share of their variance.

    Derivatives count too, a little: they show directions among the outputs that N values cannot.
    """
    values = np.transpose([data.runs.values for data in prepared])
    slopes = np.transpose([(data.runs.gradients * data.runs.points.std(axis=0)).ravel() for data in prepared])
    values, slopes = values - values.mean(axis=0), slopes[~np.isnan(slopes[:, 0])]
    loadings = np.linalg.svd(np.vstack([values, 0.3 * slopes]), full_matrices=False)[2]
    return loadings, np.mean((values @ loadings.T) ** 2, axis=0) / len(prepared)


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


def fitted_together(prepared: list[Prepared], mapper: Mapper, progress: Progress) -> list[Fit] | None:
    """Each output's fit, all on one basis. None if the outputs have too little in common."""
    loadings, shares = principal_components(prepared)
    rests = np.sqrt(
        np.append(np.cumsum(shares[::-1])[::-1][1:], 0)
    )  # the RMS error left after each component
    most = min(
        max(_ENOUGH_COMPONENTS, int(np.argmax(rests <= _ACCEPTABLE_REST)) + 1), len(prepared) // 2, len(rests)
    )
    if rests[most - 1] > 10 * _ACCEPTABLE_REST:
        return None
    parts: list[tuple[Prepared, Fit]] = []
    for loading, rest in zip(loadings[:most], rests, strict=False):
        data = component(prepared, loading)
        parts.append((data, fitted(data, mapper, lambda share: progress((len(parts) + share) / most))))
        error = np.sqrt(sum((own.scale * fit.blended.error) ** 2 for own, fit in parts) / len(prepared))
        if rest <= max(_TRUNCATION * error, 1e-9):
            break
    else:
        if most < _ENOUGH_COMPONENTS:  # so few outputs lose nothing by being fitted alone
            return None
    return _each_output(prepared, loadings[: len(parts)], parts)


def _each_output(prepared: list[Prepared], loadings: Array, parts: list[tuple[Prepared, Fit]]) -> list[Fit]:
    """Errors and coefficients are linear in the components. What these leave out is error too."""
    values = np.transpose([data.runs.values for data in prepared])
    scales = np.array([data.scale for data, _ in parts])
    indices, C = common_terms([fit.blended.expansion for _, fit in parts])
    C = loadings.T * scales @ C
    rest = values - values @ loadings.T @ loadings
    C[:, 0] += np.array([data.offset for data, _ in parts]) @ loadings + rest.mean(axis=0)
    # The component with the most error lends its spread. A run that any component set aside is set aside for all.
    lead = max(parts, key=lambda part: part[0].scale * part[1].blended.error)[1]
    common = np.all([np.isin(lead.blended.held, fit.blended.held) for _, fit in parts], axis=0)
    common |= common.sum() < len(common) / 2
    held = lead.blended.held[common]

    def by_output(name: str) -> Array:
        errors = np.zeros((len(parts), len(values)))
        for row, (_, fit) in zip(errors, parts, strict=True):
            row[fit.blended.held] = getattr(fit.blended, name)
        return loadings.T * scales @ errors[:, held] - (rest - rest.mean(axis=0))[held].T

    unseen = np.sqrt(loadings.T**2 @ (scales * [fit.blended.unseen for _, fit in parts]) ** 2)
    basis = Basis(prepared[0].runs.families, indices=indices)
    shared = replace(
        lead.blended, blend=parts[0][1].blended.blend, held=held, folds=lead.blended.folds[common]
    )
    return [
        Fit(
            replace(
                shared, expansion=Expansion(basis, c), errors=own, plain_errors=plain, unseen=float(lost)
            ),
            lead.spread,
            lead.deviations[common],
            len(parts),
        )
        for c, own, plain, lost in zip(C, by_output("errors"), by_output("plain_errors"), unseen, strict=True)
    ]
