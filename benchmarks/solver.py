"""The homotopy, certificate included, beside other solvers on the very systems of the paper's figures."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import linprog
from sklearn.linear_model import lars_path

from gradl1 import solve_l1
from gradl1.studies.kinds import experiment_of
from gradl1.studies.presets import PRESETS
from gradl1.support import Array
from gradl1_core.solvers import highs, spectral
from gradl1_core.solvers.conditioning import equilibrate, whiten
from tests.exact import is_false_optimum, random_system, tall_system

from .measure import median_of, seconds, table, times

#: The relative residual to which the peers are taken on functions that are not sparse.
_ACCURATE = 1e-9


def _spgl1(A: Array, b: Array) -> Array:
    """Scaled and tuned as in our own wrapper, without which it recovers little. Its certificate is left out."""
    white = whiten(A, b)
    return spectral.iterate(white.A, white.b, 0.0)[0]


def _highs(A: Array, b: Array, tight: bool = False) -> Array:
    options = highs.OPTIONS if tight else {"presolve": False}
    x = linprog(np.ones(2 * A.shape[1]), A_eq=np.hstack([A, -A]), b_eq=b, options=options).x
    return np.zeros(A.shape[1]) if x is None else x[: A.shape[1]] - x[A.shape[1] :]


def _lars(A: Array, b: Array, scale: float = 1.0) -> Array:
    """It stops once its correlations fall under a fixed number, so a larger ``scale`` of b has it go further."""
    rows, data, _ = equilibrate(A, b)
    with warnings.catch_warnings(action="ignore"):
        return lars_path(rows, scale * data, method="lasso", max_iter=50_000, return_path=False)[2] / scale


def _residual(A: Array, b: Array, x: Array) -> float:
    return float(np.linalg.norm(A @ x - b) / np.linalg.norm(b))


def _accurate_lars(A: Array, b: Array) -> Callable[[Array, Array], Array]:
    """With the least scale that reaches the common accuracy, or else the one that comes closest."""
    residuals = {}
    for scale in 10.0 ** np.arange(0, 13, 2):
        residuals[scale] = _residual(A, b, _lars(A, b, scale))
        if residuals[scale] <= _ACCURATE:
            break
    return partial(_lars, scale=min(residuals, key=lambda scale: residuals[scale]))


def _ours(A: Array, b: Array) -> Array:
    return solve_l1(A, b).x


PEERS = {"`lars_path`": _lars, "HiGHS": _highs, "SPGL1": _spgl1}


def _raced(
    solvers: list[Callable[[Array, Array], Array]], A: Array, b: Array
) -> tuple[list[float], list[Array]]:
    """All alike: one call that is not timed and gives the answer, then one that is."""
    answers = [solve(A, b) for solve in solvers]
    return median_of(1, *(partial(solve, A, b) for solve in solvers)), answers


def _systems(name: str, trials: int) -> Iterator[tuple[Array, Array, Callable[[Array], float]]]:
    """Φ̂ and Wf̃ for each method, value of the sweep and trial, with a function that gives a solution's error."""
    preset: Any = PRESETS[name].study
    for experiment in (experiment_of(preset.at(value)) for value in preset.values):
        for number in range(trials):
            for trial, system, _, size in experiment.systems(number, experiment.layout.points > 0):
                b, errors = experiment.exact_data(trial, system), partial(experiment.errors, trial)
                for t in size:

                    def error(x: Array, errors: Any = errors, P: Array = system.P[t]) -> float:
                        return float(errors((x * P)[None])[0])

                    yield system.phi_hat(t), b[: system.counts[t]].copy(), error


def sparse() -> str:
    names, rows, totals = ("fig3-left", "fig3-right", "fig4-left", "fig4-right"), [], np.zeros(4)
    recovered, certified, count = np.zeros(4, int), 0, 0
    for name in names:
        systems, spent = list(_systems(name, 2)), np.zeros(4)
        for A, b, error in systems:
            took, answers = _raced([_ours, *PEERS.values()], A, b)
            spent += took
            recovered += [error(x) <= 1e-3 for x in answers]
            certified, count = certified + solve_l1(A, b).certified, count + 1
        totals += spent
        rows.append([name, seconds(spent[0] / len(systems)), *map(times, spent[1:] / spent[0])])
    rows.append(
        ["**all four**", seconds(totals[0] / count), *(f"**{times(t / totals[0])}**" for t in totals[1:])]
    )
    rows.append([f"recovered, of {count}", *map(str, recovered)])
    return (
        table(["grid", "gradl1, a solve", *PEERS], rows)
        + f"\n\n{certified} of our {count} solves are certified."
    )


def dense() -> str:
    rows, names = [], ("gradl1", "`lars_path`", "HiGHS", "`lars_path`, stopping early")
    for name in ("fig6-right", "fig7-right"):
        laps, residuals, errors = [], [], []
        for A, b, error in _systems(name, 1):
            if len(A) < A.shape[1]:  # beyond, the peers do not solve the same problem
                took, answers = _raced(
                    [_ours, _accurate_lars(A, b), partial(_highs, tight=True), _lars], A, b
                )
                laps.append(took)
                residuals.append([_residual(A, b, x) for x in answers])
                errors.append([error(x) / error(answers[0]) for x in answers])
        for solver, took, left, over in zip(
            names, *map(np.transpose, (laps, residuals, errors)), strict=True
        ):
            ratios = took / np.array(laps)[:, 0]
            rows.append(
                [
                    f"{name}, {len(laps)} systems" * (solver == "gradl1"),
                    solver,
                    seconds(took.mean()),
                    f"{times(np.median(ratios))}, {times(ratios.min())}",
                    f"{np.median(left):.0e}, {left.max():.0e}",
                    f"{np.median(over):.3g}, {over.max():,.3g}",
                ]
            )
    head = "mean time", "over ours: median, least", "residual: median, worst", "RMSE over ours: median, worst"
    return table(["grid", "solver", *head], rows)


def certificates() -> str:
    counts: Counter[tuple[str, str]] = Counter()
    for seed in range(100_000):
        A, b, exponent = random_system(seed)
        result, low = solve_l1(A, b), 4 * int(exponent // 4)
        false = result.status == "optimal" and is_false_optimum(A, b, result.x)
        counts[f"condition 1e{low} to 1e{low + 4}", "false" if false else result.status] += 1
    for seed in range(2000):
        A, b, x = tall_system(seed)
        result = solve_l1(A, b)
        false = result.certified and np.abs(result.x - x).max() > 1e-3
        counts["tall Hermite and Laguerre", "false" if false else result.status] += 1
    kinds = ("optimal", "least_squares", "uncertified", "failed", "false")
    groups = sorted({group for group, _ in counts}, key=lambda group: (len(group), group))
    rows = [[group, *(f"{counts[group, kind]:,}" for kind in kinds)] for group in groups]
    return table(["systems", *(f"`{kind}`" for kind in kinds[:-1]), "falsely optimal"], rows)
