"""Cross-validation over whole points: every candidate is fitted afresh without the points it is judged on."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ...support import Array
from .candidates import Candidate, CandidateFit
from .projection import rms
from .runs import Runs

#: No further fold is run once this many groups of runs have been held out. An RMS error is then known to about 15%.
_ENOUGH_GROUPS = 100
#: A candidate with less than this weight beside the best one's is not worth its refit.
_LEAST_WEIGHT = 0.15
#: An error above this share of the output's standard deviation counts as rough.
ROUGH = 0.03
#: A fit without the gradients has had far less evidence, so a near tie is more likely its luck.
_VALUES_ONLY_HANDICAP = 1.4
#: A fold has collapsed if its error is this many times that of the others. It then held a point that the others
#: could reach only by extrapolating, which the final fit need not.
_COLLAPSE = 10
#: Below this error in all folds but one, an output is too smooth to have spikes.
_SMOOTH = 0.01
#: A candidate leaves the race when it is behind by the first factor, plus the second over the groups seen so far.
_SAFE_LEAD, _SMALL_SAMPLE_LEAD = 2.0, 12.0
#: Of the fits of the values alone that only serve as a comparison, one stays after this many groups.
_COMPARED_GROUPS = 6

#: ``map`` over threads.
Mapper = Callable[..., Iterable[Any]]
#: For each candidate in a blend, its variant and its weight.
Blend = dict[str, tuple[int, float]]


class _Trial(NamedTuple):
    """One candidate in one fold."""

    fit: CandidateFit
    errors: Array
    probed: Array
    gaps: Array


@dataclass(frozen=True)
class HeldOut:
    """For the points that were held out: their folds and groups, and each candidate's errors (points, variants)."""

    points: Array
    folds: Array
    groups: Array
    candidates: dict[str, Candidate]
    errors: dict[str, Array]
    #: Each candidate's fit in each fold, and what it gave at some fresh points: (folds, points, variants).
    fits: dict[str, list[CandidateFit]]
    probed: dict[str, Array]
    #: The error of each candidate's variants between a grid's levels, where no run is held out.
    gaps: dict[str, Array]
    #: That of the best candidate.
    usual_gap: float = 0.0

    def among(self, names: Iterable[str]) -> "HeldOut":
        return replace(self, errors={name: self.errors[name] for name in names if name in self.errors})

    def joined(self, other: "HeldOut") -> "HeldOut":
        """With further candidates that were judged on the same points."""
        return replace(
            self,
            candidates=self.candidates | other.candidates,
            errors=self.errors | other.errors,
            fits=self.fits | other.fits,
            probed=self.probed | other.probed,
            gaps=other.gaps | self.gaps,
        )

    def blend(self, rows: Array | slice = slice(None)) -> Blend:
        """Weights fall steeply with the error: near ties are averaged, which is safer than picking one."""
        excess = _excess(self.gaps, self.usual_gap)
        variants = {name: _variant(errors[rows], excess[name]) for name, errors in self.errors.items()}
        losses = np.array(
            [
                np.hypot(typical_residual(self.errors[name][rows, v]), excess[name][v])
                for name, v in variants.items()
            ]
        )
        losses[[not self.candidates[name].uses_gradients for name in variants]] *= _VALUES_ONLY_HANDICAP
        # Rough fits err in different places, so they gain more from averaging.
        weights = (losses.min() / losses) ** (3 if losses.min() > ROUGH else 4)
        weights *= [self.candidates[name].votes for name in variants]
        weights[weights < _LEAST_WEIGHT * weights.max()] = 0
        shares = zip(variants.items(), weights / weights.sum(), strict=True)
        return {name: (variant, float(share)) for (name, variant), share in shares if share}

    def blend_errors(self) -> Array:
        """The blend's error at each point, with weights and variants chosen without that point's group."""
        errors = np.zeros(len(self.points))
        groups = np.unique(self.groups, return_inverse=True)[1] % 50
        for group in np.unique(groups):
            rows = groups == group
            for name, (variant, weight) in self.blend(~rows).items():
                errors[rows] += weight * self.errors[name][rows, variant]
        return errors

    def probed_by(self, blend: Blend) -> Array:
        """The blend's values at the fresh points, (folds, points)."""
        return np.sum(
            [weight * self.probed[name][:, :, variant] for name, (variant, weight) in blend.items()], axis=0
        )

    def gap_of(self, blend: Blend) -> float:
        return float(sum(weight * self.gaps[name][variant] for name, (variant, weight) in blend.items()))

    def without_collapse(self, in_tails: Array) -> "HeldOut":
        """Without the worst fold, if it has collapsed and three or more others remain.

        A rough output's spike looks like a collapse, but is real error. So the other folds must be accurate, or the
        worst run must be among those ``in_tails``.
        """
        worst = np.argmax(np.abs(self.blend_errors()))
        kept = self.folds != self.folds[worst]
        if len(np.unique(self.folds)) < 4 or kept.sum() < 12:
            return self
        rest = replace(
            self,
            points=self.points[kept],
            folds=self.folds[kept],
            groups=self.groups[kept],
            errors={k: e[kept] for k, e in self.errors.items()},
        )
        others = np.mean(rest.blend_errors() ** 2)
        collapsed = np.mean(self.blend_errors() ** 2) > _COLLAPSE**2 * others
        return rest if collapsed and (others < _SMOOTH**2 or self.points[worst] in in_tails) else self


