"""Where to run the simulator next, and whether more runs are paying."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gradl1_core import Basis, sample_points

from ..support import Array, InputError, check_stop, whole_number
from .components import component, principal_components
from .fitting import threads
from .method.folds import Folds
from .method.learner import learn
from .method.projection import rms
from .method.runs import FOLDS
from .preparation import Options, Prepared, prepare

#: The points are chosen among this many fresh ones, or the second number for each if that is more.
_DRAWN, _DRAWN_FOR_EACH = 2000, 50
_MOST_NEXT = 200
#: Only this many of the nearest runs crowd a point.
_NEIGHBOURS = 100


def next_points(
    x: Any,
    y: Any,
    gradients: Any = None,
    inputs: Sequence[Any] | None = None,
    count: int = 4,
    *,
    derivatives: str = "physical",
) -> Array:
    """Further points to run, which fill the gaps between the runs.

    Parameters
    ----------
    x, y, gradients : the runs so far, as for :func:`fit`. NaN in y marks a failed run.
    inputs : the distributions from which the points are drawn, as for :func:`fit`.
    count : how many points, from 1 to 200.
    derivatives : what the gradients are by, as for :func:`fit`.

    Returns
    -------
    The points, (count, d) in physical units. None of them has a failed run as its nearest.

    Raises
    ------
    InputError : for runs that fail the checks of :func:`fit`, a count out of range, if every output is constant,
        or if no further point is left to propose.

    Examples
    --------
    >>> import numpy as np
    >>> x = np.linspace(0, 0.6, 5)
    >>> bool(next_points(x, np.sin(9 * x), inputs=["uniform(0, 1)"], count=1)[0, 0] > 0.7)
    True
    """
    return best_points(prepare(x, y, gradients, inputs, None, Options(derivatives=derivatives)), count)


def _leading(prepared: Sequence[Prepared]) -> Prepared:
    """The output itself, or the first component of those outputs that were observed like the first."""
    varying = [data for data in prepared if data.scale]
    if not varying:
        raise InputError(
            "The output is constant, so no point is better than another. Draw new points at random."
        )
    pattern = varying[0].pattern
    alike = [data for data in varying if data.pattern == pattern]
    return alike[0] if len(alike) == 1 else component(alike, principal_components(alike)[0][0])


def best_points(prepared: Sequence[Prepared], count: int) -> Array:
    """Each time, the least crowded of some fresh points, by the maximum projection criterion.

    That is the sum over the runs of 1 / Π (xₖ − x′ₖ)², which keeps points apart in every subset of the inputs.
    The fit has no say, since its posterior is too sure where it has no runs.
    """
    whole_number("count", count, 1, _MOST_NEXT)
    data = _leading(prepared)
    basis, rng = Basis(data.runs.families, 0), np.random.default_rng([len(data.runs), len(data.failed)])

    def shares(z: Array) -> Array:
        """Distances are in probability, so that an endless tail is no endless gap."""
        return np.column_stack(
            [f.distribution.cdf(column) for f, column in zip(basis.families, z.T, strict=True)]
        )

    failed = np.vstack([each.failed for each in prepared if each.failed.shape[1] == data.failed.shape[1]])
    points = sample_points(basis, max(_DRAWN, _DRAWN_FOR_EACH * count), "natural", rng)
    places = shares(points)
    done = shares(data.runs.points)

    def crowding_by(others: Array) -> Array:
        """The logarithm of the sum's term. Its small constant lets discrete inputs share their levels."""
        check_stop()
        return -np.log((places - others) ** 2 + (len(done) + count) ** -2.0).sum(axis=1)

    distances, nearest = KDTree(done).query(places, range(1, min(len(done), _NEIGHBOURS) + 1))
    crowding = np.logaddexp.reduce([crowding_by(done[runs]) for runs in nearest.T])
    crowding[(distances[:, 0] < 1e-9) | (KDTree(shares(failed)).query(places)[0] <= distances[:, 0])] = np.inf
    chosen = []
    for _ in range(count):
        if np.isinf(crowding.min()):
            raise InputError(
                "There is no further point to propose: all have been run, or lie nearest to a failed run."
            )
        chosen.append(best := crowding.argmin())
        crowding = np.logaddexp(crowding, crowding_by(places[best]))
        crowding[(places == places[best]).all(axis=1)] = np.inf
    return data.physical(points[chosen])


def curve_for(prepared: Sequence[Prepared], options: Options) -> tuple[Array, Array] | None:
    """The learning curve, where it says something about the model."""
    return learning_curve(prepared) if any(data.scale for data in prepared) and not options.l1 else None


def learning_curve(prepared: Sequence[Prepared]) -> tuple[Array, Array]:
    """Numbers of runs, and the adaptive fit's held-out error with each. Many outputs give their first component's."""
    runs = _leading(prepared).runs
    folds = Folds.of(runs.points, runs.values, runs.designs, FOLDS)
    # Whole groups come or go, as they would with further runs.
    order = np.argsort(
        np.random.default_rng(0).permutation(folds.groups.max() + 1)[folds.groups], kind="stable"
    )
    used = range(min(len(folds), FOLDS if folds.groups.max() < 60 else 2))
    most = min(len(folds.rest(fold)) for fold in used)
    sizes = np.unique(np.maximum(np.array([0.35, 0.6, 1]) * most, 2).astype(int))

    def errors(size: int, fold: int) -> Array:
        held, rest = runs.subset(folds.held(fold)), order[np.isin(order, folds.rest(fold))]
        return learn(runs.subset(rest[:size]), warped=False).expansion().predict(held.points) - held.values

    with threads(None) as mapper:
        return sizes, np.array([rms(np.concatenate(list(mapper(partial(errors, N), used)))) for N in sizes])
