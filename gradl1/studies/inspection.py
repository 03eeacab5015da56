"""One of the very trials behind a curve of recovery or RMSE, opened up."""

from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

import numpy as np

from gradl1_core import Basis, Expansion
from gradl1_core.diagnostics import cosine_map, worst_pair
from gradl1_core.indices import term_name
from gradl1_core.solvers import STATUSES
from gradl1_core.solvers.conditioning import equilibrate
from gradl1_core.solvers.homotopy import trace

from ..support import Array, check_stop
from .base import Study
from .kinds import experiment_of
from .kinds.comparing import SolvingExperiment
from .kinds.incoherence import PHI, PHI_HAT, PHI_TILDE
from .kinds.rmse import RmseStudy
from .kinds.solving import ENHANCED, TargetStudy
from .running.runner import one_trial
from .running.store import OutcomeStore
from .trial import System

_MAP_CELLS = 120
_GRID, _COSTLY_GRID = 48, 15
_HISTORY_SECONDS = 0.2
_MOST_PATH_ENTRIES = 1_000_000


@dataclass(frozen=True)
class Attempt:
    """What one method made of the trial."""

    coefficients: Array
    error: float
    status: str
    rows: int


@dataclass(frozen=True)
class CosineMap:
    cosines: Array
    mu: float
    pair: tuple[int, int]
    names: tuple[str, str]


class Scale(NamedTuple):
    label: str
    offset: float = 0.0
    factor: float = 1.0

    def of(self, standard: Array) -> Array:
        return self.offset + self.factor * standard


@dataclass(frozen=True)
class Inspection:
    """Everything about one trial. The path and the surfaces are those of one chosen method."""

    #: The point of each of that method's rows, and whether the row is a derivative.
    points: Array
    is_derivative: Array
    #: The true coefficients, and the size under which they are not known. That is infinite if runs were spared.
    truth: Array
    floor: float
    attempts: dict[str, Attempt]
    maps: dict[str, CosineMap]
    #: The coefficients (steps, M) and the relative residual after each event of the path. A rival has none.
    path: Array
    residuals: Array
    #: Positions along the inputs shown, and the function and surrogate there. Other inputs sit at their medians.
    axes: tuple[Array, ...]
    exact: Array | None
    surrogate: Array
    #: In one dimension: the function's value and slope at each of the points.
    tangents: tuple[Array, Array] | None
    #: What each input is called, and the offset and factor that give it in its own units.
    inputs: list[Scale]


def inspect_trial(
    study: TargetStudy,
    number: int,
    method: str = ENHANCED,
    shown: tuple[int, int] = (0, 1),
    spare_runs: bool = False,
) -> Inspection:
    """Trial ``number`` (from 0) at the study's own N and s, by the code that the curves use.

    ``spare_runs`` leaves out what the curves did not need: the true coefficients, and the function on a grid.
    """
    experiment = experiment_of(replace(study, axis="N", values=(study.N,)))
    attempts, maps, names = {}, {}, [series.name for series in study.series]
    path, residuals = np.zeros((0, study.terms)), np.zeros(0)
    for row, _ in np.argwhere(experiment.by_rival):
        trial, system, fit, error = experiment.rival_fit(number, row, 0)
        attempts[names[row]] = Attempt(_within(study.basis, fit), error, "computed", len(system.A))
        if names[row] == method:
            chosen, surrogate = system, fit
    for trial, system, cells, size in experiment.systems(number, ~experiment.by_rival):
        solved = experiment.solve_target(trial, system)
        errors = experiment.errors(trial, solved.coefficients)
        for row, t in zip(np.flatnonzero(cells), size, strict=True):
            name, one = names[row], system.at(t)
            attempts[name] = Attempt(
                solved.coefficients[t], float(errors[t]), STATUSES[solved.codes[t]], len(one.A)
            )
            if name == ENHANCED:
                maps = _cosine_maps(one)
            if name == method:
                chosen, b = one, experiment.noisy(trial, system, experiment.exact_data(trial, system))
                path, residuals = _path(one, b[: len(one.A)], solved.sigmas[t], solved.scales[t])
                surrogate = Expansion(study.basis, solved.coefficients[t])
    truth, floor = (np.zeros(study.terms), np.inf) if spare_runs else experiment.true_coefficients(trial)
    axes, grid = _slice(study, shown, _COSTLY_GRID if study.own_function and not spare_runs else _GRID)
    shape = [len(axis) for axis in axes]
    points = chosen.design.points[
        chosen.order if study.is_directional and chosen.slot.any() else chosen.point
    ]
    return Inspection(
        points,
        chosen.slot > 0,
        truth,
        floor,
        {name: attempts[name] for name in names},
        maps,
        path,
        residuals,
        axes,
        None
        if spare_runs
        else experiment.exact_slopes(trial, grid, np.zeros(len(grid), bool))[0].reshape(shape),
        surrogate.predict(grid).reshape(shape),
        experiment.exact_slopes(trial, points, chosen.slot > 0) if study.d == 1 else None,
        _scales(study),
    )


