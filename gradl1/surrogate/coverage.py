"""Do the runs look like draws of the declared inputs? The model is judged at the runs, but averaged over the inputs."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from gradl1_core.families import Family
from gradl1_core.families.levels import Levels

from ..functions.inputs import Input
from ..support import Array
from .method.designs import LEAST_DESIGNS
from .method.folds import near_groups
from .method.runs import Runs

#: How often clean runs may set off each of the three tests, over all inputs together.
_CHANCE = 0.002
#: However many runs there are, smaller departures are let pass: a share of an input's probability that the runs
#: must span, a distance between distribution functions, and a rank correlation.
_SPAN, _DISTANCE, _CORRELATION = 0.75, 0.15, 0.3
#: A table gives a failed run that lacks its inputs coordinates beyond this.
_UNPLACED = 1e99
#: Stands in a warning for the output's standard deviation over the runs.
OUTPUT_SD = "<sd>"
_SPOILT = "The mean, standard deviation, quantiles and Sobol' indices"


def mismatches(runs: Runs, inputs: Sequence[Input]) -> list[str]:
    """Warnings. The runs of one design are one draw of its inputs."""
    points, d, names = _without_near_repeats(runs.points), len(inputs), [each.name for each in inputs]
    count = np.minimum(runs.draws, len(points))
    shares = np.column_stack(
        [_probabilities(each.family, z) for each, z in zip(inputs, points.T, strict=True)]
    )
    levels = np.array([len(np.unique(z)) for z in points.T])
    spans = np.ptp(shares, axis=0)
    # The span of n uniform numbers stays under s about once in 1/(n·sⁿ⁻¹) tries. A grid's levels are no such draws.
    narrow = (spans * (1 + 1 / levels) < _SPAN) & (count * spans ** (count - 1) < _CHANCE / d)
    narrow &= [not isinstance(each.family, Levels) for each in inputs]
    found = []
    if narrow.any():
        listed = ", ".join(
            f"{names[k]} ({100 * spans[k]:.2g}% of {inputs[k]})" for k in np.flatnonzero(narrow)[:5].tolist()
        )
        found.append(
            f"The runs cover only {100 * np.prod(spans[narrow]):.2g}% of the inputs' domain: {listed}. {_SPOILT} are "
            "extrapolations, and the held-out error holds only near the runs. Correct the distributions, or add runs."
            + "".join(_lognormal_hint(inputs[k]) for k in np.flatnonzero(narrow).tolist())
        )
    # By the Dvoretzky–Kiefer–Wolfowitz bound. A grid's staircase is up to one step from any distribution function.
    allowed = np.maximum(np.sqrt(np.log(2 * d / _CHANCE) / (2 * count)), _DISTANCE) + 0.5 / levels
    unlike = [
        k
        for k in np.flatnonzero(~narrow).tolist()
        if _distance(inputs[k].family, points[:, k], shares[:, k]) > allowed[k]
    ]
    if unlike:
        listed = ", ".join(f"{names[k]} is not spread like {inputs[k]}" for k in unlike[:5])
        found.append(
            f"The runs do not look like the inputs' distributions: {listed}. {_SPOILT} are those of the distributions, "
            "while the held-out error is that near the runs. Check the distributions."
        )
    return found + _correlations(points, count, names)


def _without_near_repeats(points: Array) -> Array:
    """The rows of a finite difference are one draw, and would make chance look significant."""
    first = np.unique(near_groups(points), return_index=True)[1]
    return points[first] if LEAST_DESIGNS <= len(first) <= len(points) / 2 else points


def _probabilities(family: Family, z: Array) -> Array:
    below = family.distribution.cdf(z)
    return np.asarray(below - family.distribution.pmf(z) / 2 if isinstance(family, Levels) else below)


def _distance(family: Family, z: Array, shares: Array) -> float:
    """Kolmogorov's, by mid-ranks, to the nearest of the densities from which one samples on purpose."""
    ranks = _mid_ranks(z) / len(z)
    options = [shares]
    if family.bounded:
        low, high = family.support
        options.append(np.arcsin(np.sqrt(np.clip((z - low) / (high - low), 0, 1))) * 2 / np.pi)
    return min(float(np.abs(ranks - option).max()) for option in options)


