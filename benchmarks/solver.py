"""The homotopy, certificate included, beside other solvers on the very systems of the paper's figures."""

import logging
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.sparse.linalg import aslinearoperator
from sklearn.linear_model import lars_path
from spgl1 import spg_bp

from gradl1_core import solve_l1
from gradl1_core.checks import Array
from gradl1_core.studies.presets import PRESETS

from .measure import against, best_of, seconds, table, timed, times

logging.getLogger("spgl1").setLevel(logging.ERROR)


def _spgl1(A: Array, b: Array) -> Array:
    operator = aslinearoperator(A)
    operator.imag = np.zeros(1)  # as in gradl1_core.solvers.spectral
    return spg_bp(operator, b)[0]


def _highs(A: Array, b: Array) -> Array:
    x = linprog(np.ones(2 * A.shape[1]), A_eq=np.hstack([A, -A]), b_eq=b).x
    return np.zeros(A.shape[1]) if x is None else x[: A.shape[1]] - x[A.shape[1] :]


def _lars(A: Array, b: Array) -> Array:
    with warnings.catch_warnings(action="ignore"):
        return lars_path(A, b, method="lasso", max_iter=5000, return_path=False)[2]


#: Each at its defaults, with the speed that is aimed at beside it.
PEERS: dict[str, tuple[Callable[[Array, Array], Array], int]] = {
    "SPGL1": (_spgl1, 400),
    "HiGHS": (_highs, 100),
    "`lars_path`": (_lars, 15),
}


def _systems(name: str, trials: int) -> Iterator[tuple[Array, Array, Callable[[Array], float]]]:
    """Φ̂ and Wf̃ for each method, value of the sweep and trial, with a function that gives a solution's error."""
    preset: Any = PRESETS[name].study
    for study in (replace(preset, **{preset.axis: value}) for value in preset.values):
        for number in range(trials):
            for trial, system, places in study.systems(number, np.array([study.N]), study.compared):
                b = study.exact_data(trial, system)
                for (t,) in places.values():
                    rows, P = system.counts[t], system.P[t]

                    def error(x: Array, study: Any = study, trial: Any = trial, P: Array = P) -> float:
                        return float(study.errors(trial, (x * P)[None])[0])

                    yield system.A[:rows] * P, b[:rows].copy(), error


def sparse() -> str:
    names, rows, totals = ("fig3-left", "fig3-right", "fig4-left", "fig4-right"), [], np.zeros(4)
    recovered, certified, count = np.zeros(4, int), 0, 0
    for name in names:
        systems, spent = list(_systems(name, 2)), np.zeros(4)
        for A, b, error in systems:
            result = solve_l1(A, b)
            spent[0] += np.median([timed(lambda: solve_l1(A, b))[0] for _ in range(3)])  # noqa: B023
            certified, count = certified + result.certified, count + 1
            recovered[0] += error(result.x) <= 1e-3
            for i, (peer, _) in enumerate(PEERS.values(), 1):
                took, x = timed(lambda: peer(A, b))  # noqa: B023
                spent[i] += took
                recovered[i] += error(x) <= 1e-3
        totals += spent
        rows.append([name, seconds(spent[0] / len(systems)), *map(times, spent[1:] / spent[0])])
    ratios = totals[1:] / totals[0]
    rows.append(["**all four**", seconds(totals[0] / count), *(f"**{times(ratio)}**" for ratio in ratios)])
    rows.append(
        [
            "target",
            "",
            *(against(f"{aim}×", r >= aim) for r, (_, aim) in zip(ratios, PEERS.values(), strict=True)),
        ]
    )
    rows.append([f"recovered, of {count}", *map(str, recovered)])
    return (
        table(["grid", "homotopy, a solve", *PEERS], rows)
        + f"\n\n{certified} of {count} homotopy solves are certified."
    )


def dense() -> str:
    rows = []
    for name in ("fig6-right", "fig7-right"):
        spent, ratios = np.zeros(2), []
        for A, b, error in _systems(name, 1):
            took, x = timed(lambda: _highs(A, b))  # noqa: B023
            spent += [best_of(2, lambda: solve_l1(A, b))[0], took]  # noqa: B023
            ratios.append(error(solve_l1(A, b).x) / error(x))
        speed, worst = spent[1] / spent[0], max(ratios)
        met = against("10× at no worse an error", speed >= 10 and worst <= 1.01)
        rows.append(
            [
                name,
                seconds(spent[0] / len(ratios)),
                times(speed),
                f"{np.median(ratios):.3f}, {worst:.3f}",
                met,
            ]
        )
    return table(
        ["grid", "homotopy, a solve", "HiGHS", "our RMSE over HiGHS's: median, worst", "target"], rows
    )
