"""Finds the few values and derivatives that contradict all the others, as typing errors and diverged runs do.

A first fit names suspects by their leave-one-out residuals. A second fit, which has seen none of them, judges them.
A real peak is hard to predict too, so there are three more tests. The rest of the suspect's run must be ordinary,
whereas a peak has steep slopes as well. No ordinary row may have nearly as large a residual, whereas peaks come in all
sizes. And it must be an outlier for a fit of the warped output too.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...support import Array
from .learner import Learner, learn
from .runs import Runs

#: With fewer runs than this, nothing can be told from the rest.
_LEAST_RUNS = 8
#: A row is a suspect from this many of its own predictive standard deviations, and an outlier from the second.
_SUSPECT, _OUTLYING = 3.0, 8.0
#: Its residual must also be this multiple of the others' large ones and this share of the typical size,
#: by either pair. The second is for slips in a late digit, which a very accurate fit can see.
_FAR_BEYOND = ((15.0, 0.1), (1000.0, 1e-5))
#: Residuals over the others' large ones. Up to the first a row is ordinary. Beyond the second, no peak is so high.
_ORDINARY, _ABSURD = 4.0, 1000.0
#: An outlier's residual is this many times that of any ordinary row.
_GAP = 4.0
#: Each round looks afresh, since one gross outlier hides milder ones.
_ROUNDS = 3


class Outlier(NamedTuple):
    run: int
    #: 0 for the value, or 1 + k for the derivative by input k.
    slot: int
    #: What the other runs predict for it.
    expected: float


def find_outliers(runs: Runs) -> list[Outlier]:
    found: list[Outlier] = []
    table = np.column_stack([runs.values, runs.gradients])
    for _ in range(_ROUNDS if len(runs) >= _LEAST_RUNS else 0):
        new = _one_round(runs, _without(table, found))
        if not new or sum(each.slot == 0 for each in found + new) > max(len(runs) / 8, 1):
            break  # more than a few are the function's nature
        found += new
    return found


def _without(table: Array, rows: list[Outlier]) -> Array:
    table = table.copy()
    for run, slot, _ in rows:
        table[run, slot or slice(None)] = np.nan
    return table


def _learned(runs: Runs, table: Array, warped: bool) -> Learner:
    kept = ~np.isnan(table[:, 0])
    return learn(replace(runs.subset(kept), values=table[kept, 0], gradients=table[kept, 1:]), warped=warped)


def _one_round(runs: Runs, table: Array) -> list[Outlier]:
    # Sizes that outliers do not change. Those are clipped for the first fit, which they would swamp.
    centre = np.append(np.nanmedian(table[:, 0]), np.zeros(table.shape[1] - 1))
    sizes = _large(table - centre, 0.8)
    if not sizes[0] > 0:
        return []
    unit = sizes[0]
    table, sizes = (table - centre) / unit, np.maximum(sizes / sizes[0], 0.1)
    suspects = _suspects(runs, table, np.clip(table, -5 * sizes, 5 * sizes))
    if not suspects:
        return []
    clean = _without(table, suspects)
    judge = _learned(runs, clean, warped=False)
    covariance, left_out = judge.covariance(), judge.left_out()[0]
    residuals = np.maximum(_large(left_out, 0.9), 1e-14)
    outlying, largest_ordinary = [], float(np.nanmax(np.abs(left_out[:, 0])) / residuals[0])
    for run, slot, _ in suspects:
        expected, sd = judge.predicted(runs.points[run]), covariance.deviation(runs.points[[run]], slot)[0]
        bar = max(
            min(max(times * residuals[slot], share * sizes[slot]) for times, share in _FAR_BEYOND),
            _OUTLYING * sd,
        )
        relative = np.abs(table[run] - expected) / residuals
        others = np.delete(relative, slot)
        alone = (
            np.isnan(others).all()
            or np.nanquantile(others, 0.5 if slot == 0 else 0.75, method="lower") < _ORDINARY
        )
        if relative[slot] * residuals[slot] > bar and (alone or relative[slot] > _ABSURD):
            outlying.append((relative[slot], Outlier(run, slot, expected[slot])))
        elif slot == 0:
            largest_ordinary = max(largest_ordinary, relative[0])
    found = [each for residual, each in outlying if residual > min(_GAP * largest_ordinary, _ABSURD)]
    if found:
        warped = _learned(runs, clean, warped=True)
        found = [each for each in found if not _is_explained(each, warped, runs, table)]
    return [each._replace(expected=centre[each.slot] + unit * each.expected) for each in found]


def _is_explained(outlier: Outlier, warped: Learner, runs: Runs, table: Array) -> bool:
    """Whether the warped fit comes much nearer to it than the plain one did."""
    run, slot, expected = outlier
    actual = table[run, slot]
    return abs(warped.predicted(runs.points[run])[slot] - actual) < 0.5 * abs(expected - actual)


def _large(table: Array, level: float) -> Array:
    """A quantile of the sizes in each column, or 0 for an empty one."""
    return np.array(
        [
            np.quantile(np.abs(column[~np.isnan(column)]), level) if (~np.isnan(column)).any() else 0.0
            for column in table.T
        ]
    )


def _suspects(runs: Runs, table: Array, clipped: Array) -> list[Outlier]:
    kept = np.flatnonzero(~np.isnan(table[:, 0]))
    residuals, deviations = _learned(runs, clipped, warped=False).left_out()
    scores = np.nan_to_num(np.abs(residuals + (table - clipped)[kept]) / deviations)
    suspects = []
    # Few enough that the second fit is nearly as good as the first.
    for slots, most in ((slice(0, 1), len(kept) // 10 + 1), (slice(1, None), scores[:, 1:].size // 15 + 1)):
        part = scores[:, slots]
        for place in np.argsort(-part, axis=None)[: min(most, 40)]:
            run, slot = np.unravel_index(place, part.shape)
            if part[run, slot] > _SUSPECT:
                suspects.append(Outlier(int(kept[run]), int(slot) + slots.start, 0.0))
    return suspects
