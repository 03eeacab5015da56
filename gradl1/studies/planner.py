"""How many runs reach a target, and which share of gradients makes them cheapest?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from math import ceil
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from gradl1_core.sampling import derivative_count
from gradl1_core.solvers.result import LEAST_SQUARES

from ..support import InputError, Limits, core_limits, largest_fitting, real_number
from .base import Study
from .kinds.solving import ENHANCED, TargetStudy
from .running.results import Results, wilson
from .running.runner import fill_trials
from .running.store import OutcomeStore

#: The search gives up once the rows outnumber the terms by this factor: the basis is then the limit.
_MOST_ROWS_PER_TERM = 2
#: These can prove a probability of 99.8%.
_MOST_FRESH_TRIALS = 2000
_LEAST_BATCH = 16


@dataclass(frozen=True)
class Need:
    """What one gradient percentage needs. A missing N lies beyond ``searched``."""

    percent: float
    #: The smallest N at which the study's trials meet the target, and its 95% interval.
    N: int | None
    low: int | None
    high: int | None
    #: The N to run: from ``N`` upward, the first at which fresh seeds prove the target, and their share of successes.
    confirmed: int | None
    fresh_share: float | None
    searched: int
    uncertified: int


@dataclass(frozen=True)
class Costs:
    """The cost of gradients, in runs of the simulator without them."""

    fixed: float = 1.0
    per_derivative: float = 0.0

    def __post_init__(self) -> None:
        real_number("fixed", self.fixed, 0)
        real_number("per_derivative", self.per_derivative, 0)

    def changed(self, fixed_cost: float | None = None, derivative_cost: float | None = None) -> "Costs":
        """With those of the prices that are given, under the names that users know."""
        return Costs(
            self.fixed if fixed_cost is None else real_number("fixed_cost", fixed_cost, 0),
            self.per_derivative
            if derivative_cost is None
            else real_number("derivative_cost", derivative_cost, 0),
        )

    @property
    def settings(self) -> dict[str, float]:
        return {"fixed_cost": self.fixed, "derivative_cost": self.per_derivative}

    def of(self, N: Any, percent: Any, d: Any) -> Any:
        """The fixed cost is paid at each point that has a derivative. N and the percentage may be arrays."""
        return self.of_measurements(N, derivative_count(N, d, percent))

    def of_measurements(self, N: Any, derivatives: Any) -> Any:
        return N + self.fixed * np.minimum(derivatives, N) + self.per_derivative * derivatives

    def cheapest(self, needs: Sequence[Need], d: int) -> Need | None:
        """None if no percentage reaches the target. A tie goes to fewer gradients."""
        reached = [(self.of(n.confirmed, n.percent, d), n.percent, n) for n in needs if n.confirmed]
        return min(reached, key=lambda entry: entry[:2])[2] if reached else None


def plan_runs(
    study: Study,
    target: float | None = None,
    percentages: Sequence[float] = (0, 25, 50, 100),
    limits: Limits | None = None,
) -> list[Need]:
    """How many runs each gradient percentage needs.

    Parameters
    ----------
    study : of the kind ``"recovery"`` or ``"rmse"``. Its own N, sweep and percentage are not used.
    target : the recovery probability to reach, 0.9 by default, or the median RMSE, 0.001 by default.
    percentages : the gradient percentages to plan for.
    limits : where the search ends; by default, at the library's limits.

    Returns
    -------
    For each percentage, ``N`` is the smallest that meets the target in the study's trials, and ``confirmed`` the N to
    run, which fresh trials prove to meet it. Both are None if the target is out of reach.

    Raises
    ------
    InputError : for a study of another kind, or a target outside its range.

    Examples
    --------
    >>> from gradl1 import make_study
    >>> without, with_all = plan_runs(make_study("recovery", n=8, s=3, trials=20), 0.8, [0, 100])
    >>> with_all.confirmed < without.confirmed
    True
    """
    if not isinstance(study, TargetStudy) or study.kind == "phase":
        raise InputError("Only a study of the kind recovery or rmse can be planned for.")
    goal = (0.9 if study.binary else 1e-3) if target is None else target
    with threadpool_limits(1):  # the matrices are small, and threads only wait for each other
        return [need_for(study.as_it_stands(), goal, percent, limits) for percent in percentages]


def plan_table(needs: Sequence[Need], costs: Costs, d: int) -> list[list[str]]:
    """A row for each need, under the heads."""
    head = ["Gradients", "Smallest N (likely range)", "N to run", "On fresh seeds", "Cost"]
    return [head, *(_row(need, costs, d) for need in needs)]


def _row(need: Need, costs: Costs, d: int) -> list[str]:
    percent = f"{need.percent:g}%"
    if not need.N:
        return [percent, f"over {need.searched:,}", "out of reach", "", ""]
    smallest = f"{need.N} ({need.low}–{need.high})" if need.high else f"{need.N} (from {need.low})"
    if not need.confirmed:
        return [percent, smallest, "not confirmed", "", ""]
    return [
        percent,
        smallest,
        str(need.confirmed),
        f"{need.fresh_share:.0%}",
        f"{costs.of(need.confirmed, need.percent, d):,.6g}",
    ]


def conclusion(needs: Sequence[Need], costs: Costs, d: int) -> str:
    best = costs.cheapest(needs, d)
    if best is None or best.confirmed is None:
        return "The target is out of reach with this basis. Raise the degree n, lower the noise, or ease the target."
    plan = f"{best.percent:g}% gradients" if best.percent else "no gradients"
    cost = costs.of(best.confirmed, best.percent, d)
    return f"Cheapest plan: {plan} at N = {best.confirmed:,}, for the cost of {cost:,.6g} plain runs."


def need_for(
    study: TargetStudy,
    target: float,
    percent: float,
    limits: Limits | None = None,
    store: OutcomeStore | None = None,
) -> Need:
    check_target(study, target)
    limits = limits or core_limits()
    single = replace(
        study, methods=(ENHANCED,), percentages=(), gradients=percent, axis="N", N=1, values=(1,)
    )
    most_rows = min(_MOST_ROWS_PER_TERM * study.terms + 20, limits.most_rows(study.terms))
    top = largest_fitting(
        min(limits.points, most_rows), lambda N: single.size._replace(N=N).rows <= most_rows
    )
    level, trials = (target if study.binary else 0.5), study.trials
    tally = _Tally(single, target, store or OutcomeStore(0))
    # The successes that it takes for the estimate, and for each end of its interval, to reach the level.
    counts = np.arange(trials + 1)
    lows, highs = wilson(counts, trials)
    met, possible, proven = (int(np.searchsorted(shares, level)) for shares in (counts / trials, highs, lows))

    N = _first(lambda N: tally.reaches(met, N), 1, top)
    low = high = confirmed = None
    if N:
        low = _first(lambda n: tally.reaches(possible, n), 1, N)
        if proven <= trials:  # with few trials, not even all successes would be proof
            high = _first(lambda n: tally.reaches(proven, n), N, top)
        fresh = tally.fresh_trials
        # A target so near 1 that no count proves it asks for every fresh trial to succeed.
        proof = min(int(np.searchsorted(wilson(np.arange(fresh + 1), fresh)[0], level)), fresh)
        confirmed = _first(lambda n: tally.reaches(proof, n, fresh=True), N, top)
    fresh_share = tally.fresh_share(confirmed) if confirmed else None
    return Need(percent, N, low, high, confirmed, fresh_share, top, tally.uncertified)


class _Tally:
    """Successes at each N. Trials are run only until the question asked is settled."""

    def __init__(self, study: TargetStudy, target: float, store: OutcomeStore) -> None:
        self._study, self._target, self._store = study, target, store
        self._results: dict[int, Results] = {}
        self.fresh_trials = fresh_trials(study, target)

    def reaches(self, count: int, N: int, fresh: bool = False) -> bool:
        trials, successes, left = self._trials(fresh), 0, len(self._trials(fresh))
        if N not in self._results:
            study = replace(self._study, values=(N,), trials=self._trials(True).stop)
            self._results[N] = self._store.load(Results(study))
        results = self._results[N]
        while successes < count <= successes + left:
            # Fewer trials than these cannot settle the question, whichever way they come out.
            start = trials.stop - left
            numbers = range(start, start + min(count - successes, successes + left - count + 1))
            if self._study.binary:  # such trials are so light that a task's own cost counts for more
                numbers = range(start, min(max(numbers.stop, start + _LEAST_BATCH), trials.stop))
            fill_trials(results, numbers)
            outcomes = results.outcomes[0, 0, numbers.start : numbers.stop]
            successes += int(np.sum(outcomes if self._study.binary else outcomes <= self._target))
            left -= len(numbers)
        self._store.save(results)
        return successes >= count

    def _trials(self, fresh: bool) -> range:
        """Later trial numbers have streams of their own."""
        used = self._study.trials
        return range(used, used + self.fresh_trials) if fresh else range(used)

    def fresh_share(self, N: int) -> float:
        found = largest_fitting(self.fresh_trials, lambda count: self.reaches(count, N, fresh=True))
        return found / self.fresh_trials

    @property
    def uncertified(self) -> int:
        return sum(int(np.sum(results.codes > LEAST_SQUARES)) for results in self._results.values())


def fresh_trials(study: TargetStudy, target: float) -> int:
    """How many trials confirm a plan: enough for about twenty of them to fail at the target itself."""
    failures = max(1 - target, 20 / _MOST_FRESH_TRIALS) if study.binary else 0.5
    return max(study.trials, round(20 / failures))


def check_target(study: TargetStudy, target: float) -> None:
    if real_number("target", target, 0, 1 if study.binary else None) == 0:
        raise InputError("target must be above 0.")


def _first(holds: Callable[[int], bool], start: int, top: int) -> int | None:
    """The smallest N from ``start`` that holds: widening steps, bisection, then a look just below."""
    below, N, step = start - 1, start, 1.0
    while not holds(N):
        if top <= N:
            return None
        below, N, step = N, min(N + ceil(step), top), 1.4 * step
    N = below + 1 + largest_fitting(N - below - 1, lambda offset: not holds(below + offset))
    while earlier := [n for n in range(max(N - 3, start), N) if holds(n)]:  # a sampled curve can dip
        N = earlier[0]
    return N