def _mid_ranks(z: Array) -> Array:
    ordered = np.sort(z)
    return (np.searchsorted(ordered, z) + np.searchsorted(ordered, z, side="right")) / 2


def _lognormal_hint(described: Input) -> str:
    if described.kind != "lognorm":
        return ""
    name, mean, sd = described.name, np.log(described.scale), described.shapes[0]
    return (
        f" The arguments of lognormal are those of log {name}. If they are the mean and standard deviation of {name} "
        f"itself, write lognormal(mean={mean:.6g}, sd={sd:.6g})."
    )


def _correlations(points: Array, draws: Array, names: Sequence[str]) -> list[str]:
    count, d = np.minimum.outer(draws, draws), len(names)
    if d < 2 or len(points) < 8:
        return []
    r = np.triu(np.corrcoef([_mid_ranks(z) for z in points.T]), 1)
    # Fisher's z of Spearman's coefficient has a variance of about 1.06/(n − 3).
    chance = np.tanh(-special.ndtri(_CHANCE / (d * (d - 1))) * np.sqrt(1.06 / np.maximum(count - 3, 1)))
    pairs = sorted(
        np.argwhere(np.abs(r) > np.maximum(chance, _CORRELATION)).tolist(), key=lambda pair: -abs(r[*pair])
    )
    listed = ", ".join(
        f"{names[i]} and {names[j]} at {np.corrcoef(points[:, i], points[:, j])[0, 1]:.2f}"
        for i, j in pairs[:3]
    )
    return [
        f"The inputs correlate in the runs: {listed}. {_SPOILT} take them for independent, and do not hold if they "
        f"are not. Over the runs themselves, the standard deviation is {OUTPUT_SD}."
    ] * bool(pairs)


def failed_region(x: Array, failed: Array, names: Sequence[str]) -> list[str]:
    """A warning if the points x (N, d) tell which runs failed, by F tests of their ranks and the squares of those."""
    placed = (np.abs(x) < _UNPLACED).all(axis=1)
    x, failed = x[placed], failed[placed]
    if min(failed.sum(), np.sum(~failed)) < 3:
        return []
    ranks = np.column_stack([2 * _mid_ranks(z) / len(z) - 1 for z in x.T])
    features, target = np.hstack([ranks, ranks**2]), failed - failed.mean()
    features -= features.mean(axis=0)
    r = target @ features / (np.linalg.norm(target) * np.linalg.norm(features, axis=0) + 1e-300)
    strongest, d = np.argsort(-np.abs(r), kind="stable"), len(names)

    def chance(columns: Array) -> float:
        weights, _, rank, _ = np.linalg.lstsq(features[:, columns], target)
        left = np.sum((target - features[:, columns] @ weights) ** 2) / np.sum(target**2)
        free = len(target) - rank - 1
        return float(special.betainc(free / 2, rank / 2, min(left, 1))) if rank and free > 0 else 1.0

    if min(chance(np.arange(d)), chance(np.arange(2 * d)), 2 * d * chance(strongest[:1])) > _CHANCE:
        return []
    sides = (("low", "high"), ("in the middle of its range", "at either end"))
    where = " and ".join(
        f"{names[k % d]} is {sides[k // d][int(r[k] > 0)]}"
        for k in strongest[:3]
        if abs(r[k]) > 0.6 * np.abs(r).max()
    )
    return [
        f"The failed runs lie in one region, mostly where {where}. The model can only extrapolate there. {_SPOILT} "
        "include that region, and the held-out error does not."
    ]
