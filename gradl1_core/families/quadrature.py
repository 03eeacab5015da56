"""A continuous density as a fine quadrature rule."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._support.checks import Array

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_NEGLIGIBLE_LOG_DENSITY = -650.0
_MOST_CELLS = 50_000


@dataclass(frozen=True)
class Cells:
    """Gauss rules on adjacent cells: ``edges`` is (C+1,), ``nodes`` and ``weights`` are (C, 12)."""

    edges: Array
    nodes: Array
    weights: Array


def discretise(distribution: Any, resolution: int = 256) -> Cells:
    """Cells that follow the tails far out, and crowd at finite ends, kinks and jumps."""
    with np.errstate(all="ignore"):
        edges = _refined(distribution, _first_edges(distribution, resolution))
        nodes, weights = _gauss_rules(distribution, edges[:-1], edges[1:])
        # A density may be infinite at a finite end, where only the distribution function has the mass.
        low, high = distribution.support()
        if edges[0] == low:
            weights[0] = _WEIGHTS / 2 * distribution.cdf(edges[1])
        if edges[-1] == high:
            weights[-1] = _WEIGHTS / 2 * distribution.sf(edges[-2])
    return Cells(edges, nodes, weights / weights.sum())


def _first_edges(distribution: Any, resolution: int) -> Array:
    body = distribution.ppf(np.linspace(0.01, 0.99, 33))
    centre, scale = body[16], body[24] - body[8]
    pieces = [body]
    for end, sign in zip(distribution.support(), (-1, 1), strict=True):
        if np.isfinite(end):
            pieces.append(centre + (end - centre) * np.sin(np.linspace(0, np.pi / 2, resolution // 2))[:-1])
            gaps = abs(end - centre) * 0.5 ** np.arange(1, 100)
            pieces.append(np.append(end - sign * gaps[gaps > 1e-11 * abs(end)], end))
        else:
            near = np.arange(0, 3, 16 / resolution)
            tail = centre + sign * scale * np.sinh(np.append(near / 4, np.arange(0.75, 150, 16 / resolution)))
            alive = distribution.logpdf(tail) + np.log(scale) > _NEGLIGIBLE_LOG_DENSITY
            pieces.append(tail[: np.flatnonzero(alive).max(initial=0) + 2])
    return np.unique(np.concatenate(pieces))


def _refined(distribution: Any, edges: Array) -> Array:
    left, right = edges[1:-2], edges[2:-1]
    for _ in range(45):
        middle = (left + right) / 2
        whole, first, second = (
            _gauss_rules(distribution, a, b)[1].sum(axis=1)
            for a, b in ((left, right), (left, middle), (middle, right))
        )
        rough = (np.abs(whole - first - second) > 1e-14) & (right - left > 1e-9 * np.abs(middle))
        if not rough.any() or len(edges) > _MOST_CELLS:
            break
        edges = np.append(edges, middle[rough])
        left, right = np.append(left[rough], middle[rough]), np.append(middle[rough], right[rough])
    return np.unique(edges)


def _gauss_rules(distribution: Any, left: Array, right: Array) -> tuple[Array, Array]:
    half = (right - left)[:, None] / 2
    nodes = left[:, None] + half * (1 + _NODES)
    return nodes, half * _WEIGHTS * np.nan_to_num(distribution.pdf(nodes), posinf=0.0)