def typical_residual(errors: Array) -> float:
    """Between the RMS and the mean error: one outlier should not decide alone."""
    return float(np.sqrt(rms(errors) * np.mean(np.abs(errors)))) + 1e-14


def _variant(errors: Array, gaps: Array) -> int:
    """Among near ties, the most cautious variant of a rough fit, and the boldest of an accurate one.

    Caution that changed no held-out error, such as a limit that no fold reached, would only cut off real peaks.
    """
    squares = np.mean(errors**2, axis=0) + gaps**2
    if squares.min() > ROUGH**2:
        cautious = squares[np.argmax(squares <= 1.1 * squares.min())]
        return int(np.flatnonzero(squares == cautious)[-1])
    return int(np.flatnonzero(squares <= 1.001 * squares.min())[-1])


def cross_validate(
    runs: Runs,
    candidates: dict[str, Candidate],
    probes: Array,
    mapper: Mapper,
    progress: Callable[[float], None],
    usual_gap: float = 0.0,
) -> HeldOut:
    """A candidate that cannot tell its own gap takes the best other's, or else ``usual_gap``."""
    folds = runs.folds
    sizes = [len(np.unique(folds.groups[folds.held(fold)])) for fold in range(len(folds))]
    count = min(int(np.searchsorted(np.cumsum(sizes), _ENOUGH_GROUPS)) + 1, len(folds))
    found: dict[str, list[_Trial]] = {name: [] for name in candidates}
    for fold in range(count):
        held, rest = runs.subset(folds.held(fold)), runs.subset(folds.rest(fold))

        def trial(name: str, held: Runs = held, rest: Runs = rest) -> _Trial:
            fit = candidates[name].fit(rest, False)
            at_held, at_probes = np.split(fit.predict(np.vstack([held.points, probes])), [len(held)])
            return _Trial(
                fit, at_held - held.values[:, None], at_probes, fit.gaps + np.zeros(at_held.shape[1])
            )

        for done, (name, new) in enumerate(zip(found, mapper(trial, list(found)), strict=True)):
            found[name].append(new)
            progress((fold + (done + 1) / len(found)) / count)
        points = np.concatenate([folds.held(past) for past in range(fold + 1)])
        errors = {name: np.vstack([each.errors for each in trials]) for name, trials in found.items()}
        gaps, usual_gap = _known_gaps(found, errors, usual_gap)
        racing = _still_in_the_race(errors, _excess(gaps, usual_gap), candidates, sum(sizes[: fold + 1]))
        found = {name: trials for name, trials in found.items() if name in racing}
    probed = {name: np.array([each.probed for each in trials]) for name, trials in found.items()}
    fits = {name: [each.fit for each in trials] for name, trials in found.items()}
    held_out = HeldOut(
        points,
        folds.numbers[points, 0],
        folds.groups[points],
        candidates,
        errors,
        fits,
        probed,
        gaps,
        usual_gap,
    )
    return held_out.among(found)


def _known_gaps(
    found: dict[str, list[_Trial]], errors: dict[str, Array], usual: float
) -> tuple[dict[str, Array], float]:
    gaps = {name: np.median([each.gaps for each in trials], axis=0) for name, trials in found.items()}
    told = [
        (np.hypot(typical_residual(residuals), gap), gap)
        for name in gaps
        for residuals, gap in zip(errors[name].T, gaps[name], strict=True)
        if not np.isnan(gap)
    ]
    usual = min(told, default=(0, usual))[1]
    return {name: np.nan_to_num(each, nan=usual) for name, each in gaps.items()}, usual


def _excess(gaps: dict[str, Array], usual: float) -> dict[str, Array]:
    """Gaps are rough guesses, so only what is well above the usual one counts against a candidate."""
    return {name: np.maximum(each - 2 * usual, 0) for name, each in gaps.items()}


def _still_in_the_race(
    errors: dict[str, Array], gaps: dict[str, Array], candidates: dict[str, Candidate], groups: int
) -> set[str]:
    """The candidates that are not too far behind to matter. The best of each sort stays, for comparison."""
    lead = _SAFE_LEAD + _SMALL_SAMPLE_LEAD / groups
    # At a single run, any candidate may be right by luck.
    kept = {name for name in errors if groups < 2 or candidates[name].stays}
    # By the median too, so that one point in a far tail cannot put out the best candidate.
    for measure in (typical_residual, lambda residuals: float(np.median(np.abs(residuals))) + 1e-14):
        losses = {
            name: np.hypot(list(map(measure, residuals.T)), gaps[name]).min()
            for name, residuals in errors.items()
        }
        overall = min(losses.values())
        plain = min((loss for name, loss in losses.items() if not candidates[name].uses_gradients), default=0)
        polynomial = min((loss for name, loss in losses.items() if candidates[name].polynomial), default=0)
        for name, loss in losses.items():
            compared = not candidates[name].uses_gradients and (groups < _COMPARED_GROUPS or loss == plain)
            bar = lead * (plain if compared else overall)
            if loss in (overall, polynomial) or (measure is typical_residual and loss <= bar):
                kept.add(name)
    return kept
