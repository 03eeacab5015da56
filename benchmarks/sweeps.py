"""Whole studies on one thread. ``python -m benchmarks.sweeps COMMIT`` sets them beside an earlier commit's."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from gradl1 import make_study, run_study, solve_l1
from gradl1.studies.kinds import experiment_of
from gradl1.studies.trial import Trial
from tests.processes import ROOT, python, released_copy

from .measure import median_of, seconds, table, times

_SHAPES: list[dict[str, Any]] = [
    {"d": 2, "n": 20},
    {"d": 2, "n": 33, "gradients": 45},
    {"d": 3, "n": 11, "function": "runge"},
    {"d": 6, "n": 5},
    {"d": 7, "n": 4, "function": "f2", "gradients": 30},
    {"d": 4, "n": 7, "family": "chebyshev"},
    {"d": 2, "n": 14, "family": "hermite", "sampling": "christoffel", "function": "f2"},
    # These sweeps have more rows than terms over most of their length.
    {"d": 20, "n": 2},
    {"d": 15, "n": 2, "function": "f2"},
    {"d": 5, "n": 4, "values": list(range(25, 125, 10))},
]
# Both trees run this, with the public names alone. Other seeds load the kernels first.
_SCRIPT = """
import json, sys, time
from gradl1_core import make_study, run_study
for line in sys.stdin:
    kind, settings = json.loads(line)
    run_study(make_study(kind, **settings | {"trials": 1, "seed": 99}), workers=1)
    start = time.process_time()
    rows = run_study(make_study(kind, **settings), workers=1)
    print(json.dumps([time.process_time() - start, rows.estimate.tolist()]), flush=True)
"""


def _name(settings: dict[str, Any]) -> str:
    return ", ".join(
        f"N from {value[0]} to {value[-1]}" if key == "values" else f"{key} = {value}"
        for key, value in settings.items()
    )


def _for(kind: str, settings: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if kind == "rmse" or key != "function"}


def _one_by_one(study: Any) -> None:
    """The first trial, with each cell solved from cold."""
    experiment = experiment_of(study)
    for percent, N in np.reshape(experiment.layout[:2], (2, -1)).T:
        trial = Trial(study, 0, int(N))
        system = trial.system(percent, np.array([int(N)]))
        x = solve_l1(system.phi_hat(0), experiment.exact_data(trial, system)).x
        experiment.errors(trial, x * np.array(system.P))


def sweeps() -> str:
    rows = []
    for settings in _SHAPES:
        cells = []
        for kind in ("incoherence", "recovery", "rmse"):
            study = make_study(kind, **_for(kind, settings))
            works = [lambda: run_study(study, workers=1), lambda: _one_by_one(study)]  # noqa: B023
            whole, *cold = median_of(3, *works[: 1 + (kind != "incoherence")])
            cells.append(", ".join([seconds(whole), *(times(each * study.trials / whole) for each in cold)]))
        rows.append([_name(settings), *cells])
    return table(["settings", "μ", "recovery", "RMSE"], rows)


def _beside(commit: str) -> str:
    work = [("recovery", {}), *(("rmse", settings) for settings in _SHAPES)]
    pipes, rows = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}, []
    with (
        tempfile.TemporaryDirectory() as folder,
        python(
            "-c", _SCRIPT, env={"PYTHONPATH": folder}, cwd=released_copy(Path(folder), commit), **pipes
        ) as old,
        python("-c", _SCRIPT, cwd=ROOT, **pipes) as new,
    ):

        def ask(process: Any, kind: str, settings: dict[str, Any]) -> Any:
            print(json.dumps([kind, settings]), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        for kind, settings in work:
            rounds = [
                [ask(each, kind, settings | {"seed": seed}) for each in (old, new)] for seed in range(3)
            ]
            ratios = [before[0] / after[0] for before, after in rounds]
            apart = max(np.abs(np.subtract(before[1], after[1])).max() for before, after in rounds)
            rows.append([kind, _name(settings), times(np.median(ratios)), times(min(ratios)), f"{apart:.0e}"])
    return table(["study", "settings", "faster: median", "worst", "largest difference of a row"], rows)


if __name__ == "__main__":
    print(_beside(sys.argv[1]))
