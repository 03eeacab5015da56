"""The solver's seconds in each trial. Each system is solved alone and from cold, so all solvers are timed alike."""

import time
from dataclasses import replace
from uuid import uuid4

import numpy as np

from gradl1_core.solvers import Problem
from gradl1_core.solvers.certificate import Candidate

from ...support import Array
from ..experiment import blank
from ..kinds.solving import SolvingStudy
from ..parts import Supplied
from .cells import run_trials


def timed_trials(study: SolvingStudy, numbers: range, wanted: Array) -> tuple[Array, Array, Array]:
    """As :func:`run_trials`, with the seconds."""
    solver, laps = study.l1_solver, []
    if "solver" not in study.parts:  # loading its code is no part of a solve
        solver.solve(Problem(np.array([[1.0, 2.0]]), np.ones(1), np.ones(2)))

    def solve(problem: Problem) -> Candidate:
        start = time.perf_counter()
        found = solver.solve(problem)
        laps.append(time.perf_counter() - start)
        return found

    stopwatch = replace(solver, solve=solve, warm_starts=False)
    timed = replace(study, solver=Supplied("timed", source=solve, part=stopwatch, version=uuid4().hex))
    outcomes, codes = blank((*wanted.shape, len(numbers)))
    seconds = np.zeros(outcomes.shape)
    for row, cell, k in np.argwhere(np.broadcast_to(wanted[..., None], outcomes.shape)):
        one = np.zeros(wanted.shape, bool)
        one[row, cell] = True
        laps.clear()
        outcome, code = (part[row, cell, 0] for part in run_trials(timed, numbers[k : k + 1], one))
        outcomes[row, cell, k], codes[row, cell, k], seconds[row, cell, k] = outcome, code, sum(laps)
    return outcomes, codes, seconds
