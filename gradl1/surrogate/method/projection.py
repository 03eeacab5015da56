"""Turns a cheap function into an expansion, by least squares on a set of terms that grows to suit it."""

from collections.abc import Callable

import numpy as np

from gradl1_core import Basis, Expansion, sample_points
from gradl1_core.expansion import batches

from ...support import Array, check_stop
from .growth import first_terms, neighbours
from .posterior import Posterior
from .runs import Runs

#: A point near the runs is this much of one run, and for the rest normal noise, so that the variance is kept.
_OWN_SHARE = 0.85
#: The numbers of terms that are tried in turn, on the way to the most.
_SIZES = (150, 300, 550, 950, 1500, 3000, 6000)


def project(function: Callable[[Array], Array], runs: Runs, tolerance: float) -> Expansion:
    """It is fitted over the inputs' whole density, and also near the runs: real tables often fill a small part
    of their box, and that is where predictions are asked for.
    """
    rng = np.random.default_rng(0)
    fresh = points_near(runs, 1500, rng)
    wanted = function(fresh)
    indices, emphasis = first_terms(_SIZES[0], runs.highest_degrees), 1.0
    for size in (*(size for size in _SIZES[1:] if size < 0.8 * runs.max_terms), runs.max_terms, 0):
        check_stop()
        basis = Basis(runs.families, indices=indices)
        count = 3 * len(basis) + 600
        points = np.vstack(
            [sample_points(basis, count, "christoffel", rng), points_near(runs, count // 3, rng)]
        )
        A = basis.evaluate(points)
        weights = 1 / np.sqrt(np.einsum("ij,ij->i", A, A) / len(basis))
        weights[count:] = emphasis
        A *= 1e5 * weights[:, None]  # so that the ridge's unit penalty is all but none
        c, residual = Posterior(A).mean(weights * function(points))
        del A
        expansion = Expansion(basis, 1e5 * c)
        distance = rms(expansion.predict(fresh) - wanted)
        if not size or max(distance, rms(residual[:count]) / 3) <= tolerance:
            break
        emphasis = float(np.clip(rms(residual[:count]) / (distance + 1e-300), 1, 5))
        indices = _grown(expansion, points, weights, residual, size, runs.highest_degrees)
    return expansion


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def points_near(runs: Runs, count: int, rng: np.random.Generator) -> Array:
    """Points with about the runs' own covariance."""
    centre, mixed = runs.points.mean(axis=0), min(len(runs), 200)
    first, second = runs.points[rng.integers(len(runs), size=(2, count))] - centre
    noise = rng.standard_normal((count, mixed)) @ second[:mixed]
    return runs.clipped(centre + _OWN_SHARE * first + np.sqrt(1 - _OWN_SHARE**2) * noise / np.sqrt(mixed))


def _grown(
    expansion: Expansion, points: Array, weights: Array, residual: Array, size: int, highest: Array
) -> Array:
    """The largest terms so far, and the neighbours that would take most from the residual."""
    indices, families = expansion.basis.indices, expansion.basis.families
    order = np.argsort(-np.abs(expansion.coefficients), kind="stable")
    new = neighbours(indices, indices[order[: max(4 * size // indices.shape[1], 30)]], highest)
    if not len(new):
        return indices
    basis, products, lengths = Basis(families, indices=new), np.zeros(len(new)), np.zeros(len(new))
    for batch in batches(len(points), len(new)):
        columns = basis.evaluate(points[batch])
        products += (weights * residual)[batch] @ columns
        lengths += np.einsum("i,ij,ij->j", weights[batch] ** 2, columns, columns)
    kept = indices[
        np.union1d(
            order[: min(2 * size // 3, 4 * len(order) // 5 + 1)], np.flatnonzero(indices.sum(axis=1) <= 1)
        )
    ]
    best = np.argsort(-(products**2) / (lengths + 1e-300), kind="stable")
    return np.vstack([kept, new[best[: max(size - len(kept), size // 4)]]])
