"""Finds the best method for a function and a budget, by successive halving (Jamieson and Talwalkar, AISTATS 2016)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import chain, product
from typing import Any

import numpy as np

from gradl1_core.indices import TOTAL_DEGREE
from gradl1_core.sampling import SEQUENCES

from ..support import InputError, Limits, core_limits, largest_fitting, real_number
from .answers import rounding
from .bases import of_equal_size
from .kinds.rmse import RmseStudy
from .kinds.solving import ENHANCED, PENALTIES
from .planner import Costs
from .rivals import RIVALS
from .running.runner import one_trial

#: The trials that each round has had in all, and how many methods it leaves.
_ROUNDS = ((1, 80), (3, 20), (8, 6), (20, 1))
FRESH_TRIALS = 20
RACED = ("penalty", "sequence", "sampling", "index_set", "q_norm", "n", "gradients", "measurement")


@dataclass(frozen=True)
class Winner:
    study: RmseStudy
    #: Median errors on fresh trials: its own, and that of the paper's method at the same cost.
    error: float
    papers_error: float
    #: In how many of those trials it was the better.
    wins: int
    entrants: int

    @property
    def settings(self) -> dict[str, Any]:
        """Those that have a part in it."""
        unused = ("penalty", "index_set", "q_norm", "n") * self.is_adaptive
        unused += ("measurement",) * (self.study.gradients in (0, 100))
        return {key: getattr(self.study, key) for key in (*RACED, "N") if key not in unused}

    @property
    def is_adaptive(self) -> bool:
        return self.study.methods[0] in RIVALS


def best_method(
    study: RmseStudy,
    budget: float,
    costs: Costs,
    limits: Limits | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Winner:
    """``budget`` is in plain runs, so gradients mean fewer points. The study gives all that is not raced."""
    limits = limits or core_limits()
    real_number("budget", budget, 1, limits.points)
    entrants = _entrants(study, budget, costs, limits)
    logs: dict[RmseStudy, list[float]] = {entrant: [] for entrant in entrants}
    running, done = entrants, 0
    sizes = [len(entrants), *(left for _, left in _ROUNDS)]
    total = sum(
        min(size, len(entrants)) * new
        for size, new in zip(sizes, np.diff([0, *(t for t, _ in _ROUNDS)]), strict=False)
    )
    for trials, left in _ROUNDS:
        for entrant in running:
            for number in range(len(logs[entrant]), trials):
                logs[entrant].append(np.log(max(_error(entrant, number), rounding(study), 1e-300)))
                progress(0.95 * (done := done + 1) / total)
        # The sort is stable, so among methods that are all exact the plainest wins.
        running = sorted(running, key=lambda entrant: np.mean(logs[entrant]))[:left]
    as_printed = {
        "penalty": "plain",
        "sequence": "random",
        "sampling": "auto",
        "measurement": _unscattered(study),
        "solver": "homotopy" if "solver" in study.parts else study.solver,
    } | of_equal_size(study, limits)[0]
    papers = _at_cost(study, budget, costs, limits, **as_printed) or entrants[0]
    fresh = range(_ROUNDS[-1][0], _ROUNDS[-1][0] + FRESH_TRIALS)
    winners, theirs = (np.array([_error(each, number) for number in fresh]) for each in (running[0], papers))
    return Winner(
        running[0],
        float(np.median(winners)),
        float(np.median(theirs)),
        int(np.sum(winners < theirs)),
        len(entrants),
    )


def _unscattered(study: RmseStudy) -> str:
    return study.measurement if study.is_directional else "partials"


def _error(study: RmseStudy, number: int) -> float:
    return float(one_trial(study, number).item())


def _at_cost(
    study: RmseStudy, budget: float, costs: Costs, limits: Limits, **settings: Any
) -> RmseStudy | None:
    """With as many points as the budget buys. None if that is none, or if the settings do not fit."""
    percent = settings.get("gradients", study.gradients)
    N = largest_fitting(int(budget), lambda N: costs.of(N, percent, study.d) <= budget)
    try:
        trials = _ROUNDS[-1][0] + FRESH_TRIALS
        settings.setdefault("methods", (ENHANCED,))
        return replace(study, **settings, axis="N", N=N, values=(N,), percentages=(), trials=trials).within(
            limits
        )
    except InputError:
        return None


def _entrants(study: RmseStudy, budget: float, costs: Costs, limits: Limits) -> list[RmseStudy]:
    # Each index set with about the study's terms, and the total degree also with a half and a fifth of them.
    total, *others = of_equal_size(study, limits)
    smaller = [
        total | {"n": TOTAL_DEGREE.highest_degree(study.d, total["n"], k * study.terms)} for k in (0.5, 0.2)
    ]
    own = {key: getattr(study, key) for key in total}
    bases = dict.fromkeys(tuple(basis.values()) for basis in (total, *smaller, own, *others) if basis["n"])
    samplings = ["auto", *["natural"] * any(family.bounded for family in study.families), "christoffel"]
    supplied = [study.sampling] * ("sampling" in study.parts)
    # Scattering changes nothing where a point has all its derivatives, or none.
    rows = [(percent, _unscattered(study)) for percent in (100, 50, 0)]
    rows += [(50, "scattered")] * (study.d > 1 and not study.is_directional)
    l1 = product([ENHANCED], PENALTIES, SEQUENCES, [*samplings, *supplied], bases, rows)
    # A learner has no penalty and chooses its own degrees. Its fits are slow, so it takes even points alone.
    learners = [name for name, rival in RIVALS.items() if rival.chooses_terms]
    adaptive = product(learners, ["plain"], ["sobol"], samplings[:2], [tuple(own.values())], rows)
    made = (
        _at_cost(
            study,
            budget,
            costs,
            limits,
            methods=(method,),
            **dict(zip(RACED, [*choice, *basis, *row], strict=True)),
        )
        for method, *choice, basis, row in chain(l1, adaptive)
    )
    if not (entrants := list(filter(None, made))):
        raise InputError(
            f"No method fits a budget of {budget:g} runs within the limits. Lower the budget or the degree."
        )
    return entrants
