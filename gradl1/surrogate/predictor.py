"""A fitted expansion that takes and gives physical units."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from gradl1_core import Basis, Expansion, Hermite, Legendre, sample_points
from gradl1_core.expansion import SobolIndices, batches, sobol_indices

from ..functions.inputs import Input
from ..support import Array, InputError, real_number
from .arrays import by_name
from .method.blending import common_terms
from .method.projection import rms
from .uncertainty import DRAWS, Estimate, Uncertainty, check_level, ends

#: Quantiles and probabilities come from so many independent sets of so many Sobol' points. How the sets differ is
#: part of the intervals.
_SETS, _SET = 20, 1024
#: For a probability the sets grow until that part is small, or until this many terms have been evaluated.
_MOST_WORK = 1e8
#: From this held-out error on, nothing that the model says beyond the outermost runs is relied on.
_UNTRUSTED = 0.03
#: How often a sound probability may get a warning.
_CHANCE = 0.005
#: Up to this many outputs are fitted, summarised and stored one by one.
FEW_OUTPUTS = 4


class SurrogateWarning(UserWarning):
    """Something about the data, or about the points asked for, that the user should know.

    :func:`fit` issues it, and so does a model for points outside the inputs' range or an unreliable ``exceedance``.

    Examples
    --------
    >>> from gradl1 import fit
    >>> with warnings.catch_warnings(record=True, action="always", category=SurrogateWarning) as caught:
    ...     _ = fit([0, 1, 2, 3], [1, 3, np.nan, 7], [2, 2, 2, 2])
    >>> print(caught[0].message)
    1 of 4 runs have no value and are left out: row 2.
    """

    @property
    def fix(self) -> dict[str, Any]:
        """The arguments of :func:`fit` that would settle it, if there are any."""
        return dict(getattr(self.args[0], "fix", {}))


@dataclass(frozen=True)
class Validation:
    """Errors are RMS errors at held-out runs, as shares of the output's standard deviation over the runs."""

    error: float
    values_only_error: float
    runs: int
    derivatives: int
    #: The held-out runs' outputs, and their predictions by fits that had not seen them.
    actual: Array
    predicted: Array
    predicted_from_values: Array
    #: The weight of each way of fitting in the final blend.
    blend: dict[str, float]


class GroupIndices(NamedTuple):
    first: Estimate
    total: Estimate


