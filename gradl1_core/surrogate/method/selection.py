"""Cross-validation over whole points: every candidate is fitted afresh without the points it is judged on."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from ...checks import Array
from .candidates import Candidate
from .runs import Runs

FOLDS = 5
#: No further fold is run once this many points have been held out.
_ENOUGH_POINTS = 100
_LEAST_WEIGHT = 0.15
#: An error above this share of the output's spread counts as rough.
_ROUGH = 0.03
#: A fit without the gradients has had far less evidence, so a near tie is more likely its luck.
_VALUES_ONLY_HANDICAP = 1.4

#: ``map`` over threads.
Mapper = Callable[..., Iterable[Array]]
#: For each candidate in a blend, its variant and its weight.
Blend = dict[str, tuple[int, float]]


@dataclass(frozen=True)
class HeldOut:
    """For the points that were held out: each candidate's errors (points, variants)."""

    points: Array
    ways: dict[str, Candidate]
    errors: dict[str, Array]

    def among(self, names: Iterable[str]) -> "HeldOut":
        return HeldOut(
            self.points, self.ways, {name: self.errors[name] for name in names if name in self.errors}
        )

    def blend(self, rows: Array | slice = slice(None)) -> Blend:
        """Weights fall steeply with the error: near ties are averaged, which is safer than picking one."""
        variants = {name: _variant(errors[rows]) for name, errors in self.errors.items()}
        losses = np.array([_loss(self.errors[name][rows, variant]) for name, variant in variants.items()])
        losses *= [1 if self.ways[name].uses_gradients else _VALUES_ONLY_HANDICAP for name in variants]
        # Rough fits err in different places, so they gain more from averaging.
        weights = (losses.min() / losses) ** (2 if losses.min() > _ROUGH else 4)
        weights[weights < _LEAST_WEIGHT] = 0
        shares = zip(variants.items(), weights / weights.sum(), strict=True)
        return {name: (variant, float(share)) for (name, variant), share in shares if share}

    def honest_errors(self) -> Array:
        """The blend's error at each point, with weights and variants chosen without that point."""
        errors = np.zeros(len(self.points))
        groups = np.arange(len(errors)) % 50
        for group in np.unique(groups):
            own = groups == group
            for name, (variant, weight) in self.blend(~own).items():
                errors[own] += weight * self.errors[name][own, variant]
        return errors


def _loss(errors: Array) -> float:
    """Between the RMS and the mean error: one wild point should not decide alone."""
    return float(np.sqrt(np.sqrt(np.mean(errors**2)) * np.mean(np.abs(errors)))) + 1e-14


def _variant(errors: Array) -> int:
    """Among near ties, the most cautious variant of a rough fit, and the boldest of an accurate one."""
    squares = np.mean(errors**2, axis=0)
    if squares.min() > _ROUGH**2:
        return int(np.flatnonzero(squares <= 1.1 * squares.min())[0])
    return int(np.flatnonzero(squares <= 1.001 * squares.min())[-1])


def cross_validate(
    runs: Runs, ways: dict[str, Candidate], mapper: Mapper, progress: Callable[[float], None]
) -> HeldOut:
    folds = _folds(runs)
    count = int(min(np.searchsorted(np.cumsum(np.bincount(folds)), _ENOUGH_POINTS) + 1, folds.max() + 1))
    errors: dict[str, list[Array]] = {name: [] for name in ways}
    for fold in range(count):
        held, rest = runs.subset(folds == fold), runs.subset(folds != fold)

        def held_out_errors(name: str, held: Runs = held, rest: Runs = rest) -> Array:
            return ways[name].fit(rest, False).predict(held.points) - held.values[:, None]

        for done, (name, new) in enumerate(zip(errors, mapper(held_out_errors, list(errors)), strict=True)):
            errors[name].append(new)
            progress((fold + (done + 1) / len(errors)) / count)
        errors = _still_in_the_race(errors, ways)
    points = np.concatenate([np.flatnonzero(folds == fold) for fold in range(count)])
    return HeldOut(points, ways, {name: np.vstack(parts) for name, parts in errors.items()})


def _folds(runs: Runs) -> Array:
    """Repeats of a point share a fold, or each would give the other away."""
    first, label = np.unique(runs.points, axis=0, return_index=True, return_inverse=True)[1:]
    rank = np.argsort(np.argsort(first))
    return np.random.default_rng(1).permutation(len(first))[rank][label.ravel()] % FOLDS


def _still_in_the_race(errors: dict[str, list[Array]], ways: dict[str, Candidate]) -> dict[str, list[Array]]:
    """Drop candidates that are too far behind to matter. The best of each sort stays, for comparison."""
    losses = {name: min(map(_loss, np.vstack(parts).T)) for name, parts in errors.items()}
    held = sum(map(len, next(iter(errors.values()))))
    margin = 2 + 12 / held

    def best(names: Iterable[str]) -> float:
        return min((losses[name] for name in names), default=0)

    overall, plain = best(errors), best(name for name in errors if not ways[name].uses_gradients)
    polynomial = best(name for name in errors if ways[name].polynomial)
    return {
        name: parts
        for name, parts in errors.items()
        if losses[name] <= (margin * overall if ways[name].uses_gradients else (margin - 0.8) * plain)
        or losses[name] == polynomial
    }
