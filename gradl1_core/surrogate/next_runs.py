"""Where to run the simulator next, and whether more runs are paying."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular
from scipy.spatial import KDTree

from .._support.checks import Array, InputError, whole_number
from .._support.stopping import check_stop
from ..basis import VALUE
from ..sampling import sample_points
from .components import component, principal_components
from .fitting import threads
from .method.folds import Folds
from .method.learner import learn
from .method.projection import rms
from .method.runs import FOLDS
from .method.spread import Spread
from .preparation import Options, Prepared, pandas_names, prepare

#: For each pick this many fresh points are drawn, and the second number of the remote ones are weighed.
_DRAWN, _CANDIDATES = 2000, 200
#: A point is remote if it is this share as far from the runs as the farthest. Between the two, the share is the
#: fit's leave-one-out error.
_REMOTENESS = (0.5, 0.9)
#: Of many outputs, this many principal components have a say.
_COMPONENTS = 3
MOST_NEXT = 200


def next_points(
    x: Any,
    y: Any,
    gradients: Any = None,
    inputs: Sequence[Any] | None = None,
    count: int = 4,
    *,
    derivatives: str = "physical",
) -> Array:
    """The ``count`` further points, (count, d) in physical units, that fill the space and most reduce the error.

    The other arguments are those of :func:`fit`. It takes it that the new runs will have the derivatives that most
    of the old ones have. No point is proposed whose nearest run is a failed one.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(0, 0.6, 5)
    >>> bool(next_points(x, np.sin(9 * x), inputs=["uniform(0, 1)"], count=1)[0, 0] > 0.7)
    True
    """
    return best_points(
        prepare(x, y, gradients, inputs, pandas_names(x), Options(derivatives=derivatives)), count
    )


def _leading(prepared: Sequence[Prepared]) -> list[Prepared]:
    """The output itself, or the leading components of those outputs that were observed like the first."""
    varying = [data for data in prepared if data.scale]
    if not varying:
        raise InputError("The output is constant, so no point is better than another. Use gradl1 sample.")
    pattern = varying[0].pattern
    alike = [data for data in varying if data.pattern == pattern]
    if len(alike) == 1:
        return alike
    parts = [component(alike, loading) for loading in principal_components(alike)[0][:_COMPONENTS]]
    return [part for part in parts if part.scale]


def best_points(prepared: Sequence[Prepared], count: int) -> Array:
    """Each time, the point that lowers the expected error most among those far from all runs.

    In an orthonormal basis, the posterior covariance's trace is the expected squared error. But the posterior is too
    sure where it has no runs, so it only chooses among points that fill the space, and the fewer the worse it predicts.
    """
    whole_number("count", count, 1, MOST_NEXT)
    parts = _leading(prepared)
    data, taken = parts[0], parts[0].runs.points
    failed = np.vstack([each.failed for each in prepared if each.failed.shape[1] == data.failed.shape[1]])
    rng = np.random.default_rng([len(data.runs), len(data.failed)])
    with threads(None) as mapper:
        learners = list(mapper(lambda part: learn(part.runs, warped=False, open_terms=True), parts))
        spreads = [learner.spread() for learner in learners]
        roots = [spread.root for spread in spreads]
        remoteness = float(np.clip(rms(learners[0].left_out()[0][:, 0]), *_REMOTENESS))
        for _ in range(count):
            check_stop()
            candidates = _candidates(spreads[0], failed, taken, remoteness, rng)
            gains = sum(
                p.scale**2 * _gains(spread, F, candidates)
                for p, spread, F in zip(parts, spreads, roots, strict=True)
            )
            taken = np.vstack([taken, candidates[np.argmax(gains)]])
            roots = [_updated(spread, F, taken[-1]) for spread, F in zip(spreads, roots, strict=True)]
    return data.physical(taken[-count:])


def _candidates(
    spread: Spread, failed: Array, taken: Array, remoteness: float, rng: np.random.Generator
) -> Array:
    """Half from the inputs' density, and half from one that favours the edges, where polynomials err most."""
    drawn = np.clip(_DRAWN * 1000 // len(taken), _CANDIDATES, _DRAWN)  # many runs make distances costly
    points = np.vstack(
        [sample_points(spread.basis, int(drawn) // 2, name, rng) for name in ("natural", "auto")]
    )

    def shares(z: Array) -> Array:
        """Distances are in probability, so that an endless tail is no endless gap."""
        return np.column_stack(
            [f.distribution.cdf(column) for f, column in zip(spread.basis.families, z.T, strict=True)]
        )

    places = shares(points)
    to_failed, to_success, to_taken = (
        KDTree(shares(others)).query(places)[0] for others in (failed, spread.points, taken)
    )
    room = np.where(to_failed > to_success, to_taken, 0)
    if room.max() < 1e-9:
        raise InputError(
            "There is no further point to propose: all have been run, or lie nearest to a failed run."
        )
    return rng.permutation(points[room >= remoteness * room.max()])[:_CANDIDATES]


def _new_rows(spread: Spread, F: Array, points: Array) -> Array:
    """Each point's rows in units of their noise, times F: (points, rows, M)."""
    slots = np.flatnonzero(~np.isnan(spread.typical_noise))
    point, slot = np.repeat(np.arange(len(points)), len(slots)), np.tile(slots, len(points))
    return (spread.basis.rows(points, point, slot + VALUE, spread.typical_noise[slot] ** -0.5) @ F).reshape(
        len(points), len(slots), -1
    )


def _gains(spread: Spread, F: Array, points: Array) -> Array:
    """By how much a run at each point would lower the trace of FFᵀ."""
    G = _new_rows(spread, F, points)
    H = (G.reshape(-1, len(F)) @ F.T).reshape(G.shape)
    inner = G @ G.transpose(0, 2, 1)
    inner += np.eye(G.shape[1]) * (
        1 + 1e-13 * inner
    )  # the second part keeps it invertible in spite of rounding
    return np.trace(np.linalg.solve(inner, H @ H.transpose(0, 2, 1)), axis1=1, axis2=2)


def _updated(spread: Spread, F: Array, point: Array) -> Array:
    R = np.linalg.qr(np.vstack([_new_rows(spread, F, point[None])[0], np.eye(len(F))]), mode="r")
    return np.asarray(solve_triangular(R, F.T, trans="T")).T


def learning_curve(prepared: Sequence[Prepared]) -> tuple[Array, Array]:
    """Numbers of runs, and the adaptive fit's held-out error with each. Many outputs give their first component's."""
    runs = _leading(prepared)[0].runs
    folds = Folds.of(runs.points, runs.designs, FOLDS)
    # Whole groups come or go, as they would with further runs.
    order = np.argsort(
        np.random.default_rng(0).permutation(folds.groups.max() + 1)[folds.groups], kind="stable"
    )
    used = range(min(len(folds), FOLDS if folds.groups.max() < 60 else 2))
    most = min(len(folds.rest(fold)) for fold in used)
    sizes = np.unique(np.maximum(np.array([0.35, 0.6, 1]) * most, 2).astype(int))

    def errors(case: tuple[int, int]) -> Array:
        held, rest = (
            runs.subset(folds.held(case[1])),
            runs.subset(order[np.isin(order, folds.rest(case[1]))][: case[0]]),
        )
        return learn(rest, warped=False).expansion().predict(held.points) - held.values

    with threads(None) as mapper:
        return sizes, np.array(
            [rms(np.concatenate(list(mapper(errors, [(N, fold) for fold in used])))) for N in sizes]
        )
