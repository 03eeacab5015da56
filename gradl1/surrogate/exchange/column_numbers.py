"""What a column's numbers say of its role. Evidence is a natural logarithm of odds: 3 is 20 to 1."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ...support import Array, check_stop

#: No look of a single column proves more than this.
_MOST_DESIGN_EVIDENCE = 8.0
#: A search for a formula ends at this many terms, or after this many in a row that did not pay.
_MOST_TERMS, _PATIENCE = 24, 3
#: How often an input has each of the ``looks``.
_LOOKS = np.array([0.4, 0.3, 0.22, 0.08])


def is_whole(values: Array) -> bool:
    return bool((values == np.round(values)).all())


def counts(values: Array) -> bool:
    """Whether these whole numbers rise by one, apart from gaps where runs were dropped or a restart."""
    steps = np.diff(values)
    if len(values) < 3 or not is_whole(values) or (steps == 0).any():
        return False
    return bool(np.mean(steps == 1) >= (0.4 if (steps > 0).all() else 0.95))


def is_smooth_along_rows(values: Array) -> bool:
    """Second differences of a smooth curve are far below its standard deviation. For noise they are 2.4 times it."""
    values = values[np.isfinite(values)]
    if len(set(values)) > 1 and has_levels(values):
        return False
    return len(values) < 4 or bool(np.median(np.abs(np.diff(values, 2))) <= 0.3 * values.std())


def has_levels(values: Array) -> bool:
    """Whether nearly all entries are repeats of a few values."""
    times = np.unique(values[np.isfinite(values)], return_counts=True)[1]
    return bool(len(times) <= times.sum() / 2 and np.mean(times == 1) <= 0.25)


def _design_evidence(values: Array) -> float:
    """That someone chose these values: they are a few levels, or more evenly spread than chance spreads them."""
    levels, times = np.unique(values[np.isfinite(values)], return_counts=True)
    count, evidence = len(levels), 0.0
    if count < 2:
        return evidence
    if count >= 5:
        gaps = [
            np.ptp((each - each[0]) / np.ptp(each) - np.linspace(0, 1, count))
            for each in (levels, _logarithms(levels))
        ]
        # Kuiper's statistic falls to v by chance about once in exp(π²/2nv²) times, less a factor.
        evidence = max(np.pi**2 / (2 * count * (min(gaps) + 1 / count) ** 2) - 8, 0) / 2
    if has_levels(values):
        evidence += 40 / count
    # A design uses its levels about equally often, which a rounded result or a count does not.
    balance = times.sum() ** 2 / (count * np.sum(times**2))
    return float(min(evidence, _MOST_DESIGN_EVIDENCE) * balance**4)


def looks(values: Array) -> Array:
    """How much likelier these values are than an output's, if they are designed, uniform, normal, or anything."""
    ordered = np.sort(values[np.isfinite(values)])
    designed, distinct = np.expm1(_design_evidence(ordered)), np.unique(ordered)
    if len(distinct) < 5:
        return np.array([designed, 1, 1, 1])
    count, ranks = len(distinct), np.linspace(0, 1, len(distinct))
    # Kolmogorov's distances n·D², of the values and of their logarithms, which fit an output more often.
    flat, bell = np.transpose(
        [
            [
                count * np.max((ranks - (z - z[0]) / np.ptp(z)) ** 2),
                count * np.max((ranks - special.ndtr(_standardised(z))) ** 2),
            ]
            for z in (distinct, np.sort(_logarithms(distinct)))
        ]
    )
    uniform = np.max(min(1 + count / 8, 12) * np.exp(-2 * np.maximum(flat - 0.7, 0)) * [1, 0.3])
    normal = np.max(min(1 + count / 30, 3) * np.exp(-5 * np.maximum(bell - 0.5, 0)) * [1, 0.4])
    return np.array([designed, uniform, normal, 1])


def chosen_alike(columns: Sequence[Array]) -> float:
    """That columns with these ``looks`` are inputs. Each is expected to look as those before it do."""
    ratios = np.reshape(columns, (-1, len(_LOOKS)))
    shares = ratios * _LOOKS / (ratios @ _LOOKS)[:, None]
    expected = np.cumsum(shares, axis=0) - shares + 1.5 * _LOOKS
    return float(np.sum(np.log(np.sum(expected * ratios, axis=1) / expected.sum(axis=1))))


class Relation(NamedTuple):
    """How a column depends on some others."""

    evidence: float = 0.0
    #: The share of its standard deviation that they leave unexplained.
    unexplained: float = 1.0