def _scales(study: Study) -> list[Scale]:
    if not study.own_function:
        return [Scale(f"x{k + 1}") for k in range(study.d)]
    return [Scale(*each.linear_scale) for each in study.own_function.caller.inputs]


def error_history(study: TargetStudy, number: int, store: OutcomeStore | None = None) -> tuple[Array, Array]:
    """Sizes up to the end of a sweep of N, and one trial's error at each, shape (methods, sizes)."""
    top = study.values[-1]
    affordable = int(np.clip(_HISTORY_SECONDS / SolvingExperiment.seconds(experiment_of(study))[-1], 6, 60))
    sizes = np.arange(top, 0, -ceil(top / affordable))[::-1]
    if study.own_function and not study.sampling_rule.nested:  # any other size would take runs of its own
        sizes = np.array(study.values)
    swept = replace(study, axis="N", values=tuple(sizes), trials=number + 1)
    if not study.binary:  # these errors are the outcomes that the curves have too
        return sizes, one_trial(swept, number, store)
    experiment, errors = experiment_of(swept), np.zeros((len(study.series), len(sizes)))
    for trial, system, cells, size in experiment.systems(number, ~experiment.by_rival):
        errors[cells] = experiment.errors(trial, experiment.solve_target(trial, system).coefficients)[size]
    for row, cell in np.argwhere(experiment.by_rival):
        check_stop()
        errors[row, cell] = experiment.rival_fit(number, row, cell).error
    return sizes, errors


def telling_trial(study: Study, outcomes: Array) -> int:
    """Of one point's trials so far, the first that failed, or for a measurement the middle one."""
    if study.binary:
        return int(np.argmax(outcomes == 0))
    count = int(np.sum(~np.isnan(outcomes)))
    return int(np.argsort(outcomes, kind="stable")[max(count - 1, 0) // 2])


def _within(basis: Basis, fit: Expansion) -> Array:
    """The fit's coefficients of these terms. A learner may have others too."""
    found = dict(zip(map(tuple, fit.basis.indices.tolist()), fit.coefficients, strict=True))
    return np.array([found.get(tuple(term), 0.0) for term in basis.indices.tolist()])


def _cosine_maps(system: System) -> dict[str, CosineMap]:
    raw = system.phi_tilde()
    matrices = {PHI: raw[system.slot == 0], PHI_TILDE: raw, PHI_HAT: system.phi_hat(0)}
    return {name: cosines_of(A, system.design.basis) for name, A in matrices.items()}


def cosines_of(A: Array, basis: Basis) -> CosineMap:
    mu, i, j = worst_pair(A)
    names = term_name(basis.indices[i]), term_name(basis.indices[j])
    return CosineMap(cosine_map(A, _MAP_CELLS), mu, (i, j), names)


def _path(system: System, b: Array, sigma: float, scales: Array) -> tuple[Array, Array]:
    full = system.has_full_P  # a diagonal P is in the scales already
    A = (system.phi_hat(0) if full else system.A) * scales
    if sigma == 0:  # the path that the solver takes, with rows of unit length
        A, b, _ = equilibrate(A, b)
    size = float(np.linalg.norm(b)) or 1.0
    knots = np.append(trace(A, b, np.array([sigma]))[2], sigma)
    stride = -(-len(knots) * A.shape[1] // _MOST_PATH_ENTRIES)
    knots = np.minimum.accumulate(knots[::-1][::stride][::-1])
    X = trace(A, b, knots)[0]
    X[np.abs(X) < 1e-12 * np.abs(X).max()] = 0
    return X * scales @ system.P[0] if full else X * scales, np.linalg.norm(X @ A.T - b, axis=1) / size


def function_picture(study: RmseStudy, side: int) -> Array:
    """The test function along its first two inputs, or along its only one."""
    axes, grid = _slice(study, (0, 1), side)
    return np.asarray(study.model.values(grid)).reshape([len(axis) for axis in axes])


def _slice(study: TargetStudy, shown: tuple[int, int], side: int) -> tuple[tuple[Array, ...], Array]:
    """The centres of a grid of cells over the inputs shown, and its points."""
    inputs = list(dict.fromkeys(min(k, study.d - 1) for k in shown))
    families, count = study.families, side if len(inputs) > 1 else 4 * side
    axes = []
    for k in inputs:
        ends = families[k].support
        low, high = np.where(np.isfinite(ends), ends, families[k].quantile(np.array([0.005, 0.995])))
        axes.append(low + (high - low) * (np.arange(count) + 0.5) / count)
    grid = np.tile([family.quantile(np.array(0.5)) for family in families], (count ** len(inputs), 1))
    grid[:, inputs] = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(len(grid), -1)
    return tuple(axes), grid + 1e-13  # a hair off the medians, where sqrt(x3^2) has no gradient