class Predictor(Expansion):
    """Predictions and statistics with their intervals. Summaries and charts are made of these."""

    def __init__(
        self,
        inputs: Sequence[Input],
        basis: Basis,
        coefficients: Any,
        output: str,
        validation: Validation,
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
        uncertainty: Uncertainty | None = None,
        input_groups: Mapping[str, tuple[str, ...]] | None = None,
    ) -> None:
        super().__init__(basis, coefficients)
        self.inputs, self.output, self.validation = tuple(inputs), output, validation
        self.notes, self.warnings, self.uncertainty = tuple(notes), tuple(warnings), uncertainty
        self.input_groups = dict(input_groups or {})

    def _standard(self, x: Any) -> Array:
        return np.column_stack([each.standard(column) for each, column in zip(self.inputs, x.T, strict=True)])

    def _stretch(self, x: Array) -> Array:
        return np.column_stack([each.stretch(column) for each, column in zip(self.inputs, x.T, strict=True)])

    def rows_of(self, x: Any, warn: bool = True) -> tuple[Array, int | slice]:
        """The points as (N, d), and the index that gives results their shape: 0 for a single point."""
        x, d = by_name(x, [each.name for each in self.inputs]), len(self.inputs)
        try:
            single = np.ndim(x) == (0 if d == 1 else 1)
            x = np.reshape(x, (1, -1) if single else (-1, 1)) if np.ndim(x) < 2 else x
        except ValueError:  # ragged, which the next line reports
            single = False
        x = self.basis.checked(x)
        if warn and (message := self.out_of_range(x)):
            warnings.warn(message, SurrogateWarning, stacklevel=3)
        return x, 0 if single else slice(None)

    def predict(self, x: Any, warn: bool = True) -> Array:
        """Values, shape (N,). Points outside the inputs' range raise ``SurrogateWarning``."""
        x, shape = self.rows_of(x, warn)
        return super().predict(x)[shape]

    def gradient(self, x: Any, warn: bool = True) -> Array:
        """Gradients, shape (N, d), in physical units."""
        x, shape = self.rows_of(x, warn)
        return (super().gradient(x) / self._stretch(x))[shape]

    def interval(self, x: Any, level: float = 0.9, warn: bool = True) -> tuple[Array, Array]:
        """The ends of a band that holds the simulator's output with this probability, each shaped as ``predict``."""
        x, shape = self.rows_of(x, warn)
        uncertainty = self.known_uncertainty()
        values = super().predict(x)
        deviations = uncertainty.covariance.deviation(self._standard(x)[:, uncertainty.varying])
        half = uncertainty.half_width(deviations, level)
        return (values - half)[shape], (values + half)[shape]

    def profiles(self, point: Array, count: int = 41) -> Array:
        """Along each input through the point: its values, the output, and the 90% band's ends. Shape (4, d, count)."""
        shares, d = np.linspace(0, 1, count), len(self.inputs)
        along = np.array([each.at_share(shares) for each in self.inputs])
        x = np.tile(point, (d, count, 1))
        x[np.arange(d), :, np.arange(d)] = along
        values = self.predict(x := x.reshape(-1, d), warn=False)
        band = self.interval(x, warn=False) if self.uncertainty else (values, values)
        return np.reshape([along.ravel(), values, *band], (4, d, count))

    def known_uncertainty(self) -> Uncertainty:
        if self.uncertainty is None:
            raise InputError(
                "This model is from a file of version 1, which holds nothing to make intervals of. Fit it again."
            )
        return self.uncertainty

    def out_of_range(self, x: Array) -> str:
        """A warning about points (N, d) outside the inputs' range, or "" if there are none."""
        low, high = np.transpose([each.limits for each in self.inputs])
        slack = 1e-6 * (high - low) + 1e-14 * np.abs(high)
        outside = (x < low - slack) | (x > high + slack)
        if not outside.any():
            return ""
        i, k = np.unravel_index(outside.argmax(), outside.shape)
        return (
            f"{outside.any(axis=1).sum():,} of {len(x):,} points lie outside the inputs' range, where a polynomial "
            f"cannot be trusted. The first has {self.inputs[k].name} = {x[i, k]:g}, outside [{low[k]:g}, {high[k]:g}]."
        )

    def output_sample(self, count: int = 20_000, seed: int = 0) -> Array:
        """The output at random draws of the inputs."""
        return self._at_standard(sample_points(self.basis, count, "natural", seed))

    def _at_standard(self, points: Array) -> Array:
        return Expansion(self.basis, self.coefficients).predict(points)

    # Statistics with their intervals

    def _drawn_coefficients(self) -> tuple[Array, Array]:
        """Indices, and coefficients (DRAWS, terms) that the simulator's own might be."""
        uncertainty = self.known_uncertainty()
        uncertain_terms = np.zeros((len(uncertainty.covariance.basis), len(self.inputs)), int)
        uncertain_terms[:, uncertainty.varying] = uncertainty.covariance.basis.indices
        places = Expansion(
            Basis(self.basis.families, indices=uncertain_terms), np.arange(1, len(uncertain_terms) + 1)
        )
        indices, (c, place) = common_terms([self, places])
        return indices, c + np.where(place > 0, uncertainty.perturbations()[:, place.astype(int) - 1], 0)

    def moments(self, level: float = 0.9) -> tuple[Estimate, Estimate]:
        """The mean and the standard deviation, each with its interval.

        Draws of the coefficients only ever add variance, and know nothing of what the model has wrong. So the
        intervals also hold the moments of a cautious model: one that is flat beyond the outermost runs, and corrected
        by the bias at the held-out ones.
        """
        C, report, uncertainty = self._drawn_coefficients()[1], self.validation, self.known_uncertainty()
        points, runs = self._sobol_points(4 * _SET, 0), uncertainty.covariance.points
        points[:, uncertainty.varying] = points[:, uncertainty.varying].clip(runs.min(0), runs.max(0))
        flat, doubt = self._at_standard(points), min(report.error / _UNTRUSTED, 1)
        missed, centred = report.actual - report.predicted, report.predicted - report.predicted.mean()
        error = report.error * report.actual.std()
        # The folds' bias is the final fit's only as far as their error is.
        missed = missed * min(error / (rms(missed) or 1), 1)
        mean = self.mean + doubt * (flat.mean() - self.mean) + missed.mean()
        std = self.std + doubt * (flat.std() - self.std)
        shrinkage = np.mean(missed * centred) / (centred.std() or 1)
        margin = special.ndtri((1 + check_level(level)) / 2) * error / np.sqrt(report.runs)
        spreads = max(std - margin, 0), max(std + shrinkage, np.hypot(std, error)) + margin
        return (
            _estimate(self.mean, C[:, 0], level).reaching(mean - margin, mean + margin),
            _estimate(self.std, np.linalg.norm(C[:, 1:], axis=1), level).reaching(*spreads),
        )

    def sobol_interval(self, level: float = 0.9) -> tuple[SobolIndices, SobolIndices]:
        """The low and the high ends for every index of :meth:`sobol`."""
        indices, drawn = self.sobol(), sobol_indices(*self._drawn_coefficients())
        low, high = zip(
            *(ends(getattr(indices, f.name), getattr(drawn, f.name), level) for f in fields(indices)),
            strict=True,
        )
        return SobolIndices(*low), SobolIndices(*high)

    def group_sobol(self, level: float = 0.9) -> dict[str, GroupIndices]:
        """For each of ``input_groups``, the share of the variance from its inputs alone, and with all interactions."""
        found = {}
        indices, drawn = self._drawn_coefficients()
        for group, members in self.input_groups.items():
            inside = np.array([each.name in members for each in self.inputs])
            value, draws = (
                # The group counts as one input, and all the others as a second.
                sobol_indices(
                    np.column_stack([terms[:, inside].any(axis=1), terms[:, ~inside].any(axis=1)]), C
                )
                for terms, C in ((self.basis.indices, self.coefficients), (indices, drawn))
            )
            found[group] = GroupIndices(
                _estimate(value.first[0], draws.first[:, 0], level),
                _estimate(value.total[0], draws.total[:, 0], level),
            )
        return found

    def _sobol_points(self, size: int, seed: int) -> Array:
        return sample_points(self.basis, size, "natural", seed, "sobol")

    def _drawn_errors(self, points: Array) -> Array:
        """What the simulator might differ by at these standard points, (DRAWS, N)."""
        uncertainty = self.known_uncertainty()
        basis, perturbations = uncertainty.covariance.basis, uncertainty.perturbations()
        parts = (points[batch][:, uncertainty.varying] for batch in batches(len(points), len(basis)))
        return np.hstack([perturbations @ basis.evaluate(part).T for part in parts])

    @cached_property
    def _samples(self) -> tuple[Array, Array]:
        """The output's sample, and DRAWS others that differ by the model's error and by resampling: all sorted."""
        points = np.vstack([self._sobol_points(_SET, seed) for seed in range(_SETS)])
        values = self._at_standard(points)
        drawn = (values + self._drawn_errors(points)).reshape(DRAWS, _SETS, _SET)
        chosen = np.random.default_rng(0).integers(_SETS, size=(DRAWS, _SETS, 1))
        return np.sort(values), np.sort(np.take_along_axis(drawn, chosen, axis=1).reshape(DRAWS, -1))

    def quantile(self, probability: float, level: float = 0.9) -> Estimate:
        """The value that the output stays below with this probability."""
        place = round(real_number("probability", probability, 0, 1) * (_SETS * _SET - 1))
        return _estimate(self._samples[0][place], self._samples[1][:, place], level)

    def _shares_above(self, threshold: float, size: int) -> tuple[Array, Array]:
        """Each set's share, and what each draw of the model's error adds to their mean."""
        shares, near = [], []
        for seed in range(_SETS):
            values = self._at_standard(points := self._sobol_points(size, seed))
            shares.append(np.mean(values > threshold))
            nearest = np.argpartition(np.abs(values - threshold), _SET - 1)[:_SET]
            near.append((points[nearest], values[nearest]))
        points, values = map(np.concatenate, zip(*near, strict=True))
        crossings = np.sum(values + self._drawn_errors(points) > threshold, axis=1) - np.sum(
            values > threshold
        )
        return np.array(shares), crossings / (_SETS * size)

    def exceedance(self, threshold: float, level: float = 0.9, warn: bool = True) -> Estimate:
        """The probability that the output is above the threshold. It warns if the held-out runs belie that."""
        threshold, size = real_number("threshold", threshold, -np.inf), _SET
        # Other families' quantiles cost as much as a hundred terms.
        work = len(self.basis) + sum(10 if f in (Legendre(), Hermite()) else 100 for f in self.basis.families)
        while True:
            shares, added = self._shares_above(threshold, size)
            sampling = np.hypot(shares.std(ddof=1) / np.sqrt(_SETS), 1 / (_SETS * size))
            if sampling < added.std() / 3 or 8 * size * _SETS * work > _MOST_WORK:
                break
            size *= 8
        noise = sampling * special.stdtrit(_SETS - 1, (np.arange(DRAWS) + 0.5) / DRAWS)
        value, low, high = _estimate(shares.mean(), np.clip(shares.mean() + added + noise, 0, 1), level)
        if message := self.wrong_side(threshold):
            # The interval then also holds what is left when the bias at the held-out runs is taken away.
            wrong = (self.validation.actual > threshold) * 1.0 - (self.validation.predicted > threshold)
            margin = special.ndtri((1 + level) / 2) * wrong.std() / np.sqrt(len(wrong))
            low = max(min(low, low + wrong.mean() - margin), 0)
            high = min(max(high, high + wrong.mean() + margin), 1)
            if warn:
                warnings.warn(message, SurrogateWarning, stacklevel=2)
        # A probability this small may leave no point in the sample.
        unseen = -np.log((1 - level) / 2) / (_SETS * size)
        return Estimate(value, min(low, 1 - unseen), max(high, unseen))

    def wrong_side(self, threshold: float) -> str:
        """A warning if held-out predictions cross the threshold mostly one way, as beside a floor. Otherwise ""."""
        actual, predicted = self.validation.actual, self.validation.predicted
        above, said_above = actual > threshold, predicted > threshold
        fewer, more = sorted([np.sum(above & ~said_above), np.sum(said_above & ~above)])
        # At the very height of a floor, rounding decides the side, and no sign test is needed.
        on_it = np.sum(np.abs(actual - threshold) <= 1e-12 * np.abs(actual).max()) >= max(3, len(actual) / 10)
        if not (on_it and more) and 2 * special.bdtr(fewer, fewer + more, 0.5) >= _CHANCE:
            return ""
        return (
            f"The probability of exceeding {threshold:g} cannot be trusted: {above.sum():,} of the {len(actual):,} "
            f"held-out runs do, but {said_above.sum():,} were predicted to. A floor or a jump near it has this effect."
        )


def _estimate(value: float, draws: Array, level: float) -> Estimate:
    return Estimate(float(value), *map(float, ends(value, draws, level)))