def relation(y: Array, x: Array) -> Relation:
    """By the best short polynomial in the columns, in their logarithms, or in their ranks."""
    check_stop()
    seen = np.isfinite(y + x.sum(axis=1))
    levels, times = np.unique(y[seen], return_counts=True)
    if len(levels) and times.max() > 2 and np.sort(times)[:-1].max(initial=2) < times.max() / 2 < len(levels):
        seen &= y != levels[times.argmax()]  # a failure code or a floor follows no formula
    y, x = y[seen], x[seen]
    if len(y) < 5 or np.ptp(y) == 0 or not (x := x[:, np.ptp(x, axis=0) > 0]).size:
        return Relation()
    both = np.column_stack([y, x])
    if is_linear_in_one(y, x):
        return Relation(10.0 * len(y), 1e-6)
    # Runs that repeat a pair of values, as in a sweep or in finite differences, are one observation of that pair.
    bins = np.round((both - both.min(axis=0)) / np.ptp(both, axis=0) * 300)
    pairs = 1 + np.count_nonzero(np.diff(np.sort(bins[:, :1] * 301 + bins[:, 1:], axis=0), axis=0), axis=0)
    ranks = np.column_stack([np.searchsorted(np.sort(column), column) for column in both.T])
    # Simulators often multiply powers of their inputs, which is linear in the logarithms.
    return max(_stepwise(_standardised(form), pairs) for form in (both, _logarithms(both), ranks))


def is_linear_in_one(y: Array, x: Array) -> bool:
    """Whether y is one of the columns in other units, to four digits."""
    seen = np.isfinite(y + x.sum(axis=1))
    both = _standardised(np.column_stack([y, x])[seen]) if seen.sum() >= 5 else np.zeros((1, 1))
    return bool((np.abs(both[:, 0] @ both[:, 1:]) > (1 - 1e-7) * len(both)).any())


def _logarithms(x: Array) -> Array:
    one_sign = (x > 0).all(axis=0) | (x < 0).all(axis=0)
    return np.where(one_sign, np.log(np.abs(np.where(one_sign, x, 1))), x)


def _standardised(x: Array) -> Array:
    return (x - x.mean(axis=0)) / np.where(x.std(axis=0) > 0, x.std(axis=0), 1)


def _stepwise(both: Array, pairs: Array) -> Relation:
    """Adds the term that gains the most likelihood, less the price of having been picked from so many."""
    rest, x = both[:, 0], both[:, 1:]
    count, d = x.shape
    i, j = np.triu_indices(d) if d <= 10 else np.diag_indices(d)
    terms, observations = np.hstack([x, x[:, i] * x[:, j]]), np.append(pairs, np.minimum(pairs[i], pairs[j]))
    used = np.full((count, 1), count**-0.5)
    novel, best, evidence, linear, idle = terms - terms.mean(axis=0), Relation(), 0.0, 0, 0
    for size in range(1, min(count - 3, _MOST_TERMS)):
        squares, norms = rest @ rest, np.einsum("ij,ij->j", novel, novel)
        if squares < 1e-10 * count or idle > _PATIENCE:
            break
        shares = np.where(norms > 1e-9, (rest @ novel) ** 2 / (squares * norms + 1e-300), 0)
        # A few large residuals are a few observations, however many small ones there are.
        spare = np.minimum(observations, 3 * squares**2 / np.sum(rest**4)) - size - 1
        gains = -np.maximum(spare, 0) / 2 * np.log(np.maximum(1 - shares, 1e-12)) - 1
        gains[:d] -= np.log(max(d - linear, 1) / (linear + 1))
        gains[d:] -= np.log(2 * (len(gains) - d) / (size - linear))
        if norms[pick := int(np.where(norms > 1e-9, gains, -np.inf).argmax())] <= 1e-9:
            break
        direction = novel[:, pick] / np.sqrt(norms[pick])
        rest, used = rest - direction * (direction @ rest), np.column_stack([used, direction])
        evidence, linear, idle = evidence + gains[pick], linear + (pick < d), idle + 1
        if evidence > best.evidence:
            best, idle = Relation(evidence, min(np.sqrt(rest @ rest / (count - size - 1)) + 1e-6, 1)), 0
        novel = novel - np.outer(direction, direction @ novel)
        if pick >= d or d > 10:
            products = terms[:, [pick]] * x
            terms = np.hstack([terms, products])
            novel = np.hstack([novel, products - used @ (used.T @ products)])
            observations = np.append(observations, np.minimum(pairs, observations[pick]))
    return best
